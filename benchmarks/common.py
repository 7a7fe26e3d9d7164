"""The command line that the accuracy measurements share."""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from bondfit.support.arrays import Array


def run_cases(measure: Callable[[int, int], Any], description: str | None, count: int) -> list[Any]:
    """Call measure(index, seed) for each case, on all cores."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--count", type=int, default=count)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    return Parallel(n_jobs=-1)(delayed(measure)(index, options.seed) for index in range(options.count))


def median_percent(errors: Array) -> dict[str, float]:
    medians = np.round(100 * np.median(errors, axis=0), 3).tolist()
    return dict(zip(("tau_m %", "s_e %", "s_s %"), medians, strict=True))
