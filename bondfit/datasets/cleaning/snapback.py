"""A snap-back that the test recorded: the slip goes back while the load falls, and the load never returns."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level, running_median, smoothed
from bondfit.support.arrays import Array

# The slip goes back by this share of itself and the load falls by this share of the peak, over this many points.
_LEAST_RETREAT, _LEAST_FALL, _FEWEST_ON_THE_WAY = 0.02, 0.15, 3
_BINS = 70


class Returned(NamedTuple):
    """The points from the fold until the slip passes it again, in the order recorded and before the zero is removed."""

    fold_mm: float
    displacement_mm: Array
    load_n: Array
    counts: Array

    def within(self, kept: Array) -> "Returned | None":
        points = self.displacement_mm[kept], self.load_n[kept], self.counts[kept]
        return Returned(self.fold_mm, *points) if kept.any() else None


def returned_rows(slip: Array, load: Array) -> Array:
    """Those of the deepest snap-back. Only the mechanics can tell it from a last unloading."""
    found, advancing = np.zeros(len(slip), bool), np.append(True, slip[1:] > np.maximum.accumulate(slip)[:-1])
    if advancing.all():
        return found
    steady, folds = running_median(load, 3, False), np.flatnonzero(advancing)
    ends, level = np.append(folds[1:], len(slip)), steady[folds]
    retreats, falls = slip[folds] - np.minimum.reduceat(slip, folds), level - np.minimum.reduceat(steady, folds)
    deep = (retreats > np.maximum(8 * noise_level(slip), _LEAST_RETREAT * (slip[folds] - slip.min()))) & (
        falls > _LEAST_FALL * load.max()
    )
    later = np.maximum.accumulate(steady[::-1])[::-1]
    for which in sorted(np.flatnonzero(deep), key=lambda which: -retreats[which]):
        first, end = folds[which] + 1, ends[which]
        shares = (level[which] - steady[first:end]) / falls[which]
        on_the_way = np.count_nonzero((shares > 0.1) & (shares < 0.9))
        regained = later[first + int(np.argmax(shares > 0.9))] > level[which] - 0.5 * falls[which]
        if on_the_way >= _FEWEST_ON_THE_WAY and not regained:
            found[first:end] = True
            break
    return found


def averaged(fold_mm: float, slip: Array, load: Array) -> Returned:
    """Half of the bins follow the falling load, however quickly the machine passed through it."""
    lowest = np.minimum.accumulate(smoothed(load))
    progress = (lowest[0] - lowest) / max(np.ptp(lowest), 1e-300) + np.linspace(0.0, 1.0, len(load))
    starts = np.flatnonzero(np.diff(np.floor(0.5 * _BINS * progress), prepend=-1))
    counts = np.diff(starts, append=len(load)).astype(float)
    return Returned(fold_mm, np.add.reduceat(slip, starts) / counts, np.add.reduceat(load, starts) / counts, counts)
