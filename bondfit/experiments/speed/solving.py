"""The solver and a whole fit on even joints, beside OpenSees and differential evolution."""

import contextlib
import dataclasses
import functools
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bondfit import BondfitError, Curve, Law, fit
from bondfit.datasets.cleaning import clean
from bondfit.experiments.comparison.scores import matches
from bondfit.experiments.comparison.searches import by_differential_evolution
from bondfit.experiments.comparison.trials import Trial, synthetic_trials
from bondfit.experiments.reproductions.yuan_milani import GROUPS
from bondfit.experiments.speed.baseline import END, LAW, NO_OPENSEES, STEPS, opensees_run, seconds_of
from bondfit.experiments.speed.opensees import ELEMENTS
from bondfit.experiments.table import Table
from bondfit.inference.joint.observation import Observation
from bondfit.solver import batch
from bondfit.solver.families.quadrilinear import TRILINEAR

_SLIPS = np.linspace(0.0, END, STEPS + 1)[1:]
_TOLERANCE = 1e-3  # on the displacement, before a final interpolation; the table gives the error that results
_BATCH = 20_000  # curves


def forward(full: bool) -> Table:
    baseline, rows = opensees_run(), list[dict[str, Any]]()
    for name, group in (("flat", "Flat"), ("extrados", "CAE"), ("intrados", "CAI")):
        solve = functools.partial(
            batch.records, TRILINEAR, joints=batch.joint_row(GROUPS[group].specimen), displacements=_SLIPS
        )
        exact, many = solve(LAW[None])[0], np.tile(LAW, (_BATCH, 1))
        calls = [functools.partial(solve, many, tolerance=_TOLERANCE, threads=threads) for threads in (1, 2)]
        one, two = np.median([[seconds_of(call) / len(many) for call in calls] for _ in range(5)], axis=0)
        alone = statistics.median(
            seconds_of(functools.partial(solve, LAW[None], tolerance=_TOLERANCE)) for _ in range(200)
        )
        if baseline and not rows:
            error = np.abs(baseline[0] - exact).max() / exact.max()
            rows.append(
                {
                    "curve": f"OpenSees, {ELEMENTS} elements",
                    "µs per curve": 1e6 * baseline[1],
                    "error / peak": f"{error:.0e}",
                }
            )
        error = np.abs(solve(LAW[None], tolerance=_TOLERANCE)[0] - exact).max() / exact.max()
        rows.append(
            {"curve": name, "µs per curve": round(1e6 * one, 1), "error / peak": f"{error:.0e}",
             "times faster": round(baseline[1] / one) if baseline else None, "gain of 2 threads": round(one / two, 2),
             "µs for a lone call": round(1e6 * alone)}
        )  # fmt: skip
    return Table(
        f"A forward curve of {STEPS} displacements, in a batch on one thread",
        rows,
        () if baseline else (NO_OPENSEES,),
    )


def fitting(full: bool) -> Table:
    """Evolution is handed the cleaned curve, and gives no intervals; bondfit's time includes both."""
    baseline, rows, count = opensees_run(), [], 100 if full else 20
    methods: dict[str, Callable[[Curve, Observation], Law]] = {
        "bondfit": lambda curve, test: (
            fit(curve, test.specimen, law="trilinear", unevenness=0, exact_specimen=True).law
        ),
        "differential evolution": lambda _, test: by_differential_evolution(TRILINEAR, test, 0, batched=False),
        "the same, in batches": lambda _, test: by_differential_evolution(TRILINEAR, test, 0),
    }
    for noise in (0.0, 0.01):
        cases = list(_cleaned(synthetic_trials(TRILINEAR, "general", count, noise, 0.0, seed=0)))
        for method in methods.values():
            _timed_match(method, *cases[0])  # loads its kernels
        seconds, matched = np.array([[_timed_match(method, *case) for method in methods.values()] for case in cases]).T
        for name, own, successes in zip(methods, seconds, matched, strict=True):
            row = {"noise": noise, "curves": len(cases), "method": name, "matched": f"{successes.mean():.0%}"}
            for label, average in (("mean", np.mean), ("median", np.median)):
                row |= {
                    f"{label} ms": round(1e3 * average(own), 1),
                    f"{label} over bondfit": round(average(own) / average(seconds[0])),
                }
            rows.append(row | {"OpenSees runs": round(own.mean() / baseline[1], 2) if baseline else None})
    return Table(
        "A whole trilinear fit of general curves on even joints, with intervals",
        rows,
        () if baseline else (NO_OPENSEES,),
    )


def _cleaned(trials: list[Trial]) -> Iterator[tuple[Curve, Trial]]:
    """Each raw curve with its cleaned trial, but for any that cleaning refuses."""
    for trial in trials:
        curve = Curve(trial.observation.curve.displacement_mm, trial.observation.curve.load_n)
        with contextlib.suppress(BondfitError):
            yield curve, dataclasses.replace(trial, observation=Observation(clean(curve), trial.observation.specimen))


def _timed_match(method: Callable[[Curve, Observation], Law], curve: Curve, trial: Trial) -> tuple[float, bool]:
    started = time.perf_counter()
    law = method(curve, trial.observation)
    return time.perf_counter() - started, matches(law, trial)
