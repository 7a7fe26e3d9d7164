"""A laboratory's tests: read, put to the network, and fitted to check them and to find any law that gauges show."""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.description import SIZES
from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.strain_gauges import CHECK, FIT
from bondfit.inference.campaign import settings_for
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.posterior.estimate import Estimate
from bondfit.inference.posterior.models import Model
from bondfit.inference.results.spread import energy_of
from bondfit.inference.single.account import estimate_for
from bondfit.inference.single.fitting import FittedTest, fit_curve, observe
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

KNOWN_TO = 0.04**2 * np.array([[1.0, 1.0], [1.0, 1.4]])
"""The covariance of a known law's ln peak stress and ln energy: gauges measure to a few per cent."""
_CONTRADICTED = 6.0  # deviations


@dataclass(frozen=True, eq=False)
class LaboratoryTest:
    file: str
    series: str | None
    curve: Curve
    specimen: Specimen
    settings: FitSettings
    """With a model that knows no laboratory. Gauges stay out, as they will be missing from later tests."""
    known_law: Law | None
    """Typed in, or fitted with strain gauges."""
    may_fit_strains: bool = False
    _estimates: dict[object, Estimate] = field(default_factory=dict, init=False, repr=False)

    @functools.cached_property
    def observation(self) -> Observation:
        return observe(self.curve, self.specimen, self.settings)

    @functools.cached_property
    def plain(self) -> FittedTest:
        return fit_curve(self.curve, self.specimen, self.settings)

    @property
    def unfamiliar(self) -> bool:
        return bool(self.estimate(self.settings.model).unfamiliar)

    @property
    def fingerprint(self) -> str:
        return self.observation.fingerprint

    def estimate(self, model: Model, soft_machine: bool = False) -> Estimate:
        """The network's, on any rig that the model knows."""
        on_its_rig = model.experience if model.experience and model.experience.compliance_error else None
        if (key := (model.posterior_network().sha256, on_its_rig, soft_machine)) not in self._estimates:
            settings = dataclasses.replace(self.settings, model=model, fit_compliance=soft_machine)
            test = observe(self.curve, self.specimen, settings) if on_its_rig else self.observation
            self._estimates[key] = estimate_for(test, settings)
        return self._estimates[key]

    def fitted(self, model: Model) -> FittedTest:
        if not (model.networks or model.experience or self.settings.model.networks):
            return self.plain
        return fit_curve(self.curve, self.specimen, dataclasses.replace(self.settings, model=model))

    @functools.cached_property
    def known_sizes(self) -> Array:
        """The logarithms of the known peak stress and energy; NaN for one that is unknown, or that the curve denies."""
        if not (law := self.known_law):
            return np.full(2, np.nan)
        sizes = np.log(np.maximum([law.peak_stress, energy_of(law)], 1e-300))
        mean, covariance = self.estimate(self.settings.model, not self.observation.at_free_end).posterior.normal
        deviations = np.sqrt(np.diag(covariance[SIZES, SIZES] + KNOWN_TO))
        return np.where(self.unfamiliar | (np.abs(sizes - mean[SIZES]) < _CONTRADICTED * deviations), sizes, np.nan)


def read_tests(entries: Iterable[Entry], settings: FitSettings) -> tuple[list[LaboratoryTest], list[str]]:
    """Those that can be read, not yet fitted; and why each of the others was left out."""
    return _each(entries, functools.partial(_read, settings))


def laboratory_tests(entries: Iterable[Entry], settings: FitSettings) -> tuple[list[LaboratoryTest], list[str]]:
    """Those that a fit matches; and why each of the others was left out."""
    return _each(entries, lambda entry: _checked(_read(settings, entry)))


def _each(entries: Iterable[Entry], take: Callable[[Entry], LaboratoryTest]) -> tuple[list[LaboratoryTest], list[str]]:
    tests, problems = [], []
    for entry in entries:
        try:
            tests.append(take(entry))
        except BondfitError as error:
            problems.append(f"Left out {entry.file}: {str(error).removeprefix(f'{entry.source}: ')}")
    return tests, problems


def _read(settings: FitSettings, entry: Entry) -> LaboratoryTest:
    curve, specimen = entry.load()
    if curve.slip_derived:
        raise BondfitError("Retraining learns from a measured free-end or loaded-end slip.")
    settings = dataclasses.replace(settings_for(entry, settings.without_laboratory()), strains=CHECK)
    test = LaboratoryTest(entry.file, entry.series, curve, specimen, settings, entry.known_law, entry.strains != CHECK)
    test.estimate(settings.model)  # so that a curve which cannot be cleaned is left out here
    return test


def _checked(test: LaboratoryTest) -> LaboratoryTest:
    gauged = bool(test.observation.gauges) and test.may_fit_strains and not test.known_law
    if gauged or (result := test.plain.result).status != "good":
        # The rig is not known yet, and may be all that is wrong.
        open_rig = dataclasses.replace(test.settings, fit_compliance=not test.observation.at_free_end)
        settings = dataclasses.replace(open_rig, strains=FIT if gauged else CHECK)
        result = fit_curve(test.curve, test.specimen, settings).result
    if result.status != "good":
        raise BondfitError(result.message)
    test = dataclasses.replace(test, known_law=result.law) if gauged else test
    if test.known_law and np.isnan(test.known_sizes[0]):
        raise BondfitError("Its curve contradicts its known law. Check the law's units, and that it is this test's.")
    return test
