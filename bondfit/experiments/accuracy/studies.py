"""Studies in ordinary laboratories: two series of four replicates, and trends over four exposures of three.

One study in three has no change. In the others the energy falls by 35 %: through the stress, or through the slips.
In the studies at four temperatures the law does not change, so any trend is false.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, Group, Scores, fitted_campaign, run_groups, share
from bondfit.experiments.joints.files import Row
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory, rescaled_law
from bondfit.experiments.joints.real_joints import effective_length
from bondfit.experiments.joints.setups import CARBON_PER_K, restated
from bondfit.experiments.table import Table
from bondfit.inference.population.trend import NO_FORM

_CHANGES = {"  no change": (1.0, 1.0), "  stress falls": (0.65, 1.0), "  slips fall": (1.0, 0.65)}
_DAYS = (0, 30, 90, 240)
_TEMPERATURES_C, _CONCRETE_PER_K = (20, 40, 60, 80), 1e-5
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


def heated_tests(random: np.random.Generator, stated: bool) -> list[Row]:
    """Three carbon plates on concrete at each temperature, bonded at the first. Sheets feel heat less."""
    cold = restated(OrdinaryLaboratory.drawn(random), modulus_mpa=165e3, thickness_mm=1.2)
    length = random.uniform(1.3, 4) * effective_length(cold.local, cold.specimen)
    cold, rows = restated(cold, bond_length_mm=round(min(length, 600))), list[Row]()
    for temperature in _TEMPERATURES_C:
        hot = restated(
            cold,
            temperature_change_k=temperature - _TEMPERATURES_C[0],
            expansion_per_k=CARBON_PER_K,
            substrate_expansion_per_k=_CONCRETE_PER_K,
        )
        columns = {"series": f"{temperature} C", "degrees_c": temperature}
        rows += [(hot.test(random).curve, (hot if stated else cold).specimen, columns) for _ in range(3)]
    return rows


def temperatures(index: int, random: np.random.Generator, stated: bool = True) -> dict[str, Scores]:
    campaign = fitted_campaign(heated_tests(random, stated), against="degrees_c")
    trends = {one.quantity: one for one in campaign.trends}
    scores: Scores = {share("good"): float(np.mean([result.status == "good" for result in campaign.results]))}
    for label, key in (("tau", PEAK_STRESS), ("G", ENERGY)):
        scores[share(f"{label} answered")] = key in trends
        if one := trends.get(key):
            unchanged = one.retention_low[-1] < 1 < one.retention_high[-1] and one.form != NO_FORM
            scores[share(f"trend in {label}")] = not unchanged
            scores[f"{label} kept"] = 100 * one.retention[-1]
    scores[share("trend in either")] = any(scores.get(share(f"trend in {label}")) for label in ("tau", "G"))
    return {"": scores}


def measure(index: int, seed: int, study: Callable[..., dict[str, Scores]], **options: bool) -> dict[str, Scores]:
    return study(index, np.random.default_rng([seed, index, 19, study is not two_series]), **options)


GROUPS = {
    "two series": Group(1, {"study": two_series}),
    "trends": Group(0.3, {"study": trend}),
    "temperatures": Group(0.3, {"study": temperatures}),
    "temperatures-unstated": Group(0.1, {"study": temperatures, "stated": False}),
}
_NOTES = ("k is the bond stiffness. 'Kept' is the median value at 80 °C, in % of that at 20 °C.",)


if __name__ == "__main__":
    print(Table("Studies", run_groups(measure, __doc__, 200, GROUPS), _NOTES))
