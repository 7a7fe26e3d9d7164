"""Textiles in mortar and sparse records: a longer joint's capacity, cycles, clipped loads and broken rovings."""

import functools
import math
from collections.abc import Callable

import numpy as np

from bondfit import BondfitError, Result, fit, predict
from bondfit.experiments.accuracy.common import Group, Scores, run_groups, share
from bondfit.experiments.joints.record_faults import Loop, clipped, with_broken_rovings, with_cycles
from bondfit.experiments.joints.whole_records import WholeTest, frcm_test, sparse_test
from bondfit.experiments.table import Table
from bondfit.support.arrays import Array

Draw = Callable[[np.random.Generator], WholeTest]
NOTES = (
    "Columns that end in % are shares. The others are medians, in % of the truth; a refusal is a miss.",
    "The law's move is over the peak stress, a residual slip's error over the slip at unloading.",
)


def _fitted(test: WholeTest) -> Result | None:
    try:
        return fit(test.curve, test.specimen)
    except BondfitError:
        return None


def _slips_reached(test: WholeTest) -> Array:
    return test.slip_reached_mm * (np.arange(40) + 0.5) / 40


def _holds_peak_stress(result: Result, test: WholeTest) -> bool:
    low, high = result.intervals["peak_stress_mpa"]
    return low <= test.law.peak_stress <= high


def _either(random: np.random.Generator) -> WholeTest:
    return frcm_test(random) if random.random() < 0.5 else sparse_test(random)


def longer_joint(random: np.random.Generator) -> Scores:
    test = _either(random)
    result = _fitted(test)
    length, capacity = test.longer_joint(random)
    try:
        interval = predict(result, bond_length_mm=length).peak_load_interval_n if result else None
    except BondfitError:
        interval = None
    if not interval:
        return {share("longer held"): False}
    least, most = interval
    return {share("longer held"): least <= capacity <= most, "longer ±": 50 * (most - least) / capacity}


def cycles(stuck: bool, random: np.random.Generator) -> Scores:
    test = _either(random)
    cycled, loops = with_cycles(test, random, stuck)
    if not (before := _fitted(test)) or not (after := _fitted(cycled)):
        return {share("good"): False, "law moves": math.inf, share("moves over 3"): True, share("cycles found"): 0.0}
    slips = _slips_reached(test)
    moved = math.sqrt(np.mean((after.law.stress(slips) - before.law.stress(slips)) ** 2)) / test.law.peak_stress
    scores = {share("good"): after.status == "good", "law moves": 100 * moved, share("moves over 3"): moved > 0.03}
    return scores | _cycle_errors(after, loops, test)


def _cycle_errors(result: Result, loops: list[Loop], test: WholeTest) -> Scores:
    """A loop is found if a cycle of its own begins near it. A value that is left open is an infinite error."""
    zero, unmatched, errors = result.record.zero_mm if result.record else 0.0, list(result.cycles), []
    for loop in loops:
        aways = [
            math.hypot(
                (one.slip_mm + zero - loop.slip_mm) / test.slip_reached_mm,
                (one.load_n - loop.load_n) / test.clean.load_n.max(),
            )
            for one in unmatched
        ]
        if min(aways, default=math.inf) < 0.05:
            found = unmatched.pop(int(np.argmin(aways)))
            stiffness = (found.stiffness_n_per_mm or math.inf) / loop.stiffness_n_per_mm - 1
            area = (found.dissipated_energy_n_mm or math.inf) / loop.area_n_mm - 1
            errors.append([stiffness, (found.residual_slip_mm + zero - loop.residual_slip_mm) / loop.slip_mm, area])
    scores = {share("cycles found"): len(errors) / len(loops), share("with false cycles"): float(bool(unmatched))}
    if errors:
        names = "stiffness error", "residual error", "area error"
        scores |= zip(names, 100 * np.median(np.abs(errors), axis=0), strict=True)
    return scores


def hidden_peak(draw: Draw, fault: Callable[..., WholeTest], limit: str, random: np.random.Generator) -> Scores:
    test = fault(draw(random), random)
    result = _fitted(test)
    good = result is not None and result.status == "good"
    return {
        share("good"): good,
        share("good but wrong"): result is not None and good and not _holds_peak_stress(result, test),
        share("limit named"): result is not None and result.limited_by == limit,
    }


SCORERS: dict[str, Callable[[np.random.Generator], Scores]] = {
    "longer joint": longer_joint,
    "cycles": functools.partial(cycles, False),
    "stuck cycles": functools.partial(cycles, True),
    "clipped": functools.partial(hidden_peak, _either, clipped, "saturation"),
    "rovings": functools.partial(hidden_peak, frcm_test, with_broken_rovings, "rupture"),
    "clipped under noise": functools.partial(
        hidden_peak, _either, functools.partial(clipped, noise_left=1.0), "saturation"
    ),
}


def measure(index: int, seed: int, group: str) -> dict[str, Scores]:
    return {"": SCORERS[group](np.random.default_rng([seed, index, 2 + list(SCORERS).index(group)]))}


if __name__ == "__main__":
    groups = {name: Group(1, {"group": name}) for name in SCORERS}
    print(Table("Whole records", run_groups(measure, __doc__, 200, groups), NOTES))
