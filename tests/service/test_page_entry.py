"""No value acts unseen: what is inherited, pasted or typed shows in the table, and is checked."""

import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.inference.project import read_project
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


def test_a_bars_diameter_is_not_pasted_into_a_hidden_cell(page, saved):
    add(page, {"L110_1.csv": TWO["L110_1.csv"], "s.toml": STRIP})
    settle(page)
    add(page, {"bar.csv": CURVES / "bar.csv", "b.toml": EXAMPLES / "bar.toml"})
    paste(page, "Bond length L (mm) of bar.csv", "80\t200000\t12")
    bar = saved()[1].specimen
    assert (bar["diameter_mm"], "thickness_mm" in bar) == (12, False)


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
    expect(page.locator("#busy")).to_have_text("No test could be fitted")
