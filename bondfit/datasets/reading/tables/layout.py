"""How lines of text are laid out: their separator, and which cells hold numbers with which decimal mark."""

import collections
import csv
import itertools
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.numbers import POINT, is_no_reading, is_number, marks_shown, tidy
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import meaning_of

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", "；", "，", SPACES)
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 4000
# In columns of fixed width, a long negative number touches the one before it.
SPACED_CELL = re.compile(r'"[^"]*"|-?\d+[.,]\d+(?:[eE][-+]\d\d)?(?=-\d)|-?\d+(?=-\d+[.,]\d+(?:[-\s]|$))|[^ \t\r\n]+')
_ONLY_NUMBERS = re.compile(r"[-+0-9.eE,;]*\n?")
_DATE_OR_TIME = re.compile(r"\d+[:/.-]\d+[:/.-]\d+|\d:\d\d")


@dataclass(frozen=True)
class Dialect:
    separator: str
    marks: frozenset[str]
    """The decimal marks seen anywhere."""
    decimal: str | None
    """The one that the user gave."""


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    marks: dict[int, str | None]
    """The decimal mark of each column of numbers, by position; None where nothing shows it."""
    texts: dict[int, str]
    """A cell of each column of text."""
    labels: tuple[int, ...]
    """The columns of text that repeats, as a specimen's name does."""
    counts_rows: bool
    """Whether the first column numbers or names the rows."""
    percent: tuple[int, ...] = ()
    """The columns whose cells end in a per cent sign."""

    def is_data(self, cells: Sequence[str]) -> bool:
        """Numbers in the right places, with no heading among them and no label such as 'Mean' in front."""
        own = [cells[position] for position in self.marks if position < len(cells)]
        texts = [cell for cell in own if not cell.lstrip("+-.,")[:1].isdigit()]
        words = [cell for cell in texts if not is_no_reading(cell) or cell.startswith("# ")]
        if len(own) - len(texts) < (2 if words else 1) or own[0] in words or any(map(is_heading, words[:50])):
            return False
        if self.separator == SPACES and len(cells) <= max(self.marks):
            return False
        # A note may stand beside the table, but further numbers mean that the cells are out of place.
        return len(cells) <= self.width or not is_number(cells[self.width])


def is_heading(cell: str) -> bool:
    return unit_of(cell) is not None or meaning_of(*split_heading(cell)) is not None


