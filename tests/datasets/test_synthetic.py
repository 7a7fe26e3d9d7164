import json

import numpy as np
import pytest

from bondfit import BondfitError
from bondfit.datasets.features import curve_features, decode, encode
from bondfit.datasets.records import inputs_of
from bondfit.datasets.simulator.draws import autoregressive
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.store import read_dataset, write_dataset
from bondfit.datasets.synthetic import generate
from bondfit.solver import batch
from bondfit.solver.families import FAMILIES, PARAMETRIC
from bondfit.solver.law import law_from_values
from bondfit.support.storage import content_hash
from tests.cases import STRIP, TRILINEAR, changed, recorded


def generated(name, count, seed):
    """The laws, and the features of a network for their family alone."""
    tests = generate(ORDINARY.of_family(name), count, seed)
    features = curve_features(tests.records.displacements, tests.records.loads, tests.records.joints)
    return tests.values[:, : len(FAMILIES[name].roles)], features


@pytest.mark.parametrize("name", PARAMETRIC)
def test_generated_curves_are_finite_and_their_labels_survive_encoding(name):
    values, features = generated(name, 400, seed=3)
    assert np.isfinite(features.inputs).all()
    np.testing.assert_allclose(decode(FAMILIES[name], encode(FAMILIES[name], values, features), features), values, 1e-9)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_any_network_output_decodes_to_a_valid_law(name):
    (true, features), family = generated(name, 50, seed=4), FAMILIES[name]
    for values in decode(family, 30 * np.random.default_rng(0).standard_normal(true.shape), features):
        assert law_from_values(family, values).fracture_energy > 0


def test_the_seed_alone_decides_the_curves():
    first, again, other = (content_hash(generate(ORDINARY, 300, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_features_do_not_depend_on_the_size_of_the_specimen():
    curve = recorded(TRILINEAR, STRIP, 1.2)
    small = curve_features(curve.slip_mm[None], curve.load_n[None], batch.joint_row(STRIP)[None])
    larger = changed(STRIP, bond_length_mm=990, width_mm=700)
    large = curve_features(3 * curve.slip_mm[None], 7 * curve.load_n[None], batch.joint_row(larger)[None])
    np.testing.assert_allclose(large.inputs, small.inputs, atol=1e-9)


def test_autoregressive_noise_has_unit_variance_and_the_asked_correlation():
    noise = autoregressive(np.random.default_rng(0).standard_normal((1, 50_000)), np.array([[0.8]]))[0]
    assert noise.std() == pytest.approx(1, abs=0.03)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.8, abs=0.01)


def test_a_stored_dataset_reads_back_and_is_never_overwritten(tmp_path):
    write_dataset(tmp_path, "bilinear", 120, 5)
    name, curves = read_dataset(tmp_path)
    made = generate(ORDINARY.of_family("bilinear"), 120, 5)
    assert name == "bilinear"
    np.testing.assert_allclose(inputs_of(curves.records).inputs, inputs_of(made.records).inputs, atol=0.02)
    np.testing.assert_allclose(curves.truths, made.truths, rtol=1e-6)
    with pytest.raises(BondfitError, match="already holds"):
        write_dataset(tmp_path, "bilinear", 10, 6)


def test_a_damaged_or_newer_dataset_is_refused(tmp_path):
    manifest = write_dataset(tmp_path, "bilinear", 20, 5)
    (tmp_path / manifest["shards"][0]["file"]).write_bytes(b"cut")
    with pytest.raises(BondfitError, match="damaged"):
        read_dataset(tmp_path)
    (tmp_path / "dataset.json").write_text(json.dumps({**manifest, "format_version": 99}))
    with pytest.raises(BondfitError, match="Upgrade"):
        read_dataset(tmp_path)
