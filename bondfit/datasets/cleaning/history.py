"""What the order of a record shows: spikes, and unloading and reloading."""

import numpy as np

from bondfit.datasets.cleaning.cycles import find_loops
from bondfit.datasets.cleaning.sampling import DIGITISING_ERROR, digitised_order
from bondfit.datasets.cleaning.signals import noise_level, running_median, smoothed
from bondfit.support.arrays import Array


def is_unordered(slip: Array, load: Array) -> bool:
    """Whether sorting shortens the drawn curve, as for digitised points. Sorted loops still zigzag."""
    if (np.diff(slip) >= 0).all():
        return False
    x, y = slip / np.ptp(slip), load / max(np.ptp(load), 1e-300)

    def leaps(order: Array | slice) -> float:
        return float(np.maximum(np.hypot(np.diff(x[order]), np.diff(y[order])) - 0.02, 0.0).sum())

    def zigzag(loads: Array) -> float:
        """The load's travel beyond one rise and one fall."""
        return float(np.abs(np.diff(loads)).sum() - 2 * loads.max() + loads[0] + loads[-1])

    order = digitised_order(slip, load)
    if zigzag(load[order]) > 0.5 * zigzag(load) and _has_cycles(slip, load):
        return False
    as_recorded, when_sorted = leaps(slice(None)), leaps(order)
    # A dense record is a machine's, in time order, unless the evidence is strong.
    return when_sorted < as_recorded if len(slip) < 100 else when_sorted + 0.15 < 0.3 * as_recorded


def _has_cycles(slip: Array, load: Array) -> bool:
    """Beyond the start, where digitised points that are scrambled or clicked from the top down make loops too."""
    turns = [slip[loop.turn] - slip.min() for loop in find_loops(slip, load) if loop.turn]
    return any(turn > DIGITISING_ERROR * np.ptp(slip) for turn in turns)


def spikes(values: Array, *, from_rest: bool = False) -> Array:
    """Up to three points in a row that leave a steady signal and come back to it."""
    if len(values) < 40:
        return np.zeros(len(values), bool)
    steady = running_median(values, 7 if len(values) >= 100 else 5, True)
    away = np.abs(values - steady)
    found = away > max(7 * noise_level(values), 0.03 * np.ptp(steady))
    if found.any():
        # A sharp peak or a corner is no spike: there the signal around it moves as well.
        found &= away > 4 * running_median(np.abs(np.diff(values, append=values[-1])), 11, True)
        padded = np.pad(steady, 2, mode="edge")
        found &= away > 1.5 * np.abs(padded[4:] - padded[:-4])
        # A stiff joint may reach its peak within the first points.
        found[: 4 if from_rest else 0] = False
        found[0] &= not 0 <= values[0] < values[1]
    return np.asarray(found)


def envelope(slip: Array, load: Array) -> Array:
    """The points that neither lie behind an earlier one nor carry clearly less while the slip stands still."""
    furthest = np.maximum.accumulate(slip)
    advancing = np.append(True, slip[1:] > furthest[:-1])
    if advancing.all():
        return advancing
    steady, peak = smoothed(load), load.max()
    anchors = np.maximum.accumulate(np.where(advancing, np.arange(len(slip)), 0))
    level, margin = np.maximum(steady, load)[anchors], max(5 * noise_level(load), 0.02 * peak)
    unloaded = ~advancing & (load < level - margin)

    return np.asarray(~unloaded & (slip >= furthest - max(5 * noise_level(slip), 1e-3 * np.ptp(slip))))
