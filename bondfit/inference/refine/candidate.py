"""One parametric family fitted to one or more tests: the network's estimate, then refinement."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.inference.refine.descent import Solution
from bondfit.inference.refine.objective import Objective
from bondfit.inference.refine.observation import Observation
from bondfit.inference.refine.refinement import best_start, refine
from bondfit.inference.refine.space import Constraints, ParametricSpace
from bondfit.inference.settings import FitSettings
from bondfit.solver.families import Family, Role
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_COMPLIANCE_SHARES = (0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)


@dataclass(frozen=True, eq=False)
class Candidate:
    objective: Objective
    solution: Solution
    estimate: Law
    model: str
    unfamiliar: list[str]
    """What about the tests lies outside the network's training data."""

    @property
    def family(self) -> Family:
        return self.objective.space.family

    @property
    def values(self) -> Array:
        return np.asarray(self.objective.values(self.solution.coordinates[None])[0])

    @property
    def misfits(self) -> Array:
        return self.solution.residuals[: self.objective.points]


def fit_parametric(family: Family, tests: Sequence[Observation], settings: FitSettings) -> Candidate:
    network, model_name = settings.model.network(family.name)
    constraints = without_intrados_friction(settings.constraints, family, [one.specimen for one in tests])
    scales = min(one.features.stress_scale[0] for one in tests), max(one.features.slip_scale[0] for one in tests)
    space = ParametricSpace(family, constraints, *scales)
    objective = Objective(space, tests, settings.fit_compliance)

    # An unknown compliance changes the curve that the network sees, so it is asked at several.
    set_ups = [objective.set_up(share) for share in _COMPLIANCE_SHARES[: None if settings.fit_compliance else 1]]
    views = [(set_up, one) for set_up in set_ups for one in objective.settled(np.append(np.zeros(space.size), set_up))]
    estimates = np.vstack([network.estimate(one.features) for _, one in views])
    starts = np.hstack([space.coordinates(estimates), [set_up for set_up, _ in views]])
    chosen = best_start(objective, starts)
    if settings.refine:
        solution = refine(objective, space, starts[chosen])
    else:
        residuals = objective.residuals(starts[chosen][None])[0]
        solution = Solution(starts[chosen], residuals, np.empty((len(residuals), 0)))
    estimate = law_from_values(family, estimates[chosen])
    return Candidate(objective, solution, estimate, model_name, network.unfamiliar(views[chosen][1].features))


def without_intrados_friction(constraints: Constraints, family: Family, specimens: Sequence[Specimen]) -> Constraints:
    """An intrados carries no residual stress, so it is held at zero unless the user says otherwise."""
    if any(specimen.curvature >= 0 for specimen in specimens):
        return constraints
    zero = {name: 0.0 for name, role in family.roles.items() if role is Role.RESIDUAL and name not in constraints.names}
    return dataclasses.replace(constraints, fixed={**zero, **constraints.fixed})
