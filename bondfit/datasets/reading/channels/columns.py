"""Which columns of one test hold the load and the slip."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.datasets.curve import FREE_END, LOADED_END
from bondfit.datasets.derived_slip import FEWEST_STATIONS
from bondfit.datasets.reading.channels.gauges import measure_the_same, travel
from bondfit.datasets.reading.channels.places import strains_by_heading
from bondfit.datasets.reading.channels.signals import course_of, without_codes
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.table import Ambiguous, Column, Table
from bondfit.datasets.reading.tables.strain_fields import NO_LOAD
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import (
    ASIDE_WORDS,
    BOND_LENGTH_WORDS,
    DOUBTFUL_END_WORDS,
    FREE_END_WORDS,
    LENGTHS,
    STRESSES,
    Meaning,
    meaning_of,
    plain,
)
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, nearest


@dataclass
class Choice:
    load: Column
    slips: list[Column]
    """None where the strains stand in for them."""
    free_ends: list[Column]
    slip_at: str
    warnings: list[str]
    notes: list[str]
    assumed: bool
    """Whether only their order says which is which."""


def signal(table: Table, column: Column) -> Array:
    return without_codes(table.values(column))


def moving(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Without those that stand still, or show only noise that is small beside the others' readings."""
    travels = {column: travel(_in_usual_unit(table, column)) for column in columns}

    def only_noise(column: Column) -> bool:
        values = _in_usual_unit(table, column)
        return np.isfinite(values).sum() > 12 and travels[column] < 8 * noise_level(values[np.isfinite(values)])

    small = 0.05 * max(travels.values(), default=0.0)
    return [column for column, size in travels.items() if size > 0 and not (size < small and only_noise(column))]


def _in_usual_unit(table: Table, column: Column) -> Array:
    return signal(table, column) * (unit.factor if (unit := unit_of(column.unit)) else 1.0)


def _is_copy(table: Table, column: Column, of: Column) -> bool:
    """The same readings in another unit or sign, or from another zero."""
    pair = np.array([_in_usual_unit(table, column), _in_usual_unit(table, of)])
    own, other = pair[:, np.isfinite(pair).all(axis=0)]
    return len(own) > 0 and min(np.ptp(own - other), np.ptp(own + other)) < 2e-3 * np.ptp(other)


def _without_copies(table: Table, loads: list[Column]) -> list[Column]:
    """Two tests may share their load steps, but would give them in one unit and with one sign."""

    def repeats(column: Column) -> bool:
        units = {unit_of(column.unit), unit_of(loads[0].unit)} - {None}
        differs = len(units) > 1 or np.nansum(table.values(column) * table.values(loads[0])) < 0
        return differs and _is_copy(table, column, loads[0])

    return loads[:1] if len(loads) == 2 and repeats(loads[1]) else loads


def loads_of(table: Table, among: Sequence[Column], load_as: str | None = None) -> list[Column]:
    """A force, or failing that a stress, or a single strain; or a load in a wrong unit, to be refused for that."""
    kinds: list[Sequence[Meaning]] = [[Meaning.LOAD], [Meaning.BOND_STRESS], STRESSES, [Meaning.STRAIN]]
    first = {"bond-stress": 1, "bond-flow": 1, "axial-stress": 2, "strain": 3}.get(load_as or "", 0)
    for kind in (*kinds[first:], *kinds[:first]):
        found = [column for column in among if column.meaning in kind]
        found = [column for column in found if load_as != "axial-stress" or column.meaning is not Meaning.BOND_STRESS]
        # A bare symbol, such as f or P0, is a load only where nothing plainer is.
        found = [
            column for column in found if unit_of(column.unit) or not re.fullmatch(r"\w ?\d*", column.name)
        ] or found
        found = _without_copies(table, moving(table, found))
        # Beside a column that nothing explains, a strain is a gauge's and that column may be the load.
        alone = len(found) == 1 and (len(table.columns) == 2 or all(column.meaning is not None for column in among))
        if found and (Meaning.STRAIN not in kind or alone or first == 3):
            return found
    return [column for column in among if column.meaning is Meaning.OTHER and meaning_of(column.name) is Meaning.LOAD]


