"""What each test of a study says, as logarithms, and the regression that compares groups of them.

A wrong shape or set-up misleads every test of one bond length alike. So it cancels between tests of the same length,
and the scatter between replicates is all that a difference must exceed.
"""

import collections
import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bondfit.inference.results.records import CampaignResult, FittedLaw, Member, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Z_90, Sample, energy_of
from bondfit.inference.results.study import PEAK_LOAD, STIFFNESS
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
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
_ALIKE = 0.12  # in the logarithms of two joints' sizes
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
    """Whether its law is that of a table of peaks, scaled to its own."""


def bond_stiffness(law: Law) -> float:
    """The secant to half the peak stress, MPa/mm."""
    slips, stresses = law.polyline()
    rising = slice(int(stresses.argmax()) + 1)
    return float(
        0.5 * law.peak_stress / np.interp(0.5 * law.peak_stress, np.maximum.accumulate(stresses[rising]), slips[rising])
    )


def tests_of(campaign: CampaignResult, yardstick: FittedLaw) -> list[Test]:
    """Those that count. Loads are as on the yardstick's first specimen, so that any joints can be compared."""
    capacity = functools.cache(functools.partial(_capacity, yardstick.law))
    first, found = _as_stated(yardstick, yardstick.specimens[0]), []
    for fitted, name, test, law, peaked in _counted(campaign):
        if fitted.stress_unit != yardstick.stress_unit:
            continue
        from_peak, stated = getattr(fitted, "from_peaks", False), _as_stated(fitted, test.specimen)
        logs = {PEAK_STRESS: law.peak_stress, ENERGY: energy_of(law), STIFFNESS: bond_stiffness(law)}
        if not getattr(test, "has_curve", True):
            logs = {key: logs[key] for key in (PEAK_STRESS, ENERGY) if from_peak and peaked}
        logs = {key: math.log(value) for key, value in logs.items() if key not in fitted.undetermined}
        widths = {key: math.log(high / low) for key, (low, high) in fitted.intervals.items() if key in logs and low > 0}
        shared = {key: (1.0 if from_peak else _SHARED) * width / (2 * Z_90) for key, width in widths.items()}
        shared |= dict.fromkeys((STIFFNESS, SHAPE), shared.get(PEAK_STRESS, 0.0))
        if len(logs) == 3:
            logs[SHAPE] = logs[STIFFNESS] + logs[ENERGY] - 2 * logs[PEAK_STRESS]
        if peaked:
            scale = capacity(first) / capacity(stated)
            logs[PEAK_LOAD] = math.log(scale * test.check.measured_load_n.max())
            if stated != first:
                shared[PEAK_LOAD] = _scale_doubt(law, shared[SHAPE], stated, first, scale)
        found.append(Test(name, test.columns, stated, logs, shared, from_peak))
    return found


def _scale_doubt(law: Law, stress_doubt: float, tested: Specimen, wanted: Specimen, scale: float) -> float:
    """How far the test's own law, with another effective length, would move the scale from one joint to another."""
    family = family_named(law.family)
    laws = Sample(family, values_of(law)[None].repeat(2, axis=0), np.zeros(2))
    scales = [
        _capacity(own := law_from_values(family, values), wanted) / _capacity(own, tested)
        for values in laws.resized(np.array([[stress_doubt, 0.0], [-stress_doubt, 0.0]])).values
    ]
    return float(np.sqrt(np.mean(np.log(np.divide(scales, scale)) ** 2)))


def _capacity(law: Law, specimen: Specimen) -> float:
    return specimen.laps * simulate(law, specimen).peak.load_n


def _counted(campaign: CampaignResult) -> Iterator[tuple[FittedLaw, str | None, Result | Member, Law, bool]]:
    """Each with the fit that gives its doubt, its series, its law, and whether its peak is the bond's capacity."""
    series = {one.name.casefold(): one for one in campaign.series if isinstance(one, SeriesResult)}
    members = collections.defaultdict(list)
    for key, member in ((key, member) for key, one in series.items() for member in one.members if member.has_curve):
        members[key, member.file].append(member)
    results = [one for one in campaign.results if isinstance(one, Result)]
    for result in (one for one in results if one.status == "good"):
        if (key := (result.series or "").casefold()) not in series:
            loads = result.check.measured_load_n
            ended = result.ended_in_failure or loads[-1] < 0.97 * loads.max() or ENERGY not in result.undetermined
            yield result, result.series, result, result.law, bool(ended and not result.limited_by)
        elif members[key, result.file]:  # or else it repeats another's record
            member = members[key, result.file].pop(0)
            yield result, result.series, result, member.own_law, member.shows_its_capacity
    for one in series.values():
        for member in (member for member in one.members if not (member.has_curve and results)):
            yield one, one.name, member, member.own_law, member.shows_its_capacity


def _as_stated(fitted: FittedLaw, specimen: Specimen) -> Specimen:
    modulus = specimen.modulus_mpa / (fitted.setup.stiffness_ratio if fitted.setup else 1.0)
    return Specimen.from_dict(specimen.to_dict() | {"modulus_mpa": float(f"{modulus:.8g}")})


def kinds_of(tests: Sequence[Test]) -> Array:
    """[test, trait]: numbers that like joints share. The first trait is the bond length."""
    joints = [test.specimen for test in tests]
    logs = np.log([(one.bond_length_mm, one.perimeter, one.stiffness, one.laps) for one in joints]).T
    edges = [row[1:][np.diff(row) > _ALIKE] for row in np.sort(logs)]
    sizes = [np.searchsorted(own, row, "right") for own, row in zip(edges, logs, strict=True)]
    return np.column_stack([*sizes, [one.radius_mm or 0.0 for one in joints]])


def groups_of(*traits: ArrayLike) -> Array:
    """[test, group]: 1 for the group of the tests that agree with it in all traits."""
    groups = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    return np.eye(groups.max() + 1)[groups]


def design_remarks(tests: Sequence[Test], conditions: ArrayLike) -> list[str]:
    """What a reader must know of how these tests were made comparable."""
    kinds, bounds = kinds_of(tests), sum(PEAK_LOAD not in test.logs for test in tests)
    remarks = {
        "The conditions were tested at unlike bond lengths, so errors of shape and set-up do not cancel, and the "
        "intervals are wider.": not separable(groups_of(kinds[:, 0]), groups_of(conditions)),
        "The joints differ, so peak loads are scaled to one joint by the law.": np.ptp(kinds, axis=0).any(),
        f"The peak load leaves out {bounds} of the tests, which ended before the bond failed.": 0 < bounds < len(tests),
    }
    return [text for text, applies in remarks.items() if applies]


def separable(blocks: Array, conditions: Array) -> bool:
    """Whether every two conditions are linked by blocks that they share. Both are as `groups_of` gives them."""
    return bool(np.linalg.matrix_rank(np.hstack([blocks, conditions])) == blocks.shape[1] + conditions.shape[1] - 1)
