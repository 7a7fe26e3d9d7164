"""How often the 90 % intervals hold the truth on joints stated even and exact, at 1 % noise: white, and AR(1) 0.8."""

import numpy as np

from bondfit import fit, simulate
from bondfit.experiments.accuracy.common import run_cases
from bondfit.experiments.joints.curves import draw_case, with_noise
from bondfit.experiments.table import Table


def measure(index: int, seed: int) -> dict[str, dict[str, bool]]:
    case, covered = draw_case(index, seed), {}
    truth = {
        **case.law.parameters,
        "peak_stress_mpa": case.law.peak_stress,
        "fracture_energy_n_per_mm": case.law.fracture_energy,
        "effective_length_mm": simulate(case.law, case.specimen).effective_length_mm,
    }
    for label, correlation in (("white", 0.0), ("AR(1) 0.8", 0.8)):
        noisy = with_noise(case.curve, 0.01, np.random.default_rng([seed, index, 3]), correlation)
        intervals = fit(noisy, case.specimen, law="trilinear", unevenness=0, exact_specimen=True).intervals
        # A parameter that is held, as tau_r is on an intrados, has no interval to test.
        covered[label] = {name: low <= truth[name] <= high for name, (low, high) in intervals.items() if low < high}
    return covered


if __name__ == "__main__":
    measured = run_cases(measure, __doc__, 500)
    rows = [
        {
            "noise": label,
            **{name: f"{np.mean([one[label][name] for one in measured if name in one[label]]):.1%}" for name in names},
        }
        for label, names in measured[0].items()
    ]
    print(Table(f"Coverage over {len(measured)} integrated trilinear curves", rows))
