"""The page says what the command line says, and hides nothing that was left out."""

import dataclasses
import json
import re

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.datasets.example import example_study
from bondfit.strength.laws import laws_for
from tests.cases import EXAMPLES
from tests.service.browser import (
    CURVES,
    EXPORTS,
    add,
    column,
    csv_of,
    downloaded,
    enter,
    fit,
    paste,
    press,
    settle,
    statuses,
    traces,
    up_to_date,
    view,
)

PEAKS = (40, 9500), (80, 15800), (200, 17600), (200, 9000)


def test_exclusions_cuts_and_mixed_widths_reach_the_series_and_its_prediction(page, tmp_path):
    add(page, {name: EXPORTS[name] for name in ("L110_1.csv", "L220_1.csv", "L380_1.csv")})
    rows = "110\t250000\t0.165\t100", "220\t250000\t0.165\t104", "380\t250000\t0.165\t100"
    paste(page, "Bond length L (mm) of L110_1.csv", "\n".join(rows))
    page.get_by_label("Use L380_1.csv").uncheck()
    press(page, "L220_1.csv")
    view(page, "Columns")
    page.get_by_label("Leave out from (mm)").fill("0.6")
    enter(page, "Leave out to (mm)", "0.65")
    fit(page, "bilinear")
    press(page, "Series A")
    expect(page.locator("#verdict")).to_contain_text("L380_1.csv")
    expect(page.locator("#left-out")).to_contain_text("L220_1.csv: 0.6 to 0.65 mm left out")

    view(page, "Predict")
    settle(page)
    expect(page.locator("#ask-name")).to_contain_text("like L110_1.csv")
    page.locator("#asked-bond_length_mm").fill("60")
    enter(page, "Load to anchor (kN)", "90")
    expect(page.locator("#predicted")).to_contain_text("No length is enough")
    settle(page)
    shown = 1e3 * traces(page, "capacity-plot")[-1]["y"][0]
    press(page, "L110_1.csv")
    expect(page.locator("#asked-bond_length_mm")).to_have_value("60")

    view(page, "Export")
    results = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path))
    assert results.excluded == ("L380_1.csv",)
    assert shown == pytest.approx(bondfit.predict(results.series[0], bond_length_mm=60).peak_load_n)
    workbook = openpyxl.load_workbook(downloaded(page, "Report: Workbook", tmp_path))
    cells = " ".join(str(cell) for sheet in workbook for row in sheet.values for cell in row)
    assert "excluded L380_1.csv" in cells
    assert re.search(r"0\.60\d* to 0\.65 mm", cells)
    expect(page.locator("#placeholders")).to_contain_text("Abaqus holds placeholders")


def test_a_study_gives_ratios_a_trend_and_the_law_between_its_exposures(page, asked, tmp_path):
    files = {name: content for name, content in example_study().items() if not name.endswith(("_3.csv", "_4.csv"))}
    add(page, files)
    press(page, "Remove 6 rows without a curve")
    expect(page.get_by_label("exposure_days of D240_2.csv")).to_have_value("240")
    fit(page, "auto")
    view(page, "Study")
    page.get_by_label("Reference series").select_option("control")
    page.get_by_label("Trend against").select_option("exposure_days")
    expect(page.locator("#trend-stress-plot")).to_contain_text("exposure_days")
    expect(page.locator("#study-tables")).to_contain_text("8 months")
    enter(page, "Predict and export at", "120")
    view(page, "Export")
    up_to_date(page)
    results = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path))
    again = bondfit.fit_campaign(downloaded(page, "Save project", tmp_path), jobs=1)
    assert len({series.law.family for series in results.series}) == 1
    assert [one.ratios for one in results.comparisons] == [pytest.approx(one.ratios) for one in again.comparisons]
    assert len(again.comparisons) == 2
    assert downloaded(page, "Law: Table", tmp_path).read_text() == bondfit.export_law(results, "table", at=120)
    view(page, "Predict")
    settle(page)
    shown = 1e3 * traces(page, "capacity-plot")[-1]["y"][0]
    assert shown == pytest.approx(bondfit.predict(results, at=120).peak_load_n)

    asked.clear()
    enter(page, "Bond length L (mm) of D60_1.csv", "221")
    up_to_date(page)
    assert len(asked) == 3  # that test, the family of all, and its own series


def test_peak_loads_are_rows_that_are_fitted_alone_or_join_curves(page, tmp_path):
    rows = "".join(f"250000,0.165,100,{length},{load}\n" for length, load in PEAKS)
    (table := tmp_path / "peaks.csv").write_text(f"modulus_mpa,thickness_mm,width_mm,bond_length_mm,load_n\n{rows}")
    add(page, {"peaks.csv": table})
    statuses(page, "Not fitted", *["In its series"] * 4)
    page.get_by_label("Use row 5").uncheck()
    fit(page)
    press(page, "Series all")
    expect(page.locator("#verdict")).to_contain_text("One law gives the 3 peak loads")
    expect(page.locator("#remove-unusable")).to_be_hidden()
    assert traces(page, "curve-plot")[0]["x"] == [40, 80, 200]
    assert bondfit.read_results(downloaded(page, "Save project", tmp_path)).series[0].left_out == ("row 5",)

    add(page, {name: EXPORTS[name] for name in ("L110_1.csv", "L110_2.csv")})
    paste(page, "Bond length L (mm) of L110_1.csv", "110\n110")
    fit(page, "bilinear")
    project = bondfit.read_project(downloaded(page, "Save project", tmp_path))
    (series,) = project.results.series
    assert [member.has_curve for member in series.members] == [True, True, False, False, False]
    assert series.law == bondfit.fit_campaign(project).series[0].law


