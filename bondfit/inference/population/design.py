"""Characteristic and design capacities from a few tests, after EN 1990, Annex D7."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from bondfit.inference.results.parts import SeriesCapacity
from bondfit.solver.bond_map import log_spread
from bondfit.support.advice import ADVICE

_LEAST_SCATTER = 0.10  # a coefficient of variation that is not known beforehand is taken as at least this
_CHARACTERISTIC, _DESIGN = (0.05, 3), (0.001, 4)  # the fractile, and the fewest tests that give it
_FEW = 10  # tests, below which their number and not their scatter sets the design load
_KNOWN = 1e3  # degrees of freedom of a scatter that is assumed


class Lognormal(NamedTuple):
    """The load that one more specimen carries. Its logarithm follows Student's t."""

    median_n: float
    spread: float
    freedom: float = _KNOWN

    def fractile(self, share: float) -> float:
        return self.median_n * math.exp(self.spread * stdtrit(self.freedom, share))

    def chance_below(self, load_n: float) -> float:
        return float(stdtr(self.freedom, (math.log(load_n) - math.log(self.median_n)) / self.spread))


def fractile_factor(fractile: float, tests: int) -> float:
    """k_n for unknown scatter: Student's t times sqrt(1 + 1/n)."""
    return float(stdtrit(tests - 1, 1 - fractile) * math.sqrt(1 + 1 / tests))


def series_capacity(
    bond_length_mm: float,
    radius_mm: float | None,
    law_peak_n: float,
    ratios: Sequence[float],
    least_drop: float = 0.0,
    reinforcement: Lognormal | None = None,
    failed_at_n: float = math.inf,
) -> SeriesCapacity:
    """From the series law's peak and each test's measured over recomputed peak, taken as lognormal.

    `least_drop` is ln(peak / its lower 5 % limit) for a new specimen, which exceeds what the tests' own scatter
    gives where this joint is shorter than they were, or rests on what they left open. A specimen fails by the weaker
    of its bond and its `reinforcement`. `failed_at_n` is the lowest load at which a like specimen did.
    """
    logs, tests = np.log(ratios), len(ratios)
    if tests < 2:
        mean = min(law_peak_n, reinforcement.median_n if reinforcement else math.inf)
        note = "Anchored and plain joints fail in different ways, so the fractiles of each need 3 and 4 tests of it."
        return SeriesCapacity(bond_length_mm, radius_mm, mean, None, None, note)
    spread = max(float(logs.std(ddof=1)), log_spread(_LEAST_SCATTER), least_drop / fractile_factor(0.05, tests))
    bond = Lognormal(law_peak_n * math.exp(logs.mean()), spread * math.sqrt(1 + 1 / tests), tests - 1)
    modes = [bond, *filter(None, [reinforcement])]
    mean = min([law_peak_n, *(mode.median_n for mode in modes[1:])])
    found = [_of_the_weakest(modes, share) if tests >= fewest else None for share, fewest in (_CHARACTERISTIC, _DESIGN)]
    notes = [
        f"The 5 % and 0.1 % fractiles from {tests} tests, with a scatter of at least 10 %; they need 3 and 4 tests."
    ]
    if found[1] and tests < _FEW:
        notes.append(
            f"The design load is so low because {tests} tests say little about the scatter: it lies "
            f"{fractile_factor(_DESIGN[0], tests):.1f} standard deviations below the mean, where many tests would "
            "give 3.1."
        )
    if reinforcement and reinforcement.fractile(0.05) < law_peak_n:
        notes.append("They allow for the reinforcement giving way first, with its own scatter.")
    if (found[0] or 0.0) > failed_at_n:
        notes.append("No value is given above the lowest load at which a like specimen failed.")
    characteristic, design = (load and min(load, mean, failed_at_n) for load in found)
    note = " ".join([*notes, "They allow for neither ageing nor site conditions.", ADVICE])
    return SeriesCapacity(bond_length_mm, radius_mm, mean, characteristic, design, note)


def _of_the_weakest(modes: Sequence[Lognormal], share: float) -> float:
    """The fractile of the least of independent loads."""
    from scipy.optimize import brentq

    def excess(load_n: float) -> float:
        return 1 - math.prod(1 - mode.chance_below(load_n) for mode in modes) - share

    low, high = (max(min(mode.fractile(part) for mode in modes), 1e-300) for part in (0.4 * share, 1.1 * share))
    return float(brentq(excess, low, high, rtol=1e-12)) if excess(low) < 0 else low
