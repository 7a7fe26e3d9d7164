"""Running a study: one nested MLflow run per estimator, level and seed, each saved so that it can resume."""

import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from tqdm import tqdm

from bondfit.experiments.comparison import law_task, strength_task
from bondfit.experiments.comparison.leaderboard import Leaderboard, Run
from bondfit.experiments.comparison.scores import Scored
from bondfit.experiments.comparison.study import Options, Study, digest
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import read_versioned, versioned, write_json
from bondfit.support.version import __version__
from bondfit.support.workers import Workers
from bondfit.training.tracking import log_dataset, tracked_run

FORMAT_VERSION = 2
_EXPERIMENT = "bondfit-studies"
# Each has RANKED_BY, checked_data, checked_estimator, shares_training, score, paired_column and statistic.
_TASKS: dict[str, ModuleType] = {"law": law_task, "strength": strength_task}


class _Cell(NamedTuple):
    key: str
    level: Any
    data: Options
    data_digest: str


class _Job(NamedTuple):
    """One training, scored at each level that shares it."""

    task: str
    estimator: Options
    seed: int
    cells: list[_Cell]


def run_study(study: Study, out: Path, workers: Workers, *, progress: bool = False) -> Leaderboard:
    if study.task not in _TASKS:
        raise unknown_name("task", study.task, _TASKS)
    if study.rank_by not in ("", *_TASKS[study.task].RANKED_BY):
        raise unknown_name("measure to rank by", study.rank_by, _TASKS[study.task].RANKED_BY)
    jobs, path = list(_jobs(study)), out / "progress.json"
    saved: dict[str, Any] = (
        read_versioned(path, "study progress", FORMAT_VERSION) if path.exists() else {"run_id": None}
    )
    results = saved.get("results", {})  # Version 1 kept no test's own scores, so its studies run again.
    left = (job._replace(cells=[cell for cell in job.cells if cell.key not in results]) for job in jobs)
    pending = [job for job in left if job.cells]

    with tracked_run(_EXPERIMENT, study.title, {"task": study.task}, resume=saved["run_id"]) as mlflow:
        run_id = mlflow.active_run().info.run_id
        answers = tqdm(
            workers.map(_score, pending, worthwhile=len(pending) > 1), "Comparing", len(pending), disable=not progress
        )
        for answer, job in zip(answers, pending, strict=True):
            for cell, scored in zip(job.cells, answer, strict=True):
                _log(study, job, cell, scored.summary)
                results[cell.key] = scored
                write_json(path, versioned("study progress", FORMAT_VERSION, run_id=run_id, results=results))
        runs = [
            Run(job.estimator["name"], cell.level, job.seed, *results[cell.key]) for job in jobs for cell in job.cells
        ]
        return Leaderboard.of(study, runs, _TASKS[study.task], run_id)


def _log(study: Study, job: _Job, cell: _Cell, scores: dict[str, float]) -> None:
    given, level = {**cell.data, **job.estimator}, f", {study.vary} = {cell.level}" if study.vary else ""
    settings = {key: value for key, value in given.items() if isinstance(value, str | int | float | dict)}
    title = f"{job.estimator['name']}{level}, seed {job.seed}"
    with tracked_run(_EXPERIMENT, title, {**settings, "seed": job.seed}, nested=True) as mlflow:
        tests = cell.data.get("campaign") or cell.data.get("table") or f"{cell.data['population']} synthetic tests"
        log_dataset(mlflow, tests, cell.data_digest, cell.data.get("dataset"), "evaluation")
        names = (re.sub(r"[^\w .-]", "", key.replace("%", "percent").replace("²", "2")) for key in scores)
        mlflow.log_metrics(dict(zip(names, scores.values(), strict=True)))


def _jobs(study: Study) -> Iterator[_Job]:
    """A cell's key covers all that its scores depend on, so an edited study reuses only what still holds."""
    task = _TASKS[study.task]
    levels = [(level, *task.checked_data(study.data_at(level), study.folder)) for level in study.levels]
    for given in study.estimators:
        with about(f"Estimator '{given['name']}'"):
            only = given.get("only", list(study.levels))
            if not isinstance(only, list) or any(level not in study.levels for level in only):
                raise BondfitError("only must list some of the values under [vary].")
            estimator, identity = task.checked_estimator(
                {key: given[key] for key in given if key != "only"}, study.folder
            )
        for seed in study.seeds:
            shared: dict[Any, list[_Cell]] = {}
            for level, data, content in levels:
                if level in only:
                    cell = _Cell(digest(__version__, identity, content, seed), level, data, content)
                    shared.setdefault(task.shares_training(data), []).append(cell)
            yield from (_Job(study.task, estimator, seed, cells) for cells in shared.values())


def _score(job: _Job) -> list[Scored]:
    with about(f"Estimator '{job.estimator['name']}'"):
        return list(_TASKS[job.task].score(job.estimator, [cell.data for cell in job.cells], job.seed))
