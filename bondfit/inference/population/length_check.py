"""A series' check of itself: each bond length's peak load, predicted from the other lengths."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from bondfit.inference.population.capacity import bond_capacity, doubt_about, supported_load
from bondfit.inference.population.groups import by_length, middle_of, replicates_among
from bondfit.inference.results.parts import LengthCheck
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.inference.results.spread import Z_90
from bondfit.support.errors import BondfitError

_FALSE_ALARM = 0.02  # the chance that a series of one law fails, where its intervals are right
_NOTABLE = 0.1  # a smaller miss, in logarithms, fails no series however sure it is
Refit = Callable[[list[int]], FittedLaw]
"""The law of a series' members at these places alone."""


def with_length_check(series: SeriesResult, refit: Refit) -> SeriesResult:
    """Poor, if it fails. A load that is only a lower bound informs the predictions, but checks none."""
    checks = tuple(_checks(series, refit))
    series = dataclasses.replace(series, length_check=checks)
    if series.status != "good" or all(check.passes for check in checks):
        return series
    worst = max(
        (one for one in checks if not one.passes), key=lambda one: abs(math.log(one.predicted_n / one.measured_n))
    )
    cause = "ruptures that are not marked" if worst.predicted_n > worst.measured_n else "an end anchorage"
    message = (
        f"The series fails its own check: from the other lengths, a joint of {worst.bond_length_mm:g} mm is predicted "
        f"to carry {worst.predicted_n:.0f} N, but carried {worst.measured_n:.0f} N. Check the failure modes, and for "
        f"{cause}."
    )
    return dataclasses.replace(series, status="poor", message=message, capacities=())


def _checks(series: SeriesResult, refit: Refit) -> list[LengthCheck]:
    members, specimens, checks = series.members, series.specimens, []
    shown = {place for place, member in enumerate(members) if member.shows_its_capacity}
    lengths = [group for group in by_length(specimens) if shown.intersection(group)]
    for group in lengths if len(lengths) > 1 else ():
        try:
            others = refit([place for place in range(len(members)) if place not in group])
        except BondfitError:
            continue
        for alike in replicates_among(specimens, [place for place in group if place in shown]):
            # Only an anchored test can say what an anchor adds.
            if others.anchor or not specimens[alike[0]].free_end_anchor:
                checks.append(_check(series, others, alike, _FALSE_ALARM / len(lengths)))
    return [check for check in checks if check.predicted_n]


def _check(series: SeriesResult, others: FittedLaw, alike: Sequence[int], false_alarm: float) -> LengthCheck:
    """The mean of replicates scatters less than the one specimen that the interval is for."""
    specimen = middle_of(series.specimens, alike)
    loads = {one: supported_load(series, one) for one in {series.specimens[place] for place in alike}}
    peaks = [
        float(member.check.measured_load_n.max() * loads[specimen] / loads[member.specimen])
        for member in (series.members[place] for place in alike)
    ]
    capacity, mean = bond_capacity(others, specimen), float(np.exp(np.log(peaks).mean()))
    passes = not capacity.supported or abs(miss := math.log(mean / capacity.supported)) < _NOTABLE
    if not passes:
        parts = np.log1p(dataclasses.astuple(doubt_about(others, specimen, capacity))) ** 2
        narrowing = math.sqrt(1 - parts[1] / parts.sum() * (1 - 1 / len(peaks)))
        side = math.log((capacity.high if miss > 0 else capacity.low) / capacity.supported)
        passes = abs(miss) < -ndtri(false_alarm / 2) / Z_90 * narrowing * abs(side)
    interval = capacity.low, capacity.high
    return LengthCheck(specimen.bond_length_mm, capacity.supported, interval, mean, tuple(peaks), bool(passes))
