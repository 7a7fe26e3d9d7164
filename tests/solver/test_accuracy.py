"""The solver against reference points, a published table, exact solutions and numerical integration."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from tests.cases import BAR, BILINEAR, EXPONENTIAL, FIB, FIBRE, HARDENING, QUADRILINEAR, STRIP, TRILINEAR, changed
from tests.solver.adaptive import integrate

REFERENCE = json.loads(Path(__file__).with_name("forward_points.json").read_text())


def assert_matches_integration(law, specimen, free_end_slips, tolerance=1e-6):
    result = simulate(law, specimen, free_end_slip_mm=free_end_slips)
    slips, loads = np.transpose([integrate(law, specimen, slip) for slip in free_end_slips])
    np.testing.assert_allclose(result.slip_mm, slips, rtol=tolerance)
    np.testing.assert_allclose(result.load_n, loads, rtol=tolerance, atol=1e-9 * loads.max())


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_points(case):
    law = Law.from_dict(case["law"])
    result = simulate(law, Specimen.from_dict(case["specimen"]), free_end_slip_mm=case["free_end_slip_mm"])
    tolerance = 1e-3 if law.family == "exponential" else 1e-6
    np.testing.assert_allclose(result.slip_mm, case["slip_mm"], rtol=tolerance)
    np.testing.assert_allclose(result.load_n, case["load_n"], rtol=tolerance)


@pytest.mark.parametrize(
    ("radius", "length", "slip", "load"),
    [
        (None, 330, 0.8952, 13531.93),
        (1500, 382, 1.1327, 15244.11),
        (3000, 354, 1.0000, 14207.98),
        (-1500, 330, 0.8662, 13011.51),
        (-3000, 330, 0.8804, 13266.39),
    ],
)
def test_table_1_of_yuan_and_milani(radius, length, slip, load):
    result = simulate(BILINEAR, changed(STRIP, radius_mm=radius, bond_length_mm=length))
    assert result.snapback.slip_mm == pytest.approx(slip, rel=1e-3)
    assert result.peak.load_n == pytest.approx(load, rel=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_random_curved_joints_match_integration(seed):
    random = np.random.default_rng(seed)
    s_e = 10 ** random.uniform(-2, -0.5)
    s_p = s_e * random.choice([1, 1 + random.random()])
    s_s = s_p * random.choice([1, 1.001, 2, 5, 30])
    tau_r = random.choice([0, 0.1, 1, 1.999, 2]) if s_s > s_p else random.choice([0, 1])
    law = Law("quadrilinear", {"tau_m": 2, "s_e": s_e, "s_p": s_p, "s_s": s_s, "tau_r": tau_r})
    specimen = changed(
        STRIP,
        bond_length_mm=random.uniform(20, 250),
        radius_mm=random.choice([-1, 1]) * 10 ** random.uniform(1.4, 4),
        friction_angle_deg=random.choice([0, 20, 35, 50]),
        residual_friction_angle_deg=random.choice([0, 35, 35, 50]),
        substrate_stiffness_n=random.choice([2e7, 1e12]),
    )
    # Just past a junction is where a point on an extrados falls back a stage.
    slips = [1e-3 * s_e, 0.3 * s_e, 1.002 * s_e, 1.002 * s_p, 0.49 * s_p + 0.52 * s_s, 1.003 * s_s, 2 * s_s]
    assert_matches_integration(law, specimen, slips)


def test_repeated_root_in_softening():
    tau_m, s_e, s_s = BILINEAR.parameters.values()
    rising, softening = tau_m / s_e, tau_m / (s_s - s_e)
    critical = math.tan(math.radians(35)) * (1 + softening / rising) / (2 * math.sqrt(softening / 41250))
    for radius in (critical, -critical, critical * (1 + 1e-9), -critical * (1 - 1e-9)):
        assert_matches_integration(BILINEAR, changed(STRIP, radius_mm=radius, bond_length_mm=150), [0.01, 0.1, 0.3])


@pytest.mark.parametrize(
    ("law", "specimen", "slips", "tolerance"),
    [
        (HARDENING, FIBRE, [1e-3, 0.1, 1.0, 5.0, 14.0], 1e-6),
        (HARDENING, STRIP, [1e-9, 1e-3, 0.1, 1.0, 7.0], 1e-6),
        (Law("multilinear", {"slip": [0.1, 0.2, 0.2, 0.5], "tau": [0, 3, 1, 0]}), STRIP, [0.101, 0.15, 0.3], 1e-6),
        (TRILINEAR, changed(STRIP, radius_mm=800, pulls_out=True), [1e-4, 0.1, 40.0], 1e-6),
        (FIB, BAR, [1e-4, 0.01, 0.5, 1.5, 5.0, 10.0], 1e-3),
        (FIB, changed(BAR, bond_length_mm=900), [1e-5, 0.01, 0.5, 5.0], 1e-3),
    ],
)
def test_other_laws_match_integration(law, specimen, slips, tolerance):
    assert_matches_integration(law, specimen, slips, tolerance)


@pytest.mark.parametrize("law", [BILINEAR, EXPONENTIAL])
def test_long_joint_peaks_at_the_fracture_load(law):
    peak = simulate(law, changed(STRIP, bond_length_mm=5e5)).peak.load_n
    assert peak == pytest.approx(math.sqrt(2 * law.fracture_energy * STRIP.stiffness * 100), rel=1e-6)


def test_elastic_limit():
    limit = simulate(TRILINEAR, changed(STRIP, bond_length_mm=40)).elastic_limit
    span = 40 * math.sqrt(2.0 / 0.05 / 41250)
    assert limit.slip_mm == pytest.approx(0.05)
    assert limit.load_n == pytest.approx(math.sqrt(2.0 * 0.05 * STRIP.stiffness * 100) * math.tanh(span))


@pytest.mark.parametrize(("fine", "tolerance"), [(True, 1e-5), (False, 1e-3)])
def test_smooth_laws_follow_the_first_integral(fine, tolerance):
    joint = batch.joint_row(changed(STRIP, bond_length_mm=1e5))
    slips = np.linspace(0, 1, 400)
    energies = {
        "exponential": EXPONENTIAL.fracture_energy * (1 - 2 ** (-slips / 0.06)) ** 2,
        "fib": 13 * slips**1.4 / 1.4,
    }
    for law in (EXPONENTIAL, FIB):
        loads = batch.records(family_named(law.family), values_of(law)[None], joint, slips, fine=fine)[0]
        exact = np.sqrt(2 * STRIP.stiffness * 100 * energies[law.family])
        assert np.abs(loads - exact).max() < tolerance * exact.max()


@pytest.mark.parametrize("law", [BILINEAR, TRILINEAR, QUADRILINEAR, EXPONENTIAL, FIB, HARDENING])
def test_a_joint_of_the_effective_length_carries_97_percent(law):
    length = simulate(law, STRIP).effective_length_mm
    peak = simulate(law, changed(STRIP, bond_length_mm=length)).peak.load_n
    assert peak == pytest.approx(0.97 * math.sqrt(2 * law.fracture_energy * STRIP.stiffness * 100), rel=1e-6)
