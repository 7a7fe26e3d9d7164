"""Uneven lap-shear joints with ten strain gauges: the curve alone, the gauges fitted, and the classical method."""

import numpy as np

from bondfit import fit
from bondfit.experiments.accuracy.common import accuracy, run_cases, share, summarised
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.real_joints import TEXTURES, gauged
from bondfit.experiments.table import Table


def measure(index: int, seed: int) -> dict[str, dict[str, float]]:
    random = np.random.default_rng([seed, index, 12])
    law, specimen = real_joints.draw_lap_shear(random)
    joint = gauged(law, specimen, real_joints.draw_workmanship(random, TEXTURES[index % 3], specimen), random)
    rows = {}
    for name, use in (("curve alone", "check"), ("gauges fitted", "fit")):
        result = fit(joint.curve, specimen, strains=use)
        assert result.unevenness
        assert result.strain_check
        cells, missed, classical = result.unevenness, result.strain_check.nrmse, result.strain_check.classical
        true_map = np.diff(
            np.interp(cells.edges_mm, np.linspace(0, cells.edges_mm[-1], 401), np.append(0, joint.factors.cumsum()))
        )
        true_map *= cells.edges_mm[-1] / 400 / np.diff(cells.edges_mm)
        rows[name] = accuracy(result, law) | {
            "strain miss": 100 * missed,
            share("within 8"): missed < 0.08,
            "map miss": 100 * np.sqrt(np.average((cells.factor - true_map) ** 2, weights=np.diff(cells.edges_mm))),
        }
    assert classical
    rows["gauge differences"] = {"tau error": 100 * abs(classical.peak_stress_mpa / law.peak_stress - 1)}
    return rows


if __name__ == "__main__":
    print(Table("Joints with ten gauges", summarised(run_cases(measure, __doc__, 150))))
