"""Strips that broke although nobody said so, as their series shows it.

A record that ends suddenly under a rising load may be a brittle joint's. But a joint comes off only at its law's peak,
which the series' other lengths fix.
"""

import dataclasses
from collections.abc import Sequence

from bondfit.datasets.failure_modes import stated_kind
from bondfit.inference.population.capacity import even_peak
from bondfit.inference.population.reinforcement import joint_peak
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.records import Member, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY

_SHORT_OF_THE_PEAK = 0.93  # of the law's, on the test's own joint
_SAME_LENGTH = 0.05
_STRONGER = 1.15  # than the strongest of them: a stress that shows that the reinforcement could take more


def with_unstated_ruptures(series: SeriesResult, results: Sequence[Result]) -> SeriesResult:
    """Mark the strips of any length at which all of two or more failed early, at a stress that no other exceeded."""
    sudden = {one.file for one in results if one.ended_in_failure and ENERGY in one.undetermined}
    early = [member for member in series.members if member.file in sudden and _failed_early(series, member)]
    broken = []
    for member in early:
        length = member.specimen.bond_length_mm
        alike = [one for one in series.members if abs(one.specimen.bond_length_mm / length - 1) < _SAME_LENGTH]
        if len(alike) > 1 and all(one in early or one.limited_by == "rupture" for one in alike):
            broken.append(member)
    if not broken or max(map(_stress, series.members)) > _STRONGER * max(map(_stress, broken)):
        return series
    text = (
        f"{', '.join(member.file for member in broken)} failed under a rising load, before the series law lets such a "
        "joint come off. The reinforcement is taken to have broken, which limits the predictions, and no design values "
        "are given. Say what happened in a column failure_mode."
    )
    members = tuple(dataclasses.replace(one, limited_by="rupture") if one in broken else one for one in series.members)
    notices = Notice("unstated-rupture", text), *series.notices
    return dataclasses.replace(
        series, members=members, capacities=(), notices=notices, warnings=(text, *series.warnings)
    )


def _failed_early(series: SeriesResult, member: Member) -> bool:
    """Only strips count. A bar's bond may split its cover under a rising load."""
    if not member.specimen.thickness_mm or member.limited_by or stated_kind(member.columns):
        return False
    reached = max(joint_peak(member), member.check.load_n.max() / member.specimen.laps)
    return bool(reached < _SHORT_OF_THE_PEAK * even_peak(series.law, member.specimen))


def _stress(member: Member) -> float:
    return joint_peak(member) / member.specimen.area
