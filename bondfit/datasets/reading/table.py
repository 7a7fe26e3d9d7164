"""The model of a file: tables, whose columns each have a name, a unit and an owner."""

import dataclasses
import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bondfit.datasets.reading.units import MICRO
from bondfit.datasets.reading.vocabulary import (
    FREE_END_SYMBOLS,
    LENGTHS,
    LOADED_END_WORDS,
    Meaning,
    meaning_of,
    words_of,
)
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

MOST_NAMED = 10  # lines


@dataclass(frozen=True)
class Column:
    number: int
    """Counted from 1, as the options count."""
    name: str = ""
    unit: str | None = None
    group: str = ""
    """What the header's other rows say of it: its specimen, or its end of the bond."""
    is_owned: bool = False
    """Whether the group is a specimen's name, which says nothing else."""

    def __post_init__(self) -> None:
        if self.unit == MICRO:
            # A gauge may be of either kind.
            is_length = meaning_of(re.sub(r"(?i)gau?ge", "", f"{self.group} {self.name}")) in LENGTHS
            object.__setattr__(self, "unit", "µm" if is_length else "microstrain")

    @functools.cached_property
    def meaning(self) -> Meaning | None:
        own, above = meaning_of(self.name, self.unit), meaning_of(self._group_words)
        if own in LENGTHS and above in (Meaning.FREE_END, Meaning.MACHINE):
            return above
        # A digitiser puts a curve's name over its X and its Y.
        return above if own is None and above is not Meaning.SPECIMEN and self.name.lower() != "y" else own

    @property
    def words(self) -> str:
        return words_of(f"{self._group_words} {self.name}")

    @property
    def _group_words(self) -> str:
        """Over other names, S0 is a specimen and P0 a point."""
        is_label = re.fullmatch(rf"{FREE_END_SYMBOLS}|[pf] ?\d+", words_of(self.group))
        return "" if self.is_owned or is_label else self.group

    @property
    def at_loaded_end(self) -> bool:
        return self.meaning is not Meaning.FREE_END and bool(re.search(LOADED_END_WORDS, self.words))

    def to_dict(self) -> dict[str, object]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        label = " ".join(filter(None, [self.group, self.name, f"[{self.unit}]" if self.unit else ""]))
        return f"column {self.number}" + (f" '{label}'" if label else "")


@dataclass(frozen=True)
class Listed:
    """One of a file's tests or other tables, as `block` chooses it."""

    number: int
    name: str
    rows: int
    is_curve: bool

    def __str__(self) -> str:
        return (
            f"{self.number}{f' {self.name!r}' * bool(self.name)} ({self.rows} rows{', no curve' * (not self.is_curve)})"
        )


def in_lines(lines: Sequence[int], count: int) -> str:
    """The first few of `count` lines, for a message."""
    more = f" and {count - MOST_NAMED} more" if count > MOST_NAMED else ""
    return f"{'line' if count == 1 else 'lines'} {', '.join(map(str, lines[:MOST_NAMED]))}{more}"


class Ambiguous(BondfitError):
    """The file can be read in several ways. `options` settle it, choosing among `columns` or `tests`."""

    def __init__(
        self, message: str, options: Sequence[str] = (), columns: Sequence[Column] = (), tests: Sequence[Listed] = ()
    ) -> None:
        super().__init__(message)
        self.options, self.columns, self.tests = tuple(options), tuple(columns), tuple(tests)


@dataclass
class Table:
    """Columns of numbers, NaN where a cell holds none."""

    columns: list[Column]
    labels: dict[Column, dict[str, int]] = field(default_factory=dict)
    """Columns of text that repeats. Their values are these codes."""
    chunks: list[Array] = field(default_factory=list)
    rows: int = 0
    lines: list[Array] = field(default_factory=list)
    """Of a text or a sheet: the line of each row in the chunks."""
    titles: dict[int, str] = field(default_factory=dict)
    """By the row that follows a header, a remark or an empty line."""
    unreadable: dict[int, tuple[int, str]] = field(default_factory=dict)
    """By column number: how many cells are not numbers, and the first of them."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheet: str = ""
    names_lost: bool = False
    """Whether the header speaks of load and slip, in a way that fits no columns."""
    places: dict[Column, int] = field(default_factory=dict)
    picked: Array | None = None

    def __post_init__(self) -> None:
        self.places = self.places or {column: place for place, column in enumerate([*self.columns, *self.labels])}

    def part(self, columns: Sequence[Column] | None = None, rows: Array | None = None) -> "Table":
        """Some of its columns or rows, without a copy of the numbers."""
        if rows is None:
            return dataclasses.replace(self, columns=list(columns or self.columns))
        picked = rows if self.picked is None else self.picked[rows]
        return dataclasses.replace(self, columns=list(columns or self.columns), rows=len(rows), picked=picked)

    def place_of(self, rows: Array) -> str:
        """In words, by the file's own lines."""
        first = rows[:MOST_NAMED] if self.picked is None else self.picked[rows[:MOST_NAMED]]
        return f", in {in_lines(_joined(self.lines)[first].tolist(), len(rows))}" if self.lines else ""

    def values(self, column: Column) -> Array:
        return self.matrix([column])[:, 0]

    def matrix(self, columns: Sequence[Column]) -> Array:
        places = [self.places[column] for column in columns]
        if self.picked is None:
            values = np.concatenate([chunk[:, places] for chunk in self.chunks])
        else:
            values = _joined(self.chunks)[np.ix_(self.picked, np.array(places))]
        # Loggers write huge values for an overload.
        values[~(np.abs(values) < 1e10)] = math.nan
        return values


def _joined(chunks: list[Array]) -> Array:
    """Once for all the parts of a table, so that each part costs only its own rows."""
    if len(chunks) > 1:
        chunks[:] = [np.concatenate(chunks)]
    return chunks[0]
