"""Planned half-widths over those that ordinary laboratories then get, on the independent integrator.

The laboratories' own gauges are evenly spaced, so the design with gauges is left out. Each plan is told its
laboratory's scatter. The columns "untold" give the shares within a quarter for a plan with the default one.
"""

import contextlib
import dataclasses
import time

import numpy as np

from bondfit import BondfitError, fit_series, plan
from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, Scores, run_cases, share, summarised
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory
from bondfit.experiments.table import Table

_SPECIMENS, _CAMPAIGNS = 6, 5


def measure(index: int, seed: int) -> dict[str, Scores]:
    random = np.random.default_rng([seed, index, 20])
    laboratory, started = OrdinaryLaboratory.drawn(random), time.process_time()
    truth = laboratory.population([laboratory.specimen], random)
    law = truth.law or truth.multilinear()
    designs = plan(laboratory.specimen, _SPECIMENS, law, scatter=laboratory.scatter).designs
    rows = {"planning": {"s": time.process_time() - started}}
    untold = plan(laboratory.specimen, _SPECIMENS, law).designs
    for design, by_default in zip(designs[:-1], untold, strict=False):
        found = []
        for _ in range(_CAMPAIGNS):
            joints = [
                dataclasses.replace(laboratory.specimen, bond_length_mm=length)
                for length in np.repeat(design.bond_lengths_mm, design.replicates).tolist()
            ]
            tests = [laboratory.test(random, joint, design.free_end) for joint in joints]
            curves = [dataclasses.replace(test.curve, name=str(number)) for number, test in enumerate(tests)]
            with contextlib.suppress(BondfitError):
                found.append(fit_series(zip(curves, joints, strict=True)))
        rows[design.name] = {}
        for label, key in (("tau", PEAK_STRESS), ("G", ENERGY)):
            if key in design.half_widths:
                got = np.median([np.diff(one.intervals[key])[0] / 2 / getattr(one, key) for one in found])
                ratio = design.half_widths[key] / got
                rows[design.name] |= {
                    f"{label} planned/got": ratio,
                    share(f"{label} within a quarter"): abs(ratio - 1) <= 0.25,
                    share(f"{label} untold"): abs(by_default.half_widths.get(key, 0) / got - 1) <= 0.25,
                }
    return rows


if __name__ == "__main__":
    print(Table("Plans", summarised(run_cases(measure, __doc__, 6))))
