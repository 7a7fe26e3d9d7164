"""Joints whose bond varies along them, against numerical integration."""

import itertools

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, BondMap
from bondfit.datasets.synthetic import sample_cases
from bondfit.experiments.joints.uneven_integration import integrate_uneven
from bondfit.solver import batch
from bondfit.solver.bond_map import random_modes
from bondfit.solver.families import FAMILIES, PARAMETRIC
from tests import cases
from tests.cases import BAR, FIBRE, STRIP, TRILINEAR, changed
from tests.solver.adaptive import integrate

JOINTS = {
    "flat": (TRILINEAR, STRIP),
    "extrados": (cases.QUADRILINEAR, changed(STRIP, radius_mm=600)),
    "intrados": (cases.BILINEAR, changed(STRIP, radius_mm=-900)),
    "exponential": (cases.EXPONENTIAL, STRIP),
    "bar": (cases.FIB, changed(BAR, bond_length_mm=400)),
    "fibre": (TRILINEAR, FIBRE),
}


@pytest.mark.parametrize("name", JOINTS)
def test_a_random_bond_matches_integration(name):
    law, specimen = JOINTS[name]
    bond, free = BondMap.random(specimen, 0.25, specimen.bond_length_mm / 10), np.geomspace(1e-4, 3, 25)
    path = bondfit.simulate(law, specimen, free_end_slip_mm=free, bond_map=bond)
    slips, loads = integrate_uneven(law, specimen, np.repeat(bond.factor, 300), free)
    # Smooth laws are polylines in the solver.
    tolerance = 1e-3 if name in ("exponential", "bar") else 1e-6
    np.testing.assert_allclose(path.slip_mm, slips, rtol=tolerance)
    np.testing.assert_allclose(path.load_n, loads, atol=tolerance * loads.max())


def test_residual_friction_is_capped_as_on_an_even_joint():
    specimen = changed(STRIP, radius_mm=300, friction_angle_deg=10, residual_friction_angle_deg=40)
    path = bondfit.simulate(
        TRILINEAR, specimen, free_end_slip_mm=[0.01, 0.2, 1], bond_map=BondMap((0, 100, 330), (1, 1))
    )
    expected = [integrate(TRILINEAR, specimen, slip) for slip in (0.01, 0.2, 1)]
    np.testing.assert_allclose(np.column_stack([path.slip_mm, path.load_n]), expected, rtol=1e-6)


def test_a_masonry_pattern_its_record_and_its_key_points():
    specimen = changed(STRIP, unit_length_mm=55, mortar_joint_mm=10)
    bond = BondMap.masonry(specimen, 0.4)
    assert (bond.edges_mm[:4], bond.factor[:3]) == ((0, 55, 65, 120), (1, 0.4, 1))
    factors = np.where((np.arange(3300) + 0.5) % 650 > 550, 0.4, 1.0)
    slips, loads = integrate_uneven(cases.BILINEAR, specimen, factors, np.geomspace(1e-5, 0.3, 3000))
    path, rising = bondfit.simulate(cases.BILINEAR, specimen, bond_map=bond), slice(slips.argmax())
    assert (path.peak.load_n, path.snapback.slip_mm) == pytest.approx((loads.max(), slips.max()), rel=1e-5)
    np.testing.assert_allclose(path.record(slips[rising][::20])[1], loads[rising][::20], rtol=2e-4)
    profile = path.profile()
    assert np.trapezoid(profile.shear_stress_mpa, profile.distance_mm) * 100 == pytest.approx(loads.max(), rel=2e-3)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_equal_factors_give_the_even_joint(name):
    family = FAMILIES[name]
    values, joints, ends = sample_cases(family, np.random.default_rng(1), 200)
    slips = ends[:, None] * np.linspace(0, 1, 50)
    even = batch.records(family, values, joints, slips)
    uneven = batch.uneven_records(family, values, joints, np.ones(20), slips, tolerance=1e-6).loads
    # One point of a record may lie on a jump.
    assert np.sort(np.abs(uneven - even) / even.max(axis=1, keepdims=True))[:, -2].max() < 1e-3


def test_the_modes_have_the_covariance_of_cell_means():
    edges, places = np.array([0.0, 4, 10, 30]), np.arange(0.01, 30, 0.02)
    means = np.array([(places > low) & (places < high) for low, high in itertools.pairwise(edges)])
    means = means / means.sum(axis=1, keepdims=True)
    modes = random_modes(edges, (8.0,))
    np.testing.assert_allclose(modes @ modes.T, means @ np.exp(-abs(places - places[:, None]) / 8) @ means.T, rtol=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BondMap((0, 10), (1, 1)), "one factor for each cell"),
        (lambda: BondMap((0, 10, 5), (1, 1)), "ascend from 0"),
        (lambda: BondMap((0, 10), (-1,)), "greater than zero"),
        (lambda: BondMap.masonry(STRIP, 0.5), "Give unit_length_mm"),
        (lambda: changed(STRIP, unit_length_mm=55), "together"),
        (lambda: bondfit.simulate(TRILINEAR, STRIP, bond_map=BondMap((0, 100), (1,))), "Make them agree"),
    ],
)
def test_a_bad_map_names_the_remedy(make, message):
    with pytest.raises(BondfitError, match=message):
        make()
