"""Laws of no family's shape, and specimens that are not quite as stated."""

import dataclasses
import itertools

import numpy as np
import pytest

import bondfit
from bondfit import Law
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.ordinary import ALONE, OrdinaryLaboratory
from tests.cases import FAULTS, MEASURED, STRIP, TRILINEAR, changed, holds, needs_faults, needs_measured, recorded

STRESS, ENERGY = "peak_stress_mpa", "fracture_energy_n_per_mm"
EXPONENTIAL = Law("exponential", {"tau_m": 3.0, "s_m": 0.05})
WORKMANSHIP = real_joints.Workmanship("smooth", 0.1, 30, None, 0.003, 0.001)


@pytest.fixture(scope="module")
def curve():
    return real_joints.tested(EXPONENTIAL, STRIP, WORKMANSHIP, np.random.default_rng(0)).curve


def half_width(result, key=STRESS):
    return np.ptp(result.intervals[key]) / (2 * getattr(result, key))


def codes(result):
    assert result.warnings == tuple(notice.text for notice in result.notices)
    return {notice.code for notice in result.notices}


@pytest.mark.parametrize("options", [{}, {"law": "exponential"}, {"unevenness": 0.1}, {"bounds": {"s_m": (0.01, 1)}}])
def test_no_option_switches_off_the_doubt_about_the_modulus(curve, options):
    result = bondfit.fit(curve, changed(STRIP, modulus_mpa=1.1 * STRIP.modulus_mpa), **options)
    assert (result.status, result.basis) == ("good", "solver and network")
    assert holds(result, STRESS, 3.0)
    assert result.specimen.modulus_mpa == pytest.approx(STRIP.modulus_mpa, rel=0.05)


def test_calibration_keeps_to_the_users_bounds(curve):
    options = {"law": "exponential", "bounds": {"tau_m": (None, 2.8)}}
    other = real_joints.tested(EXPONENTIAL, STRIP, WORKMANSHIP, np.random.default_rng(1)).curve
    for fitted in (
        bondfit.fit(curve, STRIP, **options),
        bondfit.fit_series([(curve, STRIP), (other, STRIP)], **options),
    ):
        assert fitted.peak_stress_mpa <= fitted.intervals[STRESS][1] <= 2.8


def test_a_wide_doubt_about_the_modulus_gives_a_sensible_interval(curve):
    stated = changed(STRIP, modulus_mpa=1.1 * STRIP.modulus_mpa, modulus_cov=0.1)
    result = bondfit.fit(curve, stated, law="exponential")
    assert holds(result, STRESS, 3.0)
    assert 0.05 < half_width(result) < 0.25


def test_an_exact_specimen_is_left_as_stated_and_narrows_the_answer(curve):
    keys = dict.fromkeys(("modulus_cov", "thickness_cov", "bond_length_cov", "free_length_sd_mm"), 0)
    exact, by_keys = bondfit.fit(curve, STRIP, exact_specimen=True), bondfit.fit(curve, changed(STRIP, **keys))
    assert (exact.specimen, exact.setup, exact.options["exact_specimen"]) == (STRIP, None, True)
    assert (exact.law, exact.intervals) == (by_keys.law, by_keys.intervals)
    assert half_width(exact, ENERGY) < half_width(bondfit.fit(curve, STRIP), ENERGY)
    # Without a family, the doubt about friction hides most of the gain.
    exact, usual = (bondfit.fit(curve, STRIP, law="exponential", exact_specimen=one) for one in (True, False))
    assert half_width(exact, ENERGY) < 0.8 * half_width(usual, ENERGY)


def test_the_reported_law_has_the_reported_values_and_gives_the_curve_on_the_reported_specimen():
    random = np.random.default_rng(1)
    test = OrdinaryLaboratory.drawn(random, "popovics").test(random)
    result = bondfit.fit(test.curve, test.specimen)
    assert (result.peak_stress_mpa, result.fracture_energy_n_per_mm) == pytest.approx(
        (result.law.peak_stress, result.law.fracture_energy)
    )
    path = bondfit.simulate(result.law, result.specimen, bond_map=result.unevenness.bond_map)
    loads = result.check.load_n[:-5]
    np.testing.assert_allclose(path.record(result.check.slip_mm[:-5])[1], loads, atol=3e-3 * loads.max())
    assert result.message.startswith("The curve is matched")


