"""The tests in a file: in several tables or sheets, side by side, one below the other, or mixed under a label."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.derived_slip import FEWEST_STATIONS
from bondfit.datasets.reading.channels.clocks import on_one_clock
from bondfit.datasets.reading.channels.columns import asked_for, loads_of, moving, signal
from bondfit.datasets.reading.channels.owners import side_by_side
from bondfit.datasets.reading.channels.places import strains_by_heading
from bondfit.datasets.reading.channels.stacks import by_label, require_few, restarts
from bondfit.datasets.reading.keys import GEOMETRY
from bondfit.datasets.reading.options import ALL, ReadOptions
from bondfit.datasets.reading.symbols import Clarity, keys_called
from bondfit.datasets.reading.table import Ambiguous, Column, Listed, Table
from bondfit.datasets.reading.vocabulary import (
    FREE_END_PHRASES,
    FREE_END_WORDS,
    LENGTHS,
    LOADED_END_WORDS,
    Meaning,
    names_free_end,
    plain,
    words_of,
)
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_MOST_SPECIMENS = 100  # beyond which a table is taken for a record, unless its sizes show otherwise


@dataclass(frozen=True)
class Found:
    name: str
    table: Table
    whole: Table
    """The table that it is a part of."""
    is_curve: bool
    free_end: Table | None = None
    """The free end's points, where they are a list of their own."""
    says_free_end: bool = False
    """By its name or its sheet's, whatever the columns are called."""


def find_tests(tables: Sequence[Table], given: ReadOptions) -> list[Found]:
    found: list[Found] = []
    several_sheets = len({table.sheet for table in tables}) > 1
    require_few(len(tables))
    if all(map(_lists_specimens, tables)):
        raise BondfitError("It has a row for each specimen, and no curve. For peak loads, use fit-peaks.")
    for whole in tables:
        parts = side_by_side(whole, given.load_as)
        asked = [(owner, part) for owner, part in parts if _has_columns(part, given)]
        for owner, part in asked or [("", whole)]:
            for label, test in _one_below_another(on_one_clock(part), given):
                sheet = whole.sheet if several_sheets else ""
                label = label or ("" if sheet or owner else _common_name(test))
                # A row of names over several tests is no title of each.
                is_own = label != sheet and not (owner and f" {owner} " in f" {label} ")
                name = " ".join(filter(None, [sheet, label * is_own, owner]))
                found.append(Found(name, test, whole, _has_columns(test, given) and _is_curve(test, given)))
            require_few(len(found))
    for stray in [one for one in found if one.table.rows < FEWEST_POINTS and one.table.picked is not None][:5]:
        where = stray.table.place_of(np.arange(stray.table.rows))
        stray.whole.notes.append(f"Left out '{stray.name}', which is too short for a test{where}.")
    found = [test for test in found if test.table.rows >= FEWEST_POINTS] or found[:1]
    if not any(test.is_curve for test in found):
        if all(_lists_results(test.table, given) for test in found):
            raise BondfitError("It holds results, a row for each specimen, and no curve. Export the raw data.")
        found = [dataclasses.replace(test, is_curve=True) for test in found]  # each will say what it lacks
    names = [test.name for test in found if test.is_curve]
    found = [
        dataclasses.replace(
            test, says_free_end=any(names_free_end(one, names) for one in (test.name, test.whole.sheet))
        )
        for test in found
    ]
    return _with_both_ends(found, given)


def listing(found: Sequence[Found]) -> tuple[Listed, ...]:
    return tuple(Listed(number, test.name, test.table.rows, test.is_curve) for number, test in enumerate(found, 1))


def chosen_tests(found: Sequence[Found], block: str | None) -> list[Found]:
    """By name or number; every curve for 'all'; or the only curve."""
    curves = [test for test in found if test.is_curve]
    if block is None and len(curves) == 1:
        return curves
    if block is None:
        raise _question(f"It holds {len(curves)} tests", found)
    if block.casefold() == ALL:
        return curves
    for matches in (
        [test for test in found if test.name == block],
        [test for number, test in enumerate(found, 1) if str(number) == block],
        [test for test in found if plain(test.name) == plain(block) != ""],
        [test for test in curves if f" {plain(block)} " in f" {plain(test.name)} " and plain(block)],
    ):
        if len(matches) == 1:
            return matches
    raise _question(f"'{block}' names no single test. It holds", found)


