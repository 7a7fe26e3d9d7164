"""Strains at many places, as DIC and optical fibres list them, rewritten with a named column for each place."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.derived_slip import FEWEST_STATIONS
from bondfit.datasets.reading import units
from bondfit.datasets.reading.headings import amount_in, split_heading
from bondfit.datasets.reading.numbers import COMMA, POINT, is_number, parse_number
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import MOST_COLUMNS, too_large
from bondfit.datasets.reading.tables.header import LINES_SEARCHED, POSITION_WORDS
from bondfit.datasets.reading.tables.layout import split_cells, trimmed
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import FREE_END_WORDS, Meaning, meaning_of, plain
from bondfit.support.errors import BondfitError

NO_LOAD = (
    "It holds strains along the bond, but no load, without which they give no stresses. Add the machine's load at "
    "each reading, headed 'Load (kN)' or the like, or name its column with --load-column."
)
ALONG_ROWS = "Read the data along rows: 'column' means row."
_FROM_THE_FIBRES_START = (
    "Took the x-axis for the distance from the loaded end. If it counts from elsewhere, choose the bonded stations "
    "with --strain-columns, and give the first and the last one's distance as in --strain-positions 0:300."
)
Row = list[str]


class Field(NamedTuple):
    lines: Iterator[str]
    separator: str
    notes: list[str]
    warnings: list[str]


def strain_field(head: list[str], rest: Iterator[str], separator: str, given: ReadOptions) -> Field | None:
    """None for any other table, of which nothing is then taken from `rest`."""
    # The starts of the lines that are not empty, and where each lies in the head.
    at = [index for index, line in enumerate(head[:LINES_SEARCHED]) if line.strip(' \t\r\n,;"')]
    starts = [split_cells(head[index][:400], separator) or [""] for index in at]
    for index, cells in enumerate(starts[:-1]):
        if _is_fibres_axis(cells, starts[index + 1]):
            names = _fibres_names(split_cells(head[at[index]], separator), _strain_unit(starts[:index]))
            # Empty lines keep the numbers of the others.
            renamed = itertools.chain(["\n"] * at[index], [separator.join(names) + "\n"], head[at[index] + 1 :], rest)
            return Field(renamed, separator, [], [] if given.strain_positions else [_FROM_THE_FIBRES_START])
    if (first := _first_place(starts)) is None:
        return None
    headers = [split_cells(head[index], separator) for index in at[:first]]
    if any(_names_a_load(cell) and not amount_in(cell, units.FORCE) for row in headers for cell in row[1:60]):
        return None  # the load has a column
    corner = next((row[0] for row in reversed(headers) if row and _names_places(row[0])), None)
    if corner is None and not given.load_column and not any(_names_a_load(row[0]) for row in headers[:-1] if row):
        _require_one_orientation(trimmed(headers[-1]), starts[first])
    if corner is None or not (signals := _signals(headers)):
        return None
    places = list(itertools.islice(itertools.chain(head[at[first] :], rest), MOST_COLUMNS + 1))
    if len(places) > MOST_COLUMNS:
        raise too_large(f"{MOST_COLUMNS:,} stations")
    rows = _named_places([split_cells(line, separator) for line in places], corner, _strain_unit(starts[:first]))
    turned = itertools.zip_longest(*signals, *rows, fillvalue="")
    lines = ("\t".join(cell.replace("\t", " ") for cell in cells) + "\n" for cells in turned)
    return Field(lines, "\t", [ALONG_ROWS], [])


def _require_one_orientation(header: Row, below: Row) -> None:
    is_bare = len(header) > FEWEST_STATIONS and len(below) > FEWEST_STATIONS and all(map(is_number, header[1:]))
    if is_bare and _names_a_load(header[0]):
        raise BondfitError(
            f"'{header[0]}' could name its row or its column. If the numbers beside it are places, head them as in "
            "'x=10'. If they are loads, head the column of places 'x (mm)', in a row of its own."
        )


def _is_fibres_axis(cells: Row, below: Row) -> bool:
    """As Luna's ODiSI writes it, over rows that begin with a time stamp."""
    is_axis = bool(re.fullmatch(r"x axis( \w+)?", plain(cells[0])))
    return is_axis and sum(map(is_number, cells)) >= FEWEST_POINTS and ":" in below[0]


