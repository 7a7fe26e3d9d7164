"""The equilibrium path of one law on one joint, even or uneven, as states at any position along it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from bondfit.solver import batch
from bondfit.solver.bond_map import BondMap
from bondfit.solver.checks import non_negative_number
from bondfit.solver.families import Role, family_named
from bondfit.solver.kernel import trace
from bondfit.solver.kernel.landmarks import ELASTIC_LIMIT, PEAK, states
from bondfit.solver.kernel.path import NODE_COLUMNS, POSITION, SPARE_NODES, outline
from bondfit.solver.kernel.problem import TABLE_COLUMNS, prepare
from bondfit.solver.kernel.stages import stage_table
from bondfit.solver.kernel.state import free_end_slip, position_of
from bondfit.solver.kernel.uneven import KEPT, march, remember, uneven_joint
from bondfit.solver.law import Law, values_of
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled
from bondfit.support.errors import BondfitError

# This far below the elastic limit, in ln s0, an uneven joint's path is at its origin to round-off.
_AT_REST = 40.0
_prepare, _outline, _march, _remember = compiled(prepare), compiled(outline), compiled(march), compiled(remember)


@dataclass(frozen=True)
class Point:
    """A point on one joint's path."""

    slip_mm: float
    load_n: float


@dataclass(frozen=True, eq=False)
class Profile:
    """The state along the bond, from the free end to the loaded end."""

    distance_mm: Array
    slip_mm: Array
    shear_stress_mpa: Array
    normal_stress_mpa: Array
    reinforcement_stress_mpa: Array


class EvenPath:
    """The kernel's view of one law on one even joint."""

    initial_slips_mm: tuple[float, ...] = (0.0, 0.0)

    def __init__(self, law: Law, specimen: Specimen) -> None:
        self.law, self.specimen = law, specimen
        self.family, self.values = family_named(law.family), values_of(law)[None]
        self.joint = batch.joint_row(specimen, anchor=law.anchor)
        slips, stresses = law.polyline()
        self.table = np.empty((len(slips), TABLE_COLUMNS))
        self.problem = _prepare(self.joint, slips, stresses, self.table)

    @functools.cached_property
    def key_points(self) -> Array:
        return np.asarray(batch.key_points(self.family, self.values, self.joint, fine=True)[0])

    def position_of(self, free_end_slip_mm: float) -> float:
        return position_of(self.problem, non_negative_number("A free-end slip", free_end_slip_mm))

    def free_end_slip(self, position: float) -> float:
        return free_end_slip(self.problem, position)

    def states(self, positions: Array, distances: Array) -> Array:
        """Columns: free-end slip, slip, strain and strain gradient, at each distance from the free end."""
        return states(self.table, self.problem, positions, distances)

    def outline(self) -> Array:
        nodes = np.empty((len(self.table) + SPARE_NODES, NODE_COLUMNS))
        return nodes[: _outline(self.table, self.problem, 0.0, nodes), POSITION]

    def joint_loads(self, joint: Array, displacements: Array) -> Array:
        """What a test with the set-up of this kernel row records at ascending displacements."""
        return np.asarray(batch.records(self.family, self.values, joint, displacements, fine=True)[0])

    def at(self, positions: Array) -> tuple[Array, Array, Array]:
        """Free-end slip, loaded-end slip and load."""
        found = self.states(positions, np.full(len(positions), self.problem.length))
        return found[:, 0], found[:, 1], found[:, 2] * self.problem.stiffness

    def even_positions(self) -> Array:
        """Positions that include the key points and leave no long chord in the plotted path."""
        positions = np.union1d(self.outline(), self.key_points[:, POSITION])
        positions = positions[np.isfinite(positions)]
        for _ in range(50):
            _, slips, loads = self.at(positions)
            long = np.hypot(np.diff(slips) / slips.max(), np.diff(loads) / loads.max()) > 0.01
            if not long.any():
                break
            positions = np.union1d(positions, 0.5 * (positions[1:] + positions[:-1])[long])
        return positions

    def elastic_limit(self) -> Point:
        """Where the loaded end reaches the law's first slip parameter, or its first point."""
        if self.family.is_quadrilinear or not self.family.roles:
            return Point(*self.key_points[ELASTIC_LIMIT, 1:].tolist())
        slip = self.values[0, self.family.columns(Role.SLIP)[:1]]
        return Point(float(slip[0]), float(self.joint_loads(self.joint, slip)[0]))

    def position_at_load(self, load_n: float) -> float:
        from scipy.optimize import brentq

        peak_position, _, peak = self.key_points[PEAK]
        if non_negative_number("load_n", load_n) > peak * (1 + 1e-9):
            raise BondfitError(f"The joint never carries {load_n:g} N. Choose a load up to its peak of {peak:.6g} N.")
        positions = self.even_positions()
        reached = np.flatnonzero(self.at(positions)[2] > load_n)
        if load_n >= peak * (1 - 1e-12) or not len(reached):
            return float(peak_position)
        bracket = positions[reached[0] - 1 : reached[0] + 1]
        return float(brentq(lambda position: self.at(np.array([position]))[2][0] - load_n, *bracket))

    def profile(self, position: float) -> Profile:
        bonded = self.specimen.bond_length_mm - self.specimen.pulls_out * self.free_end_slip(position)
        distances = np.linspace(0.0, max(bonded, 0.0), 201)
        for _ in range(20):
            _, slips, strains, gradients = self.states(np.full(len(distances), position), distances).T
            # On a long joint the stress lives in a zone far shorter than an even spacing.
            steep = np.abs(np.diff(gradients)) > 0.05 * gradients.max()
            steep |= np.diff(strains) > 0.05 * strains.max()
            if not steep.any():
                break
            solved_at, distances = distances, np.union1d(distances, 0.5 * (distances[1:] + distances[:-1])[steep])
        else:
            distances = solved_at
        specimen, forces = self.specimen, strains * self.problem.stiffness
        return Profile(
            distance_mm=distances,
            slip_mm=slips,
            shear_stress_mpa=gradients * specimen.stiffness / specimen.perimeter,
            normal_stress_mpa=forces * specimen.curvature / specimen.perimeter,
            reinforcement_stress_mpa=forces / specimen.area,
        )


