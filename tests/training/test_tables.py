"""The config file, and datasets and features as tables."""

import numpy as np
import pytest

import bondfit
from bondfit.datasets import synthetic
from bondfit.datasets.records import inputs_of
from bondfit.datasets.simulator.overrides import population_from
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.simulator.table import as_made
from bondfit.training.config import read_config
from tests.cases import EXAMPLES, ROOT


def test_a_table_gives_the_network_what_its_training_did():
    tests, table = synthetic.generate(ORDINARY, 400, 3), bondfit.generate(law="open", count=400, seed=3)
    told = tests.records._replace(anchored=np.isfinite(tests.anchors[:, 0]).astype(float))
    found = bondfit.features(table)
    np.testing.assert_allclose(found.iloc[:, :-2], inputs_of(told).inputs, atol=1e-4)
    np.testing.assert_allclose(found["log_bond_length"], np.log(table["bond_length_mm"] / 200), atol=1e-5)
    for name, column in (("pulls_out", "pulls_out"), ("saturated", "over_range"), ("anchored", "free_end_anchor")):
        assert found[name].tolist() == table[column].tolist()
    assert found["has_free_end"].tolist() == table["free_end_slip_mm"].notna().tolist()
    assert found["has_snap_back"].tolist() == table["snap_back_slip_mm"].notna().tolist()
    assert found.columns.is_unique
    assert bondfit.features(table[5:9]).equals(found[5:9])


def test_a_row_is_a_test_whose_law_gives_its_curve():
    config = {"population": {"only": ["strip", "extrados", "bar"], "care": [[0, 1]], "unevenness": [0, 0]}}
    stored = bondfit.generate("data", law="trilinear", count=12, config=config)
    assert stored["peak_stress_mpa"].equals(bondfit.read_dataset("data")["peak_stress_mpa"])
    np.testing.assert_allclose(stored["tau_m"], stored["peak_stress_mpa"], rtol=0.02)
    ratios = [
        bondfit.simulate(law, specimen).load_n.max() / curve.load_n.max()
        for curve, specimen, law in map(as_made, stored.to_dict("records"))
    ]
    assert np.median(np.abs(np.log(ratios))) < 0.03
    one = bondfit.features(EXAMPLES / "curves/strip_330.csv", EXAMPLES / "strip.toml")
    assert one.columns.equals(bondfit.features("data").columns)


def test_a_dataset_of_an_earlier_release_is_a_table_too():
    assert bondfit.read_dataset(ROOT / "tests/stored/version_1/dataset")["family"].tolist() == ["trilinear"] * 5


def test_an_empty_config_is_the_ordinary_population():
    assert population_from({}) == ORDINARY


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[network]\nwidht = 3", "Did you mean 'width'"),
        ("[netwrk]", "Did you mean 'network'"),
        ("[training]\nwidth = 3", r"belongs under \[network\]"),
        ("[training]\nepochs = 0", "from 1 upwards"),
        ("[training]\nlearning_rate = 'fast'", "above zero"),
        ("[population]\nload_nois = 0.01", "Did you mean 'load_noise'"),
        ("[population]\nload_noise = 2", "write 0.05 for 5 %"),
        ("[population]\nlength_mm = 100", r"must be like \[15, 1000\]"),
        ("[population]\nlength_mm = [100, 10]", "lower end first"),
        ("[population]\nonly = ['fiber']", "Did you mean 'fibre'"),
        ("[population.kinds.bar]\nslip = [1, 2]", "Did you mean 'slip_mm'"),
        ("[population.kinds.bar]\nfamilies = {bilinar = 1}", "Did you mean 'bilinear'"),
        ("[population", "not TOML"),
    ],
)
def test_a_wrong_config_names_the_mistake(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(bondfit.BondfitError, match=message):
        read_config("mine.toml")
