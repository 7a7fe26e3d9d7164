"""Train one network from synthetic curves, tracked in MLflow."""

import dataclasses
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bondfit.datasets.store import read_dataset
from bondfit.datasets.synthetic import LabelledCurves, generate, parametric_family
from bondfit.inference.estimate.network import CURVE, Network, network_name
from bondfit.support.errors import BondfitError
from bondfit.support.storage import PathLike, content_hash
from bondfit.support.version import __version__
from bondfit.training.checkpoint import Checkpoint
from bondfit.training.examples import Examples, examples_of, median_errors
from bondfit.training.figures import training_figure
from bondfit.training.loop import optimise, usable_device
from bondfit.training.mlp import untrained_network
from bondfit.training.settings import preset_named
from bondfit.training.tracking import log_losses, tracked_run

_FEWEST_CURVES = 200


@dataclass(frozen=True)
class TrainingRun:
    model: str
    """A folder for `fit(model=...)`."""
    run_id: str
    metrics: dict[str, float]


def train(
    out: PathLike,
    *,
    law: str | None = None,
    preset: str = "full",
    seed: int = 0,
    dataset: PathLike | None = None,
    inputs: str = CURVE,
    device: str = "cpu",
    progress: bool = False,
) -> TrainingRun:
    """Train a network into the folder `out`. Repeating an interrupted call resumes it."""
    started, folder, settings = time.perf_counter(), Path(out), preset_named(preset)
    usable_device(device)
    curves = None
    if dataset is not None:
        stored_law, curves = read_dataset(Path(dataset))
        if law not in (None, stored_law):
            raise BondfitError(f"The dataset holds {stored_law} curves, not {law}. Generate one for that law.")
        if len(curves.slips) < _FEWEST_CURVES:
            raise BondfitError(f"The dataset has {len(curves.slips)} curves. Generate at least {_FEWEST_CURVES}.")
        law, settings = stored_law, dataclasses.replace(settings, curves=len(curves.slips))
    family = parametric_family(law or "trilinear")
    name = network_name(family.name, inputs)
    recipe = {"family": family.name, "inputs": inputs, "preset": preset, "seed": seed, **dataclasses.asdict(settings)}

    with tracked_run("bondfit-training", name, {**recipe, "device": device}) as mlflow:
        curves = curves or generate(family.name, settings.curves, seed)
        recipe["dataset_hash"] = content_hash(curves)
        mlflow.log_param("dataset_hash", recipe["dataset_hash"])
        training, validation, test = (examples_of(family, part, inputs, seed) for part in split(curves))
        checkpoint = Checkpoint(folder / f"{name}.checkpoint", repr(recipe))
        network, losses = optimise(
            untrained_network(family, inputs, training, settings, seed), training, validation, settings,
            seed=seed, device=device, checkpoint=checkpoint, progress_bar=progress,
        )  # fmt: skip
        metrics = {f"test_median_error_{key}": error for key, error in median_errors(network, test).items()}
        metrics |= {"epochs": len(losses), "seconds": round(time.perf_counter() - started, 1)}
        run_id = mlflow.active_run().info.run_id
        network = dataclasses.replace(
            network, provenance={**recipe, "bondfit": __version__, "run_id": run_id, "metrics": metrics}
        )
        network.save(folder)
        checkpoint.path.unlink()
        log_network(mlflow, network, test, losses, metrics)
    return TrainingRun(str(folder), run_id, metrics)


def split(curves: LabelledCurves) -> tuple[LabelledCurves, LabelledCurves, LabelledCurves]:
    """Training, validation (which picks the epoch) and test (which is only reported)."""
    held = min(len(curves.slips) // 10, 10_000)
    return curves.take(slice(2 * held, None)), curves.take(slice(held)), curves.take(slice(held, 2 * held))


def log_network(
    mlflow: Any, network: Network, test: Examples, losses: list[tuple[float, float]], metrics: dict[str, float]
) -> None:
    log_losses(mlflow, losses)
    mlflow.log_metrics(metrics)
    mlflow.log_figure(training_figure(network, test, losses), "training.png")
    with tempfile.TemporaryDirectory() as folder:
        network.save(Path(folder))
        mlflow.log_artifacts(folder, "network")
