"""How likely each family of laws is, and what a reader should know of the one reported."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.results.parts import Rank
from bondfit.solver.families import FAMILIES, Family
from bondfit.support.arrays import Array

_SYSTEMATIC = 0.012  # of the peak
_SPEAKS_AGAINST = 0.003  # a named family's chance, over the likeliest one's
_NO_FIT = 1.0  # a bound on any misfit


def ranking_of(reported: Family, chances: Array, fits: Sequence[JointFit], settings: FitSettings) -> tuple[Rank, ...]:
    """A line for each family, the reported one first; none where only one was open. Later `fits` replace earlier."""
    odds = {family: float(chances[list(FAMILIES).index(family.name)]) + 1e-12 for family in settings.families}
    fitted, ranks = {fit.family: fit for fit in fits}, []
    for family in sorted(odds, key=lambda family: (family is not reported, -odds[family])) if len(odds) > 1 else ():
        fit, shortfall = fitted.get(family), 2 * math.log(max(odds.values()) / odds[family])
        size, misfit = (fit.objective.space.size, fit.misfit) if fit else (len(family.roles), _NO_FIT)
        ranks.append(Rank(family.name, size, misfit, shortfall, odds[family] / sum(odds.values()), not fit))
    return tuple(ranks)


def family_warnings(family: Family, chances: Array, settings: FitSettings) -> list[str]:
    if not family.roles and not settings.own:
        return [
            "A free-form law can follow almost any curve, even one that is not of a bond failure. Confirm the "
            "failure mode, and test the law on another bond length."
        ]
    if not settings.named_family or chances[list(FAMILIES).index(family.name)] > _SPEAKS_AGAINST * chances.max():
        return []
    return [
        f"The record speaks against the {family.name} law, so its shape is only a rough description of the bond. "
        f"A {list(FAMILIES)[chances.argmax()]} law is likelier: try --law auto.".replace("A e", "An e")
    ]


def shape_warnings(fit: JointFit, settings: FitSettings) -> list[str]:
    family, measured = fit.family, fit.test.joint_loads
    # Of the loads themselves, since a wrong shape on a steep branch can pass for a noisy slip. Noise cancels here.
    misses = (fit.forward.joint_loads - measured) / measured.max()
    patterned = math.sqrt(max(float(np.dot(misses[1:], misses[:-1])), 0.0) / len(misses))
    if not family.roles or patterned < _SYSTEMATIC or fit.misfit < 3 * noise_level(fit.misses):
        return []
    remedy = "Try --law auto" if settings.named_family else "Check the specimen"
    return [
        f"The misfit follows a pattern, so the {family.name} law probably has the wrong shape for this test, and "
        f"its parameters may be further off than their intervals say. {remedy}, and leave out with --range whatever "
        "was recorded after failure."
    ]
