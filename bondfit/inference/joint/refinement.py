"""From a start to the likeliest law and bond map, with the noise and the unevenness found on the way."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.joint.anchors import as_far_as
from bondfit.inference.joint.blocks import FreeEndAnchor
from bondfit.inference.joint.descent import descend
from bondfit.inference.joint.forward import Forward
from bondfit.inference.joint.laplace import SPREADS, Laplace, weigh
from bondfit.inference.joint.noise import SOLVER_ERROR, Variation
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.results.spread import DRAWS, Sample
from bondfit.solver.bond_map import log_spread
from bondfit.solver.families import Family
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array

_USUAL_COV = 0.12
_NOTICEABLE = 1e-6  # of a map's factors
_ROUNDS, _STEPS = 6, 12
# Of chi-squared: less than this moves no parameter by a third of its standard error.
_WORTHWHILE = 0.1
# In log evidence: an account this far behind another is given up at once, and one this far once it has settled.
# One that is this close is followed as closely as the leader.
_HOPELESS, OUTCLASSED, CLOSE = 12.0, 5.0, 3.0
# What is worthwhile to a rival at first, and later for each unit of log evidence by which it trails.
_AT_FIRST, _PER_SHORTFALL = 0.4, 0.1
# An ordinary fit follows its record to this share of the peak beyond noise, with a map of less than this spread.
_FOLLOWED, _ORDINARY_SPREAD = 0.004, 0.25
_ONLY_NOISE = 1.15  # times the noise from point to point
# Tried in turn, where the likeliest map is not believable.
_MILDER_COVS = (0.15, 0.05, 0.0)


@dataclass(frozen=True, eq=False)
class JointFit:
    """One optimum of law, set-up and bond map."""

    objective: Objective
    point: Array
    variation: Variation
    laplace: Laplace
    forward: Forward
    held_back: bool = False
    """Whether a wilder map would have fitted better."""
    step_at_mm: float | None = None
    """Where it takes a drop of the load for a snap-back, although the plateau just goes on lower."""

    @functools.cached_property
    def test(self) -> Observation:
        """With the fitted set-up, steel and zero."""
        return self.objective.as_fitted(self.point)

    @property
    def free_point(self) -> Array:
        """Without the modes, if the joint is even."""
        return self.point[: None if self.variation.log_spread else self.objective.first_mode]

    @property
    def reach(self) -> float:
        """The largest slip of either end up to which the load shows the law, mm: measured, or else the model's.

        Once a bar yields, the loaded end's slip is mostly its stretch, and only what the free end reaches is seen.
        """
        test, (free_end, loaded_end) = self.test, self.forward.last_slips_mm
        if (saturated := test.curve.saturated).any():
            return float(test.joint_slips[max(int(saturated.argmax()), 1)])
        reach = loaded_end if test.at_free_end else test.reach
        if test.specimen.substrate_share:
            return max(reach, free_end)
        yielded = test.joint_loads > (1 + 3 * test.load_noise) * (test.specimen.yield_load or math.inf)
        if test.stated and yielded.any() and not test.stated.yielded_bond_factor and free_end < self.softened_mm / 2:
            return min(max(float(test.joint_slips[max(int(yielded.argmax()), 1)]), free_end), reach)
        return reach

    @property
    def shown_mm(self) -> float:
        """The slip up to which a free-form law has knots."""
        test = self.test
        return test.shown_of(self.forward.last_slips_mm[1] if test.at_free_end else test.reach)

    @property
    def setup(self) -> Array:
        return np.asarray(self.objective.setups(self.point[None])[0])

    @property
    def softened_mm(self) -> float:
        return float(softening_of(*self.family.polyline(self.values[None], False))[1][0])

    @property
    def misses(self) -> Array:
        return self.forward.misses

    @property
    def family(self) -> Family:
        return self.objective.space.family

    @property
    def values(self) -> Array:
        return np.asarray(self.objective.values(self.point[None])[0])

    @functools.cached_property
    def law(self) -> Law:
        test = self.test
        anchor = test.anchor and as_far_as(test.anchor, self.forward.last_slips_mm[0], test.failed)
        return law_from_values(self.family, self.values, anchor)

    @property
    def factors(self) -> Array:
        return np.asarray(self.objective.factors(self.point[None])[0])

    @property
    def log_evidence(self) -> float:
        """One that could not be worked out loses to any other."""
        return -math.inf if math.isnan(evidence := self.laplace.log_evidence) else evidence

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.mean(self.misses**2)))

    @functools.cached_property
    def patterned_miss(self) -> float:
        """The part of the misfit that is not point-to-point noise, as a share of the peak."""
        return math.sqrt(max(self.misfit**2 - noise_level(self.misses) ** 2, 0.0))

    @property
    def is_uneven(self) -> bool:
        return bool(np.ptp(self.factors) > _NOTICEABLE)

    @property
    def follows_the_record(self) -> bool:
        """Whether it leaves little but noise."""
        return self.patterned_miss < _FOLLOWED

    @property
    def leaves_only_noise(self) -> bool:
        return self.misfit < _ONLY_NOISE * noise_level(self.misses) + SOLVER_ERROR

    @property
    def is_ordinary(self) -> bool:
        """Whether it does so on a joint of ordinary unevenness."""
        return self.follows_the_record and self.variation.log_spread < _ORDINARY_SPREAD

    def with_law(self, law_coordinates: Array) -> Array:
        """A start for another objective on the same test: another law, with this set-up and bond map."""
        return np.append(law_coordinates, self.point[self.objective.space.size :])

    def draws(self) -> tuple[Sample, Array]:
        """Laws and set-ups from the solver's own posterior."""
        objective, random = self.objective, np.random.default_rng(0)
        rows, log_spreads = self.laplace.or_as_stated(objective).sample(DRAWS, random)
        anchor = objective.layout.find(FreeEndAnchor)
        anchors = anchor[0].knots(rows[:, anchor[1]]) if anchor else None
        return Sample(self.family, objective.values(rows), log_spreads, anchors), objective.setups(rows)


