"""What the records say of the set-up, and what most limits the answer."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import Belief
from bondfit.inference.assess.draws import Drawn
from bondfit.inference.assess.spread import interval_of
from bondfit.inference.model.observation import Observation
from bondfit.inference.results.notices import Doubt, Notice, Setup
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_UNEVEN = 0.02  # the least spread of a map that is not an even one's


def setup_of(test: Observation, fitted: Array, draws: Array) -> Setup | None:
    """`fitted` and `draws` are as `Drawn.setups` gives them."""
    if not (test.priors.stiffness_per_length or test.priors.stretch_mm):
        return None
    least = -test.specimen.stretch_mm
    ratios = np.exp(draws[:, 0] * bool(test.priors.stiffness_per_length))
    stretches = np.maximum(draws[:, 1] * bool(test.priors.stretch_mm or fitted[1]), least) + 0.0
    ratio, stretch = math.exp(fitted[0]), float(fitted[1])
    return Setup(ratio, interval_of(ratios, ratio), stretch, interval_of(stretches, stretch))


def setup_notices(setup: Setup | None, test: Observation, specimen: Specimen, fit_compliance: bool) -> list[Notice]:
    """Where the record has drawn a value more than its prior deviation from the stated one. `specimen` is as fitted."""
    if not setup:
        return []
    found, ratio, stretch = [], setup.stiffness_ratio, setup.stretch_mm
    low, high = setup.stiffness_ratio_interval
    if abs(math.log(ratio)) > test.priors.stiffness_per_length:
        text = (
            f"The record disagrees with the stated specimen: it stretches as if the modulus were "
            f"{specimen.modulus_mpa:.0f} MPa, {ratio - 1:+.0%} (90 %: {low - 1:+.0%} to {high - 1:+.0%}). The law "
            "allows for that. Check the modulus, the section and the bond length."
        )
        found.append(Notice("stiffness", text, {"modulus_mpa": specimen.modulus_mpa}))
    if not fit_compliance and abs(stretch) > test.priors.stretch_mm:
        added = stretch / test.specimen.bare_mm_per_compliance
        text = (
            f"The record disagrees with the stated set-up: it stretches {'more' if stretch > 0 else 'less'}, as by "
            f"{abs(stretch):.0f} mm of bare reinforcement or {abs(added):.2g} mm/kN. The law allows for that. Measure "
            "it, and give free_length_mm or machine_compliance_mm_per_kn."
        )
        found.append(Notice("stretch", text, {"stretch_mm": stretch, "mm_per_kn": added}))
    return found


def doubt_of(belief: Belief, drawn: Drawn, tests: Sequence[Observation], length_mm: float, reached: bool) -> Doubt:
    """The largest part of the variance of the peak stress. `length_mm` is the effective length."""
    stresses, setups, priors = drawn.sample().sizes()[:, 0], drawn.setups(), tests[0].priors
    solver, total = (float(answer.moments()[1][0, 0]) for answer in (belief.solver, belief.own))
    covariance = np.cov(stresses, setups.T)
    stiffness, stretch = covariance[0, 1:] ** 2 / (np.diag(covariance)[1:] + 1e-300)
    uneven, added = drawn.log_spreads.mean() > _UNEVEN, max(total - solver, 0.0)
    own = "scatter" if len(tests) > 1 else "unevenness" if uneven else "noise"
    parts = {
        "stiffness": stiffness, "stretch": stretch, "length": priors.length**2 / len(tests),
        own: covariance[0, 0] - stiffness - stretch, "shape": added * belief.open_share,
    }  # fmt: skip
    flaws = "unevenness" if uneven else "shape" if belief.open_share and len(tests) == 1 else own
    parts[flaws] = parts.get(flaws, 0.0) + added * (1 - belief.open_share)
    source = max(parts, key=lambda name: parts[name]) if reached else "reach"
    has_short = min(test.specimen.bond_length_mm for test in tests) < length_mm
    closer = (
        "Fitted strain gauges, or more specimens,"
        if has_short
        else f"A series that includes a joint shorter than {length_mm:.0f} mm, or fitted strain gauges,"
    )
    cause, remedy = {
        "shape": ("the law's shape, which the curve hardly tells from uneven bond", closer),
        "unevenness": ("uneven bond, above all near the loaded end", closer),
        "stiffness": ("the reinforcement's stiffness", "A measured modulus and section, with their modulus_cov,"),
        "stretch": ("stretch that may lie within the slip", "The free end's slip, or a measured free_length_mm,"),
        "length": ("the bond length", "A measured length, with its bond_length_cov,"),
        "noise": ("the noise of the record", "Steadier gauges, or more points,"),
        "scatter": ("the scatter between the specimens", "More specimens"),
        "reach": ("a record that ends before the stress has peaked", "A test that runs on to larger slips"),
    }[source]
    return Doubt(source, f"Most of the doubt in the peak stress comes from {cause}. {remedy} would cut it.")
