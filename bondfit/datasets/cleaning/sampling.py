"""Even weight along the curve, however densely or unevenly it was sampled."""

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.support.arrays import Array

_BINS = 360
# Points read off a figure are this uncertain in slip, as a share of its width.
DIGITISING_ERROR = 0.01


def bin_starts(slip: Array, load: Array) -> Array:
    """The first point of each bin. Bins crowd on the rising branch, and never span a jump."""
    share = slip / max(slip[-1], 1e-300)
    progress = 0.55 * share + 0.3 * np.sqrt(share) + 0.15 * np.maximum.accumulate(load) / load.max()
    # A short record loses only its clusters, such as a pause.
    bins = np.floor(progress * (_BINS if len(slip) > _BINS else 4 * _BINS))
    jumps = np.abs(np.diff(load)) > max(0.05 * load.max(), 8 * noise_level(load))
    if jumps.sum() > 20:
        jumps[:] = False
    return np.flatnonzero(np.append(True, (np.diff(bins) != 0) | jumps))


def digitised_order(slip: Array, load: Array) -> Array:
    """By slip; but by load on a steep start, whose slips differ by no more than two errors of reading."""
    steep_to = min(slip.min() + 2 * DIGITISING_ERROR * np.ptp(slip), slip[load.argmax()])
    return np.lexsort((np.where(slip < steep_to, load, np.inf), np.maximum(slip, steep_to)))


def scrambled_starts(slip: Array, load: Array) -> Array:
    """The first point of each group that must be pooled for the load to rise on a sparse record's steep start.

    Digitised points there lie closer together than they can be read, so sorting by slip scrambles them.
    """
    close = int(np.searchsorted(slip, slip[0] + DIGITISING_ERROR * np.ptp(slip)))
    rising = int(np.argmax(load[: close + 1]))
    if len(slip) >= 100 or rising < 2:
        return np.arange(len(slip))
    from scipy.optimize import isotonic_regression

    return np.append(isotonic_regression(load[:rising]).blocks[:-1], np.arange(rising, len(slip)))