def choose_columns(table: Table, options: ReadOptions) -> Choice:
    loads, slips, free_ends, strains = (
        asked_for(table, text)
        for text in (options.load_column, options.slip_column, options.free_end_column, options.strain_columns)
    )
    taken = loads + slips + free_ends + strains
    if len(loads) > 1 or len(set(taken)) < len(taken):
        raise BondfitError("Give one load column, and use no column twice.")
    others, warnings = [column for column in table.columns if column not in taken], list[str]()
    loads = loads or loads_of(table, others, options.load_as)
    if len(loads) > 1:
        raise _question(table, "Several columns could be the load", ["load_column"], loads, options)
    others, notes = [column for column in others if column not in loads], list[str]()
    free_ends = free_ends or moving(table, [column for column in others if column.meaning is Meaning.FREE_END])
    if free_ends and not slips and options.slip_at == FREE_END:
        slips, free_ends = free_ends, []
    elif not slips:
        slips = _best_slips(table, others, loads, bool(free_ends), warnings, notes)
    unknown = [column for column in others if column.meaning is None and column not in slips]
    assumed = len(table.columns) - len(strains) == 2 and 0 < len(unknown) == (not loads) + (not slips + free_ends)
    if assumed and not (len(unknown) == 2 and (table.names_lost or _look_swapped(table, *unknown))):
        slips, loads = slips or ([] if free_ends else unknown[:1]), loads or unknown[-1:]
    if not slips and not (unknown and len(table.columns) > 2 and any(not column.name for column in unknown)):
        slips, free_ends = free_ends, []
    gauges = set(strains or strains_by_heading(others))
    if len(gauges) >= FEWEST_STATIONS and not (loads and slips):
        unknown = [column for column in unknown if column not in gauges]
        if not loads and not unknown:
            raise Ambiguous(NO_LOAD, ["load_column"], table.columns)
        if loads and options.slip_at != FREE_END:
            warnings += [
                f"Left out {one}. If it is the slip, give --slip-column." for one in moving(table, unknown[:3])
            ]
            return Choice(loads[0], [], [], LOADED_END, warnings, notes, assumed=False)
    if missing := [name for name, found in (("load_column", loads), ("slip_column", slips)) if not found]:
        if any(re.search(BOND_LENGTH_WORDS, column.words) for column in others) and not slips + unknown:
            raise BondfitError("It lists bond lengths, and no slip. For peak loads against length, use fit-peaks.")
        what = " and the ".join(name.removesuffix("_column") for name in missing)
        raise _question(table, f"Nothing shows which column holds the {what}", missing, others, options)
    for ends, asked in ((slips, options.slip_column), (free_ends, options.free_end_column)):
        if len(ends) > 1 and not asked and ends[0].meaning is Meaning.FREE_END and not _same(table, ends, loads):
            option = "slip_column" if ends is slips else "free_end_column"
            raise _question(table, "Several columns could be the free end's slip", [option], ends, options)
    slip_at = _end_of(slips, options, warnings)
    if free_ends and _may_be_free_end(free_ends[0]) and not (options.free_end_column or slips[0].at_loaded_end):
        warnings.append(f"Left out {free_ends[0]}. If it is the free end's slip, give --free-end-column.")
        free_ends = []
    return Choice(loads[0], slips, [] if slip_at == FREE_END else free_ends, slip_at, warnings, notes, assumed)


def _end_of(slips: list[Column], options: ReadOptions, warnings: list[str]) -> str:
    """A heading comes before `slip_at`, which may be given for many files, unless the column was named with it."""
    free = all(column.meaning is Meaning.FREE_END for column in slips)
    named = free or all(column.at_loaded_end or column.meaning is Meaning.MACHINE for column in slips)
    doubtful = free and _may_be_free_end(slips[0])
    if options.slip_at and (options.slip_column or doubtful or not named):
        return options.slip_at
    if doubtful:
        raise Ambiguous(
            f"{slips[0]} could be the slip of either end. Give --slip-at loaded-end or --slip-at free-end.", ["slip_at"]
        )
    end = FREE_END if free else LOADED_END
    if options.slip_at not in (None, end):
        warnings.append(
            f"Took {slips[0]} for the {end} slip, as its heading says. With --slip-column, --slip-at decides."
        )
    return end


