"""Train one network on simulated tests, tracked in MLflow."""

import dataclasses
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets.simulator.population import Population
from bondfit.datasets.store import digest_of, population_of, read_dataset, read_manifest
from bondfit.datasets.synthetic import parametric_family, rows_of
from bondfit.inference.posterior.models import networks_in
from bondfit.inference.posterior.network import ANY_LAW, CURVE, FAMILY_FEATURES, Network
from bondfit.support.errors import BondfitError, require
from bondfit.support.storage import PathLike, content_hash, json_ready
from bondfit.support.version import __version__
from bondfit.training import registry
from bondfit.training.config import FEWEST_CURVES, Config, ConfigSource, read_config
from bondfit.training.examples import (
    Examples,
    held_out_metrics,
    key_point_examples,
    posterior_examples,
    simulated_examples,
)
from bondfit.training.figures import calibration_figure, training_figure
from bondfit.training.settings import KEY_POINT_PRESETS, PRESETS, preset_named
from bondfit.training.tracking import log_dataset, log_losses, source_commit, tracked_run

_OTHER_NAMES = {"auto": ANY_LAW, "calibration": ANY_LAW}  # Earlier releases had a network for each.


@dataclass(frozen=True)
class TrainingRun:
    model: str
    """A folder for `fit(model=...)`."""
    run_id: str
    metrics: dict[str, float]
    registered: str | None = field(default=None, kw_only=True)
    """Its address in MLflow's registry."""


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
    config: ConfigSource = None,
    name: str | None = None,
) -> TrainingRun:
    """Train a network. Repeating an interrupted call resumes it.

    Args:
        out: The model's folder.
        law: A family, by default trilinear, for fits that name it; or "open" for a law of any shape, which serves
            all other fits. "auto" and "calibration" mean the same.
        preset: "smoke", which only shows that training works, "quick" or "full": how long it runs.
        seed: Of the synthetic curves and the training.
        dataset: A folder that `bondfit generate` wrote, in place of new curves.
        inputs: "curve" for `fit`, or "key-points" for `fit_points`.
        device: For PyTorch.
        progress: Whether to show a progress bar.
        config: A TOML file with [population], [network] and [training], or those as a dict. It overrules the preset.
        name: Under which to register the model in MLflow.
    """
    require("torch", "Training")
    from bondfit.training.checkpoint import Checkpoint
    from bondfit.training.loop import optimise, usable_device
    from bondfit.training.mlp import untrained_network

    started, folder, commit, examples = time.perf_counter(), Path(out), source_commit(), None
    law = law and _OTHER_NAMES.get(law, law)
    presets = KEY_POINT_PRESETS if inputs != CURVE else PRESETS
    given = read_config(config)
    settings, origin = given.over(preset_named(preset, presets)), {}
    usable_device(device)
    if name is not None:
        registry.require_usable(name)
    if inputs != CURVE and settings.components:
        raise BondfitError("A network for key points gives single values. Leave out components.")
    if dataset is not None:
        manifest = read_manifest(Path(dataset))
        law, examples = _stored_examples(Path(dataset), law, given, seed)
        given, origin = dataclasses.replace(given, population=manifest["population"]), {"dataset": digest_of(manifest)}
        settings = dataclasses.replace(settings, curves=len(examples.inputs))
    kind = _kind_of_network(law or "trilinear", inputs)
    population = population_of(kind.subject, given.population)
    recipe = {"family": kind.subject, "inputs": inputs, "preset": preset, "seed": seed, "commit": commit}
    recipe |= dataclasses.asdict(settings) | origin | {"config": given.to_dict()}
    size = f"{settings.width} x {settings.depth}, {settings.curves} curves"
    title = f"{name or folder.resolve().name}: {kind.name}, {size}, seed {seed}"

    with tracked_run("bondfit-training", title, {**recipe, "device": device}) as mlflow:
        if inputs != CURVE:
            examples = key_point_examples(population, kind.family, settings.curves, seed)
        examples = examples or simulated_examples(population, settings.curves, seed, progress)
        if len(examples.inputs) < FEWEST_CURVES / 2:
            raise BondfitError("Hardly any joint of this population gives a usable curve. Check its ranges.")
        recipe["dataset_hash"] = digest = content_hash(examples)
        mlflow.log_param("dataset_hash", digest)
        log_dataset(
            mlflow, f"synthetic {kind.subject} curves", digest, dataset if inputs == CURVE else None, "training"
        )
        training, validation, test = split(examples)
        checkpoint, start = (
            Checkpoint.of(folder, kind.name, repr(recipe)),
            untrained_network(kind, training, settings, seed),
        )
        network, losses = optimise(
            start,
            training,
            validation,
            settings,
            seed=seed,
            device=device,
            checkpoint=checkpoint,
            progress_bar=progress,
        )
        metrics = held_out_metrics(network, test)
        metrics |= {"epochs": len(losses), "seconds": round(time.perf_counter() - started, 1)}
        run_id = mlflow.active_run().info.run_id
        network = dataclasses.replace(network, provenance=provenance_of(recipe, population, run_id, metrics))
        network.save(folder)
        checkpoint.path.unlink()
        log_training(mlflow, network, test, losses)
        mlflow.log_metrics(metrics)
        with tempfile.TemporaryDirectory() as copy:
            network.save(Path(copy))
            mlflow.log_artifacts(copy, "network")
        address = registry.log_model(mlflow, [networks_in(folder)[kind.name]])
        version = name and registry.register(mlflow, address, name, {**recipe, **registry.tags_of(network)})
    return TrainingRun(str(folder), run_id, metrics, registered=name and f"models:/{name}/{version}")


