"""What a laboratory's earlier tests have taught, as a retrained model holds it."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.inference.estimate.answer import Answer
from bondfit.solver.families import Family, family_named
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_USUALLY_ITS_OWN = 0.95  # the chance beforehand that a test fitted with a laboratory's model is of its material
_ANY_LAW = 0.15  # the density of other laws, whose stress and slips each spread over a factor of about 13


@dataclass(frozen=True)
class LawRange:
    """A normal distribution over one family's laws, in the terms of `levels`."""

    family_name: str
    mean: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, family: Family, mean: Array, covariance: Array) -> "LawRange":
        return cls(family.name, tuple(mean.tolist()), tuple(map(tuple, covariance.tolist())))

    @property
    def family(self) -> Family:
        return family_named(self.family_name)

    @functools.cached_property
    def whitening(self) -> Array:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(self.covariance)).T)

    @property
    def sizes(self) -> tuple[Array, Array]:
        """The mean and the covariance of (ln peak stress, ln fracture energy)."""
        change = np.array([[1.0, 0.0], [1.0, 1.0]])
        return change @ self.mean[:2] - [0, math.log(2)], change @ np.array(self.covariance)[:2, :2] @ change.T

    def deviations(self, levels: Array) -> Array:
        return np.asarray((levels - self.mean) @ self.whitening)


@dataclass(frozen=True)
class Experience:
    """Whatever is None stays as bondfit believes it of any test."""

    laws: LawRange | None = None
    compliance_mm_per_kn: float = 0.0
    """What the rig adds, beyond the compliance that the specimens stated."""
    compliance_error: float = 0.0
    stated_compliance: float = 0.0
    noise: float | None = None
    """Of the load, as a share of the peak."""
    unevenness: tuple[float, float, float] | None = None
    """The chance of an even joint; the others' median log spread, and the deviation of its logarithm."""
    scatter: tuple[float, float] | None = None
    """Between the specimens of a series: of the logarithms of stress and of slip."""
    tests: int = 0
    error: tuple[float, float, float, float] | None = None
    """What fits of its tests have in common, beside known laws: two means and two variances. See Answer.without."""

    @property
    def usual_error(self) -> tuple[Array, Array]:
        mean, variance = np.reshape(self.error or (0.0, 0.0, 1.0, 1.0), (2, 2))
        return mean, variance

    def narrowed(self, as_its_own: Answer, unsettled: Array, as_another: Answer) -> tuple[Answer, float]:
        """A mixture of the two cases; and the chance that the law is one of the laboratory's.

        `unsettled` is the covariance of an error that its range of laws has too, and therefore cannot narrow.
        """
        assert self.laws is not None
        own, log_density = as_its_own.given(*self.laws.sizes)
        own = own._replace(covariances=own.covariances + unsettled)
        density = _USUALLY_ITS_OWN * math.exp(log_density)
        chance = density / (density + (1 - _USUALLY_ITS_OWN) * _ANY_LAW)
        return as_another.mixed_with(own, chance), chance

    def on_its_rig(self, specimen: Specimen) -> Specimen | None:
        """None where the rig is not known, or the specimen states a compliance of its own."""
        if not self.compliance_error or specimen.machine_compliance_mm_per_kn not in (0, self.stated_compliance):
            return None
        return dataclasses.replace(
            specimen, machine_compliance_mm_per_kn=self.stated_compliance + self.compliance_mm_per_kn
        )

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "Experience":
        """Raises KeyError, TypeError or ValueError where the document is damaged."""
        laws = document["laws"]
        ranges = laws and LawRange.of(
            family_named(laws["family_name"]), *map(np.array, (laws["mean"], laws["covariance"]))
        )
        numbers = {
            key: None if value is None else tuple(map(float, value)) if isinstance(value, list) else float(value)
            for key, value in document.items()
            if key not in ("laws", "tests")
        }
        experience = cls(ranges, **numbers, tests=int(document["tests"]))  # type: ignore[arg-type]
        error, variance = experience.usual_error
        sizes = np.hstack(
            [np.abs(error), variance, *(value for key, value in numbers.items() if value and key != "error")]
        )
        shapes = len(experience.unevenness or "abc"), len(experience.scatter or "ab")
        if not (sizes >= 0).all() or shapes != (3, 2):
            raise ValueError(document)
        if ranges and not np.isfinite(ranges.deviations(np.zeros(len(ranges.family.roles)))).all():
            raise ValueError(laws)
        return experience
