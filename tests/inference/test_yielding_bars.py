"""Bars that yield or break, from records made by numerical integration."""

import functools

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Law
from bondfit.experiments.joints.real_joints import Workmanship, capacity_of
from bondfit.experiments.joints.real_steel import pulled, real_steel_path
from tests.cases import changed
from tests.inference.bars import over_the_slips_reached
from tests.solver.test_yielding import REBAR

LAW = Law("fib", {"tau_m": 13.7, "s_1": 1.0, "s_2": 2.0, "s_3": 9.0, "tau_r": 5.5, "alpha": 0.4})
NOMINAL = changed(REBAR, yield_mpa=500, hardening_modulus_mpa=2600)
ELASTIC = changed(REBAR, yield_mpa=None, hardening_modulus_mpa=None, tensile_strength_mpa=None)


@functools.cache
def record(length=240, seed=0, **steel):
    workmanship, bar = Workmanship("smooth", 0.08, 30, None, 0.002, 0.0005), changed(REBAR, bond_length_mm=length)
    return pulled(LAW, bar, workmanship, np.random.default_rng(seed), **steel).curve


@pytest.fixture(scope="module")
def broken():
    return bondfit.fit(record(), REBAR)


def assert_recovered(result):
    scores = over_the_slips_reached(result, LAW)
    assert result.status == "good"
    assert scores["stress error"] < 8
    assert scores["held %"] >= 0.9


def test_the_integrator_of_real_steel_agrees_with_the_solver_on_bilinear_steel():
    slips, loads = real_steel_path(LAW, REBAR, np.ones(400), plateau=False, weakens=False)
    holds = (loads > 0.3 * REBAR.yield_load) & (np.maximum.accumulate(loads) < REBAR.rupture_load)
    solved = bondfit.simulate(LAW, REBAR)
    assert loads[holds] == pytest.approx(np.interp(slips[holds], solved.slip_mm, solved.load_n), rel=0.01)


def test_yield_is_not_read_as_bond(broken):
    assert_recovered(broken)
    assert broken.peak_stress_mpa == pytest.approx(13.7, rel=0.08)
    assert broken.limited_by == "rupture"


@pytest.mark.parametrize("length", [240, 400])
def test_without_a_yield_stress_the_result_asks_for_it(length):
    result = bondfit.fit(record(length), changed(ELASTIC, bond_length_mm=length))
    assert result.status == "poor"
    assert "give yield_mpa" in result.message


@pytest.mark.parametrize(("length", "strength"), [(240, 550), (135, None)])
def test_nominal_steel_gives_the_real_one_and_the_law(length, strength):
    specimen = changed(NOMINAL, bond_length_mm=length, tensile_strength_mpa=strength)
    assert over_the_slips_reached(bondfit.fit(record(length), specimen), LAW)["held %"] >= 0.8
    result = bondfit.fit(record(length), specimen, exact_specimen=True)
    assert_recovered(result)
    assert result.specimen.yield_mpa == pytest.approx(560, rel=0.015)
    assert any("for the stated 500" in warning for warning in result.warnings)


def test_a_bar_that_passes_its_nominal_yield_stress_need_not_have_yielded():
    result = bondfit.fit(record(116), changed(NOMINAL, bond_length_mm=116, yielded_bond_factor=1))
    assert 500 < result.check.measured_load_n.max() / REBAR.area < 560
    assert result.status == "good"
    assert over_the_slips_reached(result, LAW)["stress error"] < 1


def test_without_hardening_the_record_ends_at_yield_and_leaves_the_strength_open():
    result = bondfit.fit(record(), changed(NOMINAL, hardening_modulus_mpa=None))
    assert_recovered(result)
    assert result.limited_by == "yield"
    assert "peak_stress_mpa" in result.undetermined
    assert any("short enough" in warning for warning in result.warnings)
    assert not any("chosen range" in step for step in result.cleaning)


def test_without_hardening_a_yield_stress_stated_too_high_is_corrected():
    result = bondfit.fit(record(), changed(REBAR, yield_mpa=630, hardening_modulus_mpa=None))
    assert_recovered(result)
    assert result.specimen.yield_mpa == pytest.approx(560, rel=0.025)


def test_the_plateau_of_a_bond_is_not_taken_for_yield():
    result = bondfit.fit(record(116), changed(REBAR, bond_length_mm=116, hardening_modulus_mpa=None))
    assert (result.limited_by, result.specimen.yield_mpa) == (None, 560)
    assert result.peak_stress_mpa == pytest.approx(13.7, rel=0.01)


@pytest.mark.parametrize("steel", [{"plateau": True, "weakens": True}, {"weakens": True}])
@pytest.mark.parametrize("length", [150, 400])
def test_bond_that_weakens_gradually_gives_no_wrong_law(steel, length):
    result = bondfit.fit(record(length, **steel), changed(REBAR, bond_length_mm=length), law="fib")
    assert result.limited_by != "yield"
    assert not over_the_slips_reached(result, LAW)["good but wrong %"]


