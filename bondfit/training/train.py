"""Train one network from synthetic curves, tracked in MLflow."""

import dataclasses
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bondfit.datasets.store import read_dataset
from bondfit.datasets.synthetic import generate, parametric_family
from bondfit.inference.estimate.models import Model, networks_in
from bondfit.inference.estimate.network import (
    CALIBRATION,
    CURVE,
    FAMILY_CHOICE,
    OPEN_LAW,
    SHAPE_FREE,
    Network,
    network_name,
)
from bondfit.support.errors import BondfitError, require
from bondfit.support.storage import PathLike, content_hash
from bondfit.support.version import __version__
from bondfit.training.examples import Examples, examples_of, family_examples, held_out_metrics
from bondfit.training.figures import training_figure
from bondfit.training.ordinary_examples import calibration_examples, checked_on_unseen_fits, open_examples
from bondfit.training.settings import PRESETS, PRESETS_BY_SUBJECT, preset_named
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
    """Train a network. Repeating an interrupted call resumes it.

    Args:
        out: The model's folder.
        law: A family, by default trilinear; "auto" for the network that gives each family's probability; "open" for
            that of a law of any shape; or "calibration" for the one that reads the solver's fit.
        preset: "smoke", which only shows that training works, "quick" or "full": how long it runs.
        seed: Of the synthetic curves and the training.
        dataset: A folder that `bondfit generate` wrote, in place of new curves.
        inputs: "curve" for `fit`, or "key-points" for `fit_points`.
        device: For PyTorch.
        progress: Whether to show a progress bar.
    """
    require("torch", "Training")
    from bondfit.training.checkpoint import Checkpoint
    from bondfit.training.loop import optimise, usable_device
    from bondfit.training.mlp import untrained_network

    started, folder, settings = (
        time.perf_counter(),
        Path(out),
        preset_named(preset, PRESETS_BY_SUBJECT.get(law, PRESETS)),
    )
    usable_device(device)
    curves = None
    if dataset is not None:
        stored_law, curves = read_dataset(Path(dataset))
        if law not in (None, stored_law):
            raise BondfitError(f"The dataset holds {stored_law} curves, not {law}. Generate one for that law.")
        if len(curves.slips) < _FEWEST_CURVES:
            raise BondfitError(f"The dataset has {len(curves.slips)} curves. Generate at least {_FEWEST_CURVES}.")
        law, settings = stored_law, dataclasses.replace(settings, curves=len(curves.slips))
    of_no_family = law in (FAMILY_CHOICE, *SHAPE_FREE)
    subject = law if law and of_no_family else parametric_family(law or "trilinear").name
    if of_no_family and inputs != CURVE:
        raise BondfitError("Key points cannot tell families apart. Choose a law, or train on whole curves.")
    name = network_name(subject, inputs)
    recipe = {"family": subject, "inputs": inputs, "preset": preset, "seed": seed, **dataclasses.asdict(settings)}

    with tracked_run("bondfit-training", name, {**recipe, "device": device}) as mlflow:
        if subject == FAMILY_CHOICE:
            examples = family_examples(settings.curves, seed)
        elif subject == OPEN_LAW:
            examples = open_examples(settings.curves, seed)
        elif subject == CALIBRATION:
            examples = calibration_examples(settings.curves, seed, Model(str(folder), networks_in(folder)))
        else:
            curves = curves or generate(subject, settings.curves, seed)
            examples = examples_of(parametric_family(subject), curves, inputs, seed)
        recipe["dataset_hash"] = content_hash(curves or examples.features)
        mlflow.log_param("dataset_hash", recipe["dataset_hash"])
        training, validation, test = split(examples)
        checkpoint = Checkpoint.of(folder, name, repr(recipe))
        if settings.goes_on:
            start = Model(str(folder), networks_in(folder)).network(subject)[0]
            recipe["went_on_from"] = start.provenance["sha256"][:12]
        else:
            start = untrained_network(subject, inputs, training, settings, seed)
        network, losses = optimise(
            start, training, validation, settings,
            seed=seed, device=device, checkpoint=checkpoint, progress_bar=progress,
        )  # fmt: skip
        if subject == CALIBRATION:
            network = checked_on_unseen_fits(network, examples, validation)
        metrics = held_out_metrics(network, test)
        metrics |= {"epochs": len(losses), "seconds": round(time.perf_counter() - started, 1)}
        run_id = mlflow.active_run().info.run_id
        network = dataclasses.replace(
            network, provenance={**recipe, "bondfit": __version__, "run_id": run_id, "metrics": metrics}
        )
        network.save(folder)
        checkpoint.path.unlink()
        log_network(mlflow, network, test, losses, metrics)
    return TrainingRun(str(folder), run_id, metrics)


def split(examples: Examples) -> tuple[Examples, Examples, Examples]:
    """Training, validation (which picks the epoch) and test (which is only reported)."""
    held = min(len(examples.targets) // 10, 10_000)
    return examples.take(slice(2 * held, None)), examples.take(slice(held)), examples.take(slice(held, 2 * held))


def log_network(
    mlflow: Any, network: Network, test: Examples, losses: list[tuple[float, float]], metrics: dict[str, float]
) -> None:
    log_losses(mlflow, losses)
    mlflow.log_metrics(metrics)
    mlflow.log_figure(training_figure(network, test, losses), "training.png")
    with tempfile.TemporaryDirectory() as folder:
        network.save(Path(folder))
        mlflow.log_artifacts(folder, "network")
