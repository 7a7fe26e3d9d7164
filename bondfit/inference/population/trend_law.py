"""The law at any value of a trend, with the trend's own doubt and the scatter of one more specimen."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np

from bondfit.inference.population.heat import mismatch_at, unstated_heat
from bondfit.inference.population.levels import differ
from bondfit.inference.population.readings import Test
from bondfit.inference.population.studies import level_tests, with_specimen_column
from bondfit.inference.population.trend import TrendDraws, drawn_trend
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.records import CampaignResult, FittedLaw, SeriesResult
from bondfit.inference.results.rescaling import rescaled
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Draws, band_of, interval_of
from bondfit.inference.results.study import PEAK_LOAD, in_full
from bondfit.solver.checks import finite_number
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_FURTHEST = 0.2  # beyond the tested values, as a share of their range
# A law whose stresses and slips grow by a factor carries that factor more on any joint. Each quantity's power of it:
_POWERS = {PEAK_LOAD: 1, PEAK_STRESS: 1, ENERGY: 2}
_MOST_NAMED = 8


def law_at(campaign: CampaignResult, value: float, which: str | None = None) -> FittedLaw:
    """Return the nearest series' law, or else the nearest test's, with the trends' peak stress and fracture energy.

    The trends are drawn again, since results store only their limits. `which` names a level, or one of its series.
    """
    if not any(trend.quantity in (PEAK_STRESS, ENERGY) for trend in campaign.trends):
        raise BondfitError("These results hold no trend of the law. Fit them with --against COLUMN.")
    column, value = campaign.trends[0].column, finite_number("at", value)
    campaign = with_specimen_column(campaign, column)
    reference = next((one.reference for one in campaign.comparisons), None)
    level, tests = _chosen_level(level_tests(campaign, column, reference), which)
    _refuse_unfounded(tests, column, value)
    trends = {key: drawn for key in _POWERS if (drawn := drawn_trend(tests, column, key))}
    nearest = _nearest(campaign, tests, column, value)
    sizes = {key: trend.logs_at(value) for key, trend in trends.items() if key != PEAK_LOAD}
    if not sizes:
        raise BondfitError(f"The tests of {level or 'this study'} determine no trend of the law. Read their verdicts.")
    medians = {key: trends[key].median_at(value) for key in sizes}
    moves = {key: math.log(median / getattr(nearest, key)) for key, median in medians.items()}
    stress = moves.get(PEAK_STRESS, moves.get(ENERGY, 0.0))
    guide = next(iter(trends))
    found = _with_doubt(rescaled(nearest, stress, moves.get(ENERGY, stress)), trends[guide], _POWERS[guide], value)
    own = [one for one in found.notices if one.code == "trend"]  # that its series pools several values
    notice = _notice(nearest, tests, column, value, level)
    found = dataclasses.replace(
        found,
        intervals=found.intervals | {key: interval_of(np.exp(logs), medians[key]) for key, logs in sizes.items()},
        warnings=(notice.text, *(text for text in found.warnings if all(text != one.text for one in own))),
        notices=(notice, *(one for one in found.notices if one not in own)),
    )
    return dataclasses.replace(found, capacities=()) if isinstance(found, SeriesResult) else found


def _chosen_level(levels: Mapping[str, list[Test]], which: str | None) -> tuple[str, list[Test]]:
    if not levels:
        raise BondfitError("Too few of these tests have a good fit for a trend. Read the verdicts.")
    names = list(levels)
    if which:
        asked = which.strip().casefold()
        names = [name for name in levels if name.casefold() == asked] or [
            name for name, tests in levels.items() if any((test.series or "").casefold() == asked for test in tests)
        ]
    if len(names) == 1:
        return names[0], levels[names[0]]
    if "" in levels:
        raise BondfitError(f"These results hold one trend, and no series '{which}'. Leave out --which.")
    raise BondfitError(f"This study has a trend for each level. Choose one with --which: {'; '.join(levels)}.")


def _refuse_unfounded(tests: Sequence[Test], column: str, value: float) -> None:
    values = [float(test.columns[column]) for test in tests]
    low, high = min(values), max(values)
    margin = _FURTHEST * (high - low)
    if not low - margin <= value <= high + margin or value < 0 <= low:
        raise BondfitError(
            f"The tests cover {column} from {in_full(low)} to {in_full(high)}, not {in_full(value)}. A trend is "
            f"followed at most {_FURTHEST:.0%} of that range beyond them."
        )
    if differ(tests, column, [(test.series or "").casefold() for test in tests], [""] * len(tests)):
        raise BondfitError(
            f"Series that share a value of {column} differ, so the trend's law would be that of none of them. Add a "
            "column that tells them apart, such as the adhesive, and fit again."
        )


def _nearest(campaign: CampaignResult, tests: Sequence[Test], column: str, value: float) -> FittedLaw:
    """Of the good fits that rest on this level alone. At the same distance, a series comes before a test."""
    own = {((test.series or "").casefold(), test.file): float(test.columns[column]) for test in tests}
    distances = {}
    for fitted in (*campaign.series, *campaign.results):
        if isinstance(fitted, FittedLaw) and fitted.status == "good":
            if isinstance(fitted, SeriesResult):
                keys = [(fitted.name.casefold(), member.file) for member in fitted.members]
            else:
                keys = [((getattr(fitted, "series", None) or "").casefold(), fitted.title)]
            if all(key in own for key in keys):
                distances[fitted] = min(abs(own[key] - value) for key in keys)
    if not distances:
        raise BondfitError(f"No good law has a value of {column}, so none gives the trend's shape. Read the verdicts.")
    return min(distances, key=distances.__getitem__)


def _with_doubt(fitted: FittedLaw, trend: TrendDraws, power: int, value: float) -> FittedLaw:
    """Each drawn law is magnified by a draw of the trend; and, for one more specimen, by one of the scatter too."""
    logs, random = trend.logs_at(value), np.random.default_rng(0)
    doubt = logs - np.median(logs)

    def magnified(factors: Array) -> tuple[Draws, ...]:
        found = []
        for draws in fitted.spread.draws:
            # Evenly spaced quantiles, so that a few hundred laws give steady limits.
            count = len(draws.values)
            own = np.exp(random.permutation(np.quantile(factors, (np.arange(count) + 0.5) / count)) / power)
            values = draws.sample().scaled(own, own).values
            found.append(dataclasses.replace(draws, values=tuple(map(tuple, values.tolist()))))
        return tuple(found)

    new = doubt + trend.scatters * random.standard_normal(len(doubt))
    spread = dataclasses.replace(fitted.spread, draws=magnified(doubt), new_specimens=magnified(new))
    band = band_of(fitted.law, spread.samples(fitted.law), None if fitted.tail_shown else fitted.slip_reached_mm)
    return dataclasses.replace(fitted, spread=spread, band=band)


def _notice(nearest: FittedLaw, tests: Sequence[Test], column: str, value: float, level: str) -> Notice:
    """Its values hold the mismatch strain that a prediction takes, where that changes along the trend."""
    kept = "the shape, the anchor and the specimen" if nearest.anchor else "the shape and the specimen"
    sources = [test.file for test in tests]
    if len(sources) > _MOST_NAMED:
        sources = list(dict.fromkeys(f"series {test.series}" if test.series else test.file for test in tests))
    named = ", ".join(sources[:_MOST_NAMED]) + f" and {len(sources) - _MOST_NAMED} more" * (len(sources) > _MOST_NAMED)
    sentences = [
        f"This is the trend's law{f' for {level}' * bool(level)} at {column} = {in_full(value)}, from {len(tests)} "
        f"tests: {named}. It has {kept} of {nearest.title}, and no design values.",
        *unstated_heat(tests, column),
    ]
    tested = [float(test.columns[column]) for test in tests]
    if not min(tested) <= value <= max(tested):
        sentences.append("That value lies beyond the tests, so the trend is extrapolated.")
    values = {"at": value}
    if (mismatch := mismatch_at(tests, column, value)) is not None:
        values["mismatch_strain"] = mismatch
        sentences.append(f"Unless it is given another, a prediction takes the mismatch strain there, {mismatch:.3g}.")
    return Notice("trend", " ".join(sentences), values)
