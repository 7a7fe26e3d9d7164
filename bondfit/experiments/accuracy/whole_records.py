"""Whole records with the default options: textiles in mortar, sparse records, cycles, clipped loads, broken rovings."""

import argparse
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from bondfit.experiments.accuracy.common import Scores, share, summarised
from bondfit.experiments.joints.record_faults import Loop, clipped, with_broken_rovings, with_cycles
from bondfit.experiments.joints.whole_records import WholeTest, frcm_test, sparse_test
from bondfit.experiments.table import Table
from bondfit.inference.fitting import fit
from bondfit.inference.prediction import predict
from bondfit.inference.results.records import Result
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

Draw = Callable[[np.random.Generator], WholeTest]
NOTES = (
    "Columns that end in % are shares. The others are medians, in % of the truth; a refusal is a miss.",
    "The band and the law's move are over the peak stress, a residual slip's error over the slip at unloading.",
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


def recovery(draw: Draw, random: np.random.Generator) -> Scores:
    test = draw(random)
    if not (result := _fitted(test)):
        return dict.fromkeys(map(share, ("good", "band held", "tau held", "longer held")), 0.0) | {
            "tau error": math.inf
        }
    slips, peak, band = _slips_reached(test), test.law.peak_stress, result.band
    true, (low, high) = (
        test.law.stress(slips),
        (np.interp(slips, band.slip_mm, end) for end in (band.low_mpa, band.high_mpa)),
    )
    scores = {
        share("good"): result.status == "good",
        share("asked for yield"): "give yield_mpa" in result.message,
        share("band held"): float(np.mean((low <= true) & (true <= high))),
        "band ±": float(50 * np.median(high - low) / peak),
        "tau error": 100 * abs(result.peak_stress_mpa / peak - 1),
        share("tau held"): _holds_peak_stress(result, test),
    }
    length, capacity = test.longer_joint(random)
    try:
        interval = predict(result, bond_length_mm=length).peak_load_interval_n
    except BondfitError:
        interval = None
    if not interval:
        return scores | {share("longer held"): False}
    least, most = interval
    return scores | {share("longer held"): least <= capacity <= most, "longer ±": 50 * (most - least) / capacity}


def cycles(stuck: bool, random: np.random.Generator) -> Scores:
    test = _either(random)
    cycled, loops = with_cycles(test, random, stuck)
    if not (before := _fitted(test)) or not (after := _fitted(cycled)):
        return {share("good"): False, "law moves": math.inf, share("cycles found"): 0.0}
    slips = _slips_reached(test)
    moved = math.sqrt(np.mean((after.law.stress(slips) - before.law.stress(slips)) ** 2)) / test.law.peak_stress
    return {share("good"): after.status == "good", "law moves": 100 * moved} | _cycle_errors(after, loops, test)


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


GROUPS: dict[str, Callable[[np.random.Generator], Scores]] = {
    "frcm snap-back": functools.partial(recovery, functools.partial(frcm_test, snap_back=True)),
    "frcm jump": functools.partial(recovery, functools.partial(frcm_test, snap_back=False)),
    "sparse": functools.partial(recovery, sparse_test),
    "cycles": functools.partial(cycles, False),
    "stuck cycles": functools.partial(cycles, True),
    "clipped": functools.partial(hidden_peak, _either, clipped, "saturation"),
    "rovings": functools.partial(hidden_peak, frcm_test, with_broken_rovings, "rupture"),
    "clipped under noise": functools.partial(
        hidden_peak, _either, functools.partial(clipped, noise_left=1.0), "saturation"
    ),
}


def measure(index: int, seed: int, group: str) -> Scores:
    return GROUPS[group](np.random.default_rng([seed, index, list(GROUPS).index(group)]))


def row_of(group: str, cases: list[Scores]) -> dict[str, Any]:
    (row,) = summarised([{group: scores} for scores in cases])
    if moves := [scores["law moves"] for scores in cases if "law moves" in scores]:
        row["law moves, 95th"] = round(float(np.quantile(moves, 0.95, method="inverted_cdf")), 2)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="in each group")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    parser.add_argument("--only", action="append", choices=GROUPS, help="this group alone")
    options = parser.parse_args()
    rows = [
        row_of(
            group, Parallel(options.jobs)(delayed(measure)(one, options.seed, group) for one in range(options.count))
        )
        for group in options.only or GROUPS
    ]
    print(Table("Whole records", rows, NOTES))


if __name__ == "__main__":
    main()