def _question(problem: str, found: Sequence[Found]) -> Ambiguous:
    curves, tests = [test for test in found if test.is_curve], listing(found)
    option, also = "block", ""
    if len(curves) > 1 and len({test.whole.sheet for test in curves}) == len(curves):
        option, also = "sheet", " or with --sheet,"
    elif (
        len({id(test.whole) for test in curves})
        == 1
        < len({tuple(test.table.columns) for test in curves})
        == len(curves)
    ):
        option, also = "load_column", " or with --load-column,"
    listed = ", ".join(map(str, tests[:20])) + ", ..." * (len(tests) > 20)
    return Ambiguous(
        f"{problem}: {listed}. Choose one by name or number with --block,{also} or fit each with --block all.",
        [option],
        curves[0].whole.columns if option == "load_column" else (),
        tests,
    )


def _common_name(table: Table) -> str:
    """What 'S2 slip' and 'S2 load' share."""
    names = [re.split(r"[\s_]+", f"{c.group} {c.name}") for c in table.columns if c.meaning in (Meaning.LOAD, *LENGTHS)]
    return " ".join(word for word in names[0] if all(word in name for name in names)).strip() if names[1:] else ""


def _has_columns(table: Table, given: ReadOptions) -> bool:
    try:
        for text in (given.load_column, given.slip_column, given.free_end_column, given.strain_columns):
            asked_for(table, text)
    except BondfitError:
        return False
    return True


def _main_columns(table: Table, given: ReadOptions) -> tuple[Column, Column] | None:
    """A slip, or else the largest strain, and a load, which is enough to see where tests begin."""
    if not _has_columns(table, given):
        return None
    loads = asked_for(table, given.load_column) or loads_of(table, table.columns, given.load_as)
    lengths = sorted((column for column in table.columns if column.meaning in LENGTHS), key=lambda c: c.meaning or 0)
    slips = asked_for(table, given.slip_column) or moving(table, lengths[:8])
    if len(table.columns) == 2:
        unknown = [column for column in table.columns if column.meaning is None and column not in slips + loads]
        slips, loads = slips or unknown[:1], loads or unknown[0 if slips else 1 :]
    if loads and not slips and has_strains_alone(table, given):
        strains = asked_for(table, given.strain_columns) or strains_by_heading(table.columns)
        slips = [strains[np.nansum(np.abs(table.matrix(strains)), axis=0).argmax()]]
    return (slips[0], loads[0]) if slips and loads else None


def _is_curve(table: Table, given: ReadOptions) -> bool:
    """Not a table of results with a row for each test, nor a record of something else."""
    if not (main := _main_columns(table, given)):
        unknown = sum(column.meaning is None for column in table.columns)
        return unknown >= 2 and not any(column.meaning is Meaning.DERIVED for column in table.columns)
    load = np.abs(signal(table, main[1]))
    rises = np.fmin.reduce(load) < 0.5 * np.fmax.reduce(load) or table.rows > 100
    # The rest of a curve, on another sheet or in other units, does not rise from zero.
    steps = np.diff(np.abs(signal(table, main[0])))
    goes_on = table.rows >= 20 and (steps > 0).sum() > 9 * (steps < 0).sum()
    return bool((rises or goes_on) and not _lists_results(table, given))


def has_strains_alone(table: Table, given: ReadOptions) -> bool:
    strains = asked_for(table, given.strain_columns) or strains_by_heading(table.columns)
    return len(strains) >= FEWEST_STATIONS and bool(given.load_column or loads_of(table, table.columns))


def _lists_results(table: Table, given: ReadOptions) -> bool:
    """Another specimen in each row. A column 'Sample' may also count the readings, which then start from rest."""
    names = [column for column in (*table.columns, *table.labels) if column.meaning is Meaning.SPECIMEN]
    if table.rows >= _MOST_SPECIMENS or not any(len(np.unique(table.values(column))) == table.rows for column in names):
        return False
    if not (main := _main_columns(table, given)):
        return any(column.meaning is Meaning.DERIVED for column in table.columns)
    load = np.abs(signal(table, main[1]))
    return bool(load[0] > 0.2 * np.fmax.reduce(load))


