"""Saved results, read back."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets.reading.definitions import read_law
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.source import open_source
from bondfit.inference.results.records import FORMAT_VERSION, CampaignResult, FittedLaw, Result, SeriesResult
from bondfit.inference.series.population import PEAK_RATIO
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.support.errors import BondfitError, about
from bondfit.support.storage import PathLike, checked_version, read_versioned


def read_results(path: PathLike) -> CampaignResult:
    """The results.json that a fit wrote, or what it printed with --json."""
    return results_from(read_versioned(Path(path), "results", FORMAT_VERSION), str(path))


def results_from(document: Any, name: str) -> CampaignResult:
    import pydantic

    try:
        campaign: CampaignResult = _reader().validate_python(checked_version(document, name, "results", FORMAT_VERSION))
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        raise BondfitError(
            f"{name}: damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}. Fit again."
        ) from error
    for fitted in (*campaign.results, *campaign.series):
        if isinstance(fitted, FittedLaw) and not _is_whole(fitted):
            raise BondfitError(f"{name}: the lists of '{fitted.title}' are damaged. Fit again.")
    return campaign


def _is_whole(fitted: FittedLaw) -> bool:
    """Whether its lists agree, which their types alone do not show. The solver trusts the laws that it is given."""
    family, spread = family_named(fitted.law.family), fitted.spread
    if len(spread.axes) % 2 or any(len(row) != len(values_of(fitted.law)) for row in (*spread.axes, *spread.edges)):
        return False
    try:
        for row in spread.laws(fitted.law):
            law_from_values(family, row)
    except BondfitError:
        return False
    groups = [list(vars(fitted.band).values())]
    if isinstance(fitted, SeriesResult):
        checks, complete = (
            [member.check for member in fitted.members],
            len(fitted.members) > 1 and PEAK_RATIO in fitted.scatter,
        )
    else:
        assert isinstance(fitted, Result)
        checks, complete = [fitted.check], len(fitted.key_points) in (0, 4)
        groups += [[fitted.record.slip_mm, fitted.record.load_n]] if fitted.record else []
    groups += [
        [check.slip_mm, check.load_n, *[check.measured_load_n] * (not getattr(fitted, "key_points", ()))]
        for check in checks
    ]
    return complete and all(
        len(one) == len(group[0]) > 1 and np.isfinite(one).all() for group in groups for one in group
    )


def read_any_law(path: PathLike, name: str | None) -> FittedLaw | Law:
    """From a law file, or with its uncertainty from saved results."""
    with about(str(path)), open_source(path) as file:
        holds_results = "bondfit results" in decode(file.read())
    return chosen_law(read_results(path), name) if holds_results else read_law(path)


def chosen_law(campaign: CampaignResult, name: str | None) -> FittedLaw:
    """The series or test of that name; without one, the only series or the only test."""
    series = [(one.name, one) for one in campaign.series if isinstance(one, SeriesResult)]
    tests = [(one.file, one) for one in campaign.results if isinstance(one, Result)]
    named: list[tuple[str, FittedLaw]] = [*series, *tests]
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
