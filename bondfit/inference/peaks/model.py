"""What a table of peaks says of a law: the unknowns and their priors.

Those of the law are assumptions, set before any published table was tried.
"""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets.peaks import PeakRow
from bondfit.inference.population.habits import habit_of
from bondfit.inference.population.length_term import acting_rows
from bondfit.inference.results.rescaling import scaled_anchors
from bondfit.inference.results.spread import Sample
from bondfit.solver import batch
from bondfit.solver.anchor import Anchor
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

# Medians, and deviations of the logarithms.
_STRESS_MPA = {"masonry": 2.0, "concrete": 5.0, "steel": 20.0, "timber": 5.0, None: 4.0}
_BAR_STRESS_MPA, _STRESS_SPREAD = 10.0, 0.9
_SOFTENED_MM, _BAR_SOFTENED_MM, _SLIP_SPREAD = 0.3, 3.0, 1.1
_RISE, _RISE_SPREAD = 0.18, 0.9  # the slip at the peak stress over the rest of the law's
_FRICTION, _NO_FRICTION_BELOW = 0.15, 0.67  # of the peak stress for each deviation beyond this: one law in four has any
_ANGLE_SPREAD = 0.4  # of the logarithm of the friction angle's tangent
_STRETCH_MM, _STRETCH_SPREAD = 5.0, 1.5  # as bare reinforcement
# An anchor's force rises in a line to its capacity, and falls to zero at twice that slip.
_ANCHOR_SHARE, _ANCHOR_SPREAD = 0.5, 1.0  # its capacity, over the largest load of an anchored joint
_ANCHOR_SLIP_MM, _ANCHOR_SLIP_SPREAD = 1.0, 1.0
OF_THE_BOND, ANCHOR_FORCE, ANCHOR_SLIP = 8, 8, 9  # the number of the bond's unknowns, and the anchor's two after them


def usual_stress(specimen: Specimen, largest_load_n: float) -> tuple[float, float]:
    """The median of the peak stress before any test, and the deviation of its logarithm."""
    if specimen.stress_unit != "MPa":
        return 1.5 * largest_load_n / (specimen.laps * specimen.bond_length_mm), _STRESS_SPREAD
    return _STRESS_MPA[specimen.substrate] if specimen.thickness_mm else _BAR_STRESS_MPA, _STRESS_SPREAD


class Unknowns(NamedTuple):
    """A row of each for every draw."""

    laws: Sample
    scatter: Array
    friction: Array
    """The factor on the tangents of both friction angles."""
    stretch_mm: Array
    reference_mm: float
    """The bond length at which the laws need no length term."""

    @property
    def exponents(self) -> Array:
        return np.zeros(len(self.scatter)) if self.laws.exponents is None else self.laws.exponents


def unknowns_in(rows: Sequence[PeakRow]) -> int:
    return OF_THE_BOND + 2 * any(row.specimen.free_end_anchor for row in rows)


def any_law(normal: Array, rows: Sequence[PeakRow]) -> Unknowns:
    """From a standard normal column for each unknown. The set-up is open only where some row can show it."""
    specimen, habit, z = rows[0].specimen, habit_of(rows[0].specimen), normal.T
    stress = usual_stress(specimen, max(row.load_n for row in rows))[0] * np.exp(_STRESS_SPREAD * z[0])
    end = (_SOFTENED_MM if specimen.thickness_mm else _BAR_SOFTENED_MM) * np.exp(_SLIP_SPREAD * z[1])
    rise, friction = _RISE * np.exp(_RISE_SPREAD * z[2]), np.clip(_FRICTION * (z[3] - _NO_FRICTION_BELOW), 0.0, 0.8)
    laws = np.column_stack([stress, end * rise / (1 + rise), end, stress * friction])
    return Unknowns(
        Sample(TRILINEAR, laws, np.zeros(len(laws)), _any_anchor(normal, rows), habit.exponents(z[7])),
        habit.scatters(z[4]),
        np.exp(_ANGLE_SPREAD * z[5] * any(row.specimen.radius_mm for row in rows)),
        _STRETCH_MM * np.exp(_STRETCH_SPREAD * z[6]) * any(row.points for row in rows),
        statistics.geometric_mean(row.specimen.bond_length_mm for row in rows),
    )


def _any_anchor(normal: Array, rows: Sequence[PeakRow]) -> Array | None:
    if not (loads := [row.load_n / row.specimen.laps for row in rows if row.specimen.free_end_anchor]):
        return None
    capacities = _ANCHOR_SHARE * max(loads) * np.exp(_ANCHOR_SPREAD * normal[:, ANCHOR_FORCE])
    slips = _ANCHOR_SLIP_MM * np.exp(_ANCHOR_SLIP_SPREAD * normal[:, ANCHOR_SLIP])
    return np.hstack([np.outer(slips, [0, 1, 2]), np.outer(capacities, [0, 1, 0])])


def first_law(laws: Sample) -> Law:
    return law_from_values(
        laws.family, laws.values[0], None if laws.anchors is None else Anchor.of_knots(laws.anchors[0])
    )


def magnified(laws: Sample, factors: Array | float) -> Sample:
    """In stresses, forces and slips alike. That scales every joint's load, but for the part due to a mismatch."""
    anchors = None if laws.anchors is None else scaled_anchors(laws.anchors, factors, factors)
    return laws.scaled(factors, factors)._replace(anchors=anchors)


def usual_joint(specimen: Specimen) -> Specimen:
    """Push-pull, with no mismatch and no anchor."""
    return dataclasses.replace(
        specimen, substrate_loading=None, temperature_change_k=None, mismatch_strain=None, free_end_anchor=None
    )


def on_setup(specimen: Specimen, friction: float, stretch_mm: float) -> Specimen:
    angles: dict[str, Any] = {
        key: math.degrees(math.atan(friction * math.tan(math.radians(getattr(specimen, key)))))
        for key in ("friction_angle_deg", "residual_friction_angle_deg")
    }
    specimen = dataclasses.replace(specimen, **angles) if friction != 1 else specimen
    return specimen.stretched(stretch_mm / specimen.bare_mm_per_compliance) if stretch_mm else specimen


def computed(unknowns: Unknowns, specimen: Specimen) -> Array:
    """[draw, KEY_POINTS], with the loads of all laps."""
    laws = unknowns.laws
    elastic = dataclasses.replace(specimen, hardening_modulus_mpa=None) if specimen.hardening_modulus_mpa else specimen
    joints = acting_rows(batch.joint_row(elastic, as_recorded=True), unknowns.reference_mm, unknowns.exponents)
    joints[:, [column.FRICTION, column.RESIDUAL_FRICTION]] *= unknowns.friction[:, None]
    joints[:, column.COMPLIANCE] += unknowns.stretch_mm / (specimen.modulus_mpa * specimen.area)
    joints = batch.with_anchors(joints, laws.anchors) if specimen.free_end_anchor else joints
    return np.asarray(batch.tabulated_points(laws.family, laws.values, joints) * [1, specimen.laps, 1, specimen.laps])
