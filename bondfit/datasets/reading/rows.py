"""Tables with a row of headings and one test per row, as CSV or xlsx."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from bondfit.datasets.reading.definitions import key_of, keyed
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.numbers import POINT, is_missing, is_number, marks_shown, tidy
from bondfit.datasets.reading.source import MOST_DEFINITION_BYTES, Source, open_source
from bondfit.datasets.reading.summaries import summary_rows
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.workbook import is_workbook, sheets_of
from bondfit.support.errors import BondfitError, unknown_name

REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "id", "label", "date")
CHOOSE_A_SHEET = " Choose another with --sheet."
_SEPARATORS = "\t;,|"


class NoHeadings(BondfitError):
    """No row has a heading that was asked for."""


@dataclass(frozen=True)
class Rows:
    keys: list[str]
    cells: dict[int, list[str]]
    """By line number."""
    texts: Collection[str]
    """The keys whose cells are not numbers."""
    separator: str
    headings: list[str]
    """As they are spelt, one for each key."""
    units: list[str]
    """From a row of units under the headings; empty where it gives none."""
    notes: tuple[str, ...]
    """What was passed over."""

    def decimal_mark(self) -> str | None:
        shown = marks_shown(
            cell
            for row in self.cells.values()
            for key, cell in zip(self.keys, row, strict=False)
            if key not in self.texts
        )
        return min(shown) if len(shown) == 1 else POINT if self.separator == "," and not shown else None

    def filled(self, line: int) -> dict[str, str]:
        """One row without its remarks and empty cells. A spreadsheet's error value is kept, to be refused."""
        pairs = list(zip(self.keys + [""] * len(self.cells[line]), self.cells[line], strict=False))
        if any(cell for key, cell in pairs if not key):
            raise BondfitError("It has a cell under no heading. Check for a decimal comma or a missing heading.")
        return keyed(
            (key, cell)
            for key, cell in pairs
            if cell and key not in REMARKS and (key in self.texts or "#" in cell or not is_missing(cell))
        )


def read_rows(
    path: Source,
    headings: Collection[str],
    texts: Collection[str],
    makes_sense: Callable[[str], bool] = lambda cell: False,
    *,
    sheet: str | int | None = None,
) -> Rows:
    """The tests below the first row that has one of `headings`, with or without a unit.

    Cells that `makes_sense` settle a legacy encoding. `sheet` is a name, or a number from 1.
    """

    def sense(text: str) -> int:
        return sum(
            map(
                makes_sense,
                {cell for separator in _SEPARATORS for row in _split(text, separator).values() for cell in row},
            )
        )

    warnings: list[str] = []
    with open_source(path, MOST_DEFINITION_BYTES) as file:
        if is_workbook(file):
            sheets = _chosen(sheets_of(file, 5 * MOST_DEFINITION_BYTES, warnings), sheet)
        elif sheet is None:
            sheets = {"": decode(file.read(), sense)}
        else:
            raise BondfitError("It is no workbook, so it has no sheets. Leave out --sheet.")
    tables = {name: table for name, text in sheets.items() if (table := _table(text, headings, texts))}
    if not tables:
        raise NoHeadings(f"It needs a row of headings with '{next(iter(headings))}' among them, and one row per test.")
    if not (filled := [name for name, table in tables.items() if table.cells]):
        raise BondfitError("It has no tests. Add a row for each.")
    rows, others = tables[filled[0]], ", ".join(f"'{name}'" for name in filled[1:])
    if others:
        warnings.insert(0, f"Only the sheet '{filled[0]}' was read, not {others}.{CHOOSE_A_SHEET}")
    return replace(rows, notes=(*dict.fromkeys(warnings), *rows.notes))


def _chosen(sheets: Mapping[str, Iterable[str]], sheet: str | int | None) -> dict[str, str]:
    spellings = {str(number): name for number, name in enumerate(sheets, start=1)}
    spellings |= {name.casefold(): name for name in sheets}
    if sheet is not None and str(sheet).casefold() not in spellings:
        raise unknown_name("sheet", str(sheet), sheets)
    return {name: "".join(sheets[name]) for name in (sheets if sheet is None else [spellings[str(sheet).casefold()]])}


def _table(text: str, headings: Collection[str], texts: Collection[str]) -> Rows | None:
    def is_wanted(name: str) -> bool:
        return key_of(name) in headings or key_of(split_heading(name)[0]) in headings

    for separator in _SEPARATORS:
        rows = _split(text, separator)
        for first, names in rows.items():
            if sum(map(bool, names)) < 2 or not any(is_wanted(name) for name in names if not is_number(name)):
                continue
            below = {line: row for line, row in rows.items() if line > first and row != names and not _is_remark(row)}
            keys, units, notes = [key_of(name) for name in names], [], []
            if below and _is_units(below[min(below)]):
                notes.append(f"Row {min(below)} gives the units.")
                units = below[min(below)]
                below = {line: row for line, row in below.items() if row != units}
            # A row that names a file is a test, whatever its series is called.
            named = {line for line, row in below.items() if _names_a_file(keys, row)}
            if passed := summary_rows(keys, below, named):
                listed = ", ".join(f"{line} ({label})" for line, label in passed.items())
                notes.append(f"Passed over as a summary, not a test: row{'s' * (len(passed) > 1)} {listed}.")
            units = (units + [""] * len(names))[: len(names)]
            stated = {place: name + unit for place, (name, unit) in enumerate(zip(names, units, strict=True))}
            tests = {
                line: [
                    cell if keys[place:] and keys[place] in texts else _without_percent(cell, stated.get(place, ""))
                    for place, cell in enumerate(row)
                ]
                for line, row in below.items()
                if line not in passed
            }
            return Rows(keys, tests, (*texts, *REMARKS), separator, names, units, tuple(notes))
    return None


def _without_percent(cell: str, heading: str) -> str:
    """5 % is 5 under a heading that says per cent, and else 0.05."""
    if not (cell.endswith("%") and is_number(number := cell.rstrip("% "))):
        return cell
    return number if "%" in heading else f"{number}e-2"


def _names_a_file(keys: list[str], cells: list[str]) -> bool:
    return bool(re.search(r"\w\.[a-z]\w{1,3}$", dict(zip(keys, cells, strict=False)).get("file", ""), re.IGNORECASE))


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-–()[] ")]
    known = sum(bool(unit_of(cell) or unit_of(re.sub(r"\^?[2²]", "", cell))) for cell in filled)
    return 2 * known >= len(filled) > 0 and not any(map(is_number, filled))


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cells[1:])


def _split(text: str, separator: str) -> dict[int, list[str]]:
    reader, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), {}
    try:
        for row in reader:
            # A file's name keeps its own spelling, or it would not be found.
            if any(cells := [cell.strip() if any(map(str.isalpha, cell)) else tidy(cell) for cell in row]):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise BondfitError(f"Line {reader.line_num} is not CSV: {error}. Check its quotes.") from error
    return rows
