"""Intervals, the doubt and the set-up reach every reader, beside the specimen as it was stated."""

import csv
import dataclasses
import json
from pathlib import Path

import openpyxl
import pytest

import bondfit
from bondfit.datasets.reading.source import Upload
from bondfit.inference.results.notices import Doubt, Notice, Setup
from bondfit.inference.results.records import CampaignResult
from bondfit.inference.results.stated import stated_specimens
from bondfit.inference.results.stored import results_from
from bondfit.report.documents.formats import report_bytes
from bondfit.report.documents.methods import methods_of
from bondfit.report.documents.published import beside_published
from bondfit.report.folders.results import Delivery, results_folder
from bondfit.report.text.strength import assessment_summary
from bondfit.service.opening import opened
from bondfit.strength.assessment import assess
from tests.cases import EXAMPLES, ROOT, STRIP, TRILINEAR, changed, recorded

EARLIER = ROOT / "tests/stored/version_2/results.json"
STATED = bondfit.read_specimen(EXAMPLES / "strip.toml")
DOUBT = Doubt("shape", "Most of the doubt, 12 %, is the <law's> shape.")
STRESSES, ENERGIES = (1.11, 4.44), (0.222, 0.555)


@pytest.fixture(scope="module")
def result():
    """It was found 10 % stiffer than stated, with 5 mm of stretch."""
    earlier = bondfit.read_results(EARLIER).results[0]
    return dataclasses.replace(
        earlier,
        specimen=changed(STATED.stretched(5 / STATED.bare_mm_per_compliance), modulus_mpa=1.1 * STATED.modulus_mpa),
        intervals={**earlier.intervals, "peak_stress_mpa": STRESSES, "fracture_energy_n_per_mm": ENERGIES},
        options={"law": "auto"},
        setup=Setup(1.1, (1.04, 1.16), 5.0, (1.0, 9.0)),
        doubt=DOUBT,
        basis="solver and network",
    )


def test_every_text_gives_the_intervals_the_doubt_and_the_setup(result):
    html = report_bytes(CampaignResult((result,)), "html").decode()
    for text in (" ".join(str(result).split()), result._repr_html_(), html):
        for part in ("1.11 to 4.44", "0.222 to 0.555", "Most of the doubt, 12 %", "1.10 times the stated stiffness"):
            assert part in text
    assert "<law" not in html + result._repr_html_()
    deck, beside = bondfit.export_law(result, "opensees-py"), beside_published(result, result.specimen)
    for text in (html[: html.index("<section")], deck, assessment_summary(beside)):
        assert "1.11 to 4.44" in text
        assert "0.222 to 0.555" in text
    assert "1.100 times that stated" in deck


def test_the_overview_gives_every_interval_and_a_shared_doubt_once(result):
    doubts = [Doubt("shape", DOUBT.text.replace("12", str(share))) for share in range(12, 17)]
    doubts.append(Doubt("noise", "It is noisy."))
    tests = (dataclasses.replace(result, file=name, doubt=one) for name, one in zip("abcdef", doubts, strict=True))
    text = " ".join(str(CampaignResult(tuple(tests))).split())
    assert (text.count("1.11-4.44"), text.count("0.222-0.555"), text.count("Most of the doubt")) == (6, 6, 1)
    assert f"f: It is noisy. The other 5 fits: {DOUBT.text} (The figures are those of a.)" in text


def test_tables_hold_one_number_to_a_cell_and_the_stated_modulus(result):
    with results_folder(Path(), Delivery([result.file], [], []), figures=False) as add:
        add(result)
    (saved,) = csv.DictReader(Path("results.csv").read_text().splitlines())
    bondfit.write_report(result, "results.xlsx")
    workbook, frame = openpyxl.load_workbook("results.xlsx"), result.to_frame().iloc[0]
    keys = {heading: key for _, heading, key in workbook["Keys"].values}
    sheet, inputs = (
        {keys[top]: cell for top, cell in zip(*workbook[name].values, strict=True)} for name in ("Results", "Inputs")
    )
    wanted = {"peak_stress_mpa_low": 1.11, "fracture_energy_n_per_mm_high": 0.555, "stiffness_ratio": 1.1}
    for row in (saved, sheet, frame):
        assert {key: float(row[key]) for key in wanted} == wanted
        assert (row["doubt"], float(row["stretch_mm_high"])) == (DOUBT.text, 9)
    assert sheet["modulus_mpa"] == frame["modulus_mpa"] == inputs["modulus_mpa"] == STATED.modulus_mpa
    assert inputs["machine_compliance_mm_per_kn"] == 0


