"""Partial safety factors from tests, by the procedure of Coelho, Neves & Sena-Cruz."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.solver.checks import positive_number
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen
from bondfit.strength.catalogue import AnyModel
from bondfit.strength.scoring import Tests, load_of, score, tests_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

DRAWS = 1_000_000
_MATERIAL_DRAWS = 2000
_FEWEST_TESTS, _ENOUGH_TESTS = 5, 30
_FAMILIES = ("lognormal", "normal")


@dataclass(frozen=True)
class Distribution:
    """The mean and standard deviation are those of the variable itself."""

    family: str
    mean: float
    sd: float

    @classmethod
    def fitted(cls, family: str, values: Array) -> "Distribution":
        """By maximum likelihood."""
        if family == "normal":
            return cls(family, float(values.mean()), float(values.std()))
        logs = np.log(values)
        mean = math.exp(logs.mean() + logs.var() / 2)
        return cls(family, mean, mean * math.sqrt(math.expm1(logs.var())))

    def at(self, deviations: Array | float) -> Array:
        """The value that lies so many standard normal deviations from the middle."""
        if self.family == "normal":
            return np.asarray(self.mean + self.sd * deviations)
        variance = math.log1p((self.sd / self.mean) ** 2)
        return np.asarray(self.mean * np.exp(-variance / 2 + math.sqrt(variance) * deviations))


def resistance(error: Distribution, theoretical: Array, random: np.random.Generator) -> Distribution:
    """Of the model's error times draws of its theoretical resistance, by Monte Carlo."""
    return Distribution.fitted(error.family, error.at(random.standard_normal(DRAWS)) * np.resize(theoretical, DRAWS))


@dataclass(frozen=True)
class Calibration:
    model: str
    tests: int
    error: Distribution
    """Of measured over predicted."""
    resistance: Distribution
    """Over the model's value at the mean properties."""
    probability: float
    """That the resistance is below the design value."""
    design_share: float
    """The design value over the model's value at the mean properties."""
    safety_factor: float
    """Its inverse."""
    warnings: tuple[str, ...]


def calibrate(
    model: AnyModel,
    table: Tests,
    *,
    distribution: str = "lognormal",
    failure_modes: Sequence[str] = (),
    scatter: Mapping[str, float] | None = None,
    reliability_index: float = 3.8,
    sensitivity: float = 0.8,
    seed: int = 0,
) -> Calibration:
    """The factor on a model that meets a target reliability.

    `scatter` gives specimen keys a lognormal coefficient of variation in service, on top of the model's error.
    """
    if distribution not in _FAMILIES:
        raise unknown_name("distribution", distribution, _FAMILIES)
    deviations = positive_number("reliability_index", reliability_index) * positive_number("sensitivity", sensitivity)
    tests = [test for test in tests_of(table) if not failure_modes or test.failure_mode in failure_modes]
    if len(tests) < _FEWEST_TESTS or len((scored := score(model, tests)).tests) < _FEWEST_TESTS:
        raise BondfitError(
            f"Calibration needs {_FEWEST_TESTS} tests that the model applies to. Add tests, or check the failure modes."
        )
    error, random = (
        Distribution.fitted(distribution, scored.measured_n / scored.predicted_n),
        np.random.default_rng(seed),
    )
    spread = resistance(
        error, _material_effect(model, [test.specimen for test in scored.tests], scatter or {}, random), random
    )
    if not (share := float(spread.at(-deviations))) > 0:
        raise BondfitError(
            "At this scatter and reliability the design value is not positive. Use a lognormal distribution."
        )
    warnings = []
    if len(scored.tests) < _ENOUGH_TESTS:
        warnings.append(
            f"The procedure takes the scatter of {len(scored.tests)} tests as exact, so the factor is too small."
        )
    if scored.basis == "in-sample":
        warnings.append("The model was fitted on some of these tests, so its error on new ones may be larger.")
    probability = 0.5 * math.erfc(deviations / math.sqrt(2))
    return Calibration(scored.model, len(scored.tests), error, spread, probability, share, 1 / share, tuple(warnings))


def _material_effect(
    model: AnyModel, specimens: list[Specimen], scatter: Mapping[str, float], random: np.random.Generator
) -> Array:
    """Draws of the model's load with scattered properties over its load with the mean ones, across the tests."""
    for key, variation in scatter.items():
        if key not in SPECIMEN_KEYS:
            raise unknown_name("specimen key", key, SPECIMEN_KEYS)
        if positive_number(f"The scatter of {key}", variation) > 1 or not all(
            isinstance(getattr(one, key), float) for one in specimens
        ):
            raise BondfitError(f"Scatter is a fraction up to 1, of a number that every test has. Check {key}.")
    if not scatter:
        return np.ones(1)
    factors = {
        key: Distribution("lognormal", 1.0, variation).at(random.standard_normal(_MATERIAL_DRAWS))
        for key, variation in scatter.items()
    }
    nominal = [load_of(model, specimen) for specimen in specimens]

    def effect(draw: int) -> float:
        specimen = specimens[draw % len(specimens)]
        drawn = dataclasses.replace(
            specimen, **{key: getattr(specimen, key) * values[draw] for key, values in factors.items()}
        )
        return load_of(model, drawn) / nominal[draw % len(specimens)]

    return np.array([effect(draw) for draw in range(_MATERIAL_DRAWS)])
