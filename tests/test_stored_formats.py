"""Files written in each released format must open for ever. Add to tests/stored; never rewrite it."""

import dataclasses
import json

import numpy as np
import pytest

import bondfit
from bondfit.datasets.store import read_dataset
from bondfit.experiments.joints.laboratory import EXAMPLE
from tests.cases import BILINEAR, EXPONENTIAL, ROOT, STRIP, TRILINEAR, recorded

FIRST, SECOND = ROOT / "tests/stored/version_1", ROOT / "tests/stored/version_2"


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
    assert (family, curves.loads.shape) == (name, (5, 128))


def test_a_law_and_a_specimen():
    assert (bondfit.read_law(FIRST / "law.json"), bondfit.read_specimen(FIRST / "specimen.toml")) == (TRILINEAR, STRIP)


def test_a_study_keeps_its_columns_ratios_and_trends():
    path = ROOT / "tests/stored/version_3/study.bondfit"
    project = bondfit.read_project(path)
    assert holds(project.results.to_dict(), json.loads(path.read_text())["results"])
    assert [test.columns["exposure_days"] for test in project.tests] == [0, 0, 240, 240]
    assert bondfit.predict(project, at=240).peak_load_n == pytest.approx(14_500, rel=0.05)
