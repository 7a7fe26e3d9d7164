import dataclasses
import tomllib
import zipfile

import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal

import bondfit
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory
from bondfit.inference.posterior.mixture import Mixture
from bondfit.inference.posterior.models import open_model
from bondfit.inference.posterior.network import Network
from bondfit.support.mlflow_store import connected
from bondfit.training.checkpoint import Checkpoint
from bondfit.training.examples import simulated_examples
from bondfit.training.loop import optimise
from bondfit.training.losses import mixture_loss
from bondfit.training.mlp import to_module, untrained_network
from bondfit.training.settings import Settings
from tests import cases

TINY = Settings(curves=600, epochs=4, width=16, depth=2, batch_size=64)


@pytest.fixture(scope="module")
def problem():
    training, validation = (simulated_examples(ORDINARY, 300, seed) for seed in (1, 2))
    return untrained_network(Network("open", "curve", {}, {}), training, TINY, 0), training, validation


def test_numpy_and_pytorch_give_the_same_outputs(problem):
    network, training, _ = problem
    raw = to_module(network)(torch.tensor(network.whiten(training.inputs))).detach().numpy()
    np.testing.assert_allclose(network.last_layer(training.inputs), raw, atol=1e-4)


def test_the_loss_is_that_of_the_mixture_that_inference_reads():
    random = np.random.default_rng(0)
    outputs, targets = 0.4 * random.standard_normal((6, 3 * 15)), random.standard_normal((6, 4))
    mixture = Mixture.from_outputs(outputs, np.zeros(4), np.ones(4))
    covariances = np.linalg.inv(mixture.roots.swapaxes(2, 3) @ mixture.roots)
    densities = [
        sum(
            weight * multivariate_normal(mean, covariance).pdf(target)
            for weight, mean, covariance in zip(*parts, strict=True)
        )
        for target, *parts in zip(targets, mixture.weights, mixture.means, covariances, strict=True)
    ]
    loss = mixture_loss(*(torch.tensor(one, dtype=torch.float32) for one in (outputs, targets)))
    assert float(loss) == pytest.approx(-np.mean(np.log(densities)) / 4 - 0.5 * np.log(2 * np.pi), abs=1e-4)


def test_the_open_network_trains_under_its_earlier_names_and_is_used(shared_store):
    bondfit.train("tiny", law="calibration", preset="smoke", config={"training": {"curves": 300, "epochs": 1}})
    assert open_model("tiny").networks.keys() == {"open"}
    run = bondfit.train("model", law="auto", preset="smoke")
    assert run.metrics["test_accuracy"] > 0.35
    assert run.metrics["test_median_error_peak_stress"] < 0.15
    random = np.random.default_rng(0)
    laboratory = OrdinaryLaboratory.drawn(random)
    tests = [(test.curve, test.specimen) for test in (laboratory.test(random) for _ in range(2))]
    own, shipped = (bondfit.fit_series(tests, model=model) for model in ("model", None))
    assert own.basis == shipped.basis == "solver and network"
    assert own.networks.keys() == shipped.networks.keys() == {"open"}
    assert not set(own.networks.values()) & set(shipped.networks.values())
    assert own.intervals != shipped.intervals


class Interrupting(Checkpoint):
    def save(self, module, optimiser, progress):
        super().save(module, optimiser, progress)
        if len(progress.losses) == 2:
            raise KeyboardInterrupt


def test_a_resumed_run_ends_where_an_unbroken_one_does(problem, tmp_path):
    whole, losses = optimise(*problem, TINY, seed=0)
    with pytest.raises(KeyboardInterrupt):
        optimise(*problem, TINY, seed=0, checkpoint=Interrupting(tmp_path / "state", "run"))
    with pytest.raises(bondfit.BondfitError, match="other data or settings"):
        optimise(*problem, TINY, seed=0, checkpoint=Checkpoint(tmp_path / "state", "another run"))
    # Were it to start afresh, this checkpoint would interrupt it again.
    resumed, resumed_losses = optimise(*problem, TINY, seed=0, checkpoint=Interrupting(tmp_path / "state", "run"))
    assert resumed_losses == losses
    np.testing.assert_array_equal(resumed.tensors["weight_0"], whole.tensors["weight_0"])


