"""Saved results, read back."""

import dataclasses
import functools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bondfit.datasets.curve import ENDS
from bondfit.datasets.reading.definitions import read_law
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.source import name_of, open_source
from bondfit.inference.results.lost_numbers import as_failure, has_gaps_in_curves, without_overflowed_intervals
from bondfit.inference.results.notices import Notice, Setup
from bondfit.inference.results.parts import Readings, StrainCheck
from bondfit.inference.results.reach import shows_the_tail
from bondfit.inference.results.records import (
    FORMAT_VERSION,
    CampaignResult,
    Failure,
    FittedLaw,
    Result,
    SeriesResult,
)
from bondfit.inference.results.study import Trend
from bondfit.solver.anchor import Anchor
from bondfit.solver.checks import LARGEST, SMALLEST
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.solver.simulation import simulate
from bondfit.support.errors import BondfitError, about
from bondfit.support.storage import PathLike, checked_version, read_versioned

if TYPE_CHECKING:
    from bondfit.inference.results.project import Project

# Versions 1 and 2 said these things only in words, which must stay here as those releases wrote them.
_EARLIER_CODES = {
    "further than the stated specimen can stretch": "lowered-modulus",
    "This test is unlike the laboratory's own": "unlike-laboratory",
}
_EARLIER_TAUGHT = re.compile(r"Used what (\d{1,9}) of the laboratory's tests have taught")


def read_results(path: PathLike) -> CampaignResult:
    """Read saved results.

    Args:
        path: The results.json that a fit wrote, the folder that holds it, what a fit printed with --json, or a project.
    """
    from bondfit.inference.results.project import is_project, read_project

    path = results_file(path)
    if not is_project(path):
        return results_from(read_versioned(path, "results", FORMAT_VERSION), str(path))
    project = read_project(path)
    with about(str(path)):
        return results_of(project)


def results_file(path: PathLike) -> Path:
    given = Path(name_of(path))
    return given / "results.json" if given.is_dir() else given


def results_of(project: "Project") -> CampaignResult:
    """A test that is waiting for its fit stands among them as a failure, so that no report omits it in silence."""
    if (stored := project.results) is None:
        raise BondfitError("The project holds no results yet. Fit it first.")
    fitted = {result.file for result in stored.results}
    waiting = [
        Failure(entry.file, entry.problem or "It was not fitted since its last change. Fit the project again.")
        for entry in project.entries
        if entry.file not in fitted
    ]
    return dataclasses.replace(stored, results=(*stored.results, *waiting))


def results_from(document: Any, name: str) -> CampaignResult:
    import pydantic

    document = _without_lost_numbers(checked_version(document, name, "results", FORMAT_VERSION))
    try:
        campaign: CampaignResult = _reader().validate_python(document)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        raise BondfitError(
            f"{name}: damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}. Fit again."
        ) from error
    for fitted in (*campaign.results, *campaign.series):
        if isinstance(fitted, FittedLaw) and not _is_whole(fitted, document["format_version"]):
            raise BondfitError(f"{name}: the lists of '{fitted.title}' are damaged. Fit again.")
    if not all(map(_trend_is_whole, campaign.trends)) or any(
        one.ratios.keys() != one.intervals.keys() for one in campaign.comparisons
    ):
        raise BondfitError(f"{name}: its comparisons or trends are damaged. Fit again.")
    fits: list[Any] = [*campaign.results, *campaign.series]
    fits = list(map(_with_notices, fits, [*document["results"], *document.get("series", ())]))
    if document["format_version"] == 1:
        fits = list(map(_with_reach, fits))
    tests = len(campaign.results)
    return dataclasses.replace(campaign, results=tuple(fits[:tests]), series=tuple(fits[tests:]))


def _without_lost_numbers(document: dict[str, Any]) -> dict[str, Any]:
    """A fit that lacks a number becomes a failure, and such a comparison or trend is left out."""
    import pydantic

    fits = [key for key in ("results", "series") if isinstance(document.get(key), list)]
    document = document | {key: list(map(without_overflowed_intervals, document[key])) for key in fits}
    lost: set[Any] = {(key, at) for key in fits for at, fit in enumerate(document[key]) if has_gaps_in_curves(fit)}
    try:
        _reader().validate_python(document)
    except pydantic.ValidationError as error:
        lost |= {one["loc"][:2] for one in error.errors() if one["type"] == "float_type" and one["input"] is None}
    for key, at in sorted(lost, reverse=True):
        entries = document[key]
        if key not in fits:
            document[key] = [*entries[:at], *entries[at + 1 :]]
        elif entries[at].get("status") != "error":  # a failure is all nulls
            entries[at] = as_failure(entries[at])
    return document