def test_a_record_that_disagrees_with_a_stated_value_says_so(curve):
    assert not codes(bondfit.fit(curve, STRIP)) & {"stiffness", "stretch"}
    assert "stiffness" in codes(bondfit.fit(curve, changed(STRIP, modulus_mpa=1.2 * STRIP.modulus_mpa)))
    bare = bondfit.fit(recorded(TRILINEAR, changed(STRIP, free_length_mm=25), 1.2, noise=0.001), STRIP, law="trilinear")
    assert "stretch" in codes(bare)
    assert bare.setup.stretch_mm == pytest.approx(25, rel=0.15)


def test_outside_the_networks_range_the_result_says_so():
    coil = changed(STRIP, radius_mm=30)
    result = bondfit.fit(recorded(TRILINEAR, coil, 2.0, noise=0.003), coil)
    assert (result.basis, "uncalibrated" in codes(result)) == ("solver", True)


def test_the_line_on_doubt_names_what_limits_the_answer(curve):
    long = bondfit.fit(curve, STRIP, exact_specimen=True).doubt
    assert long.source in ("shape", "unevenness")
    assert "a joint shorter than" in long.text
    short = changed(STRIP, bond_length_mm=25, bond_length_cov=0.05)
    assert bondfit.fit(recorded(TRILINEAR, short, 0.5, noise=0.002), short).doubt.source == "length"


def test_short_joints_settle_what_replicates_of_a_long_one_cannot():
    random = np.random.default_rng(2)
    laboratory = dataclasses.replace(OrdinaryLaboratory.drawn(random, departures=ALONE["popovics"]), scatter=0.02)
    long = laboratory.three_lengths()[2]
    short = changed(long, bond_length_mm=long.bond_length_mm / 12)
    alike, mixed = (
        bondfit.fit_series(laboratory.test(random, specimen)[:2] for specimen in specimens)
        for specimens in ([long] * 6, [long, short] * 3)
    )
    assert half_width(alike) > 0.1
    assert half_width(mixed) < 0.6 * half_width(alike)
    assert mixed.peak_stress_mpa == pytest.approx(laboratory.local.peak_stress, rel=0.06)
    assert len({member.specimen.modulus_mpa for member in mixed.members}) == 1


@needs_faults
def test_series_of_one_law_do_not_differ():
    campaign = bondfit.fit_campaign(FAULTS / "records/one_law/campaign.csv")
    for key, (first, second) in itertools.product((STRESS, ENERGY), itertools.permutations(campaign.series, 2)):
        assert first.intervals[key][0] < second.intervals[key][1]
    assert sum(holds(one, STRESS, 4.95) for one in campaign.results) >= 14
    even = {"modulus_mpa": 230_000, "thickness_mm": 0.167, "width_mm": 50, "bond_length_mm": 200}
    assert holds(bondfit.fit(FAULTS / "records/one_law/even.csv", even), STRESS, 4.95)


@needs_measured
def test_a_rising_plateau_that_passes_for_friction_does_not_cut_the_energy():
    folder = MEASURED / "curves/cfrp_concrete"
    result = bondfit.fit(folder / "CR1L2-2.csv", folder / "specimen.toml")
    # Its authors' mean law has 1.19 N/mm.
    assert holds(result, ENERGY, 1.19)
    assert result.fracture_energy_n_per_mm == pytest.approx(1.19, rel=0.15)


def test_a_short_joint_that_fades_after_its_snap_back_is_no_broken_roving_and_holds_its_cusp():
    random = np.random.default_rng([2026, 19, 18])
    laboratory = OrdinaryLaboratory.drawn(random, "square-root")
    for test in [laboratory.test(random, specimen) for specimen in laboratory.three_lengths() * 3][::3]:
        result = bondfit.fit(test.curve, test.specimen)
        low, high = result.intervals["peak_stress_mpa"]
        assert (result.status, low < test.peak_stress < high) == ("good", True)
