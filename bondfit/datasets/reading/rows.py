"""Tables with a row of headings and one test per row, as text or as a workbook."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from bondfit.datasets.reading.cells import DITTO, is_ditto, quantity_in, without_mark
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.numbers import POINT, is_number, marks_shown, tidy
from bondfit.datasets.reading.source import MOST_DEFINITION_BYTES, Source, open_source
from bondfit.datasets.reading.summaries import summary_rows
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.workbook import is_workbook, sheets_of
from bondfit.support.errors import BondfitError, unknown_name

REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "id", "label", "date")
CHOOSE_A_SHEET = " Choose another with --sheet."
_SEPARATORS = "\t;,|"
_MOST_NAMED = 8  # rows in a note

Lines = dict[int, list[str]]
"""Cells by line number."""


@dataclass(frozen=True)
class Rows:
    headings: list[str]
    """As they are spelt; empty over a column that has none."""
    units: list[str]
    """From a row of units under the headings; empty where it gives none."""
    cells: Lines
    """Each row is as long as the headings."""
    titles: dict[int, str]
    """Lines of text among the rows."""
    separator: str
    notes: tuple[str, ...]
    """What was passed over."""

    @property
    def keys(self) -> list[str]:
        return [key_of(heading) for heading in self.headings]

    def column(self, position: int) -> list[str]:
        return [row[position] for row in self.cells.values()]

    def decimal_mark(self, positions: Iterable[int]) -> str | None:
        """As these columns of numbers show it."""
        found = filter(None, (quantity_in(cell) for position in positions for cell in set(self.column(position))))
        shown = marks_shown(number for one in found for number in (one.number, one.scatter))
        return min(shown) if len(shown) == 1 else POINT if self.separator == "," and not shown else None

    def without(self, lines: Mapping[int, str], what: str) -> "Rows":
        """With a note of those lines, and of what any is called."""
        if not lines:
            return self
        listed = in_rows(f"{line} ({label[:80]})" if label else line for line, label in lines.items())
        cells = {line: row for line, row in self.cells.items() if line not in lines}
        return replace(self, cells=cells, notes=(*self.notes, f"Passed over as {what}, not a test: {listed}."))


class _Heading(NamedTuple):
    weight: float
    line: int
    """0 where the table has no headings."""
    names: list[str]
    separator: str
    lines: Lines


def in_rows(lines: Iterable[int | str]) -> str:
    listed = list(map(str, lines))
    more = f" and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
    return f"row{'s' * (len(listed) > 1)} {', '.join(listed[:_MOST_NAMED])}{more}"


def read_rows(
    path: Source,
    weight_of: Callable[[str], float],
    makes_sense: Callable[[str], bool] = lambda cell: False,
    *,
    sheet: str | int | None = None,
    least_weight: float = 0,
) -> Rows:
    """The tests below the row whose cells weigh most as headings.

    Cells that `makes_sense` settle a legacy encoding. `sheet` is a name, or a number from 1.
    """

    def sense(text: str) -> int:
        cells = {cell for separator in _SEPARATORS for row in _split(text, separator).values() for cell in row}
        return sum(
            bool(makes_sense(cell) or weight_of(cell) or quantity_in(cell)) for cell in cells if not cell.isascii()
        )

    warnings: list[str] = []
    with open_source(path, MOST_DEFINITION_BYTES) as file:
        if is_workbook(file):
            sheets = _chosen(sheets_of(file, 5 * MOST_DEFINITION_BYTES, warnings, as_printed=True), sheet)
        elif sheet is None:
            sheets = {"": _with_tabs(decode(file.read(), sense))}
        else:
            raise BondfitError("It is no workbook, so it has no sheets. Leave out --sheet.")
    headings = {name: _heading(text, weight_of) for name, text in sheets.items()}
    heaviest = max((heading.weight for heading in headings.values()), default=0)
    if heaviest < least_weight:
        raise BondfitError("It has no row of headings. Add one.")
    tables = {name: _table(heading) for name, heading in headings.items() if heading.weight >= 0.6 * heaviest}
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


def _with_tabs(text: str) -> str:
    """In place of the spaces of a table copied from a page, if they cut all its lines alike."""
    if not re.search(r"[\t;|]|(?<!\d),|,(?!\d)", text):
        for gap in (r" {2,}", r"(?<![±× ]) +(?![(\[±× ])"):
            lines = [re.sub(gap, "\t", line.strip()) for line in text.split("\n")]
            if len(counts := {line.count("\t") for line in lines if line}) == 1 and min(counts):
                return "\n".join(lines)
    return text


def _heading(text: str, weight_of: Callable[[str], float]) -> _Heading:
    """The heaviest row above the numbers. Where no heading is known, it is the last full row of words above them."""
    found = []
    for separator in [one for one in _SEPARATORS if one in text] or ["\t"]:
        lines = _split(text, separator)
        best = _Heading(0, 0, [], separator, lines)
        for line, row in lines.items():
            numbers = sum(map(is_number, row))
            if numbers > 1 and best.weight > 1:
                break
            if not numbers and sum(bool(weight_of(cell)) for cell in row if cell) > 1:
                row = _with_upper_headings(row, lines.get(line - 1, []))
            weight = sum(weight_of(cell) for cell in row if cell and not is_number(cell))
            if weight > best.weight and 2 * numbers < sum(map(bool, row)):
                best = _Heading(weight, line, row, separator, lines)
        found.append(best)
    best = max(found, key=lambda heading: heading.weight)
    if best.weight:
        return best
    for line, row in best.lines.items():
        if any(map(quantity_in, row)):
            break
        if not _is_units(row) and 2 * sum(map(bool, row)) > len(row):
            best = best._replace(line=line, names=row)
    return best


def _with_upper_headings(row: list[str], above: list[str]) -> list[str]:
    """In two rows of headings, some stand only in the upper."""
    if sum(map(bool, above)) < 2 or any(map(is_number, above)):
        return row
    return [upper if own in ("", DITTO) else own for upper, own in itertools.zip_longest(above, row, fillvalue="")]


def _table(heading: _Heading) -> Rows:
    names, repeated = heading.names, heading.lines.get(heading.line)
    below = {line: row for line, row in heading.lines.items() if line > heading.line and row != repeated}
    width = max((place + 1 for row in (names, *below.values()) for place, cell in enumerate(row) if cell), default=0)

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    units, notes = padded([]), []
    if below and _is_units(first := below[min(below)]):
        notes.append(f"Row {min(below)} gives the units.")
        units = ["" if cell == DITTO else _unit_in(cell) or cell for cell in padded(first)]
        below = {line: row for line, row in below.items() if row != first}
    cells = {line: padded(row) for line, row in below.items() if not _is_remark(row)}
    rows = Rows(padded(names), units, cells, {}, heading.separator, tuple(notes))

    # A row that names a file is a test, whatever else it holds.
    keys = rows.keys
    named = {line for line, row in cells.items() if _names_a_file(keys, row)}
    if width > 1:
        titles = {
            line: " ".join(filter(None, row)) for line, row in cells.items() if _is_text(row) and line not in named
        }
        rows = replace(rows.without(titles, "text"), titles=titles)
    return _with_dittos_filled(rows.without(summary_rows(keys, rows.cells, named), "a summary"))


def _with_dittos_filled(rows: Rows) -> Rows:
    cells, above, repeated = {}, [""] * len(rows.headings), set[int]()
    for line, row in rows.cells.items():
        # In the first row there is nothing to repeat, and 'same' or 'do' is a word.
        dittos = {place for place, cell in enumerate(row) if cell == DITTO or (above[place] and is_ditto(cell))}
        cells[line] = above = [above[place] if place in dittos else cell for place, cell in enumerate(row)]
        repeated |= dittos
    if not repeated:
        return rows
    names = ", ".join(f"'{rows.headings[place]}'" for place in sorted(repeated))
    return replace(rows, cells=cells, notes=(*rows.notes, f"Merged and ditto cells repeat the one above, in {names}."))


def _names_a_file(keys: list[str], cells: list[str]) -> bool:
    return bool(re.search(r"\w\.[a-z]\w{1,3}$", dict(zip(keys, cells, strict=True)).get("file", ""), re.IGNORECASE))


def _unit_in(cell: str) -> str | None:
    """In a row of units, which may repeat the symbols."""
    cell = without_mark(cell)
    if unit_of(cell) or unit_of(re.sub(r"\^?[2²]", "", cell)):
        return cell
    unit = split_heading(cell)[1]
    return unit if unit_of(unit) and re.search(r"[(\[]", cell) else None


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-–()[] " + DITTO)]
    return 2 * sum(bool(_unit_in(cell)) for cell in filled) >= len(filled) > 0 and not any(map(is_number, filled))


def _is_remark(cells: list[str]) -> bool:
    """Or a ruled line, or the lower half of a row of merged cells."""
    is_empty = all(re.fullmatch(rf"{DITTO}?|:?[-=]{{3,}}:?", cell) for cell in cells)
    return is_empty or (cells[0].startswith("#") and not any(cells[1:]))


def _is_text(cells: list[str]) -> bool:
    """A title, or a footnote, which its commas may have cut up."""
    filled = [cell for cell in cells if cell]
    is_footnote = re.match(r"(?i)[*†‡§^¹²³ᵃᵇᶜ]|\(?[a-h]\) |notes?:", filled[0])
    return bool(len(filled) == 1 or is_footnote) and not any(map(is_number, filled))


def _split(text: str, separator: str) -> Lines:
    reader = csv.reader(_with_typed_dittos(text, separator), delimiter=separator, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            if any(cells := [_tidied(cell.strip()) for cell in row]):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise BondfitError(f"Line {reader.line_num} is not CSV: {error}. Check its quotes.") from error
    return rows


def _tidied(cell: str) -> str:
    """A file's name keeps its own spelling, or it would not be found."""
    if any(map(str.isalpha, cell)):
        return cell
    return DITTO if is_ditto(cell) else tidy(cell)


def _with_typed_dittos(text: str, separator: str) -> Iterable[str]:
    """A lone quotation mark opens no quoted cell, if its line has as many cells as a line without quotes."""
    lone = re.compile(rf'(?<![^{separator} ])"(?![^{separator} \n])')
    counts = {line.count(separator) for line in io.StringIO(text) if '"' not in line}
    for line in io.StringIO(text):
        typed = lone.sub(DITTO, line) if '"' in line else line
        yield typed if '"' not in typed and line.count(separator) in counts else line
