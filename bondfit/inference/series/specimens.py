"""What each fit found of its specimen, made common to the tests of a series that were described alike."""

import itertools
import statistics
from collections.abc import Sequence

from bondfit.inference.assess.fitted_steel import has_yielded
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.steel import with_steel
from bondfit.inference.select.stiffness import TOO_STIFF
from bondfit.solver.specimen import Specimen

_OF_THE_SETUP = ("modulus_mpa", "modulus_cov", "machine_compliance_mm_per_kn")
_OF_THE_STEEL = ("yield_mpa", "hardening_modulus_mpa")


def common_specimens(tests: Sequence[Observation], given: Sequence[Specimen]) -> list[Specimen]:
    """The middle modulus and compliance, and the geometric mean of the steel that yielded."""

    def alike(stated: Specimen, keys: Sequence[str]) -> list[Observation]:
        same = (all(getattr(other, key) == getattr(stated, key) for key in keys) for other in given)
        return list(itertools.compress(tests, same))

    def common(stated: Specimen) -> Specimen:
        setups = [test.specimen for test in alike(stated, _OF_THE_SETUP)]
        middle = {key: statistics.median_low(getattr(one, key) or 0.0 for one in setups) for key in _OF_THE_SETUP}
        specimen = Specimen.from_dict(stated.to_dict() | {key: value for key, value in middle.items() if value})
        steels = alike(stated, _OF_THE_STEEL)
        yielded = [test.specimen for test in steels if has_yielded(test) or test.curve.limited_by == "yield"]
        means = (_mean([getattr(one, key) for one in yielded or [stated]]) for key in _OF_THE_STEEL)
        return with_steel(specimen, stated, *means)

    found = {stated: common(stated) for stated in dict.fromkeys(given)}
    return [found[stated] for stated in given]


def setup_warnings(files: Sequence[str], tests: Sequence[Observation], given: Sequence[Specimen]) -> list[str]:
    softer = [test.specimen.modulus_mpa < stated.modulus_mpa for test, stated in zip(tests, given, strict=True)]
    return [
        f"{', '.join(itertools.compress(files, softer))} ran {TOO_STIFF}, and got a lower modulus. Check the modulus, "
        "the section, the bond length and the set-up's stretch."
    ] * any(softer)


def _mean(values: Sequence[float | None]) -> float | None:
    """Geometric, of those that are known. Equal values stay exactly as they are."""
    known = [value for value in values if value]
    return statistics.geometric_mean(known) if len(set(known)) > 1 else next(iter(known or values))
