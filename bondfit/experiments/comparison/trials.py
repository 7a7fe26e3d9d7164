"""The test curves of a study: synthetic, or a user's campaign."""

import copy
import dataclasses
import functools
import math
from dataclasses import dataclass, field

import numpy as np

from bondfit.datasets.cleaning import clean
from bondfit.datasets.cleaning.signals import smoothed
from bondfit.datasets.curve import Curve
from bondfit.datasets.simulator.draws import autoregressive
from bondfit.datasets.synthetic import Cases, failure_slips, sample_cases
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory
from bondfit.experiments.reproductions.yuan_milani import GROUPS, LAW_RANGES
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.single.fitting import observe
from bondfit.solver import batch
from bondfit.solver.families import Family
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

# Even joints from bondfit's own solver; and joints like a laboratory's, from the independent one.
IDEAL, INTEGRATED = ("general", "flat", "paper"), ("ordinary", "uneven", "uneven-paper", "even")
_POINTS = 120
_TEST_STREAM = 3_000_017  # apart from every stream that trains


@dataclass(frozen=True, eq=False)
class Trial:
    observation: Observation
    truth: Law | None
    key_points: Array
    """One joint's s_e, P_e, S_m and P_m."""
    curve: Curve
    """As recorded, with any strain gauges."""
    settings: FitSettings = field(default_factory=FitSettings)
    """What a campaign's row asks of a fit."""
    local_family: str | None = None
    """That of the joint's local laws, where they have one and their mean, the truth, has not."""
    name: str = ""

    def named(self, name: str) -> "Trial":
        return dataclasses.replace(self, name=name)

    def curve_of_its_own(self) -> Curve:
        """A copy, for code that might change it."""
        return copy.deepcopy(self.curve)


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
        * autoregressive(random.standard_normal(loads.shape), np.full((count, 1), float(correlation)))
    )
    points = batch.tabulated_points(family, values, joints)
    points[:, 1:] *= np.exp(noise * random.standard_normal((count, 3)))
    return [
        Trial(
            Observation(clean(curve, repair=False), _specimen(joints[row])),
            law_from_values(family, values[row]),
            points[row],
            curve,
        )
        for row, curve in enumerate(map(Curve, slips, loads))
    ]


@functools.lru_cache(maxsize=1024)
def integrated_trial(population: str, index: int, gauges: int, noise: float | None, seed: int) -> Trial:
    """`noise` is the load's, as a share of the peak. By default each test has its own."""
    random = np.random.default_rng([seed, _TEST_STREAM, index])
    if population == "ordinary":
        return _ordinary_trial(gauges, noise, random)
    if population == "uneven-paper":
        law = law_from_values(TRILINEAR, _paper_cases(random, len(GROUPS)).values[index % len(GROUPS)])
        specimen = list(GROUPS.values())[index % len(GROUPS)].specimen
    else:
        law, specimen = real_joints.draw_lap_shear(random)
    texture = real_joints.TEXTURES[index % len(real_joints.TEXTURES)]
    workmanship = real_joints.draw_workmanship(random, texture, specimen)
    if population == "even":
        workmanship = dataclasses.replace(workmanship, cov=0.0, masonry=None)
    if noise is not None:
        workmanship = dataclasses.replace(workmanship, load_noise=noise)
    trial = recorded_trial(real_joints.gauged(law, specimen, workmanship, random, gauges).curve, specimen, law)
    if population != "uneven-paper":
        return trial
    # The paper's recipe takes s_e as known. Its other three numbers come from the record.
    s_e, test = law.parameters["s_e"], trial.observation
    p_e = max(float(np.interp(s_e, test.joint_slips, test.joint_loads)), 1e-9)
    return dataclasses.replace(trial, key_points=np.array([s_e, p_e, *trial.key_points[2:]]))


def _ordinary_trial(gauges: int, noise: float | None, random: np.random.Generator) -> Trial:
    laboratory = OrdinaryLaboratory.drawn(random)
    if noise is not None:
        workmanship = dataclasses.replace(laboratory.workmanship, load_noise=noise)
        laboratory = dataclasses.replace(laboratory, workmanship=workmanship)
    test = laboratory.test(random, gauges=gauges)
    trial = recorded_trial(test.curve, test.specimen, test.truth.multilinear())
    return dataclasses.replace(trial, local_family=test.law.family if test.law else None)


def recorded_trial(curve: Curve, specimen: Specimen, truth: Law | None, settings: FitSettings | None = None) -> Trial:
    """With key points read off the curve: the elastic branch ends where the secant has lost 5 %."""
    settings = settings or FitSettings()
    observation = observe(curve, specimen, settings)
    slips, loads = observation.joint_slips, smoothed(observation.joint_loads)
    top, start = int(loads.argmax()), max(observation.first_reaching(0.2), 1)
    secants = loads / np.maximum(slips, 1e-12)
    elastic = min(start + int(np.argmax(np.append(secants[start:top], 0.0) < 0.95 * secants[start])), max(top - 1, 1))
    last = int(np.flatnonzero(loads >= 0.9 * loads[top])[-1])
    points = np.maximum([slips[elastic], loads[elastic], slips[last], loads[top]], 1e-9)
    return Trial(observation, truth, points, curve, settings)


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
