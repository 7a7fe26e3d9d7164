"""The command line and the scores that the accuracy measurements share."""

import argparse
import collections
import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from bondfit.experiments.joints.ordinary import MeanLaw
from bondfit.inference.results.records import FittedLaw
from bondfit.solver.law import Law
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

Scores = dict[str, float]


class Group(NamedTuple):
    share: float
    """Of the count."""
    options: Mapping[str, Any]
    unseen: bool = False


def _parser(description: str | None, count: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--count", type=int, default=count)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    return parser


def run_cases(measure: Callable[[int, int], Any], description: str | None, count: int) -> list[Any]:
    """Call measure(index, seed) for each case."""
    options = _parser(description, count).parse_args()
    return list(Parallel(options.jobs)(delayed(measure)(index, options.seed) for index in range(options.count)))


def run_groups(
    measure: Callable[..., dict[str, Scores]], description: str | None, count: int, groups: Mapping[str, Group]
) -> list[dict[str, Any]]:
    """Summarised rows of measure(index, seed, **options) in each group. Its scores under "" are the group's own."""
    parser = _parser(description, count)
    parser.add_argument("--unseen", action="store_true", help="the shapes and the flaw that are kept out of all tuning")
    parser.add_argument("--only", action="append", metavar="GROUP", help="this group alone, with the whole count")
    options, rows = parser.parse_args(), []
    offered = {name: group for name, group in groups.items() if group.unseen == options.unseen}
    if not set(options.only or ()) <= offered.keys():
        parser.error(f"The groups are: {', '.join(offered)}.")
    for name in options.only or offered:
        indices = range(options.count if options.only else math.ceil(offered[name].share * options.count))
        cases = Parallel(options.jobs)(delayed(measure)(one, options.seed, **offered[name].options) for one in indices)
        rows += [row | {"group": row["group"] or name} for row in summarised(cases)]
    return rows


def median_percent(errors: Array) -> dict[str, float]:
    medians = np.round(100 * np.median(errors, axis=0), 3).tolist()
    return dict(zip(("tau_m %", "s_e %", "s_s %"), medians, strict=True))


def share(name: str) -> str:
    """The name of a score that is averaged. The others are summarised by their median."""
    return f"{name} %"


def accuracy(fitted: FittedLaw, truth: Law | MeanLaw) -> Scores:
    """For peak stress and fracture energy: the error, whether the interval holds the truth, and its half-width."""
    scores: Scores = {share("good"): fitted.status == "good"}
    if isinstance(truth, Law):
        scores[share("family")] = fitted.law.family == truth.family
    for name, key, true in (
        ("tau", "peak_stress_mpa", truth.peak_stress),
        ("G", "fracture_energy_n_per_mm", truth.fracture_energy),
    ):
        low, high = fitted.intervals[key]
        scores |= {
            f"{name} error": 100 * abs(getattr(fitted, key) / true - 1),
            share(f"{name} held"): low <= true <= high,
        }
        scores[f"{name} ±"] = 50 * (high - low) / true
    return scores


def judged(fitting: Callable[[], FittedLaw], truth: MeanLaw, slip_reached_mm: float) -> Scores:
    """The accuracy, the bias, and the share of 20 slips at which the band holds the truth. A refusal is a miss."""
    started = time.process_time()
    try:
        fitted = fitting()
    except BondfitError:
        missed = dict.fromkeys(map(share, ("good", "tau held", "G held", "band held")), 0.0)
        return missed | dict.fromkeys(("tau error", "G error"), math.inf)
    seconds, band = time.process_time() - started, fitted.band
    # Where the stress is gone any band would hold it, so without friction those slips do not count.
    gone = truth.stress(np.array([slip_reached_mm]))[0] < 0.04 * truth.peak_stress
    slips = np.linspace(0.025, 0.975, 20) * (min(slip_reached_mm, truth.softened_mm) if gone else slip_reached_mm)
    true, (low, high) = (
        truth.stress(slips),
        (np.interp(slips, band.slip_mm, end) for end in (band.low_mpa, band.high_mpa)),
    )
    return accuracy(fitted, truth) | {
        share("band held"): float(np.mean((low <= true) & (true <= high))),
        "tau bias": 100 * (fitted.peak_stress_mpa / truth.peak_stress - 1),
        "G bias": 100 * (fitted.fracture_energy_n_per_mm / truth.fracture_energy - 1),
        "s": seconds,
    }


def summarised(cases: list[dict[str, dict[str, float]]]) -> list[dict[str, Any]]:
    """A row for each group that the cases report scores for. Indented groups follow the first."""
    groups = collections.defaultdict(list)
    for case in cases:
        for group, scores in case.items():
            groups[group].append(scores)
    rows = []
    for group, members in sorted(groups.items(), key=lambda item: (item[0] != next(iter(groups)), item[0])):
        rows.append({"group": group, "count": len(members)})
        for name in dict.fromkeys(name for scores in members for name in scores):
            values = [scores[name] for scores in members if name in scores]
            rows[-1][name] = round(float(100 * np.mean(values) if name.endswith("%") else np.median(values)), 2)
    return rows