def _may_be_free_end(column: Column) -> bool:
    return bool(re.search(DOUBTFUL_END_WORDS, column.words) and not re.search(FREE_END_WORDS, column.words))


def _best_slips(
    table: Table, columns: list[Column], loads: list[Column], has_free_end: bool, warnings: list[str], notes: list[str]
) -> list[Column]:
    """The live columns closest to the bond: a slip before a gauge, and a gauge before the machine's travel."""
    lengths = [column for column in columns if column.meaning in LENGTHS[:-1]]
    if not (live := moving(table, lengths)):
        wrong = [c for c in columns if c.meaning is Meaning.OTHER and meaning_of(c.name) in LENGTHS[:-1]]
        return [] if has_free_end else wrong[:1]  # to be refused for its unit
    dead = [column for column in lengths if column not in live]
    live = [column for column in live if not re.search(ASIDE_WORDS, column.words)] or live
    kind = min(column.meaning or 0 for column in live)
    warnings += [
        f"Left out {c}: that gauge is dead." for c in dead if (c.meaning or 0) < min(kind, Meaning.DISPLACEMENT)
    ]
    if kind == Meaning.MACHINE and has_free_end:
        warnings.append(f"Took the free end's slip alone, not {live[0]}; --slip-column chooses otherwise.")
        return []
    best = [column for column in live if column.at_loaded_end] or [c for c in live if c.meaning == kind]
    # Beside the loaded end's gauge, a slip is either that reading less the free length's stretch, or the free end's.
    if kind == Meaning.SLIP and all(column.meaning != kind for column in best):
        best = [column for column in live if column in best or column.meaning == kind]
    for words in (r"\b(net|corr\w*|korr\w*)\b", r"\b(mean|avg|average|mittel\w*|media|moyenne)\b"):
        best = [column for column in best if re.search(words, column.words)] or best
    if len(best) > 1 and not _same(table, best, loads) and all(_is_copy(table, other, best[0]) for other in best[1:]):
        return best[:1]
    if len(best) > 1 and not _same(table, best, loads):
        raise _question(table, "Several columns could be the slip", ["slip_column"], best, ReadOptions())
    if best[0].meaning != Meaning.SLIP and (passed := [column for column in live if column not in best]):
        (notes if _is_clear(table, best[0], passed, loads) else warnings).append(
            f"Took the slip from {' and '.join(map(str, best))}, not from {' or '.join(map(str, passed[:6]))}; "
            "--slip-column chooses otherwise."
        )
    # Still gauges of the same kind go along, to be reported as dead.
    return best + [column for column in dead if column.meaning == kind != Meaning.DISPLACEMENT]


def _is_clear(table: Table, gauge: Column, passed: list[Column], loads: list[Column]) -> bool:
    """Whether the others are the machine's travel, by name or by size, and the gauge moves as a loaded end does."""

    def travel_mm(column: Column) -> float:
        return travel(_in_usual_unit(table, column))

    if gauge.at_loaded_end or not loads:
        return gauge.at_loaded_end
    if any(column.meaning is not Meaning.MACHINE and travel_mm(column) <= travel_mm(gauge) for column in passed):
        return False
    pairs = np.column_stack([signal(table, loads[0]), signal(table, gauge)])
    if not len(pairs := pairs[np.isfinite(pairs).all(axis=1)]):
        return False
    load, slip = np.abs(pairs - pairs[0]).T
    # A free end rests until the load is well on its way.
    return bool(slip[np.argmax(load > 0.5 * load.max())] > 0.01 * slip[load.argmax()])


def _same(table: Table, columns: list[Column], loads: list[Column]) -> bool:
    # Beside another test's load, each gauge may be one test's.
    if not loads or not _are_one_load(table, loads_of(table, table.columns)):
        return False
    load = signal(table, loads[0])
    course = course_of(load, signal(table, columns[0]))
    rows = slice(course.onset, course.loaded)
    return measure_the_same({column: _in_usual_unit(table, column)[rows] for column in columns}, load[rows])


