"""Campaigns of three bond lengths by three scattered, uneven replicates, with the default options."""

import dataclasses
import time

import numpy as np

from bondfit.experiments.accuracy.common import accuracy, run_cases, share, summarised
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.real_joints import TEXTURES, capacity_of, replicate
from bondfit.experiments.table import Table
from bondfit.inference.assess import capacity
from bondfit.inference.assess.spread import Z_90
from bondfit.inference.campaign import fit_series

_NEW_SPECIMENS = 50


def measure(index: int, seed: int) -> dict[str, dict[str, float]]:
    random, frictional = np.random.default_rng([seed, index, 6]), index % 6 == 5
    law, specimen = real_joints.draw_lap_shear(random, "frictional" if frictional else "flat")
    workmanship = real_joints.draw_workmanship(random, TEXTURES[index // 6 % len(TEXTURES)], specimen)
    scatter, specimens = random.uniform(0.06, 0.14), real_joints.three_lengths(law, specimen)
    tests = [
        (real_joints.tested(replicate(law, scatter, random), one, workmanship, random).curve, one)
        for one in specimens * 3
    ]
    started = time.process_time()
    series = fit_series(
        (dataclasses.replace(curve, name=f"test {number}"), one) for number, (curve, one) in enumerate(tests)
    )
    seconds, chosen = time.process_time() - started, specimens[random.integers(3)]

    loads = np.array(
        [
            capacity_of(replicate(law, scatter, random), chosen, workmanship.factors(chosen.bond_length_mm, random))
            for _ in range(_NEW_SPECIMENS)
        ]
    )
    _, low, high, _ = capacity.capacity_of(series, chosen)
    found = accuracy(series, law) | {
        share("with capacities"): bool(series.capacities),
        share("outlier named"): bool(series.outliers),
        share("new specimens held"): float(np.mean((low <= loads) & (loads <= high))),
        "s": seconds,
    }
    fractile = np.exp(np.log(loads).mean() - Z_90 * np.log(loads).std(ddof=1))
    for one in series.capacities:
        if one.bond_length_mm == chosen.bond_length_mm:
            found[share("characteristic below the fractile")] = one.characteristic_n < fractile
    if frictional:
        return {"frictional": found}
    return {
        "flat strips": found,
        f"  {workmanship.texture}": found,
        **({"  on masonry": found} if workmanship.masonry else {}),
    }


if __name__ == "__main__":
    print(Table("Campaigns of nine", summarised(run_cases(measure, __doc__, 120))))
