"""Default fits of an ordinary laboratory's later tests, before and after its model has learnt from 30 earlier ones.

The networks' tuning is left out, since it does not reach a refined fit; all else is as in `retrain`.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.reading.campaign import Entry
from bondfit.experiments.accuracy.common import Scores, accuracy, run_cases, share, summarised
from bondfit.experiments.joints.laboratory import BETWEEN_BATCHES, GAUGE_ERROR
from bondfit.experiments.joints.ordinary import SHAPES, OrdinaryLaboratory, OrdinaryTest, rescaled_law
from bondfit.experiments.joints.real_joints import replicate, scattered
from bondfit.experiments.table import Table
from bondfit.inference.estimate.models import Model
from bondfit.inference.fitting import fit
from bondfit.inference.settings import FitSettings
from bondfit.solver.law import Law
from bondfit.training.laboratory import laboratory_tests
from bondfit.training.lessons import learn

Case = dict[str, Scores]


def learnt_model(entries: Sequence[Entry]) -> Model:
    return Model("ours").knowing(learn(laboratory_tests(entries, FitSettings())[0]))


def batch(laboratory: OrdinaryLaboratory, specimens: int, random: np.random.Generator) -> list[OrdinaryTest]:
    """At three bond lengths in turn."""
    own = dataclasses.replace(laboratory, local=rescaled_law(laboratory.local, *scattered(BETWEEN_BATCHES, random)))
    return [own.test(random, laboratory.three_lengths()[index % 3]) for index in range(specimens)]


def as_typed(test: OrdinaryTest, random: np.random.Generator) -> Law:
    """What gauges would give. A law of no family's shape is typed as the exponential one of its peak and energy."""
    s_m = test.fracture_energy * math.log(2) / (2 * test.peak_stress)
    return replicate(test.law or Law("exponential", {"tau_m": test.peak_stress, "s_m": s_m}), GAUGE_ERROR, random)


def scored(tests: Sequence[OrdinaryTest], label: str, models: dict[str, Model]) -> list[Case]:
    cases: list[Case] = []
    for test in tests:
        cases.append({})
        for name, model in models.items():
            result = fit(test.curve, test.specimen, model=model)
            unlike = any(notice.code == "unlike-laboratory" for notice in result.notices)
            cases[-1][f"{label}, {name}"] = accuracy(result, test.truth) | {share("unlike"): unlike}
    return cases


def measure(index: int, seed: int) -> list[Case]:
    random = np.random.default_rng([seed, index])
    own = OrdinaryLaboratory.drawn(random, SHAPES[index % len(SHAPES)])
    entries = [
        Entry(f"{series} {place}", test.curve, test.specimen, str(series), known_law=as_typed(test, random))
        for series in range(5)
        for place, test in enumerate(batch(own, 6, random))
    ]
    models = {"before": Model(), "known laws": learnt_model(entries)}
    unknown = learnt_model([dataclasses.replace(entry, known_law=None) for entry in entries])
    later = [test for _ in range(4) for test in batch(own, 3, random)]
    other = dataclasses.replace(OrdinaryLaboratory.drawn(random), bare_mm=own.bare_mm, specimen=own.specimen)
    moved = dataclasses.replace(own, bare_mm=(own.bare_mm + 6) % 12)
    return [
        *scored(later, "later tests", models | {"no known laws": unknown}),
        *scored(batch(other, 3, random), "other material", models),
        *scored(batch(moved, 3, random), "other rig", models),
    ]


if __name__ == "__main__":
    laboratories = run_cases(measure, __doc__, 12)
    rows = summarised([case for cases in laboratories for case in cases])
    print(Table(f"{len(laboratories)} simulated laboratories", rows))
