"""Comparisons, trends, the paper's table, and the law along a trend."""

import dataclasses
import io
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
from bondfit.datasets.reading.campaign import Entry
from bondfit.inference.campaign import settings_for
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population import readings
from bondfit.inference.population.comparison import comparisons_of
from bondfit.inference.population.design import series_capacity
from bondfit.inference.population.measured import measured_of
from bondfit.inference.population.studies import Question, with_study
from bondfit.inference.population.trend import trend_of
from bondfit.report.documents.formats import report_bytes
from bondfit.report.text.summary import capacity_note
from tests.cases import STRIP, changed

G, TAU = "fracture_energy_n_per_mm", "peak_stress_mpa"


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


def test_materials_that_each_run_through_a_trend_keep_their_own_level():
    tests = [reading(name, level - x / 200, days=x) for name, level in (("a", 0), ("b", 1)) for x in (0, 50, 100) * 2]
    trend = trend_of(tests, "days", G)
    assert 0.5 < trend.retention_low[-1] < np.exp(-0.5) < trend.retention_high[-1] < 0.72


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
