"""What the records say of the set-up, and what most limits the answer."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.description import FRICTION, STEPS
from bondfit.datasets.records import STIFFNESS, STRETCH
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.notices import Doubt, Notice, Setup
from bondfit.inference.results.spread import Sample, interval_of
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_UNEVEN = 0.02  # the least spread of a map that is not an even one's


def setup_of(test: Observation, fitted: Array, draws: Array) -> Setup | None:
    """`fitted` and `draws` are as `Objective.setups` gives them."""
    if not (test.priors.stiffness_per_length or test.priors.stretch_mm):
        return None
    least = -test.specimen.stretch_mm
    ratios = np.exp(draws[:, 0] * bool(test.priors.stiffness_per_length))
    stretches = np.maximum(draws[:, 1] * bool(test.priors.stretch_mm or fitted[1]), least) + 0.0
    ratio, stretch = math.exp(fitted[0]), float(fitted[1])
    return Setup(ratio, interval_of(ratios, ratio), stretch, interval_of(stretches, stretch))


def setup_notices(setup: Setup | None, test: Observation, specimen: Specimen, fit_compliance: bool) -> list[Notice]:
    """Where a value is surely not the stated one, and further off than usual. `specimen` is as fitted."""
    if not setup:
        return []
    found, ratio, stretch = [], setup.stiffness_ratio, setup.stretch_mm
    (low, high), (least, most) = setup.stiffness_ratio_interval, setup.stretch_interval_mm
    if abs(math.log(ratio)) > test.priors.stiffness_per_length and not low <= 1 <= high:
        text = (
            f"The record disagrees with the stated specimen: it stretches as if the modulus were "
            f"{specimen.modulus_mpa:.0f} MPa, {ratio - 1:+.0%} (90 %: {low - 1:+.0%} to {high - 1:+.0%}). The law "
            "allows for that. Check the modulus, the section and the bond length."
        )
        found.append(Notice("stiffness", text, {"modulus_mpa": specimen.modulus_mpa}))
    if not fit_compliance and abs(stretch) > test.priors.stretch_mm and not least <= 0 <= most:
        added = stretch / test.specimen.bare_mm_per_compliance
        text = (
            f"The record disagrees with the stated set-up: it stretches {'more' if stretch > 0 else 'less'}, as by "
            f"{abs(stretch):.0f} mm of bare reinforcement or {abs(added):.2g} mm/kN. The law allows for that. Measure "
            "it, and give free_length_mm or machine_compliance_mm_per_kn."
        )
        found.append(Notice("stretch", text, {"stretch_mm": stretch, "mm_per_kn": added}))
    return found


def doubt_of(rows: Array, laws: Sample, fits: Sequence[JointFit], length_mm: float, reached: bool) -> Doubt:
    """The largest part of the variance of the peak stress among these draws. `length_mm` is the effective one."""
    stresses, tests, priors = laws.sizes()[:, 0], [fit.test for fit in fits], fits[0].test.priors
    covariance = np.cov(stresses, rows[:, [STIFFNESS, STRETCH, *range(STEPS.start, FRICTION + 1)]].T)
    # Each source gets what it explains beyond those before it.
    root = np.linalg.cholesky(covariance[1:, 1:] + 1e-9 * np.diag(1 + np.diag(covariance)[1:]))
    stiffness, stretch, *shape = np.linalg.solve(root, covariance[0, 1:]) ** 2
    stiffness *= (priors.stiffness / (priors.stiffness_per_length or 1.0)) ** 2
    parts = {"stiffness": stiffness, "stretch": stretch, "length": priors.length**2 / len(tests), "shape": sum(shape)}
    own = "scatter" if len(tests) > 1 else "unevenness" if laws.log_spreads.mean() > _UNEVEN else "noise"
    parts[own] = covariance[0, 0] - sum(parts.values())
    source = max(parts, key=lambda name: parts[name]) if reached else "reach"
    has_short = min(test.specimen.bond_length_mm for test in tests) < length_mm
    closer = (
        "Fitted strain gauges, or more specimens,"
        if has_short
        else f"A series that includes a joint shorter than {length_mm:.0f} mm, or fitted strain gauges,"
    )
    if all(test.strain_noise for test in tests):
        closer = "More strain gauges, or more specimens,"
    further = (
        "A longer embedment"
        if all(test.curve.pulled_to_mm for test in tests)
        else "A test that runs on to larger slips"
    )
    cause, remedy = {
        "shape": ("the law's shape, which the curve hardly tells from uneven bond", closer),
        "unevenness": ("uneven bond, above all near the loaded end", closer),
        "stiffness": ("the reinforcement's stiffness", "A measured modulus and section, with their modulus_cov,"),
        "stretch": ("stretch that may lie within the slip", "The free end's slip, or a measured free_length_mm,"),
        "length": ("the bond length", "A measured length, with its bond_length_cov,"),
        "noise": ("the noise of the record", "Steadier gauges, or more points,"),
        "scatter": ("the scatter between the specimens", "More specimens"),
        "reach": ("a record that ends before the stress has peaked", further),
    }[source]
    return Doubt(source, f"Most of the doubt in the peak stress comes from {cause}. {remedy} would cut it.")
