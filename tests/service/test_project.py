import dataclasses
import json

import numpy as np
import pytest

import bondfit
from bondfit.datasets.cleaning import Window
from bondfit.datasets.reading.campaign import Entry, each_test
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import Upload
from bondfit.inference.campaign import fit_entries
from bondfit.inference.results import project as projects
from bondfit.inference.results.project import is_project, project_of, read_project
from bondfit.inference.single.fitting import settings_from
from tests.cases import EXAMPLES, ROOT, STRIP

STORED = ROOT / "tests/stored/project_1/strips.bondfit"


def reopened(project, tmp_path):
    project.save(tmp_path / "saved.bondfit")
    return read_project(tmp_path / "saved.bondfit")


def altered(change):
    document = json.loads(STORED.read_bytes())
    change(document)
    return Upload("theirs.bondfit", json.dumps(document).encode())


def test_a_version_1_project_opens_whole():
    project = read_project(STORED)
    assert project.options == {"law": "trilinear", "fixed": {"tau_r": 0.2}}
    assert [test.excluded for test in project.tests] == [False, False, True]
    assert [(entry.file, entry.specimen.bond_length_mm) for entry in project.entries] == [("L60", 60), ("L150", 150)]
    assert project.entries[1].window.exclude == ((0.1, 0.12),)
    assert [result.file for result in project.results.results] == ["L60", "L150"]
    again = fit_entries(project.entries, settings_from(**project.options))
    assert again.series[0].peak_stress_mpa == pytest.approx(project.results.series[0].peak_stress_mpa, rel=0.05)


def test_a_version_2_project_opens_whole_and_is_saved_as_version_3(tmp_path):
    path = ROOT / "tests/stored/version_3/study.bondfit"
    before, project = json.loads(path.read_bytes()), read_project(path)
    after = json.loads(json.dumps(reopened(project, tmp_path).to_dict()))
    assert (before["format_version"], after["format_version"], project.views) == (2, 3, {})
    assert (after["files"], after["options"]) == (before["files"], before["options"])
    for old, new in zip(before["tests"], after["tests"], strict=True):
        assert old.items() <= new.items()
    assert [one["law"] for one in after["results"]["series"]] == [one["law"] for one in before["results"]["series"]]


def test_views_and_empty_columns_are_kept_and_act_on_no_fit(tmp_path):
    def change(project):
        project["views"] = {"at": 120, "panel": "law", "with_published": True}
        project["tests"][0]["columns"] = {"batch": "", "age_days": 7}

    project = reopened(read_project(altered(change)), tmp_path)
    assert project.views == {"at": 120, "panel": "law", "with_published": True}
    assert project.tests[0].columns == {"batch": "", "age_days": 7}
    assert project.entries[0].columns == {"age_days": 7}


def test_a_project_keeps_the_bytes_and_choices_but_no_path(tmp_path):
    path = EXAMPLES / "curves/raw_export.csv"
    entry = Entry("a", path, STRIP, "S", ReadOptions(load_unit="kN"), Window((0.1, None), ((1, 2),)), ended="stopped")
    options = {"law": "fib", "model": tmp_path, "fixed": {}, "unevenness": 0.0, "range_mm": [None, 5], "ended": None}
    options["exact_specimen"] = True
    project = reopened(project_of([entry, dataclasses.replace(entry, file="b")], options), tmp_path)
    assert project.entries[0] == dataclasses.replace(entry, source=Upload("a", path.read_bytes()))
    assert project.options == {"law": "fib", "unevenness": 0, "range_mm": (None, 5), "exact_specimen": True}
    assert project.results is None
    assert [file.name for file in project.files] == ["raw_export.csv"]
    assert is_project(tmp_path / "saved.bondfit")
    assert is_project((tmp_path / "saved.bondfit").rename(tmp_path / "renamed.json"))
    assert not is_project(path)
    assert not is_project(tmp_path)


@pytest.mark.parametrize("name", ["gauged_strip", "free_end", "raw_export"])
def test_a_curve_without_a_file_is_kept(name, tmp_path):
    curve = bondfit.read_curve(EXAMPLES / f"curves/{name}.csv")
    (entry,) = reopened(project_of([Entry(name, curve, STRIP)]), tmp_path).entries
    kept = entry.load()[0]
    assert (kept.slip_at, kept.load_as) == (curve.slip_at, curve.load_as)
    for field in ("slip_mm", "load_n", "free_end_slip_mm", "strains", "strain_positions_mm"):
        np.testing.assert_array_equal(getattr(kept, field), getattr(curve, field))


def test_each_test_of_a_file_is_named_as_a_fit_names_it(tmp_path):
    rows = [
        f"{name},{slip / 50},{size * np.tanh(slip / 10)}"
        for name, size in (("A", 900), ("B", 700))
        for slip in range(40)
    ]
    source = Upload("two.csv", "\n".join(["Specimen,Slip (mm),Load (N)", *rows]).encode())
    entry = Entry("two.csv", source, STRIP, reading=ReadOptions(block="all"))
    kept = reopened(project_of([entry]), tmp_path).entries
    assert [(one.file, one.load()[0].load_n.max()) for one in kept] == [
        (one.file, one.load()[0].load_n.max()) for one in each_test([entry])
    ]
    assert len(kept) == 2


def test_an_unfinished_test_does_not_stop_the_others():
    first, second = read_project(altered(lambda project: project["tests"][0]["specimen"].pop("modulus_mpa"))).entries
    assert "lacks modulus_mpa" in first.problem
    assert second.problem is None


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda project: project["options"].update(model="a/folder"), "damaged at options.model"),
        (lambda project: project["tests"][0].update(file="a/path.csv"), "damaged at tests.0.file"),
        (lambda project: project["tests"][0].update(file=-1), "lacks the file of 'L60'"),
        (lambda project: project["files"][0].update(base64="é!"), "is damaged"),
        (lambda project: project.update(tests=project["tests"] * 400), "more than 1,000 tests"),
        (lambda project: project.update(format_version=projects.FORMAT_VERSION + 1), "Upgrade bondfit"),
    ],
)
def test_a_damaged_project_is_refused(change, said):
    with pytest.raises(bondfit.BondfitError, match=said):
        read_project(altered(change))


def test_damaged_results_do_not_take_the_files_and_choices_with_them():
    project = read_project(altered(lambda project: project["results"]["results"][0]["band"]["slip_mm"].pop()))
    assert project.entries == read_project(STORED).entries
    with pytest.raises(bondfit.BondfitError, match="are damaged"):
        bondfit.predict(project)


def test_a_missing_free_end_is_not_forgotten(tmp_path):
    entry = Entry("a", EXAMPLES / "curves/bar.csv", STRIP, free_end=tmp_path / "gone.csv")
    assert "lacks its free end's file" in reopened(project_of([entry]), tmp_path).entries[0].problem


def test_a_cut_or_oversized_project_is_refused(monkeypatch):
    for content in (STORED.read_bytes()[:5000], b"[" * 100_000):
        with pytest.raises(bondfit.BondfitError, match="not a whole project"):
            read_project(Upload("cut.bondfit", content))
    monkeypatch.setattr(projects, "MOST_PROJECT_BYTES", 1000)
    with pytest.raises(bondfit.BondfitError, match="which is the limit"):
        read_project(STORED)
