"""A campaign's results with their comparisons and trends, and the law at any value of a trend."""

import collections
import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets.reading.columns import OwnColumns
from bondfit.inference.population.comparison import comparisons_of
from bondfit.inference.population.heat import mismatch_at, unstated_heat
from bondfit.inference.population.readings import QUANTITIES, Test, tests_of
from bondfit.inference.population.trend import trend_of
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Result, SeriesResult, shared_columns
from bondfit.inference.results.rescaling import rescaled
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.results.stated import as_stated
from bondfit.inference.results.study import Comparison, Trend
from bondfit.solver.checks import finite_number
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError, unknown_name


class Question(NamedTuple):
    reference: str | None = None
    against: str | None = None

    def columns_of(self, columns: OwnColumns, specimen: Specimen | None) -> OwnColumns:
        """A test's own, with the value of its specimen that the trend is against, such as the concrete's strength."""
        key = str(self.against).strip().casefold()
        return columns | {key: value} if specimen and (value := specimen.to_dict().get(key)) is not None else columns

    def checked(self, rows: Iterable[tuple[str, str | None, Mapping[str, float | str]]]) -> "Question":
        """Spelt as the tests spell them. Each row is a test's name, series and own columns."""
        rows, reference, against = list(rows), self.reference, self.against
        if reference is not None:
            names = [series for _, series, _ in rows if series]
            if len({name.casefold() for name in names}) < 2:
                raise BondfitError(
                    "A reference needs at least two series to compare. Name them in the column 'series'."
                )
            reference = _spelt("series", reference, names)
        if against is not None:
            if not (columns := [name for *_, own in rows for name in own]):
                raise BondfitError(
                    f"The table has no column of your own. Add '{against}', with a number for each test."
                )
            against = _spelt("column", against, columns)
            for file, _, own in rows:
                if isinstance(own.get(against, ""), str):
                    found = f"'{own[against]}'" if against in own else "nothing"
                    raise BondfitError(f"A trend needs a number in '{against}' for each test, but {file} has {found}.")
            if len({own[against] for *_, own in rows}) < 2:
                raise BondfitError(f"All tests have the same '{against}'. A trend needs at least two values.")
        return _Checked(reference, against)


class _Checked(Question):
    def checked(self, rows: Iterable[tuple[str, str | None, Mapping[str, float | str]]]) -> Question:
        """It stays a fair question if its tests then fail, and their failure must not cost the others' results."""
        return self


def _spelt(kind: str, given: str, known: Sequence[str]) -> str:
    if (found := next((name for name in known if name.casefold() == str(given).strip().casefold()), None)) is None:
        raise unknown_name(kind, given, dict.fromkeys(known))
    return found


def _with_specimen_column(campaign: CampaignResult, against: str | None) -> CampaignResult:
    """Where a trend is against a specimen's key, fits that were made before it was asked for lack that column."""

    def completed(test: Any, fitted: FittedLaw) -> Any:
        stated = Question(against=against).columns_of({}, as_stated(fitted, test.specimen))
        return dataclasses.replace(test, columns=stated | test.columns)

    def with_column(fitted: Any) -> Any:
        if isinstance(fitted, SeriesResult):
            members = tuple(completed(member, fitted) for member in fitted.members)
            return dataclasses.replace(fitted, members=members, columns=shared_columns(members) | fitted.columns)
        return completed(fitted, fitted) if isinstance(fitted, Result) else fitted

    results, series = (tuple(map(with_column, fits)) for fits in (campaign.results, campaign.series))
    return dataclasses.replace(campaign, results=results, series=series)


def with_study(campaign: CampaignResult, question: Question) -> CampaignResult:
    campaign = _with_specimen_column(campaign, question.against) if question.against else campaign
    series = [one for one in campaign.series if isinstance(one, SeriesResult)]
    results = [one for one in campaign.results if isinstance(one, Result)]
    if not any(question) or not (fits := [*series, *results]):
        return campaign
    rows = [(one.file, one.series, one.columns) for one in results]
    rows = rows or [(member.file, one.name, member.columns) for one in series for member in one.members]
    reference, against = question.checked(rows)
    spelt = [name for _, name, _ in rows if name] + [one.file for one in campaign.series if isinstance(one, Failure)]
    names = {name.casefold(): name for name in spelt[::-1]}
    names = {name.casefold(): names[name.casefold()] for name in spelt}
    # The reference's law, if it has a good one.
    yardstick = min(fits, key=lambda one: (one.status != "good", _series_of(one) != (reference or "").casefold()))
    tests, cautions = tests_of(campaign, yardstick), _cautions(series, results)
    of_all = [text for texts in cautions.values() for text in texts]
    trends = [trend_of(tests, against, key, of_all) for key in QUANTITIES] if against else []
    comparisons = comparisons_of(tests, list(names.values()), reference, cautions) if reference else ()
    if not against:
        comparisons = _comparisons_with_heat(comparisons, tests)
    found = _trends_with_heat([trend for trend in trends if trend], tests)
    return dataclasses.replace(campaign, comparisons=comparisons, trends=found)


