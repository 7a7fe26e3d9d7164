"""Several gauges on one slip: which work, and whether they agree."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from bondfit.support.arrays import Array

Name = TypeVar("Name")


def travel(values: Array) -> float:
    """The range of a signal, without its most extreme values."""
    finite = np.sort(values[np.isfinite(values)][:: max(1, len(values) // 20_000)])
    trim = len(finite) // 100
    return float(finite[-1 - trim] - finite[trim]) if len(finite) else 0.0


def runs_backwards(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and np.mean(np.clip(finite, *np.quantile(finite, [0.01, 0.99]))) < np.median(finite[:3]))


def live_gauges(readings: Mapping[Name, Array]) -> list[Name]:
    """Without those that never move, or that stick while another runs on."""
    longest = max(map(travel, readings.values()))
    live = [name for name, values in readings.items() if travel(values) >= 0.03 * longest]
    ends = {name: travel(readings[name][-max(len(readings[name]) // 4, 3) :]) for name in live}
    furthest = max(ends.values())
    return [name for name in live if furthest <= 0.1 * longest or ends[name] > 0.03 * furthest]


def agree(readings: Sequence[Array]) -> bool:
    """Whether the gauges differ by no more than a tilting specimen explains."""
    together = np.array(readings)[:, np.isfinite(readings).all(axis=0)]
    travels = [travel(values) for values in together]
    if len(readings) == 1 or not min(travels):
        return len(readings) == 1
    return bool(min(travels) > 0.5 * max(travels) and np.abs(np.corrcoef(together)).min() > 0.97)
