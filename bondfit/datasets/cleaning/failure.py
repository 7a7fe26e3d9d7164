"""The end of a test: sudden drops of the load, and what is recorded after failure."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level, running_median, smoothed
from bondfit.support.arrays import Array

# A drop is sudden if it would take the whole peak within 4 % of the slip reached.
_SUDDEN_SLOPE = 25.0
# Less than this share of the peak may be debris and cables. Less than the second cannot be told from a cell's drift.
SEPARATED, _LEAST_LOAD = 0.12, 0.01
_AT_REST = 0.04
# A step loses this share of the peak within this share of its slip. One roving of twenty would.
_STEP_HEIGHT, _STEP_WIDTH = 0.04, 0.03


class Step(NamedTuple):
    top: int
    lasts: bool
    """Whether the load never regains its height."""


def rows_of_test(slip: Array, load: Array) -> int:
    """How many rows come before the test is left for good: the actuator returns, a gauge falls off, a grip knocks."""
    if len(slip) < 12 or load.max() <= 0:
        return len(slip)
    start = rows_before_test(slip, load)
    return start + _rows_until_left(slip[start:], load[start:])


def _rows_until_left(slip: Array, load: Array) -> int:
    steady = running_median(slip, 5, False) if len(slip) >= 60 else slip
    end = _undisturbed(steady, load)
    slip, steady, load = slip[:end], steady[:end], load[:end]
    moved = steady - np.median(slip[: 1 + len(slip) // 200])
    reached, steps, rows = np.maximum.accumulate(moved)[:-1], np.diff(moved), np.arange(len(slip) - 1)
    # Of all that follows each row:
    later_load = np.maximum.accumulate(load[::-1])[::-1][1:]
    highest, lowest = (extreme.accumulate(moved[::-1])[::-1][1:] for extreme in (np.maximum, np.minimum))
    failed = later_load < SEPARATED * load.max()
    stuck = (highest - lowest < 0.02 * np.abs(steps)) & (rows < len(slip) - 3)
    # A return within the test's own slips is left to the envelope, since it may be points read off a figure.
    past_start = lowest < np.minimum.accumulate(moved)[:-1] - 0.05 * reached
    past_start &= (
        (len(slip) >= 100) | (failed & (rows < len(slip) - 4)) | (lowest + steady[0] - moved[0] < -0.05 * reached)
    )
    behind = (highest < 0.9 * reached) & (past_start | (stuck & (steps < -0.3 * reached)))
    ahead = (steps > 3 * reached) & (steps > 20 * np.median(np.abs(steps))) & (failed | stuck)
    left = np.flatnonzero((behind | ahead) & (rows >= 6) & (later_load < 1.1 * np.maximum.accumulate(load)[:-1]))
    return int(left[0]) + 1 if len(left) else len(slip)


def _undisturbed(slip: Array, load: Array) -> int:
    """The rows before any load that comes after the joint has separated, as from a knock or from the grips."""
    # Points read off a figure may come in any order.
    if len(slip) < 100 or load[np.argmax(load > 0.1 * load.max()) :].min() > _AT_REST * load.max():
        return len(slip)
    steady = running_median(load, 5, False)
    peak, furthest = np.maximum.accumulate(steady), np.maximum.accumulate(slip)
    gains = np.diff(furthest, prepend=slip[0]) * (steady > SEPARATED * peak)
    if not gains.any():
        return len(slip)
    # The slip gained under load, in which a gauge's leap counts as a usual step.
    gained = np.cumsum(np.minimum(gains, np.quantile(gains[gains > 0], 0.8)))
    late, least = gained > 0.9 * gained[-1], SEPARATED * peak + 6 * noise_level(load)
    # After an unloading or a stick-slip the joint takes up its load near where it left it.
    left_at = np.maximum.accumulate(np.where(gains > 0, furthest, slip[0]))
    far = (furthest - left_at > 0.04 * (left_at - slip[0])) | (load < -least)
    over = (steady < _AT_REST * peak) & late & (far | (gained[-1] - gained <= 4 * noise_level(slip)))
    rest = 12 + int(over[12:].argmax())
    disturbed = over[rest] & (np.abs(load[rest:]) > np.where(far[rest:], 1, 2) * least[rest])
    return rest + int(disturbed.argmax()) if disturbed.any() else len(slip)


def rows_before_test(slip: Array, load: Array) -> int:
    """How many rows come before the machine is in place or the gauge is zeroed, with no load on the joint yet."""
    onset = onset_of(load)
    if onset < 5 or np.median(np.abs(np.diff(slip))) > 0.05 * np.ptp(slip):  # or the points are in no order
        return 0
    start = np.median(slip[onset - 2 : onset + 1])
    margin = max(0.1 * (slip[load.argmax()] - start), 8 * noise_level(slip[onset - 2 :]))
    early = running_median(slip[:onset], 3, False) > start + margin
    # Grips that press on the joint are no offset of the cell, if it then idles at zero.
    shares = load[: load.argmax()] / load.max()
    if (np.abs(shares) < 0.01).sum() > 5 + 4 * (np.abs(shares - _AT_REST) < 0.01).sum():
        early |= running_median(load[:onset], 3, False) < -_AT_REST * load.max()
    return int(np.flatnonzero(early)[-1]) + 1 if early.any() and len(slip) - onset > 12 else 0


def after_loaded(slip: Array, load: Array) -> Array:
    """With no row after the last load behind an earlier one, so that sorting keeps a noisy gauge's tail at the end."""
    last = np.flatnonzero(smoothed(load) > SEPARATED * load.max()).max(initial=0)
    return np.append(slip[: last + 1], np.maximum(slip[last + 1 :], slip[: last + 1].max()))


