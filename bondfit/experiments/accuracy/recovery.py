"""How well trilinear laws are recovered from unseen curves of even joints, clean and at 1 % noise."""

import numpy as np

from bondfit.experiments.accuracy.common import median_percent, run_cases
from bondfit.experiments.joints.curves import draw_case, relative_errors, with_noise
from bondfit.experiments.table import Table
from bondfit.inference.fitting import fit


def measure(index: int, seed: int) -> dict[tuple[str, str], list[float]]:
    case = draw_case(index, seed)
    noisy = with_noise(case.curve, 0.01, np.random.default_rng([seed, index, 1]))
    errors = {}
    for label, curve in (("clean", case.curve), ("1 % noise", noisy)):
        result = fit(curve, case.specimen, law="trilinear")
        errors[label, "network alone"] = relative_errors(result.estimate, case.law)
        errors[label, "refined"] = relative_errors(result.law, case.law)
        even = fit(curve, case.specimen, law="trilinear", unevenness=0, exact_specimen=True)
        errors[label, "stated to be even and exact"] = relative_errors(even.law, case.law)
    auto = fit(case.curve, case.specimen).law
    errors["clean", "auto"] = relative_errors(auto, case.law) if "s_s" in auto.parameters else [np.inf] * 3
    return errors


if __name__ == "__main__":
    measured = run_cases(measure, __doc__, 1000)
    rows = []
    for curves, method in measured[0]:
        errors = np.array([one[curves, method] for one in measured])
        within = f"{np.mean(errors.max(axis=1) < 0.01):.1%}"
        rows.append({"curves": curves, "method": method, **median_percent(errors), "all within 1 %": within})
    print(Table(f"Median errors on {len(measured)} integrated trilinear curves", rows))