def test_published_models_and_a_refit_get_the_stated_specimen(result):
    assert beside_published(result, result.specimen).results[1:] == assess(STATED).results
    own = changed(STATED, modulus_mpa=200_000)
    assert beside_published(result, own).results[1:] == assess(own).results
    upload = Upload("results.json", json.dumps(CampaignResult((result,)).to_dict()).encode())
    assert opened(upload)["stated"]["results"] == [[STATED.to_dict()]]


@pytest.mark.parametrize("setup", [{}, {"free_length_mm": 40}, {"machine_compliance_mm_per_kn": 0.01, "laps": 2}])
def test_a_real_fit_gives_back_its_stated_specimen(setup):
    """The joint is softer than stated, and has 10 mm less stretch or, where none is stated, 10 mm more."""
    stated = changed(STRIP, **setup)
    true = changed(stated.stretched((-10 if setup else 10) / stated.bare_mm_per_compliance), modulus_mpa=230_000)
    fitted = bondfit.fit(recorded(TRILINEAR, true, 1.05), stated, law="trilinear", unevenness=0)
    assert fitted.specimen.compliance != pytest.approx(stated.compliance)
    assert stated_specimens(fitted) == [stated]


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({}, "4 % in the modulus, 3 % in the section, 1.5 % in the bond length and 7 mm", "compliance"),
        ({}, "calibrated by a network", "taken as exact"),
        ({}, "any shape of law", "earlier tests"),
        ({"options": {"law": "bilinear"}}, "were unknowns of the fit", "any shape"),
        ({"setup": None, "options": {"exact_specimen": True}}, "taken as exact", "unknowns of the fit"),
        ({"basis": "solver", "notices": (Notice("uncalibrated", ""),)}, "outside its range", "any shape"),
        ({"basis": "network", "setup": None}, "from the network alone", "any shape"),
        ({"notices": (Notice("stretch", ""),)}, "had not been stated", "disagreed"),
        ({"laboratory_tests": 30}, "narrowed by 30 earlier tests", "unlike"),
    ],
)
def test_the_methods_follow_the_fields(result, changes, said, unsaid):
    paragraph = methods_of(CampaignResult((dataclasses.replace(result, **changes),))).paragraph
    assert said in paragraph
    assert unsaid not in paragraph


def test_earlier_results_keep_their_own_methods_also_when_saved_again():
    document = json.loads(EARLIER.read_text())
    document["results"][0]["warnings"] = ["The record runs further than the stated specimen can stretch, so it was..."]
    document["results"][1]["cleaning"] = ["Used what 24 of the laboratory's tests have taught, since this one is..."]
    first = results_from(document, "earlier")
    for read in (first, results_from(first.to_dict(), "again"), results_from(document | {"format_version": 3}, "page")):
        paragraph = methods_of(read).paragraph
        for part in ("modulus was lowered", "narrowed by 24 earlier tests", "laws drawn from the fit"):
            assert part in paragraph
        for part in ("any shape", "calibrated", "unknowns of the fit"):
            assert part not in paragraph


@pytest.mark.parametrize(
    "damage",
    [
        lambda fit: fit["setup"].update(stiffness_ratio=0),
        lambda fit: fit["setup"].update(stretch_mm=float("nan")),
        lambda fit: fit["setup"].update(stretch_interval_mm=[9, 1]),
        lambda fit: fit.update(laboratory_tests=-1),
        lambda fit: fit.update(basis="hearsay"),
        lambda fit: fit.update(notices=[{"code": "stretch", "text": "", "values": {"mm": float("inf")}}]),
    ],
)
def test_damage_to_these_fields_is_refused(result, damage):
    document = CampaignResult((result,)).to_dict()
    damage(document["results"][0])
    with pytest.raises(bondfit.BondfitError, match="damaged"):
        results_from(document, "theirs")
