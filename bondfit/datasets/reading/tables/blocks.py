"""Lines of text to tables, in linear time. A table is a run of lines of numbers, under the text before it."""

import collections
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.reading.numbers import COMMA, POINT, AmbiguousNumber, is_no_reading, is_number, parse_number, tidy
from bondfit.datasets.reading.source import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, too_large
from bondfit.datasets.reading.table import Ambiguous, Table, in_lines
from bondfit.datasets.reading.tables.header import (
    LINES_SEARCHED,
    read_header,
    require_whole_numbers,
    speaks_of_units,
    title_in,
)
from bondfit.datasets.reading.tables.layout import (
    SPACES,
    Dialect,
    Layout,
    find_layout,
    fixed_edges,
    has_numbers,
    is_heading,
    respaced,
    split_cells,
    trimmed,
)
from bondfit.datasets.reading.vocabulary import Meaning
from bondfit.support.arrays import Array

_RUN_LINES = 2000
_NEARBY_LINES = 20  # within which sound rows go on after a blemish
_CHUNK_CELLS = 100_000
_MOST_TABLES = _MOST_LABELS = 5000
_DECIMAL_COMMA = str.maketrans(",.", ".x")  # a stray point must fail, not pass as a decimal mark


@dataclass
class _Open:
    """A table that may get more rows."""

    table: Table
    layout: Layout
    last_heading: str
    first_row: str
    edges: list[int] = field(default_factory=list)
    """Where its cells end, in columns of fixed width."""
    pending: dict[int, list[float]] = field(default_factory=dict)
    """By line."""
    latest: collections.deque[Sequence[float]] = field(default_factory=lambda: collections.deque(maxlen=_NEARBY_LINES))
    cells: int = 0
    """Of the last row."""
    skipped: list[int] = field(default_factory=list)

    def add(self, values: Array | None = None, first_line: int = 0) -> None:
        if self.pending:
            self._append(np.array(list(self.pending.values())), np.array(list(self.pending)))
            self.pending = {}
        if values is not None:
            self._append(values, first_line + np.arange(len(values)))
            self.latest.extend(values[-_NEARBY_LINES:].tolist())
            self.cells = self.layout.width

    def _append(self, values: Array, lines: Array) -> None:
        self.table.chunks.append(values)
        self.table.lines.append(lines)
        self.table.rows += len(values)

    def goes_on_with(self, cells: list[str]) -> bool:
        """Whether these are readings that lie near the latest ones."""
        if not self.layout.is_data(cells):
            return False
        marks = self.layout.marks.items()
        own = [parse_number(cells[place], mark or POINT) if cells[place:] else math.nan for place, mark in marks]
        latest = np.array(self.latest)[:, : len(own)]
        reach = 8 * np.fmax.reduce(np.abs(np.diff(latest, axis=0)), initial=0.0) + 0.05 * np.abs(latest[-1])
        return not ((np.abs(own - latest[-1]) > reach) & (reach > 0)).any()

    def code(self, label: int, text: str) -> int:
        codes = list(self.table.labels.values())[label]
        return codes.setdefault(text, len(codes)) if len(codes) < _MOST_LABELS else codes.get(text, 0)


