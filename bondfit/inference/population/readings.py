"""What each test of a study says, as logarithms, and the regression that compares groups of them.

A wrong shape or set-up misleads every test of one bond length, loading and anchoring alike. So it cancels between
such tests, and the scatter between replicates is all that a difference must exceed.
"""

import collections
import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bondfit.inference.population.capacity import even_peak
from bondfit.inference.results.records import CampaignResult, FittedLaw, Member, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Z_90, Sample, energy_of
from bondfit.inference.results.study import PEAK_LOAD, STIFFNESS
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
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
_ALIKE_MISMATCH = 3e-5  # as 3 K give between carbon fibres and concrete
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
    other_anchoring: bool = False
    """Whether it has an anchor and the joint that loads are scaled to has none, or the reverse."""
    file: str = ""

    def has_number(self, column: str) -> bool:
        return not isinstance(self.columns.get(column, ""), str)


def bond_stiffness(law: Law) -> float:
    """The secant to half the peak stress, MPa/mm."""
    slips, stresses = law.polyline()
    rising = slice(int(stresses.argmax()) + 1)
    return float(
        0.5 * law.peak_stress / np.interp(0.5 * law.peak_stress, np.maximum.accumulate(stresses[rising]), slips[rising])
    )


def tests_of(campaign: CampaignResult, yardstick: FittedLaw) -> list[Test]:
    """Those that count. Loads are as on one of the yardstick's specimens, so that any joints can be compared.

    That is its first anchored one, or else its first. No load is scaled between anchored and plain joints, since a
    ratio of one would then seem to say that the anchor adds nothing.
    """
    capacity = functools.cache(functools.partial(_capacity, yardstick.law))
    first = _as_stated(yardstick, max(yardstick.specimens, key=lambda one: bool(one.free_end_anchor)))
    found = []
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
        other_anchoring = stated.free_end_anchor != first.free_end_anchor
        if peaked and not other_anchoring and capacity(first) and capacity(stated):
            scale = capacity(first) / capacity(stated)
            logs[PEAK_LOAD] = math.log(scale * test.measured_peak_n)
            if stated != first:
                own = dataclasses.replace(law, anchor=law.anchor or fitted.law.anchor)
                shared[PEAK_LOAD] = _scale_doubt(own, shared[SHAPE], stated, first, scale)
        found.append(Test(name, test.columns, stated, logs, shared, from_peak, other_anchoring, test.file))
    return found


def _scale_doubt(law: Law, stress_doubt: float, tested: Specimen, wanted: Specimen, scale: float) -> float:
    """How far the test's own law, with another effective length, would move the scale from one joint to another."""
    family = family_named(law.family)
    laws = Sample(family, values_of(law)[None].repeat(2, axis=0), np.zeros(2))
    moved = laws.resized(np.array([[stress_doubt, 0.0], [-stress_doubt, 0.0]])).values
    others = [law_from_values(family, values, law.anchor) for values in moved]
    # A weak test's law may carry nothing at the other joint's temperature.
    logs = np.log(np.maximum([(_capacity(own, wanted), _capacity(own, tested)) for own in others], 1e-9))
    return float(np.sqrt(np.mean((logs[:, 0] - logs[:, 1] - math.log(scale)) ** 2)))


def _capacity(law: Law, specimen: Specimen) -> float:
    return specimen.laps * even_peak(law, specimen)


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
    """[test, trait]: numbers that like joints share. The first joins bond length, loading and anchoring."""
    joints = [test.specimen for test in tests]
    logs = np.log([(one.bond_length_mm, one.perimeter, one.stiffness, one.laps) for one in joints]).T
    lengths, *sizes = (_clusters(row, _ALIKE) for row in logs)
    ends = [(bool(one.substrate_share), bool(one.free_end_anchor)) for one in joints]
    mismatches = _clusters(np.array([one.mismatch for one in joints]), _ALIKE_MISMATCH)
    radii = [one.radius_mm or 0.0 for one in joints]
    return np.column_stack([groups_of(lengths, ends).argmax(axis=1), *sizes, radii, mismatches])


def _clusters(values: Array, gap: float) -> Array:
    """The number of each value's cluster. A wider gap than this parts two clusters."""
    ordered = np.sort(values)
    return np.asarray(np.searchsorted(ordered[1:][np.diff(ordered) > gap], values, "right"))


def groups_of(*traits: ArrayLike) -> Array:
    """[test, group]: 1 for the group of the tests that agree with it in all traits."""
    groups = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    return np.eye(groups.max() + 1)[groups]


def design_remarks(tests: Sequence[Test], conditions: ArrayLike) -> list[str]:
    """What a reader must know of how these tests were made comparable."""
    kinds, apart = kinds_of(tests), [test for test in tests if test.other_anchoring]
    bounds = sum(PEAK_LOAD not in test.logs for test in tests) - len(apart)
    strained = {(test.specimen.mismatch, bool(test.specimen.substrate_share)) for test in tests}
    left_out = "anchored" if any(test.specimen.free_end_anchor for test in apart) else "plain"
    remarks = {
        "The conditions were tested at unlike bond lengths or set-ups, so errors of shape and set-up do not cancel, "
        "and the intervals are wider.": not separable(groups_of(kinds[:, 0]), groups_of(conditions)),
        "The joints differ, so peak loads are scaled to one joint by the law.": np.ptp(kinds, axis=0).any(),
        "That takes out what the mismatch strain and the loading explain, so the measured peak loads differ "
        "otherwise.": len(strained) > 1 and np.ptp(kinds, axis=0).any(),
        f"The peak loads of anchored and plain joints are not compared, which leaves out {len(apart)} {left_out} "
        "tests. Use predict for what the anchor adds.": bool(apart),
        f"The peak load leaves out {bounds} of the tests, which ended before the bond failed.": 0 < bounds < len(tests),
    }
    return [text for text, applies in remarks.items() if applies]


def separable(blocks: Array, conditions: Array) -> bool:
    """Whether every two conditions are linked by blocks that they share. Both are as `groups_of` gives them."""
    return bool(np.linalg.matrix_rank(np.hstack([blocks, conditions])) == blocks.shape[1] + conditions.shape[1] - 1)
