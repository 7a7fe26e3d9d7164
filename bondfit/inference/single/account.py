"""One test's posterior, and the solver's fit that describes and checks it."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from bondfit.datasets import records
from bondfit.datasets.anchor_description import described_anchors
from bondfit.inference.joint.anchor_force import with_anchors_shown
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.sliding import Sliding, with_sliding
from bondfit.inference.posterior.estimate import Estimate, estimate_of
from bondfit.inference.posterior.posterior import Posterior
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.spread import Sample
from bondfit.inference.single.gauged import with_gauges
from bondfit.inference.single.search import Search
from bondfit.solver.law import Law
from bondfit.support.arrays import Array

UNLIKE_LABORATORY = Notice(
    "unlike-laboratory", "This law is unlike the laboratory's own, so it was fitted without their range of laws."
)
_EARLIER_NETWORKS = Notice(
    "earlier-networks",
    "The model holds networks of an earlier release that choose a family or calibrate a fit. The shipped network does "
    "that work now. To use one of your own, train it again with --law open.",
)


@dataclass(frozen=True, eq=False)
class Account:
    fit: JointFit
    posterior: Posterior
    laws: Sample
    """Equally likely ones, from the posterior."""
    rows: Array
    """Their descriptions and set-ups."""
    estimate: Estimate
    start: Law
    """The network's answer."""
    model: str
    """The network that gave it."""
    tried: tuple[JointFit, ...]
    notices: tuple[Notice, ...] = ()


def estimate_for(test: Observation, settings: FitSettings) -> Estimate:
    record = test.as_told(settings.named_family, settings.unevenness, settings.fit_compliance)
    found = estimate_of(settings.model, record)
    is_stretch = np.arange(len(found.posterior.centre)) == records.STRETCH
    scales = np.where(is_stretch, test.bare_mm_per_told, 1.0)
    # A free end's slip says nothing of the stretch that other tests of its series may have.
    unseen = np.diag(is_stretch * test.priors.stretch_mm**2)
    own = found.posterior
    covariances = own.covariances * np.outer(scales, scales) + test.at_free_end * unseen
    own = dataclasses.replace(own, means=own.means * scales, covariances=covariances)
    return found._replace(posterior=own)


def account_of(test: Observation, settings: FitSettings) -> Account:
    estimate, experience = estimate_for(test, settings), settings.model.experience
    if test.gauges and (settings.fits_strains or test.curve.slip_derived) and not _is_asserted(test, settings):
        estimate = with_gauges(test, settings, estimate_for)
    narrowed = experience.narrowed(estimate.posterior) if experience else estimate.posterior
    posterior, notices = narrowed or estimate.posterior, (UNLIKE_LABORATORY,) * (not narrowed)
    notices += (_EARLIER_NETWORKS,) * settings.model.has_retired_networks
    reasons = _beyond_the_network(test, estimate, settings)
    asks_the_network = not (reasons or _is_asserted(test, settings))
    search, model = Search(test, estimate._replace(posterior=posterior), settings, asks_the_network), estimate.model
    if earlier := settings.model.family_network(search.named[0].name):
        posterior = dataclasses.replace(posterior, networks={**posterior.networks, earlier.name: earlier.sha256})
        model = settings.model.label(earlier)
    account = functools.partial(Account, estimate=estimate, start=search.first_law, model=model, notices=notices)
    if not settings.refine:
        estimated = search.as_estimated()
        return account(estimated, posterior, search.laws, search.rows, tried=(estimated,), start=estimated.law)
    if not asks_the_network:
        fit = search.free_fit
    elif not test.curve.slip_derived and (exact := search.exact_fit()):
        fit = exact
    elif search.allows(fit := search.best_fit()):
        laws = search.laws._replace(log_spreads=fit.laplace.log_spreads_for(len(search.rows)))
        laws = laws if fit.family.roles else with_sliding(laws, search.guess, [Sliding.of_fit(fit)])[0]
        posterior = dataclasses.replace(posterior, basis="solver and network")
        laws, rows = with_anchors_shown(laws, fit), search.rows
        if laws.anchors is not None:
            rows[:, records.ANCHOR] = described_anchors(laws.anchors)
            estimate = estimate if posterior.laboratory_tests else estimate._replace(posterior=Posterior.of_rows(rows))
        return account(fit, posterior, laws, rows, estimate=estimate, tried=tuple(search.tried))
    else:
        reasons = ["a curve like this one"]
    laws, setups = _solvers_draws(fit, settings)
    rows = Posterior.rows_of(laws, setups)
    posterior = dataclasses.replace(Posterior.of_rows(rows), networks=posterior.networks)
    return account(fit, posterior, laws, rows, tried=tuple(search.tried), notices=(*notices, *_solver_notices(reasons)))


def _is_asserted(test: Observation, settings: FitSettings) -> bool:
    """Whether the user has said that the solver's model is the true one."""
    exact = not (test.priors.stiffness_per_length or test.priors.stretch_mm)
    return not settings.calibrate or (exact and settings.unevenness == 0)


def _beyond_the_network(test: Observation, estimate: Estimate, settings: FitSettings) -> list[str]:
    reasons = {
        "a law of your own": settings.own,
        "fixed parameters": settings.constraints.hold_a_size,
        "such a specimen and curve": estimate.unfamiliar and not _is_asserted(test, settings),
    }
    return [reason for reason, applies in reasons.items() if applies]


def _solver_notices(reasons: list[str]) -> list[Notice]:
    text = (
        f"The network has not learnt from tests with {' or '.join(reasons)}. The intervals come from the solver "
        "alone, and are too narrow if the law has another shape than the fitted one."
    )
    return [Notice("uncalibrated", text)] if reasons else []


def _solvers_draws(fit: JointFit, settings: FitSettings) -> tuple[Sample, Array]:
    """Each law also has a bond length of its own, which no curve tells from the stiffness."""
    (laws, setups), priors = fit.draws(), fit.objective.test.priors
    if settings.constraints.hold_a_size or not priors.length:
        return laws, setups
    share = (priors.length / priors.stiffness_per_length) ** 2
    longer = priors.length * math.sqrt(1 - share) * np.random.default_rng(0).standard_normal(len(setups))
    return laws.scaled(np.exp(share * setups[:, 0] - longer), 1.0), setups
