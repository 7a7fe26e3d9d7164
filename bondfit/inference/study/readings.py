"""What each test of a study says, as logarithms, and the regression that compares groups of them.

A wrong shape or set-up misleads every test of one bond length alike. So it cancels between tests of the same length,
and the scatter between replicates is all that a difference must exceed.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS, Z_90, energy_of
from bondfit.inference.results.records import CampaignResult, FittedLaw, Member, Result, SeriesResult
from bondfit.inference.results.study import PEAK_LOAD, STIFFNESS
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

QUANTITIES = {
    PEAK_STRESS: "peak stress",
    ENERGY: "fracture energy",
    STIFFNESS: "bond stiffness",
    PEAK_LOAD: "peak load",
}
SHAPE = "shape"
# The scatter of each logarithm in ordinary campaigns. A study's own is pooled with it, as if with so many more tests.
USUAL, USUAL_WEIGHT = {PEAK_STRESS: 0.12, ENERGY: 0.13, STIFFNESS: 0.25, PEAK_LOAD: 0.08, SHAPE: 0.25}, 2
_SAME_LENGTH = 0.12  # in logarithms
_SHARED = 0.7  # of a test's own deviation: what all tests of its length have in common


class Test(NamedTuple):
    series: str | None
    columns: dict[str, float | str]
    specimen: Specimen
    logs: dict[str, float]
    """Of what it determines."""
    shared: dict[str, float]
    """The deviation of each that more such tests would not lessen."""
    from_peak: bool


def bond_stiffness(law: Law) -> float:
    """The secant to half the peak stress, MPa/mm."""
    slips, stresses = law.polyline()
    rising = slice(int(stresses.argmax()) + 1)
    return float(
        0.5 * law.peak_stress / np.interp(0.5 * law.peak_stress, np.maximum.accumulate(stresses[rising]), slips[rising])
    )


def tests_of(campaign: CampaignResult, yardstick: FittedLaw) -> list[Test]:
    """Those with a good fit. Loads are as on the yardstick's first specimen, so that any lengths can be compared."""
    capacity = functools.cache(lambda specimen: specimen.laps * simulate(yardstick.law, specimen).peak.load_n)
    series = [one for one in campaign.series if isinstance(one, SeriesResult)]
    members = {(one.name.casefold(), member.file): member for one in series for member in one.members}
    found = []

    def add(fitted: FittedLaw, name: str | None, test: Result | Member, law: Law, from_peak: bool) -> None:
        logs = {PEAK_STRESS: law.peak_stress, ENERGY: energy_of(law), STIFFNESS: bond_stiffness(law)}
        logs = {key: math.log(value) for key, value in logs.items() if key not in fitted.undetermined}
        if from_peak:
            del logs[STIFFNESS]
        elif len(logs) == 3:
            logs[SHAPE] = logs[STIFFNESS] + logs[ENERGY] - 2 * logs[PEAK_STRESS]
        stated = _as_stated(fitted, test.specimen)
        if not test.limited_by and getattr(test, "peaked", True):
            ratio = test.check.measured_load_n.max() / capacity(stated)
            logs[PEAK_LOAD] = math.log(ratio * capacity(_as_stated(yardstick, yardstick.specimens[0])))
        widths = {key: math.log(high / low) for key, (low, high) in fitted.intervals.items() if key in logs and low > 0}
        shared = {key: (1.0 if from_peak else _SHARED) * width / (2 * Z_90) for key, width in widths.items()}
        found.append(Test(name, test.columns, stated, logs, shared, from_peak))

    for result in campaign.results:
        if isinstance(result, Result) and result.status == "good":
            member = members.pop(((result.series or "").casefold(), result.file), None)
            # A member's law is in its series' family.
            add(result, result.series, result, member.own_law if member else result.law, False)
    for one in series:
        for member in one.members if not any(getattr(own, "series", None) for own in campaign.results) else ():
            add(one, one.name, member, member.own_law, one.from_peaks)
    return found


def _as_stated(fitted: FittedLaw, specimen: Specimen) -> Specimen:
    modulus = specimen.modulus_mpa / (fitted.setup.stiffness_ratio if fitted.setup else 1.0)
    return Specimen.from_dict(specimen.to_dict() | {"modulus_mpa": float(f"{modulus:.8g}")})


def length_groups(tests: Sequence[Test]) -> Array:
    """A column for each group of like bond lengths, with 1 for its tests."""
    logs = np.log([test.specimen.bond_length_mm for test in tests])
    ordered = np.sort(logs)
    groups = np.searchsorted(ordered[np.append(False, np.diff(ordered) > _SAME_LENGTH)], logs, "right")
    return np.eye(groups.max() + 1)[groups]


def blocks_for(tests: Sequence[Test], conditions: Array) -> Array:
    """The lengths, where the conditions can be told from them; or else one column for all."""
    groups, rank = length_groups(tests), np.linalg.matrix_rank
    whole = rank(np.column_stack([groups, conditions]))
    separable = whole == groups.shape[1] + rank(np.column_stack([np.ones(len(tests)), conditions])) - 1
    return groups if separable and whole < len(tests) and not tests[0].from_peak else np.ones((len(tests), 1))


def unshared(tests: Sequence[Test], key: str, blocks: Array) -> Callable[[Sequence[Test]], float]:
    """For some of the tests: the variance of their error that does not cancel against the others'."""
    cancels = not tests[0].from_peak and blocks.shape[1] == length_groups(tests).shape[1]
    return lambda some: 0.0 if cancels else float(np.mean([test.shared.get(key, 0.0) ** 2 for test in some]))