def _are_one_load(table: Table, loads: list[Column]) -> bool:
    """As a load cell's and the machine's own reading are."""
    if len(loads) < 2:
        return True
    values = np.array([signal(table, column) for column in loads])
    values = values[:, np.isfinite(values).all(axis=0)]
    return bool(values.size and np.ptp(values, axis=1).all() and np.abs(np.corrcoef(values)).min() > 0.998)


def _look_swapped(table: Table, first: Column, second: Column) -> bool:
    """A slip grows to the end, and a load bends over."""
    pairs = np.abs(table.matrix([first, second]))
    x, y = pairs[np.isfinite(pairs).all(axis=1)].T
    if (
        len(x) < 6
        or not np.ptp(x)
        or not np.ptp(y)
        or np.abs(np.diff(y)).sum() > 3 * np.ptp(y)
        or y[-1] < 0.95 * y.max()
    ):
        return False
    x, y = (x - x.min()) / np.ptp(x), (y - y.min()) / np.ptp(y)
    return bool(np.trapezoid(x, y) > 0.65 or (x[-1] < 0.7 and np.trapezoid(x, y) > 0.1 and y[x.argmax()] < 0.8))


def asked_for(table: Table, text: str | None) -> list[Column]:
    """The columns that an option names: by name, by number, or a range of numbers such as 3-12."""
    if not text:
        return []
    if len(whole := _matching(table, text)) == 1:
        return whole
    chosen = []
    for part in re.split(r"[,;+]", text):
        if span := re.fullmatch(r"\s*(\d{1,6})\s*[-:]\s*(\d{1,6})\s*", part):
            first, last = (asked_for(table, end)[0].number for end in span.groups())
            found = [column for column in table.columns if min(first, last) <= column.number <= max(first, last)]
            chosen += found if first < last else found[::-1]
            continue
        if len(found := _matching(table, part)) != 1:
            raise _no_single_column(table, part.strip(), found)
        chosen += found
    return chosen


def _no_single_column(table: Table, text: str, found: list[Column]) -> BondfitError:
    if found:
        return BondfitError(f"'{text}' matches several columns; give its number. There are: {_listing(table, found)}.")
    names = {str(column.number) if text.isdecimal() else column.name: column for column in reversed(table.columns)}
    close = table.columns if len(table.columns) <= 6 else [names[name] for name in nearest(text, names)]
    return BondfitError(f"'{text}' is not a column of numbers here. The nearest are: {_listing(table, close)}.")


def _matching(table: Table, text: str) -> list[Column]:
    if text.strip().isdecimal():
        numbered = [column for column in table.columns if str(column.number) == text.strip()]
        return numbered or [column for column in table.columns if column.name == text.strip() and len(column.name) > 3]
    name, unit = split_heading(text.strip())
    return [
        column
        for column in table.columns
        for spelt in {plain(column.name), plain(f"{column.group} {column.name}")} - {""}
        if spelt == plain(text) or (spelt, column.unit) == (plain(name), unit)
    ]


def _question(table: Table, problem: str, needed: list[str], among: list[Column], given: ReadOptions) -> Ambiguous:
    unstated = not any(column.unit for column in among)
    extra = [name.replace("column", "unit") for name in needed if unstated and name != "free_end_column"]
    needed = needed + [name for name in extra if not getattr(given, name)]
    flags = ", ".join(f"--{name.replace('_', '-')}" for name in needed)
    several = " Several slip columns, as in 3,4, are averaged." if "slip_column" in needed else ""
    message = f"{problem}: {_listing(table, among)}. Give {flags} (in a campaign: {', '.join(needed)}).{several}"
    return Ambiguous(message, needed, table.columns)


def _listing(table: Table, columns: Sequence[Column]) -> str:
    def described(column: Column) -> str:
        values = table.values(column)
        return f"{column} ({np.fmin.reduce(values):.4g} to {np.fmax.reduce(values):.4g})"

    return ", ".join(map(described, columns[:20])) + (", ..." if len(columns) > 20 else "")