def best_start(objective: Objective, starts: Sequence[Array]) -> int:
    if len(starts) == 1:
        return 0
    costs = [np.sum(objective.linearise(start).misses[:, -1] ** 2) for start in starts]
    return int(np.argmin(np.nan_to_num(costs, nan=math.inf)))


def first_variation(objective: Objective, start: Array, cov: float | None) -> Variation:
    """Noisy enough that the law settles before the map follows the details."""
    misfit = math.sqrt(np.mean(objective.linearise(start).misses[:, -1] ** 2))
    return Variation(max(objective.test.load_noise, 0.3 * misfit), 0, log_spread(_USUAL_COV if cov is None else cov))


def improve(
    objective: Objective, point: Array, variation: Variation, steps: int = _STEPS, worthwhile: float = _WORTHWHILE
) -> Array:
    """The likeliest point at this variation."""
    start = point if variation.log_spread else point[: objective.first_mode]
    return objective.whole(descend(objective.weighted(variation), start, steps, worthwhile).coordinates)


def refine(
    objective: Objective,
    start: Array,
    cov: float | None,
    variation: Variation | None = None,
    to_beat: float = -math.inf,
) -> JointFit:
    """The likeliest account whose bond map is believable. One whose evidence stays far below `to_beat` ends sooner.

    A map can absorb a fault, or a law of the wrong shape. Where it would have to be a wild one it is held back, and
    what it cannot explain is left as a miss.
    """
    found = _converged(objective, start, cov, variation or first_variation(objective, start, cov), to_beat)
    for milder in _MILDER_COVS:
        if objective.cells.is_believable(objective.random_factors(found.point), cov):
            break
        if found.log_evidence + _HOPELESS < to_beat:
            break
        point = np.append(
            found.point[: objective.first_mode], 0.5 + bool(milder) * 0.6 * (found.point[objective.first_mode :] - 0.5)
        )
        found = _converged(objective, point, milder, first_variation(objective, point, milder), to_beat)
        found = dataclasses.replace(found, held_back=True)
    return found


def unfitted(objective: Objective, point: Array) -> JointFit:
    """The point as it is, run forward, with no doubt about it."""
    forward, known = objective.linearise(point).forward, objective.first_mode
    variation = Variation(float(np.sqrt(np.mean(forward.misses**2))) + SOLVER_ERROR, 0, 0.0)
    sure = Laplace(
        -math.inf, np.ones(1), point[None, :known], np.zeros((1, known, known)), 1e3, np.zeros(1), variation, 0.0
    )
    return JointFit(objective, point, variation, sure, forward)


def _converged(objective: Objective, point: Array, cov: float | None, variation: Variation, to_beat: float) -> JointFit:
    """Descend and weigh in turn until they agree. The further an account trails, the less closely it is followed."""
    earlier, worthwhile = -math.inf, _AT_FIRST if to_beat > -math.inf else _WORTHWHILE
    for attempt in range(_ROUNDS):
        point = improve(objective, point, variation, worthwhile=worthwhile)
        posterior = weigh(objective, point, variation, cov)
        found, gain = posterior.likeliest, posterior.log_evidence - earlier
        settled = abs(math.log(found.noise / variation.noise)) < 0.25 and posterior.promise < 1
        agrees = settled and found.noise_model == variation.noise_model
        # The intervals rest on this spread, so a guess of it must be closer than one that was weighed.
        leeway = 0.35 if variation.log_spread in SPREADS else 0.05
        agrees &= abs(found.log_spread - variation.log_spread) <= leeway * min(found.log_spread, variation.log_spread)
        shortfall = to_beat - posterior.log_evidence
        hopeless = shortfall > (OUTCLASSED + 2 if settled else _HOPELESS + 2 * max(gain if attempt else _HOPELESS, 0.0))
        finished = agrees and (worthwhile == _WORTHWHILE or shortfall > CLOSE)
        if finished or hopeless or abs(gain) < 0.2 or attempt == _ROUNDS - 1:
            break
        variation, earlier = found, posterior.log_evidence
        worthwhile = _WORTHWHILE + _PER_SHORTFALL * min(max(shortfall - CLOSE, 0.0), _HOPELESS)
    return JointFit(objective, point, variation, posterior, objective.linearise(point).forward)
