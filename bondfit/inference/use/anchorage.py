"""The bond length that develops a load."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from bondfit.inference.population.capacity import believable_laws, bond_capacity
from bondfit.inference.population.reinforcement import RUPTURE, YIELD, reinforcement_limit
from bondfit.inference.results.records import FittedLaw
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError

_DOUBLINGS, _CLOSE = 8, 0.002


@dataclass(frozen=True)
class Anchorage:
    """A length of None means that no bond length carries the load, and one of zero that the anchor alone does."""

    load_n: float
    """Of all laps together."""
    develops: str
    """"yield", "rupture" or "the stated load"."""
    length_mm: float | None
    interval_mm: tuple[float | None, float | None] | None
    """90 %: where the upper and the lower end of the capacity's interval reach the load."""


def anchorage_of(fitted: FittedLaw | Law, specimen: Specimen, load_n: float | None) -> Anchorage | None:
    """For `load_n`; without one for yield, or else for rupture, where the specimen states them."""
    own, develops = specimen.yield_load and specimen.laps * specimen.yield_load, YIELD
    if not own and specimen.rupture_load:
        own, develops = reinforcement_limit(fitted, specimen).load.median_n, RUPTURE
    if load_n is not None:
        develops = "the stated load"
    elif not (load_n := own):
        return None
    law = fitted if isinstance(fitted, Law) else fitted.law
    shortest = 0.5 * load_n / (specimen.laps * specimen.perimeter * law.peak_stress)

    @functools.cache
    def excess(log_length: float) -> tuple[float, ...]:
        capacity = bond_capacity(fitted, dataclasses.replace(specimen, bond_length_mm=shortest * math.exp(log_length)))
        return tuple(np.log(np.maximum(capacity, 1e-300) / load_n))

    def length(which: int) -> float | None:
        from scipy.optimize import brentq

        steps = math.log(2) * np.arange(-_DOUBLINGS, _DOUBLINGS + 1)
        try:
            above = next(place for place in range(_DOUBLINGS, len(steps)) if excess(steps[place])[which] >= 0)
        except (StopIteration, BondfitError):  # an arch that long would lock
            return None
        below = next((place for place in range(above - 1, -1, -1) if excess(steps[place])[which] < 0), None)
        if below is None:
            return 0.0 if specimen.free_end_anchor else None
        return shortest * math.exp(brentq(lambda at: excess(at)[which], steps[below], steps[below + 1], xtol=_CLOSE))

    return Anchorage(load_n, develops, length(0), (length(2), length(1)) if believable_laws(fitted) else None)
