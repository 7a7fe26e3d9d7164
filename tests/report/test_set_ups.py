"""Every report says what acted at the joint's ends, and what was found there."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import bondfit
from bondfit import strength
from bondfit.datasets.reading.specimens import pasted
from bondfit.inference.population.measured import measured_of
from bondfit.inference.results.records import CampaignResult
from bondfit.report.documents.formats import report_bytes
from bondfit.report.documents.methods import methods_of
from bondfit.report.figures.fit import fit_figure
from bondfit.report.folders.tables import summary_row
from bondfit.report.text.summary import simulation_summary
from tests.cases import EXAMPLES, STRIP, changed
from tests.report.records import anchored, with_set_up

HEAT = {"temperature_change_k": 40, "expansion_per_k": 3e-7, "substrate_expansion_per_k": 1e-5}
PULLED = {"substrate_loading": "pull-pull", "substrate_stiffness_n": 2e7}


@pytest.fixture(scope="module")
def campaign():
    tests = [(EXAMPLES / f"strips/L{length}_a.csv", length) for length in (110, 220)]
    rows = "".join(f"{file},A,{length},250000,0.165,100\n" for file, length in tests)
    table = "file,series,bond_length_mm,modulus_mpa,thickness_mm,width_mm\n" + rows
    return bondfit.fit_campaign(pasted(table), law="bilinear", jobs=1)


def words(text):
    return " ".join(str(text).split())


def test_an_anchors_capacity_stands_beside_the_law(campaign):
    test, series = anchored(campaign.results[0]), anchored(campaign.series[0])
    for fitted in (test, series):
        assert "anchor capacity 24000 N 21840 to 26160" in words(fitted)
        assert "21840 to 26160" in fitted._repr_html_()
        assert summary_row(fitted)["anchor_capacity_n_high"] == pytest.approx(26160)
    mixed = CampaignResult((test, campaign.results[1]), (series,))
    assert "24000 21840-26160" in words(mixed)
    assert mixed.to_frame()["anchor_capacity_n"].isna().tolist() == [False, True]
    assert "anchor_capacity_n" not in campaign.to_frame()
    assert "anchor" not in words(campaign)

    book = openpyxl.load_workbook(io.BytesIO(report_bytes(mixed, "xlsx")))
    assert "Anchor capacity (N)" in next(book["Results"].values)
    assert [row[1:] for row in book["Anchors"].values][1:4] == [(0, 0), (0.4, 24000), (1, 9600)]


def test_an_anchor_that_the_tests_leave_open_is_not_given_as_known(campaign):
    test = replace(anchored(campaign.results[0]), undetermined=("anchor_capacity_n",))
    assert "anchor capacity 24000 N not determined" in words(test)
    assert "Anchor: capacity not determined" in [axes.get_title("left") for axes in fit_figure(test, False).axes]


@pytest.mark.parametrize("width", ["one-column", "two-column"])
def test_the_figure_draws_the_anchors_law_with_its_band(campaign, width):
    for fitted in (campaign.results[0], campaign.series[0]):
        panels = {axes.get_ylabel(): axes for axes in fit_figure(anchored(fitted), False, width).axes}
        anchor = panels["Anchor force (kN)"]
        assert anchor.get_title("left") == "Anchor: 24 kN (90 %: 21.8 to 26.2)"
        assert max(max(line.get_ydata(), default=0) for line in anchor.lines) == pytest.approx(26.2, rel=0.02)


def test_the_anchors_panel_has_its_data(campaign):
    alone = CampaignResult((anchored(campaign.results[1]),))
    cells = [
        cell for row in csv.reader(report_bytes(alone, "csv", panel="anchor").decode().splitlines()) for cell in row
    ]
    assert {"0.4", "24.0"} <= set(cells)
    with pytest.raises(bondfit.BondfitError, match="has no anchor"):
        report_bytes(CampaignResult(campaign.results[:1]), "svg", panel="anchor")


def test_the_first_end_and_the_slip_before_loading_are_said(campaign):
    test = replace(with_set_up(campaign.results[0], **HEAT, **PULLED), debonds_first="free-end")
    simulation = bondfit.simulate(test.law, test.specimen)
    slips = "{:.3g} mm at the free end and {:.3g} mm at the loaded end".format(*simulation.initial_slips_mm)
    assert simulation.initial_slips_mm[0] > 0
    assert f"slip before load {slips}" in words(simulation_summary(simulation))
    for text in (words(test), test._repr_html_()):
        assert "The free end debonds first." in text
        assert slips in text
    assert summary_row(test)["debonds_first"] == "free-end"


def test_the_methods_describe_the_set_up_that_was_used(campaign):
    usual = methods_of(campaign).paragraph
    special = methods_of(CampaignResult((anchored(with_set_up(campaign.results[0], **HEAT, **PULLED)),))).paragraph
    for phrase in ("(pull-pull)", "temperature change of 40 K", "odd in slip", "An anchor held", "chain of elements"):
        assert (phrase in usual, phrase in special) == (False, True)
    assert "Yuan" not in special


def test_the_measured_table_keeps_anchored_and_plain_joints_apart(campaign):
    test = campaign.results[0]
    assert list(measured_of([test, anchored(test)])[0]) == ["L 110 mm", "L 110 mm, anchored"]


def test_published_models_say_that_they_assume_the_usual_set_up():
    usual = changed(STRIP, substrate="concrete", substrate_compressive_mpa=35, substrate_tensile_mpa=3)
    for specimen, is_said in ((usual, False), (changed(usual, free_end_anchor=True), True)):
        found = strength.assess(specimen)
        assert found.results
        assert found.laws
        for one in (*found.results, *found.laws):
            assert ("does not allow for an anchor" in " ".join(one.warnings)) == is_said


def test_a_cut_before_the_peak_leaves_the_measured_peak_as_it_was(campaign):
    whole = campaign.results[0]
    cut = bondfit.fit(Path(whole.file), whole.specimen, law="bilinear", range_mm=(None, 0.12))
    assert cut.check.measured_load_n.max() < 0.9 * whole.check.measured_load_n.max()
    (before,), (after,) = (measured_of([test])[0].values() for test in (whole, cut))
    for key in ("peak_load_n", "slip_at_peak_mm"):
        assert after[key].mean == pytest.approx(before[key].mean, rel=0.02)
    assert cut.to_frame()["measured_peak_n"][0] == after["peak_load_n"].mean
