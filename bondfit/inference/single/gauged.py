"""What strain gauges add to the network's posterior. No network has learnt from strains, so the solver reads them.

It fits a law of any shape, whose sizes and set-up replace the network's where they are surer. The rest follows
through the network's posterior, which knows the shapes and flaws that no gauge shows.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.description import SIZES
from bondfit.datasets.preparation import cleaned_for
from bondfit.datasets.records import COLUMNS, STRETCH
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.any_shape import AnyShapeSpace
from bondfit.inference.joint.gauges import Gauges
from bondfit.inference.joint.layout import setup_blocks
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.parametric import rough_fit
from bondfit.inference.joint.priors import priors_for, usual_stretch_mm
from bondfit.inference.joint.refinement import JointFit, refine
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.posterior.estimate import Estimate
from bondfit.inference.posterior.posterior import SETUP, Normal, Posterior
from bondfit.inference.results.spread import DRAWS
from bondfit.inference.single.search import Search
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# The law's slips vary along a joint, which no bond map shows: the population's RMS, and its usual distance.
_SLIP_UNEVENNESS = math.sqrt(np.mean(np.linspace(*ORDINARY.slip_unevenness) ** 2))
_DISTANCE_MM = math.sqrt(math.prod(ORDINARY.distance_mm))
_PASSED = 0.5  # of the largest strain: a gauge that reads this much has seen the bond beyond it at its peak
_ENERGY = 1  # among the sizes


def with_gauges(
    test: Observation, settings: FitSettings, estimate_for: Callable[[Observation, FitSettings], Estimate]
) -> Estimate:
    """The network's estimate, given what the solver finds in the strains."""
    estimate = estimate_for(test, settings)
    fit = _fit_of_any_shape(Search(test, estimate, settings, is_held=False), settings)
    found, columns = _sizes_and_setup(fit), np.r_[SIZES, SETUP]
    variances = np.diag(found.covariance)
    is_taken = variances > 0  # a set-up that is stated as exact was not fitted
    if test.curve.slip_derived:
        # The trapezium rule's slip gave only the start. The fitted joint's has none of its bias.
        estimate = estimate_for(dataclasses.replace(test, curve=fit.test.curve), settings)
        # The network takes that slip as measured, but its scale is as doubtful as the energy, and it holds no stretch.
        doubts = np.zeros(COLUMNS)
        doubts[[_ENERGY, STRETCH]] = variances[_ENERGY], usual_stretch_mm(test.specimen) ** 2
        posterior = estimate.posterior
        posterior = dataclasses.replace(posterior, covariances=posterior.covariances + np.diag(doubts))
    else:
        posterior = estimate.posterior
        is_taken[SIZES] = variances[SIZES] < np.diag(posterior.normal.covariance)[SIZES]
    is_taken[_ENERGY] &= fit.reach > fit.softened_mm  # or else the fit only extrapolates it
    taken = Normal(found.mean[is_taken], found.covariance[np.ix_(is_taken, is_taken)])
    return estimate._replace(posterior=_with_marginal(posterior, columns[is_taken], taken))


def _with_marginal(posterior: Posterior, columns: Array, marginal: Normal) -> Posterior:
    """These columns get another distribution, and the rest follow them as before (Jeffrey's rule).

    Multiplying the two would count the record twice, since both come from it.
    """
    weights = posterior.given(np.eye(COLUMNS)[columns], marginal)[0].weights
    crossed = posterior.covariances[:, columns]
    own = crossed[:, :, columns]
    slopes = np.linalg.solve(own, crossed)
    means = posterior.means + ((marginal.mean - posterior.means[:, columns])[:, None] @ slopes)[:, 0]
    covariances = posterior.covariances + slopes.swapaxes(1, 2) @ (marginal.covariance - own) @ slopes
    return dataclasses.replace(posterior, weights=weights, means=means, covariances=covariances)


def _fit_of_any_shape(search: Search, settings: FitSettings) -> JointFit:
    space, test, cov = AnyShapeSpace(search.rows, search.reach), search.test, settings.unevenness
    objective = Objective(space, test, setup_blocks(test, settings.fit_compliance), mapped=cov != 0)
    start = objective.with_setup(objective.start(space.start), search.setup)
    objective, start = rough_fit(objective, start, cov, settings)
    return refine(objective, start, cov)


def _sizes_and_setup(fit: JointFit) -> Normal:
    """By Laplace's method, and with the doubt of taking the law at a few gauges for the joint's mean one."""
    objective, space, gauges = fit.objective, fit.objective.space, fit.objective.test.gauges
    assert isinstance(space, AnyShapeSpace)
    assert gauges is not None
    drawn, _ = fit.laplace.or_as_stated(objective).sample(DRAWS, np.random.default_rng(0))
    columns = np.column_stack([space.descriptions(drawn[:, : space.size])[:, SIZES], objective.setups(drawn)])
    covariance = np.cov(columns.T)
    covariance[SIZES, SIZES] += np.eye(2) * _SLIP_UNEVENNESS**2 / _places_seen(gauges)
    return Normal(columns.mean(axis=0), covariance)


def _places_seen(gauges: Gauges) -> float:
    """The number of independent places at which the gauges saw the bond pass its peak."""
    passed = gauges.positions_mm[np.fmax.reduce(gauges.strains) > _PASSED * gauges.largest]
    return float(np.clip(np.ptp(passed) / _DISTANCE_MM + 1, 1, len(passed))) if len(passed) else 1.0


def require_fittable_strains(curve: Curve, specimen: Specimen, settings: FitSettings) -> None:
    if specimen.special_ends and curve.strains is not None and (settings.fits_strains or curve.slip_derived):
        what = "strains without a slip" if curve.slip_derived else "strain gauges"
        remedy = "Give a measured slip too." if curve.slip_derived else "Leave out --strains fit."
        raise BondfitError(
            f"bondfit cannot fit {what} together with {' and '.join(specimen.special_ends)}. {remedy} "
            "The strains then check the law."
        )
    if curve.slip_derived and settings.fit_compliance:
        raise BondfitError("The machine's compliance does not show in the strains. Leave out --fit-compliance.")
    if curve.slip_derived and not settings.refine:
        raise BondfitError("Without a slip, only the solver can fit the strains. Leave out --no-refine.")


def observed_without_slip(curve: Curve, specimen: Specimen, settings: FitSettings) -> Observation:
    """Nothing of the rig lies within a derived slip."""
    bare = dataclasses.replace(specimen, free_length_mm=0.0, machine_compliance_mm_per_kn=0.0, sides=1)
    priors = priors_for(bare, settings.model.experience, on_its_rig=False, exact=settings.exact_specimen)
    cleaned = cleaned_for(curve, bare, settings.window, settings.clean, settings.ended)
    return Observation(cleaned, bare, priors=dataclasses.replace(priors, stretch_mm=0.0))
