"""Many tests at once."""

import collections
import dataclasses
import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from bondfit.datasets.cleaning import Window
from bondfit.datasets.curve import Curve
from bondfit.datasets.failure_modes import stated_kind, unknown_mode_notes
from bondfit.datasets.peaks import PeakRow
from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.reading.curves import curve_source
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.frames import Tabular, is_pandas
from bondfit.datasets.reading.options import READ_KEYS, ReadOptions
from bondfit.datasets.reading.source import name_of, wrong_kind
from bondfit.inference.inputs import Campaign, CampaignLike, open_campaign
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.peaks.fitting import by_series, law_from_peaks
from bondfit.inference.peaks.joining import joined
from bondfit.inference.population.belonging import fit_together, naming_excluded
from bondfit.inference.population.mean_law import family_of_all
from bondfit.inference.population.studies import Question, shared_records, told_of_pooling, with_study
from bondfit.inference.population.unstated_ruptures import with_unstated_ruptures
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import CampaignResult, Failure, Outcome, Result, SeriesResult
from bondfit.inference.single.fitting import FittedTest, fit_curve, settings_from
from bondfit.support.errors import BondfitError, unknown_name
from bondfit.support.storage import PathLike
from bondfit.support.workers import Workers

# A member of a series keeps what the series starts from.
Fitted = FittedTest | Result | Failure
AnyFit = TypeVar("AnyFit", Result, SeriesResult)
_ALONE = Workers(jobs=1)
Fitter = Callable[[Entry, FitSettings], FittedTest]


def fit_entry(entry: Entry, settings: FitSettings) -> FittedTest:
    return fit_curve(*entry.load(), settings_for(entry, settings))


