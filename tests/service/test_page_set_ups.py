"""Choosing a set-up on the page, and what a fit then shows of it."""

import json

import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.inference.results.records import CampaignResult
from tests.cases import EXAMPLES, STRIP
from tests.report.records import anchored
from tests.service.browser import CURVES, add, column, downloaded, enter, press, settle, statuses, traces, view


def test_a_set_up_is_drawn_asks_for_its_values_and_is_saved_with_the_plan(page, tmp_path):
    add(page, {"strip.csv": CURVES / "strip_330.csv", "strip.toml": EXAMPLES / "strip.toml"})
    settle(page)
    view(page, "Specimen")
    expect(page.locator("#temperature_change_k")).to_be_hidden()
    page.get_by_label("Substrate loading").select_option("pull-pull")
    page.get_by_label("Heat or prestress").select_option("heat")
    page.get_by_label("Anchor or hook").select_option("true")
    statuses(page, "Needs geometry")
    enter(page, "Substrate EA (N)", "2e7")
    enter(page, "Temperature change ΔT (K) of strip.csv", "−40")
    enter(page, "Expansion α (1/K)", "3e-7")
    enter(page, "Substrate α (1/K)", "10")
    expect(page.locator("#verdict")).to_contain_text("is a strain per kelvin")
    enter(page, "Substrate α (1/K)", "1e-5")
    statuses(page, "Ready to fit")
    sketch = page.get_by_role("img", name="Sketch: Glued strip, pull-pull, with a mismatch strain, anchored")
    expect(sketch).to_contain_text("L = 330 mm")
    expect(sketch).to_contain_text("20 MN, ΔT = −40 K")

    press(page, "Plan")
    page.locator("#planned-specimens").fill("9")
    press(page, "Close")
    saved = downloaded(page, "Save project", tmp_path)
    (entry,) = bondfit.read_project(saved).entries
    assert entry.specimen.special_ends == ["pull-pull loading", "a mismatch strain", "an anchor"]
    assert entry.specimen.mismatch == pytest.approx(3.88e-4)

    press(page, "Plan")
    page.locator("#planned-specimens").fill("4")
    press(page, "Close")
    add(page, {saved.name: saved})
    press(page, "Replace")
    settle(page)
    press(page, "Plan")
    expect(page.locator("#planned-specimens")).to_have_value("9")
    press(page, "Close")


def test_an_anchors_law_is_shown_and_kept(page, tmp_path):
    result = anchored(bondfit.fit(CURVES / "strip_330.csv", STRIP, law="trilinear"))
    add(page, {"results.json": json.dumps(CampaignResult((result,)).to_dict()).encode()})
    expect(column(page, "anchor_capacity_n")).to_have_text("24.0 21.8 to 26.2")
    expect(page.locator("#parameters")).to_contain_text("24000 N21800 to 26200")
    _, high, law, *_ = traces(page, "anchor-plot")
    assert (max(law["y"]), max(high["y"])) == pytest.approx((24, 26.2), rel=0.01)
    assert bondfit.read_project(downloaded(page, "Save project", tmp_path)).results.results[0].law == result.law
