"""The rows of a table of peaks beside their law: as members of a series, and whether they agree with it."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.peaks import KEY_POINTS, PeakRow
from bondfit.inference.peaks import model
from bondfit.inference.peaks.likelihood import deviation_of
from bondfit.inference.peaks.model import Unknowns
from bondfit.inference.population.agreement import Readings, outliers_among, trend_with_length
from bondfit.inference.population.groups import by_length
from bondfit.inference.results.parts import Check
from bondfit.inference.results.records import (
    KeyPoint,
    Member,
    Scatter,
)
from bondfit.support.errors import BondfitError

_LARGEST_SCATTER = 0.3  # of the peak loads about the law, in logarithms
_UNEXPLAINED = 2.0  # deviations by which a key point is missed


def member_of(row: PeakRow, centre: Unknowns) -> Member:
    """Its curve is a line from the origin to the peak. Its own law is the series', scaled to that peak."""
    found = dict(zip(KEY_POINTS, model.computed(centre, row.specimen)[0].tolist(), strict=True))
    points = tuple(KeyPoint(key, value, found[key], found[key] / value - 1) for key, value in row.points.items())
    if not found["load_n"] > 0:
        raise BondfitError(
            f"With the law that suits the other tests, the mismatch strain of {row.name} debonds it before any load. "
            "Check its temperature and expansions."
        )
    ratio, slip = row.load_n / found["load_n"], row.points.get("peak_slip_mm", found["peak_slip_mm"])
    lists = (np.array([0.0, value]) for value in (slip, found["load_n"], row.load_n))
    own = model.first_law(model.magnified(centre.laws, ratio))
    specimen = model.on_setup(row.specimen, float(centre.friction[0]), float(centre.stretch_mm[0]))
    check = Check(abs(1 / ratio - 1), 1 / ratio - 1, *lists)  # type: ignore[arg-type]
    return Member(
        row.name, specimen, check, own, row.limited_by, columns=row.columns, key_points=points, has_curve=False
    )


def scatter_of(members: Sequence[Member]) -> Scatter:
    ratios = np.array([member.peak_ratio for member in members if not member.limited_by])
    deviation = float(ratios.std(ddof=1)) if len(ratios) > 1 else 0.0
    return Scatter(float(ratios.mean()), deviation, deviation / float(ratios.mean()))


def objection(members: Sequence[Member]) -> str | None:
    members = [member for member in members if not member.limited_by]
    logs, lengths = np.log([one.peak_ratio for one in members]), [one.specimen.bond_length_mm for one in members]
    if ratio := trend_with_length(Readings(logs, np.zeros(len(logs))), lengths):
        return (
            f"No law gives these peaks: beside the best, those of the longest joints are {ratio:.0%} of those of the "
            "shortest. Check the failure modes, and for an end anchorage, which free_end_anchor declares."
        )
    if (missed := math.sqrt(np.mean(logs**2))) > _LARGEST_SCATTER:
        return f"The {len(members)} peak loads scatter by {missed:.0%} about one law. Check that they belong together."
    return None


def explained(rows: Sequence[PeakRow], members: Sequence[Member]) -> str:
    points = [(row, point) for row, member in zip(rows, members, strict=True) for point in member.key_points]
    missed = [
        f"the {point.name.rpartition('_')[0].replace('_', ' ')} of {row.name} ({point.error:+.0%})"
        for row, point in points
        if abs(math.log1p(point.error)) > _UNEXPLAINED * deviation_of(row, point.name)
    ]
    text = f" It gives {len(points) - len(missed)} of the {len(points)} other key points within twice their scatter"
    return (text + (f", but not {', '.join(missed)}." if missed else ".")) * bool(points)


def outliers_of(members: Sequence[Member]) -> dict[int, str]:
    """What is odd about the rows at these places. Replicates that agree with each other are no outliers."""
    logs = np.log([member.peak_ratio for member in members])
    odd = outliers_among(Readings(logs, np.where([bool(member.limited_by) for member in members], math.inf, 0.0)))
    groups = by_length([member.specimen for member in members])
    agreeing = {place for group in groups if len(group) > 1 and odd.keys() >= set(group) for place in group}
    return {
        place: f"its peak load is {ratio:.0%} of what the others suggest"
        for place, ratio in odd.items()
        if place not in agreeing and not members[place].has_curve
    }
