"""Comparisons, trends, the paper's table, and the law along a trend."""

import dataclasses
import io
import itertools
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import bondfit
from bondfit import BondfitError
from bondfit.cli import main
from bondfit.datasets.example import example_study
from bondfit.datasets.peaks import read_peaks
from bondfit.datasets.reading.campaign import Entry
from bondfit.inference.campaign import settings_for
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population import readings
from bondfit.inference.population.comparison import comparisons_of
from bondfit.inference.population.conditions import rows_for_study
from bondfit.inference.population.design import series_capacity
from bondfit.inference.population.levels import levels_of
from bondfit.inference.population.measured import measured_of
from bondfit.inference.population.studies import Question, with_study
from bondfit.inference.population.trend import trend_of
from bondfit.inference.results.stored import results_from
from bondfit.report.documents.formats import report_bytes
from bondfit.report.text.summary import capacity_note
from tests.cases import STRIP, changed
from tests.inference.test_peaks import table

G, TAU, PEAK = "fracture_energy_n_per_mm", "peak_stress_mpa", "peak_load_n"
LAW, SHORT = bondfit.Law("bilinear", {"tau_m": 4.0, "s_e": 0.04, "s_s": 0.3}), changed(STRIP, bond_length_mm=40)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, content in example_study().items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    flags = ["--reference", "Control", "--against", "exposure_days", "--no-figures", "--out", str(folder / "out")]
    assert main(["fit", str(folder / "campaign.csv"), *flags]) == 0
    return bondfit.read_results(folder / "out")


def reading(series, log, length=200, **columns):
    return readings.Test(series, columns, changed(STRIP, bond_length_mm=length), {G: log}, {G: 0.2}, False)


def test_the_example_loses_what_it_was_made_to_lose(study):
    last = study.comparisons[-1]
    assert (last.series, last.reference, last.shape_changed) == ("8 months", "control", False)
    for key in (TAU, G):
        assert last.intervals[key][0] < 0.656 < last.intervals[key][1] < 1
        assert last.exceeds_scatter[key]
    assert len({series.law.family for series in study.series}) == 1


def test_a_ratio_is_students_with_the_usual_scatter_as_two_more_tests():
    # Each group's squares are those of the usual scatter, so that pooling leaves it as it is.
    own = readings.USUAL[G] * np.array([-1.0, 0.0, 1.0])
    tests = [reading(name, mean + log) for name, mean in (("a", 0.0), ("b", -0.3)) for log in own]
    (found,) = comparisons_of(tests, ["a", "b"], "a")
    expected = stats.t.interval(0.9, 6, -0.3, readings.USUAL[G] * np.sqrt(2 / 3))
    assert found.intervals[G] == pytest.approx(np.exp(expected))


def test_an_error_of_one_bond_length_cancels_only_between_like_lengths():
    like = [reading(name, 0.5 * (length == 80), length) for name in "ab" for length in (80, 80, 300, 300)]
    unlike = [reading(name, 0.0, length) for name, length in (("a", 80), ("b", 300)) for _ in range(4)]
    (near,), (far,) = (comparisons_of(tests, ["a", "b"], "a") for tests in (like, unlike))
    assert near.ratios[G] == pytest.approx(1)
    assert near.intervals[G][1] < 1.12 < 1.5 < far.intervals[G][1]


@pytest.mark.parametrize(
    ("form", "kept"),
    [
        ("linear", lambda x: 1 - 0.006 * x),
        ("decay to a floor", lambda x: 0.4 + 0.6 * np.exp(-x / 12)),
        ("transition", lambda x: 0.6 - 0.4 * np.tanh((x - 70) / 25)),
    ],
)
def test_a_trend_finds_its_form(form, kept):
    trend = trend_of([reading(None, np.log(kept(x)), days=x) for x in np.linspace(0, 100, 40)], "days", G)
    assert trend.form == form
    assert trend.retention == pytest.approx(kept(np.array(trend.at)), rel=0.03)