def test_cycles_a_lower_bound_and_published_laws_show_on_the_axis_of_the_record(page, tmp_path):
    curve = bondfit.read_curve(CURVES / "strip_330.csv")
    strip = dataclasses.replace(bondfit.read_specimen(EXAMPLES / "strip.toml"), substrate="concrete")
    turn = int(np.argmax(curve.slip_mm > 0.3))
    shares = 1 - 0.9 * np.sin(np.linspace(0, np.pi, 30))
    slips, loads = (np.insert(one, turn, one[turn] * shares) for one in (curve.slip_mm, curve.load_n))
    dip = np.exp(-(((curve.slip_mm - 0.45) / 0.03) ** 2))
    files = {
        "cycled.csv": csv_of("Slip (mm),Load (N)", 0.3 + slips, loads),
        "clipped.csv": csv_of("Slip (mm),Load (N)", curve.slip_mm, np.minimum(curve.load_n, 15_000)),
        "dip.csv": csv_of("Slip (mm),Load (N)", 0.3 + curve.slip_mm, curve.load_n * (1 - 0.35 * dip)),
        "s.json": json.dumps(strip.to_dict()).encode(),
    }
    add(page, files)
    fit(page, "trilinear")
    expect(column(page, "peak").nth(1)).to_have_text("≥ 15.00")
    press(page, "dip.csv")
    near = re.search(r"near ([\d.]+) mm", page.locator("#verdict").text_content())
    assert float(near[1]) == pytest.approx(0.75, abs=0.03)
    press(page, "cycled.csv")
    view(page, "Law")
    assert float(page.locator("#cycles td").first.text_content()) == pytest.approx(0.3 + slips[turn], abs=0.01)
    page.get_by_label("With published laws").check()
    law, *_ = laws_for(strip)
    expect(page.locator("#published-notes")).to_contain_text(law.source)
    assert law.model in [trace["name"] for trace in traces(page, "law-plot")]
    page.get_by_label("With published laws").uncheck()
    view(page, "Compare")
    page.get_by_label("Vertical axis").select_option("Axial stress (MPa)")
    assert max(traces(page, "curves-plot")[1]["y"]) == pytest.approx(loads.max() / 16.5, rel=0.01)
    page.get_by_label("Vertical axis").select_option("")
    reached = bondfit.read_results(downloaded(page, "Save project", tmp_path)).results[0].slip_reached_mm
    assert traces(page, "laws-plot")[0]["x"][-2] <= reached
    view(page, "Export")
    assert "Cycles" in openpyxl.load_workbook(downloaded(page, "Report: Workbook", tmp_path)).sheetnames


def test_a_plan_takes_the_selected_specimen_and_names_what_it_lacks(page):
    add(page, {"L110_1.csv": EXPORTS["L110_1.csv"], "s.toml": b"modulus_mpa=2e5\ndiameter_mm=16\nyield_mpa=500"})
    settle(page)
    press(page, "Plan")
    expect(page.locator("#planned-diameter_mm")).to_have_value("16")
    expect(page.locator("#planned-yield_mpa")).to_have_value("500")
    press(page, "Compare campaigns")
    expect(page.locator("#plan-answer")).to_contain_text("Choose a fitted “Expected law”")
    press(page, "Close")


def fit_aged_peaks(page, groups):
    """Three lengths for each group: its series, its age in days, and its share of the usual loads."""
    rows = [
        f"{series},{days},250000,0.165,100,{length},{load * share}\n"
        for series, days, share in groups
        for length, load in PEAKS[:3]
    ]
    heading = "series,days,modulus_mpa,thickness_mm,width_mm,bond_length_mm,load_n\n"
    add(page, {"peaks.csv": "".join([heading, *rows]).encode()})
    press(page, f"Use {len(rows)} rows")
    fit(page)


def test_a_series_that_runs_through_the_trends_column_says_that_its_law_is_a_mean(page, tmp_path):
    fit_aged_peaks(page, [("A", days, 1 - days / 900) for days in (0, 90)])
    press(page, "Series A")
    view(page, "Study")
    page.get_by_label("Trend against").select_option("days")
    said = "pools days from 0 to 90"
    view(page, "Law")
    expect(page.locator("#verdict")).to_contain_text(said)
    expect(page.locator("#verdict")).to_contain_text("give “Predict and export at”")
    view(page, "Predict")
    expect(page.locator("#prediction-notes")).to_contain_text(said)
    view(page, "Export")
    assert said in downloaded(page, "Abaqus: Cohesive", tmp_path).read_text()
    (series,) = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path)).series
    assert sum(said in text for text in series.warnings) == 1

    view(page, "Study")
    page.get_by_label("Trend against").select_option("")
    view(page, "Law")
    expect(page.locator("#verdict")).not_to_contain_text(said)


def test_a_study_of_two_adhesives_predicts_with_the_chosen_one(page):
    adhesives = ("A", 1), ("B", 0.6)
    fit_aged_peaks(
        page, [(f"{name}{days}", days, share * (1 - days / 300)) for name, share in adhesives for days in (0, 90)]
    )
    view(page, "Study")
    page.get_by_label("Trend against").select_option("days")
    enter(page, "Predict and export at", "0")
    expect(page.locator("#study-answer")).to_contain_text("the peak stress of B goes to")
    view(page, "Predict")
    expect(page.locator("#prediction-problem")).to_contain_text("a trend for each level")
    view(page, "Study")
    page.get_by_label("On the trend of").select_option("B")
    view(page, "Predict")
    expect(page.locator("#ask-name")).to_contain_text("days = 0 for B")
    settle(page)
    *_, measured, asked = traces(page, "capacity-plot")
    assert len(measured["y"]) == 3
    assert 1e3 * asked["y"][0] == pytest.approx(0.6 * PEAKS[0][1], rel=0.06)