def test_stops_early_once_validation_no_longer_improves(problem):
    _, losses = optimise(*problem, dataclasses.replace(TINY, epochs=50, patience=3, learning_rate=0.0), seed=0)
    assert len(losses) == 4


CONFIG = """
[population]
only = ["strip", "mine"]
load_noise = 0.0
[population.kinds.mine]
like = "strip"
length_mm = [200, 400]
[network]
width = 48
depth = 2
[training]
curves = 2500
"""


def test_one_file_steers_a_model_that_is_tracked_registered_and_fits(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(CONFIG)
    assert (
        cli("generate", "--law", "bilinear", "--config", "mine.toml", "--out", "data", "--json").json["curves"] == 2500
    )
    options = "--dataset", "data", "--preset", "smoke", "--config", "mine.toml", "--name", "mine"
    run = cli("train", *options, "--out", "model", "--json").json
    network = open_model("model").posterior_network("bilinear")
    assert network.size == {"width": 48, "depth": 2, "components": 2}
    assert network.provenance["config"] == tomllib.loads(CONFIG)
    assert list(network.provenance["population"]["kinds"]) == ["strip", "mine"]
    assert run["metrics"]["test_median_error_tau_m"] < 0.2
    assert (tmp_path / "mlflow.db").exists()
    with connected() as mlflow:
        tracked = mlflow.get_run(run["run_id"])
        logged, model_id = tracked.data, tracked.outputs.model_outputs[0].model_id
        artifacts = {artifact.path for artifact in mlflow.MlflowClient().list_artifacts(run["run_id"])}
    assert {"seed", "dataset_hash", "learning_rate", "commit"} <= logged.params.keys()
    assert "validation_loss" in logged.metrics
    assert {"network", "training.png", "calibration.png"} <= artifacts
    assert tracked.info.run_name == "mine: bilinear, 48 x 2, 2500 curves, seed 0"
    assert "data" in tracked.inputs.dataset_inputs[0].dataset.source
    in_the_run = [f"runs:/{run['run_id']}/{path}" for path in ("model", "network")]
    for address in (run["registered"], "models:/mine/latest", f"models:/{model_id}", *in_the_run):
        assert open_model(address).networks["bilinear"].sha256 == network.sha256
    assert [one["version"] for one in cli("models", "mine", "--add", "model", "--json").json["models"]] == [1, 2]

    # What a server would install comes with the model, and from no index.
    requirements = next(tmp_path.rglob("requirements.txt"))
    (own,) = (line for line in requirements.read_text().splitlines() if "bondfit" in line)
    with zipfile.ZipFile(requirements.parent / own) as wheel:
        assert "bondfit/inference/posterior/weights/open.json" in wheel.namelist()
    with pytest.raises(bondfit.BondfitError, match=r"another \[population"):
        bondfit.train("other", dataset="data", config={"population": {"only": ["bar"]}})

    curve = cases.recorded(cases.BILINEAR, cases.STRIP, 0.89)
    result = bondfit.fit(curve, cases.STRIP, law="bilinear", model=run["model"])
    assert result.model.startswith("model (bilinear")
    assert result.law.parameters == pytest.approx(cases.BILINEAR.parameters, rel=0.01)


def test_a_law_with_a_networks_name_is_not_replaced(tmp_path):
    (tmp_path / "trilinear.json").write_text('{"family": "trilinear"}')
    with pytest.raises(bondfit.BondfitError, match="is no bondfit model"):
        Checkpoint.of(tmp_path, "trilinear", "run")


def test_an_unusable_device_is_refused():
    with pytest.raises(bondfit.BondfitError, match="cannot use the device"):
        bondfit.train("model", preset="smoke", device="abacus")
