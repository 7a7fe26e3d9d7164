"""Runs in MLflow."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from bondfit.support.errors import BondfitError
from bondfit.support.mlflow_store import artifact_root, connected, follow_move
from bondfit.support.version import __version__


@contextlib.contextmanager
def tracked_run(
    experiment: str, name: str, settings: Mapping[str, object], *, nested: bool = False, resume: str | None = None
) -> Iterator[Any]:
    """An active run with its settings logged; yields the mlflow module."""
    with connected() as mlflow:
        found = mlflow.get_experiment_by_name(experiment)
        if found and found.lifecycle_stage == "deleted":
            raise BondfitError(
                f"The MLflow experiment {experiment} was deleted, and MLflow keeps its name reserved. With "
                f"MLFLOW_TRACKING_URI set to this store, run: mlflow experiments restore -x {found.experiment_id}"
            )
        if not nested:
            follow_move()
        experiment_id = found.experiment_id if found else mlflow.create_experiment(experiment, artifact_root())
        within = mlflow.active_run() is not None  # ours, or the user's own
        # A run to resume may belong to another store.
        known = resume and mlflow.search_runs([experiment_id], f"attributes.run_id = '{resume}'", output_format="list")
        with mlflow.start_run(resume if known else None, experiment_id, name, within, tags={"bondfit": __version__}):
            mlflow.log_params(dict(settings))
            yield mlflow


def log_losses(mlflow: Any, losses: list[tuple[float, float]]) -> None:
    for epoch, (training, validation) in enumerate(losses, start=1):
        mlflow.log_metrics({"training_loss": training, "validation_loss": validation}, step=epoch)
