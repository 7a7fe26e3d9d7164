"""Predictions for a new specimen: their interval's parts, the length term, and each series' check of itself."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

import bondfit
from bondfit import Law, Specimen
from bondfit.cli import main
from bondfit.datasets.peaks import read_peaks
from bondfit.inference.peaks import model
from bondfit.inference.peaks.likelihood import Likelihood
from bondfit.inference.population.length_term import acting
from bondfit.inference.results.parts import LengthTerm
from bondfit.inference.results.records import CampaignResult
from bondfit.report.text.summary import result_summary
from tests.cases import STRIP, changed, recorded
from tests.inference.test_peaks import table

BAR = {"modulus_mpa": 50_000, "diameter_mm": 16}
BAR_LAW = Law("trilinear", {"tau_m": 12.0, "s_e": 1.0, "s_s": 9.0, "tau_r": 4.0})
STRIP_LAW = Law("bilinear", {"tau_m": 4.0, "s_e": 0.04, "s_s": 0.3})


def bar_load(length, exponent):
    return 15 * np.pi * 16 * length * (length / 64) ** exponent


def bars(substrate, exponent, lengths=(32, 64, 128)):
    lengths = np.repeat(lengths, 3)
    loads = bar_load(lengths, exponent) * np.resize([0.97, 1.0, 1.03], len(lengths))
    return pd.DataFrame({**BAR, "substrate": substrate, "bond_length_mm": lengths, "load_n": loads})


def curves(law, specimen, lengths, slip, factor=lambda length: 1.0):
    joints = [changed(specimen, bond_length_mm=length) for length in lengths]
    return [
        (recorded(law.scaled(factor(joint.bond_length_mm)), joint, slip, noise=0.003, seed=seed), joint)
        for seed, joint in enumerate(joints)
    ]


@pytest.fixture(scope="module")
def weakening():
    return bondfit.fit_peaks(bars("concrete", -0.4)).series[0]


def test_the_acting_joint_carries_what_a_law_of_scaled_stress_and_the_same_energy_gives():
    joint, term = changed(STRIP, bond_length_mm=60, radius_mm=900), LengthTerm(30.0, -0.4, (-0.5, -0.3))
    factor = term.factor_at(60)
    scaled = Law("bilinear", {"tau_m": 4.0 * factor, "s_e": 0.04 / factor, "s_s": 0.3 / factor})
    expected = bondfit.simulate(scaled, joint).peak.load_n
    assert bondfit.simulate(STRIP_LAW, acting(joint, term)).peak.load_n == pytest.approx(expected, rel=1e-6)


def test_bars_that_lose_stress_with_length_are_predicted_so(weakening):
    low, high = weakening.length_term.interval
    assert (weakening.status, low < -0.4 < high < -0.1) == ("good", True)
    prediction = bondfit.predict(weakening, bond_length_mm=200)
    assert prediction.peak_load_n == pytest.approx(bar_load(200, -0.4), rel=0.08)
    assert prediction.curve.load_n.max() == pytest.approx(prediction.peak_load_n, rel=0.01)
    anchorage = bondfit.predict(weakening, load_n=prediction.peak_load_n).anchorage
    assert anchorage.length_mm == pytest.approx(200, rel=0.01)
    assert [one.mean_n for one in weakening.capacities] == pytest.approx(bar_load(np.array([32, 64, 128]), -0.4), 0.04)


def test_the_tests_overrule_the_length_term_of_their_kind():
    (series,) = bondfit.fit_peaks(bars("concrete", 0.0, (16, 32, 64))).series
    assert (series.status, series.length_term.exponent) == ("good", pytest.approx(0, abs=0.1))


def test_the_length_term_and_check_are_shown_stored_and_read_back(weakening, tmp_path, capsys):
    text = result_summary(weakening)
    assert ("to the power -0." in text, text.count("3 of 3  passes")) == (True, 3)
    assert "WARNING: the law leaves out that bond goes as" in bondfit.export_law(weakening, "opensees-py")
    bondfit.write_report(weakening, tmp_path / "report.html")
    assert "Each length, predicted from the others" in (tmp_path / "report.html").read_text()
    stored = CampaignResult((), (weakening,)).to_dict()
    (tmp_path / "results.json").write_text(json.dumps(stored))
    (read,) = bondfit.read_results(tmp_path).series
    assert (read.length_term, read.length_check) == (weakening.length_term, weakening.length_check)
    assert main(["predict", str(tmp_path), "--bond-length", "200"]) == 0
    assert "scatter between specimens" in capsys.readouterr().out
    stored["series"][0]["length_term"]["reference_mm"] = 0
    (tmp_path / "results.json").write_text(json.dumps(stored))
    with pytest.raises(bondfit.BondfitError, match="damaged"):
        bondfit.read_results(tmp_path)


def test_curves_of_bars_that_lose_stress_with_length_are_one_good_series():
    bar = Specimen(**BAR, bond_length_mm=48, substrate="concrete")
    series = bondfit.fit_series(curves(BAR_LAW, bar, [32, 32, 64, 64, 128, 128], 10, lambda at: (at / 64) ** -0.4))
    assert (series.status, series.length_term.exponent) == ("good", pytest.approx(-0.4, abs=0.08))
    assert [member.peak_ratio for member in series.members] == pytest.approx([1] * 6, abs=0.06)


def test_the_check_is_what_the_other_lengths_predict():
    tests = curves(STRIP_LAW, STRIP, [50, 50, 100, 100, 250, 250], 1.0)
    longest = bondfit.fit_series(tests).length_check[-1]
    prediction = bondfit.predict(bondfit.fit_series(tests[:4]), bond_length_mm=250)
    assert (longest.predicted_n, *longest.interval_n) == pytest.approx(
        (prediction.peak_load_n, *prediction.peak_load_interval_n), rel=0.02
    )
    assert longest.peaks_n == pytest.approx([curve.load_n.max() for curve, _ in tests[4:]], rel=0.01)


def test_a_series_whose_middle_length_is_far_from_the_others_is_poor():
    tests = table([30, 120, 180, 250])
    tests.loc[tests.bond_length_mm == 180, "load_n"] *= 0.72
    (series,) = bondfit.fit_peaks(tests).series
    assert (series.status, series.capacities, series.outliers) == ("poor", (), ())
    assert [check.bond_length_mm for check in series.length_check if not check.passes] == [180]


def test_one_test_predicts_with_the_usual_scatter_and_more_doubt_further_away():
    ((curve, joint),) = curves(STRIP_LAW, STRIP, [250], 1.0)
    result = bondfit.fit(curve, joint)
    same, longer, thicker = (
        bondfit.predict(result, **change) for change in ({}, {"bond_length_mm": 700}, {"thickness_mm": 0.5})
    )
    assert same.doubt.law < 0.1 < same.doubt.scatter
    assert same.doubt.step < 0.01 < longer.doubt.step < thicker.doubt.step
    for one in (same, longer, thicker):
        low, high = one.peak_load_interval_n
        parts = np.log1p(dataclasses.astuple(one.doubt))
        assert np.linalg.norm(parts) == pytest.approx(np.log(high / low) / 2)
        assert one.curve.high_n.max() == pytest.approx(high, rel=0.08)


def test_a_doubled_peak_is_named_and_raises_no_design_value():
    tests = table([30, 60, 120, 250]).assign(name=[f"T{number}" for number in range(12)])
    tests.loc[10, "load_n"] *= 2
    (series,) = bondfit.fit_peaks(tests).series
    assert (series.status, series.outliers) == ("good", ("T10",))
    assert series.capacities[-1].mean_n == pytest.approx(tests.load_n[[9, 11]].mean(), rel=0.05)
    for own, without in zip(series.capacities, series.without_outliers.capacities, strict=True):
        assert own.characteristic_n <= without.characteristic_n


def test_many_measured_sizes_are_solved_as_few_and_give_the_same_loads():
    random = np.random.default_rng(3)
    sizes = {"bond_length_mm": random.uniform(20, 200, 40), "diameter_mm": random.uniform(10, 20, 40)}
    rows = read_peaks(pd.DataFrame({**BAR, **sizes, "substrate": "concrete", "load_n": 5e4}))[0]
    unknowns, loads = model.any_law(random.standard_normal((50, 8)), rows), Likelihood(rows).loads
    solved = loads.solved(unknowns)
    exact = np.log([model.computed(unknowns, row.specimen)[:, -1] for row in rows])
    assert len(solved) == 7
    assert np.quantile(np.abs(loads.of_all(solved, unknowns) - exact), 0.99) < 0.01
