"""The page says what the command line says, and hides nothing that was left out."""

import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.datasets.example import example_study
from tests.cases import EXAMPLES
from tests.service.browser import (
    EXPORTS,
    add,
    column,
    downloaded,
    enter,
    fit,
    notice,
    paste,
    press,
    settle,
    traces,
    up_to_date,
    view,
)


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
    downloaded(page, "Abaqus: Cohesive", tmp_path)
    notice(page).to_contain_text("placeholders")


def test_a_study_gives_ratios_a_trend_and_the_law_between_its_exposures(page, tmp_path):
    files = {name: content for name, content in example_study().items() if not name.endswith(("_3.csv", "_4.csv"))}
    add(page, files)
    press(page, "Remove 6 rows without a curve")
    expect(column(page, "also").last).to_contain_text("exposure_days: 240")
    fit(page, "bilinear")
    view(page, "Study")
    page.get_by_label("Reference series").select_option("control")
    page.get_by_label("Trend against").select_option("exposure_days")
    expect(page.locator("#trend-stress-plot")).to_contain_text("exposure_days")
    expect(page.locator("#study-tables")).to_contain_text("8 months")
    enter(page, "Predict and export at", "120")
    view(page, "Export")
    up_to_date(page)
    results = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path))
    assert results.comparisons
    assert downloaded(page, "Law: Table", tmp_path).read_text() == bondfit.export_law(results, "table", at=120)


def test_a_table_of_peaks_is_fitted_and_a_plan_names_what_it_lacks(page):
    rows = "".join(f"250000,0.165,100,{length},{load}\n" for length, load in ((40, 9500), (80, 15800), (200, 17600)))
    add(page, {"peaks.csv": f"modulus_mpa,thickness_mm,width_mm,bond_length_mm,load_n\n{rows}".encode()})
    expect(page.locator("#verdict")).to_contain_text("One law gives the 3 peak loads")
    add(page, {"s.toml": EXAMPLES / "strip.toml"})
    press(page, "Plan")
    page.locator("#planned-specimens").fill("1")
    press(page, "Compare campaigns")
    expect(page.locator("#plan-answer")).to_contain_text("2")
    press(page, "Close")