def onset_of(load: Array) -> int:
    """The last row before the load first comes on."""
    steady = running_median(load, 5, False) if len(load) >= 60 else load
    before = steady[: np.argmax(steady > 0.3 * steady.max())]
    idle = np.flatnonzero(before < _AT_REST * steady.max())
    return int(idle[-1]) if len(idle) else 0


def sudden_end(slip: Array, load: Array) -> int | None:
    """The first point after the corner from which the load drops at once to little or nothing."""
    steady = smoothed(load) / smoothed(load).max()
    last = np.flatnonzero(steady > SEPARATED)[-1]
    if last + 1 == len(slip):
        return None
    # A gauge may leap at failure, so no step counts as longer than the usual one.
    steps = np.diff(slip[: last + 2])
    advance = np.cumsum(np.append(0.0, np.minimum(steps, np.quantile(steps, 0.8))))
    corner = int(np.argmax(steady[: last + 1] + _SUDDEN_SLOPE * advance[:-1] / max(advance[-1], 1e-300)))
    drop = steady[corner] - steady[last + 1]
    sudden = drop > 0.2 and (corner < last or drop > 3 * abs(steady[max(last - 1, 0)] - steady[last]))
    return corner + 1 if sudden else None


def find_tail(slip: Array, load: Array) -> tuple[int, bool]:
    """Where the tail without load starts, and whether the failure was sudden. However little friction is, it stays."""
    steady = smoothed(load)
    if steady.max() <= 0:
        return len(slip), False
    noise, steady = noise_level(load) / steady.max(), steady / steady.max()
    if end := sudden_end(slip, load):
        tail = steady[np.flatnonzero(steady > SEPARATED)[-1] + 1 :]
        if len(tail) < 3 or np.median(tail[: max(len(tail) // 2, 3)]) < max(2 * noise, _LEAST_LOAD):
            return end, True

    last = np.flatnonzero(steady > min(max(3 * noise, 0.005), SEPARATED))[-1]
    if last + 1 == len(slip):
        return len(slip), False
    falling = steady[max(last - 3, 0)] - steady[last]
    if steady[last] > falling + 5 * noise + 0.01:
        return int(last) + 1, False
    # The load faded away: a little of the tail shows that no friction is left.
    return max(int(np.searchsorted(slip, slip[last] + 0.4 * (slip[last] - slip[0]))), int(last) + 3), False


def decay_start(slip: Array, load: Array) -> int | None:
    """The first point after the corner from which the load falls for good, if it goes on falling for a while.

    Only the mechanics can tell such a decay after failure from the softening of a short joint.
    """
    steady = smoothed(load) / load.max()
    if steady[-1] > 0.55:
        return None
    # The corner stands highest above a line as steep as the first part of the fall.
    upper, lower = (int(np.flatnonzero(steady > level)[-1]) for level in (0.72, 0.55))
    slope = (steady[upper] - steady[lower + 1]) / max(slip[lower + 1] - slip[upper], 1e-300)
    corner = int(np.argmax((steady + min(0.4 * slope, _SUDDEN_SLOPE / slip[upper + 1]) * slip)[: upper + 1]))
    after = steady[lower + 1 :]
    return corner + 1 if len(steady) - corner > 5 and np.median(after[:3]) - after[-3:].mean() > 0.04 else None


def steps_down(slip: Array, load: Array) -> list[Step]:
    """Steep falls, each followed by a tread on which the load holds."""
    steady, noise = running_median(load, 3, False) / load.max(), noise_level(load) / load.max()
    falls, height = steady - np.interp((1 + _STEP_WIDTH) * slip, slip, steady), max(_STEP_HEIGHT, 6 * noise)
    treads = np.flatnonzero((falls < height / 3) & ((1 + _STEP_WIDTH) * slip <= slip[-1]))
    steps = []
    for before in np.flatnonzero(np.diff(treads) > 1):
        first, tread = treads[before : before + 2]
        if falls[first:tread].max() > height and steady[tread] > _AT_REST:
            top = first + np.flatnonzero(steady[first:tread] >= steady[first:tread].max() - 2 * noise)[-1]
            steps.append(Step(int(top), bool(steady[tread:].max() < steady[top] - height / 2)))
    return steps


def within_jumps(slip: Array, load: Array) -> Array:
    """Points caught between the top and the foot of a sudden drop, where the joint is not in equilibrium."""
    drops = -np.diff(load) / load.max()
    sudden = (drops > max(0.04, 6 * noise_level(load) / load.max())) & (
        drops * slip[1:] > 2 * _SUDDEN_SLOPE * np.diff(slip)
    )
    return np.concatenate([[False], sudden[:-1] & sudden[1:], [False]])
