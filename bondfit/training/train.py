"""Train one network on simulated tests, tracked in MLflow."""

import dataclasses
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets.simulator.population import Population
from bondfit.datasets.store import population_of, read_dataset
from bondfit.datasets.synthetic import parametric_family, rows_of
from bondfit.inference.posterior.models import Model, networks_in
from bondfit.inference.posterior.network import ANY_LAW, CURVE, FAMILY_FEATURES, POOLING, Network
from bondfit.support.errors import BondfitError, require
from bondfit.support.storage import PathLike, content_hash, json_ready
from bondfit.support.version import __version__
from bondfit.training.examples import (
    Examples,
    held_out_metrics,
    key_point_examples,
    pooling_examples,
    posterior_examples,
    simulated_examples,
)
from bondfit.training.figures import training_figure
from bondfit.training.settings import KEY_POINT_PRESETS, POOLING_PRESETS, PRESETS, preset_named
from bondfit.training.tracking import log_losses, tracked_run

_FEWEST_CURVES = 200
_OTHER_NAMES = {"auto": ANY_LAW, "calibration": POOLING}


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
        law: A family, by default trilinear, for fits that name it; "open" or "auto" for a law of any shape, which
            serves all other fits; or "pooling" or "calibration" for the network that corrects a series' pooling.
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

    started, folder, commit, examples = time.perf_counter(), Path(out), source_commit(), None
    law = law and _OTHER_NAMES.get(law, law)
    presets = KEY_POINT_PRESETS if inputs != CURVE else POOLING_PRESETS if law == POOLING else PRESETS
    settings = preset_named(preset, presets)
    usable_device(device)
    if dataset is not None:
        law, examples = _stored_examples(Path(dataset), law, seed)
        settings = dataclasses.replace(settings, curves=len(examples.inputs))
    kind = _kind_of_network(law or "trilinear", inputs)
    population = population_of(ANY_LAW if kind.subject == POOLING else kind.subject)
    recipe = {"family": kind.subject, "inputs": inputs, "preset": preset, "seed": seed, "commit": commit}
    recipe |= dataclasses.asdict(settings)

    with tracked_run("bondfit-training", kind.name, {**recipe, "device": device}) as mlflow:
        if inputs != CURVE:
            examples = key_point_examples(kind.family, settings.curves, seed)
        elif kind.subject == POOLING:
            reads = Model(str(folder), networks_in(folder)).posterior_network()
            examples, recipe["reads"] = pooling_examples(population, reads, settings.curves, seed), reads.sha256
        examples = examples or simulated_examples(population, settings.curves, seed)
        recipe["dataset_hash"] = content_hash(examples)
        mlflow.log_param("dataset_hash", recipe["dataset_hash"])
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
        log_network(mlflow, network, test, losses, metrics)
    return TrainingRun(str(folder), run_id, metrics)


def _kind_of_network(law: str, inputs: str) -> Network:
    """Without weights."""
    if inputs == CURVE:
        return Network(law if law in (ANY_LAW, POOLING) else parametric_family(law).name, inputs, {}, {})
    if law in (ANY_LAW, POOLING):
        raise BondfitError("Key points cannot tell families apart. Choose a law, or train on whole curves.")
    return Network(parametric_family(law).name, inputs, {}, {}, features=FAMILY_FEATURES)


def _stored_examples(folder: Path, law: str | None, seed: int) -> tuple[str, Examples]:
    stored_law, tests = read_dataset(folder)
    if law not in (None, stored_law):
        raise BondfitError(f"The dataset holds {stored_law} curves, not {law}. Generate one for that law.")
    if len(tests.truths) < _FEWEST_CURVES:
        raise BondfitError(f"The dataset has {len(tests.truths)} curves. Generate at least {_FEWEST_CURVES}.")
    return stored_law, posterior_examples(tests, np.random.default_rng(seed))


def source_commit() -> str | None:
    """That of bondfit's own checkout, marked if any code differs from it; None where it was installed from a wheel."""
    package = Path(__file__).parents[1]

    def git(*arguments: str) -> str:
        return subprocess.run(
            ["git", *arguments], cwd=package, capture_output=True, text=True, check=True
        ).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "__init__.py")
        return git("rev-parse", "HEAD") + " with changes" * bool(git("status", "--porcelain", "--", "*.py"))
    except (OSError, subprocess.CalledProcessError):
        return None


def provenance_of(
    recipe: dict[str, Any], population: Population, run_id: str, metrics: dict[str, float]
) -> dict[str, Any]:
    made = {"bondfit": __version__, "run_id": run_id, "metrics": metrics}
    return {**recipe, **made, "population": json_ready(dataclasses.asdict(population))}


def split(examples: Examples) -> tuple[Examples, Examples, Examples]:
    """Training, validation (which picks the epoch) and test (which is only reported)."""
    held = min(len(examples.targets) // 10, 10_000)
    return (
        rows_of(examples, slice(2 * held, None)),
        rows_of(examples, slice(held)),
        rows_of(examples, slice(held, 2 * held)),
    )


def log_network(
    mlflow: Any, network: Network, test: Examples, losses: list[tuple[float, float]], metrics: dict[str, float]
) -> None:
    log_losses(mlflow, losses)
    mlflow.log_metrics(metrics)
    mlflow.log_figure(training_figure(network, test, losses), "training.png")
    with tempfile.TemporaryDirectory() as folder:
        network.save(Path(folder))
        mlflow.log_artifacts(folder, "network")
