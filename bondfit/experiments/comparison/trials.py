"""The test curves of a study: synthetic, or a user's campaign."""

import math
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning import clean
from bondfit.datasets.cleaning.signals import smoothed
from bondfit.datasets.curve import Curve
from bondfit.datasets.synthetic import Cases, failure_slips, sample_cases
from bondfit.datasets.unevenness import autoregressive
from bondfit.experiments.reproductions.yuan_milani import GROUPS, LAW_RANGES
from bondfit.inference.refine.observation import Observation
from bondfit.solver import batch
from bondfit.solver.families import Family
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

POPULATIONS = ("general", "flat", "paper")
_POINTS = 120
_TEST_STREAM = 3_000_017  # apart from every stream that trains


@dataclass(frozen=True, eq=False)
class Trial:
    observation: Observation
    truth: Law | None
    key_points: Array
    """One joint's s_e, P_e, S_m and P_m."""


def synthetic_trials(
    family: Family, population: str, count: int, noise: float, correlation: float, seed: int
) -> list[Trial]:
    """`noise` is a share of the peak on the curve, and a relative error on the three key points after s_e."""
    random = np.random.default_rng([seed, _TEST_STREAM])
    values, joints, ends = _paper_cases(random, count) if population == "paper" else sample_cases(family, random, count)
    if population == "flat":
        joints[:, column.CURVATURE] = 0.0
    slips = ends[:, None] * np.linspace(0.0, 1.0, _POINTS)
    loads = batch.records(family, values, joints, slips, fine=True)
    loads += (
        noise
        * loads.max(axis=1, keepdims=True)
        * autoregressive(random.standard_normal(loads.shape), np.full(count, float(correlation)))
    )
    points = batch.tabulated_points(family, values, joints)
    points[:, 1:] *= np.exp(noise * random.standard_normal((count, 3)))
    return [
        Trial(
            Observation(clean(Curve(slips[row], loads[row]), repair=False), _specimen(joints[row])),
            law_from_values(family, values[row]),
            points[row],
        )
        for row in range(count)
    ]


def measured_trial(observation: Observation, truth: Law | None) -> Trial:
    """With key points read off the curve: the elastic branch ends where the secant has lost 5 %."""
    slips, loads = observation.joint_slips, smoothed(observation.joint_loads)
    top, start = int(loads.argmax()), max(observation.first_reaching(0.2), 1)
    secants = loads / np.maximum(slips, 1e-12)
    elastic = min(start + int(np.argmax(np.append(secants[start:top], 0.0) < 0.95 * secants[start])), max(top - 1, 1))
    last = int(np.flatnonzero(loads >= 0.9 * loads[top])[-1])
    return Trial(observation, truth, np.maximum([slips[elastic], loads[elastic], slips[last], loads[top]], 1e-9))


def _paper_cases(random: np.random.Generator, count: int) -> Cases:
    """The five specimens of Yuan & Milani with their measured s_e, and laws from the paper's ranges."""
    groups = [list(GROUPS.values())[row % len(GROUPS)] for row in range(count)]
    joints = np.array([batch.joint_row(group.specimen) for group in groups])
    tau_m, s_s, tau_r = (random.uniform(*LAW_RANGES[name], count) for name in ("tau_m", "s_s", "tau_r"))
    values = np.column_stack(
        [tau_m, [group.elastic[0] for group in groups], s_s, tau_r * (joints[:, column.CURVATURE] >= 0)]
    )
    return Cases(values, joints, 0.999 * failure_slips(TRILINEAR, values, joints))


def _specimen(joint: Array) -> Specimen:
    return Specimen(
        modulus_mpa=joint[column.STIFFNESS],
        area_mm2=1.0,
        perimeter_mm=joint[column.PERIMETER],
        bond_length_mm=joint[column.LENGTH],
        radius_mm=1 / joint[column.CURVATURE] if joint[column.CURVATURE] else None,
        friction_angle_deg=math.degrees(math.atan(joint[column.FRICTION])),
        residual_friction_angle_deg=math.degrees(math.atan(joint[column.RESIDUAL_FRICTION])),
        pulls_out=bool(joint[column.PULLS_OUT]),
    )
