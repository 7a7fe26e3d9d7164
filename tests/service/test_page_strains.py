"""Strains without a slip, on the page."""

from playwright.sync_api import expect

from tests.cases import EXAMPLES
from tests.inference.test_strains_alone import measured, without_slip, write
from tests.service.browser import add, fit, traces, view


def test_a_field_of_strains_is_drawn_beside_the_fitted_one(page, tmp_path):
    field = write(tmp_path / "dic.csv", without_slip(measured(count=100)))
    add(page, {"dic.csv": field, "strip.toml": EXAMPLES / "strip.toml"})
    fit(page)
    view(page, "Law")
    expect(page.locator("#curve-plot")).to_contain_text("Slip, derived from the strains")
    view(page, "Along the bond")
    expect(page.locator("#field-plot")).to_contain_text("Fitted, mm from the loaded end")
    seen, computed = traces(page, "field-plot")
    assert seen["coloraxis"] == computed["coloraxis"]
    assert len(seen["z"][0]) == len(computed["z"][0]) == 32
