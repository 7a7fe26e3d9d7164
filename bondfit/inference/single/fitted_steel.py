"""What the fits found of the steel."""

import numpy as np

from bondfit.inference.joint.blocks import Steel
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.steel import steel_values
from bondfit.inference.results.spread import DRAWS, limits_of


def steel_notes(fit: JointFit) -> list[str]:
    test, layout = fit.test, fit.objective.layout
    if not (stated := test.stated):
        return []
    if not has_yielded(test):
        stress = test.joint_loads.max() / stated.area
        return [f"The bar reached {stress:.0f} MPa with no sign of yield."] * bool(stress > (stated.yield_mpa or 0.0))
    fitted = steel_values(stated, layout.of(Steel, fit.point))
    draws = layout.of(Steel, fit.laplace.sample(DRAWS, np.random.default_rng(0))[0])
    values = zip(fitted, *limits_of(steel_values(stated, draws), fitted), strict=True)
    in_mpa = "{:.0f} MPa ({:.0f} to {:.0f})"
    forms = in_mpa, in_mpa, "{:.2f} ({:.2f} to {:.2f})"
    yielding, hardening, factor = (form.format(*value) for form, value in zip(forms, values, strict=True))
    if stated.yielded_bond_factor:
        factor += f" for {stated.yielded_bond_factor:g}"
    return [
        f"The steel was fitted with the law: a yield stress of {yielding} for the stated {stated.yield_mpa:g}, a "
        f"hardening modulus of {hardening} for {stated.hardening_modulus_mpa:g}, and a factor on the bond where the "
        f"bar has yielded of {factor}. The result's specimen holds these, and the law is the bond before yield."
    ]


def has_yielded(test: Observation) -> bool:
    """By more than noise could suggest."""
    return bool(test.joint_loads.max() > (1 + 3 * test.load_noise) * (test.specimen.yield_load or np.inf))
