"""The equilibrium path of one law on a joint with special ends, as states at any position along it."""

import functools
import math
from typing import Any

import numpy as np

from bondfit.solver import batch, stepped
from bondfit.solver.bond_map import BondMap
from bondfit.solver.checks import non_negative_number
from bondfit.solver.families import Role
from bondfit.solver.kernel.landmarks import ELASTIC_LIMIT
from bondfit.solver.kernel.stages import stage_table
from bondfit.solver.kernel.trace import FREE_SLIP, LOAD, LOADED_SLIP, POSITION
from bondfit.solver.law import Law
from bondfit.solver.paths import Point, Profile, UnevenPath
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_FINER, _TOLERANCE = 8, 1e-5  # than the fewest cells; and of the peak
_OFF = 0.01  # of the peak load, or of a fibre's length
_GIVEN = [FREE_SLIP, LOADED_SLIP, LOAD]


def debonds_unloaded(specimen: Specimen) -> BondfitError:
    return BondfitError(
        f"A mismatch strain of {specimen.mismatch:.3g} debonds this joint before any load. Check temperature_change_k "
        "and the expansions, which are per kelvin, or mismatch_strain."
    )


class SteppedPath(UnevenPath):
    """Its two ends' slips count from those before loading. Only a profile shows the true ones."""

    def __init__(self, law: Law, specimen: Specimen, bond_map: BondMap) -> None:
        if specimen.free_end_anchor and not law.anchor:
            raise BondfitError(
                "The specimen has a free_end_anchor, and the law has no anchor. Fit anchored tests, or add "
                '"anchor": {"slip_mm": [...], "force_n": [...]} to the law, or leave out free_end_anchor.'
            )
        super().__init__(law, specimen, bond_map)
        slips, stresses = law.polyline()
        rows = self.joint[None], slips[None], stresses[None]
        shares, cells = batch.solver_cells(self.shares, self.joint, fewest=_FINER * batch.stepping_cells(*rows))
        self.edges, (span, peak) = specimen.bond_length_mm * shares, np.ravel(batch.path_sizes(*rows))
        slips = stepped.resolved(self.joint, slips, stresses, np.diff(self.edges).max())
        stages = stage_table(self.joint, slips, stresses)
        self.chain, self.ends = stepped.chain_of(self.joint, stages, self.edges, self.factors[cells], (span, peak))
        self.steps = stepped.step_through(self.joint, self.chain, self.ends, math.inf, _TOLERANCE, unseen=math.inf)
        if self.steps.debonds_unloaded:
            raise debonds_unloaded(specimen)
        loads, least = self.steps.nodes[:, LOAD], self.steps.states[-1, :-1].min()
        ends_at = self.ends.anchor_slips.max(initial=slips[-1])
        if loads[-1] > _OFF * loads.max() and least < min(ends_at, (1 - _OFF) * specimen.bond_length_mm):
            raise BondfitError(
                f"The solver lost this joint's path at a slip of {self.steps.nodes[-1, LOADED_SLIP]:.3g} mm. Try a law "
                "or an anchor with fewer and gentler corners, or a slightly different bond length."
            )
        self.initial_slips_mm = tuple(self.steps.states[0, [0, -2]].tolist())

    @functools.cached_property
    def nodes(self) -> Array:
        return self.steps.nodes

    @functools.cached_property
    def _curve(self) -> Any:
        from scipy.interpolate import CubicHermiteSpline

        nodes = self.nodes
        return CubicHermiteSpline(nodes[:, POSITION], nodes[:, _GIVEN], nodes[:, np.add(_GIVEN, 1)])

    def at(self, positions: Array) -> tuple[Array, Array, Array]:
        """Beyond its last node the joint slides under a constant load."""
        last = self.nodes[-1, POSITION]
        free_slips, slips, loads = self._curve(np.minimum(positions, last)).T
        beyond = np.maximum(positions - last, 0.0)
        return free_slips + beyond, slips + beyond, loads * (not self.specimen.pulls_out or beyond == 0)

    def outline(self) -> Array:
        return self.nodes[:, POSITION]

    def _first_reaching(self, which: int, slip_mm: float) -> float:
        found = self._curve.solve(slip_mm, extrapolate=False)[which]
        return float(found[0] if len(found) else self.nodes[-1, POSITION] + slip_mm - self.nodes[-1, _GIVEN[which]])

    def position_of(self, free_end_slip_mm: float) -> float:
        slip = non_negative_number("A free-end slip", free_end_slip_mm)
        return self._first_reaching(0, slip) if slip else 0.0

    @property
    def elastic_end(self) -> float:
        """Where either end reaches the law's first slip parameter, or its first point."""
        first = self.values[0, (self.family.columns(Role.SLIP) or [0])[0]]
        ends = enumerate(self.initial_slips_mm)
        return min(self._first_reaching(end, first - slip) if abs(slip) < first else 0.0 for end, slip in ends)

    def elastic_limit(self) -> Point:
        return Point(*self.key_points[ELASTIC_LIMIT, 1:].tolist())

    def profile(self, position: float) -> Profile:
        nodes, states, specimen = self.nodes, self.steps.states, self.specimen
        state = np.array([np.interp(position, nodes[:, POSITION], one) for one in states.T])
        free_slip, slip, load = np.ravel(self.at(np.array([position])))
        state[:-1] += max(position - nodes[-1, POSITION], 0.0)
        state[[0, -2, -1]] = free_slip + states[0, 0], slip + states[0, -2], load / specimen.stiffness
        state = stepped.settled(self.chain, self.ends, state)
        places, strains = stepped.strains_along(self.joint, self.edges, state[None])
        slips = np.interp(places, self.edges / self.edges[-1], state[:-1])
        factors = np.pad(self.chain.factors, 1, mode="edge")
        return Profile(
            distance_mm=places * max(self.edges[-1] - specimen.pulls_out * state[0], 0.0),
            slip_mm=slips,
            shear_stress_mpa=factors * np.sign(slips) * self.law.stress(np.abs(slips)),
            normal_stress_mpa=np.zeros(len(places)),
            reinforcement_stress_mpa=strains[0] * specimen.stiffness / specimen.area,
        )
