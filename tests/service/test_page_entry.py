"""No value acts unseen: what is inherited, pasted or typed shows in the table, and is checked."""

import math

import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.inference.results.project import read_project
from tests.cases import EXAMPLES, ROOT
from tests.service.browser import (
    CURVES,
    EXPORTS,
    add,
    column,
    csv_of,
    downloaded,
    enter,
    fit,
    notice,
    paste,
    press,
    settle,
    statuses,
    up_to_date,
    view,
)

STRIP = b"modulus_mpa=250000\nthickness_mm=0.165\nwidth_mm=100\nbond_length_mm=110\n"
TWO = {name: EXPORTS[name] for name in ("L110_1.csv", "L110_2.csv")}


@pytest.fixture
def saved(page, tmp_path):
    return lambda: read_project(downloaded(page, "Save project", tmp_path)).tests


def test_a_new_file_takes_only_the_section_and_a_photo_is_no_test(page, saved):
    add(page, {"L110_1.csv": TWO["L110_1.csv"], "s.toml": STRIP + b"laps=2\nyield_mpa=500"})
    expect(column(page, "also")).to_contain_text(["Joints sharing the load: 2"])
    add(page, {"L110_2.csv": TWO["L110_2.csv"], "photo.png": ROOT / "docs/fit.png"})
    notice(page).to_contain_text("Digitise")
    notice(page).to_contain_text("but not its")
    assert [test.specimen for test in saved()][1:] == [{"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100}]


def test_a_pasted_table_erases_nothing_and_may_have_the_pages_own_headings(page, saved):
    add(page, TWO | {"s.toml": STRIP + b"laps=2\nfree_length_mm=20"})
    paste(page, "Series of L110_1.csv", "Series\nCFRP\nCFRP")
    expect(column(page, "name").first).to_have_text("Series CFRP")
    paste(page, "Series of L110_1.csv", "Test\tL (mm)\tE (MPa)\nL110_2\t112\t240000\nL110_1\t111\t230000")
    expect(page.get_by_label("Bond length L (mm) of L110_2.csv")).to_have_value("112")
    press(page, "Series CFRP")
    enter(page, "Rename", "Aged")
    kept = [
        (test.series, *(test.specimen[key] for key in ("laps", "free_length_mm", "modulus_mpa"))) for test in saved()
    ]
    assert kept == [("Aged", 2, 20, 230_000), ("Aged", 2, 20, 240_000)]


def test_pasted_headings_may_have_other_units_and_no_block_slides_past_a_stray_file(page, saved):
    add(page, TWO | {"L110_1 notes.txt": b"no curve", "s.toml": STRIP})
    paste(page, "Bond length L (mm) of L110_1 notes.txt", "111\n112")
    notice(page).to_contain_text("L110_1 notes.txt holds no curve")
    press(page, "Remove 1 row without a curve")
    paste(page, "Bond length L (mm) of L110_1.csv", "L [cm]\tModulus E (GPa)\tT (°C)\n11,1\t230\t20\n11,2\t240\t60")
    expect(page.get_by_label("T (°C) is")).to_have_value("own")
    press(page, "Use 2 rows")
    expect(page.get_by_label("T (°C) of L110_2.csv")).to_have_value("60")
    found = [(test.specimen["bond_length_mm"], test.specimen["modulus_mpa"], test.columns) for test in saved()]
    assert found == [(111, 230_000, {"T (°C)": 20}), (112, 240_000, {"T (°C)": 60})]


def test_a_dropped_file_names_what_it_removes_and_a_bad_row_costs_that_row(page):
    add(page, TWO | {"s.toml": STRIP + b"laps=2"})
    settle(page)
    add(page, {"other.toml": STRIP})
    notice(page).to_contain_text("removed “Joints sharing the load”")
    rows = "L110_1.csv,115,2e5,1,50,\nL110_2.csv,116,2e5,1,50,snapped"
    add(page, {"t.csv": f"file,bond_length_mm,modulus_mpa,thickness_mm,width_mm,ended\n{rows}".encode()})
    expect(page.locator("#table-problems")).to_contain_text("Row 3: Unknown ending 'snapped'")
    press(page, "Use 1 of 2 rows")
    notice(page).to_contain_text("Left out of t.csv: row 3")
    notice(page).to_contain_text("removed “Series”")
    expect(page.get_by_label("Bond length L (mm) of L110_1.csv")).to_have_value("115")
    press(page, "L110_2.csv")
    view(page, "Specimen")
    press(page, "Put all tests in this series")
    expect(page.get_by_label("Series of L110_1.csv")).to_have_value("A")


def test_every_choice_shows_in_the_table_and_a_refused_text_does_not_stay(page):
    add(page, {"L110_1.csv": TWO["L110_1.csv"], "s.toml": STRIP + b"friction_angle_deg=95"})
    press(page, "Open “Specimen”")
    expect(page.locator("#friction_angle_deg")).to_be_visible()
    expect(page.locator("#friction_angle_deg")).to_have_attribute("aria-invalid", "true")
    view(page, "Columns")
    page.get_by_label("Load unit").select_option("lbf")
    page.get_by_label("This record ends").select_option("rupture")
    enter(page, "Fit to (mm)", "0.4")
    enter(page, "Fit to (mm)", "0.5 mm")
    notice(page).to_contain_text("not a clear number")
    expect(page.get_by_label("Fit to (mm)")).to_have_value("0.4")
    expect(column(page, "also")).to_have_text(
        "Friction angle (°): 95; Load unit: lbf; The record ends: in rupture; Fitted from the start to 0.4 (mm)"
    )


def test_an_own_column_is_typed_in_the_table_and_is_never_a_key(page, saved):
    add(page, TWO | {"s.toml": STRIP})
    view(page, "Study")
    for name, said in (("laps", "has a meaning in bondfit"), ("yeld_mpa", "Did you mean")):
        enter(page, "Add a column of your own to the table", name)
        notice(page).to_contain_text(said)
    enter(page, "Add a column of your own to the table", "age_days")
    paste(page, "age_days of L110_1.csv", "7\n28")
    page.get_by_label("Trend against").select_option("age_days")
    assert [test.columns for test in saved()] == [{"age_days": 7}, {"age_days": 28}]


def test_a_bars_diameter_is_not_pasted_into_a_hidden_cell(page, saved):
    add(page, {"L110_1.csv": TWO["L110_1.csv"], "s.toml": STRIP})
    settle(page)
    add(page, {"bar.csv": CURVES / "bar.csv", "b.toml": EXAMPLES / "bar.toml"})
    paste(page, "Bond length L (mm) of bar.csv", "80\t200000\t12")
    bar = saved()[1].specimen
    assert (bar["diameter_mm"], "thickness_mm" in bar) == (12, False)


def test_a_specimen_file_describes_only_the_curves_beside_it_and_a_bar_joins_no_strips(page, saved):
    add(page, TWO | {"s.toml": STRIP})
    settle(page)
    add(page, {"L110_2.csv": TWO["L110_2.csv"], "s.toml": STRIP.replace(b"100", b"50")})
    settle(page)
    add(page, {"bar.csv": CURVES / "bar.csv", "b.toml": EXAMPLES / "bar.toml"})
    settle(page)
    assert [(test.series, test.specimen.get("width_mm")) for test in saved()] == [("A", 100), ("A", 50), ("Bar", None)]


def test_pasted_rows_go_by_their_names_under_any_heading_or_none(page, saved):
    add(page, TWO | {"s.toml": STRIP})
    cell = "Bond length L (mm) of L110_1.csv"
    paste(page, cell, "Specimen\tLb (mm)\tEf (GPa)\tbf (mm)\nL110_2\t112\t240\t52\nL110_1\t111\t230\t51")
    notice(page).to_contain_text("'Ef (GPa)' as “Modulus E”")
    paste(page, cell, "L110_2\t122\nL110_1\t121\nL999\t999")
    expect(page.locator("#table-problems")).to_have_text("Row 3: no one test is called 'L999'.")
    press(page, "Use 2 of 3 rows")
    keys = "bond_length_mm", "modulus_mpa", "width_mm"
    found = [(*map(test.specimen.get, keys), test.columns) for test in saved()]
    assert found == [(121, 230_000, 51, {}), (122, 240_000, 52, {})]


def test_a_papers_table_is_mapped_in_the_dialog_and_a_corrected_one_replaces_its_rows(page, saved, tmp_path):
    def peaks():
        return {row.name: row.load_n for row in read_project(downloaded(page, "Save project", tmp_path)).peaks}

    table = "Specimen,Lb (mm),db (mm),Pmax\nS1,50,10,12\nS2,80,10,1O\nS3,100,10,8\n"
    add(page, {"paper.csv": table.encode()})
    page.get_by_label("Pmax is").select_option("bond_stress_mpa")
    enter(page, "Modulus E (MPa), for all rows", "200000")
    expect(page.locator("#table-problems")).to_contain_text("Cell D3")
    press(page, "Use 2 of 3 rows")
    enter(page, "Bond length L (mm) of S1", "60")
    enter(page, "Peak of S3", "25,5")
    assert peaks() == {"S1": pytest.approx(12 * math.pi * 10 * 60), "S3": 25_500}
    enter(page, "Peak of S3", "25500")
    statuses(page, "Not fitted", "In its series", "Check a value")

    page.get_by_label("Use S3").uncheck()
    corrected = b"Specimen,Lb (mm),db (mm),E (GPa),Pmax (kN)\nS1,50,10,50,19\nS2,80,10,50,24\nS3,100,10,50,26\n"
    add(page, {"paper (1).csv": corrected})
    expect(page.get_by_label("These rows")).to_have_value("paper.csv")
    template = downloaded(page, "peak loads", tmp_path)
    press(page, "Use 3 rows")
    assert peaks() == {"S1": 19_000, "S2": 24_000}
    assert [test.specimen["modulus_mpa"] for test in saved()] == [50_000] * 3
    add(page, {template.name: template})
    press(page, "Use 2 rows")
    expect(page.locator("#count")).to_have_text("5 tests, 1 excluded")


def test_values_are_checked_as_they_are_typed_and_useless_rows_go_at_once(page):
    add(page, TWO | {"s.toml": STRIP, "x.txt": b"no curve", "y.txt": b"none either"})
    press(page, "Remove 2 rows without a curve")
    enter(page, "Bond length L (mm) of L110_1.csv", "abc")
    paste(page, "Bond length L (mm) of L110_2.csv", "250000\t110")
    statuses(page, "Not fitted", "Check a value", "Check a value")
    expect(page.locator("#verdict")).to_contain_text("swapped")
    expect(page.get_by_label("Bond length L (mm) of L110_1.csv")).to_have_attribute("aria-invalid", "true")


def test_tests_side_by_side_share_a_unit_and_one_untick_is_not_for_ever(page):
    curve = bondfit.read_curve(CURVES / "strip_330.csv")
    both = csv_of("A slip,A load,B slip,B load", *[curve.slip_mm, curve.load_n / 1e3] * 2)
    add(page, {"both.csv": both, "s.toml": EXAMPLES / "strip.toml"})
    view(page, "Columns")
    page.get_by_role("combobox", name="Load column", exact=True).select_option("2")
    settle(page)
    press(page, "Add each as a test")
    view(page, "Columns")
    page.locator("#alike").uncheck()
    press(page, "both.csv [B]")
    expect(page.locator("#alike")).to_be_checked()
    page.get_by_label("Load unit").select_option("kN")
    expect(column(page, "peak")).to_have_text(["", *[f"{curve.load_n.max() / 1e3:.4g}"] * 2])


def test_a_held_parameter_goes_with_its_family_and_failures_are_not_up_to_date(page):
    add(page, {"L110_1.csv": TWO["L110_1.csv"], "s.toml": STRIP})
    fit(page, "trilinear")
    view(page, "Law")
    enter(page, "Hold residual stress at", "0")
    page.get_by_label("Law family").select_option("bilinear")
    notice(page).to_contain_text("no longer held")
    statuses(page, "Good match")
    enter(page, "Hold strength at", "-1")
    statuses(page, "Check the options")
    press(page, "Remove: Strength held at -1")
    up_to_date(page)
    page.route("**/v1/fit", lambda route: route.fulfill(status=422, json={"message": "No.", "field": "curve"}), times=1)
    enter(page, "Bond length L (mm) of L110_1.csv", "111")
    expect(page.locator("#busy")).to_have_text("No test could be fitted")