def _fibres_names(axis: Row, strain_unit: str | None) -> Row:
    """Its places are in metres. Any other cell is the heading of a column that was added, such as the load."""
    length_unit = split_heading(axis[0])[1] or "m"
    return ["Time stamp", *(_heading(cell, length_unit, strain_unit) if is_number(cell) else cell for cell in axis[1:])]


def _heading(place: str, length_unit: str, strain_unit: str | None, origin: str = "") -> str:
    number = f"{parse_number(place, POINT if POINT in place else COMMA):.9f}".rstrip("0").rstrip(".")
    return f"Strain at {number} {length_unit}{origin}" + f" ({strain_unit})" * bool(strain_unit)


def _strain_unit(rows: Sequence[Row]) -> str | None:
    """From a line such as 'Units: microstrain' or 'Strain (%)'."""
    for row in rows:
        name, stated = split_heading(" ".join(row[:2]).strip())
        key, _, value = " ".join(row[:2]).partition(":")
        said = value.strip() if plain(key) in ("unit", "units", "strain unit", "strain units") else None
        said = said or (stated if meaning_of(name) is Meaning.STRAIN else None)
        if (unit := unit_of(said)) and unit.kind == units.STRAIN:
            return unit.name
    return None


def _names_a_load(cell: str) -> bool:
    """Unlike 'Load step 3'."""
    return meaning_of(*split_heading(cell)) is Meaning.LOAD and not _count_steps([cell])


def _names_places(cell: str) -> bool:
    name, unit = split_heading(cell)
    known = unit_of(unit)
    return bool(re.search(POSITION_WORDS, plain(name))) and (known is None or known.kind == units.LENGTH)


def _first_place(starts: Sequence[Row]) -> int | None:
    """The first of three rows that begin with a number, under at least one that does not."""
    numbered = [is_number(cells[0]) for cells in starts]
    return next((index for index in range(1, len(starts) - 2) if all(numbered[index : index + 3])), None)


def _signals(headers: Sequence[Row]) -> list[Row]:
    """The rows that give a load, a slip or a time for each column. Without a load among them there are none."""
    found = []
    for label, *cells in (trimmed(row) for row in headers if len(trimmed(row)) > FEWEST_POINTS):
        loads = [amount_in(cell, units.FORCE) for cell in cells]
        if 2 * sum(map(is_number, cells)) > len(cells) and label and not _names_places(label):
            found.append([label, *cells])
        elif all(loads):
            found.append(["Load (N)", *(f"{load[0] * load[1].factor:.6e}" for load in loads if load)])
        elif _names_places(label) and _count_steps(cells):
            found.append(["Step", *map(str, range(1, len(cells) + 1))])
    if found and not any(_names_a_load(row[0]) for row in found):
        if any(row[0] == "Step" for row in found):
            raise BondfitError(NO_LOAD)
        return []
    return found


def _count_steps(headings: Row) -> bool:
    """Whether they differ only by a number, and name steps of a test."""
    names = {plain(re.sub(r"[\d.,]+", "", heading)) for heading in headings}
    return len(names) == 1 and bool(re.search(r"\b(step|stage|frame|image|time|t)\b", min(names)))


def _named_places(rows: Sequence[Row], corner: str, strain_unit: str | None) -> list[Row]:
    name, length_unit = split_heading(corner)
    origin = " from the free end" * bool(re.search(FREE_END_WORDS, plain(name)))
    rows = [row for row in rows if row and is_number(row[0])]
    return [[_heading(row[0], length_unit or "mm", strain_unit, origin), *row[1:]] for row in rows]
