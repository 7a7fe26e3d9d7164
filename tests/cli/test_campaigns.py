"""From a folder of exports to a table, a project and back."""

import csv
import dataclasses
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bondfit
from bondfit.datasets.example import MEAN_LAW, example_campaign
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.inference.results.project import project_of
from tests.cases import EXAMPLES

STRIP = ("--modulus", 250_000, "--thickness", 0.165, "--width-mm", 100)
QUICK = ("--law", "bilinear", "--unevenness", 0, "--no-figures")
NAMES = ["L110_1.csv", "L110_2.csv", "L220_1.csv"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tests").mkdir()
    files = example_campaign()
    for name in NAMES:
        (tmp_path / "tests" / name).write_bytes(files[name])
    return Path("tests")


@pytest.fixture
def table(folder, cli):
    assert cli("draft", folder, "--out", folder, *STRIP, "--names", "L{bond_length_mm}_*", "--series", "S").status == 0
    return folder / "campaign.csv"


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_example_ends_in_a_line_a_test_and_gives_back_its_law(cli):
    assert cli("example", "--out", "tests").status == 0
    outcome = cli("fit", "tests", "--law", "bilinear", "--out", "out", "--no-figures")
    assert outcome.status == 0
    lines, campaign = outcome.out.splitlines(), bondfit.read_results("out")
    assert len(lines) < 50  # twelve tests, their doubts and the series on one screen
    assert len(campaign.results) == 12
    for result in campaign.results:
        (line,) = (line for line in lines if line.startswith(result.file))
        raw_peak = 1e3 * max(
            float(row.split(",")[1]) for row in Path("tests", result.file).read_text().split("\n")[5:-1]
        )
        assert line.split()[2] == "GOOD"
        assert float(line.split()[4]) == pytest.approx(raw_peak, rel=0.01)
    low, high = campaign.series[0].intervals["peak_stress_mpa"]
    assert low < MEAN_LAW.peak_stress < high


def test_the_example_is_the_same_each_time_and_replaces_nobodys_file(cli):
    assert [cli("example", "--out", "tests").status for _ in range(2)] == [0, 0]
    Path("tests/campaign.csv").write_text("mine")
    assert cli("example", "--out", "tests").status == 1
    assert Path("tests/campaign.csv").read_text() == "mine"


def test_a_folder_is_fitted_in_natural_order_without_what_is_no_curve(cli, folder, table):
    (folder / "L220_1.csv").rename(folder / "L110_10.dat")
    for name in ("photo.JPG", "README.txt", ".hidden", "~$open.xlsx", "L110_1.fit.csv", "empty.csv"):
        (folder / name).touch()
    outcome = cli("fit", folder, *STRIP, "--bond-length", 110, *QUICK, "--json")
    files = [Path(result["file"]).name for result in outcome.json["results"]]
    assert files == ["empty.csv", "L110_1.csv", "L110_2.csv", "L110_10.dat"]
    assert outcome.status == 1
    assert "campaign.csv, L110_1.fit.csv, photo.JPG, README.txt" in outcome.err


def test_an_empty_folder_fails_alone(cli, folder):
    Path("empty").mkdir()
    empty, test = cli("fit", "empty", folder / NAMES[0], *STRIP, "--bond-length", 110, *QUICK, "--json").json["results"]
    assert "holds no curve files" in empty["message"]
    assert test["law"]


def test_an_export_whose_preamble_names_a_file_is_no_campaign_table(cli, folder):
    export = folder / NAMES[0]
    export.write_bytes(b"File,Bond length\r\na.csv,110\r\n\r\n" + export.read_bytes())
    assert cli("fit", export, *STRIP, "--bond-length", 110, *QUICK).status == 0


def test_flags_complete_and_overrule_a_specimen_file(cli):
    Path("s.toml").write_text("modulus_mpa = 1\nthickness_mm = 0.165\nwidth_mm = 100")
    flags = ("--modulus-mpa", 250_000, "--bond-length", 330, "--radius", -1500, "--free-length-mm", 5, "--pulls-out")
    specimen = cli("simulate", EXAMPLES / "law.json", "--specimen", "s.toml", *flags, "--json").json["specimen"]
    wanted = {"modulus_mpa": 250_000, "width_mm": 100, "radius_mm": -1500, "free_length_mm": 5, "pulls_out": True}
    assert specimen.items() >= wanted.items()


def test_uncertainties_are_flags_and_columns_in_any_unit(cli, folder):
    wanted = {"modulus_cov": 0.02, "thickness_cov": 0, "bond_length_cov": 0.01, "free_length_sd_mm": 5}
    flags = ("--modulus-cov", 0.02, "--thickness-cov", 0, "--bond-length-cov", 0.01, "--free-length-sd", 5)
    assert cli("draft", folder, "--out", folder, *STRIP, "--bond-length", 110, *flags).status == 0
    Path("typed.csv").write_text(
        "file,modulus_mpa,diameter_mm,bond_length_mm,Modulus CoV (%),thickness_cov,Bond length CoV,"
        "Free length SD (cm)\na.csv,200000,12,60,2,0,0.01,0.5\n"
    )
    for table in (folder / "campaign.csv", "typed.csv"):
        assert read_campaign(table)[0].specimen.to_dict().items() >= wanted.items()


def test_a_wrong_call_names_the_remedy(cli, folder):
    for arguments, remedy in (
        (("fit", folder), "bondfit draft"),
        (("fit", "campain.csv"), "no such table"),
        (("fit", folder, *STRIP), "lacks bond_length_mm"),
        (("fit", "--campaign", "t.csv", *STRIP), "gives each test's specimen"),
        (("fit", folder, *STRIP, "--bond-length", 110, "--save-project"), "--out"),
        (("draft", folder, "--out", ".", "--names", "L{bond_length}"), "Did you mean 'bond_length_mm'"),
        (("simulate", EXAMPLES / "law.json"), "--modulus"),
        ((), "From tests to a law:"),
    ):
        outcome = cli(*arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert remedy in outcome.err


def test_a_draft_guesses_nothing_and_replaces_nothing(cli, folder):
    (folder / "broken.csv").write_text("no numbers")
    outcome = cli("draft", folder, "--out", "tables", "--diameter", 12)
    assert outcome.status == 1
    assert "Fill in modulus_mpa, bond_length_mm," in outcome.out
    broken, first, *_ = before = rows_of("tables/campaign.csv")
    assert "no table" in broken["notes"]
    assert {key: cell for key, cell in first.items() if cell} == {"file": "../tests/L110_1.csv", "diameter_mm": "12.0"}
    assert cli("draft", folder, "--out", "tables").status == 1
    assert rows_of("tables/campaign.csv") == before


def test_a_draft_has_a_row_for_each_test_of_a_file_and_fits_whatever_the_names(cli, folder):
    (folder / NAMES[0]).rename(folder / "=试件.csv")
    (folder / NAMES[2]).write_bytes((folder / NAMES[1]).read_bytes() + b"\r\n" + (folder / "=试件.csv").read_bytes())
    assert cli("draft", folder, "--out", folder, *STRIP, "--bond-length", 110).status == 0
    assert rows_of(folder / "campaign.csv")[0]["file"] == "./=试件.csv"
    outcome = cli("fit", folder, *QUICK, "--json")
    assert outcome.status == 0
    first, second, *blocks = (result["law"] for result in outcome.json["results"])
    assert blocks == [second, first]


def test_the_table_keeps_every_error_and_warning_and_details_add_the_rest(cli, table):
    table.write_text(table.read_text().replace("250000.0", "250", 1) + "gone.csv,S,1,1,1,1\nbad.csv,S,1,1,1,\n")
    arguments = ("fit", table, *QUICK)
    document, text = cli(*arguments, "--json").json, " ".join(cli(*arguments).out.split())
    first, *_, gone, bad = document["results"]
    assert first["warnings"]
    for remark in (first["message"], *first["warnings"], gone["message"], bad["message"]):
        assert text.count(remark) == 1
    assert "families tried" not in text
    assert cli(*arguments, "--details").out.count("Converted the load from kN") == 3


def test_a_saved_project_stands_in_for_the_files_and_the_results(cli, table):
    saved = cli("fit", table, *QUICK, "--exact-specimen", "--out", "out", "--save-project", "--json").json
    project = shutil.move("out/campaign.bondfit", ".")
    shutil.rmtree(table.parent)
    assert cli("fit", project, "--json").json == saved
    assert bondfit.fit_campaign(project).to_dict() == bondfit.read_results(project).to_dict() == saved
    for command in (["predict"], ["export", "--format", "table"], ["strength", "--fit"]):
        assert cli(*command, project, "--json").json == cli(*command, "out/results.json", "--json").json
    assert cli("report", project, "--format", "xlsx", "--out", "report").status == 0
    options = cli("fit", project, "--law", "exponential", "--json").json["results"][0]["options"]
    assert options == {"law": "exponential", "unevenness": 0, "exact_specimen": True}
    content = Path(project).read_bytes()
    assert cli("fit", project, "--out", ".", "--save-project").status == 1
    assert Path(project).read_bytes() == content


def test_a_project_keeps_its_excluded_tests_and_names_those_not_fitted(cli, table):
    project = project_of(read_campaign(table))
    tests = (*project.tests[:2], dataclasses.replace(project.tests[2], excluded=True))
    dataclasses.replace(project, tests=tests).save("a.bondfit")
    assert "Fit it first" in cli("predict", "a.bondfit").err
    assert len(cli("fit", "a.bondfit", *QUICK, "--out", "out", "--save-project", "--json").json["results"]) == 2
    assert bondfit.read_project("out/campaign.bondfit").tests == tests
    document = json.loads(Path("out/campaign.bondfit").read_text())
    document["tests"][2]["excluded"] = False
    Path("b.bondfit").write_text(json.dumps(document))
    waiting = bondfit.read_results("b.bondfit").results[2]
    assert (waiting.file, waiting.status) == (NAMES[2], "error")


def test_compiling_is_announced_once_and_not_when_the_code_is_cached():
    Path("script.py").write_text(
        "import numba\n"
        "from bondfit.cli import example, main\n"
        "@numba.njit(cache=True)\n"
        "def zero(x): return 0 * x\n"
        "example.run = lambda options: zero(1) + zero(1.0)\n"
        "main(['example', '--out', '.'])\n"
    )
    runs = [subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True) for _ in range(2)]
    assert [(run.stdout, run.stderr.count("compiling")) for run in runs] == [("", 1), ("", 0)]


def test_compiling_in_workers_is_announced_once():
    Path("script.py").write_text(
        "import numba\n"
        "from bondfit.cli import common, generate, main\n"
        "def zero(x): return numba.njit(lambda y: 0 * y)(x)\n"
        "generate.run = lambda options: sum(common.workers_of(options).map(zero, range(4)))\n"
        "main(['generate', '--count', '1', '--out', '.', '--jobs', '2'])\n"
    )
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert run.stderr.count("compiling") == 1


def test_rows_that_lack_the_same_value_share_one_note(cli, folder):
    cli("draft", folder, "--out", folder, *STRIP)
    outcome = cli("fit", folder)
    assert (outcome.out.count("ERROR"), outcome.out.count("lacks bond_length_mm")) == (3, 1)


def test_predict_takes_the_specimen_as_flags_and_names_it(cli):
    law, specimen = EXAMPLES / "law.json", EXAMPLES / "strip.toml"
    whole = cli("predict", law, *STRIP, "--bond-length", 330, "--json").json
    half = cli("predict", law, "--specimen", specimen, "--width", 50, "--radius", 0).out
    assert f"0.165 × 50 mm, modulus 250000 MPa\n  capacity          {whole['peak_load_n'] / 2:.5g} N" in half


def test_the_example_compiles_nothing(tmp_path):
    command = [sys.executable, "-m", "bondfit", "example", "--study", "--out", "study"]
    ran = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, check=True)
    assert (ran.stderr, len(list(Path("study").iterdir()))) == (b"", 13)


def test_the_stored_example_is_what_its_script_makes():
    made = runpy.run_path(EXAMPLES / "make_packaged.py")["example_campaign"]()
    stored = example_campaign()
    assert list(made) == list(stored)
    numbers = [np.loadtxt(files["L220_1.csv"].splitlines()[5:], delimiter=",") for files in (made, stored)]
    np.testing.assert_allclose(*numbers, atol=2e-3)
