"""Default fits of an ordinary laboratory's later tests, before and after its model has learnt from 30 earlier ones.

It uses `retrain` with its shortest preset, and an MLflow store that is thrown away.
"""

import dataclasses
import functools
import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bondfit import Law, fit, retrain
from bondfit.experiments.accuracy.common import Scores, accuracy, run_cases, share, summarised
from bondfit.experiments.joints.files import Row, write_campaign
from bondfit.experiments.joints.laboratory import BETWEEN_BATCHES, GAUGE_ERROR
from bondfit.experiments.joints.ordinary import SHAPES, OrdinaryLaboratory, OrdinaryTest, rescaled_law
from bondfit.experiments.joints.real_joints import replicate, scattered
from bondfit.experiments.table import Table

Case = dict[str, Scores]


def retrained(tests: Sequence[Row], folder: Path) -> Path:
    """The model that the laboratory is left with. Each has a name of its own, so none competes with another."""
    folder.mkdir()
    retrain(write_campaign(folder, tests), folder / "model", preset="smoke", name=folder.name)
    return folder / "model"


def batch(laboratory: OrdinaryLaboratory, specimens: int, random: np.random.Generator) -> list[OrdinaryTest]:
    """At three bond lengths in turn."""
    own = dataclasses.replace(laboratory, local=rescaled_law(laboratory.local, *scattered(BETWEEN_BATCHES, random)))
    return [own.test(random, laboratory.three_lengths()[index % 3]) for index in range(specimens)]


def as_typed(test: OrdinaryTest, random: np.random.Generator) -> Law:
    """What gauges would give. A law of no family's shape is typed as the exponential one of its peak and energy."""
    s_m = test.fracture_energy * math.log(2) / (2 * test.peak_stress)
    return replicate(test.law or Law("exponential", {"tau_m": test.peak_stress, "s_m": s_m}), GAUGE_ERROR, random)


def scored(tests: Sequence[OrdinaryTest], label: str, models: dict[str, Path | None]) -> list[Case]:
    cases: list[Case] = []
    for test in tests:
        cases.append({})
        for name, model in models.items():
            result = fit(test.curve, test.specimen, model=model)
            unlike = any(notice.code == "unlike-laboratory" for notice in result.notices)
            cases[-1][f"{label}, {name}"] = accuracy(result, test.truth) | {share("unlike"): unlike}
    return cases


def measure(index: int, seed: int, folder: Path) -> list[Case]:
    os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{(folder / f'{index}.db').as_posix()}"
    random = np.random.default_rng([seed, index])
    own = OrdinaryLaboratory.drawn(random, SHAPES[index % len(SHAPES)])
    earlier: list[Row] = [
        (test.curve, test.specimen, {"series": f"batch {series}", **as_typed(test, random).parameters})
        for series in range(5)
        for test in batch(own, 6, random)
    ]
    models = {"before": None, "known laws": retrained(earlier, folder / f"known-{index}")}
    untyped = [(curve, specimen, {"series": columns["series"]}) for curve, specimen, columns in earlier]
    unknown = retrained(untyped, folder / f"unknown-{index}")
    later = [test for _ in range(4) for test in batch(own, 3, random)]
    other = dataclasses.replace(OrdinaryLaboratory.drawn(random), bare_mm=own.bare_mm, specimen=own.specimen)
    moved = dataclasses.replace(own, bare_mm=(own.bare_mm + 6) % 12)
    return [
        *scored(later, "later tests", models | {"no known laws": unknown}),
        *scored(batch(other, 3, random), "other material", models),
        *scored(batch(moved, 3, random), "other rig", models),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        laboratories = run_cases(functools.partial(measure, folder=Path(scratch)), __doc__, 12)
    rows = summarised([case for cases in laboratories for case in cases])
    print(Table(f"{len(laboratories)} simulated laboratories", rows))