def test_a_trend_follows_a_bond_that_cures_before_it_decays():
    kept = {0: 1.0, 30: 1.4, 90: 1.1, 240: 0.6}
    trend = trend_of([reading(None, np.log(kept[x]), days=x) for x in kept for _ in range(4)], "days", G)
    assert trend.form == "no simple form"
    assert np.interp(list(kept), trend.at, trend.retention) == pytest.approx(list(kept.values()), rel=0.05)


def test_a_value_that_was_tested_at_another_length_still_counts_in_a_trend():
    def halfway(kept):
        joints = {0: (1.0, 200), 50: (kept, 300), 100: (0.3, 200)}
        tests = [reading(None, np.log(own[0]), own[1], days=x) for x, own in joints.items() for _ in range(4)]
        trend = trend_of(tests, "days", G)
        assert [value for at, value in trend.tests if at == 50] == pytest.approx([kept] * 4)
        return np.interp(50, trend.at, trend.retention)

    assert halfway(0.32) < 0.45 < 0.6 < halfway(1.0)


def crossed(named):
    """Two adhesives that start apart and lose unlike shares. `named` gives a test's series and own columns."""
    tests = []
    for (adhesive, start, loss), x, twin in itertools.product((("A", 0, 0.1), ("B", -0.4, 0.6)), (0, 50, 100), "ab"):
        (series, columns), log = named(adhesive, x, twin), start + np.log1p(-loss * x / 100)
        tests.append(reading(series, log, days=x, **columns)._replace(logs={G: log, PEAK: log}))
    return tests


@pytest.mark.parametrize(
    "named",
    [
        lambda adhesive, x, twin: (adhesive, {"twin": twin}),
        lambda adhesive, x, twin: (f"{adhesive}_{x}d", {}),
        lambda adhesive, x, twin: (f"batch {ord(adhesive) + x}", {"adhesive": adhesive}),
        lambda adhesive, x, twin: (f"day {x}", {"twin": twin, "adhesive": adhesive}),
        lambda adhesive, x, twin: (None, {"adhesive": adhesive}),
    ],
)
def test_a_second_factor_gives_a_trend_for_each_level_however_it_is_stated(named):
    tests = crossed(named)
    levels = {name: [tests[place] for place in own] for name, own in levels_of(tests, "days").items()}
    kept = {name: trend_of(own, "days", G).retention[-1] for name, own in levels.items()}
    assert kept == pytest.approx({"A": 0.9, "B": 0.4}, rel=0.03)


def test_levels_share_their_control():
    tests = crossed(lambda adhesive, x, twin: (adhesive if x else "control", {}))
    assert levels_of(tests, "days") == {"A": [0, 1, 6, 7, 2, 3, 4, 5], "B": [0, 1, 6, 7, 8, 9, 10, 11]}


def test_series_that_follow_each_other_along_the_column_make_one_trend():
    tests = [reading(f"C{grade}", 0.0, strength=grade + off) for grade in (20, 40) for off in (-1, 0, 2)]
    assert levels_of(tests, "strength") == {"": list(range(6))}


@pytest.fixture(scope="module")
def two_adhesives():
    """The second has half the stress and energy. Each loses 30 % of them in 90 days."""
    tables = [
        table([30, 250], name, 4 * share * kept, 0.6 * share * kept).assign(days=days)
        for name, share in (("A", 1), ("B", 0.5))
        for days, kept in ((0, 1), (90, 0.7))
    ]
    return bondfit.fit_peaks(pd.concat(tables), against="days")


def test_a_law_at_a_value_is_that_of_one_level(two_adhesives):
    with pytest.raises(BondfitError, match="--which: A; B"):
        bondfit.predict(two_adhesives, at=0)
    for name in "AB":
        found = bondfit.predict(two_adhesives, at=0, which=name, bond_length_mm=250)
        tested = bondfit.predict(two_adhesives, which=f"{name}, days 0", bond_length_mm=250)
        assert found.peak_load_n == pytest.approx(tested.peak_load_n, rel=0.04)
    header = " ".join(bondfit.export_law(two_adhesives, "opensees-py", at=30, which="b").replace("#", "").split())
    assert "law for B at days = 30, from 12 tests: series B, days 0, series B, days 90" in header
    assert "Fitted to" not in header


