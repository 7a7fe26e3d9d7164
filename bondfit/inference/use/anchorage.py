"""The bond length that develops a load."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bondfit.inference.population.capacity import believable_laws, bond_capacity, supported_load, supported_slip
from bondfit.inference.population.reinforcement import RUPTURE, YIELD, reinforcement_limit
from bondfit.inference.results.records import FittedLaw
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_DOUBLINGS, _CLOSE = 8, 0.002
# Special ends take a time that grows with the length, so there the interval's ends are sought only up to so many
# effective lengths, or so many times the anchorage length.
_LONG, _BEYOND = 10, 5
_NO_FRICTION = 1e-3  # of the peak stress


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

    lengths = shortest * 2.0 ** np.arange(-_DOUBLINGS, _DOUBLINGS + 1)

    def joint(length_mm: float) -> Specimen:
        return dataclasses.replace(specimen, bond_length_mm=length_mm)

    if specimen.special_ends:
        long = max(_LONG * simulate(law, specimen).effective_length_mm, _BEYOND * shortest)
        # Without friction that counts, a joint that long carries as much as any.
        has_friction = math.isinf(supported_slip(fitted)) and law.polyline()[1][-1] > _NO_FRICTION * law.peak_stress
        lengths = lengths if has_friction else lengths[lengths < long]
    length = _length_for(load_n, lambda at: supported_load(fitted, joint(at)), lengths, specimen)
    if isinstance(fitted, Law) or not believable_laws(fitted):
        return Anchorage(load_n, develops, length, None)
    if specimen.special_ends:
        lengths = lengths[lengths < max(long, _BEYOND * (length or 0.0))]
    capacity = functools.cache(lambda at: bond_capacity(fitted, joint(at)))
    least = _length_for(load_n, lambda at: capacity(at).high, lengths, specimen)
    most = _length_for(load_n, lambda at: capacity(at).low, lengths, specimen)
    return Anchorage(load_n, develops, length, (least, most))


def _length_for(load_n: float, capacity: Callable[[float], float], lengths: Array, specimen: Specimen) -> float | None:
    """Where the capacity reaches the load. The `lengths` double, and the search starts `_DOUBLINGS` into them."""
    from scipy.optimize import brentq

    @functools.cache
    def excess(log_length: float) -> float:
        return math.log(max(capacity(math.exp(log_length)), 1e-300) / load_n)

    steps = np.log(lengths)
    try:
        above = next(place for place in range(_DOUBLINGS, len(steps)) if excess(steps[place]) >= 0)
    except (StopIteration, BondfitError):  # an arch that long would lock
        return None
    below = next((place for place in range(above - 1, -1, -1) if excess(steps[place]) < 0), None)
    if below is None:
        return 0.0 if specimen.free_end_anchor else None
    return math.exp(brentq(excess, steps[below], steps[below + 1], xtol=_CLOSE))
