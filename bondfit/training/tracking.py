"""Runs in MLflow."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bondfit.support.errors import BondfitError
from bondfit.support.mlflow_store import artifact_root, connected, follow_move
from bondfit.support.storage import PathLike
from bondfit.support.version import __version__

_HOST, _PROCESS = "bondfit.host", "bondfit.process"


@contextlib.contextmanager
def tracked_run(
    experiment: str, name: str, settings: Mapping[str, object], *, nested: bool = False, resume: str | None = None
) -> Iterator[Any]:
    """An active run with its settings logged; yields the mlflow module. However it ends, it is not left running."""
    with connected() as mlflow, _ended_by_a_kill():
        found = mlflow.get_experiment_by_name(experiment)
        if found and found.lifecycle_stage == "deleted":
            raise BondfitError(
                f"The MLflow experiment {experiment} was deleted, and MLflow keeps its name reserved. With "
                f"MLFLOW_TRACKING_URI set to this store, run: mlflow experiments restore -x {found.experiment_id}"
            )
        tags = {"bondfit": __version__, _HOST: socket.gethostname(), _PROCESS: str(os.getpid())}
        if not nested:
            follow_move()
            end_abandoned_runs(mlflow)
            tags |= {"mlflow.source.git.commit": commit} if (commit := source_commit()) else {}
        experiment_id = found.experiment_id if found else mlflow.create_experiment(experiment, artifact_root())
        within = mlflow.active_run() is not None  # ours, or the user's own
        # A run to resume may belong to another store.
        known = resume and mlflow.search_runs([experiment_id], f"attributes.run_id = '{resume}'", output_format="list")
        with _apart_from_the_job() as job:
            tags |= {"mlflow.parentRunId": job} if job and not within else {}
            mlflow.start_run(resume if known else None, experiment_id, name, within, tags=tags)
        status = "KILLED"
        try:
            mlflow.log_params(dict(settings))
            yield mlflow
            status = "FINISHED"
        except Exception:
            status = "FAILED"
            raise
        finally:
            with _apart_from_the_job():
                mlflow.end_run(status)


@contextlib.contextmanager
def _apart_from_the_job() -> Iterator[str | None]:
    """MLflow would take over the run that a job names in this variable, and then delete the variable."""
    job = os.environ.pop("MLFLOW_RUN_ID", None)
    try:
        yield job
    finally:
        if job:
            os.environ["MLFLOW_RUN_ID"] = job


@contextlib.contextmanager
def _ended_by_a_kill() -> Iterator[None]:
    """A plain kill then clears up, as Ctrl+C does. A program's own handler is left in place."""
    with contextlib.ExitStack() as after:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            after.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        yield


def end_abandoned_runs(mlflow: Any) -> None:
    """Those of this computer whose process died without warning."""
    import psutil

    running = f"attributes.status = 'RUNNING' and tags.`{_HOST}` = '{socket.gethostname()}'"
    for run in mlflow.search_runs(filter_string=running, search_all_experiments=True, output_format="list"):
        if not psutil.pid_exists(int(run.data.tags[_PROCESS])):
            mlflow.MlflowClient().set_terminated(run.info.run_id, "KILLED")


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


def log_dataset(mlflow: Any, name: str, digest: str, path: PathLike | None, purpose: str) -> None:
    """Name what the active run was made from. Without a path it was simulated for the occasion."""
    from mlflow.entities import Dataset, DatasetInput, InputTag

    kind, source = ("local", {"uri": str(Path(path).absolute())}) if path else ("code", {})
    dataset = DatasetInput(
        Dataset(name, digest[:32], kind, json.dumps(source)), [InputTag("mlflow.data.context", purpose)]
    )
    mlflow.MlflowClient().log_inputs(mlflow.active_run().info.run_id, [dataset])


def log_losses(mlflow: Any, losses: list[tuple[float, float]]) -> None:
    for epoch, (training, validation) in enumerate(losses, start=1):
        mlflow.log_metrics({"training_loss": training, "validation_loss": validation}, step=epoch)
