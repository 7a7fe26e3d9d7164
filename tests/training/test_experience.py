"""A laboratory whose rig adds 0.015 mm/kN unnoticed, simulated by numerical integration."""

import dataclasses
import json

import numpy as np
import pytest

import bondfit
from bondfit.datasets.reading.campaign import Entry, read_campaign
from bondfit.experiments.joints.campaigns import Campaigner
from bondfit.experiments.joints.laboratory import EXAMPLE
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.posterior.models import Model, open_model
from bondfit.training.findings import in_words
from bondfit.training.laboratory import laboratory_tests
from bondfit.training.lessons import learn

OURS = dataclasses.replace(EXAMPLE, law=bondfit.Law("bilinear", {"tau_m": 3.0, "s_e": 0.05, "s_s": 0.3}))


@pytest.fixture(scope="module")
def model(tmp_path_factory, store_uri):
    folder = tmp_path_factory.mktemp("laboratory")
    campaign = OURS.write(folder, 1, 21, np.random.default_rng(0))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", store_uri)
        patch.chdir(folder)
        done = bondfit.retrain(campaign, folder / "model", law="auto")
    assert done.promoted
    assert done.after["strength_error"] < 0.5 * done.before["strength_error"]
    assert done.learnt[0].startswith("The rig adds 0.01")
    return folder / "model"


def errors(joints, **options):
    results = [bondfit.fit(joint.curve, joint.specimen, **options) for joint in joints]
    return np.array(
        [result.peak_stress_mpa / joint.law.peak_stress - 1 for result, joint in zip(results, joints, strict=True)]
    )


def test_one_series_teaches_the_rig_the_laws_and_the_workmanship(model):
    experience = open_model(model).experience
    assert experience.compliance_mm_per_kn == pytest.approx(0.015, rel=0.15)
    assert experience.laws.family_name == "bilinear"
    assert np.exp(experience.laws.mean[0]) == pytest.approx(3.0, rel=0.15)
    assert experience.noise == pytest.approx(0.003, rel=0.3)
    assert experience.unevenness[1] == pytest.approx(0.12, rel=0.35)
    assert experience.scatter[0] == pytest.approx(0.1, rel=0.5)


def test_later_tests_need_no_gauges(model):
    later = OURS.batch(6, np.random.default_rng(1))
    # The default takes a little of the rig's stretch for a softer strip; a named family shows its whole effect.
    assert np.median(np.abs(errors(later, law="bilinear"))) > 0.1
    assert np.median(np.abs(errors(later, model=model))) < min(0.05, 0.5 * np.median(np.abs(errors(later))))


def test_a_series_is_treated_alike_and_a_stated_compliance_is_kept(model):
    joints = OURS.batch(6, np.random.default_rng(2))
    series = bondfit.fit_series([(joint.curve, joint.specimen) for joint in joints], model=model)
    assert series.peak_stress_mpa == pytest.approx(np.mean([joint.law.peak_stress for joint in joints]), rel=0.06)
    assert len({member.specimen.machine_compliance_mm_per_kn for member in series.members}) == 1
    stated = dataclasses.replace(joints[0].specimen, machine_compliance_mm_per_kn=0.014)
    assert bondfit.fit(joints[0].curve, stated, model=model, exact_specimen=True).specimen == stated


@pytest.mark.parametrize(
    "changes", [{"compliance_mm_per_kn": 0.0}, {"law": OURS.law.scaled(2.2), "compliance_mm_per_kn": 0.0}]
)
def test_another_rig_or_material_is_noticed_and_not_pulled(model, changes):
    joints = dataclasses.replace(OURS, **changes).batch(3, np.random.default_rng(3))
    assert "unlike the laboratory's own" in bondfit.fit(joints[2].curve, joints[2].specimen, model=model).warnings[0]
    np.testing.assert_allclose(errors(joints, model=model), errors(joints), atol=0.01)


def test_another_shape_of_the_same_sizes_is_noticed_but_a_named_family_is_not(model):
    ductile = bondfit.Law("quadrilinear", {"tau_m": 3.0, "s_e": 0.03, "s_p": 0.12, "s_s": 0.2, "tau_r": 0.6})
    for law, options, expected in ((ductile, {}, 0), (OURS.law, {"law": "bilinear"}, 21)):
        joints = dataclasses.replace(OURS, law=law).batch(3, np.random.default_rng(6))
        results = [bondfit.fit(joint.curve, joint.specimen, model=model, **options) for joint in joints]
        assert [result.laboratory_tests for result in results] == [expected] * 3


@pytest.mark.parametrize("known", [True, False])
def test_a_stiff_rig_is_not_given_a_compliance(tmp_path, known):
    campaign = dataclasses.replace(OURS, compliance_mm_per_kn=0.0).write(
        tmp_path, 2, 4, np.random.default_rng(4), known
    )
    tests = laboratory_tests(read_campaign(campaign), FitSettings())[0]
    assert (lessons := learn(tests, Model())).experience.compliance_mm_per_kn == 0
    assert in_words(lessons, tests)[0].startswith("No compliance")


def test_what_short_bars_cannot_show_is_not_reported():
    random = np.random.default_rng(0)
    made = Campaigner.drawn("bar", random).batch(6, random)
    tests, _ = laboratory_tests([Entry(str(n), *test[:2]) for n, test in enumerate(made)], FitSettings())
    said = " ".join(in_words(learn(tests, Model()), tests))
    assert "peak stress of" in said
    assert not any(words in said for words in ("along a joint", "are even", "scatter", "rig adds"))


def test_a_law_that_its_curve_denies_is_left_out():
    (joint,) = OURS.batch(1, np.random.default_rng(5))
    entry = Entry("in kPa", joint.curve, joint.specimen, known_law=joint.law.scaled(1000))
    assert "contradicts its known law" in laboratory_tests([entry], FitSettings())[1][0]


@pytest.mark.parametrize("damage", [{"noise": "loud"}, {"scatter": [0.1]}, {"laws": {"family_name": "bilinear"}}])
def test_damaged_experience_is_refused(model, tmp_path, damage):
    for path in model.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    document = json.loads((model / "bilinear.json").read_text())
    (tmp_path / "bilinear.json").write_text(json.dumps(document | {"experience": document["experience"] | damage}))
    with pytest.raises(bondfit.BondfitError, match="damaged"):
        open_model(tmp_path)
