"""A campaign's results with their comparisons and trends."""

import collections
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bondfit.datasets.reading.columns import OwnColumns
from bondfit.inference.population.comparison import comparisons_of
from bondfit.inference.population.heat import unstated_heat
from bondfit.inference.population.levels import levels_of
from bondfit.inference.population.readings import QUANTITIES, Test, tests_of
from bondfit.inference.population.trend import trend_of
from bondfit.inference.results.notices import Notice
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Result, SeriesResult, shared_columns
from bondfit.inference.results.spread import ENERGY
from bondfit.inference.results.stated import as_stated
from bondfit.inference.results.study import Comparison, Trend, in_full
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


def with_specimen_column(campaign: CampaignResult, against: str | None) -> CampaignResult:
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
    campaign = with_specimen_column(campaign, question.against) if question.against else campaign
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
    tests, cautions = tests_of(campaign, _yardstick(fits, [reference or ""])), _cautions(series, results)
    comparisons = comparisons_of(tests, list(names.values()), reference, cautions) if reference else ()
    if not against:
        return dataclasses.replace(campaign, comparisons=_comparisons_with_heat(comparisons, tests), trends=())
    levels = level_tests(campaign, against, reference)
    in_trends = {(test.series, test.file) for own in levels.values() for test in own}
    apart = dict.fromkeys(test.series or test.file for test in tests if (test.series, test.file) not in in_trends)
    trends: list[Trend | None] = []
    for level, own in levels.items():
        others = {_series_name(test) for test in tests} - set(map(_series_name, own))
        said = [text for name, texts in cautions.items() if name not in others for text in texts]
        said += [f"In no trend, for want of a second value: {', '.join(apart)}."] * bool(apart and not trends)
        trends += [trend_of(own, against, key, said, level) for key in QUANTITIES]
    told = tuple(told_of_pooling(one, against) if isinstance(one, SeriesResult) else one for one in campaign.series)
    found = _trends_with_heat([trend for trend in trends if trend], tests)
    return dataclasses.replace(campaign, series=told, comparisons=comparisons, trends=found)


def level_tests(campaign: CampaignResult, column: str, reference: str | None = None) -> dict[str, list[Test]]:
    """Return the tests of each trend, by its level. Their loads are as on a specimen of that level."""
    fits = [one for one in (*campaign.series, *campaign.results) if isinstance(one, FittedLaw)]
    if not fits:
        return {}
    common = _yardstick(fits, [reference or ""])
    tests, fits = tests_of(campaign, common), [one for one in fits if one.stress_unit == common.stress_unit]
    found = {}
    for level, places in levels_of(tests, column).items():
        yardstick = _yardstick(fits, [tests[place].series or "" for place in places]) if level else common
        scaled = tests if yardstick is common else tests_of(campaign, yardstick)
        found[level] = [scaled[place] for place in places]
    return found


def _yardstick(fits: Sequence[FittedLaw], series: Sequence[str]) -> FittedLaw:
    """The law that scales loads to one joint: the first good one of these series, or else of any."""
    names = {name.casefold() for name in series}
    return min(fits, key=lambda one: (one.status != "good", _series_of(one) not in names))


def told_of_pooling(series: SeriesResult, column: str) -> SeriesResult:
    """With a warning if its tests differ in the column. Predictions and exports repeat it."""
    values = {value for one in series.members if not isinstance(value := one.columns.get(column, ""), str)}
    if len(values) < 2 or any(notice.code == "trend" for notice in series.notices):
        return series
    text = (
        f"Series {series.name} pools {column} from {in_full(min(values))} to {in_full(max(values))}, so its law is "
        "their mean. For the law at one value, give --at."
    )
    notices = Notice("trend", text), *series.notices
    return dataclasses.replace(series, notices=notices, warnings=(text, *series.warnings))


def shared_records(results: Sequence[Result]) -> dict[str, list[str]]:
    """By series, without case: a warning if it holds curves that another series holds too."""
    holders = collections.defaultdict[bytes, list[Result]](list)
    for one in results:
        if one.series and one.record:
            holders[one.record.slip_mm.tobytes() + one.record.load_n.tobytes()].append(one)
    repeats = collections.defaultdict[str, list[str]](list)
    for alike in holders.values():
        for one in alike:
            if other := next((other for other in alike if _series_of(other) != _series_of(one)), None):
                repeats[_series_of(one)].append(f"{one.file} is {other.file} of {other.series}")
    return {
        name: [f"These series share curves, so they are not independent: {'; '.join(pairs)}. Check the files."]
        for name, pairs in repeats.items()
    }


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


def _series_name(test: Test) -> str:
    return (test.series or "").casefold()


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
    for name, texts in list(shared_records(results).items())[1:]:
        cautions[name] += texts
    return cautions
