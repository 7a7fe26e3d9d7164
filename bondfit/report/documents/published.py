"""A fitted law on one joint: beside the published strength models, and beside its reinforcement's strength."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from bondfit.inference.population.capacity import NEGLIGIBLE, capacity_of
from bondfit.inference.results.records import CampaignResult, FittedLaw, SeriesResult
from bondfit.inference.results.spread import ENERGY, LENGTH, PEAK_STRESS
from bondfit.inference.results.stated import as_stated
from bondfit.inference.use.prediction import Prediction, predict
from bondfit.solver.families import in_prose
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.strength.assessment import Assessment, Estimate, assess
from bondfit.strength.laws import PublishedLaw
from bondfit.strength.model import REBAR
from bondfit.strength.published.rebar_laws import beam_mapping

FITTED = "fitted law"


@dataclasses.dataclass(frozen=True, kw_only=True)
class FittedEstimate(Estimate):
    """With the ends of the fit's 90 % intervals."""

    bond_strength_mpa_low: float | None
    bond_strength_mpa_high: float | None
    fracture_energy_n_per_mm_low: float | None
    fracture_energy_n_per_mm_high: float | None


def tested_joint(fitted: FittedLaw, campaign: CampaignResult) -> Prediction | None:
    """The governing mode and anchorage of the first specimen, if it states a yield stress or a test broke it.

    That takes a second or two, so it is given for a series and for a lone test, but not for each test of a batch.
    """
    if not isinstance(fitted, SeriesResult) and len(campaign.results) > 1:
        return None
    tests: Sequence[Any] = fitted.members if isinstance(fitted, SeriesResult) else [fitted]
    specimen = fitted.specimens[0]
    broke = specimen.rupture_load and any(test.limited_by for test in tests)
    return predict(fitted) if specimen.yield_load or broke else None


def beside_published(fitted: FittedLaw | Law, specimen: Specimen, fractile: float | None = None) -> Assessment:
    """The assessment of the specimen, headed by the law's own figures; for a bar, with the law mapped to a beam.

    The published models were calibrated on stated moduli, so they do not get the fitted one.
    """
    law = fitted if isinstance(fitted, Law) else fitted.law
    stated = specimen if isinstance(fitted, Law) else as_stated(fitted, specimen)
    path, published = simulate(law, specimen), assess(stated, fractile=fractile)
    undetermined, intervals = ((), {}) if isinstance(fitted, Law) else (fitted.undetermined, fitted.intervals)
    stresses = intervals.get(PEAK_STRESS) or (None, None)
    energies = (ENERGY not in undetermined and intervals.get(ENERGY)) or (None, None)
    capacity = capacity_of(fitted, specimen.one_joint())
    warnings = ["The fit was poor."] if isinstance(fitted, FittedLaw) and fitted.status != "good" else []
    if capacity.extrapolated > (1 + NEGLIGIBLE) * capacity.supported:
        warnings.append("This counts only the slips that were measured.")
    own = FittedEstimate(
        model=FITTED,
        source=f"{in_prose(law.family)} law",
        load_n=capacity.supported,
        bond_strength_mpa=law.peak_stress,
        fracture_energy_n_per_mm=None if ENERGY in undetermined else law.fracture_energy,
        effective_length_mm=None if LENGTH in undetermined else path.effective_length_mm,
        warnings=tuple(warnings),
        bond_strength_mpa_low=stresses[0],
        bond_strength_mpa_high=stresses[1],
        fracture_energy_n_per_mm_low=energies[0],
        fracture_energy_n_per_mm_high=energies[1],
    )
    mapping, laws = beam_mapping(law), published.laws
    if REBAR.holds(specimen) and any(one.model == "jeong-beam" for one in published.results):
        laws += (PublishedLaw("fitted-law-in-a-beam", mapping(stated), tuple(mapping.warnings(stated))),)
    return dataclasses.replace(published, results=(own, *published.results), laws=laws)
