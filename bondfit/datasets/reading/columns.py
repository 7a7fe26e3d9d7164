"""Which columns hold the load and the slip."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.reading.gauges import agree, live_gauges, travel
from bondfit.datasets.reading.header import Column
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.table import Ambiguous, Table
from bondfit.datasets.reading.vocabulary import SLIP_UNITS, Meaning, plain, split_unit
from bondfit.support.errors import BondfitError

_SIDES = r"\d+|\b(\w|left|right|front|back|top|bottom|links|rechts|gauche|droite?|sx|dx)\b|[左右]"


@dataclass
class Choice:
    load: Column
    slips: list[Column]
    free_ends: list[Column]
    warnings: list[str]
    assumed: bool
    """Whether only their order says which is which."""


def choose_columns(table: Table, options: ReadOptions) -> Choice:
    loads, slips, free_ends = (
        _asked_for(table, text) for text in (options.load_column, options.slip_column, options.free_end_column)
    )
    if len(loads) > 1 or len({*loads, *slips, *free_ends}) < len(loads + slips + free_ends):
        raise BondfitError("Give one load column, and use no column twice.")
    # Where specimens stand side by side, one column's label picks the others.
    groups = {column.group for column in loads + slips}
    others = [c for c in table.columns if c not in loads + slips + free_ends and (not groups or c.group in groups)]
    moving = [column for column in others if travel(table.values(column)) > 0]
    warnings: list[str] = []
    assumed = False

    loads = loads or [column for column in moving if column.meaning is Meaning.LOAD]
    if not slips and len(loads) <= 1:
        slips = _best_slips(table, [column for column in others if column not in loads], warnings)
    unknown = [column for column in others if column.meaning is None and column not in loads + slips]
    if len(table.columns) == 2 and unknown and len(unknown) == (not loads) + (not slips):
        slips, loads = slips or unknown[:1], loads or unknown[-1:]
        assumed = True
    if len(loads) > 1:
        raise _question(table, "Several columns could be the load", ["load_column"], loads, options)
    if missing := [name for name, found in (("load_column", loads), ("slip_column", slips)) if not found]:
        what = " and the ".join(name.removesuffix("_column") for name in missing)
        raise _question(table, f"Nothing shows which column holds the {what}", missing, others, options)
    free_ends = free_ends or [column for column in moving if column.meaning is Meaning.FREE_END and column not in slips]
    return Choice(loads[0], slips, free_ends, warnings, assumed)


def _best_slips(table: Table, columns: list[Column], warnings: list[str]) -> list[Column]:
    """The live columns closest to the joint: a slip before a gauge, and a gauge before the machine's travel."""
    lengths = [column for column in columns if column.meaning is not None and column.meaning <= Meaning.MACHINE]
    moving = [column for column in lengths if travel(table.values(column)) > 0]
    if not moving:
        return []
    kind = min(column.meaning or 0 for column in moving)
    best = [column for column in moving if column.meaning == kind]
    if len(best) > 1:
        readings = {column: table.values(column) * SLIP_UNITS.get(column.unit or "", 1.0) for column in best}
        stems = {re.sub(_SIDES, "", plain(column.name)).strip() for column in best}
        if len(stems) > 1 or not agree([readings[column] for column in live_gauges(readings)]):
            raise _question(table, "Several columns could be the slip", ["slip_column"], best, ReadOptions())
    if kind != Meaning.SLIP and (passed := [column for column in moving if column not in best]):
        warnings.append(
            f"Took the slip from {' and '.join(map(str, best))}, not from {' or '.join(map(str, passed))}; "
            "--slip-column chooses otherwise."
        )
    # Still gauges of the same kind go along, to be reported as dead.
    return [column for column in lengths if column in best or column.meaning == kind != Meaning.DISPLACEMENT]


def _asked_for(table: Table, text: str | None) -> list[Column]:
    if not text:
        return []
    if len(whole := _matching(table, text)) == 1:
        return whole
    chosen = []
    for part in re.split(r"[,;+]", text):
        found = _matching(table, part)
        if len(found) != 1:
            problem = "matches several columns; give its number" if found else "is not a column of numbers here"
            raise BondfitError(f"'{part.strip()}' {problem}. There are: {_listing(table, found or table.columns)}.")
        chosen += found
    return chosen


def _matching(table: Table, text: str) -> list[Column]:
    if text.strip().isdecimal():
        return [column for column in table.columns if str(column.number) == text.strip()]
    name, unit = split_unit(text.strip())
    return [
        column
        for column in table.columns
        if column.name
        and (plain(column.name) == plain(text) or (plain(column.name), column.unit) == (plain(name), unit))
    ]


def _question(table: Table, problem: str, needed: list[str], among: list[Column], given: ReadOptions) -> Ambiguous:
    units = [name.replace("column", "unit") for name in needed if not any(column.unit for column in among)]
    needed = needed + [name for name in units if not getattr(given, name)]
    flags = ", ".join(f"--{name.replace('_', '-')}" for name in needed)
    several = " Several slip columns, as in 3,4, are averaged." if "slip_column" in needed else ""
    message = f"{problem}: {_listing(table, among)}. Give {flags} (in a campaign: {', '.join(needed)}).{several}"
    return Ambiguous(message, needed, table.columns)


def _listing(table: Table, columns: Sequence[Column]) -> str:
    def described(column: Column) -> str:
        values = table.values(column)
        return f"{column} ({np.fmin.reduce(values):.4g} to {np.fmax.reduce(values):.4g})"

    return ", ".join(map(described, columns[:20])) + (", ..." if len(columns) > 20 else "")
