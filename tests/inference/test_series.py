"""A series as a population."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit import BondMap, Curve, Law
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population.agreement import Readings, between_specimens, outliers_among, trend_with_length
from bondfit.inference.population.belonging import fit_together
from bondfit.inference.results.records import CampaignResult
from bondfit.inference.single.fitting import fit_curve
from bondfit.report.text.summary import result_summary
from bondfit.support.storage import write_json
from tests.cases import EXAMPLES, FAULTS, MEASURED, STRIP, TRILINEAR, changed, needs_faults, needs_measured, recorded

LAW = Law("bilinear", {"tau_m": 2.5, "s_e": 0.05, "s_s": 0.3})


def member(number, length, stress=1.0):
    random, specimen = np.random.default_rng(number), changed(STRIP, bond_length_mm=length)
    law = LAW.scaled(stress * np.exp(0.05 * random.standard_normal()))
    path = bondfit.simulate(law, specimen, bond_map=BondMap.random(specimen, 0.08, 25, number))
    slips, loads = path.record(np.linspace(0, 0.999 * path.snapback.slip_mm, 150))
    return Curve(slips, loads + 0.003 * loads.max() * random.standard_normal(150), name=f"test {number}"), specimen


MEMBERS = [member(number, length) for number, length in enumerate((170, 170, 170, 330, 330, 330))]


def test_many_replicates_do_not_turn_their_common_error_into_a_trend():
    lengths = np.repeat([60.0, 230.0], 50)
    noise = 0.05 * np.random.default_rng(0).standard_normal(100)
    low, far_lower = (noise + np.log(ratio) * (lengths > 100) for ratio in (0.83, 0.6))
    assert trend_with_length(Readings(low, np.full(100, 0.13**2)), lengths) is None
    assert trend_with_length(Readings(low, np.zeros(100)), lengths) == pytest.approx(0.83, rel=0.03)
    assert trend_with_length(Readings(far_lower, np.full(100, 0.13**2)), lengths) == pytest.approx(0.6, rel=0.03)


def test_a_series_is_pooled_again_without_fitting_any_test(monkeypatch):
    settings = FitSettings()
    tests = [fit_curve(curve, specimen, settings) for curve, specimen in MEMBERS[2:5]]
    first = fit_together("series", tests, [], settings)
    monkeypatch.setattr(Objective, "linearise", lambda *_: pytest.fail("a test was fitted again"))
    assert fit_together("series", tests, [], settings).law == first.law


def test_the_example_campaign():
    series = bondfit.fit_campaign(EXAMPLES / "campaign.csv").series[0]
    assert (series.status, series.law.family, series.outliers) == ("good", "bilinear", ())
    for name, truth in (("peak_stress_mpa", 2.5), ("fracture_energy_n_per_mm", 0.375)):
        low, high = series.intervals[name]
        assert 0.8 * truth < low < truth < high < 1.25 * truth
    own = np.mean([member.own_law.peak_stress for member in series.members])
    assert series.scatter["peak_stress_mpa"].mean == pytest.approx(own, rel=0.03)
    assert 0.04 < series.scatter["peak_stress_mpa"].cov < 0.16
    for capacity in series.capacities:
        peaks = [
            one.check.measured_load_n.max()
            for one in series.members
            if one.specimen.bond_length_mm == capacity.bond_length_mm
        ]
        assert capacity.design_n < capacity.characteristic_n < min(peaks)


@pytest.mark.parametrize(("length", "bond", "gain"), [(330, 0.3, 1.0), (170, 1.0, 0.55)])
def test_a_specimen_that_does_not_belong_is_named_and_kept(length, bond, gain, tmp_path):
    curve, specimen = member(9, length, bond)
    curve = dataclasses.replace(curve, load_n=gain * curve.load_n)
    series = bondfit.fit_series([*MEMBERS, (curve, specimen)])
    assert (series.status, series.outliers, len(series.members)) == ("good", ("test 9",), 7)
    without = series.without_outliers
    assert without.law == bondfit.fit_series(MEMBERS).law
    assert series.capacities[0].characteristic_n < without.capacities[0].characteristic_n
    assert "Without test 9" in result_summary(series)
    write_json(tmp_path / "results.json", saved := CampaignResult((), (series,)).to_dict())
    assert bondfit.read_results(tmp_path / "results.json").to_dict() == saved


@pytest.mark.parametrize("options", [{"unevenness": 0}, {"unevenness": 0, "exact_specimen": True}, {"refine": False}])
def test_a_series_that_the_solver_alone_pools_has_its_tests_law(options):
    series = bondfit.fit_campaign(EXAMPLES / "ideal_joints.csv", law="trilinear", **options).series[0]
    assert (series.peak_stress_mpa, series.fracture_energy_n_per_mm) == pytest.approx((2.0, 0.325), rel=0.03)


def test_a_record_that_is_listed_twice_counts_once():
    curve, specimen = MEMBERS[0]
    twice = [*MEMBERS[:3], (dataclasses.replace(curve, name="copy"), specimen)]
    series, once = (bondfit.fit_series(tests, law="bilinear") for tests in (twice, twice[:3]))
    assert (series.left_out, series.capacities) == (("copy",), once.capacities)
    assert "repeats the record of test 0" in series.warnings[0]


def test_junk_and_missing_files_fail_alone():
    junk = Curve(np.linspace(0, 1, 200), np.random.default_rng(0).uniform(0, 9000, 200), name="junk")
    series = bondfit.fit_series([*MEMBERS, (junk, STRIP), ("missing.csv", STRIP)])
    assert (series.status, series.left_out, series.outliers) == ("good", ("missing.csv", "junk"), ())
    assert series.law == bondfit.fit_series(MEMBERS).law
    assert all(name in " ".join(series.warnings) for name in series.left_out)


def test_lengths_that_disagree_are_said_to():
    series = bondfit.fit_series([*MEMBERS[:3], *(member(number, 330, 1.6) for number in (3, 4, 5))])
    assert (series.status, series.capacities) == ("poor", ())
    assert "bond lengths disagree" in series.message


def test_what_a_member_leaves_open_is_not_averaged_in():
    short = changed(STRIP, bond_length_mm=60)
    whole = [(recorded(TRILINEAR, short, 0.5, noise=0.004, seed=seed), short) for seed in range(3)]
    early = [(recorded(TRILINEAR, short, 0.15, noise=0.004, seed=seed), short) for seed in range(3, 8)]
    series = bondfit.fit_series([*whole, *early], law="trilinear")
    assert series.law.parameters == pytest.approx(TRILINEAR.parameters, rel=0.03)
    assert series.scatter["tau_r"].mean == pytest.approx(0.2, rel=0.03)
    unseen = bondfit.fit_series(early, law="trilinear")
    assert "tau_r" in unseen.undetermined
    assert "tau_r" not in unseen.scatter
    assert np.ptp(unseen.intervals["tau_r"]) > 0.5


def test_scatter_is_the_sample_deviation_less_the_tests_own():
    values = np.array([9.0, 10.5, 12.0, 8.0])
    assert between_specimens(Readings(values, np.zeros(4)))[::2] == pytest.approx((values.mean(), values.std(ddof=1)))
    assert between_specimens(Readings(values, np.ones(4)))[2] == pytest.approx(np.sqrt(values.var(ddof=1) - 1))


def test_false_alarms_are_rare_and_two_outliers_do_not_hide_each_other():
    random, lengths = np.random.default_rng(0), [100, 200, 400] * 3
    series = [Readings(0.1 * random.standard_normal(9), np.zeros(9)) for _ in range(400)]
    assert np.mean([bool(outliers_among(one) or trend_with_length(one, lengths)) for one in series]) < 0.04
    assert set(outliers_among(Readings(series[0].values - 0.6 * (np.arange(9) < 2), np.zeros(9)))) == {0, 1}


@needs_faults
def test_a_campaign_from_another_solver():
    series = bondfit.fit_campaign(FAULTS / "joints/campaign.csv").series[0]
    assert (series.status, series.law.family, len(series.capacities)) == ("good", "exponential", 3)
    for name, truth in (("peak_stress_mpa", 2.94), ("fracture_energy_n_per_mm", 0.279)):
        assert 0.85 * truth < series.intervals[name][0] < truth < series.intervals[name][1] < 1.2 * truth


@needs_measured
def test_the_measured_textile_series():
    series = bondfit.fit_campaign(MEASURED / "curves/textile/campaign.csv").series[0]
    prediction = bondfit.predict(series, bond_length_mm=200)
    assert series.status == "good"
    assert prediction.peak_load_interval_n == pytest.approx((prediction.peak_load_n,) * 2, rel=0.45)


def test_a_weak_specimen_whose_fit_is_poor_is_left_out_but_bounds_the_design_values():
    curve, specimen = member(9, 330, 1.0)
    weak = dataclasses.replace(curve, load_n=0.55 * curve.load_n)
    series = bondfit.fit_series([*MEMBERS, (weak, specimen)], ended="failure")
    assert (series.status, series.left_out, len(series.members)) == ("good", ("test 9",), 6)
    assert max(capacity.characteristic_n for capacity in series.capacities) <= weak.load_n.max()
