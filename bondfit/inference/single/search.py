"""The solver's fits of one test. Each starts from the network's law."""

import dataclasses
import functools
import math
from collections.abc import Iterator

import numpy as np

from bondfit.datasets import records
from bondfit.inference.joint import exact
from bondfit.inference.joint.anchors import anchor_prior
from bondfit.inference.joint.free_form import fit_free_form, space_like
from bondfit.inference.joint.hold import HELD_AT, Hold
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.own_function import OwnFunction, OwnSpace
from bondfit.inference.joint.parametric import objective_for, restarted, rough_fit
from bondfit.inference.joint.refinement import JointFit, first_variation, refine, unfitted
from bondfit.inference.joint.resemblance import like_a_law, like_the_medians
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.sliding import Sliding, with_sliding
from bondfit.inference.joint.space import Constraints
from bondfit.inference.joint.steel import may_yield, with_steel
from bondfit.inference.posterior.estimate import Estimate
from bondfit.inference.posterior.posterior import SETUP, laws_of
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


def misses_beside(one: JointFit, other: JointFit) -> bool:
    """Whether it misses by more than noise, and by clearly more than the other."""
    return one.patterned_miss > _MISSES and other.misfit < _CLEARLY_BETTER * one.misfit


class Search:
    def __init__(self, test: Observation, estimate: Estimate, settings: FitSettings, is_held: bool) -> None:
        """`is_held` says whether the network's posterior is to stand, and so holds the fits."""
        self.is_held = is_held
        self.estimate, self.settings, self.tried = estimate, settings, list[JointFit]()
        self.rows, centre = estimate.posterior.sample(), estimate.posterior.centre
        covs = np.exp(self.rows[:, records.UNEVENNESS].clip(None, -0.5)) - records.SLIGHT_UNEVENNESS
        self.cov = float(np.median(covs).clip(0.0)) if settings.unevenness is None else settings.unevenness
        if may_yield(stated := test.specimen, test.joint_loads.max()):
            stress = (stated.yield_mpa or 0.0) * math.exp(np.median(self.rows[:, records.YIELD]).clip(-0.3, 0.3))
            test = dataclasses.replace(test, specimen=with_steel(stated, stated, stress), stated=stated)
        self.reach = test.shown_of(test.reach)
        self.laws, self.guess = laws_of(self.rows, self.reach, covs.clip(0.0)), laws_of(centre[None], self.reach)
        if test.specimen.pulls_out and not settings.fit_compliance:
            # A fibre's bond map can stand in for any hardening, so its fit would not correct the network's.
            self.laws, self.guess = with_sliding(self.laws, self.guess, [Sliding.of_record(test)])
        if test.specimen.free_end_anchor:
            test = dataclasses.replace(test, anchor_prior=anchor_prior(self.guess, self.rows, self.reach))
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
        objective = dataclasses.replace(objective, hold=self._hold if self.is_held else None)
        if not (self.is_held or self.settings.fit_compliance):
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
        """An even joint, if one gives the record down to its noise. With an anchor of any shape, many would."""
        if self.settings.unevenness or self.settings.law == MULTILINEAR.name or self.test.anchor_prior:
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

    def best_fit(self) -> JointFit:
        """Held to the posterior, unless that fails and the solver's own optimum is clearly better."""
        held = self._held_fit()
        if objection(held):
            is_outdone = not objection(self.free_fit) or misses_beside(held, self.free_fit)
        else:
            # A few points cannot pull a free-form law away from a posterior that misses them.
            is_overruled = self.test.is_sparse and not held.family.roles and held.patterned_miss > _MISSES
            is_outdone = is_overruled and misses_beside(held, self.free_fit) and not objection(self.free_fit)
        return self.free_fit if is_outdone else held

    def allows(self, fit: JointFit) -> bool:
        """Whether the fit was held to the posterior, or has a peak stress among its draws."""
        peaks = self.laws.sizes()[:, 0]
        return bool(fit.objective.hold or peaks.min() < math.log(fit.law.peak_stress) < peaks.max())

    def _held_fit(self) -> JointFit:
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

    @functools.cached_property
    def free_fit(self) -> JointFit:
        """The solver's own optimum, in the family with the best evidence."""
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
