"""Tests in the same columns: mixed under a label, or one below the other."""

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.reading.channels.gauges import travel
from bondfit.datasets.reading.channels.signals import course_of
from bondfit.datasets.reading.table import Column, Table
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import Meaning, meaning_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

MOST_TESTS = 2000


def require_few(tests: int) -> None:
    if tests > MOST_TESTS:
        raise BondfitError(f"It holds more than {MOST_TESTS:,} tests, which is the limit. Split it.")


def by_label(table: Table, rows: Array, slip: Array, load: Array) -> list[tuple[str, Array]]:
    """A column parts the rows if its heading speaks of specimens, or if each part starts as a test does."""
    numeric = [column for column in table.columns if column.meaning is Meaning.SPECIMEN]
    if not table.labels and not numeric:
        numeric = [column for column in table.columns[:12] if _untangles(table, column, rows[:2000], load)]
    keys, texts = [], []
    for column in (*table.labels, *numeric):
        values = np.nan_to_num(table.values(column)[rows])
        distinct, which, sizes = np.unique(values, return_inverse=True, return_counts=True)
        if len(distinct) == 1 or np.median(sizes) < FEWEST_POINTS or meaning_of(column.name) is Meaning.OTHER:
            continue
        codes = {code: text for text, code in table.labels.get(column, {}).items()}
        if codes and all(map(unit_of, codes.values())) and max(map(len, codes.values())) > 1:
            raise BondfitError(f"The unit in {column} changes along the table. Export it in one unit.")
        firsts = np.unique(which, return_index=True)[1][sizes >= FEWEST_POINTS]
        from_rest = (np.abs(slip[rows[firsts]] - slip[rows[0]]) < 0.05 * travel(slip)).all()
        np.maximum.at(reach := np.zeros(len(distinct)), which, np.abs(load[rows]))
        reach = reach[sizes >= FEWEST_POINTS]
        if column.meaning is Meaning.SPECIMEN or (len(reach) > 1 and from_rest and min(reach) > 0.1 * max(reach)):
            keys.append(which)
            texts.append([codes.get(int(value), f"{value:g}") for value in distinct])
    if not keys:
        return [("", rows)]
    combined = np.ravel_multi_index(keys, list(map(len, texts)))
    _, firsts, which, sizes = np.unique(combined, return_index=True, return_inverse=True, return_counts=True)
    require_few(int(np.count_nonzero(sizes >= FEWEST_POINTS)))
    groups = np.split(rows[np.argsort(which, kind="stable")], np.cumsum(sizes)[:-1])
    names = [" ".join(text[key[first]] for text, key in zip(texts, keys, strict=True)) for first in firsts]
    return [(names[group], groups[group]) for group in np.argsort(firsts)]


def _untangles(table: Table, column: Column, rows: Array, load: Array) -> bool:
    """Whether the load zigzags from row to row, and does not among the rows that share a value, such as a length."""
    zigzag = np.abs(np.diff(load[rows])).sum()
    if column.meaning is Meaning.LOAD or zigzag < 3 * np.ptp(load[rows]):
        return False
    values = table.values(column)[rows]
    order = np.argsort(values, kind="stable")
    same = np.diff(values[order]) == 0
    return bool(same.mean() > 0.85 and np.abs(np.diff(load[rows][order]))[same].sum() < 0.35 * zigzag)


