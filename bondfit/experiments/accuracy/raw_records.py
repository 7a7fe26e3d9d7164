"""Trilinear laws from raw records: an offset, a loop, a tail, free length, 0.5 % noise, and in half a toe."""

import numpy as np

from bondfit import fit
from bondfit.experiments.accuracy.common import run_cases
from bondfit.experiments.joints.curves import as_raw_record, draw_case, relative_errors, with_noise
from bondfit.experiments.table import Table


def measure(index: int, seed: int) -> list[float]:
    case, random = draw_case(index, seed, free_length=True, points=400), np.random.default_rng([seed, index, 2])
    raw = with_noise(as_raw_record(case.curve, random), 0.005, random)
    return relative_errors(fit(raw, case.specimen, law="trilinear").law, case.law)


if __name__ == "__main__":
    errors = np.array(run_cases(measure, __doc__, 300))
    medians = dict(zip(("tau_m %", "s_e %", "s_s %"), 100 * np.median(errors, axis=0), strict=True))
    rows = [{**medians, "all within 10 %": f"{np.mean(errors.max(axis=1) < 0.1):.1%}"}]
    print(Table(f"Median errors on {len(errors)} raw records", rows))