def _with_notices(fitted: Any, stored: dict[str, Any]) -> Any:
    """A fit older than version 3 is known by its keys, since the page keeps such fits among newer ones."""
    if not isinstance(fitted, FittedLaw) or "notices" in stored:
        return fitted
    notices = tuple(
        Notice(next((code for words, code in _EARLIER_CODES.items() if words in text), "uncoded"), text)
        for text in fitted.warnings
    )
    changes: dict[str, Any] = {
        "notices": notices,
        "basis": "solver" if fitted.options.get("refine", True) else "network",
    }
    if taught := _EARLIER_TAUGHT.search(" ".join(getattr(fitted, "cleaning", ()))):
        changes["laboratory_tests"] = int(taught[1])
    if isinstance(fitted, SeriesResult) and fitted.without_outliers:
        changes["without_outliers"] = _with_notices(fitted.without_outliers, stored["without_outliers"])
    return dataclasses.replace(fitted, **changes)


def _with_reach(fitted: Any) -> Any:
    """Version 1 did not say how far its records reached, but holds their points."""
    if not isinstance(fitted, FittedLaw):
        return fitted
    tests: Any = fitted.members if isinstance(fitted, SeriesResult) else [fitted]
    reach = free_end = 0.0
    for test in tests:
        specimen, check = test.specimen, test.check
        slip = float(check.slip_mm[-1] - specimen.compliance * check.load_n[-1] / specimen.laps) / specimen.sides
        path = simulate(fitted.law, specimen)
        reach = max(reach, slip)
        free_end = path.free_end_slip_mm[np.maximum.accumulate(path.slip_mm) <= slip].max(initial=free_end)
    # The curve of a fit to key points was never measured.
    shown = shows_the_tail(fitted.law, reach, 0.0 if getattr(fitted, "key_points", ()) else free_end)
    return dataclasses.replace(fitted, slip_reached_mm=reach, tail_shown=shown)


def _is_whole(fitted: FittedLaw, version: int) -> bool:
    """Whether its lists agree, which their types alone do not show. The solver trusts the laws that it is given."""
    spread = fitted.spread
    sizes = [fitted.slip_reached_mm] * (version > 1) + ([fitted.masonry.mortar_share] if fitted.masonry else [])
    if not all(SMALLEST < size < LARGEST for size in sizes):
        return False
    if fitted.laboratory_tests < 0 or (fitted.setup and not _setup_is_whole(fitted.setup)):
        return False
    if not all(np.isfinite(value) for notice in fitted.notices for value in notice.values.values()):
        return False
    if not _anchors_are_whole(fitted):
        return False
    drawn = [(draws.family, draws.values) for draws in (*spread.draws, *spread.new_specimens)]
    if len(spread.axes) % 2 or any(len(row) != len(values_of(fitted.law)) for row in (*spread.axes, *spread.edges)):
        return False
    if any(
        len(draws.values) != len(draws.log_spreads)
        or len(draws.exponents) not in (0, len(draws.values))
        or not np.abs(draws.exponents).max(initial=0) < 1
        or not 0 <= np.min(draws.log_spreads, initial=0) <= np.max(draws.log_spreads, initial=0) < 2
        for draws in (*spread.draws, *spread.new_specimens)
    ):
        return False
    try:
        for family, rows in ((fitted.law.family, (*spread.axes, *spread.edges)), *drawn):
            for row in np.array(rows):
                law_from_values(family_named(family), row)
    except ValueError:
        return False
    groups = [list(vars(fitted.band).values())]
    if isinstance(fitted, SeriesResult):
        checks, without = [member.check for member in fitted.members], fitted.without_outliers
        complete = (
            len(fitted.members) > 1 and (not without or _is_whole(without, version)) and _lengths_are_whole(fitted)
        )
    else:
        assert isinstance(fitted, Result)
        checks, complete = [fitted.check], len(fitted.key_points) in (0, 4)
        complete &= fitted.debonds_first in (None, *ENDS)
        groups += [[fitted.record.slip_mm, fitted.record.load_n]] if fitted.record else []
        complete &= not fitted.strain_check or _strains_are_whole(fitted.strain_check)
        if cells := fitted.unevenness:
            complete &= {len(cells.factor)} == {
                len(values) for values in (cells.position_mm, cells.low, cells.high, cells.edges_mm[1:])
            }
    for check in checks:
        complete &= check.slip_at in ENDS
        groups += [list(vars(check.free_end).values())] if check.free_end else []
        measured = None if getattr(fitted, "key_points", ()) else check.measured_load_n
        groups.append(
            [
                values
                for values in (check.slip_mm, check.load_n, measured, check.miss, check.mean_law_load_n)
                if values is not None
            ]
        )
    return complete and all(
        len(outcome) == len(group[0]) > 1 and np.isfinite(outcome).all() for group in groups for outcome in group
    )


