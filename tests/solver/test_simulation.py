"""Records, profiles, extremes and refusals."""

import numpy as np
import pytest

from bondfit.solver import batch
from bondfit.solver.families import FAMILIES, PARAMETRIC, Role
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError
from tests.cases import BILINEAR, FIBRE, HARDENING, QUADRILINEAR, STRIP, TRILINEAR, changed
from tests.solver.adaptive import shear_stress


def random_case(seed):
    random = np.random.default_rng(seed)
    family = FAMILIES[PARAMETRIC[seed % len(PARAMETRIC)]]
    values = family.sample(random, 1)[0]
    values[family.columns(Role.SLIP)] *= 10 ** random.uniform(-3, 1)
    length = 10 ** random.uniform(-1, 5)
    curved = random.random() < 0.7
    specimen = changed(
        STRIP,
        bond_length_mm=length,
        radius_mm=random.choice([-1, 1]) * length * 10 ** random.uniform(-1, 3) if curved else None,
        pulls_out=random.random() < 0.25,
        free_length_mm=random.choice([0, length]),
    )
    return law_from_values(family, values), specimen


@pytest.mark.parametrize("seed", range(100))
def test_any_valid_input_gives_a_finite_path_that_the_record_follows(seed):
    law, specimen = random_case(seed)
    result = simulate(law, specimen)
    assert np.isfinite([result.free_end_slip_mm, result.slip_mm, result.load_n]).all()
    assert np.isfinite(result.effective_length_mm)
    assert result.load_n.min() >= 0
    assert result.load_n.max() == pytest.approx(result.peak.load_n, rel=1e-7)

    along_path = result.slip_mm + specimen.compliance * result.load_n
    advances = along_path[1:] > np.maximum.accumulate(along_path)[:-1] * (1 + 1e-6)
    # The furthest point of a sampled path may already lie beyond the fold, so its successor must advance too.
    first = np.flatnonzero(advances[:-1] & advances[1:]) + 1
    _, loads = result.record(along_path[first])
    # Without a closed form, a record is interpolated between exact states.
    exact = batch.has_closed_form(FAMILIES[law.family], batch.joint_row(specimen))
    np.testing.assert_allclose(loads, result.load_n[first], atol=(1e-5 if exact else 1e-4) * result.peak.load_n)


@pytest.mark.parametrize("radius", [None, 1e6, -1e3])
def test_gamma_l_of_ten_thousand(radius):
    length = 1e4 / np.sqrt(2.0 / 0.05 / 41250)
    result = simulate(TRILINEAR, changed(STRIP, bond_length_mm=length, radius_mm=radius))
    assert np.isfinite([result.slip_mm, result.load_n]).all()
    assert np.abs(np.diff(result.load_n)).max() < 0.011 * result.peak.load_n


def test_record_jumps_to_the_friction_load_at_snapback():
    result = simulate(TRILINEAR, STRIP)
    _, (before, after) = result.record(result.snapback.slip_mm * np.array([1 - 1e-9, 1 + 1e-9]))
    assert before == pytest.approx(result.snapback.load_n, rel=1e-3)
    assert after == pytest.approx(0.2 * 100 * 330)


def test_short_joint_has_no_snapback():
    assert simulate(TRILINEAR, changed(STRIP, bond_length_mm=40)).snapback is None


def test_record_adds_sides_laps_free_length_and_machine():
    setup = changed(STRIP, sides=2, laps=2, free_length_mm=200, machine_compliance_mm_per_kn=0.01)
    joint = simulate(TRILINEAR, STRIP, free_end_slip_mm=[1e-3])
    slip, load = joint.slip_mm[0], joint.load_n[0]
    displacement = 2 * slip + load * 200 / (250_000 * 16.5) + 2 * load / 1000 * 0.01
    assert simulate(TRILINEAR, setup).record([displacement])[1] == pytest.approx(2 * load)


def test_a_fibre_carries_nothing_once_it_is_out():
    assert simulate(HARDENING, FIBRE).record([14.0, 15.5])[1] == pytest.approx([7 * np.pi * 0.3, 0], rel=1e-3)


@pytest.mark.parametrize("radius", [None, 400, -900])
def test_profile_is_in_equilibrium_and_obeys_the_law(radius):
    specimen = changed(STRIP, radius_mm=radius)
    profile = simulate(QUADRILINEAR, specimen).profile(load_n=12_000)
    assert profile.reinforcement_stress_mpa[-1] * 16.5 == pytest.approx(12_000)
    assert profile.normal_stress_mpa[-1] == pytest.approx(120 * specimen.curvature)
    assert 100 * np.trapezoid(profile.shear_stress_mpa, profile.distance_mm) == pytest.approx(12_000, rel=1e-3)
    expected = [
        shear_stress(QUADRILINEAR, specimen, slip, normal)
        for slip, normal in zip(profile.slip_mm, profile.normal_stress_mpa, strict=True)
    ]
    np.testing.assert_allclose(profile.shear_stress_mpa, expected, atol=1e-9)


def test_tight_intrados_is_reported():
    result = simulate(QUADRILINEAR, changed(STRIP, radius_mm=-10))
    assert result.peak.load_n <= 1.37 * 100 * 10 / np.tan(np.radians(35)) * (1 + 1e-9)
    assert "peeling" in result.warnings[0]


def test_threads_do_not_change_a_batch():
    family = FAMILIES["trilinear"]
    values = family.sample(np.random.default_rng(0), 2000)
    joint, slips = batch.joint_row(changed(STRIP, radius_mm=900)), np.linspace(0, 2, 30)
    one, two = (batch.records(family, values, joint, slips, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one, two)
    alone = simulate(law_from_values(family, values[-1]), changed(STRIP, radius_mm=900)).record(slips)[1]
    np.testing.assert_allclose(two[-1], alone)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(BILINEAR, STRIP).profile(load_n=1e6), "never carries"),
        (lambda: simulate(BILINEAR, STRIP, free_end_slip_mm=[-1]), "zero or more"),
        (lambda: Law("trilinaer", {}), "Did you mean 'trilinear'"),
        (lambda: Law("bilinear", {"tau_m": 1, "s_e": 0.1}), "lacks s_s"),
        (lambda: Law("bilinear", {"tau_m": 1, "s_e": 0.3, "s_s": 0.1}), r"s_e \(0.3\) must not exceed s_s"),
        (lambda: Law("bilinear", {"tau_m": float("nan"), "s_e": 0.1, "s_s": 0.3}), "finite"),
        (lambda: Law("multilinear", {"slip": [1, 0.5], "tau": [1, 1]}), "must ascend"),
        (lambda: Law.from_dict({**BILINEAR.to_dict(), "format_version": 2}), "Upgrade bondfit"),
        (lambda: Specimen.from_dict({**STRIP.to_dict(), "radius": 5}), "Did you mean 'radius_mm'"),
        (lambda: changed(STRIP, diameter_mm=3), "exactly one way"),
        (lambda: changed(STRIP, modulus_mpa="250 GPa"), "must be a number"),
        (lambda: changed(STRIP, radius_mm=0), "Leave it out"),
        (lambda: changed(STRIP, radius_mm=1), "radius_mm is in mm"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(BondfitError, match=message):
        call()