def test_the_interval_along_a_trend_grows_with_the_step_from_the_tests(two_adhesives):
    found = {at: bondfit.predict(two_adhesives, at=at, which="A").peak_load_interval_n for at in (45, 90, 105)}
    widths = {at: high / low for at, (low, high) in found.items()}
    assert 1.15 < widths[90] < min(widths[45], widths[105])


def test_levels_reach_the_file_the_table_and_the_figure(two_adhesives):
    assert results_from(json.loads(json.dumps(two_adhesives.to_dict())), "").trends == two_adhesives.trends
    kept = two_adhesives.to_frame("retention").query("quantity == 'peak_load_n' and at == 90")
    assert dict(zip(kept.level, kept.retention, strict=True)) == pytest.approx({"A": 0.77, "B": 0.74}, abs=0.05)
    assert "B: peak stress" in two_adhesives.plot_trend().get_legend_handles_labels()[1]


def test_unlike_series_that_nothing_tells_apart_give_no_law(two_adhesives):
    series = [dataclasses.replace(one, name=name) for one, name in zip(two_adhesives.series, "pqrs", strict=True)]
    found = with_study(dataclasses.replace(two_adhesives, series=tuple(series)), Question(None, "days"))
    with pytest.raises(BondfitError, match="that of none of them"):
        bondfit.predict(found, at=0)


def test_dates_stay_apart():
    dated = pd.concat([table([30, 250]).assign(cast=date) for date in (20240101, 20240115)])
    rows, _ = rows_for_study(read_peaks(dated)[0], None, "cast")
    assert [name[-13:] for name in dict.fromkeys(row.series for row in rows)] == ["cast 20240101", "cast 20240115"]


def test_peaks_that_each_have_their_own_value_give_a_trend_as_far_as_like_lengths_show_it():
    def load_trend(strengths):
        peaks = table([20, 40, 80, 250]).assign(strength=strengths)
        found = bondfit.fit_peaks(peaks.assign(load_n=peaks.load_n * (strengths / 20) ** 0.3), against="strength")
        return next(one for one in found.trends if one.quantity == PEAK)

    strengths = np.linspace(20, 50, 12)
    crossing = load_trend(strengths[[0, 4, 8, 9, 5, 1, 10, 6, 2, 3, 7, 11]])
    confounded = load_trend(strengths[[0, 1, 2, 5, 4, 3, 6, 7, 8, 11, 10, 9]])  # the longer, the stronger
    assert 1 < crossing.retention_low[-1] < 2.5**0.3 < crossing.retention_high[-1]
    assert confounded.retention_low[-1] < crossing.retention_low[-1]
    assert confounded.retention_high[-1] > crossing.retention_high[-1]


def test_the_same_curves_in_two_series_are_named(folder):
    first = pd.read_csv(folder / "campaign.csv").head(2)
    found = bondfit.fit_campaign(pd.concat([first, first.assign(series="again")]), folder=folder, reference="control")
    assert all("share curves" in " ".join(one.warnings) for one in found.series)
    assert "D0_1.csv is D0_1.csv of control" in found.comparisons[0].message


@pytest.mark.parametrize("cut", [{"range_mm": (None, 0.05)}, {"exclude_mm": [(0.05, 0.2)]}])
def test_the_measured_peak_is_the_same_whatever_range_was_fitted(cut):
    slips, loads = bondfit.simulate(LAW, SHORT).record(np.linspace(0, 0.3, 120))
    series = bondfit.fit_series([(bondfit.Curve(slips, share * loads), SHORT) for share in (1, 1.04)], **cut)
    assert series.members[0].check.measured_load_n.max() < 0.97 * loads.max()
    assert series.members[0].measured_peak_n == pytest.approx(loads.max(), rel=0.005)
    assert next(iter(series.measured.values()))[PEAK].mean == pytest.approx(1.02 * loads.max(), rel=0.005)


