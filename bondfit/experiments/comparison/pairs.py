"""Each estimator against the leader, on the tests that both answered."""

import collections
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.support.arrays import Array

FEWEST_TO_RANK = 10  # tests, or groups of them
_RESAMPLES = 1000
Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Difference:
    """By how much an estimator's score exceeds the leader's."""

    estimator: str
    leader: str
    level: Any
    tests: int
    difference: float
    interval: tuple[float, float] | None
    """90 %, by resampling the tests. None where there are too few."""

    @property
    def verdict(self) -> str:
        if not self.interval:
            return "too few tests to rank"
        return "worse" if self.interval[0] > 0 else "better" if self.interval[1] < 0 else "cannot be told apart"


def paired(own: Rows, leading: Rows, column: str, statistic: Callable[[Array], float]) -> Difference | None:
    """A test that several seeds share counts once, and the tests of a `group` are resampled together."""
    ours, theirs, groups = _by_test(own, column), _by_test(leading, column), collections.defaultdict(list)
    for key in sorted(ours.keys() & theirs.keys()):
        groups[key[0]].append((ours[key], theirs[key]))
    if not (parts := [np.array(pairs) for pairs in groups.values()]):
        return None

    def difference(chosen: Sequence[int] | Array) -> float:
        pairs = np.concatenate([parts[index] for index in chosen])
        return float(statistic(pairs[:, 0]) - statistic(pairs[:, 1]))

    interval = None
    if len(parts) >= FEWEST_TO_RANK:
        resampled = np.random.default_rng(0).integers(len(parts), size=(_RESAMPLES, len(parts)))
        low, high = np.quantile([difference(chosen) for chosen in resampled], [0.05, 0.95]).tolist()
        interval = low, high
    names = own[0]["estimator"], leading[0]["estimator"]
    return Difference(*names, own[0]["level"], sum(map(len, parts)), difference(range(len(parts))), interval)


def _by_test(rows: Rows, column: str) -> dict[tuple[str, str], float]:
    values = collections.defaultdict(list)
    for row in rows:
        if row.get(column) is not None:
            values[row.get("group", row["test"]), row["test"]].append(row[column])
    return {key: float(np.mean(seeds)) for key, seeds in values.items()}
