import dataclasses
import hashlib
import re
from xml.etree import ElementTree

import openpyxl
import pytest

import bondfit
from bondfit.inference.results.records import CampaignResult, Failure
from bondfit.support.storage import write_json
from tests.cases import EXAMPLES, STRIP

HOSTILE = '=HYPERLINK("x")<script>alert(1)</script>$\\frac$\x07'


@pytest.fixture(scope="module")
def campaign():
    fitted = bondfit.fit_campaign(EXAMPLES / "ideal_joints.csv", law="trilinear")
    raw = bondfit.fit(EXAMPLES / "curves/raw_export.csv", STRIP, fixed={"tau_r": 0.2})
    points = bondfit.fit_points(STRIP, elastic=(0.04, 5194), peak=(1.66, 20397))
    members = tuple(dataclasses.replace(member, file=HOSTILE) for member in fitted.series[0].members)
    series = dataclasses.replace(fitted.series[0], name=HOSTILE, members=members)
    return CampaignResult((dataclasses.replace(raw, file=HOSTILE), points, Failure(HOSTILE, HOSTILE)), (series,))


def test_the_report_is_whole_self_contained_and_the_same_after_saving(campaign, tmp_path):
    bondfit.write_report(campaign, "direct.html")
    write_json("results.json", campaign.to_dict())
    bondfit.write_report(bondfit.read_results("results.json"), "reloaded.html")
    html = (tmp_path / "direct.html").read_text()
    assert html == (tmp_path / "reloaded.html").read_text()
    digest = hashlib.sha256((EXAMPLES / "curves/raw_export.csv").read_bytes()).hexdigest()
    for part in (
        digest,
        "Kept the envelope",
        "shipped (trilinear",
        bondfit.__version__,
        "cannot explain",
        "tau_r&#39;: 0.2",
    ):
        assert part in html
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', html)} == {"data:", "#fit-"}
    assert "<script" not in html


def test_the_report_sets_the_law_beside_the_published_models(tmp_path):
    specimen = bondfit.read_specimen(EXAMPLES / "strip.toml")
    bondfit.write_report(
        bondfit.fit_series([(EXAMPLES / "curves/strip_330.csv", specimen)] * 3, law="trilinear"), "r.html"
    )
    for part in ("fitted law", "m5-published", "outside the tested range", "Characteristic (N)", "code check"):
        assert part in (tmp_path / "r.html").read_text()


def test_the_workbook_holds_numbers_as_numbers_and_text_as_text(campaign):
    bondfit.write_report(campaign, "results.xlsx")
    workbook = openpyxl.load_workbook("results.xlsx")
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    names, first, *_ = workbook["Results"].values
    row = dict(zip(names, first, strict=True))
    assert row["file"].startswith("=HYPERLINK")
    assert row["tau_m"] == pytest.approx(campaign.results[0].law.parameters["tau_m"])


def test_figures_for_a_paper_from_the_command_line(campaign, cli, tmp_path):
    write_json("results.json", campaign.to_dict())
    assert (
        len(cli("report", "results.json", "--format", "svg", "--format", "pdf", "--out", "out", "--json").json["files"])
        == 6
    )
    for figure in (tmp_path / "out").glob("*.svg"):
        assert not [one for one in ElementTree.parse(figure).iter() if one.tag.endswith("script")]
    assert b"/Type3" not in next((tmp_path / "out").glob("*.pdf")).read_bytes()
