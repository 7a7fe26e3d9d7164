"""Normal stress on the smooth and free-form laws."""

import numpy as np
import pytest

import bondfit
from bondfit import BondMap, Law
from bondfit.experiments.joints.uneven_integration import integrate_uneven
from tests.cases import EXPONENTIAL, HARDENING, STRIP, TRILINEAR, changed
from tests.solver.adaptive import integrate

FREE = np.geomspace(1e-3, 0.5, 8)
ROUNDED = Law("fib", {"tau_m": 2.0, "s_1": 0.05, "s_2": 0.1, "s_3": 0.3, "tau_r": 0.3, "alpha": 0.6})


@pytest.mark.parametrize("law", [EXPONENTIAL, ROUNDED], ids=lambda law: law.family)
@pytest.mark.parametrize("radius", [800, -1500])
@pytest.mark.parametrize("cov", [0.0, 0.2])
def test_a_smooth_law_matches_integration(law, radius, cov):
    specimen = changed(STRIP, radius_mm=radius, bond_length_mm=200)
    bond = BondMap.random(specimen, cov, 20.0) if cov else None
    path = bondfit.simulate(law, specimen, free_end_slip_mm=FREE, bond_map=bond)
    slips, loads = integrate_uneven(law, specimen, np.repeat(bond.factor, 100) if bond else np.ones(4000), FREE)
    np.testing.assert_allclose(path.slip_mm, slips, rtol=1e-3)
    np.testing.assert_allclose(path.load_n, loads, atol=1e-3 * loads.max())


@pytest.mark.parametrize(
    "law",
    [
        Law("multilinear", {"slip": [0.02, 0.05, 0.175, 0.3, 1.0], "tau": [0.8, 2.0, 1.1, 0.2, 0.2]}),
        Law("fib", {"tau_m": 2.0, "s_1": 0.05, "s_2": 0.05, "s_3": 0.3, "tau_r": 0.2, "alpha": 1.0}),
    ],
    ids=lambda law: law.family,
)
@pytest.mark.parametrize(("radius", "residual_angle"), [(600, 35), (600, 20), (-900, 35)])
def test_the_rule_reduces_to_the_trilinear_one(law, radius, residual_angle):
    specimen = changed(STRIP, radius_mm=radius, residual_friction_angle_deg=residual_angle)
    path = bondfit.simulate(law, specimen, free_end_slip_mm=FREE)
    slips, loads = np.transpose([integrate(TRILINEAR, specimen, slip) for slip in FREE])
    np.testing.assert_allclose(path.slip_mm, slips, rtol=1e-5)
    np.testing.assert_allclose(path.load_n, loads, atol=1e-5 * loads.max())


def test_a_hardening_law_that_slides_round_an_extrados_follows_the_capstan_equation():
    specimen, turn = changed(STRIP, radius_mm=500), np.tan(np.radians(35)) / 500
    load = bondfit.simulate(HARDENING, specimen, free_end_slip_mm=[100]).load_n[0]
    assert load == pytest.approx(7.0 * 100 * np.expm1(turn * 330) / turn, rel=1e-6)
