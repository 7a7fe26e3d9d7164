"""Tables with a row of headings and one test per row, as CSV or xlsx."""

import csv
import io
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from bondfit.datasets.reading.definitions import key_of, keyed
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.numbers import POINT, is_missing, marks_shown, tidy
from bondfit.datasets.reading.source import MOST_DEFINITION_BYTES, open_source
from bondfit.datasets.reading.workbook import is_workbook, sheets_of
from bondfit.support.errors import BondfitError, unknown_name

REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "id", "label", "date")
_SEPARATORS = "\t;,|"


@dataclass(frozen=True)
class Rows:
    keys: list[str]
    cells: dict[int, list[str]]
    """By line number."""
    texts: Collection[str]
    """The keys whose cells are not numbers."""
    separator: str

    def require_known(self, known: Collection[str]) -> None:
        for key in self.keys:
            if key and key not in known and key not in REMARKS:
                raise unknown_name("column", key, known)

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
    path: Path,
    headings: Collection[str],
    texts: Collection[str],
    makes_sense: Callable[[str], bool] = lambda cell: False,
) -> Rows:
    """The rows below the first that has one of `headings`. Cells that `makes_sense` settle a legacy encoding."""

    def sense(text: str) -> int:
        return sum(
            map(
                makes_sense,
                {cell for separator in _SEPARATORS for row in _split(text, separator).values() for cell in row},
            )
        )

    with open_source(path, MOST_DEFINITION_BYTES) as file:
        if is_workbook(file):
            sheets = ["".join(lines) for lines in sheets_of(file, 5 * MOST_DEFINITION_BYTES).values()]
        else:
            sheets = [decode(file.read(), sense)]
    for text in sheets:
        for separator in _SEPARATORS:
            rows = _split(text, separator)
            for first, names in rows.items():
                if sum(map(bool, names)) > 1 and any(key_of(name) in headings for name in names):
                    below = {
                        line: row for line, row in rows.items() if line > first and row != names and not _is_remark(row)
                    }
                    if not below:
                        raise BondfitError("It has no tests. Add a row for each.")
                    return Rows([key_of(name) for name in names], below, (*texts, *REMARKS), separator)
    raise BondfitError(f"It needs a row of headings with '{next(iter(headings))}' among them, and one row per test.")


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