class UnevenPath(EvenPath):
    """Also of an even joint that has no closed form. Positions are ln(s0 / s_e) here."""

    def __init__(self, law: Law, specimen: Specimen, bond_map: BondMap) -> None:
        super().__init__(law, specimen)
        edges, length = np.array(bond_map.edges_mm), specimen.bond_length_mm
        if not math.isclose(edges[-1], length, rel_tol=1e-6):
            raise BondfitError(
                f"The bond map ends at {edges[-1]:g} mm, and the bond at {length:g} mm. Make them agree."
            )
        self.shares, self.factors = edges / edges[-1], np.array(bond_map.factor)
        shares, cells = batch.solver_cells(self.shares, self.joint)
        stages = stage_table(self.joint, *law.polyline())
        self.uneven = uneven_joint(self.joint, stages, length * shares, self.factors[cells])

    @functools.cached_property
    def nodes(self) -> Array:
        span, peak = np.ravel(batch.path_sizes(self.joint[None], *(knots[None] for knots in self.law.polyline())))
        fresh = self.uneven._replace(memory=np.zeros_like(self.uneven.memory))
        nothing = np.empty((trace.MOST_NODES, 1, 0))
        return trace.trace(self.joint, fresh, math.inf, max(span, self.law.extent), peak, 1e-5, nothing)[1:]

    @functools.cached_property
    def histories(self) -> Array:
        """What reinforcement that yields remembers at the start, and after each node."""
        kept = [self.uneven.memory[KEPT].copy()]
        for position in self.nodes[:, trace.POSITION]:
            self._march(position, self.specimen.bond_length_mm)
            _remember(self.uneven)
            kept.append(self.uneven.memory[KEPT].copy())
        return np.array(kept)

    def _march(self, position: float, until: float) -> tuple[float, ...]:
        return _march(self.uneven, float(position), float(until), False, 0.0, np.empty(0), None, True)[:3]

    @functools.cached_property
    def key_points(self) -> Array:
        """The snap-back is the one at the largest slip, where the reinforcement comes off."""
        nodes, start = self.nodes, self.elastic_end
        slips = nodes[:, trace.DISPLACEMENT]
        folds = np.flatnonzero((slips[1:-1] >= slips[:-2]) & (slips[2:] < slips[1:-1] * (1 - 1e-9))) + 1
        peak = self._summit(int(nodes[:, trace.LOAD].argmax()), 2)
        positions = np.array([start, peak, self._summit(folds[slips[folds].argmax()], 1) if len(folds) else start])
        points = np.column_stack([positions, *self.at(positions)[1:]])
        points[2] = points[2] if len(folds) else math.nan
        return points

    @property
    def elastic_end(self) -> float:
        return self.uneven.elastic_end

    def _summit(self, node: int, column: int) -> float:
        from scipy.optimize import minimize_scalar

        low, here, high = self.nodes[np.clip([node - 1, node, node + 1], 0, len(self.nodes) - 1), trace.POSITION]
        found = minimize_scalar(lambda at: -self.at(np.array([at]))[column][0], bounds=(low, high), method="bounded")
        return float(max(found.x, here, key=lambda at: self.at(np.array([at]))[column][0]))

    def position_of(self, free_end_slip_mm: float) -> float:
        slip = non_negative_number("A free-end slip", free_end_slip_mm)
        return math.log(slip / self.problem.first_slip) if slip else self.uneven.elastic_end - _AT_REST

    def free_end_slip(self, position: float) -> float:
        return self.problem.first_slip * math.exp(position)

    def states(self, positions: Array, distances: Array) -> Array:
        rows = []
        for position, distance in zip(positions, distances, strict=True):
            slip = self.free_end_slip(position)
            until = min(distance + self.specimen.pulls_out * slip, self.specimen.bond_length_mm)
            if self.uneven.memory.size:
                self.uneven.memory[KEPT] = self.histories[np.searchsorted(self.nodes[:, trace.POSITION], position)]
            rows.append((slip, *self._march(position, until)))
        return np.array(rows)

    def outline(self) -> Array:
        return np.append(self.uneven.elastic_end - _AT_REST, self.nodes[:, trace.POSITION])

    def joint_loads(self, joint: Array, displacements: Array) -> Array:
        """A path is followed to a share of its extent, so a steep start needs shorter runs of its own."""
        scales = np.floor(np.log(np.maximum(displacements / max(displacements[-1], 1e-300), 1e-12) / 2) / 2)
        peak = float(self.nodes[:, trace.LOAD].max())
        runs = [
            batch.uneven_records(
                self.family, self.values, joint, self.factors, part,
                edges=self.shares, fine=True, tolerance=batch.FINEST, peak=peak,
            ).loads[0]
            for part in np.split(displacements, np.flatnonzero(np.diff(scales)) + 1)
        ]  # fmt: skip
        return np.concatenate(runs)
