"""Fibres as they are published: a few points read off a figure, with a force at the cut end that no bond explains."""

import numpy as np
import pytest

import bondfit
from bondfit import Anchor, Curve, Law
from bondfit.datasets.cleaning import clean
from tests.cases import FIBRE, HARDENING, changed, recorded

FRICTION = Law("trilinear", {"tau_m": 6.0, "s_e": 0.2, "s_s": 1.5, "tau_r": 5.0})
SHORT = changed(FIBRE, bond_length_mm=6.5)
STEPS = Anchor((0.5, 1.2, 3.0, 4.2, 5.2, 6.0), (150, 210, 110, 125, 115, 20))


def digitised(law, specimen, seed=0, end_force=0.0):
    """The force at the end builds up over the pull-out, as a share of the peak."""
    random, length = np.random.default_rng(seed), specimen.bond_length_mm
    late = np.linspace(0.06, 0.97, 26) + random.uniform(-0.01, 0.01, 26)
    shares = np.append([0.0, 0.004, 0.009, 0.016, 0.025, 0.04], late)
    slips, loads = bondfit.simulate(law, specimen).record(length * shares)
    return Curve(slips, loads + loads.max() * (end_force * shares**2 + 0.006 * random.standard_normal(len(loads))))


@pytest.fixture(scope="module")
def ploughing():
    return bondfit.fit(digitised(FRICTION, SHORT, end_force=0.3), SHORT)


def test_the_last_of_a_pull_out_sets_neither_the_peak_stress_nor_a_prediction(ploughing):
    assert ploughing.status == "good"
    assert ploughing.peak_stress_mpa == pytest.approx(6.0, rel=0.07)
    true = bondfit.simulate(FRICTION, FIBRE).peak.load_n
    assert bondfit.predict(ploughing, FIBRE).peak_load_n == pytest.approx(true, rel=0.07)
    assert 2.8 < ploughing.slip_reached_mm < 3.25
    assert ploughing.record.left_out_mm[-1] == pytest.approx((ploughing.slip_reached_mm, 6.3), abs=0.1)
    assert "last half of a pull-out" in " ".join(ploughing.warnings)


def test_two_digitisations_give_one_answer(ploughing):
    again = bondfit.fit(digitised(FRICTION, SHORT, seed=1, end_force=0.3), SHORT)
    assert again.peak_stress_mpa == pytest.approx(ploughing.peak_stress_mpa, rel=0.05)
    assert again.fracture_energy_n_per_mm == pytest.approx(ploughing.fracture_energy_n_per_mm, rel=0.3)


def test_a_series_law_lies_among_its_tests():
    tests = [(0.85, SHORT), (1.0, changed(FIBRE, bond_length_mm=10)), (1.15, FIBRE)]
    series = bondfit.fit_series([(digitised(FRICTION.scaled(gain), one, end_force=0.2), one) for gain, one in tests])
    slips = np.array([0.3, 1.0, 3.0])
    assert series.status == "good"
    assert series.law.stress(slips) == pytest.approx(FRICTION.stress(slips), rel=0.1)


def test_hardening_goes_into_the_law_and_is_taken_neither_for_a_map_nor_for_a_hook():
    result, slips = bondfit.fit(recorded(HARDENING, FIBRE, 14, noise=0.005), FIBRE), np.array([1.0, 3.0, 7.0])
    assert result.law.stress(slips) == pytest.approx(HARDENING.stress(slips), rel=0.04)
    rising = Law("multilinear", {"slip": [0.6, 8.0], "tau": [5.0, 7.0]})
    assert "anchor" not in [notice.code for notice in bondfit.fit(digitised(rising, FIBRE), FIBRE).notices]


def test_a_family_does_not_meet_a_late_peak_with_an_early_spike():
    curve = digitised(Law("multilinear", {"slip": [0.2, 1.5, 3.5], "tau": [6.0, 6.0, 8.5]}), SHORT)
    result = bondfit.fit(curve, SHORT, law="trilinear")
    assert bondfit.simulate(result.law, SHORT).peak.load_n < 1.15 * curve.load_n.max()


def test_a_fibre_cannot_carry_load_far_beyond_its_length():
    result = bondfit.fit(digitised(FRICTION, FIBRE), changed(FIBRE, bond_length_mm=9))
    assert result.status == "poor"
    assert "only 9 mm of it were embedded" in result.warnings[0]


def test_a_hook_with_more_knots_than_points_is_followed_and_its_steps_are_no_rupture():
    law, hooked = Law(FRICTION.family, FRICTION.scaled(0.3).parameters, STEPS), changed(FIBRE, free_end_anchor=True)
    curve = digitised(law, hooked)
    result = bondfit.fit(curve, changed(hooked, tensile_strength_mpa=1.02 * curve.load_n.max() / hooked.area))
    assert (result.status, result.limited_by) == ("good", None)
    assert "rupture" not in " ".join(result.warnings).lower()
    assert result.check.nrmse < 0.015
    assert result.slip_reached_mm > 6


def test_a_load_that_falls_through_its_first_value_is_no_offset():
    slips = np.append([0.03, 0.1, 0.2, 0.3], np.linspace(0.6, 14.9, 26))
    loads = np.append([8.0, 25.0, 45.0, 60.0], [*np.linspace(68, 18, 23), 12.0, 8.0, 0.5])
    assert clean(Curve(slips, loads)).tare_n == 0
    loads[-3:] = 8.0
    assert clean(Curve(slips, loads)).tare_n == 8


def test_a_steep_start_that_was_clicked_from_the_top_down_is_no_cycle_and_no_preload():
    slips = np.append([0.17, 0.13, 0.08, 0.11, 0.04, 0.05, 0.13, 0.45, 0.39, 0.7], np.linspace(1.5, 24, 30))
    loads = np.append([180.0, 145, 120, 95, 75, 30, 7, 235, 200, 320], np.linspace(460, 20, 30))
    cleaned = clean(Curve(slips, loads))
    assert (cleaned.cycles, cleaned.zero_mm) == ((), 0.0)
    assert cleaned.counts.sum() == len(loads)
