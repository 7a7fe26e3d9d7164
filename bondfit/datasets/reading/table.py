"""Lines of text to columns of numbers, in linear time."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from bondfit.datasets.reading.header import Column, read_header
from bondfit.datasets.reading.layout import (
    SPACES,
    Layout,
    NoNumbers,
    detect_layout,
    first_data_line,
    split_cells,
    trimmed,
)
from bondfit.datasets.reading.numbers import COMMA, AmbiguousNumber, is_missing, is_number, parse_number
from bondfit.datasets.reading.source import MOST_CELLS, MOST_ROWS, too_large
from bondfit.datasets.reading.vocabulary import meaning_of, split_unit, unit_named
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_HEAD_LINES = 3000
_CHUNK_CELLS = 100_000
_MOST_COLUMNS = 500
_MOST_CELLS_IN_ROWS = 8_000_000
_DECIMAL_COMMA = str.maketrans(",.", ".x")  # a stray point must fail, not pass as a decimal mark


class Ambiguous(BondfitError):
    """The file can be read in several ways. `options` settle it, choosing among `columns`."""

    def __init__(self, message: str, options: Sequence[str] = (), columns: Sequence[Column] = ()) -> None:
        super().__init__(message)
        self.options, self.columns = tuple(options), tuple(columns)


@dataclass
class Table:
    """Columns of numbers, NaN where a cell holds none."""

    columns: list[Column]
    chunks: list[Array] = field(default_factory=list)
    rows: int = 0
    block_starts: list[int] = field(default_factory=lambda: [0])
    """Rows at which the names are repeated."""
    unreadable: dict[int, tuple[int, str]] = field(default_factory=dict)
    """By column number: how many cells are not numbers, and the first of them."""
    notes: list[str] = field(default_factory=list)

    def values(self, column: Column) -> Array:
        place = self.columns.index(column)
        values = np.concatenate([chunk[:, place] for chunk in self.chunks])
        # Loggers write huge values for an overload.
        values[~(np.abs(values) < 1e9)] = math.nan
        return values


def read_table(lines: Iterator[str], decimal: str | None = None, *, turned: bool = False) -> Table:
    head = list(itertools.islice(lines, _HEAD_LINES))
    layout = detect_layout(head, decimal)
    if not turned and _runs_along_rows(head, layout):
        table = read_table(_turned(head, layout), decimal, turned=True)
        table.notes.append("Read the data along rows: 'column' means row.")
        return table
    if layout.width > _MOST_COLUMNS:
        raise too_large(f"{_MOST_COLUMNS} columns")
    start = first_data_line(head, layout)
    body = _Body(layout, head[:start], Table(read_header(head[:start], layout)))
    remaining = itertools.chain(head[start:], lines)
    while chunk := list(itertools.islice(remaining, _CHUNK_CELLS // layout.width)):
        body.add(chunk)
    if not body.table.rows:
        raise NoNumbers
    if body.skipped:
        body.table.notes.append(f"Skipped {body.skipped} lines that hold no data, from line {body.first_skipped} on.")
    return body.table


class _Body:
    """The lines below the header, among which may be remarks, repeated headers and other tables."""

    def __init__(self, layout: Layout, header: Sequence[str], table: Table) -> None:
        self.layout, self.table, self.line = layout, table, len(header)
        self.header = {tuple(trimmed(split_cells(line, layout.separator))) for line in header}
        self.in_other_table = False
        self.skipped = self.first_skipped = 0

    def add(self, lines: list[str]) -> None:
        values = self._plain(lines)
        if values is None:
            rows: list[list[float]] = []
            for line in lines:
                self.line += 1
                self._careful(split_cells(line[:200_000], self.layout.separator), rows)
            values = np.array(rows).reshape(-1, len(self.layout.marks))
        else:
            self.line += len(lines)
        self.table.chunks.append(values)
        self.table.rows += len(values)
        if self.table.rows > MOST_ROWS or self.table.rows * values.shape[1] > MOST_CELLS:
            raise too_large(f"{MOST_ROWS:,} rows or {MOST_CELLS:,} numbers")

    def _plain(self, lines: list[str]) -> Array | None:
        """NumPy's fast parser, for chunks of nothing but plain data."""
        layout, marks = self.layout, set(self.layout.marks.values())
        if self.in_other_table or len(marks) > 1 or None in marks or (layout.separator == COMMA and COMMA in marks):
            return None
        text, spaces = "".join(lines), layout.separator == SPACES
        cells = len(text.split()) if spaces else text.count(layout.separator) + len(lines)
        if cells != layout.width * len(lines):
            return None
        rows = text.translate(_DECIMAL_COMMA).splitlines() if COMMA in marks else lines
        delimiter = None if spaces else layout.separator
        try:
            return np.loadtxt(
                rows, delimiter=delimiter, usecols=list(layout.marks), comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None

    def _careful(self, cells: list[str], rows: list[list[float]]) -> None:
        cells = trimmed(cells)
        if not cells:
            return
        if not self.layout.is_data(cells) or len(cells) > self.layout.width:
            self._note_heading(cells, self.table.rows + len(rows))
        elif not self.in_other_table and (self.layout.separator != SPACES or len(cells) > max(self.layout.marks)):
            cells += [""] * (self.layout.width - len(cells))
            rows.append([self._number(cells[place], place, mark) for place, mark in self.layout.marks.items()])
            return
        self.skipped += 1
        self.first_skipped = self.first_skipped or self.line

    def _note_heading(self, cells: list[str], row: int) -> None:
        """The first header's names start another block of this table; other names start another table."""
        known = sum(bool(unit_named(cell)) or meaning_of(*split_unit(cell[:120])) is not None for cell in cells)
        if known < 2 or any(map(is_number, cells)):
            return
        self.in_other_table = tuple(cells) not in self.header
        if not self.in_other_table and row > self.table.block_starts[-1]:
            self.table.block_starts.append(row)

    def _number(self, cell: str, place: int, mark: str | None) -> float:
        try:
            value = parse_number(cell, mark)
        except AmbiguousNumber as error:
            raise Ambiguous(
                f"In line {self.line}, {error} Give --decimal point or --decimal comma.", ["decimal"]
            ) from error
        if math.isnan(value) and not is_missing(cell):
            count, first = self.table.unreadable.get(place + 1, (0, f"'{cell[:30]}' in line {self.line}"))
            self.table.unreadable[place + 1] = count + 1, first
        return value


def _runs_along_rows(head: Sequence[str], layout: Layout) -> bool:
    """A few long lines of numbers, with no row of names over them."""
    if len(layout.marks) < 6 or len(head) > 200:
        return False
    rows = [split_cells(line[:2000], layout.separator) for line in head]
    numeric = sum(sum(map(is_number, row)) >= 6 for row in rows)
    named = any(sum(meaning_of(*split_unit(cell[:120])) is not None for cell in row[3:]) >= 2 for row in rows)
    return not named and (numeric < 6 or 3 * numeric < len(layout.marks))


def _turned(lines: Sequence[str], layout: Layout) -> Iterator[str]:
    if sum(line.count(layout.separator) for line in lines) > _MOST_CELLS_IN_ROWS:
        raise too_large(f"{_MOST_CELLS_IN_ROWS:,} numbers along rows")
    labels, series = [], []
    for line in lines:
        cells = split_cells(line, layout.separator)
        if sum(map(is_number, cells[:100])) >= 6:
            first = next(place for place, cell in enumerate(cells) if is_number(cell))
            if layout.separator != SPACES:
                first = min(layout.marks)
            labels.append(" ".join(cells[:first]).strip(": "))
            series.append(itertools.islice(cells, first, None))
    for cells_across in itertools.chain([labels], itertools.zip_longest(*series, fillvalue="")):
        yield "\t".join(cells_across) + "\n"
