"""Ordinary lap-shear tests with eight strain gauges: the curve alone, with the gauges fitted, and the gauges alone."""

import functools

import numpy as np

from bondfit import Curve, fit
from bondfit.experiments.accuracy.common import Scores, run_cases, summarised
from bondfit.experiments.accuracy.judging import NOTES, judged, warm_up
from bondfit.experiments.joints.kinds import Truth
from bondfit.experiments.joints.ordinary import KINDS, OrdinaryLaboratory
from bondfit.experiments.table import Table

GAUGES = 8


def measure(index: int, seed: int) -> dict[str, Scores]:
    warm_up()
    random = np.random.default_rng([seed, index, 12])
    test = OrdinaryLaboratory.drawn(random, kind=KINDS[index % len(KINDS)]).test(random, gauges=GAUGES)
    curve, truth = test.curve, Truth.of_whole_law(test.truth, test.slip_reached_mm)
    assert curve.strains is not None
    assert curve.strain_positions_mm is not None
    fits = {
        "curve alone": functools.partial(fit, Curve(curve.slip_mm, curve.load_n)),
        "curve and gauges": functools.partial(fit, curve, strains="fit"),
        "gauges alone": functools.partial(
            fit, Curve.from_strains(curve.load_n, curve.strains, curve.strain_positions_mm)
        ),
    }
    rows = {name: judged(functools.partial(fitting, test.specimen), truth) for name, fitting in fits.items()}
    check = fit(curve, test.specimen).strain_check
    assert check
    assert check.classical
    rows["curve alone"]["strain miss"] = 100 * check.nrmse
    rows["gauge differences"] = {"tau error": 100 * abs(check.classical.peak_stress_mpa / test.peak_stress - 1)}
    return rows


if __name__ == "__main__":
    print(Table("Ordinary tests with eight gauges", summarised(run_cases(measure, __doc__, 150)), NOTES))
