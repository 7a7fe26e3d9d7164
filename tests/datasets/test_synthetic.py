import json

import numpy as np
import pytest

from bondfit import BondfitError
from bondfit.datasets.features import curve_features, decode, encode
from bondfit.datasets.simulator.draws import autoregressive
from bondfit.datasets.store import read_dataset, write_dataset
from bondfit.datasets.synthetic import generate
from bondfit.solver import batch
from bondfit.solver.families import FAMILIES, PARAMETRIC
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import law_from_values
from bondfit.support.storage import content_hash
from tests.cases import STRIP, TRILINEAR, changed, recorded


@pytest.mark.parametrize("name", PARAMETRIC)
def test_generated_curves_are_finite_and_their_labels_survive_encoding(name):
    curves = generate(name, 400, seed=3)
    features = curve_features(curves.slips, curves.loads, curves.joints)
    assert np.isfinite(features.inputs).all()
    decoded = decode(FAMILIES[name], encode(FAMILIES[name], curves.values, features), features)
    np.testing.assert_allclose(decoded, curves.values, rtol=1e-9)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_any_network_output_decodes_to_a_valid_law(name):
    curves, family = generate(name, 50, seed=4), FAMILIES[name]
    outputs = 30 * np.random.default_rng(0).standard_normal(curves.values.shape)
    for values in decode(family, outputs, curve_features(curves.slips, curves.loads, curves.joints)):
        assert law_from_values(family, values).fracture_energy > 0


def test_the_seed_alone_decides_the_curves():
    first, again, other = (content_hash(generate("trilinear", 300, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_generation_covers_both_curvatures_pull_out_and_friction():
    curves = generate("trilinear", 2000, seed=0)
    curvature = curves.joints[:, column.CURVATURE]
    kinds = [curvature > 0, curvature < 0, curves.joints[:, column.PULLS_OUT] > 0, curves.values[:, 3] == 0]
    assert all(0.1 < kind.mean() < 0.6 for kind in kinds)


def test_features_do_not_depend_on_the_size_of_the_specimen():
    curve = recorded(TRILINEAR, STRIP, 1.2)
    small = curve_features(curve.slip_mm[None], curve.load_n[None], batch.joint_row(STRIP)[None])
    larger = changed(STRIP, bond_length_mm=990, width_mm=700)
    large = curve_features(3 * curve.slip_mm[None], 7 * curve.load_n[None], batch.joint_row(larger)[None])
    np.testing.assert_allclose(large.inputs, small.inputs, atol=1e-9)


def test_autoregressive_noise_has_unit_variance_and_the_asked_correlation():
    noise = autoregressive(np.random.default_rng(0).standard_normal((1, 50_000)), np.array([0.8]))[0]
    assert noise.std() == pytest.approx(1, abs=0.03)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.8, abs=0.01)


def test_a_stored_dataset_reads_back_and_is_never_overwritten(tmp_path):
    write_dataset(tmp_path, "bilinear", 120, 5)
    name, curves = read_dataset(tmp_path)
    assert (name, content_hash(curves)) == ("bilinear", content_hash(generate("bilinear", 120, 5)))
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