def test_a_step_in_the_bond_is_found_with_the_law():
    bar = changed(REBAR, bond_length_mm=150)
    joint = pulled(
        LAW,
        changed(bar, yielded_bond_factor=0.4),
        Workmanship("smooth", 0.0, 30, None, 0.002, 0.001),
        np.random.default_rng(0),
    )
    result = bondfit.fit(joint.curve, bar, law="fib")
    assert result.specimen.yielded_bond_factor == pytest.approx(0.4, abs=0.1)
    assert result.peak_stress_mpa == pytest.approx(13.7, rel=0.05)


def test_with_too_little_before_yield_and_no_hardening_a_record_is_refused():
    whole, bar = record(200, plateau=True, weakens=True), changed(REBAR, bond_length_mm=200, hardening_modulus_mpa=None)
    with pytest.raises(BondfitError, match="Too few points lie below the yield load"):
        bondfit.fit(bondfit.Curve(whole.slip_mm[::2], whole.load_n[::2]), bar)


def test_a_series_shares_its_steel_with_tests_that_were_fitted_only_up_to_yield():
    bar = changed(NOMINAL, yield_mpa=600, hardening_modulus_mpa=None, tensile_strength_mpa=None)
    tests = [(record(60, seed), changed(bar, bond_length_mm=60)) for seed in (0, 1)]
    tests += [(record(400, seed), changed(bar, bond_length_mm=400)) for seed in (0, 1)]
    series = bondfit.fit_series(tests, law="fib")
    assert [member.limited_by for member in series.members] == [None, None, "yield", "yield"]
    assert series.peak_stress_mpa == pytest.approx(13.7, rel=0.03)
    assert [capacity.bond_length_mm for capacity in series.capacities] == [60, 400]
    assert series.capacities[-1].mean_n == pytest.approx(REBAR.yield_load, rel=0.04)


@pytest.mark.parametrize(("length", "mode"), [(80, "debonding"), (135, "debonding after yield"), (240, "rupture")])
def test_a_prediction_names_the_governing_mode(length, mode):
    specimen = changed(REBAR, bond_length_mm=length)
    prediction = bondfit.predict(LAW, specimen)
    assert prediction.governing_mode == mode
    assert prediction.peak_load_n == pytest.approx(min(capacity_of(LAW, specimen), REBAR.rupture_load), rel=2e-3)
    assert prediction.curve.high_n.max() <= REBAR.rupture_load * (1 + 1e-9)


@pytest.mark.parametrize(
    ("changes", "ended", "mode"),
    [
        ({}, None, "rupture"),
        ({"tensile_strength_mpa": None}, "rupture", "rupture"),
        ({"hardening_modulus_mpa": None}, None, "yield"),
    ],
)
def test_a_prediction_does_not_contradict_its_own_test(changes, ended, mode):
    prediction = bondfit.predict(bondfit.fit(record(), changed(REBAR, **changes), law="fib", ended=ended))
    assert prediction.governing_mode == mode
    assert prediction.peak_load_n == pytest.approx(
        REBAR.yield_load if mode == "yield" else REBAR.rupture_load, rel=0.02
    )
    assert prediction.anchorage.length_mm <= 240.5


def test_the_anchorage_length_develops_its_load(broken):
    # The whole of so short a bar reaches the law's plateau.
    per_mm = 13.7 * np.pi * 12
    assert bondfit.predict(LAW, REBAR, load_n=40e3).anchorage.length_mm == pytest.approx(40e3 / per_mm, rel=5e-3)
    assert bondfit.predict(broken).anchorage.interval_mm[0] < REBAR.yield_load / per_mm
    # What the bond does beyond the slip at yield is known only if its loss there is.
    anchorage = bondfit.predict(bondfit.fit(record(), changed(REBAR, yielded_bond_factor=1))).anchorage
    assert anchorage.develops == "yield"
    assert anchorage.interval_mm[0] < REBAR.yield_load / per_mm < anchorage.interval_mm[1] < 190
    with pytest.raises(BondfitError, match="breaks before"):
        bondfit.predict(LAW, REBAR, load_n=90e3)


def test_in_a_series_a_ruptured_test_is_a_lower_bound():
    lengths = (60, 60, 135, 135, 240)
    tests = [(record(length, seed), changed(NOMINAL, bond_length_mm=length)) for seed, length in enumerate(lengths)]
    series = bondfit.fit_series(tests, law="fib")
    assert series.status == "good"
    assert series.peak_stress_mpa == pytest.approx(13.7, rel=0.03)
    assert [member.limited_by for member in series.members] == [None] * 4 + ["rupture"]
    assert "lower bound" in series.warnings[0]
    assert [capacity.bond_length_mm for capacity in series.capacities] == [60, 135, 240]
    assert "from 4 tests" in series.capacities[0].note
    assert series.capacities[-1].mean_n == pytest.approx(tests[-1][0].load_n.max(), rel=0.003)


def test_key_points_hold_only_below_yield():
    points, short = {"elastic": (0.5, 38e3), "peak": (0.6, 41e3)}, {"bond_length_mm": 80}
    steel, elastic = (bondfit.fit_points(changed(specimen, **short), **points) for specimen in (REBAR, ELASTIC))
    assert steel.law == elastic.law
    with pytest.raises(BondfitError, match="above the yield load"):
        bondfit.fit_points(REBAR, elastic=(0.3, 50e3), peak=(1.4, 75e3))