def fit_campaign(
    campaign: CampaignLike,
    specimen: SpecimenLike | None = None,
    *,
    series: str | None = None,
    reference: str | None = None,
    against: str | None = None,
    peaks: "Tabular | None" = None,
    folder: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> CampaignResult:
    """Fit every test and every series of a campaign. A bad file does not stop the others.

    Args:
        campaign: A campaign table as a file or a DataFrame, a project or its file, or a folder.
        specimen: That of every curve in a folder. Without it, the folder must hold one campaign table.
        series: A series for the tests that are in none.
        reference: The series to compare the others with.
        against: One of your own columns, with a number for each test, to find the law's trend with.
        peaks: A table as `fit_peaks` takes it. Its rows join the series of the same name.
        folder: Where the table's files are; by default beside the table or, for a DataFrame, in the working folder.
        jobs: The local cores that a large campaign uses; by default all.
        scheduler: The address of a Dask scheduler to run on instead.
        options: Those of `fit`, for every test. They overrule a project's, but not a table's own columns.
    """
    opened = open_campaign(campaign, specimen, folder).asking(Question(reference, against), peaks)
    return _fit_all(opened, series, options, Workers(jobs, scheduler))


def _fit_all(campaign: Campaign, series: str | None, options: dict[str, Any], workers: Workers) -> CampaignResult:
    known = (*inspect.signature(settings_from).parameters, *READ_KEYS)
    for key in options.keys() - set(known):
        raise unknown_name("option", key, known)
    reading = ReadOptions(**{key: value for key, value in options.items() if key in READ_KEYS})
    fitting = {key: value for key, value in options.items() if key not in READ_KEYS}
    campaign = campaign.with_choices(fitting, reading, series)
    return fit_opened(campaign, settings_from(**campaign.options), workers)


def fit_series(
    tests: Iterable[tuple["Curve | Tabular", SpecimenLike]], *, name: str = "series", **options: Any
) -> SeriesResult:
    """Fit the series law: the mean law of several tests. A bad file is left out.

    Args:
        tests: Pairs of a curve and its specimen, each in any form that `fit` takes.
        name: The series' name in figures and reports.
        options: Those of `fit`, for every test.
    """
    if isinstance(tests, str) or is_pandas(tests, "DataFrame") or not isinstance(tests, Iterable):
        raise wrong_kind("tests", tests, "(curve, specimen) pairs; for a table or a folder, use fit_campaign")
    entries = [_entry_of(pair, number) for number, pair in enumerate(tests, start=1)]
    if len(entries) < 2:
        raise BondfitError("A series needs at least two tests. For one, use fit.")
    campaign = _fit_all(Campaign(entries), name, options, _ALONE)
    if isinstance(series := campaign.series[0], Failure):
        raise BondfitError(
            " ".join(outcome.message for outcome in (*campaign.results, series) if isinstance(outcome, Failure))
        )
    return series


def _entry_of(pair: Any, number: int) -> Entry:
    if isinstance(pair, str) or not isinstance(pair, Iterable) or len(parts := tuple(pair)) != 2:
        raise wrong_kind(f"series' test {number}", pair, "a (curve, specimen) pair")
    curve, specimen = parts[0], as_specimen(parts[1])
    if isinstance(curve, Curve):
        return Entry(curve.name, curve, specimen)
    source = curve_source(curve, f"test {number}")
    return Entry(name_of(source), source, specimen)


def fit_entries(entries: Sequence[Entry], settings: FitSettings, workers: Workers = _ALONE) -> CampaignResult:
    return fit_opened(Campaign(list(entries)), settings, workers)


def fit_opened(
    campaign: Campaign, settings: FitSettings, workers: Workers = _ALONE, fitter: Fitter = fit_entry
) -> CampaignResult:
    campaign = campaign.test_by_test()
    return gathered(campaign, list(stream_fits(campaign, settings, workers, fitter)))


def gathered(campaign: Campaign, outcomes: Sequence[Any]) -> CampaignResult:
    """From all that `stream_fits` gave."""
    tests, excluded = len(campaign.entries), tuple(file for file, _ in campaign.excluded)
    found = CampaignResult(tuple(outcomes[:tests]), tuple(outcomes[tests:]), excluded=excluded)
    return with_study(found, campaign.question)


def series_names(entries: Iterable[Entry | PeakRow]) -> dict[str, str]:
    """Each series as first spelt, by its spelling without case."""
    names: dict[str, str] = {}
    for name in filter(None, (entry.series for entry in entries)):
        names.setdefault(name.casefold(), name)
    return names


def stream_fits(
    campaign: Campaign, settings: FitSettings, workers: Workers, fitter: Fitter = fit_entry
) -> Iterator[Outcome]:
    """Each test's outcome in order, then each series'. Only the members of a series are kept meanwhile."""
    entries, peaks = campaign.entries, by_series(campaign.peaks)
    # Starting workers takes seconds, as long as this many fits do.
    worthwhile = len(entries) > 100
    size = 1 + min(len(entries) // 100, 20)
    batches = (entries[start : start + size] for start in range(0, len(entries), size))
    if workers.scheduler:
        batches = ([entry.portable() for entry in some] for some in batches)
    names, groups = series_names(entries), collections.defaultdict[str, list[Fitted]](list)
    answers = workers.map(functools.partial(_fit_each, fitter, settings), batches, worthwhile=worthwhile)
    for fitted, entry in zip(itertools.chain.from_iterable(answers), entries, strict=True):
        if entry.series:
            groups[names[entry.series.casefold()]].append(fitted)
        yield fitted.result if isinstance(fitted, FittedTest) else fitted
    members = [one for group in groups.values() for one in group if isinstance(one, FittedTest)]
    if any(campaign.question) and members:
        settings = dataclasses.replace(settings, pooled_as=family_of_all(members, settings).name)
    pool = functools.partial(_fit_group, settings)
    pooled = filter(None, workers.map(pool, groups.items(), worthwhile=worthwhile) if groups else ())
    repeats = shared_records([one.result for one in members])
    for series in itertools.chain(pooled, map(_fit_peaks_alone, by_series(campaign.peaks_alone).values())):
        if isinstance(series, SeriesResult):
            name = series.name.casefold()
            series = _with_notes(joined(series, peaks[name]), campaign.peak_notes) if name in peaks else series
            series = naming_excluded(series, [file for file, of in campaign.excluded if (of or "").casefold() == name])
            series = _with_notes(series, repeats.get(name, ()))
            series = told_of_pooling(series, campaign.question.against) if campaign.question.against else series
        yield series


def _fit_peaks_alone(rows: Sequence[PeakRow]) -> SeriesResult | Failure:
    try:
        return law_from_peaks(rows, unknown_mode_notes(row.columns for row in rows))
    except BondfitError as error:
        return Failure(rows[0].series, str(error))


def _with_notes(fitted: AnyFit, notes: Sequence[str]) -> AnyFit:
    notices = (*fitted.notices, *coded("record", notes))
    return dataclasses.replace(fitted, warnings=(*fitted.warnings, *notes), notices=notices)


def _fit_each(fitter: Fitter, settings: FitSettings, entries: Sequence[Entry]) -> list[Fitted]:
    return [_outcome(fitter, entry, settings) for entry in entries]


def settings_for(entry: Entry, settings: FitSettings) -> FitSettings:
    """A row's own range, ending and use of its strains come before those given for all."""
    kind = stated_kind(entry.columns)
    own: dict[str, Any] = {"ended": kind} if kind in ("rupture", "stopped") else {}
    own |= {name: value for name in ("ended", "strains") if (value := getattr(entry, name))}
    settings = dataclasses.replace(settings, **own) if own else settings
    if entry.window is None:
        return settings
    shared = settings.window or Window()
    keep = shared.keep if entry.window.keep == (None, None) else entry.window.keep
    return dataclasses.replace(settings, window=Window(keep, (*entry.window.exclude, *shared.exclude)))


def _outcome(fitter: Fitter, entry: Entry, settings: FitSettings) -> Fitted:
    try:
        fitted = fitter(entry, settings)
    except BondfitError as error:
        return Failure(entry.file, str(error))
    result = dataclasses.replace(fitted.result, file=entry.file, series=entry.series, columns=entry.columns)
    notes = unknown_mode_notes([entry.columns])
    if stated_kind(entry.columns) == "yield" and not fitted.given.yield_mpa:
        notes.append("The reinforcement yielded, but its specimen has no yield_mpa, so that is read as slip. Give it.")
    result = _with_notes(result, notes)
    return dataclasses.replace(fitted, result=result) if entry.series else result


def _fit_group(settings: FitSettings, named: tuple[str, list[Fitted]]) -> SeriesResult | Failure | None:
    name, group = named
    usable, unusable = (
        [outcome for outcome in group if isinstance(outcome, FittedTest)],
        [outcome.file for outcome in group if isinstance(outcome, Failure)],
    )
    if len(group) < 2:
        return None
    if len(usable) < 2:
        return Failure(name, f"A series needs two tests, and {', '.join(unusable)} could not be used.")
    try:
        series = fit_together(name, usable, unusable, settings)
    except BondfitError as error:
        return Failure(name, str(error))
    return _as_recorded(series, [test.result for test in usable])


def _as_recorded(series: SeriesResult, results: Sequence[Result]) -> SeriesResult:
    """With what the tests' whole records add to the points that were fitted."""
    # Tests may share a name.
    peaks = {(one.file, one.check.measured_load_n.max()): one.measured_peak_n for one in results}
    members = tuple(
        dataclasses.replace(one, recorded_peak_n=peaks.get((one.file, one.check.measured_load_n.max())))
        for one in series.members
    )
    without = series.without_outliers and _as_recorded(series.without_outliers, results)
    return with_unstated_ruptures(dataclasses.replace(series, members=members, without_outliers=without), results)
