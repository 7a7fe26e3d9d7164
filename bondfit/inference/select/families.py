"""Every family's account of one test."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bondfit.inference.estimate.first_estimate import Estimate, family_chances
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.own_function import OwnFunction, OwnSpace
from bondfit.inference.model.space import Constraints
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.free_form import fit_free_form
from bondfit.inference.solve.parametric import (
    estimated_start,
    fit_parametric,
    objective_for,
    restarted,
    run_on,
    unrefined,
    with_noise,
    with_own_steel,
)
from bondfit.inference.solve.refinement import CLOSE, OUTCLASSED, Candidate, best_start, refine
from bondfit.inference.solve.scan import scanned
from bondfit.solver.families import Family
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import values_of

_UNLIKELY = 0.03  # by the network: such a family is only screened, unless that brings it near the leader
_SIMPLER = 10.0


@dataclass(frozen=True, eq=False)
class FamilyFits:
    candidates: tuple[Candidate, ...]
    """One for each family, or two where the record leaves it open whether softening has ended."""
    estimates: dict[str, Estimate]
    """By named family."""
    _finished: dict[Family, Candidate] = field(default_factory=dict)

    @property
    def test(self) -> Observation:
        return self.candidates[0].objective.test

    def best_of(self, family: Family) -> Candidate:
        return max(
            (candidate for candidate in self.candidates if candidate.family is family),
            key=lambda candidate: candidate.log_evidence,
        )

    def finished(self, family: Family, cov: float | None) -> Candidate:
        """The family's best account, followed to its end if it was given up. That is kept for the next series."""
        if not (rough := self.best_of(family)).given_up:
            return rough
        if family not in self._finished:
            starts = [rough.point]
            if estimate := self.estimates.get(family.name):
                starts.append(
                    rough.objective.start(rough.objective.space.coordinates(values_of(estimate.law)[None])[0])
                )
            self._finished[family] = refine(rough.objective, starts[best_start(rough.objective, starts)], cov)
            self.forget()
        return self._finished[family]

    def forget(self) -> None:
        for candidate in self.candidates:
            candidate.objective.forget()

    def estimate_behind(self, candidate: Candidate) -> Estimate:
        """A free-form law starts from the named law that the networks think likeliest."""
        return self.estimates.get(candidate.family.name) or next(iter(self.estimates.values()))


def summed_evidence(tests: Sequence[FamilyFits], families: Sequence[Family]) -> dict[Family, float]:
    """Of the families that most of the tests did not rule out. A fit that was given up may trail less than it seems."""
    accounts = [[fits.best_of(family) for family in families] for fits in tests]
    evidence = np.array([[one.log_evidence for one in row] for row in accounts])
    given_up = np.array([[one.given_up for one in row] for row in accounts])
    evidence = np.where(given_up, np.maximum(evidence, evidence.max(axis=1, keepdims=True) - OUTCLASSED), evidence)
    against = given_up.mean(axis=0)
    kept = np.flatnonzero(against <= max(0.5, against.min())).tolist()
    return {families[place]: float(evidence[:, place].sum()) for place in kept}


def fit_families(test: Observation, settings: FitSettings) -> FamilyFits:
    if own := settings.own:
        guide = fit_families(
            test, dataclasses.replace(settings, law=TRILINEAR.name, constraints=Constraints(), own=None)
        )
        return FamilyFits((_of_its_own(own, guide.best_of(TRILINEAR), settings),), guide.estimates)
    families, cov = settings.families, settings.unevenness
    named = [family for family in families if family.roles] or [TRILINEAR]
    chances = family_chances(settings.model, test.features) if len(named) > 1 else {named[0].name: 1.0}
    # A family without a network comes last, and starts from the best account so far.
    named.sort(key=lambda family: -chances.get(family.name, 0.0))
    rough = None
    if settings.refine:
        richest = max(named, key=lambda family: len(family.roles))
        test = with_own_steel(richest, test, settings)
        test, rough = with_noise(richest if test.stated else named[0], test, settings)

    candidates: list[Candidate] = []
    estimates = {}
    for family in named:
        objective = objective_for(family, test, [test], settings)
        if rough and rough.objective.space.family is family:
            start, estimate = estimates[family.name] = rough.start_for(objective), rough.estimate
        else:
            start, estimate = estimates[family.name] = estimated_start(objective, settings)
        if not settings.refine:
            candidates.append(unrefined(objective, start, estimate, math.log(chances.get(family.name, 0.0) + 1e-300)))
            continue
        leader = max(candidates, key=lambda candidate: candidate.log_evidence, default=None)
        unlikely = leader is not None and leader.is_ordinary and _chance_of(family, chances, leader) < _UNLIKELY
        candidate = fit_parametric(objective, start, estimate, settings, leader, unlikely and not estimate.unfamiliar)
        if not leader or candidate.log_evidence > leader.log_evidence:
            candidate = restarted(candidate, estimate, cov)
        candidates.append(candidate)
    leader = max(candidates, key=lambda candidate: candidate.log_evidence)
    # A richer family may lead only because it came upon a better bond map, so the simpler ones before it try that too.
    for place, earlier in enumerate(candidates[: candidates.index(leader) * settings.refine]):
        if (
            earlier.objective.space.size < leader.objective.space.size
            and not earlier.given_up
            and earlier.log_evidence > leader.log_evidence - 4 * OUTCLASSED
        ):
            again = fit_parametric(earlier.objective, *estimates[earlier.family.name], settings, leader)
            candidates[place] = max(earlier, again, key=lambda candidate: candidate.log_evidence)
    found = _completed(candidates, families, cov) if settings.refine else tuple(candidates)
    return FamilyFits(found, {name: estimate for name, (_, estimate) in estimates.items()})


def _of_its_own(own: OwnFunction, guide: Candidate, settings: FitSettings) -> Candidate:
    """From the user's start, and from the function's nearest law to the guide's."""
    space = OwnSpace(own, settings.constraints, guide.test.reach)
    objective = dataclasses.replace(guide.objective, space=space)
    nearest = space.coordinates(np.hstack([part[1:] for part in guide.law.polyline()])[None])[0]
    starts = objective.start(space.start), guide.carried_to(objective, nearest)
    return max((refine(objective, start, settings.unevenness) for start in starts), key=lambda one: one.log_evidence)


def _chance_of(family: Family, chances: dict[str, float], leader: Candidate) -> float:
    """A family without a network adds friction to its kin's shape, so it is as likely as the leader has any."""
    stresses = leader.family.polyline(leader.values[None], False)[1][0]
    chance = chances.get(family.name, float(stresses[-1] > 0.01 * stresses.max()))
    # The leader's map may hide what a simpler law needs, which a first glance does not show.
    return chance * (_SIMPLER if len(family.roles) < len(leader.family.roles) else 1.0)


def _completed(candidates: list[Candidate], families: list[Family], cov: float | None) -> tuple[Candidate, ...]:
    """With the contenders' rival accounts and scans, and the free-form law."""
    best = max(candidates, key=lambda candidate: candidate.log_evidence)
    if not families[0].roles:
        return (fit_free_form(best, cov),)
    bar = best.log_evidence - OUTCLASSED
    rivals = (run_on(one, cov) for one in candidates if one.log_evidence > bar and not one.given_up)
    candidates = [*candidates, *filter(None, rivals)]
    candidates = [scanned(one) if one.log_evidence > best.log_evidence - CLOSE else one for one in candidates]
    if not families[-1].roles:
        to_beat = best.log_evidence + OUTCLASSED if best.is_ordinary else -math.inf
        candidates.append(fit_free_form(best, cov, to_beat))
    return tuple(candidates)