def _lengths_are_whole(series: SeriesResult) -> bool:
    term, sizes = series.length_term, [member.length_gain for member in series.members]
    for check in series.length_check:
        sizes += [check.bond_length_mm, check.predicted_n, check.measured_n, *check.peaks_n]
    if term and not (-1 < term.interval[0] <= term.exponent <= term.interval[1] < 1):
        return False
    return all(SMALLEST < size < LARGEST for size in (*sizes, term.reference_mm if term else 1.0))


def _anchors_are_whole(fitted: FittedLaw) -> bool:
    """Anchored specimens need a law with an anchor, and each law that is drawn beside it needs one of its own."""
    anchored = bool(fitted.law.anchor)
    if not anchored and any(specimen.free_end_anchor for specimen in fitted.specimens):
        return False
    for draws in (*fitted.spread.draws, *fitted.spread.new_specimens):
        if len(draws.anchors) != len(draws.values) * anchored:
            return False
        try:
            # An anchor adds the origin to knots that lack it, but the solver would not.
            if any(Anchor.of_knots(row).knots.shape != row.shape for row in np.array(draws.anchors)):
                return False
        except ValueError:
            return False
    return True


def _trend_is_whole(trend: Trend) -> bool:
    lists = trend.value, trend.low, trend.high, trend.retention, trend.retention_low, trend.retention_high
    return len(trend.at) > 1 and all(
        len(one) == len(trend.at) and SMALLEST < min(one) <= max(one) < LARGEST for one in lists
    )


def _setup_is_whole(setup: Setup) -> bool:
    ratios, stretches = setup.stiffness_ratio_interval, setup.stretch_interval_mm
    return (
        all(0.01 < ratio < 100 for ratio in (setup.stiffness_ratio, *ratios))
        and all(abs(stretch) < LARGEST for stretch in (setup.stretch_mm, *stretches))
        and all(low <= high for low, high in (ratios, stretches))
    )


def _strains_are_whole(check: StrainCheck) -> bool:
    def is_table(rows: Readings, height: int, width: int) -> bool:
        if [len(row) for row in rows] != [width] * height:
            return False
        values = np.array(rows, dtype=float)
        return bool(np.isfinite(values).any() and not np.isinf(values).any())

    loads, stations, law = len(check.load_n), len(check.position_mm), check.classical
    numbers = [check.nrmse, *check.load_n, *check.slip_mm, *check.position_mm, *check.profile_position_mm]
    tables = [(rows, loads, stations) for rows in (check.measured, check.recomputed)]
    tables.append((check.profile, loads, len(check.profile_position_mm)))
    if law:
        numbers += [law.peak_stress_mpa, *law.position_mm]
        points = max(map(len, law.slip_mm), default=0)
        tables += [(rows, len(law.position_mm), points) for rows in (law.slip_mm, law.stress_mpa)]
    return len(check.slip_mm) == loads and bool(np.isfinite(numbers).all()) and all(is_table(*one) for one in tables)


def read_any_law(path: PathLike, name: str | None) -> FittedLaw | Law:
    """From a law file, or with its uncertainty from saved results or a project."""
    from bondfit.inference.results.project import is_project

    path = results_file(path)
    with about(str(path)), open_source(path) as file:
        holds_results = is_project(path) or "bondfit results" in decode(file.read(1 << 16))
    return chosen_law(read_results(path), name) if holds_results else read_law(path)


def chosen_law(campaign: CampaignResult, name: str | None) -> FittedLaw:
    """The series or test of that name; without one, the only series or the only test."""
    series = [(fit.name, fit) for fit in campaign.series if isinstance(fit, SeriesResult)]
    others = [(fit.without_outliers.name, fit.without_outliers) for _, fit in series if fit.without_outliers]
    tests = [(fit.file, fit) for fit in campaign.results if isinstance(fit, Result)]
    named: list[tuple[str, FittedLaw]] = [*series, *others, *tests]
    matches: list[FittedLaw] = [fit for _, fit in series or tests]
    if name:
        matches = [fit for own, fit in named if own == name] or [fit for own, fit in named if Path(own).name == name]
    if not named:
        raise BondfitError("These results hold no fitted law. Fit again.")
    if len(matches) != 1:
        raise BondfitError(f"Choose one law with --which: {', '.join(own for own, _ in named)}.")
    return matches[0]


@functools.cache
def _reader() -> Any:
    import pydantic

    return pydantic.TypeAdapter(CampaignResult)
