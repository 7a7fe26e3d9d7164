"""Runs in MLflow."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bondfit.support.mlflow_store import connected, tracking_uri
from bondfit.support.version import __version__


@contextlib.contextmanager
def tracked_run(
    experiment: str, name: str, settings: Mapping[str, object], *, nested: bool = False, resume: str | None = None
) -> Iterator[Any]:
    """An active run with its settings logged; yields the mlflow module."""
    with connected() as mlflow:
        found = mlflow.get_experiment_by_name(experiment)
        if found:
            experiment_id = found.experiment_id
        else:
            # A server keeps its own artifacts; beside SQLite they stay next to the database.
            database = tracking_uri().removeprefix("sqlite:///")
            local = database != tracking_uri()
            artifacts = (Path(database).resolve().parent / "mlflow-artifacts").as_uri() if local else None
            experiment_id = mlflow.create_experiment(experiment, artifact_location=artifacts)
        # A run to resume may belong to another store.
        known = resume and mlflow.search_runs([experiment_id], f"attributes.run_id = '{resume}'", output_format="list")
        with mlflow.start_run(resume if known else None, experiment_id, name, nested, tags={"bondfit": __version__}):
            mlflow.log_params(dict(settings))
            yield mlflow


def log_losses(mlflow: Any, losses: list[tuple[float, float]]) -> None:
    for epoch, (training, validation) in enumerate(losses, start=1):
        mlflow.log_metrics({"training_loss": training, "validation_loss": validation}, step=epoch)
