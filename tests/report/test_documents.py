import dataclasses
import hashlib
import re
import shutil
from xml.etree import ElementTree

import openpyxl
import pytest

import bondfit
from bondfit.inference.results.records import CampaignResult, Failure
from bondfit.report.documents.formats import report_bytes
from bondfit.report.documents.methods import methods_of
from bondfit.support.storage import write_json
from tests.cases import EXAMPLES, FIB, STRIP, TRILINEAR, changed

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
        "points of unloading and reloading",
        "shipped (trilinear",
        bondfit.__version__,
        "cannot explain",
        "tau_r&#39;: 0.2",
    ):
        assert part in html
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', html)} == {"data:", "#fit-", "#capa"}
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
    assert row["Test"].startswith("=HYPERLINK")
    assert row["Strength τ_m (MPa)"] == pytest.approx(campaign.results[0].law.parameters["tau_m"])
    assert (row["Bond length (mm)"], row["Width (mm)"]) == (STRIP.bond_length_mm, STRIP.width_mm)
    assert row["Measured peak load (N)"] == pytest.approx(campaign.results[0].check.measured_load_n.max())
    released = ["Results", "Laws", "Curves", "Inputs", "Capacities", "Cleaning"]
    assert [name for name in workbook.sheetnames if name in released] == released
    assert ("Results", "Strength τ_m (MPa)", "tau_m") in workbook["Keys"].values
    for sheet in workbook:
        headings = next(sheet.values)
        assert len(set(headings)) == len(headings)
        assert not [text for text in headings if re.search(r"_(mm|mpa|n|low|high)\b| (mm|mpa|n)$", text)]


def test_the_report_opens_with_the_series_law_the_tests_and_the_methods(campaign):
    html = report_bytes(campaign, "html").decode()
    opening = html[: html.index("<section")]
    first, *others = re.findall("<h2>(.*?)</h2>", opening)
    assert (first[:8], others) == ("Series =", ["Tests", "Measured", "Note on capacities", "Methods"])
    assert ">20.40<" in opening  # the key points' measured peak, in kN
    assert f"<i>τ</i><sub>m</sub></td><td>{campaign.series[0].law.parameters['tau_m']:.4g} MPa" in opening
    assert re.findall('href="#(.*?)"', opening) == ["capacities", "fit-2", "fit-3"]


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, "chosen by the network and the misfit", "prescribed"),
        ({"law": "exponential"}, "An exponential law was prescribed", "chosen"),
        ({"refine": False}, "without refinement", "least squares"),
        ({"clean": False}, "cleaning of the record was turned off", "were removed"),
        ({"unevenness": 0}, "taken as even", "could vary"),
        ({"unevenness": 0.12}, "coefficient of variation of 12 %", "fitted amount"),
        ({"fixed": {"tau_r": 0.2}}, "τ_r was held at 0.2 MPa", "limited"),
        ({"bounds": {"s_e": [0.01, 0.1]}}, "s_e was limited to values from 0.01 up to 0.1 mm", "held"),
        ({"range_mm": [None, 1.5]}, "slips up to 1.5 mm were used", "left out"),
        ({"exclude_mm": [[1, 2]]}, "slips from 1 up to 2 mm were left out", "were used"),
        ({"fit_compliance": True}, "compliance was fitted", "compliance was allowed for"),
        ({"ended": "stopped"}, "stated to have been stopped", "ended in failure"),
        ({"ended": "rupture"}, "stated to have ended in rupture", "stopped"),
    ],
)
def test_the_methods_follow_the_options(campaign, options, said, unsaid):
    result = dataclasses.replace(campaign.results[0], options={"law": "auto", **options})
    paragraph = methods_of(CampaignResult((result,))).paragraph
    assert said in paragraph
    assert unsaid not in paragraph


def test_the_methods_follow_the_specimen(campaign):
    specimen = changed(STRIP, laps=2, sides=2, yield_mpa=900, hardening_modulus_mpa=0)
    paragraph = methods_of(CampaignResult((dataclasses.replace(campaign.results[0], specimen=specimen),))).paragraph
    for part in ("shared equally by 2 joints", "sum of 2 equal slips", "from its yield load on were not used"):
        assert part in paragraph
    assert "reinforcement was bilinear" not in paragraph


def test_a_report_replaces_only_its_own_tables(campaign, tmp_path):
    shutil.copy(EXAMPLES / "curves/raw_export.csv", "curve.csv")
    openpyxl.Workbook().save("campaign.xlsx")
    for path in (tmp_path / "curve.csv", tmp_path / "campaign.xlsx"):
        content = path.read_bytes()
        with pytest.raises(bondfit.BondfitError, match="may hold your data"):
            bondfit.write_report(campaign.results[:1], path)
        assert path.read_bytes() == content
        path.unlink()
        for _ in range(2):
            bondfit.write_report(campaign.results[:1], path)


def test_the_methods_say_which_tests_differ_and_cite_only_what_was_used(campaign):
    held = dataclasses.replace(campaign.results[0], file="A", law=TRILINEAR)
    paragraph, references = methods_of(CampaignResult((held, dataclasses.replace(held, file="B", options={}))))
    assert "For A, the parameter τ_r was held" in paragraph
    assert [entry[:4] for entry in references] == ["Yuan"]
    references = methods_of(CampaignResult((dataclasses.replace(held, law=FIB),), campaign.series)).references
    assert [entry[:4] for entry in references] == ["CEN ", "fib ", "Yuan"]


def test_each_key_point_names_its_own_bar(campaign):
    (errors,) = (axes for axes in campaign.results[1].plot().axes if axes.get_label() == "residual")
    names = [text.get_text() for text in errors.get_xticklabels()]
    assert names == ["elastic slip", "elastic load", "peak slip", "peak load"]


def test_figures_for_a_paper_from_the_command_line(campaign, cli, tmp_path):
    write_json("results.json", campaign.to_dict())
    assert (
        len(cli("report", "results.json", "--format", "svg", "--format", "pdf", "--out", "out", "--json").json["files"])
        == 6
    )
    for figure in (tmp_path / "out").glob("*.svg"):
        assert not [one for one in ElementTree.parse(figure).iter() if one.tag.endswith("script")]
    assert b"/Type3" not in next((tmp_path / "out").glob("*.pdf")).read_bytes()