class Blocks:
    def __init__(self, lines: Iterator[str], dialect: Dialect) -> None:
        self.lines, self.dialect, self.ahead = lines, dialect, collections.deque[str]()
        self.opened: list[_Open] = []
        self.current: _Open | None = None
        self.text = collections.deque[str](maxlen=LINES_SEARCHED)
        """The lines since the last row of numbers."""
        self.unit_lines = collections.deque[str](maxlen=10)
        self.line = self.rows = self.cells = self.spoilt = 0
        self.after_gap = self.text_names = self.text_is_wide = False
        self.longest_short_run = 0

    def tables(self) -> list[Table]:
        while self._peek(1):
            count = len(chunk := self._peek(_CHUNK_CELLS // self.current.layout.width if self.current else 1))
            if self.current and not (self.text or self.after_gap) and (values := self._plain(chunk)) is not None:
                self.current.add(values, self.line + 1)
                self._count(count)
                self._take(count)
                continue
            for _ in range(count):
                if self._peek(1):
                    self._careful()
            if self.current:
                self.current.add()
        for opened in self.opened:
            opened.add()
            if count := len(opened.skipped):
                opened.table.notes.append(f"Skipped what is no row of data, in {in_lines(opened.skipped, count)}.")
        return [opened.table for opened in self.opened if opened.table.rows]

    def _peek(self, count: int) -> list[str]:
        self.ahead.extend(itertools.islice(self.lines, max(count - len(self.ahead), 0)))
        return list(itertools.islice(self.ahead, count))

    def _take(self, count: int) -> list[str]:
        self.line += count
        return [self.ahead.popleft() for _ in range(count)]

    def _count(self, rows: int) -> None:
        assert self.current
        self.rows, self.cells = self.rows + rows, self.cells + rows * len(self.current.layout.marks)
        if self.rows > MOST_ROWS or self.cells > MOST_CELLS:
            raise too_large(f"{MOST_ROWS:,} rows or {MOST_CELLS:,} numbers")

    def _plain(self, lines: list[str]) -> Array | None:
        """NumPy's fast parser, for chunks of nothing but plain data."""
        assert self.current
        layout, marks = self.current.layout, set(self.current.layout.marks.values())
        if len(marks) > 1 or None in marks or (layout.separator == COMMA and COMMA in marks):
            return None
        text, spaces = "".join(lines), layout.separator == SPACES
        cells = len(text.split()) if spaces else text.count(layout.separator) + len(lines)
        if cells != layout.width * len(lines):
            return None
        rows = text.translate(_DECIMAL_COMMA).splitlines() if COMMA in marks else lines
        delimiter = None if spaces else layout.separator

        def parsed(rows: list[str], places: Sequence[int], kind: type) -> Array:
            return np.loadtxt(rows, kind, None, delimiter, usecols=places, quotechar='"', ndmin=2)

        try:
            columns = [parsed(rows, list(layout.marks), float)]
            for label, place in enumerate(layout.labels):
                texts, which = np.unique(parsed(lines, [place], object)[:, 0], return_inverse=True)
                columns.append(np.array([self.current.code(label, tidy(text)) for text in texts])[which, None])
            return np.hstack(columns) if len(columns[0]) == len(lines) else None
        except ValueError:
            return None

    def _careful(self) -> None:
        cells = self._cells(self.ahead[0])
        if self.current and not self.text and _is_torn(self.ahead[0]) and not _is_torn(self.current.first_row):
            self._take(1)
            self._note_skipped(cells or [""])
        elif not any(cells):
            self.after_gap = True
            self._take(1)
        elif self._continues(cells):
            self._add_row(cells)
        elif self._is_blemish(cells):
            self._take(1)
            self._note_skipped(cells)
        elif has_numbers(self.ahead[0], self.dialect.separator):
            self._begin_run()
        else:
            self._set_aside(1)

    def _cells(self, line: str) -> list[str]:
        return split_cells(respaced(line[:200_000], self.current.edges if self.current else []), self.dialect.separator)

    def _continues(self, cells: list[str]) -> bool:
        """After no text, or remarks that name no columns. Where its place or shape leaves a doubt, its numbers tell."""
        opened, filled = self.current, trimmed(cells)
        if not opened or self.text_names or not opened.layout.is_data(filled):
            return False
        if (self.text or self.after_gap) and len(filled) <= max(opened.layout.marks):
            return False
        if self.text_is_wide:
            return opened.goes_on_with(filled)
        return len(cells) == opened.cells or opened.goes_on_with(filled) or not self._sound_rows_follow()

    def _is_blemish(self, cells: list[str]) -> bool:
        """A row with readings in it, among sound ones, costs only itself."""
        return not self.text and any(map(_begins_as_a_number, cells[:60])) and self._sound_rows_follow()

    def _sound_rows_follow(self) -> bool:
        """With nothing but spoilt readings before them."""
        if not (opened := self.current):
            return False
        for cells in map(self._cells, self._peek(_NEARBY_LINES)[1:]):
            if len(cells) == opened.cells and opened.layout.is_data(trimmed(cells)):
                return not _names_columns(self._cells(self.ahead[0])) or opened.goes_on_with(trimmed(cells))
            if not any(map(_begins_as_a_number, cells[:60])):
                break
        return False

    def _set_aside(self, count: int) -> None:
        for _ in range(count):
            (line,) = self._take(1)
            if not (cells := [cell for cell in split_cells(line[:2000], self.dialect.separator) if cell]):
                continue
            self.text.append(line)
            if speaks_of_units(line):
                self.unit_lines.append(line)
            if self.current:
                self._note_skipped(cells)
                words = [cell for cell in cells[:60] if cell[0].isalpha() or cell[0] in "(["]
                self.text_is_wide |= len(words) >= len(self.current.layout.marks) and self.dialect.separator != SPACES
                self.text_names |= _names_columns(cells)

    def _note_skipped(self, cells: list[str]) -> None:
        """Many lines in a row that begin as readings do are a part of the test, such as its overloaded top."""
        assert self.current
        self.current.skipped.append(self.line)
        self.spoilt = self.spoilt + 1 if _begins_as_a_number(cells[0]) else 0
        if self.spoilt == FEWEST_POINTS and not (self.text_names or self.text_is_wide or self.current.table.warnings):
            self.current.table.warnings.append(
                f"Left out the rows around line {self.line} that cannot be read, as '{' '.join(cells)[:40]}'. "
                "Check that they are no part of the test."
            )

    def _run(self) -> tuple[list[str], list[str]]:
        """The run of lines that comes next, and those of them that hold numbers. Empty lines end only a long run."""
        count = rows = 0
        numeric = []
        while count < _RUN_LINES and (count < len(self.ahead) or count < len(self._peek(count + 50))):
            line = self.ahead[count]
            may_be_empty = rows < FEWEST_POINTS or rows < 0.7 * count
            if has_numbers(line, self.dialect.separator):
                numeric.append(line)
                rows += 1
            elif self._has_gaps_only(line):
                rows += 1
            elif line.strip(' \t\r\n\0\x1a,;"'):
                if not (0 < rows < FEWEST_POINTS and self._is_among_readings(count)):
                    break
            elif not may_be_empty:
                break
            count += 1
        return self._peek(count), numeric

    def _is_among_readings(self, place: int) -> bool:
        """Whether a line of those ahead stands alone between rows of one shape, and names nothing."""
        separator, lines = self.dialect.separator, self._peek(place + 2)[place - 1 :]
        before, own, *after = (split_cells(line[:2000], separator) for line in lines)
        shapes = [list(map(is_number, cells)) for cells in (before, *after)]
        names = _names_columns(own) or _is_setting(before)
        return bool(after and shapes[0] == shapes[1] and sum(shapes[0]) > 1 and not names) and (
            not self.text or any(_names_columns(split_cells(line[:2000], separator)) for line in list(self.text)[-3:])
        )

    def _has_gaps_only(self, line: str) -> bool:
        cells = [cell for cell in split_cells(line[:2000], self.dialect.separator) if not is_no_reading(cell)]
        return len(cells) == 1 and _begins_as_a_number(cells[0]) and self.dialect.separator in line.strip(" \n")

    def _begin_run(self) -> None:
        run, numeric = self._run()
        if edges := fixed_edges(numeric) if self.dialect.separator == SPACES else []:
            run, numeric = ([respaced(line, edges) for line in lines] for lines in (run, numeric))
        layout = find_layout(numeric, self.dialect, self.text[-1] if self.text else "")
        leading = _heading_rows(run, layout, bool(self.text)) if layout else len(run)
        self._set_aside(leading)
        if not layout or leading == len(run):
            return
        text, short = list(self.text), len(numeric) - leading < FEWEST_POINTS
        if short and not any(text[-1:] == [opened.last_heading] for opened in self.opened[-20:]):
            self.longest_short_run = max(self.longest_short_run, len(numeric) - leading)
            self._set_aside(len(run) - leading)
            return
        require_whole_numbers(text, run[leading:], layout)
        self._open(layout, text, edges)
        self._add_row(split_cells(run[leading], layout.separator))

    def _open(self, layout: Layout, text: list[str], edges: list[int]) -> None:
        """A header that was seen before continues its table. Whether a new test starts there, the numbers show."""
        if layout.width > MOST_COLUMNS:
            raise too_large(f"{MOST_COLUMNS:,} columns")
        header = read_header(text, layout, self.unit_lines)
        named = [place for place in layout.texts if header.columns[place].meaning is Meaning.SPECIMEN]
        layout = replace(layout, labels=tuple(sorted({*layout.labels, *named})))
        header.columns.update({place: replace(header.columns[place], unit="%") for place in layout.percent})
        columns = [header.columns[place] for place in layout.marks]
        labels = [header.columns[place] for place in layout.labels]
        for opened in reversed(self.opened[-20:]):
            same = opened.table.columns == columns and list(opened.table.labels) == labels
            unnamed = not header.named and opened is self.current and opened.layout.marks.keys() == layout.marks.keys()
            if same or (unnamed and not any(is_heading(word) for line in text for word in line[:200].split()[:1])):
                self.current = opened
                return
        if len(self.opened) == _MOST_TABLES:
            raise too_large(f"{_MOST_TABLES:,} tables")
        table = Table(columns, {label: {} for label in labels}, names_lost=header.names_lost)
        if self.current and text:  # that header is no blemish of the table above
            del self.current.skipped[-len(text) :]
        self.current = _Open(table, layout, text[-1] if text else "", self.ahead[0], edges)
        above = split_cells(text[-1][:2000], layout.separator) if text and not self.after_gap else []
        if any(re.match(r"-?\d+[.,]\d", cell) for cell in above) and not any(map(is_heading, above)):  # a spoilt row
            self.current.skipped.append(self.line)
        self.opened.append(self.current)

    def _add_row(self, cells: list[str]) -> None:
        assert self.current
        opened, layout = self.current, self.current.layout
        if self.text or self.after_gap:
            row = opened.table.rows + len(opened.pending)
            opened.table.titles[row] = title_in(self.text, layout.separator) if self.text else ""
            self.text.clear()
            self.after_gap = self.text_names = self.text_is_wide = False
        self.spoilt, opened.cells = 0, len(cells)
        self._take(1)
        cells += [""] * (layout.width - len(cells))
        for place in layout.percent:
            cells[place] = cells[place].rstrip("% ")
        values = [self._number(cells[place], place, mark) for place, mark in layout.marks.items()]
        values += [opened.code(label, cells[place]) for label, place in enumerate(layout.labels)]
        opened.pending[self.line] = values
        opened.latest.append(values)
        self._count(1)

    def _number(self, cell: str, place: int, mark: str | None) -> float:
        assert self.current
        try:
            value = parse_number(cell, mark)
        except AmbiguousNumber as error:
            raise Ambiguous(
                f"In line {self.line}, {error} Give --decimal point or --decimal comma.", ["decimal"]
            ) from error
        if math.isnan(value) and not is_no_reading(cell):
            unreadable = self.current.table.unreadable
            count, first = unreadable.get(place + 1, (0, f"'{cell[:30]}' in line {self.line}"))
            unreadable[place + 1] = count + 1, first
        return value


def _begins_as_a_number(cell: str) -> bool:
    return cell.lstrip("+-.")[:1].isdigit()


def _is_torn(line: str) -> bool:
    """By a power cut, whose NULs stand for what was lost. A row that follows them may be whole."""
    return "\0" in line and ("\0" in line.strip("\0\n") or not line.strip("\0\n"))


def _names_columns(cells: list[str]) -> bool:
    words = [cell for cell in cells[:60] if cell[:1].isalpha() or cell[:1] in ("(", "[")]
    return sum(map(is_heading, words)) >= 2


def _is_setting(cells: list[str]) -> bool:
    """One value for every column."""
    return len(set(cells)) == 1 and bool(cells[0].strip("0.,+-eE"))


def _heading_rows(run: Sequence[str], layout: Layout, under_text: bool) -> int:
    """How many lines of a run still belong to the header: names, gauge positions, or a setting for every column."""
    rows = (split_cells(line, layout.separator) for line in run)
    first, last = min(layout.marks), split_cells(run[len(run) // 2], layout.separator)
    for index, cells in enumerate(rows):
        own = [cells[place] for place in layout.marks if place < len(cells)]
        positions = len(own) > 3 and not any(own[:2]) and any(last[first : first + 1])
        if layout.is_data(trimmed(cells)) and not (under_text and index < 4 and (_is_setting(own) or positions)):
            return index
    return len(run)
