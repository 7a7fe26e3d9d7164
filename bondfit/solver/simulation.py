"""One law on one specimen: its path, key points, record and stresses along the bond."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bondfit.solver import batch
from bondfit.solver.checks import non_negative_number
from bondfit.solver.families import Role, family_named
from bondfit.solver.kernel.landmarks import ELASTIC_LIMIT, PEAK, SNAPBACK, states
from bondfit.solver.kernel.path import NODE_COLUMNS, POSITION, SPARE_NODES, outline
from bondfit.solver.kernel.problem import TABLE_COLUMNS, prepare
from bondfit.solver.kernel.state import bonded_length, position_of
from bondfit.solver.law import Law, values_of
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

FORMAT_VERSION = 1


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


@dataclass(frozen=True, eq=False)
class Simulation:
    """The equilibrium path of one joint, snap-back included. `record` adds the test set-up."""

    law: Law
    specimen: Specimen
    free_end_slip_mm: Array
    slip_mm: Array
    load_n: Array
    elastic_limit: Point
    peak: Point
    snapback: Point | None
    effective_length_mm: float
    warnings: tuple[str, ...]

    def record(self, displacement_mm: ArrayLike | None = None) -> tuple[Array, Array]:
        """Displacement and machine load of a displacement-controlled test, by default to its end."""
        if displacement_mm is None:
            along_path = self.specimen.sides * self.slip_mm + self.specimen.compliance * self.load_n
            furthest = np.maximum.accumulate(along_path)
            displacement_mm = np.union1d(furthest, np.linspace(0.0, 1.05 * furthest[-1], 201))
        displacements = np.atleast_1d(np.asarray(displacement_mm, dtype=float))
        return displacements, recorded_loads(self.law, self.specimen, displacements)

    def profile(self, *, load_n: float | None = None, free_end_slip_mm: float | None = None) -> Profile:
        """The state along the bond when one joint first carries `load_n`, or at a free-end slip.

        With neither, the state at the peak.
        """
        if load_n is not None and free_end_slip_mm is not None:
            raise BondfitError("Give load_n or free_end_slip_mm, not both.")
        path = _Path(self.law, self.specimen)
        if free_end_slip_mm is not None:
            return path.profile(path.position_of(free_end_slip_mm))
        return path.profile(path.position_at_load(self.peak.load_n if load_n is None else load_n))

    def to_dict(self) -> dict[str, Any]:
        displacements, loads = self.record()
        return {
            "format_version": FORMAT_VERSION,
            "law": self.law.to_dict(),
            "specimen": self.specimen.to_dict(),
            "free_end_slip_mm": self.free_end_slip_mm.tolist(),
            "slip_mm": self.slip_mm.tolist(),
            "load_n": self.load_n.tolist(),
            "elastic_limit_slip_mm": self.elastic_limit.slip_mm,
            "elastic_limit_load_n": self.elastic_limit.load_n,
            "peak_slip_mm": self.peak.slip_mm,
            "peak_load_n": self.peak.load_n,
            "snapback_slip_mm": self.snapback.slip_mm if self.snapback else None,
            "snapback_load_n": self.snapback.load_n if self.snapback else None,
            "fracture_energy_n_per_mm": self.law.fracture_energy,
            "effective_length_mm": self.effective_length_mm,
            "record": {"displacement_mm": displacements.tolist(), "load_n": loads.tolist()},
            "warnings": list(self.warnings),
        }


def simulate(law: Law, specimen: Specimen, *, free_end_slip_mm: Sequence[float] | None = None) -> Simulation:
    """Run a law forward: the whole path, or its points at the given free-end slips."""
    path = _Path(law, specimen)
    if free_end_slip_mm is None:
        free_slips, slips, loads = path.at(path.even_positions())
    else:
        _, slips, loads = path.at(np.array([path.position_of(slip) for slip in free_end_slip_mm]))
        free_slips = np.array(free_end_slip_mm, dtype=float)
    peak, snapback = (Point(*path.key_points[which, 1:].tolist()) for which in (PEAK, SNAPBACK))
    return Simulation(
        law=law,
        specimen=specimen,
        free_end_slip_mm=free_slips,
        slip_mm=slips,
        load_n=loads,
        elastic_limit=path.elastic_limit(),
        peak=peak,
        snapback=None if math.isnan(snapback.slip_mm) else snapback,
        effective_length_mm=float(batch.effective_lengths(path.family, path.values, path.joint, fine=True)[0]),
        warnings=tuple(mechanical_warnings(law, specimen, peak.load_n)),
    )


def recorded_loads(law: Law, specimen: Specimen, displacement_mm: Array) -> Array:
    """Machine load at each displacement, in any order, of a displacement-controlled test."""
    if displacement_mm.ndim != 1 or not len(displacement_mm) or not np.isfinite(displacement_mm).all():
        raise BondfitError("Displacements must be a list of finite numbers, in mm.")
    order = np.argsort(displacement_mm)
    joint = batch.joint_row(specimen, as_recorded=True)
    solved = batch.records(family_named(law.family), values_of(law)[None], joint, displacement_mm[order], fine=True)
    loads = np.empty(len(order))
    loads[order] = specimen.laps * solved.loads[0]
    return loads


def mechanical_warnings(law: Law, specimen: Specimen, joint_peak_n: float) -> list[str]:
    """What limits the joint, or is ignored in the law, on this specimen."""
    warnings = []
    if specimen.curvature < 0:
        family, values = family_named(law.family), values_of(law)
        peeling = -joint_peak_n * specimen.curvature / specimen.perimeter
        lost = peeling * math.tan(math.radians(specimen.friction_angle_deg)) / values[0]
        if lost > 0.8:
            warnings.append(
                f"The intrados is so tight that peeling takes {lost:.0%} of the bond strength at the peak and "
                "drives it towards zero. The radius, not the law, limits the load; check radius_mm."
            )
        if values[family.columns(Role.RESIDUAL)].any():
            warnings.append(
                "An intrados carries no residual stress: tau_r only sets the slope of the softening branch."
            )
    if specimen.tensile_strength_mpa and joint_peak_n / specimen.area >= 0.95 * specimen.tensile_strength_mpa:
        warnings.append(
            f"The peak stresses the reinforcement to {joint_peak_n / specimen.area:.0f} MPa, against a tensile "
            f"strength of {specimen.tensile_strength_mpa:g} MPa. Rupture or yield, not debonding, probably limits "
            "the load; a shorter bond length would debond first."
        )
    return warnings


class _Path:
    """The kernel's view of one law on one joint."""

    def __init__(self, law: Law, specimen: Specimen) -> None:
        self.law, self.specimen = law, specimen
        self.family, self.values, self.joint = family_named(law.family), values_of(law)[None], batch.joint_row(specimen)
        batch.require_defined(self.family, self.joint)
        slips, stresses = law.polyline()
        self.table = np.empty((len(slips), TABLE_COLUMNS))
        self.problem = prepare(self.joint, slips, stresses, self.table)

    @functools.cached_property
    def key_points(self) -> Array:
        return np.asarray(batch.key_points(self.family, self.values, self.joint, fine=True)[0])

    def position_of(self, free_end_slip_mm: float) -> float:
        return position_of(self.problem, non_negative_number("A free-end slip", free_end_slip_mm))

    def at(self, positions: Array) -> tuple[Array, Array, Array]:
        """Free-end slip, loaded-end slip and load."""
        found = states(self.table, self.problem, positions, np.full(len(positions), self.problem.length))
        return found[:, 0], found[:, 1], found[:, 2] * self.problem.stiffness

    def even_positions(self) -> Array:
        """Positions that include the key points and leave no long chord in the plotted path."""
        nodes = np.empty((len(self.table) + SPARE_NODES, NODE_COLUMNS))
        positions = nodes[: outline(self.table, self.problem, 0.0, nodes), POSITION]
        positions = np.union1d(positions, self.key_points[:, POSITION])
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
        if self.family.takes_curvature or not self.family.roles:
            return Point(*self.key_points[ELASTIC_LIMIT, 1:].tolist())
        slip = self.values[0, self.family.columns(Role.SLIP)[:1]]
        return Point(
            float(slip[0]), float(batch.records(self.family, self.values, self.joint, slip, fine=True).loads[0, 0])
        )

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
        distances = np.linspace(0.0, bonded_length(self.problem, position), 201)
        for _ in range(20):
            _, slips, strains, gradients = states(
                self.table, self.problem, np.full(len(distances), position), distances
            ).T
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
