"""How bond depends on a joint's length beyond what one local law explains.

A joint of length L acts as one of L (L / L0) ** exponent. So a short joint's mean bond stress goes as that power of its
length, while the plateau of a long one stays. By similarity, that is the same as scaling the law's stresses by
(L / L0) ** exponent at the same fracture energy.
"""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from bondfit.inference.population.agreement import BETWEEN_LENGTHS, with_usual
from bondfit.inference.population.groups import by_length
from bondfit.inference.population.habits import EXPONENTS, habit_of
from bondfit.inference.results.parts import LengthTerm
from bondfit.inference.results.records import FittedLaw, Member, SeriesResult
from bondfit.inference.results.spread import Z_90
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_QUANTILES = ndtri((np.arange(2001) + 0.5) / 2001)
_NUDGE = 1.2  # of a length, to find how its load follows it
_UNUSUAL = 3.0  # spreads from the usual exponent
_LEAST_WEIGHT = 0.05  # of a joint whose load does not follow its length, in the reference length


def length_term_of(fitted: FittedLaw | Law) -> LengthTerm | None:
    """One test has that of its kind. So has a series stored without one, but its law already suits its lengths."""
    if isinstance(fitted, Law):
        return None
    if isinstance(fitted, SeriesResult) and fitted.length_term:
        return fitted.length_term
    habit, lengths = habit_of(fitted.specimens[0]), [one.bond_length_mm for one in fitted.specimens]
    habit = habit._replace(exponent=0.0) if isinstance(fitted, SeriesResult) else habit
    return term_from(float(np.exp(np.log(lengths).mean())), habit.exponents(_QUANTILES))


def term_from(reference_mm: float, exponents: Array, weights: Array | None = None) -> LengthTerm:
    low, median, high = np.quantile(exponents, [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf").round(3)
    return LengthTerm(reference_mm, float(median) + 0.0, (float(low), float(high)))


def drawn_exponents(term: LengthTerm, normal: Array) -> Array:
    """From standard normal draws."""
    below, above = np.abs(np.array(term.interval) - term.exponent) / Z_90
    return np.asarray(term.exponent + normal * np.where(normal < 0, below, above)).clip(*EXPONENTS)


def acting(specimen: Specimen, term: LengthTerm | None) -> Specimen:
    """The joint on which the law alone gives this one's load. It wraps the same angle."""
    if not term or (factor := term.factor_at(specimen.bond_length_mm)) == 1:
        return specimen
    radius = specimen.radius_mm and factor * specimen.radius_mm
    return dataclasses.replace(specimen, bond_length_mm=factor * specimen.bond_length_mm, radius_mm=radius)


def acting_rows(joints: Array, reference_mm: float, exponents: Array) -> Array:
    """The same for the kernel, with a row for each exponent."""
    joints = np.array(np.broadcast_to(joints, (len(exponents), joints.shape[-1])))
    factors = (joints[:, column.LENGTH] / reference_mm) ** exponents
    joints[:, column.LENGTH] *= factors
    joints[:, column.CURVATURE] /= factors
    return joints


def with_length_term(
    members: Sequence[Member], load_of: Callable[[Specimen], float]
) -> tuple[LengthTerm, tuple[Member, ...]]:
    """From their peaks beside those of the series law, which `load_of` gives; and the members with its gains."""
    shown = [member for member in members if member.shows_its_capacity] or members[:1]
    specimens, ratios = [member.specimen for member in shown], np.log([member.peak_ratio for member in shown])
    groups, lengths = by_length(specimens), np.log([one.bond_length_mm for one in specimens])
    counts = np.array([len(group) for group in groups])
    means, places = (np.array([values[group].mean() for group in groups]) for values in (ratios, lengths))
    follows = np.array([_elasticity(specimens[group[0]], load_of) for group in groups])
    reference = np.average(places, weights=counts * (follows + _LEAST_WEIGHT))

    freedom = len(shown) - len(groups)
    within = sum(len(group) * ratios[group].var() for group in groups) / max(freedom, 1)
    weights = 1 / (with_usual(within, freedom)[0] / counts + BETWEEN_LENGTHS**2)
    exponents = habit_of(specimens[0]).exponents(_QUANTILES)
    misses = means - np.outer(exponents, follows * (places - reference))
    costs = (misses - np.average(misses, axis=1, weights=weights)[:, None]) ** 2 @ weights
    term = term_from(float(np.exp(reference)), exponents, np.exp(-0.5 * (costs - costs.min())))

    kinds = {member.specimen for member in members}
    gains = {one: load_of(acting(one, term)) / load if (load := load_of(one)) else 1.0 for one in kinds}
    return term, tuple(dataclasses.replace(member, length_gain=gains[member.specimen]) for member in members)


def is_unusual(term: LengthTerm, specimen: Specimen) -> bool:
    habit = habit_of(specimen)
    return abs(term.exponent - habit.exponent) > _UNUSUAL * habit.exponent_spread


def _elasticity(specimen: Specimen, load_of: Callable[[Specimen], float]) -> float:
    """d ln(load) / d ln(length): 1 for a short joint, and 0 on the plateau."""
    lengths = specimen.bond_length_mm * np.array([1 / _NUDGE, _NUDGE])
    loads = np.maximum([load_of(dataclasses.replace(specimen, bond_length_mm=one)) for one in lengths.tolist()], 1e-300)
    return float(np.clip(np.diff(np.log(loads))[0] / (2 * np.log(_NUDGE)), 0.0, 1.0))
