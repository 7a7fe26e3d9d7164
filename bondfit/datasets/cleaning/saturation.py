"""A load channel at the end of its range, where a reading is only a lower bound."""

import math

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.support.arrays import Array

# Below this share of the peak, roughness may be a computed curve's, whose plateau is flat in truth.
_LEAST_NOISE = 3e-4
_FEWEST_ROWS, _KEPT_ROWS, _NEAR_THE_TOP = 3, 5, 0.98
# A range in standard deviations of the noise, and the rows in a run that noise hardly ever keeps within it. An
# amplifier at its limit reads one value, or a few counts about it.
_STEADY = ((0.0, _FEWEST_ROWS), (1.0, 12))
SATURATED = (
    "The load channel saturated or went over its range, so the true peak is missing. The largest reading is only a "
    "lower bound on the load."
)


def saturation_level(load: Array) -> float:
    """The load at which the top of the record is far steadier, row after row, than its noise allows; else infinite."""
    if len(others := load[load < _NEAR_THE_TOP * load.max()]) < 8:
        return math.inf
    rough = np.diff(others, 4)
    noise = float(np.median(np.abs(rough))) / (0.6745 * math.sqrt(70))
    # Rounding alone makes a record rough, but only in whole steps.
    resolution = np.diff(np.unique(np.abs(rough / load.max()).round(9))).min(initial=1.0) * load.max()
    if not (np.mean(rough[1:] * rough[:-1] < 0) > 0.5 and noise > max(resolution, _LEAST_NOISE * load.max())):
        return math.inf
    for play, fewest in _STEADY:
        first, end = _longest_run(load >= load.max() - play * noise)
        # A spike may reach the end of the range too, but from far below.
        beside = np.append(load[max(first - 1, 0) : first], load[end : end + 1])
        if end - first >= fewest and (beside > 0.7 * load.max()).any():
            return float(load[first:end].min())
    return math.inf


def over_range(load: Array) -> Array:
    """The rows without a reading (NaN) that the load climbed into, and never passed."""
    missing = np.isnan(load)
    first, end = _longest_run(missing)
    before = load[:first][~missing[:first]]
    if end - first < _FEWEST_ROWS or len(before) < 5:
        return np.zeros(len(load), bool)
    noise, top = noise_level(before), np.nanmax(load)
    climbed = before[-1] - before[-min(max(end - first, 3), len(before))] > 6 * noise
    near = top - 1.5 * max(before[-1] - before[-2], 4 * noise)
    if not climbed or before[-1] < near:
        return np.zeros(len(load), bool)
    latest = np.maximum.accumulate(np.where(missing, 0, np.arange(len(load))))
    return np.asarray(missing & (load[latest] >= near))


def spare_rows(load: Array) -> Array:
    """All but a few of the saturated rows. They say the same, and would hide the noise of the others."""
    spare = load == load.max()
    rows = np.flatnonzero(spare)
    spare[rows[np.linspace(0, len(rows) - 1, _KEPT_ROWS).round().astype(int)]] = False
    return np.asarray(spare)


def _longest_run(flags: Array) -> tuple[int, int]:
    starts, ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    return (int(starts[longest := (ends - starts).argmax()]), int(ends[longest])) if len(starts) else (0, 0)
