"""Where load and slip are really zero: offsets, slack, a seating toe or a preload."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level, smoothed
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


@dataclass(frozen=True)
class Zero:
    slip_mm: float = 0.0
    play_mm: float = 0.0
    toe_points: int = 0
    step: str = ""


class _Line(NamedTuple):
    """A straight part of the rising branch."""

    origin: float  # the slip at which it meets zero load
    error: float  # standard error of that slip
    slope: float
    first: int


def find_tare(slip: Array, load: Array) -> float:
    """The load that the cell shows with nothing on it.

    A first load is a real preload unless it is negative, stays while slack is taken up, or returns after failure.
    """
    noise, height = noise_level(load), np.ptp(load)
    idle = max(int(np.argmax(smoothed(load) > load[0] + max(4 * noise, 0.005 * height))), 1)
    first = load[: max(idle // 2, 1)]
    start, error = float(np.median(first)), 1.25 * noise / math.sqrt(len(first))
    if not max(4 * error, 1e-3 * height) < abs(start) < 0.3 * height:
        return 0.0
    ending = load[-max(len(load) // 40, 3) :]
    # A load that is still falling passes the first one by chance.
    rests = np.quantile(np.abs(ending - np.median(ending)), 0.75) < 2 * noise + 0.003 * height
    if rests and abs(np.median(ending) - start) < min(3 * error + 0.003 * height, 0.5 * abs(start)):
        return float(np.median(ending)) if len(ending) > len(first) else start
    half_way = slip[np.argmax(load > start + 0.5 * height)] - slip[0]
    slack = idle >= 5 and slip[idle - 1] - slip[0] > 0.25 * half_way > 0
    return start if start < 0 or slack else 0.0


def find_zero(slip: Array, load: Array) -> Zero:
    """The slip at which the joint starts to carry load, from ascending slips."""
    reached = np.maximum.accumulate(smoothed(load))
    peak, noise = reached[-1], noise_level(load)
    start = float(np.median(load[: max(int(np.searchsorted(slip, slip[0], "right")) // 2, 1)]))
    loaded = start > max(4 * noise, 0.002 * peak)
    lines = _rising_lines(slip, load, reached, noise)
    rise = float(slip[np.searchsorted(reached, 0.5 * (peak + start))] - slip[0])

    if lines and start < 0.3 * peak:
        line = max(lines, key=lambda line: line.origin - 3 * line.error)
        play = 0.3 * peak / line.slope
        if line.origin - (slip[0] - loaded * start / line.slope) > 4 * line.error + 0.03 * play:
            above = load[: line.first] - line.slope * (slip[: line.first] - line.origin) > 2 * noise + 0.002 * peak
            toe = max(np.flatnonzero(above).max(initial=-1) + 1, np.searchsorted(slip, line.origin))
            # A toe fades gradually, and what is left of it below the noise would still soften the first branch.
            toe = max(toe, np.searchsorted(reached, min(3 * reached[max(toe - 1, 0)], 0.3 * peak)))
            return Zero(
                line.origin, play, int(toe), f"Set zero slip near {line.origin:.4g} mm, where the rising branch points."
            )
    if not loaded:
        idle = int(np.searchsorted(reached, max(4 * noise, 0.002 * peak), "right"))
        toe = idle - 1 if not lines and 3 <= idle < len(slip) else 0
        if abs(slip[toe]) <= 1e-3 * rise:
            return Zero()
        play = 0.5 * rise if lines else 0.0
        return Zero(float(slip[toe]), play, toe, f"Removed a slip offset of about {slip[toe]:.4g} mm.")
    if start < 0.5 * peak and rise > 0:
        slope, error = (lines[0].slope, lines[0].error) if lines else (0.5 * (peak - start) / rise, 0.25 * rise)
        elastic = start / slope
        # A first point on or above the line from the origin needs no offset: the curve merely starts late.
        if slip[0] < 0.5 * elastic or slip[0] - elastic > 3 * error + 0.02 * rise:
            step = f"The record starts under a preload of {start:.6g} N: set zero slip near {slip[0] - elastic:.4g} mm."
            return Zero(float(slip[0] - elastic), elastic + 0.2 * rise, 0, step)
    return Zero(float(min(slip[0], 0.0)))


def free_end_zero(slip: Array, load: Array) -> Zero:
    """A free end's reading before the load came on, in the order recorded. A record that starts later keeps its own."""
    reached, noise = np.maximum.accumulate(smoothed(load)) / load.max(), noise_level(slip)
    if np.ptp(smoothed(slip)) < 8 * noise * (len(slip) > 30):
        raise BondfitError(
            "The free end did not move, so its slip shows nothing of the law. Fit the loaded end's slip."
        )
    if not (at_rest := reached < 0.03).any() or abs(
        rest := float(np.median(slip[at_rest]))
    ) < 3 * noise + 1e-3 * np.ptp(slip):
        return Zero()
    play = 2 * noise + float(np.ptp(slip[reached < 0.1]))
    return Zero(rest, play, 0, f"Removed a slip offset of about {rest:.4g} mm.")


def _rising_lines(slip: Array, load: Array, reached: Array, noise: float) -> list[_Line]:
    """Straight lines through overlapping parts of the rising branch, each a fifth of the peak high."""
    lines = []
    for low, height in itertools.product((0.03, 0.1, 0.2, 0.3, 0.4), (0.2, 0.35)):
        first, end = np.searchsorted(reached, (low * reached[-1], (low + height) * reached[-1]))
        if end - first < 3:
            continue
        x, y = slip[first:end], load[first:end]
        centre, level = x.sum() / len(x), y.sum() / len(y)
        spread = float((x - centre) @ (x - centre))
        if spread > 0 and (slope := float((x - centre) @ y) / spread) > 0:
            # Real noise is correlated, so more than a few points add little.
            points = min(len(x), 8)
            # A noisy slip gauge scatters the points sideways, which the load's own noise does not show.
            aside = max(noise / slope, float(np.sqrt(np.mean(np.diff(x - y / slope, 2) ** 2) / 6)))
            error = aside * math.sqrt((1 + (level / slope) ** 2 * len(x) / spread) / points)
            lines.append(_Line(float(centre - level / slope), error, slope, int(first)))
    return lines
