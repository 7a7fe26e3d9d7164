"""Which family to report, and how likely each is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.assess.verdict import objection
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import FAMILIES, family_named
from bondfit.support.arrays import Array

# A named law is worth more to a reader. The free-form law must be this much likelier, in logarithms, while the named
# one misses by this share of the peak beyond noise, and by this multiple of the free-form law's misfit.
_DEMANDED, _CLOSE_ENOUGH, _CLEARLY_WORSE = 5.0, 0.01, 1.8
# Or it must be far likelier, while the named law leans on this much more unevenness.
_OVERWHELMING, _BORROWED_SPREAD = 20.0, 0.05
_SYSTEMATIC = 0.012  # of the peak
_RIVAL = 0.2  # probability


@dataclass(frozen=True)
class Rank:
    family: str
    parameters: int
    """Fitted ones of the law."""
    misfit: float
    """RMS miss over the peak, with the family's own bond map."""
    criterion: float
    """Twice the log evidence by which it falls short of the likeliest, on the scale of BIC. Lower is better."""
    probability: float | None = None
    """Its share in the intervals: zero for a law that is poor beside a good one, or free-form without need."""
    given_up: bool = False
    """Whether it was ruled out before its fit was finished. The misfit is then only an upper bound."""


class Choice(NamedTuple):
    candidates: tuple[Candidate, ...]
    """The one to report comes first."""
    probabilities: Array

    @property
    def reported(self) -> Candidate:
        return self.candidates[0]


def choose(candidates: Sequence[Candidate]) -> Choice:
    """Among the good accounts if there are any, the likeliest named law, unless the record demands a free-form one."""
    by_evidence = sorted(candidates, key=lambda candidate: -candidate.log_evidence)
    eligible = [candidate for candidate in by_evidence if not candidate.given_up] or by_evidence
    eligible = [candidate for candidate in eligible if not objection(candidate)] or eligible
    named, free = (
        [candidate for candidate in eligible if candidate.family.roles],
        [candidate for candidate in eligible if not candidate.family.roles],
    )
    eligible = free if not named or (free and _demands(named[0], free[0])) else named
    # Where two families are the same law, as on an intrados, the simpler is named.
    order = list(FAMILIES.values())
    ties = [candidate for candidate in eligible if candidate.log_evidence > eligible[0].log_evidence - 0.7]
    ties = [candidate for candidate in ties if candidate.objective.space.size <= eligible[0].objective.space.size]
    first = min(ties, key=lambda candidate: (len(candidate.family.roles), order.index(candidate.family)))
    ordered = (first, *(candidate for candidate in by_evidence if candidate is not first))
    return Choice(
        ordered, shares([candidate.log_evidence if candidate in eligible else -np.inf for candidate in ordered])
    )


def shares(log_evidences: Sequence[float]) -> Array:
    odds = np.exp(np.array(log_evidences) - max(log_evidences))
    return np.asarray(odds / odds.sum())


def borrows(one: Candidate, other: Candidate) -> bool:
    """Whether it leans on clearly more unevenness than the other."""
    return one.variation.log_spread > 1.5 * other.variation.log_spread + _BORROWED_SPREAD


def misses_beside(one: Candidate, other: Candidate) -> bool:
    """Whether it misses by more than noise, and by clearly more than the other."""
    return one.patterned_miss > _CLOSE_ENOUGH and one.misfit > _CLEARLY_WORSE * other.misfit


def _demands(named: Candidate, free: Candidate) -> bool:
    lead = free.log_evidence - named.log_evidence
    return (misses_beside(named, free) and lead > _DEMANDED) or (borrows(named, free) and lead > _OVERWHELMING)


def ranking_of(choice: Choice) -> tuple[Rank, ...]:
    """A line for each family, the reported one first; none where only one was tried."""
    families, best = (
        dict.fromkeys(candidate.family.name for candidate in choice.candidates),
        max(candidate.log_evidence for candidate in choice.candidates),
    )
    ranks = []
    for name in families if len(families) > 1 else ():
        places = [place for place, candidate in enumerate(choice.candidates) if candidate.family.name == name]
        first = choice.candidates[places[0]]
        probability = float(choice.probabilities[places].sum())
        shortfall = 2 * (best - first.log_evidence)
        ranks.append(Rank(name, first.objective.space.size, first.misfit, shortfall, probability, first.given_up))
    return tuple(ranks)


def family_warnings(family: str, ranking: Sequence[Rank]) -> list[str]:
    if not family_named(family).roles:
        return [
            "A free-form law can follow almost any curve, even one that is not of a bond failure. Confirm the "
            "failure mode, and test the law on another bond length."
        ]
    # A family with more parameters can always come close, so it takes more for that to be news.
    rivals = [
        rank.family
        for rank in ranking[1:]
        if (rank.probability or 0) > _RIVAL * (2 if rank.parameters > ranking[0].parameters else 1)
        and abs(rank.criterion - ranking[0].criterion) > 0.1
    ]
    if not rivals:
        return []
    return [
        f"The {' and '.join(rivals)} law fits about as well. The intervals of peak stress, fracture energy and "
        f"effective length allow for that; the others hold only if the law is {family}."
    ]


def shape_warnings(candidate: Candidate, ranking: Sequence[Rank]) -> list[str]:
    family, measured = candidate.family, candidate.test.joint_loads
    # Of the loads themselves, since a wrong shape on a steep branch can pass for a noisy slip. Noise cancels here.
    misses = (candidate.forward.joint_loads - measured) / measured.max()
    patterned = math.sqrt(max(misses[1:] @ misses[:-1], 0.0) / len(misses))
    if not family.roles or patterned < _SYSTEMATIC or candidate.misfit < 3 * noise_level(candidate.misses):
        return []
    remedy = "Check the specimen" if ranking else "Try --law auto"
    return [
        f"The misfit follows a pattern, so the {family.name} law probably has the wrong shape for this test, and "
        f"its parameters may be further off than their intervals say. {remedy}, and leave out with --range whatever "
        "was recorded after failure."
    ]
