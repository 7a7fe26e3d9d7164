"""Whole commands, each in a fresh process: time, and peak memory with all its workers."""

import contextlib
import importlib.util
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from bondfit import BondfitError
from bondfit.experiments.joints.files import write_campaign
from bondfit.experiments.speed import workloads
from bondfit.experiments.speed.baseline import beside_opensees
from bondfit.experiments.table import Table

_DIFFERENT_JOINTS = 100


def run_python(*arguments: object, status: int = 0, **variables: str) -> dict[str, float]:
    started, peak = time.perf_counter(), 0
    variables = {**os.environ, "MLFLOW_DISABLE_TELEMETRY": "true", **variables}
    with tempfile.TemporaryFile() as errors:
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=errors, env=variables
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
            time.sleep(0.03)
        if process.returncode != status:
            errors.seek(0)
            raise BondfitError(f"A measured command failed: {errors.read().decode(errors='replace')[-400:]}")
    return {"seconds": round(time.perf_counter() - started, 2), "peak MB": round(peak / 1e6)}


def _write_tests(folder: Path, count: int) -> Path:
    """Their campaign table. Many tests repeat the same joints."""
    tests = itertools.islice(itertools.cycle(workloads.ordinary_tests(min(count, _DIFFERENT_JOINTS))), count)
    return write_campaign(folder, ((test.curve, test.specimen, {}) for test in tests))


def _one_fit(folder: Path) -> list[object]:
    return ["-m", "bondfit", "fit", "--campaign", _write_tests(folder, 1)]


def first_fit(full: bool) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        measured = run_python(*_one_fit(Path(folder)), status=0, NUMBA_CACHE_DIR=str(Path(folder, "compiled")))
    return beside_opensees("The first bondfit fit after installation, which compiles its kernels", [measured])


def cold_start(full: bool) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        commands: dict[str, list[object]] = {"bondfit fit (auto)": _one_fit(Path(folder))}
        if all(map(importlib.util.find_spec, ("torch", "mlflow"))):
            commands["import torch, mlflow"] = ["-c", "import torch, mlflow"]
        rounds = [{name: run_python(*command)["seconds"] for name, command in commands.items()} for _ in range(6)][1:]
    rows = [{"command": name, "seconds": statistics.median(one[name] for one in rounds)} for name in commands]
    return beside_opensees("A cold process, with the kernels already compiled: median of 5", rows)


def batch_fits(full: bool) -> Table:
    rows, programs = [], {"local": ["bondfit", "fit", "--jobs", "2"]}
    if importlib.util.find_spec("distributed"):
        programs["Dask"] = ["bondfit.experiments.speed.cluster", "fit"]
    with tempfile.TemporaryDirectory() as folder:
        for count in (1000, 10_000) if full else (100, 1000):
            table = _write_tests(Path(folder), count)
            for workers, program in programs.items():
                options = ["--campaign", table, "--no-figures", "--out", Path(folder, f"{workers} {count}")]
                rows.append({"curves": count, "workers": workers, **run_python("-m", *program, *options)})
    return beside_opensees("Default fits of ordinary tests, from files to results.json, on two workers", rows)


def generation(full: bool) -> Table:
    rows = []
    for count in (1_000_000, 10_000_000) if full else (100_000, 400_000):
        with tempfile.TemporaryDirectory() as folder:
            measured = run_python("-m", "bondfit", "generate", "--count", count, "--jobs", 2, "--out", folder)
            rows.append(
                {
                    "curves": count,
                    **measured,
                    "disk MB": round(sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6),
                }
            )
    return Table("bondfit generate, on two workers", rows)