def split_cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [tidy(cell) for cell in SPACED_CELL.findall(line)]
    if _ONLY_NUMBERS.fullmatch(line.replace(separator, ",")):  # which need no tidying
        return line.removesuffix("\n").split(separator)
    if '"' in line:
        try:
            return [tidy(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            return []
    return [tidy(cell) for cell in line.split(separator)]


def fixed_edges(lines: Sequence[str]) -> list[int]:
    """Where the cells end, if the lines are in columns of fixed width."""
    ends = collections.Counter(map(_ends, lines[:: max(1, len(lines) // 400)]))
    edges = max((own for own, count in ends.items() if count > 2), key=len, default=())
    return (
        list(edges) if sum(count for own, count in ends.items() if set(own) <= set(edges)) > 0.8 * ends.total() else []
    )


def respaced(line: str, edges: Sequence[int]) -> str:
    """In columns of fixed width, a cell's place shows which ones are blank, and where two touch."""
    if not edges or not set(ends := _ends(line)) < set(edges) or not ends or not re.search(r"\d[.,]\d", line):
        return line
    return " ".join(line[start:end].strip() or "nan" for start, end in itertools.pairwise([0, *edges]))


def _ends(line: str) -> tuple[int, ...]:
    return tuple(cell.end() for cell in SPACED_CELL.finditer(line[:_SAMPLE_CHARACTERS]))


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def has_numbers(line: str, separator: str) -> bool:
    # A field of strains may begin with many stations that have no reading.
    readings = itertools.filterfalse(is_no_reading, split_cells(line[:_SAMPLE_CHARACTERS], separator))
    numbers = filter(is_number, itertools.islice(readings, 60))
    return len(list(itertools.islice(numbers, 2))) == 2


def find_dialect(head: Sequence[str], decimal: str | None = None) -> Dialect | None:
    """The separator is the one that turns the largest share of cells into numbers."""
    lines = [line[:_SAMPLE_CHARACTERS] for line in head if re.search(r"\d", line[:_SAMPLE_CHARACTERS])]
    lines = lines[:: max(1, len(lines) // _SAMPLE_LINES)]
    best_score, separator, rows = 0.0, "", []
    for candidate in (mark for mark in SEPARATORS if mark == SPACES or any(mark in line for line in lines)):
        split = [split_cells(line, candidate) for line in lines]
        counted = [(cells, count) for cells in split if (count := sum(map(is_number, cells))) >= 2]
        score = sum(count / sum(map(bool, cells)) for cells, count in counted)
        # Spaces also split dates and grouped thousands, so a tab or semicolon that works at all comes first.
        if score > best_score * (2.1 if separator in ("\t", ";") else 1.05):
            best_score, separator, rows = score, candidate, [cells for cells, _ in counted]
    marks = marks_shown(cell for cells in rows for cell in cells[:200])
    return Dialect(separator, frozenset(marks), decimal) if rows else None


def find_layout(run: Sequence[str], dialect: Dialect, above: str = "") -> Layout | None:
    """Of consecutive lines of numbers, and the line `above` them."""
    first = [split_cells(line, dialect.separator) for line in run[:_SAMPLE_LINES]]
    later = run[_SAMPLE_LINES :: max(1, len(run) // _SAMPLE_LINES)]
    rows = first + [split_cells(line, dialect.separator) for line in later]
    lengths = [len(row) for row in rows]
    usual = statistics.mode(reversed(lengths))
    width = max([usual, *(length for length in set(lengths) if lengths.count(length) >= 4)])
    names = split_cells(above[:200_000], dialect.separator)
    if usual in (len(names), len(trimmed(names))):  # no heading awaits further cells
        width, rows = usual, [row for row in rows if len(row) <= usual]
    if dialect.separator in (SPACES, ","):  # either may also stand within a cell
        width = usual if _only_notes_beyond(rows, usual) else width
        rows = [row for row in rows if len(row) >= usual]
    filled = {
        place: [row[place] for row in rows if row[place:] and not is_no_reading(row[place])] for place in range(width)
    }
    # A column with only a few cells is a note beside the table.
    filled = {place: cells for place, cells in filled.items() if len(cells) >= min(5, 0.5 * len(rows))}
    percent = [place for place, cells in filled.items() if 2 * sum(cell[-1] == "%" for cell in cells) > len(cells)]
    filled |= {place: [cell.rstrip("% ") for cell in filled[place]] for place in percent}
    numeric = {place: cells for place, cells in filled.items() if sum(map(is_number, cells)) > 0.5 * len(cells)}
    if len(numeric) < 2:
        return None
    shown = {place: marks_shown(cells) for place, cells in numeric.items()}
    anywhere = set().union(*shown.values()) or dialect.marks or ({POINT} if dialect.separator == "," else set())
    marks = {place: dialect.decimal or _only(found or anywhere) for place, found in shown.items()}
    texts = {place: cells for place, cells in filled.items() if place not in numeric and len(cells) > 0.8 * len(rows)}
    labels = [
        place
        for place, cells in texts.items()
        if 2 * len(set(cells[: len(first)])) <= len(first) and not _DATE_OR_TIME.search(cells[-1])
    ]
    counter = [cell for cell in filled.get(0, [])[: len(first)] if cell.isdecimal() and len(cell) < 10]
    counts_rows = 0 in texts or (len(counter) == len(first) == len(set(counter)))
    last = {place: cells[-1] for place, cells in texts.items()}
    return Layout(dialect.separator, width, marks, last, tuple(labels[:4]), counts_rows, tuple(percent))


def _only_notes_beyond(rows: Sequence[Sequence[str]], width: int) -> bool:
    return not any(is_number(row[width]) for row in rows if len(row) > width)


def _only(marks: set[str] | frozenset[str]) -> str | None:
    return min(marks) if len(marks) == 1 else None