def _kind_of_network(law: str, inputs: str) -> Network:
    """Without weights."""
    if inputs == CURVE:
        return Network(law if law == ANY_LAW else parametric_family(law).name, inputs, {}, {})
    if law == ANY_LAW:
        raise BondfitError("Key points cannot tell families apart. Choose a law, or train on whole curves.")
    return Network(parametric_family(law).name, inputs, {}, {}, features=FAMILY_FEATURES)


def _stored_examples(folder: Path, law: str | None, config: Config, seed: int) -> tuple[str, Examples]:
    if config.population not in ({}, read_manifest(folder)["population"]):
        raise BondfitError(f"{folder} was drawn from another [population]. Generate it with this config.")
    stored_law, tests = read_dataset(folder)
    if law not in (None, stored_law):
        raise BondfitError(f"The dataset holds {stored_law} curves, not {law}. Generate one for that law.")
    if len(tests.truths) < FEWEST_CURVES:
        raise BondfitError(f"The dataset has {len(tests.truths)} curves. Generate at least {FEWEST_CURVES}.")
    tests = rows_of(tests, slice(config.training.get("curves")))
    return stored_law, posterior_examples(tests, np.random.default_rng(seed))


def provenance_of(
    recipe: dict[str, Any], population: Population, run_id: str, metrics: dict[str, float]
) -> dict[str, Any]:
    made = {"bondfit": __version__, "run_id": run_id, "metrics": metrics}
    return {**recipe, **made, "population": json_ready(dataclasses.asdict(population))}


def held_out_count(curves: int) -> int:
    """So many of the first curves are not trained on."""
    return 2 * min(curves // 10, 10_000)


def split(examples: Examples) -> tuple[Examples, Examples, Examples]:
    """Training, validation (which picks the epoch) and test (which is only reported)."""
    held = held_out_count(len(examples.targets)) // 2
    return (
        rows_of(examples, slice(2 * held, None)),
        rows_of(examples, slice(held)),
        rows_of(examples, slice(held, 2 * held)),
    )


def log_training(mlflow: Any, network: Network, test: Examples, losses: list[tuple[float, float]]) -> None:
    log_losses(mlflow, losses)
    mlflow.log_figure(training_figure(network, test, losses), "training.png")
    if network.mixture_outputs:
        mlflow.log_figure(calibration_figure(network, test), "calibration.png")
