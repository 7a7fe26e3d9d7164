"""A study's scores: mean and standard deviation over its seeds."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from bondfit.experiments.comparison.answers import LEVELS, QUANTITIES, held_at
from bondfit.experiments.comparison.pairs import FEWEST_TO_RANK, Difference, paired
from bondfit.experiments.comparison.study import Study
from bondfit.experiments.table import Table
from bondfit.support.storage import versioned

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 1


class Run(NamedTuple):
    estimator: str
    level: Any
    seed: int
    summary: dict[str, float]
    tests: list[dict[str, Any]]


@dataclass(frozen=True)
class Standing:
    estimator: str
    level: Any
    mean: dict[str, float]
    sd: dict[str, float]
    calibration: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    """For each quantity with intervals: their stated level, and how often they held the truth, both in per cent."""


@dataclass(frozen=True)
class Leaderboard:
    title: str
    vary: str | None
    ranked_by: str
    seeds: int
    run_id: str
    standings: list[Standing]
    """By level, the best first."""
    differences: list[Difference] = field(default_factory=list)
    tests: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """A row for each estimator, level, seed and test."""

    @classmethod
    def of(cls, study: Study, runs: Sequence[Run], task: ModuleType, run_id: str) -> "Leaderboard":
        """Unless the study chooses, it is ranked by the first of the task's measures that most runs have."""
        ranked_by = study.rank_by or max(task.RANKED_BY, key=lambda name: sum(name in run.summary for run in runs))
        tests = [
            {"estimator": run.estimator, "level": run.level, "seed": run.seed, **row}
            for run in runs
            for row in run.tests
        ]
        standings, differences = list[Standing](), list[Difference]()
        for level in study.levels:
            names = {run.estimator: None for run in runs if run.level == level}
            here = [_standing(name, level, [run.summary for run in runs if run[:2] == (name, level)]) for name in names]
            here.sort(key=lambda standing: standing.mean.get(ranked_by, math.inf))
            standings += here
            rows = [
                [row for row in tests if (row["estimator"], row["level"]) == (one.estimator, level)] for one in here
            ]
            found = (paired(own, rows[0], task.paired_column(ranked_by), task.statistic) for own in rows[1:])
            differences += filter(None, found)
        return cls(study.title, study.vary, ranked_by, len(study.seeds), run_id, standings, differences, tests)

    @property
    def warnings(self) -> list[str]:
        few = [one.tests for one in self.differences if not one.interval]
        if not few:
            return []
        counts = f"{min(few)} in common, where it takes {FEWEST_TO_RANK} independent ones"
        return [f"There are too few tests to rank: {counts}. The order may be luck."]

    def to_dict(self) -> dict[str, Any]:
        content = dataclasses.asdict(dataclasses.replace(self, tests=[]))
        del content["tests"]
        content["differences"] = [dataclasses.asdict(one) | {"verdict": one.verdict} for one in self.differences]
        return versioned("leaderboard", FORMAT_VERSION, **content, warnings=self.warnings)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each estimator and level, the best first."""
        import pandas

        return pandas.DataFrame(self.rows())

    @property
    def scores(self) -> "pandas.DataFrame":
        """A row for each estimator and test."""
        import pandas

        return pandas.DataFrame(self.tests)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"estimator": one.estimator, "level": one.level, **one.mean}
            | {f"{name} sd": sd for name, sd in one.sd.items()}
            for one in self.standings
        ]

    def __str__(self) -> str:
        rows = [
            ({self.vary: one.level} if self.vary else {})
            | {
                "estimator": one.estimator,
                "against": one.leader,
                "tests": one.tests,
                "difference": f"{one.difference:+.3g}",
            }
            | {"90 % interval": one.interval and "{:+.3g} to {:+.3g}".format(*one.interval), "verdict": one.verdict}
            for one in self.differences
        ]
        pairs = Table(
            f"Paired differences in {self.ranked_by}, on the tests that both answered", rows, tuple(self.warnings)
        )
        return f"{self.table()}\n\n{pairs}" if rows else str(self.table())

    def table(self) -> Table:
        rows = [
            {
                **({self.vary: one.level} if self.vary else {}),
                "estimator": one.estimator,
                **{
                    name: f"{float(f'{round(mean, 3):.3g}'):g}"
                    + (f" ± {one.sd[name]:.2g}" if one.sd[name] >= 5e-4 else "")
                    for name, mean in one.mean.items()
                },
            }
            for one in self.standings
        ]
        spread = f"Mean ± standard deviation over {self.seeds} seeds" if self.seeds > 1 else "Of one seed"
        return Table(self.title, rows, (f"{spread}, ranked by {self.ranked_by}.",))


def _standing(name: str, level: Any, runs: list[dict[str, float]]) -> Standing:
    columns = {key: [run[key] for run in runs if run.get(key) is not None] for run in runs for key in run}
    columns = {key: values for key, values in columns.items() if values and all(map(math.isfinite, values))}
    calibration = {
        quantity: [(stated, statistics.fmean(columns.pop(held_at(quantity, stated)))) for stated in LEVELS]
        for quantity in QUANTITIES
        if held_at(quantity, LEVELS[0]) in columns
    }
    spreads = {key: statistics.stdev(values) if len(values) > 1 else 0.0 for key, values in columns.items()}
    means = {key: statistics.fmean(values) for key, values in columns.items()}
    return Standing(name, level, means, spreads, calibration)
