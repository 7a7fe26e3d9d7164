"""A series' check of itself: each bond length's peak load, predicted from the other lengths."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from bondfit.inference.population.agreement import BETWEEN_LENGTHS, with_usual
from bondfit.inference.population.capacity import bond_capacity, doubt_about, supported_load
from bondfit.inference.population.groups import by_length, middle_of, replicates_among
from bondfit.inference.results.parts import LengthCheck
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.inference.results.spread import Z_90
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_FALSE_ALARM = 0.02  # the chance that a series of one law fails, where its intervals are right
_NOTABLE = 0.1  # a smaller miss, in logarithms, fails no series however sure it is
Refit = Callable[[list[int]], FittedLaw]
"""The law of a series' members at these places alone."""


def with_length_check(series: SeriesResult, refit: Refit) -> SeriesResult:
    """Poor, if it fails. A load that is only a lower bound informs the predictions, but checks none."""
    members, specimens, checks = series.members, series.specimens, list[LengthCheck]()
    shown = {place for place, member in enumerate(members) if member.shows_its_capacity}
    lengths, failures = [group for group in by_length(specimens) if shown.intersection(group)], list[str]()
    for group in lengths:
        others = _law_without(group, len(members), refit) if len(lengths) > 1 else None
        for alike in replicates_among(specimens, [place for place in group if place in shown]):
            specimen, false_alarm = middle_of(specimens, alike), _FALSE_ALARM / len(lengths)
            load, peaks = supported_load(series, specimen), _peaks_of(series, alike, specimen)
            if _overshoots(load, peaks, false_alarm):
                failures.append(_overshoot_text(specimen, load, peaks))
            if others and (check := _check(others, specimen, peaks, false_alarm)):
                checks.append(check)
    failures += [_failure_text(check) for check in checks if not check.passes]
    series = dataclasses.replace(series, length_check=tuple(checks))
    if series.status == "good" and failures:
        return dataclasses.replace(series, status="poor", message=failures[0], capacities=())
    return series


def _law_without(group: Sequence[int], count: int, refit: Refit) -> FittedLaw | None:
    try:
        return refit([place for place in range(count) if place not in group])
    except BondfitError:
        return None


def _peaks_of(series: SeriesResult, alike: Sequence[int], specimen: Specimen) -> Array:
    """As measured, but scaled to that specimen where their sizes differ a little."""
    members = [series.members[place] for place in alike]
    loads = {one: max(supported_load(series, one), 1e-300) for one in {member.specimen for member in members}}
    return np.array([one.check.measured_load_n.max() * (loads[specimen] / loads[one.specimen]) for one in members])


def _overshoots(load_n: float, peaks: Array, false_alarm: float) -> bool:
    """Whether the whole series' law gives more than every one of these replicates, and by more than chance."""
    if len(peaks) < 2 or load_n < peaks.max():
        return False
    logs = np.log(load_n / peaks)
    variance = with_usual(float(logs.var(ddof=1)), len(logs) - 1)[0] / len(logs) + BETWEEN_LENGTHS**2
    return bool(logs.mean() > max(_NOTABLE, -ndtri(false_alarm / 2) * math.sqrt(variance)))


def _check(others: FittedLaw, specimen: Specimen, peaks: Array, false_alarm: float) -> LengthCheck | None:
    """None where the others say nothing of such a joint, as plain ones of an anchor."""
    if specimen.free_end_anchor and not others.anchor:
        return None
    if not (capacity := bond_capacity(others, specimen)).supported:
        return None
    mean = float(np.exp(np.log(peaks).mean()))
    miss = math.log(mean / capacity.supported)
    if not (passes := abs(miss) < _NOTABLE):
        # The mean of replicates scatters less than the one specimen that the interval is for.
        law, scatter, step = np.log1p(dataclasses.astuple(doubt_about(others, specimen, capacity))) ** 2
        narrowing = math.sqrt((law + scatter / len(peaks) + step) / (law + scatter + step))
        side = math.log((capacity.high if miss > 0 else capacity.low) / capacity.supported)
        passes = abs(miss) < -ndtri(false_alarm / 2) / Z_90 * narrowing * abs(side)
    interval = capacity.low, capacity.high
    return LengthCheck(specimen.bond_length_mm, capacity.supported, interval, mean, tuple(peaks.tolist()), bool(passes))


def _overshoot_text(specimen: Specimen, load_n: float, peaks: Array) -> str:
    return (
        f"The law gives {load_n:.0f} N at {specimen.bond_length_mm:g} mm, but none of the {len(peaks)} such joints "
        f"carried over {peaks.max():.0f} N. If their reinforcement broke, say so in a column failure_mode."
    )


def _failure_text(check: LengthCheck) -> str:
    cause = "ruptures that are not marked" if check.predicted_n > check.measured_n else "an end anchorage"
    return (
        f"The series fails its own check: from the other lengths, a joint of {check.bond_length_mm:g} mm is predicted "
        f"to carry {check.predicted_n:.0f} N, but carried {check.measured_n:.0f} N. Look for {cause}."
    )
