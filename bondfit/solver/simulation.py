"""One law on one specimen: its path, key points, record and stresses along the bond."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bondfit.solver import batch
from bondfit.solver.bond_map import BondMap
from bondfit.solver.families import family_named
from bondfit.solver.kernel.landmarks import PEAK, SNAPBACK
from bondfit.solver.law import Law, counted_slip
from bondfit.solver.paths import EvenPath, Point, Profile, UnevenPath
from bondfit.solver.specimen import Specimen
from bondfit.solver.stepped_path import SteppedPath
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

FORMAT_VERSION = 1
_UNUSED_ANCHOR = "The law's anchor is left out, since the specimen has none. To count it, give free_end_anchor = true."


@dataclass(frozen=True, eq=False, repr=False)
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
    bond_map: BondMap | None = None
    initial_slips_mm: tuple[float, ...] = (0.0, 0.0)
    """Of the free and the loaded end, from a mismatch strain. All other slips but a profile's count from these."""

    @property
    def debonds_first(self) -> str | None:
        return self.specimen.first_to_debond(self.peak.load_n)

    def __repr__(self) -> str:
        peak = f"peak {self.peak.load_n:.6g} N at {self.peak.slip_mm:.4g} mm"
        return f"<Simulation of a {self.law.family} law on {self.specimen.bond_length_mm:g} mm: {peak}>"

    def record(self, displacement_mm: ArrayLike | None = None) -> tuple[Array, Array]:
        """Displacement and machine load of a displacement-controlled test, by default to its end."""
        if displacement_mm is None:
            specimen, plastic = self.specimen, self.specimen.plastic_strain(np.maximum.accumulate(self.load_n))
            along_path = specimen.sides * self.slip_mm + specimen.compliance * self.load_n
            along_path += specimen.free_length_mm * plastic
            furthest = np.maximum.accumulate(along_path)
            displacement_mm = np.union1d(furthest, np.linspace(0.0, 1.05 * furthest[-1], 201))
        displacements = np.atleast_1d(np.asarray(displacement_mm, dtype=float))
        return displacements, recorded_loads(self.law, self.specimen, displacements, self.bond_map)

    def profile(self, *, load_n: float | None = None, free_end_slip_mm: float | None = None) -> Profile:
        """The state along the bond when one joint first carries `load_n`, or at a free-end slip.

        With neither, the state at the peak.
        """
        if load_n is not None and free_end_slip_mm is not None:
            raise BondfitError("Give load_n or free_end_slip_mm, not both.")
        path = _path_of(self.law, self.specimen, self.bond_map)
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
            "debonds_first": self.debonds_first,
            "initial_slips_mm": list(self.initial_slips_mm),
            "fracture_energy_n_per_mm": self.law.fracture_energy,
            "effective_length_mm": self.effective_length_mm,
            "record": {"displacement_mm": displacements.tolist(), "load_n": loads.tolist()},
            "warnings": list(self.warnings),
        }


def simulate(
    law: Law, specimen: Specimen, *, free_end_slip_mm: Sequence[float] | None = None, bond_map: BondMap | None = None
) -> Simulation:
    """Run a law forward, by default along its whole path and on an even joint."""
    path = _path_of(law, specimen, bond_map)
    if free_end_slip_mm is None:
        whole = path.at(path.even_positions())
        counted = math.inf if specimen.special_ends else 1.25 * counted_slip(law)
        free_slips, slips, loads = (values[whole[0] <= counted] for values in whole)
    else:
        _, slips, loads = path.at(np.array([path.position_of(slip) for slip in free_end_slip_mm]))
        free_slips = np.array(free_end_slip_mm, dtype=float)
    peak, snapback = (Point(*path.key_points[which, 1:].tolist()) for which in (PEAK, SNAPBACK))
    is_unused = bool(law.anchor and not specimen.free_end_anchor)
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
        warnings=(*mechanical_warnings(law, specimen, peak.load_n), *[_UNUSED_ANCHOR] * is_unused),
        bond_map=bond_map,
        initial_slips_mm=path.initial_slips_mm,
    )


def recorded_loads(law: Law, specimen: Specimen, displacement_mm: Array, bond_map: BondMap | None = None) -> Array:
    """Machine load at each displacement, in any order, of a displacement-controlled test."""
    if displacement_mm.ndim != 1 or not len(displacement_mm) or not np.isfinite(displacement_mm).all():
        raise BondfitError("Displacements must be a list of finite numbers, in mm.")
    order = np.argsort(displacement_mm)
    joint = batch.joint_row(specimen, as_recorded=True, anchor=law.anchor)
    loads = np.empty(len(order))
    loads[order] = specimen.laps * _path_of(law, specimen, bond_map).joint_loads(joint, displacement_mm[order])
    return loads


def mechanical_warnings(law: Law, specimen: Specimen, joint_peak_n: float, broke: bool = False) -> list[str]:
    """What limits the joint, or is ignored in the law, on this specimen. That it `broke` needs no saying."""
    warnings = []
    if specimen.curvature < 0:
        peeling = -joint_peak_n * specimen.curvature / specimen.perimeter
        lost = peeling * math.tan(math.radians(specimen.friction_angle_deg)) / law.peak_stress
        if lost > 0.8:
            warnings.append(
                f"The intrados is so tight that peeling takes {lost:.0%} of the bond strength at the peak and "
                "drives it towards zero. The radius, not the law, limits the load; check radius_mm."
            )
        if law.parameters.get("tau_r"):
            warnings.append(
                "An intrados carries no residual stress: tau_r only sets the slope of the softening branch."
            )
    if joint_peak_n >= 0.95 * (specimen.rupture_load or math.inf) and not broke:
        warnings.append(
            f"The peak stresses the reinforcement to {joint_peak_n / specimen.area:.0f} MPa, against a tensile "
            f"strength of {specimen.tensile_strength_mpa:g} MPa. Rupture, not debonding, probably limits "
            "the load; a shorter bond length would debond first."
        )
    if joint_peak_n > 1.001 * (specimen.yield_load or math.inf):
        warnings.append(
            f"The reinforcement yields, at {specimen.yield_load:.6g} N. Its steel is taken as bilinear, and the "
            f"bond where it has yielded as {specimen.yielded_bond_factor or 1:.0%} of the law's."
            if specimen.plastic_compliance
            else f"The reinforcement yields at {specimen.yield_load:.6g} N, and without hardening_modulus_mpa the "
            "curve holds only up to that load."
        )
    return warnings


def _path_of(law: Law, specimen: Specimen, bond_map: BondMap | None) -> EvenPath:
    cells = bond_map or BondMap((0.0, specimen.bond_length_mm), (1.0,))
    if specimen.special_ends:
        return SteppedPath(law, specimen, cells)
    if not bond_map and batch.has_closed_form(family_named(law.family), batch.joint_row(specimen)):
        return EvenPath(law, specimen)
    return UnevenPath(law, specimen, cells)
