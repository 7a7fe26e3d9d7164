"""A campaign at a glance: the one table behind the terminal, DataFrames, notebooks and the report."""

from collections.abc import Iterable, Sequence
from typing import Any

from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Outcome, SeriesResult
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, LENGTH, PEAK_STRESS
from bondfit.inference.results.stated import stated_specimens
from bondfit.report.text.remarks import brief_warnings
from bondfit.solver.specimen import ENERGY_UNITS

Row = dict[str, Any]
GEOMETRY = (
    *("bond_length_mm", "radius_mm", "modulus_mpa"),
    *("thickness_mm", "width_mm", "diameter_mm", "area_mm2", "perimeter_mm"),
)
LAW_FIGURES = (PEAK_STRESS, ENERGY, LENGTH)
END_FIGURES = (ANCHOR_CAPACITY, f"{ANCHOR_CAPACITY}_low", f"{ANCHOR_CAPACITY}_high", "debonds_first")
KEYS = (
    *("file", "series", "status", *GEOMETRY, "measured_peak_n", "family"),
    *(f"{key}{end}" for key in LAW_FIGURES for end in ("", "_low", "_high")),
    *END_FIGURES,
    *("nrmse", "mean_law_nrmse", "peak_error", "strain_nrmse", "limited_by"),
    *("stress_unit", "energy_unit", "undetermined", "message", "warnings", "doubt"),
)


def campaign_rows(campaign: CampaignResult) -> list[Row]:
    """A row per test, in input order. Each has all of KEYS, with None for what it lacks.

    The geometry is as stated. `_low` and `_high` bound the 90 % interval. `undetermined` and `warnings` are tuples.
    """
    return [overview_row(outcome) for outcome in campaign.results]


def series_rows(campaign: CampaignResult) -> list[Row]:
    """The same for each series law, whose `file` is None and whose geometry is what its tests share."""
    return [
        overview_row(series) | {"file": None, "series": series.file if isinstance(series, Failure) else series.name}
        for series in campaign.with_alternatives()
    ]


def overview_row(outcome: Outcome) -> Row:
    row: Row = dict.fromkeys(KEYS) | {"status": outcome.status, "message": outcome.message}
    if isinstance(outcome, Failure):
        return row | {"file": outcome.file, "undetermined": (), "warnings": ()}
    row |= _shared_geometry(outcome) | _law_figures(outcome) | {"warnings": tuple(brief_warnings(outcome))}
    row["doubt"] = outcome.doubt and outcome.doubt.text
    if isinstance(outcome, SeriesResult):
        return row | {"series": outcome.name}
    row |= {"file": outcome.file, "series": outcome.series, "measured_peak_n": outcome.measured_peak_n}
    row |= {"limited_by": outcome.limited_by, "strain_nrmse": outcome.strain_check and outcome.strain_check.nrmse}
    row["debonds_first"] = outcome.debonds_first
    row["mean_law_nrmse"] = outcome.check.mean_law_nrmse
    return row | {"nrmse": outcome.check.nrmse, "peak_error": outcome.check.peak_error}


def filled_keys(rows: Sequence[Row], keys: Iterable[str]) -> list[str]:
    """Those for which some row has a value."""
    return [key for key in keys if any(row[key] is not None for row in rows)]


def _shared_geometry(fitted: FittedLaw) -> Row:
    specimens = stated_specimens(fitted)
    values = {key: {getattr(specimen, key) for specimen in specimens} for key in GEOMETRY}
    return {key: found.pop() for key, found in values.items() if len(found) == 1}


def _law_figures(fitted: FittedLaw) -> Row:
    row: Row = {"family": fitted.law.family, "undetermined": fitted.undetermined}
    figures = {key: getattr(fitted, key) for key in LAW_FIGURES}
    figures[ANCHOR_CAPACITY] = fitted.anchor and fitted.anchor.capacity_n
    for key, value in figures.items():
        low, high = fitted.intervals.get(key, (None, None))
        row |= {key: value, f"{key}_low": low, f"{key}_high": high}
    return row | {"stress_unit": fitted.stress_unit, "energy_unit": ENERGY_UNITS[fitted.stress_unit]}
