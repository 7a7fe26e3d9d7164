"""A family's laws that resemble laws of any shape."""

import numpy as np

from bondfit.datasets.description import FRICTION, LAW_COLUMNS, SIZES, STEPS
from bondfit.inference.joint.descent import by_differences, descend, nudged
from bondfit.inference.joint.space import Space
from bondfit.inference.posterior.posterior import description_of
from bondfit.inference.results.spread import Sample
from bondfit.solver.families import Role
from bondfit.solver.families.multilinear import softening_of
from bondfit.support.arrays import Array

_COMPARED = slice(STEPS.start, FRICTION + 1)
_SIZE_WEIGHT = 30.0  # beside shapes that differ by their own doubt
_USUAL_POWER = 0.7


def laws_at(space: Space, rows: Array) -> Sample:
    return Sample(space.family, space.values(rows), np.zeros(len(rows)))


def like_a_law(space: Space, law: Sample, reach_mm: float) -> Array:
    """Coordinates of the law that is nearest to this one over the slips reached."""
    knots, stresses = law.family.polyline(law.values, False)
    if not space.family.roles:
        return np.asarray(space.coordinates(np.hstack([knots[:, 1:], stresses[:, 1:]]))[0])
    family, peak, end = space.family, stresses.max(), softening_of(knots, stresses)[1][0]
    apex = knots[0, np.argmax(stresses[0] > 0.96 * peak)]
    usual = {Role.STRENGTH: peak, Role.RESIDUAL: stresses[0, -1], Role.EXPONENT: _USUAL_POWER}
    values = np.array([usual.get(role, 0.0) for role in family.roles.values()])
    slips = family.columns(Role.SLIP)
    values[slips] = apex * (end / apex) ** np.linspace(0.0, 1.0, len(slips)) ** 2
    values[family.columns(Role.SHAPE)] = [shape.usual for shape in family.shapes.values()]
    start = space.coordinates(values[None])[0]
    at = np.union1d(min(1.5 * end, 3 * reach_mm) * np.linspace(0.0, 1.0, 25)[1:] ** 2, reach_mm * np.array([0.5, 1.0]))
    wanted = law.stresses(at)

    def differences(rows: Array) -> Array:
        # A slight pull to the start holds what the slips do not reach.
        return np.hstack([(laws_at(space, rows).stresses(at) - wanted) / peak, 0.05 * (rows - start)])

    return descend(by_differences(differences), start, 8, 1e-4).coordinates


def like_the_medians(space: Space, start: Array, drawn: Array) -> Array:
    """Coordinates of the law that has the median sizes of these descriptions, and is nearest to their median shape."""
    median, doubt = np.median(drawn, axis=0), _shape_doubts(drawn)

    def differences(rows: Array) -> Array:
        apart = description_of(laws_at(space, rows)) - median[:LAW_COLUMNS]
        sizes = _SIZE_WEIGHT * apart[:, SIZES] / drawn[:, SIZES].std(axis=0)
        return np.hstack([sizes, apart[:, _COMPARED] / doubt, rows - start])

    return descend(by_differences(differences), start, 20, 1e-3).coordinates


def varied_like(space: Space, point: Array, drawn: Array) -> Array:
    """Coordinates that differ from this point as each drawn description does from the median, to first order."""
    rows, steps = nudged(point)
    found, columns = description_of(laws_at(space, rows)), slice(_COMPARED.stop)
    weights = np.append(_SIZE_WEIGHT / drawn[:, SIZES].std(axis=0), 1 / _shape_doubts(drawn))
    slopes = (found[1:] - found[0])[:, columns] / steps[:, None] * weights
    apart = (drawn - np.median(drawn, axis=0))[:, columns] * weights
    # The box itself is a wide prior, which keeps what no description shows finite.
    moves = apart @ np.linalg.solve(slopes @ slopes.T + np.eye(len(point)), slopes).T
    return np.asarray(np.clip(point + moves, 0.0, 1.0))


def _shape_doubts(drawn: Array) -> Array:
    return np.asarray(drawn[:, _COMPARED].std(axis=0) + 1e-3)
