"""A laboratory's tests, each fitted with all that is known of it and with the rig's compliance left open."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.strain_gauges import CHECK, FIT
from bondfit.inference.assess.diagnosis import curve_findings
from bondfit.inference.assess.verdict import objection
from bondfit.inference.campaign import settings_for
from bondfit.inference.estimate.experience import Experience, LawRange
from bondfit.inference.fitting import guarded_algebra, observe
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.space import levels
from bondfit.inference.select.families import FamilyFits, fit_families
from bondfit.inference.select.ranking import choose
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import Family, Role, family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# A law that was typed in is taken to be this good, in the terms of `levels`: gauges measure to a few per cent.
_TOLERANCE, _RISE_TOLERANCE, _SHARE_TOLERANCE = 0.07, 0.15, 0.05
_CONTRADICTED = 6.0  # deviations


@dataclass(frozen=True, eq=False)
class LaboratoryTest:
    file: str
    series: str | None
    curve: Curve
    observation: Observation
    settings: FitSettings
    typed_law: Law | None
    first_fits: FamilyFits

    @property
    def fingerprint(self) -> str:
        return self.observation.fingerprint

    @property
    def known_law(self) -> Law | None:
        """Typed in, or fitted with strain gauges."""
        return self.typed_law or (
            choose(self.first_fits.candidates).reported.law if self.settings.fits_strains else None
        )

    def fitted(self, family: Family, experience: Experience) -> Candidate:
        """On the rig of this experience. A typed law of the family takes the place of its range of laws."""
        if self.typed_law and self.typed_law.family == family.name:
            experience = dataclasses.replace(experience, laws=_about(self.typed_law))
        specimen = experience.on_its_rig(self.observation.specimen)
        test = dataclasses.replace(self.observation, specimen=specimen, experience=experience)
        with guarded_algebra():
            return fit_families(test, dataclasses.replace(self.settings, law=family.name)).best_of(family)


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


def _first_fitted(entry: Entry, settings: FitSettings) -> LaboratoryTest:
    curve, specimen = entry.load()
    observation, typed = observe(curve, specimen, settings), entry.known_law
    if observation.at_free_end or observation.joint_loads.max() > (specimen.yield_load or np.inf):
        raise BondfitError("Retraining learns from the loaded-end slip of elastic reinforcement.")
    gauged = bool(observation.gauges) and not typed and entry.strains != CHECK
    settings = dataclasses.replace(settings, law=typed.family if typed else AUTO, strains=FIT if gauged else CHECK)
    test = dataclasses.replace(observation, experience=Experience(_about(typed)) if typed else None)
    with guarded_algebra():
        fits = fit_families(test, dataclasses.replace(settings, fit_compliance=True))
    best = choose(fits.candidates).reported
    for finding in curve_findings(best.law, best.test, True, False):
        if finding.disqualifies:
            raise BondfitError(finding.text)
    if typed and np.abs(_about(typed).deviations(levels(best.family, best.values[None]))).max() > _CONTRADICTED:
        raise BondfitError("Its curve contradicts its known law. Check the law's units, and that it is this test's.")
    if reason := objection(best):
        raise BondfitError(f"{reason}.")
    return LaboratoryTest(entry.file, entry.series, curve, observation, settings, typed, fits)
