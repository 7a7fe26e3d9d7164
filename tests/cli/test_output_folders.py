"""bondfit replaces only what it wrote, and a folder is always of one run."""

import os
import signal
from pathlib import Path

import pytest

from bondfit.report.folders.names import distinct_stems
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import CannotWrite, refuse_overwriting
from tests.cases import EXAMPLES

CURVE = (EXAMPLES / "curves/strip_330.csv").read_text()
QUICK = "--specimen", EXAMPLES / "strip.toml", "--law", "trilinear", "--no-refine"


def run(folder, **files):
    with one_run(folder, "fit") as staging:
        for name, text in files.items():
            (staging / f"{name}.json").write_text(text)


def contents(folder):
    return {path.stem: path.read_text() for path in folder.iterdir() if not path.name.startswith(".bondfit-files")}


@pytest.mark.parametrize("name", ["results.csv", "Results.CSV"])
def test_the_users_own_results_are_not_overwritten(cli, tmp_path, name):
    for file in ("a.csv", name):
        (tmp_path / file).write_text(CURVE)
    outcome = cli("fit", "a.csv", *QUICK, "--out", ".")
    assert outcome.status == 1
    assert "not as bondfit wrote it" in outcome.err
    assert (tmp_path / name).read_text() == CURVE


def test_an_input_is_known_under_another_name(tmp_path):
    (tmp_path / "a.csv").write_text(CURVE)
    os.link("a.csv", "b.csv")
    with pytest.raises(CannotWrite):
        refuse_overwriting([Path("b.csv")], ["a.csv"])


def test_a_new_run_removes_the_old_ones_files_but_none_that_the_user_changed(tmp_path):
    run(tmp_path, results="1", a="1", b="1")
    (tmp_path / "b.json").write_text("mine")
    run(tmp_path, results="2", c="2")
    assert contents(tmp_path) == {"results": "2", "b": "mine", "c": "2"}


def test_a_file_that_is_held_open_leaves_the_old_run_whole(tmp_path, monkeypatch):
    run(tmp_path, results="1", a="1")
    replace = Path.replace

    def as_on_windows(path, target):
        if path == tmp_path / "a.json":
            raise PermissionError(13, "It is used by another process", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(CannotWrite, match=r"a\.json.*Close it"):
        run(tmp_path, results="2", a="2")
    assert contents(tmp_path) == {"results": "1", "a": "1"}


def test_a_killed_run_changes_nothing_and_the_next_clears_up(tmp_path):
    run(tmp_path, results="1", a="1")
    killed = one_run(tmp_path, "fit")
    (killed.__enter__() / "a.json").write_text("half")
    assert (tmp_path / "a.json").read_text() == "1"
    run(tmp_path, results="2")
    assert contents(tmp_path) == {"results": "2"}


def test_files_carry_the_specimens_names_as_windows_accepts_them(cli, tmp_path):
    rows = CURVE.splitlines()[1:]
    (tmp_path / "two.csv").write_text(
        "Specimen,Slip (mm),Load (N)\n"
        + "".join(f"{name},{row}\n" for name in ("B2", "B1") for row in rows[name == "B1" :])
    )
    (tmp_path / "CON.csv").write_text(CURVE)
    assert cli("fit", "two.csv", "--block", "all", "--series", "CFRP/brick", *QUICK, "--out", "out").status == 0
    assert cli("fit", "CON.csv", *QUICK, "--out", "con").status == 0
    names = [path.name.removesuffix(".law.json") for path in tmp_path.glob("*/*.law.json")]
    assert sorted(word for name in names for word in ("B1", "B2", "CFRP_brick", "CON") if word in name) == [
        "B1",
        "B2",
        "CFRP_brick",
        "CON",
    ]
    assert "CON" not in names


def test_a_long_name_keeps_its_end_and_a_counted_file_its_number():
    long = "x" * 70
    stems = distinct_stems([f"{long}_1.csv", f"{long}_2.csv", "test.001", "a [b]/two.csv [Pru\u0308fung]"])
    assert [stem[-11:] for stem in stems] == ["xxxxxxxxx_1", "xxxxxxxxx_2", "test.001", "two-Prüfung"]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("simulate", "simulation.json"),
        ("predict", "prediction.json"),
        ("strength", "strength.json"),
    ],
)
def test_a_file_is_not_bondfits_by_its_name(cli, tmp_path, command, name):
    (tmp_path / name).write_text('{"mine": 1}')
    law = [] if command == "strength" else [EXAMPLES / "law.json"]
    assert cli(command, *law, "--specimen", EXAMPLES / "strip.toml", "--out", ".").status == 1
    assert (tmp_path / name).read_text() == '{"mine": 1}'


def test_an_earlier_releases_files_are_replaced_unless_they_were_edited_later(tmp_path):
    for name in ("results.json", "a.json", "b.json"):
        (tmp_path / name).write_text("bondfit results")
    os.utime("b.json", (later := Path("b.json").stat().st_mtime + 3600, later))
    is_earlier = beside(tmp_path / "results.json", b"bondfit results")
    assert [is_earlier(Path(name)) for name in ("a.json", "b.json")] == [True, False]


def test_reports_of_the_same_results_add_up_and_leave_with_them(tmp_path):
    def report(*names):
        with one_run(tmp_path, "report", made_from=tmp_path / "results.json") as staging:
            for name in names:
                (staging / f"{name}.json").write_text(name)

    run(tmp_path, results="1")
    report("a")
    report("b")
    assert contents(tmp_path) == {"results": "1", "a": "a", "b": "b"}
    run(tmp_path, results="2")
    report("a", "c")
    assert contents(tmp_path) == {"results": "2", "a": "a", "c": "c"}
    (tmp_path / "results.json").write_text("3")
    report("a")
    assert contents(tmp_path) == {"results": "3", "a": "a"}


def test_a_terminated_run_clears_up_and_another_process_keeps_its_work(tmp_path):
    (others := tmp_path / f".bondfit-partial-{os.getppid()}-work").mkdir()
    with pytest.raises(SystemExit), one_run(tmp_path, "fit"):
        signal.raise_signal(signal.SIGTERM)
    assert list(tmp_path.iterdir()) == [others]