def _trends_with_heat(trends: Sequence[Trend], tests: Sequence[Test]) -> tuple[Trend, ...]:
    """The caution stands once, with the fracture energy if that has a trend, since a mismatch misleads it most."""
    cautioned = max(trends, key=lambda trend: trend.quantity == ENERGY, default=None)
    return tuple(
        dataclasses.replace(one, message=" ".join([one.message, *unstated_heat(tests, one.column)]))
        if one is cautioned
        else one
        for one in trends
    )


def _comparisons_with_heat(comparisons: Sequence[Comparison], tests: Sequence[Test]) -> tuple[Comparison, ...]:
    """The caution stands once, with the last."""
    columns = dict.fromkeys(column for test in tests for column in test.columns)
    cautions = [text for column in columns for text in unstated_heat(tests, column)][:1]
    last = [dataclasses.replace(one, message=" ".join([one.message, *cautions])) for one in comparisons[-1:]]
    return (*comparisons[:-1], *last)


def _series_of(fitted: FittedLaw) -> str:
    return str(getattr(fitted, "name", None) or getattr(fitted, "series", None) or "").casefold()


def _cautions(series: Sequence[SeriesResult], results: Sequence[Result]) -> dict[str, list[str]]:
    """By series, without case. A test that is left out may be the weakest, so a reader must know of it."""
    left_out = collections.defaultdict[str, dict[str, None]](dict)
    for one in (*series, *results):
        files = one.left_out if isinstance(one, SeriesResult) else [one.title] * (one.status != "good")
        left_out[_series_of(one)] |= dict.fromkeys(files)
    cautions = {name: [f"Not counted: {', '.join(files)}."] * bool(files) for name, files in left_out.items()}
    for one in (one for one in series if one.status != "good"):
        cautions[_series_of(one)].append(f"Series {one.name} is poor, so read its verdict before you rely on this.")
    return cautions


def law_at(campaign: CampaignResult, value: float) -> FittedLaw:
    """The nearest series' law, or else the nearest test's, with the trends' peak stress and fracture energy."""
    if not (trends := {trend.quantity: trend for trend in campaign.trends if trend.quantity in (PEAK_STRESS, ENERGY)}):
        raise BondfitError("These results hold no trend of the law. Fit them with --against COLUMN.")
    column, at = next((trend.column, trend.at) for trend in trends.values())
    if not at[0] <= finite_number("at", value) <= at[-1]:
        raise BondfitError(f"The tests cover {column} from {at[0]:g} to {at[-1]:g}, not {value:g}. Stay within that.")
    campaign = _with_specimen_column(campaign, column)
    fits = [one for one in (*campaign.series, *campaign.results) if isinstance(one, FittedLaw) and one.status == "good"]
    if not (fits := [one for one in fits if not isinstance(one.columns.get(column, ""), str)]):
        raise BondfitError(f"No good law has a value of {column}, so none gives the trend's shape. Read the verdicts.")
    nearest = min(fits, key=lambda one: abs(float(one.columns[column]) - value))
    moves = {
        key: math.log(np.interp(value, trend.at, trend.value) / getattr(nearest, key)) for key, trend in trends.items()
    }
    stress = moves.get(PEAK_STRESS, moves.get(ENERGY, 0.0))
    found = rescaled(nearest, stress, moves.get(ENERGY, stress))
    intervals = {
        key: (float(np.interp(value, one.at, one.low)), float(np.interp(value, one.at, one.high)))
        for key, one in trends.items()
    }
    notice = _trend_notice(nearest, tests_of(campaign, nearest), column, value)
    found = dataclasses.replace(
        found,
        intervals=found.intervals | intervals,
        warnings=(notice.text, *found.warnings),
        notices=(notice, *found.notices),
    )
    return dataclasses.replace(found, capacities=()) if isinstance(found, SeriesResult) else found


def _trend_notice(nearest: FittedLaw, tests: Sequence[Test], column: str, value: float) -> Notice:
    """Its values hold the mismatch strain that a prediction takes, where that changes along the trend."""
    kept = "the shape, the anchor and the specimen" if nearest.anchor else "the shape and the specimen"
    sentences = [
        f"This is the trend's law at {column} = {value:g}, with {kept} of {nearest.title}. It has no design values.",
        *unstated_heat(tests, column),
    ]
    values = {"at": value}
    if (mismatch := mismatch_at(tests, column, value)) is not None:
        values["mismatch_strain"] = mismatch
        sentences.append(f"Unless it is given another, a prediction takes the mismatch strain there, {mismatch:.3g}.")
    return Notice("trend", " ".join(sentences), values)
