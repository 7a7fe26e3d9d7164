"""Summaries and reports open with the answer, give each value once, and fold the rest."""

import dataclasses
import re

import pytest

import bondfit
from bondfit.datasets.cleaning.cycles import Cycle
from bondfit.inference.results.records import CampaignResult, Failure
from bondfit.report.documents.formats import report_bytes
from tests.cases import EXAMPLES, HARDENING, ROOT


@pytest.fixture(scope="module")
def study():
    return bondfit.read_results(ROOT / "tests/stored/release_0.2.0/study")


def unfolded(campaign):
    """The report's words as it opens."""
    html = report_bytes(campaign, "html").decode().partition("<body>")[2]
    return " ".join(re.sub(r"(?s)</summary>.*?</details>|<[^>]*>", " ", html).split())


def test_a_fit_opens_with_its_peak_stress_and_energy_and_gives_each_once(study):
    result = study.results[0]
    peak, energy = f"{result.peak_stress_mpa:.4g} MPa", f"{result.fracture_energy_n_per_mm:.4g} N/mm"
    assert [value in line for value, line in zip((peak, energy), str(result).splitlines()[2:], strict=False)] == [
        True
    ] * 2
    for text in (" ".join(str(result).split()), unfolded(CampaignResult((result,)))):
        assert (text.count(peak), text.count(energy)) == (1, 1)


def test_a_poor_fit_says_why_before_its_numbers(study):
    poor = dataclasses.replace(study.results[0], status="poor", message="It misses the peak.")
    assert str(poor).splitlines()[:2] == ["D0_1.csv: POOR FIT", "  It misses the peak."]


def test_the_command_folds_how_the_law_was_found(cli):
    fit = "fit", EXAMPLES / "curves/raw_export.csv", "--specimen", EXAMPLES / "strip.toml", "--law", "trilinear"
    brief, full = cli(*fit).out, cli(*fit, "--details").out
    assert full.startswith(brief.partition("\n\n")[0])
    assert "Add --details" in brief
    for part in ("Converted the load", "Residual slip"):
        assert (part in brief, part in full) == (False, True)


def test_a_series_comes_before_its_tests(study):
    campaign = CampaignResult(study.results[:2], study.series[:1])
    energy = f"{study.series[0].fracture_energy_n_per_mm:.4g}"
    for text in (str(campaign), campaign._repr_html_(), unfolded(campaign)):
        assert text.count(energy) == 1
        assert text.index("Series control") < text.index(energy) < text.index("D0_1.csv")


def test_a_study_opens_with_its_finding_and_keeps_every_series_warning_in_view(study):
    warned = dataclasses.replace(study.series[1], warnings=("One joint was wet.",))
    campaign = dataclasses.replace(study, series=(study.series[0], warned, Failure("lost", "It has no tests.")))
    finding, energy = study.comparisons[0].message, f"{warned.fracture_energy_n_per_mm:.3f}"
    folded = unfolded(campaign)
    for text in (" ".join(str(campaign).split()), folded):
        assert text.count(finding) == 1
        assert text.index(finding) < text.index(energy) < text.index("One joint was wet.") < text.index("D0_1.csv")
        assert "It has no tests." in text
    assert "SHA-256" not in folded
    assert len(folded.split()) < 500


def test_a_few_of_many_cycles_are_shown(study):
    cycles = tuple(Cycle(number / 4000, 9000.0, 0.0, 4e4, 0.01, 5.0) for number in range(2000))
    result = dataclasses.replace(study.results[0], cycles=cycles)
    html = report_bytes(CampaignResult((result,)), "html").decode()
    for text in (str(result), html):
        assert text.count("40000") == 10
        assert "10 of 2000 cycles" in text
    assert re.search(r"(?m)^ +2000 +0\.4998 ", str(result))


@pytest.mark.parametrize("law", [None, HARDENING], ids=["named", "free-form"])
def test_the_figure_gives_the_fracture_energy(study, law):
    result = dataclasses.replace(study.results[0], law=law or study.results[0].law)
    (axes,) = (axes for axes in result.plot().axes if axes.get_label() == "law")
    first_line = axes.get_legend().get_title().get_text().splitlines()[0]
    assert f"= {result.peak_stress_mpa:.3g} MPa" in first_line
    assert f"= {result.fracture_energy_n_per_mm:.3g} N/mm" in first_line
