"""Files written in each released format must open for ever. Add to tests/stored; never rewrite it."""

import dataclasses
import json

import numpy as np
import pytest

import bondfit
from bondfit.datasets.store import read_dataset
from bondfit.experiments.joints.laboratory import EXAMPLE
from tests.cases import BILINEAR, EXAMPLES, EXPONENTIAL, ROOT, STRIP, TRILINEAR, recorded

FIRST, SECOND = ROOT / "tests/stored/version_1", ROOT / "tests/stored/version_2"
RELEASE = ROOT / "tests/stored/release_0.2.0"
FAMILIES = [
    *("bilinear", "trilinear", "quadrilinear", "exponential", "exponential-friction", "fib"),
    *("popovics", "lu", "mbpe", "cmr", "multilinear"),
]
EXPORTS = [
    *("table", "opensees-py", "opensees-tcl", "abaqus-cohesive", "abaqus-springs"),
    *("ansys-springs", "ls-dyna-cohesive"),
]


def holds(new, old):
    """Whether everything in the old document is still in the new one."""
    if isinstance(old, dict):
        return all(key == "format_version" or holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(("folder", "capacity"), [(FIRST, 20_000), (SECOND, 17_200)])
def test_results(folder, capacity):
    results = bondfit.read_results(folder / "results.json")
    assert holds(results.to_dict(), json.loads((folder / "results.json").read_text()))
    assert bondfit.predict(results.series[0], bond_length_mm=330).peak_load_n == pytest.approx(capacity, rel=0.03)


def test_a_project_keeps_its_results_and_fits_again():
    project = bondfit.read_project(SECOND / "campaign.bondfit")
    assert holds(project.results.to_dict(), json.loads((SECOND / "results.json").read_text()))
    assert [one.status for one in bondfit.fit_campaign(project).results] == ["good"] * 4


@pytest.mark.parametrize(("folder", "law"), [(FIRST, TRILINEAR), (SECOND, EXPONENTIAL)])
def test_a_model(folder, law):
    result = bondfit.fit(recorded(law, STRIP, 1.05), STRIP, law=law.family, model=folder / "model")
    assert result.model.startswith(str(folder))
    assert result.estimate.peak_stress == pytest.approx(law.peak_stress, rel=0.2)


def test_a_retrained_model_still_knows_its_laboratory():
    law = bondfit.Law(BILINEAR.family, {"tau_m": 3.0, "s_e": 0.05, "s_s": 0.3})
    joints = dataclasses.replace(EXAMPLE, law=law, compliance_mm_per_kn=0.006).batch(6, np.random.default_rng(1))
    results = [bondfit.fit(joint.curve, joint.specimen, model=SECOND / "retrained") for joint in joints]
    errors = [result.peak_stress_mpa / joint.law.peak_stress - 1 for result, joint in zip(results, joints, strict=True)]
    assert np.median(np.abs(errors)) < 0.05
    assert np.median([one.specimen.machine_compliance_mm_per_kn for one in results]) == pytest.approx(0.006, rel=0.15)


@pytest.mark.parametrize(("folder", "name"), [(FIRST, "trilinear"), (SECOND, "bilinear")])
def test_a_dataset(folder, name):
    family, curves = read_dataset(folder / "dataset")
    assert (family, curves.records.loads.shape) == (name, (5, 128))


def test_a_law_and_a_specimen():
    assert (bondfit.read_law(FIRST / "law.json"), bondfit.read_specimen(FIRST / "specimen.toml")) == (TRILINEAR, STRIP)


def test_a_study_keeps_its_columns_ratios_and_trends():
    path = ROOT / "tests/stored/version_3/study.bondfit"
    project = bondfit.read_project(path)
    assert holds(project.results.to_dict(), json.loads(path.read_text())["results"])
    assert [test.columns["exposure_days"] for test in project.tests] == [0, 0, 240, 240]
    assert bondfit.predict(project, at=240).peak_load_n == pytest.approx(14_500, rel=0.05)


@pytest.mark.parametrize("name", ["results.json", "campaign.bondfit"])
def test_a_study_of_release_0_2_opens_whole_and_predicts(cli, name):
    path, stored = RELEASE / "study" / name, json.loads((RELEASE / "study/results.json").read_text())
    study = bondfit.read_results(path)
    assert (stored["format_version"], len(stored["comparisons"]), len(stored["trends"])) == (3, 1, 4)
    assert holds(study.to_dict(), stored)
    for chosen, series in ((("--which", "control"), study.series[0]), (("--at", 240), study.series[1])):
        predicted = cli("predict", path, *chosen, "--json").json
        measured = np.mean([member.check.measured_load_n.max() for member in series.members])
        low, high = predicted["peak_load_interval_n"]
        assert predicted["peak_load_n"] == pytest.approx(measured, rel=0.05)
        assert low < predicted["peak_load_n"] < high
        assert cli("export", path, *chosen, "--format", "opensees-py").status == 0


def test_a_study_of_release_0_2_is_reported(cli, tmp_path):
    formats = "--format", "html", "--format", "xlsx", "--format", "svg", "--panel", "trend"
    assert cli("report", RELEASE / "study", *formats, "--out", "out").status == 0
    assert {path.name for path in tmp_path.glob("out/[!.]*")} == {"report.html", "report.xlsx", "trend.svg"}
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(word in report for word in ("D0_1.csv", "D240_2.csv", "8 months", "exposure_days"))


def test_a_project_of_release_0_2_fits_again_with_its_questions():
    project = bondfit.read_project(RELEASE / "study/campaign.bondfit")
    again = bondfit.fit_campaign(project)
    assert [one.status for one in (*again.results, *again.series)] == ["good"] * 6
    assert {trend.column for trend in again.trends} == {"exposure_days"}
    (before,), (after,) = project.results.comparisons, again.comparisons
    assert after.ratios["peak_load_n"] == pytest.approx(before.ratios["peak_load_n"], rel=0.03)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_law_that_a_fit_wrote_is_simulated_and_exported(cli, family):
    """All were fitted to one test, which peaked at 19.3 kN."""
    path, specimen = RELEASE / f"laws/{family}.law.json", dataclasses.replace(STRIP, bond_length_mm=220)
    stored = json.loads(path.read_text())
    assert bondfit.read_law(path).to_dict() == {"family": family, "parameters": stored["parameters"]}
    flags = "--specimen", EXAMPLES / "strip.toml", "--bond-length", 220, "--json"
    for command in ("simulate", "predict"):
        # cmr has no softening, so it cannot match that peak.
        peak = cli(command, path, *flags).json["peak_load_n"]
        assert peak > 14_000 if family == "cmr" else peak == pytest.approx(19_300, rel=0.1)
    for format in EXPORTS:
        assert bondfit.export_law(path, format, specimen) == bondfit.export_law(stored, format, specimen)


@pytest.mark.parametrize("model", ["open", "calibration"])
def test_a_network_that_release_0_2_trained_still_fits(cli, model):
    curve, specimen = EXAMPLES / "curves/strip_330.csv", EXAMPLES / "strip.toml"
    (result,) = cli("fit", curve, "--specimen", specimen, "--model", RELEASE / model, "--json").json["results"]
    assert result["status"] == "good"
    assert result["peak_stress_mpa"] == pytest.approx(TRILINEAR.peak_stress, rel=0.2)


def test_a_model_that_release_0_2_retrained_knows_its_rig(cli):
    """The rig adds 0.006 mm/kN, which the specimen does not state. This joint's peak stress is about 3.4 MPa."""
    test = RELEASE / "rig/s0_1.csv", "--specimen", RELEASE / "rig/s0_1.toml"
    (result,) = cli("fit", *test, "--model", RELEASE / "retrained", "--json").json["results"]
    assert (result["status"], result["laboratory_tests"]) == ("good", 12)
    assert result["specimen"]["machine_compliance_mm_per_kn"] == pytest.approx(0.006, rel=0.25)
    assert result["peak_stress_mpa"] == pytest.approx(3.4, rel=0.2)


def test_a_dataset_of_release_0_2_trains_a_model(cli, shared_store):
    trained = cli("train", "--dataset", RELEASE / "dataset", "--preset", "smoke", "--out", "model", "--json").json
    result = bondfit.fit(recorded(BILINEAR, STRIP, 1.05), STRIP, law="bilinear", model=trained["model"])
    assert result.fracture_energy_n_per_mm == pytest.approx(BILINEAR.fracture_energy, rel=0.1)


def test_a_law_file_whose_numbers_became_text_is_read(tmp_path):
    path = RELEASE / "laws/exponential-friction.law.json"
    (tmp_path / "law.json").write_text(json.dumps(json.loads(path.read_text(), parse_int=str, parse_float=str)))
    assert bondfit.read_law(tmp_path / "law.json") == bondfit.read_law(path)
