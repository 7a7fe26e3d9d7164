"""Projects that hold peak loads, as the page saves them."""

from dataclasses import replace
from pathlib import Path

import pytest

import bondfit
from bondfit.datasets.reading.campaign import Entry
from bondfit.inference.results.project import StoredPeak, StoredTest, project_of
from tests.cases import EXAMPLES, STRIP, changed

LOADS = {40: 9500.0, 80: 15_800.0, 200: 17_600.0}


def peak_tests(series):
    return tuple(
        StoredTest(
            f"{series}{length}",
            specimen=changed(STRIP, bond_length_mm=length).to_dict(),
            series=series,
            peak=StoredPeak(None, bond_stress_mpa=load / (length * STRIP.width_mm)),
            table="peaks.csv",
        )
        for length, load in LOADS.items()
    )


@pytest.fixture
def project():
    entries = [
        Entry(f"L{length}", EXAMPLES / f"strips/L{length}_a.csv", changed(STRIP, bond_length_mm=length), "curves")
        for length in (110, 220)
    ]
    return project_of(entries, {"law": "bilinear"})


def test_fit_gives_a_series_of_peaks_alone_its_law_and_keeps_them_as_given(cli, project):
    project = replace(project, tests=(*project.tests, *peak_tests("peaks")))
    project.save("mixed.bondfit")
    outcome = cli("fit", "mixed.bondfit", "--json", "--out", "out", "--no-figures", "--save-project")
    assert outcome.status == 0, outcome.err
    assert [(one["name"], one["from_peaks"]) for one in outcome.json["series"]] == [("curves", False), ("peaks", True)]
    assert bondfit.read_project("out/campaign.bondfit").tests == project.tests
    assert cli("fit-peaks", "mixed.bondfit", "--json").json["series"] == outcome.json["series"][1:]


def test_a_project_may_hold_no_curve_at_all(cli, project):
    replace(project, files=(), tests=peak_tests("A")).save("peaks.bondfit")
    outcome = cli("fit", "peaks.bondfit")
    assert outcome.status == 0, outcome.err
    assert outcome.out.startswith("Series A: GOOD")


def test_fit_peaks_says_that_a_project_has_only_curves(cli, project):
    project.save("curves.bondfit")
    assert "For its curves, use fit" in cli("fit-peaks", "curves.bondfit").err


def test_fit_says_how_it_read_the_table_of_peaks(project):
    Path("peaks.csv").write_text("L (mm),Ef (GPa),tf (mm),bf (mm),Pmax (kN)\n80,250,0.165,100,15.8\n")
    (series,) = bondfit.fit_campaign(project, peaks="peaks.csv").series
    assert any("'Pmax (kN)' as load_n" in warning for warning in series.warnings)
    assert series.warnings[-1] == series.notices[-1].text