def restarts(table: Table, rows: Array, slip: Array, load: Array) -> list[int]:
    """Where among the rows another test begins: the slip or the clock is back at its start, and the load rises anew."""
    if len(rows) < 2 * FEWEST_POINTS:
        return []
    away, size = np.abs(slip - slip[0]), np.abs(load)
    if np.median(np.abs(np.diff(slip))) > 0.1 * travel(slip) or (
        len(slip) < 200 and np.mean(np.diff(away) < -0.02 * away.max()) > 0.15
    ):
        return []  # points in no order
    after_text, furthest = np.isin(rows, np.fromiter(table.titles, int)), np.maximum.accumulate(away)
    at_rest = size < 0.05 * size.max()
    leaps = (away[1:] < 0.2 * away[:-1]) & (away[:-1] > 0.1 * furthest[-1])
    begins = leaps & ((size[1:] < 0.35 * size.max()) | after_text[1:])
    # A gauge that was not zeroed between tests leaps elsewhere, and one that was wound back does not leap at all.
    moved = (away[1:] < 0.2 * furthest[1:]) | (np.abs(np.diff(slip)) > 0.3 * furthest[:-1])
    begins |= after_text[1:] & at_rest[1:] & moved
    # From one row to the next, a failure takes the load away too. But then it does not rise anew.
    drops = at_rest[1:] & ~at_rest[:-1]
    elsewhere = np.abs(np.diff(slip)) > 0.15 * furthest[-1]
    begins |= drops & (after_text[1:] | elsewhere | _setting_changes(table, rows, drops))
    # An unloaded joint springs back; only a separated one lets the machine return without load.
    last_loaded = np.maximum.accumulate(np.where(at_rest, 0, np.arange(len(slip))))
    returned = at_rest & (away < 0.02 * furthest) & (away[last_loaded] > 0.9 * furthest) & (last_loaded > 0)
    begins |= returned[1:] & ~returned[:-1]
    for clock in [column for column in table.columns if column.meaning is Meaning.TIME][:1]:
        times = table.values(clock)[rows]
        begins |= (times[1:] < 0.1 * times[:-1]) & (drops | (at_rest[1:] & moved))

    candidates, starts = np.flatnonzero(begins)[: 2 * MOST_TESTS] + 1, [0]
    peak = size.max()
    pulled = course_of(load, slip).sign * load if len(candidates) else load
    for row, end in zip(candidates, [*candidates[1:], len(slip)], strict=False):
        before, after = slice(starts[-1], row), slice(row, end)
        if min(row - starts[-1], end - row) < FEWEST_POINTS or size[before].max() < 0.1 * peak:
            continue
        loaded = (size if after_text[row] else pulled)[after] > max(0.1 * size[before].max(), 1.5 * size[row])
        # Neither the clamping of the grips before a test nor a knock after it makes the joint slip.
        slipped = travel(slip[before][~at_rest[before]]), travel(slip[after][loaded])
        rises = loaded.sum() > 3 and min(slipped) > 0.02 * max(slipped)
        if rises and (after_text[row] or not _retraces(away[before], size[before], away[after], size[after])):
            starts.append(int(row))
    require_few(len(starts))
    return starts[1:]


def _setting_changes(table: Table, rows: Array, at: Array) -> Array:
    """The steps, among those asked for, at which a column that mostly stands still takes another value."""
    changes = np.zeros(len(at), bool)
    for column in [*table.labels, *(column for column in table.columns[:12] if column.meaning is None)] * bool(
        at.any()
    ):
        steps = np.abs(np.diff(table.values(column)[rows])) > 0
        changes |= steps & (steps <= at).all()
    return changes


def _retraces(slip: Array, load: Array, next_slip: Array, next_load: Array) -> bool:
    """Whether the next points lie on the curve so far, as after a preload or in a second pass over a figure."""
    if np.abs(np.diff(next_slip)).sum() > 3 * np.ptp(next_slip) and len(next_slip) < 100:
        return True
    order, shared = np.argsort(slip), next_slip <= slip.max()
    miss = np.abs(np.interp(next_slip[shared], slip[order], load[order]) - next_load[shared])
    early = slip.max() < 0.3 * next_slip.max()
    preload = early and load.max() < 0.6 * next_load.max() and load[slip.argmax()] > 0.9 * load.max()
    on_curve = shared.any() and np.mean(miss) < 0.015 * load.max()
    return bool(preload or (on_curve and (early or len(next_slip) < min(100, 0.8 * len(slip)))))