def test_the_even_joints_misfit_is_what_a_reader_would_compute(study):
    """Where it is upright, as at a snap-back, the ruler measures to the side. So these records end before that."""
    evens = [bondfit.simulate(one.law, one.specimen).record(one.check.slip_mm)[1] for one in study.results]
    result, even = next(pair for pair in zip(study.results, evens, strict=True) if pair[1][-1] > 0.5 * pair[1].max())
    missed = (even - result.check.measured_load_n) / result.measured_peak_n
    assert result.check.mean_law_nrmse == pytest.approx(np.sqrt(np.mean(missed**2)), rel=0.1)
    assert f"the law misses by {result.check.mean_law_nrmse:.1%}" in " ".join(str(result).split())
    assert result.check.mean_law_nrmse > result.check.nrmse


@pytest.mark.parametrize("mode", ["Fibre fracture.", None, "kaputt"])
def test_strips_that_all_broke_limit_the_prediction_with_or_without_their_mode(tmp_path, mode):
    long, rows = changed(STRIP, bond_length_mm=250), []
    broke = 0.85 * bondfit.simulate(LAW, long).peak.load_n
    for number, (joint, share) in enumerate(((SHORT, 0.98), (SHORT, 1.02), (long, 0.99), (long, 1.01))):
        slips, loads = bondfit.simulate(LAW, joint).record(np.linspace(0, 0.3, 200))
        loads = share * loads * (np.maximum.accumulate(loads) < broke)
        np.savetxt(tmp_path / f"{number}.csv", np.c_[slips, loads], "%.6g", ",", header="slip_mm,load_n", comments="")
        rows.append(joint.to_dict() | {"file": f"{number}.csv", "failure_mode": mode if joint is long else None})
    found = bondfit.fit_campaign(pd.DataFrame(rows), folder=tmp_path, series="strips")
    prediction = bondfit.predict(found, bond_length_mm=250)
    assert (prediction.governing_mode, prediction.peak_load_n) == ("rupture", pytest.approx(broke, rel=0.02))
    assert ("is taken to have broken" in found.series[0].warnings[0]) == (mode != "Fibre fracture.")
    assert any("'kaputt'" in text for text in found.results[-1].warnings) == (mode == "kaputt")


def test_a_third_series_at_another_length_costs_the_others_nothing():
    tests = [reading(name, 0.0, length) for name, length in (("a", 200), ("b", 200), ("c", 60)) for _ in range(4)]
    near, far = comparisons_of(tests, ["a", "b", "c"], "a")
    assert near.intervals[G][1] < 1.12 < 1.5 < far.intervals[G][1]
    assert ("unlike bond lengths" in near.message, "unlike bond lengths" in far.message) == (False, True)


def test_poor_and_lone_tests_are_named_in_a_comparison(study):
    control, aged = ([one for one in study.results if one.series == name] for name in ("control", "8 months"))
    results = (dataclasses.replace(control[0], status="poor"), *control[1:], aged[0])
    found = with_study(dataclasses.replace(study, results=results, series=()), Question("control"))
    assert "Not counted: D0_1.csv. With one test in 8 months" in found.comparisons[0].message
    assert found.comparisons[0].ratios[G] == pytest.approx(
        aged[0].fracture_energy_n_per_mm / stats.gmean([one.fracture_energy_n_per_mm for one in control[1:]]), rel=0.01
    )


def test_the_retention_table_gives_the_tests_own_beside_the_trends(study):
    row = study.to_frame("retention").query("quantity == 'peak_load_n' and at == 240").iloc[0]
    peaks = study.to_frame().groupby("exposure_days").measured_peak_n.agg(stats.gmean)
    assert (row.tests, row.tests_retention) == (4, pytest.approx(peaks[240] / peaks[0]))


def test_unlike_sections_are_measured_apart(study):
    first, second = study.results[:2]
    narrow = dataclasses.replace(second, specimen=changed(second.specimen, width_mm=50))
    assert list(measured_of([first, narrow])[0]) == [
        "L 220 mm, area 16.5 mm², perimeter 100 mm",
        "L 220 mm, area 8.25 mm², perimeter 50 mm",
    ]


