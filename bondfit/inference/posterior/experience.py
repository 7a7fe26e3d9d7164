"""What a laboratory's earlier tests have taught, as a retrained model holds it."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.simulator.population import ORDINARY, Population
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, SHARED, Normal, Posterior, own_variances
from bondfit.solver.families import Family, family_named
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_USUALLY_ITS_OWN = 0.95  # the chance beforehand that a test fitted with a laboratory's model is of its material
_ANY_LAW = 0.15  # the density of other laws, whose stress and slips each spread over a factor of about 13
# Of the squared distance in the 21 numbers of shape and set-up. About one in 40 of a laboratory's own tests passes it.
_ANOTHER_SHAPE, _LEAST_VARIETY = 45.0, 0.08
# The first two levels are ln tau and ln (2 G / tau).
_TO_SIZES, _TO_TWICE = np.array([[1.0, 0.0], [1.0, 1.0]]), np.array([0.0, math.log(2)])


@dataclass(frozen=True)
class LawRange:
    """A normal distribution over one family's laws, in the terms of `levels`: all of them, or the two sizes."""

    family_name: str
    mean: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]

    @classmethod
    def of_sizes(cls, family: Family, normal: Normal) -> "LawRange":
        """From a distribution that starts with ln peak stress and ln fracture energy."""
        change = np.linalg.inv(_TO_SIZES)
        mean = change @ (normal.mean[SIZES] + _TO_TWICE)
        covariance = change @ normal.covariance[SIZES, SIZES] @ change.T
        return cls(family.name, tuple(mean.tolist()), tuple(map(tuple, covariance.tolist())))

    @property
    def family(self) -> Family:
        return family_named(self.family_name)

    @functools.cached_property
    def whitening(self) -> Array:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(self.covariance)).T)

    @property
    def sizes(self) -> Normal:
        """Of (ln peak stress, ln fracture energy)."""
        covariance = _TO_SIZES @ np.array(self.covariance)[:2, :2] @ _TO_SIZES.T
        return Normal(_TO_SIZES @ self.mean[:2] - _TO_TWICE, covariance)

    def deviations(self, levels: Array) -> Array:
        return np.asarray((levels - self.mean) @ self.whitening)


@dataclass(frozen=True)
class Experience:
    """Whatever is None stays as bondfit believes it of any test."""

    laws: LawRange | None = None
    """In the family that describes them best."""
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
    next_mean: tuple[float, ...] = ()
    next_covariance: tuple[tuple[float, ...], ...] = ()
    """Of one more specimen, from the pooling of the earlier ones. A model of version 2 knows only its two sizes."""
    variety: float = 1.0
    """Tests of one kind err alike, so their shapes differ by only this share of what their variances would allow."""

    @property
    def population(self) -> Population:
        if not self.scatter:
            return ORDINARY
        return dataclasses.replace(ORDINARY, scatter=self.scatter, scatter_doubt=ORDINARY.scatter_doubt / 2)

    def expecting(self, specimen: Normal) -> "Experience":
        covariance = tuple(map(tuple, specimen.covariance.tolist()))
        return dataclasses.replace(self, next_mean=tuple(specimen.mean.tolist()), next_covariance=covariance)

    def as_alike_as(self, tests: Sequence[Normal]) -> "Experience":
        """With the variety of these posteriors, which are those that it was learnt from."""
        squares = [np.mean(apart**2 / (1 + variances)) for apart, variances in map(self._shape_apart, tests)]
        variety = float(np.mean(squares)) * (len(tests) + 1) / (len(tests) - 1)
        return dataclasses.replace(self, variety=max(variety, _LEAST_VARIETY))

    def _shape_apart(self, test: Normal) -> tuple[Array, Array]:
        """A test's departure in shape and set-up, and its variances, along axes where the laboratory's are all 1."""
        ours = (np.array(self.next_covariance) + np.diag(own_variances()))[SHARED, SHARED]
        whitening = np.linalg.inv(np.linalg.cholesky(ours))
        variances, axes = np.linalg.eigh(whitening @ test.covariance[SHARED, SHARED] @ whitening.T)
        return axes.T @ whitening @ (test.mean[SHARED] - np.array(self.next_mean)[SHARED]), variances

    def _has_another_shape(self, test: Normal) -> bool:
        """A test that knows more than the laboratory did, as by a named family, may differ by that much more."""
        apart, variances = self._shape_apart(test)
        return bool(np.sum(apart**2 / (self.variety * (1 + variances) + (1 - variances).clip(0.0))) > _ANOTHER_SHAPE)

    def log_density(self, posterior: Posterior) -> float:
        """Of a test's two sizes, as they were expected before it was made."""
        if not self.next_mean:
            return math.log(_ANY_LAW)
        expected = Normal(np.array(self.next_mean)[SIZES], np.array(self.next_covariance)[SIZES, SIZES])
        its_own = math.exp(posterior.given(np.eye(len(posterior.centre))[SIZES], expected)[1])
        return math.log(_USUALLY_ITS_OWN * its_own + (1 - _USUALLY_ITS_OWN) * _ANY_LAW)

    def narrowed(self, posterior: Posterior) -> Posterior | None:
        """With a test as one more of the laboratory's; None if it is likelier to be of another material."""
        if not self.next_mean:
            return posterior
        if self.log_density(posterior) < math.log(2 * (1 - _USUALLY_ITS_OWN) * _ANY_LAW):
            return None
        mean, covariance = np.array(self.next_mean), np.array(self.next_covariance)
        own, columns = posterior.normal, np.eye(len(posterior.centre))
        if len(mean) == POOLED_COLUMNS:
            covariance += np.diag(own_variances())
            if self._has_another_shape(own):
                return None
            # As in any pooling, what it says of the shared part counts as one test among all.
            shared = own.covariance[:, SHARED]
            loosened = own.covariance + self.tests * shared @ np.linalg.solve(shared[SHARED], shared.T)
            posterior = dataclasses.replace(
                posterior, weights=np.ones(1), means=own.mean[None], covariances=loosened[None]
            )
        found = posterior.given(columns[: len(mean)], Normal(mean, covariance))[0]
        return dataclasses.replace(found, laboratory_tests=self.tests)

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
        """Raises ValueError where the document is damaged."""
        import pydantic

        found = pydantic.TypeAdapter(cls).validate_python(document)
        # Version 2 narrowed an answer by its range of laws only where known laws had shown their error.
        found = found.expecting(found.laws.sizes) if found.laws and document.get("error") else found
        rig = found.compliance_mm_per_kn, found.compliance_error, found.stated_compliance
        numbers = [*rig, found.noise or 0.0, *(found.unevenness or ()), *(found.scatter or ()), found.tests]
        numbers.append(found.variety - _LEAST_VARIETY)
        if not np.greater_equal(numbers, 0).all() or len(found.next_mean) not in (0, SIZES.stop, POOLED_COLUMNS):
            raise ValueError(document)
        ranges = [(found.next_mean, found.next_covariance)] * bool(found.next_mean)
        ranges += [(found.laws.mean, found.laws.covariance)] if found.laws and found.laws.family else []
        if not all(np.isfinite(np.linalg.cholesky(covariance) @ mean).all() for mean, covariance in ranges):
            raise ValueError(document)
        return found
