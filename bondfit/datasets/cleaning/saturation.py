"""A load channel at the end of its range, where a reading is only a lower bound."""

import math

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.support.arrays import Array

# Below this share of the peak, roughness may be a computed curve's, whose plateau is flat in truth.
_LEAST_NOISE = 3e-4
_FEWEST_ROWS, _KEPT_ROWS = 3, 5
SATURATED = (
    "The load channel saturated or went over its range, so the true peak is missing. The largest reading is only a "
    "lower bound on the load."
)


def saturates(load: Array) -> bool:
    """Whether the largest load repeats exactly, row after row, in a record that is noisy everywhere else."""
    top = load == load.max()
    first, end = _longest_run(top)
    others = load[~top]
    if end - first < _FEWEST_ROWS or len(others) < 8:
        return False
    # A spike may reach the end of the range too, but from far below.
    approached = load[max(first - 1, 0) : end + 1][[0, -1]] % load.max() > 0.7 * load.max()
    rough = np.diff(others, 4)
    noise = float(np.median(np.abs(rough))) / (0.6745 * math.sqrt(70))
    # Rounding alone makes a record rough, but only in whole steps.
    resolution = np.diff(np.unique(np.abs(rough / load.max()).round(9))).min(initial=1.0) * load.max()
    alternates = np.mean(rough[1:] * rough[:-1] < 0) > 0.5
    return bool(approached.any() and alternates and noise > max(resolution, _LEAST_NOISE * load.max()))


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