@pytest.mark.parametrize(
    ("mode", "ended"), [("FRP rupture", "rupture"), ("rupture of the bar", "rupture"), ("concrete rupture", None)]
)
def test_a_failure_mode_that_names_a_rupture_ends_a_curve_so(mode, ended):
    entry = Entry("a.csv", None, STRIP, columns={"Failure mode": mode})
    assert settings_for(entry, FitSettings()).ended == ended


def test_a_low_design_load_is_explained_once_for_series_of_any_size():
    note = capacity_note([("", series_capacity(200, None, 1e4, np.linspace(0.9, 1.1, n))) for n in (4, 6, 4)])
    assert note.count("so low") == 1
    assert "because 4 to 6 tests say little about the scatter: it lies 6.4 to 11.4 standard" in note


def test_the_law_along_a_trend(study):
    (trend,) = (one for one in study.trends if one.quantity == G)
    capacities = [bondfit.predict(study, at=days).peak_load_n for days in (0, 100, 240)]
    assert capacities == sorted(capacities, reverse=True)
    assert bondfit.predict(study, at=100).law.fracture_energy == pytest.approx(np.interp(100, trend.at, trend.value))
    assert "exposure_days = 100" in bondfit.export_law(study, "opensees-py", at=100)
    with pytest.raises(BondfitError, match="from 0 to 240, not 300"):
        bondfit.predict(study, at=300)


def test_the_table_of_measured_values(study):
    tests, row = study.to_frame().query("series == 'control'"), study.to_frame("measured").iloc[0]
    peaks = tests.measured_peak_n
    assert (row.peak_load_n, row.peak_load_n_cov) == pytest.approx((peaks.mean(), peaks.std() / peaks.mean()))
    assert (row.mean_bond_stress_mpa, row.reinforcement_stress_mpa) == pytest.approx(
        peaks.mean() / np.array([22000, 16.5])
    )
    assert (row.failure_modes, set(tests.exposure_days)) == ("4 debonding", {0})
    assert set(tests.series_peak_stress_mpa) == {study.to_frame("series").peak_stress_mpa[0]}


def test_a_study_reaches_the_report_the_workbook_and_the_figures(study):
    short = dataclasses.replace(study, results=(), series=study.series[:1])
    page = report_bytes(short, "html").decode()
    assert all(
        words in page for words in ("Ratios to series control", "Retention against exposure_days", "Slip at peak")
    )
    assert {"Measured", "Comparisons", "Retention"} <= set(
        openpyxl.load_workbook(io.BytesIO(report_bytes(short, "xlsx"))).sheetnames
    )
    assert study.plot_trend().get_xlabel() == "exposure_days"
    axes = study.results[0].plot_curve(load_as="axial-stress")
    assert max(axes.lines[0].get_ydata()) == pytest.approx(study.results[0].check.measured_load_n.max() / 16.5)
    assert json.loads(json.dumps(study.to_dict()))["comparisons"][0]["reference"] == "control"


@pytest.mark.parametrize(
    ("change", "asked", "words"),
    [
        ({}, {"reference": "contrl"}, "Did you mean 'control'"),
        ({}, {"against": "exposure"}, "Did you mean 'exposure_days'"),
        ({"exposure_days": "wet"}, {"against": "exposure_days"}, "D0_1.csv has 'wet'"),
        ({"exposure_days": 3}, {"against": "exposure_days"}, "at least two values"),
        ({"series": "one"}, {"reference": "one"}, "at least two series"),
        ({"yeild_mpa": 500}, {}, "Did you mean 'yield_mpa'"),
    ],
)
def test_a_bad_question_is_refused_before_any_fit(folder, change, asked, words):
    with pytest.raises(BondfitError, match=words):
        bondfit.fit_campaign(pd.read_csv(folder / "campaign.csv").assign(**change), folder=folder, **asked)
