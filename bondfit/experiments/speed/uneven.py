"""What a laboratory runs: uneven joints, with the default options."""

import functools
import statistics
from typing import Any

import numpy as np

from bondfit import fit, fit_series
from bondfit.experiments.speed import workloads
from bondfit.experiments.speed.baseline import (
    NO_OPENSEES,
    STEPS,
    beside_opensees,
    core_seconds_of,
    opensees_run,
    seconds_of,
)
from bondfit.experiments.speed.editing import whole_edited_and_pooled
from bondfit.experiments.table import Table
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import values_of

_CELLS, _CURVES = 40, 8000


def forward(full: bool) -> Table:
    """The error is the largest in any curve, against the same map followed to a tolerance of 1e-6."""
    joints, rows = workloads.strips(40), list[dict[str, Any]]()
    baseline = opensees_run()
    for name in ("bilinear", "exponential"):
        own = [joint for joint in joints if joint.law.family == name]
        maps = np.array([joint.factors.reshape(_CELLS, -1).mean(axis=1) for joint in own])
        inputs = [
            np.array([values_of(joint.law) for joint in own]),
            np.array([batch.joint_row(j.specimen) for j in own]),
        ]
        # Each ends short of its snap-back, where the least error in displacement is one of the whole load.
        ends = 0.95 * np.array([joint.curve.slip_mm.max() for joint in own])
        inputs += [maps, ends[:, None] * np.linspace(0.0, 1.0, STEPS + 1)[1:]]
        solve = functools.partial(batch.uneven_records, family_named(name))
        exact = solve(*inputs, tolerance=batch.FINEST).loads
        error = np.max(np.abs(solve(*inputs).loads - exact) / exact.max(axis=1, keepdims=True))
        many = [np.resize(array, (_CURVES, array.shape[1])) for array in inputs]
        calls = [functools.partial(solve, *many, threads=threads) for threads in (1, 2)]
        # In pairs, since a shared machine's speed drifts by more than the effect.
        gain = statistics.median(seconds_of(calls[0]) / seconds_of(calls[1]) for _ in range(15))
        one = core_seconds_of(calls[:1])[0] / _CURVES
        rows.append(
            {"law": name, "µs per curve": round(1e6 * one), "error / peak": f"{error:.0e}",
             "times faster": round(baseline[1] / one) if baseline else None,
             "gain of 2 threads": round(gain, 2)}
        )  # fmt: skip
    note = f"One OpenSees run took {1e3 * baseline[1]:.0f} ms." if baseline else NO_OPENSEES
    return Table(f"An uneven strip's curve of {_CELLS} cells and {STEPS} displacements, in a batch", rows, (note,))


def default_fit(full: bool) -> Table:
    calls = [
        functools.partial(fit, joint.curve, joint.specimen) for joint in workloads.ordinary_tests(300 if full else 60)
    ]
    calls[0]()  # loads the kernels and networks
    seconds = core_seconds_of(calls)
    averages = {"mean": np.mean(seconds), "median": np.median(seconds), "90 % point": np.quantile(seconds, 0.9)}
    rows = [{"of the times": name, "seconds": round(float(value), 3)} for name, value in averages.items()]
    return beside_opensees(f"A default fit with intervals, of {len(calls)} ordinary tests on one core", rows)


def campaign(full: bool) -> Table:
    """The first campaign of twelve is the start of the longer ones."""
    fit_series(workloads.series(0, 3))  # loads the kernels and networks
    times = core_seconds_of(
        functools.partial(fit_series, workloads.series(one, 12)) for one in range(30 if full else 12)
    )
    cases = [(f"mean of {len(times)}", 12, statistics.mean(times)), ("their median", 12, statistics.median(times))]
    cases += [("the slowest", 12, max(times)), ("the first", 12, times[0])]
    longest = workloads.series(0, 120)
    cases.append(("the first", 120, core_seconds_of([functools.partial(fit_series, longest)])[0]))
    names = "the first", "the same after one edit", "of which pooling"
    cases += zip(names, (60, 60, 60), whole_edited_and_pooled(longest[:60]), strict=True)
    rows = [
        {"campaign": name, "tests": count, "ms per test": round(1e3 * seconds / count), "seconds": round(seconds, 3)}
        for name, count, seconds in cases
    ]
    return beside_opensees("A campaign of one series, with its law and capacities, on one core", rows)
