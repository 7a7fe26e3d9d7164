"""One test's posterior, and the solver's fit that describes and checks it."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bondfit.datasets import records
from bondfit.inference.joint import exact
from bondfit.inference.joint.free_form import fit_free_form, space_like
from bondfit.inference.joint.hold import HELD_AT, Hold
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.own_function import OwnFunction, OwnSpace
from bondfit.inference.joint.parametric import objective_for, restarted, rough_fit
from bondfit.inference.joint.refinement import JointFit, first_variation, refine, unfitted
from bondfit.inference.joint.resemblance import like_a_law, like_the_medians
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.sliding import with_sliding
from bondfit.inference.joint.space import Constraints
from bondfit.inference.joint.steel import may_yield, with_steel
from bondfit.inference.posterior.estimate import Estimate, estimate_of
from bondfit.inference.posterior.posterior import SETUP, Posterior, laws_of
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.spread import Sample
from bondfit.inference.single.verdict import objection
from bondfit.solver.families import Family
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array

_PLAUSIBLE, _NEARLY_AS_LIKELY = 0.004, 0.3  # of the likeliest family's chance
# A fit misses if it leaves this share of the peak beyond noise. A better one leaves this share of its misfit.
_MISSES, _CLEARLY_BETTER = 0.012, 0.55
_WORTH_A_TRY = 0.05  # a family's chance, where a free-form law is likelier
_LOOKS_EVEN = 0.035  # as a coefficient of variation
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
    is_stretch = np.arange(records.COLUMNS) == records.STRETCH
    scales = np.where(is_stretch, test.bare_mm_per_told, 1.0)
    # A free end's slip says nothing of the stretch that other tests of its series may have.
    unseen = np.diag(is_stretch * test.priors.stretch_mm**2)
    own = found.posterior
    covariances = own.covariances * np.outer(scales, scales) + test.at_free_end * unseen
    own = dataclasses.replace(own, means=own.means * scales, covariances=covariances)
    return found._replace(posterior=own)


def account_of(test: Observation, settings: FitSettings) -> Account:
    estimate, experience = estimate_for(test, settings), settings.model.experience
    narrowed = experience.narrowed(estimate.posterior) if experience else estimate.posterior
    posterior, notices = narrowed or estimate.posterior, (UNLIKE_LABORATORY,) * (not narrowed)
    notices += (_EARLIER_NETWORKS,) * settings.model.has_retired_networks
    search, model = _Search(test, estimate._replace(posterior=posterior), settings), estimate.model
    if earlier := settings.model.family_network(search.named[0].name):
        posterior = dataclasses.replace(posterior, networks={**posterior.networks, earlier.name: earlier.sha256})
        model = settings.model.label(earlier)
    account = functools.partial(Account, estimate=estimate, start=search.first_law, model=model, notices=notices)
    if not settings.refine:
        fit = search.as_estimated()
        return account(fit, posterior, search.laws, search.rows, tried=(fit,), start=fit.law)
    reasons, fit = _beyond_the_network(test, estimate, settings), None
    if not reasons and not _is_asserted(test, settings) and not (fit := search.exact_fit()):
        fit = search.held_fit()
        if objection(fit) and (not objection(free := search.free_fit()) or misses_beside(fit, free)):
            fit, sizes = free, search.laws.sizes()[:, 0]
            reasons = [] if sizes.min() < math.log(free.law.peak_stress) < sizes.max() else ["a curve like this one"]
        if not reasons:
            posterior = dataclasses.replace(posterior, basis="solver and network")
            laws = search.laws._replace(log_spreads=fit.laplace.log_spreads_for(len(search.rows)))
            laws = laws if fit.family.roles else with_sliding(laws, [fit])
            return account(fit, posterior, laws, search.rows, tried=tuple(search.tried))
    fit = fit or search.free_fit()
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
        "fitted strain gauges": settings.fits_strains and test.gauges,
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


def misses_beside(one: JointFit, other: JointFit) -> bool:
    """Whether it misses by more than noise, and by clearly more than the other."""
    return one.patterned_miss > _MISSES and other.misfit < _CLEARLY_BETTER * one.misfit


class _Search:
    """The solver's fits of one test. Each starts from the network's law."""

    def __init__(self, test: Observation, estimate: Estimate, settings: FitSettings) -> None:
        self.estimate, self.settings, self.tried = estimate, settings, list[JointFit]()
        self.rows, centre = estimate.posterior.sample(), estimate.posterior.centre
        covs = np.exp(self.rows[:, records.UNEVENNESS].clip(None, -0.5)) - records.SLIGHT_UNEVENNESS
        self.cov = float(np.median(covs).clip(0.0)) if settings.unevenness is None else settings.unevenness
        if may_yield(stated := test.specimen, test.joint_loads.max()):
            stress = (stated.yield_mpa or 0.0) * math.exp(np.median(self.rows[:, records.YIELD]).clip(-0.3, 0.3))
            test = dataclasses.replace(test, specimen=with_steel(stated, stated, stress), stated=stated)
        self.reach = test.shown_of(test.reach)
        self.laws, self.guess = laws_of(self.rows, self.reach, covs.clip(0.0)), laws_of(centre[None], self.reach)
        self.test, self.setup = test, centre[SETUP]
        ranked = sorted(settings.families, key=lambda family: -estimate.chance_of(family.name))
        self.families = [
            one for one in ranked if estimate.chance_of(one.name) >= _PLAUSIBLE * estimate.chance_of(ranked[0].name)
        ]
        self.named = [one for one in self.families if one.roles] or [
            next((one for one in ranked if one.roles), TRILINEAR)
        ]

    @functools.cached_property
    def _first(self) -> tuple[Objective, Array]:
        objective = self._objective(self.named[0], self.test)
        return objective, self._start(objective)

    @property
    def first_law(self) -> Law:
        objective, start = self._first
        return law_from_values(objective.space.family, objective.values(start[None])[0])

    @functools.cached_property
    def _hold(self) -> Hold:
        return Hold.to(self.laws, self.rows, self.reach * HELD_AT)

    @functools.cached_property
    def _rough(self) -> tuple[Objective, Array]:
        """In the likeliest family. It finds the noise, so that every family is then judged alike."""
        objective, start = self._first
        asks = not (
            _is_asserted(self.test, self.settings) or _beyond_the_network(self.test, self.estimate, self.settings)
        )
        objective = dataclasses.replace(objective, hold=self._hold if asks else None)
        if not (asks or self.settings.fit_compliance):
            start = objective.start(start[: objective.space.size])
        return rough_fit(objective, start, self._first_cov, self.settings)

    @property
    def _first_cov(self) -> float:
        return self.cov if self.settings.unevenness is not None or self.cov > _LOOKS_EVEN else 0.0

    def _objective(self, family: Family, test: Observation) -> Objective:
        settings = (
            dataclasses.replace(self.settings, constraints=Constraints(), own=None)
            if self.settings.own
            else self.settings
        )
        return objective_for(family, test, settings)

    def _start(self, objective: Objective) -> Array:
        family, space = objective.space.family, objective.space
        if network := self.settings.model.family_network(family.name):
            start = objective.start(space.coordinates(network.estimate(objective.test.features))[0])
        else:
            start = objective.start(like_a_law(space, self.guess, self.reach))
        return objective.with_setup(start, self.setup)

    def _fitted(self, family: Family, hold: Hold | None) -> JointFit:
        rough, point = self._rough
        objective, cov = dataclasses.replace(rough, hold=hold), self.settings.unevenness
        if family is not rough.space.family:
            objective = dataclasses.replace(self._objective(family, rough.test), hold=hold)
            point = np.append(self._start(objective)[: objective.space.size], point[rough.space.size :])
        return refine(objective, point, cov, first_variation(objective, point, self._first_cov))

    def as_estimated(self) -> JointFit:
        objective, start = self._first
        if not self.settings.model.family_network(objective.space.family.name):
            start = objective.start(like_the_medians(objective.space, start[: objective.space.size], self.rows))
        return unfitted(objective, start)

    def exact_fit(self) -> JointFit | None:
        """An even joint, if one gives the record down to its noise."""
        if self.settings.unevenness or self.settings.law == MULTILINEAR.name:
            return None
        (rough, point), is_simulated = self._rough, exact.is_simulated(self.test)
        # Where a joint would look even anyway, as a short one does, so would many a law of another shape.
        if not (is_simulated or self.settings.named_family or self.cov < _LOOKS_EVEN):
            return None
        # In a noisy record, an unlikely family's further parameters would only stand in for uneven bond.
        least = 0.0 if is_simulated else _NEARLY_AS_LIKELY * self.estimate.chance_of(self.named[0].name)
        for place, family in enumerate(one for one in self.named if self.estimate.chance_of(one.name) >= least):
            objective = self._objective(family, rough.test) if place else rough
            fit = exact.even_fit(
                objective,
                self._start(objective) if place else point,
                is_simulated and place < 2,
            )
            if (found := exact.exact_version(fit, bool(self.settings.named_family))) and not objection(found):
                return exact.with_doubts(found, objective, self.settings.unevenness)
        return None

    def held_fit(self) -> JointFit:
        """In the likeliest family. Only a miss sends it on to the free-form law."""
        best = None
        for fit in self._held_fits():
            self.tried.append(fit)
            if not best or (not objection(fit) and (objection(best) or misses_beside(best, fit))):
                best = fit
            if not objection(best) and best.patterned_miss < _MISSES:
                break
        assert best
        return best

    def _held_fits(self) -> Iterator[JointFit]:
        family = self.named[0]
        if family is self.families[0] or (
            family in self.families and self.estimate.chance_of(family.name) > _WORTH_A_TRY
        ):
            yield self._fitted(family, self._hold)
        if MULTILINEAR in self.settings.families:
            rough, point = self._rough
            space = space_like(self.guess)
            objective = dataclasses.replace(rough, space=space, hold=Hold.to(self.laws, self.rows, space.knots))
            start = np.append(like_a_law(space, self.guess, self.reach), point[rough.space.size :])
            yield refine(objective, start, self.settings.unevenness, first_variation(objective, start, self._first_cov))

    def free_fit(self) -> JointFit:
        """The solver's own optimum, in the family with the best evidence."""
        return self._free_fit

    @functools.cached_property
    def _free_fit(self) -> JointFit:
        cov = self.settings.unevenness
        fits = [self._fitted(family, None) for family in self.named[: 1 if self.settings.own else 4]]
        best = restarted(max(fits, key=lambda fit: (not objection(fit), fit.log_evidence)), cov)
        if own := self.settings.own:
            best = self._of_its_own(own, best)
        elif MULTILINEAR in self.settings.families and (self.settings.law == MULTILINEAR.name or not best.is_ordinary):
            fits.append(free := fit_free_form(best, self.guess, cov))
            wanted = self.settings.law == MULTILINEAR.name
            best = free if wanted or (not objection(free) and (objection(best) or misses_beside(best, free))) else best
        self.tried += [*fits, best]
        return best

    def _of_its_own(self, own: OwnFunction, guide: JointFit) -> JointFit:
        """From the user's start, and from the function's nearest law to the network's."""
        space = OwnSpace(own, self.settings.constraints, guide.test.reach)
        objective = dataclasses.replace(guide.objective, space=space)
        starts = map(objective.start, (space.start, like_a_law(space, self.guess, self.reach)))
        return max(
            (refine(objective, start, self.settings.unevenness) for start in starts), key=lambda one: one.log_evidence
        )
