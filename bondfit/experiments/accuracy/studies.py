"""Studies in ordinary laboratories: two series of four replicates, and trends over four exposures of three.

One study in three has no change. In the others the energy falls by 35 %: through the stress, or through the slips.
"""

import dataclasses
import math

import numpy as np

from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, Group, Scores, fitted_campaign, run_groups, share
from bondfit.experiments.joints.files import Row
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory, rescaled_law
from bondfit.experiments.table import Table

_CHANGES = {"  no change": (1.0, 1.0), "  stress falls": (0.65, 1.0), "  slips fall": (1.0, 0.65)}
_DAYS = (0, 30, 90, 240)
_STIFFNESS = "bond_stiffness_mpa_per_mm"


def _exposed(
    laboratory: OrdinaryLaboratory,
    conditions: dict[int, tuple[float, float]],
    replicates: int,
    random: np.random.Generator,
) -> list[Row]:
    """A series for each number of days, with that one's factors on the law's stresses and slips."""
    rows: list[Row] = []
    for days, factors in conditions.items():
        aged = dataclasses.replace(laboratory, local=rescaled_law(laboratory.local, *factors))
        tests = [aged.test(random) for _ in range(replicates)]
        rows += [(test.curve, test.specimen, {"series": f"day {days}", "days": days}) for test in tests]
    return rows


def two_series(index: int, random: np.random.Generator) -> dict[str, Scores]:
    name, (stress, slip) = list(_CHANGES.items())[index % 3]
    tests = _exposed(OrdinaryLaboratory.drawn(random), {0: (1.0, 1.0), 1: (stress, slip)}, 4, random)
    (found,) = fitted_campaign(tests, reference="day 0").comparisons
    scores: Scores = {}
    for label, key, true in (
        ("tau", PEAK_STRESS, stress),
        ("G", ENERGY, stress * slip),
        ("k", _STIFFNESS, stress / slip),
    ):
        low, high = found.intervals.get(key, (math.inf, math.inf))
        scores |= {
            share(f"{label} held"): low <= true <= high,
            f"{label} ±": 50 * math.log(high / low) if low < math.inf else math.inf,
        }
    if stress * slip == 1:
        scores[share("any alarm")] = any(found.exceeds_scatter.values())
    else:
        scores[share("loss of G found")] = found.exceeds_scatter.get(ENERGY, False) and found.ratios[ENERGY] < 1
    scores[share("shape alarm")] = found.shape_changed
    return {"": scores, name: scores}


def trend(index: int, random: np.random.Generator) -> dict[str, Scores]:
    end, constant = random.uniform(0.5, 1.0), random.uniform(30, 150)

    def kept(days: np.ndarray) -> np.ndarray:
        shares = (days / 240, np.expm1(-days / constant) / math.expm1(-240 / constant), np.sqrt(days / 240))
        return np.asarray(1 - (1 - end) * shares[index % 3])

    conditions = {days: (float(kept(np.array(days))), 1.0) for days in _DAYS}
    campaign = fitted_campaign(_exposed(OrdinaryLaboratory.drawn(random), conditions, 3, random), against="days")
    scores: Scores = {}
    for one in (one for one in campaign.trends if one.quantity in (PEAK_STRESS, ENERGY)):
        true, low, high = (
            np.array(values)[1:] for values in (kept(np.array(one.at)), one.retention_low, one.retention_high)
        )
        label = "tau" if one.quantity == PEAK_STRESS else "G"
        scores[share(f"{label} held")] = float(np.mean((low <= true) & (true <= high)))
        scores[f"{label} ±"] = float(50 * np.median(np.log(high / low)))
    return {"": scores}


def measure(index: int, seed: int, of_trends: bool) -> dict[str, Scores]:
    return (trend if of_trends else two_series)(index, np.random.default_rng([seed, index, 19, of_trends]))


if __name__ == "__main__":
    groups = {"two series": Group(1, {"of_trends": False}), "trends": Group(0.3, {"of_trends": True})}
    print(Table("Studies", run_groups(measure, __doc__, 200, groups), ("k is the bond stiffness.",)))
