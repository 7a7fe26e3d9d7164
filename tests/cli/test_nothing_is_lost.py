"""Whatever goes wrong with one test, a figure or a whole run, the other results stay."""

import dataclasses
import json
import math

import pytest

import bondfit
from bondfit.inference.results.records import CampaignResult
from tests.cases import EXAMPLES, ROOT

RELEASE = ROOT / "tests/stored/release_0.2.0"
CURVE, SPECIMEN = EXAMPLES / "curves/strip_330.csv", EXAMPLES / "strip.toml"
FIT = "--specimen", SPECIMEN, "--law", "trilinear"


@pytest.fixture(scope="module")
def study():
    return bondfit.read_results(RELEASE / "study")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("flags", [(), ("--json",), ("--save-project",), ("other.csv",)])
def test_a_run_that_fits_nothing_leaves_the_folder_alone(cli, tmp_path, flags):
    assert cli("fit", CURVE, *FIT, "--no-figures", "--save-project", "--out", "out").status == 0
    before = contents(tmp_path / "out")
    for folder in ("out", "new"):
        outcome = cli("fit", "mistyped.csv", *flags, *FIT, "--out", folder)
        assert outcome.status == 1
        assert "mistyped.csv" in outcome.out
        assert "nothing is written" in outcome.err
    assert contents(tmp_path / "out") == before
    assert not (tmp_path / "new").exists()


def test_a_figure_that_fails_costs_only_itself(cli, tmp_path, monkeypatch, caplog):
    def refuse(*_):
        raise ValueError("Axis limits cannot be NaN or Inf")

    monkeypatch.setattr("bondfit.report.figures.laws.reach", refuse)
    assert cli("fit", CURVE, *FIT, "--out", "out").status == 0
    assert "strip_330.fit.png could not be drawn" in caplog.text
    assert {"results.json", "results.csv", "strip_330.law.json"} <= contents(tmp_path / "out").keys()
    written = cli("report", "out", "--out", "report", "--json").json["files"]
    assert sorted(path[-4:] for path in written) == ["html", "xlsx"]


def test_a_law_whose_intervals_overflowed_is_read_without_them(cli):
    path = RELEASE / "overflowed/results.json"
    (stored,), (result,) = json.loads(path.read_text())["results"], bondfit.read_results(path).results
    assert stored["intervals"]["peak_stress_mpa"][1] is None
    assert (result.law.to_dict(), result.intervals) == (stored["law"], {})
    assert "intervals could not be computed" in result.warnings[0]
    assert cli("predict", path, "--bond-length", 1000, "--json").json["peak_load_n"] == pytest.approx(
        2 * math.pi * 25 * 1000, rel=0.1
    )
    assert cli("export", path, "--format", "table").status == 0
    assert len(cli("report", path, "--out", "out", "--json").json["files"]) == 4


def test_an_infinite_interval_is_shown_as_not_determined(study, tmp_path, caplog):
    result = study.results[0]
    band = dataclasses.replace(result.band, high_mpa=(math.nan,) * len(result.band.high_mpa))
    result = dataclasses.replace(result, band=band, intervals=dict.fromkeys(result.intervals, (0.0, math.inf)))
    assert "not determined" in str(result)
    assert " inf" not in str(result) + str(CampaignResult((result, result)))
    bondfit.write_report(result, tmp_path / "figure.svg")
    assert not caplog.text


def numbers_in(value, path=()):
    """The path of each number, with only the first of each list. Laws and specimens check their own."""
    if isinstance(value, float):
        yield path
    elif isinstance(value, dict | list) and not {"parameters", "specimen"} & set(path):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value[:1]):
            yield from numbers_in(item, (*path, key))


def test_no_number_that_is_not_finite_spoils_the_other_results(study, tmp_path):
    saved = dataclasses.replace(study, results=study.results[:2], series=study.series[:1]).to_dict()
    for fit in (*saved["results"], *saved["series"]):  # for speed
        for draws in (*fit["spread"]["draws"], *fit["spread"]["new_specimens"]):
            draws.update(values=draws["values"][:2], log_spreads=draws["log_spreads"][:2])
    paths = list(numbers_in(saved))
    assert len(paths) > 100
    for *way, last in paths:
        part = saved
        for key in way:
            part = part[key]
        number, part[last] = part[last], None
        (tmp_path / "results.json").write_text(json.dumps(saved))
        part[last] = number
        assert bondfit.read_results(tmp_path).results[1].law == study.results[1].law, (way, last)


def test_a_plan_takes_the_flag_that_it_advises(cli, monkeypatch):
    def stop(law, *_):
        raise bondfit.BondfitError(f"Planned for {law.peak_stress:.1f} MPa")

    monkeypatch.setattr("bondfit.report.plan.compare_designs", stop)
    plan = "plan", "--specimen", SPECIMEN, "--law", RELEASE / "study"
    assert "--which" in cli(*plan).err
    assert "Planned for 1.7 MPa" in cli(*plan, "--which", "8 months").err


def test_peak_loads_in_kn_are_not_sent_to_a_flag_for_curves(cli, tmp_path):
    rows = "".join(f"200000,12,{length},{load}\n" for length, load in ((50, 20), (50, 21), (100, 40), (100, 41)))
    (tmp_path / "peaks.csv").write_text("modulus_mpa,diameter_mm,bond_length_mm,load_n\n" + rows)
    outcome = cli("fit-peaks", "peaks.csv")
    assert "in kN" in " ".join((outcome.out + outcome.err).split())
    assert "--load-unit" not in outcome.out + outcome.err