def _lists_specimens(table: Table) -> bool:
    """Whether it has columns of specimens' sizes, and no run of readings for each specimen."""
    named = {
        column: (key, clarity)
        for column in table.columns
        for key, clarity in keys_called(column.name).items()
        if key in GEOMETRY
    }
    clear = {key for key, clarity in named.values() if clarity is not Clarity.LETTER}
    if "bond_length_mm" not in clear and len(clear) < 2 and len({key for key, _ in named.values()}) < 3:
        return False
    others = [column for column in table.columns if column not in named]
    loads = loads_of(table, others)
    if not loads or not any(column.meaning in (*LENGTHS, None) for column in others):
        return table.rows < _MOST_SPECIMENS and not any(column.meaning is None for column in others)
    sizes, load = np.nan_to_num(table.matrix(list(named))), np.nan_to_num(np.abs(table.values(loads[0])))
    # A size that changes with every reading is itself one, such as the bonded length that is left.
    is_reading = [
        (len(set(values)) > _MOST_SPECIMENS) or (table.rows > 30 and np.mean(np.diff(values) < 0) > 0.8)
        for values in sizes.T
    ]
    _, specimen, counts = np.unique(np.where(is_reading, 0, sizes), axis=0, return_inverse=True, return_counts=True)
    runs = np.split(load[np.argsort(specimen.ravel(), kind="stable")], np.cumsum(counts)[:-1])
    in_curves = sum(len(run) for run in runs if len(run) >= FEWEST_POINTS and _starts_low(run))
    return 2 * in_curves < table.rows


def _starts_low(load: Array) -> bool:
    """A long record may also have been cut, or sorted from its end."""
    return bool(load[0] < 0.5 * load.max() or len(load) >= _MOST_SPECIMENS)


def _one_below_another(table: Table, given: ReadOptions) -> Iterator[tuple[str, Table]]:
    if not (main := _main_columns(table, given)):
        yield table.titles.get(0, ""), table
        return
    slip, load = (signal(table, column) for column in main)
    filled = np.flatnonzero(np.isfinite(slip) & np.isfinite(load))
    if len(filled) < 2 * FEWEST_POINTS:
        yield table.titles.get(0, ""), table
        return
    for label, rows in by_label(table, filled, slip, load):
        starts = restarts(table, rows, slip[rows], load[rows])
        for part in np.split(rows, starts):
            if len(part) == len(filled):
                last = np.flatnonzero(np.isfinite(table.matrix(main)).any(axis=1))[-1]
                yield table.titles.get(0, ""), table if last + 1 == table.rows else table.part(rows=np.arange(last + 1))
            else:
                yield label or table.titles.get(int(part[0]), ""), table.part(rows=part)


def _with_both_ends(found: list[Found], given: ReadOptions) -> list[Found]:
    """A list of the loaded end's points and one of the free end's, under one name, are one test."""

    def ends(test: Found) -> set[bool]:
        columns = [column for column in test.table.columns if column.meaning in LENGTHS]
        named = bool(re.search(FREE_END_PHRASES, words_of(test.name)))
        return {column.meaning is Meaning.FREE_END or named for column in columns}

    def owner(test: Found) -> str:
        words = plain(re.sub(r"(?i)sheet ?\d+|\.\d+$", "", test.name))
        return re.sub(rf"\w*({FREE_END_WORDS}|{LOADED_END_WORDS})\w*|\bend\w*|slip|\s", "", words)

    if given.slip_at or given.slip_column:
        return found
    free = [test for test in found if test.is_curve and ends(test) == {True}]
    loaded = [test for test in found if test.is_curve and ends(test) == {False}]
    for test in free:
        partners = [other for other in loaded if owner(other) == owner(test)]
        if len(partners) == 1 and sum(owner(other) == owner(test) for other in free) == 1:
            joined = dataclasses.replace(partners[0], name=owner(test) and partners[0].name, free_end=test.table)
            found = [joined if other is partners[0] else other for other in found if other is not test]
    return found
