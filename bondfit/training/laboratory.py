"""A laboratory's tests, each fitted with all that is known of it and with the rig's compliance left open."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.description import SIZES
from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.strain_gauges import CHECK, FIT
from bondfit.inference.campaign import settings_for
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.joint.space import levels
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.inference.posterior.posterior import Normal
from bondfit.inference.results.spread import energy_of
from bondfit.inference.single.account import Account, account_of
from bondfit.inference.single.diagnosis import curve_findings
from bondfit.inference.single.fitting import FittedTest, fit_curve, guarded_algebra, observe
from bondfit.inference.single.verdict import objection
from bondfit.solver.families import Family, Role, family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# A law that was typed in is taken to be this good, in the terms of `levels`: gauges measure to a few per cent.
_TOLERANCE, _RISE_TOLERANCE, _SHARE_TOLERANCE = 0.07, 0.15, 0.05
_KNOWN_TO = 0.04**2 * np.array([[1.0, 1.0], [1.0, 1.4]])  # the covariance of a known law's ln stress and ln energy
_CONTRADICTED = 6.0  # deviations


@dataclass(frozen=True, eq=False)
class LaboratoryTest:
    file: str
    series: str | None
    curve: Curve
    observation: Observation
    settings: FitSettings
    typed_law: Law | None
    known_law: Law | None
    """Typed in, or fitted with strain gauges."""
    family: Family
    """That describes it best."""

    @property
    def fingerprint(self) -> str:
        return self.observation.fingerprint

    def solved(self, family: Family, experience: Experience | None) -> Account:
        """By the solver alone, near any typed law of the family. Without an experience the rig is left open."""
        settings = self._knowing(experience) if experience else dataclasses.replace(self.settings, fit_compliance=True)
        typed = self.typed_law if self.typed_law and self.typed_law.family == family.name else None
        return _solved(observe(self.curve, self.observation.specimen, settings), typed, family.name, settings)

    def fitted(self, experience: Experience) -> FittedTest:
        """As later tests will be, without gauges. Any known law then joins its posterior, as a measurement."""
        settings = dataclasses.replace(self._knowing(experience), law=AUTO, strains=CHECK)
        fitted = fit_curve(self.curve, self.observation.specimen, settings)
        if not (law := self.known_law):
            return fitted
        known = Normal(np.log([law.peak_stress, energy_of(law)]), _KNOWN_TO)
        posterior = fitted.posterior.given(np.eye(len(fitted.posterior.centre))[SIZES], known)[0]
        return dataclasses.replace(fitted, posterior=posterior, is_the_networks=False)

    def _knowing(self, experience: Experience) -> FitSettings:
        return dataclasses.replace(self.settings, model=self.settings.model.knowing(experience))


def laboratory_tests(entries: Sequence[Entry], settings: FitSettings) -> tuple[list[LaboratoryTest], list[str]]:
    """The usable tests, and why each of the others was left out."""
    tests, problems = [], []
    for entry in entries:
        try:
            tests.append(_first_fitted(entry, settings_for(entry, settings)))
        except BondfitError as error:
            problems.append(f"Left out {entry.file}: {str(error).removeprefix(f'{entry.source}: ')}")
    return tests, problems


def tolerances(family: Family) -> Array:
    rise = [_RISE_TOLERANCE] * (len(family.columns(Role.SLIP)) > 1)
    return np.array([_TOLERANCE, _TOLERANCE, *rise, *[_SHARE_TOLERANCE] * len(family.roles)][: len(family.roles)])


def _about(law: Law) -> LawRange:
    family = family_named(law.family)
    return LawRange.of(family, levels(family, values_of(law)[None])[0], np.diag(tolerances(family) ** 2))


def _solved(
    test: Observation, near: Law | None, family: str, settings: FitSettings, calibrate: bool = False
) -> Account:
    test = dataclasses.replace(test, priors=dataclasses.replace(test.priors, laws=_about(near))) if near else test
    with guarded_algebra():
        return account_of(test, dataclasses.replace(settings, law=family, calibrate=calibrate))


def _first_fitted(entry: Entry, settings: FitSettings) -> LaboratoryTest:
    curve, specimen = entry.load()
    settings = settings.without_laboratory()
    observation, typed = observe(curve, specimen, settings), entry.known_law
    yields = observation.joint_loads.max() > (specimen.yield_load or np.inf)
    if observation.at_free_end or curve.slip_derived or yields:
        raise BondfitError("Retraining learns from the measured loaded-end slip of elastic reinforcement.")
    gauged = bool(observation.gauges) and not typed and entry.strains != CHECK
    settings = dataclasses.replace(settings, law=typed.family if typed else AUTO, strains=FIT if gauged else CHECK)
    best = _solved(observation, typed, settings.law, dataclasses.replace(settings, fit_compliance=True), gauged).fit
    for finding in curve_findings(best.law, best.test, specimen, True, False):
        if finding.disqualifies:
            raise BondfitError(finding.text)
    if typed and np.abs(_about(typed).deviations(levels(best.family, best.values[None]))[0, :2]).max() > _CONTRADICTED:
        raise BondfitError("Its curve contradicts its known law. Check the law's units, and that it is this test's.")
    if reason := objection(best):
        raise BondfitError(f"{reason}.")
    known = best.law if gauged else typed
    return LaboratoryTest(entry.file, entry.series, curve, observation, settings, typed, known, best.family)
