"""The command line and the scores that the accuracy measurements share."""

import argparse
import collections
import math
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from bondfit import fit_campaign
from bondfit.experiments.joints.files import Row, write_campaign

if TYPE_CHECKING:
    from bondfit.inference.results.records import CampaignResult, FittedLaw

Scores = dict[str, float]
PEAK_STRESS, ENERGY = "peak_stress_mpa", "fracture_energy_n_per_mm"
SECONDS = "mean s"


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
    parser.add_argument("--unseen", action="store_true", help="the shapes and flaws that are kept out of all tuning")
    parser.add_argument(
        "--only", action="extend", nargs="+", metavar="GROUP", help="these groups alone, each with the whole count"
    )
    options, rows = parser.parse_args(), []
    offered = {name: group for name, group in groups.items() if group.unseen == options.unseen}
    if not set(options.only or ()) <= offered.keys():
        parser.error(f"The groups are: {', '.join(offered)}.")
    for name in options.only or offered:
        indices = range(options.count if options.only else math.ceil(offered[name].share * options.count))
        cases = Parallel(options.jobs)(delayed(measure)(one, options.seed, **offered[name].options) for one in indices)
        rows += [row | {"group": row["group"] or name} for row in summarised(cases)]
        print(f"Measured {name}.", file=sys.stderr)
    return rows


def fitted_campaign(tests: Iterable[Row], **options: Any) -> "CampaignResult":
    """From files, on one core."""
    with tempfile.TemporaryDirectory() as folder:
        return fit_campaign(write_campaign(Path(folder), tests), jobs=1, **options)


def share(name: str) -> str:
    """The name of a score that is averaged. The others are summarised by their median."""
    return f"{name} %"


def estimate_scores(label: str, fitted: "FittedLaw", key: str, true: float) -> Scores:
    """Of the quantity `key`: the error, whether the interval holds the truth, and its half-width."""
    low, high = fitted.intervals[key]
    return {
        f"{label} error": 100 * abs(getattr(fitted, key) / true - 1),
        share(f"{label} held"): low <= true <= high,
        f"{label} ±": 50 * (high - low) / true,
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
            rows[-1][name] = _summary(name, values)
    return rows


def _summary(name: str, values: list[float]) -> float:
    if name.endswith(SECONDS):
        return round(float(np.mean(values)), 3)
    return round(float(100 * np.mean(values) if name.endswith("%") else np.median(values)), 2)
