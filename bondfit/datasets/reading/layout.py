"""How a text table is laid out: its separator, decimal marks, and where the numbers start."""

import csv
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from bondfit.datasets.reading.numbers import POINT, is_missing, is_number, marks_shown, tidy
from bondfit.support.errors import BondfitError

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", "；", "，", SPACES)
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 8000


class NoNumbers(BondfitError):
    def __init__(self) -> None:
        super().__init__("It holds no table with two columns of numbers. Export the load and the slip, point by point.")


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    marks: dict[int, str | None]
    """The decimal mark of each column of numbers, by position; None where nothing shows it."""

    def is_data(self, cells: Sequence[str]) -> bool:
        """Numbers in two of the right places, and no label such as 'Mean' in front of them."""
        own = [cells[position] for position in self.marks if position < len(cells)]
        numeric = [cell.lstrip("+-.,")[:1].isdigit() for cell in own]
        return sum(numeric) >= 2 and (numeric[0] or (is_missing(own[0]) and not own[0].startswith("# ")))


def split_cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [tidy(cell) for cell in re.findall(r'"[^"]*"|[^ \t\r\n]+', line)]
    if '"' in line:
        try:
            return [tidy(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            return []
    return [tidy(cell) for cell in line.split(separator)]


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((position + 1 for position, cell in enumerate(cells) if cell), default=0)]


def detect_layout(head: Sequence[str], decimal: str | None = None) -> Layout:
    """The separator is the one that turns the largest share of cells into numbers."""
    lines = [line[:_SAMPLE_CHARACTERS] for line in head if re.search(r"\d", line[:_SAMPLE_CHARACTERS])]
    lines = lines[:: max(1, len(lines) // _SAMPLE_LINES)]
    best_score, separator, rows = 0.0, "", []
    for candidate in (mark for mark in SEPARATORS if any(mark in line for line in lines)):
        split = [split_cells(line, candidate) for line in lines]
        counted = [(cells, count) for cells in split if (count := sum(map(is_number, cells))) >= 2]
        score = sum(count / sum(map(bool, cells)) for cells, count in counted)
        # Spaces also split dates and grouped thousands, so a tab or semicolon that works at all comes first.
        if score > best_score * (2.1 if separator in ("\t", ";") else 1.05):
            best_score, separator, rows = score, candidate, [cells for cells, _ in counted]
    if not rows:
        raise NoNumbers
    usual = statistics.mode(map(len, reversed(rows)))
    width = max(
        usual, *(len(row) for row in rows if sum(len(other) == len(row) for other in rows) >= min(4, len(rows))), 0
    )
    rows = [row for row in rows if usual <= len(row) <= width]
    columns = {position: [row[position] for row in rows if position < len(row)] for position in range(width)}
    numeric = {
        position: marks_shown(cells)
        for position, cells in columns.items()
        if sum(map(is_number, cells)) > 0.5 * sum(not is_missing(cell) for cell in cells)
    }
    if len(numeric) < 2:
        raise NoNumbers
    anywhere = set().union(*numeric.values()) or ({POINT} if separator == "," else set())
    shown = {position: marks or anywhere for position, marks in numeric.items()}
    marks = {position: decimal or (min(found) if len(found) == 1 else None) for position, found in shown.items()}
    return Layout(separator, width, marks)


def first_data_line(head: Sequence[str], layout: Layout) -> int:
    """The start of the first run of data lines; a preamble may hold a few lines of numbers too."""
    run: list[int] = []
    longest = run
    for index, line in enumerate(head):
        cells = split_cells(line, layout.separator)
        if layout.is_data(cells) and (run or len(cells) >= min(layout.width, len(layout.marks))):
            run.append(index)
            longest = max(longest, run, key=len)
            if len(run) >= 4:
                break
        elif len(trimmed(cells)) > 1 and sum(not is_missing(cell) and not is_number(cell) for cell in cells) > 1:
            run = []
    if not longest:
        raise NoNumbers
    return longest[0]
