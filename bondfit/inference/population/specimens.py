"""What each fit found of its specimen, made common to the tests of a series that were described alike."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.steel import STEEL_KEYS, with_steel
from bondfit.inference.single.fitted_steel import has_yielded
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array


def on_setup(test: Observation, stated: Observation, setup: Array) -> Observation:
    """As fitted, but with the series' stiffness and stretch: those of `Objective.setups`, beside the `stated`."""
    specimen, priors = stated.specimen, stated.priors
    if not stated.curve.slip_derived:
        specimen = specimen.stretched(setup[1] / specimen.bare_mm_per_compliance)
    modulus = specimen.modulus_mpa * math.exp(setup[0] * bool(priors.stiffness_per_length))
    specimen = dataclasses.replace(specimen, modulus_mpa=modulus)
    steel = (getattr(test.specimen, key) for key in STEEL_KEYS)
    return dataclasses.replace(test, specimen=with_steel(specimen, test.specimen, *steel))


def common_specimens(tests: Sequence[Observation], given: Sequence[Specimen]) -> list[Specimen]:
    """With the geometric mean of the steel that yielded."""

    def common(test: Observation, stated: Specimen) -> Specimen:
        yielded = [
            other.specimen
            for other, theirs in zip(tests, given, strict=True)
            if all(getattr(theirs, key) == getattr(stated, key) for key in STEEL_KEYS)
            and (has_yielded(other) or other.curve.limited_by == "yield")
        ]
        means = (_mean([getattr(one, key) for one in yielded or [stated]]) for key in STEEL_KEYS)
        return with_steel(test.specimen, stated, *means)

    found = {stated: common(test, stated) for stated, test in dict(zip(given, tests, strict=True)).items()}
    return [found[stated] for stated in given]


def _mean(values: Sequence[float | None]) -> float | None:
    """Geometric, of those that are known. Equal values stay exactly as they are."""
    known = [value for value in values if value]
    return statistics.geometric_mean(known) if len(set(known)) > 1 else next(iter(known or values))
