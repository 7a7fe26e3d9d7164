"""CSV tables that are safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bondfit.datasets.curve import FREE_END
from bondfit.inference.results.parts import Check, LengthTerm, Unevenness
from bondfit.inference.results.records import Failure, Outcome, Result
from bondfit.inference.use.prediction import Prediction
from bondfit.report.text.cycles import cycle_rows
from bondfit.report.text.labels import STRESS_HEADINGS
from bondfit.report.text.overview import GEOMETRY, overview_row
from bondfit.report.text.strains import classical_rows, strain_rows
from bondfit.report.text.summary import parameters_of, quantities_of
from bondfit.solver.families import family_named
from bondfit.solver.specimen import ENERGY_UNITS
from bondfit.support.arrays import Array
from bondfit.support.storage import write_bytes

# A file's ending, and a sheet's name.
FURTHER_TABLES = {"free_end": "Free end", "strains": "Strains", "gauge_law": "Gauge laws", "cycles": "Cycles"}
_LONG_TEXTS = ("undetermined", "message", "warnings", "model", "note", "doubt")


def write_rows(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    write_bytes(path, csv_bytes(rows))


def csv_bytes(rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Excel needs the byte-order mark to read UTF-8."""
    rows = list(rows)
    text = io.StringIO()
    writer = csv.DictWriter(text, column_names(rows))
    writer.writerow({key: _cell(key) for key in writer.fieldnames})
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", errors="replace")


def rows_of(columns: Mapping[str, Iterable[float]]) -> Iterator[dict[str, float]]:
    return (dict(zip(columns, map(float, row), strict=True)) for row in zip(*columns.values(), strict=True))


def write_columns(path: Path, columns: Mapping[str, Iterable[float]]) -> None:
    write_rows(path, rows_of(columns))


def check_columns(check: Check) -> dict[str, Array]:
    mean_law = check.load_n if check.mean_law_load_n is None else check.mean_law_load_n
    loads = {"measured_load_n": check.measured_load_n, "recomputed_load_n": check.load_n, "mean_law_load_n": mean_law}
    slip = "derived_slip_mm" if check.slip_derived else "free_end_slip_mm" if check.slip_at == FREE_END else "slip_mm"
    return {slip: check.slip_mm, **loads}


def further_tables(result: Result) -> dict[str, list[dict[str, Any]]]:
    """By their names in FURTHER_TABLES; empty where the test did not measure that."""
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in FURTHER_TABLES}
    tables["cycles"] += cycle_rows(result.cycles)
    if free := result.check.free_end:
        columns = {"measured_slip_mm": free.measured_slip_mm, "measured_load_n": free.measured_load_n}
        tables["free_end"] += rows_of(columns | {"recomputed_slip_mm": free.slip_mm, "recomputed_load_n": free.load_n})
    if strains := result.strain_check:
        tables["strains"] += strain_rows(strains)
        tables["gauge_law"] += classical_rows(strains, STRESS_HEADINGS[result.stress_unit])
    return tables


def prediction_row(prediction: Prediction) -> dict[str, Any]:
    low, high = prediction.peak_load_interval_n or (None, None)
    row: dict[str, Any] = {"bond_length_mm": prediction.specimen.bond_length_mm, "capacity_n": prediction.peak_load_n}
    row |= {"capacity_n_low": low, "capacity_n_high": high, "governing_mode": prediction.governing_mode}
    if prediction.doubt:
        row |= {f"{part}_share": share for part, share in vars(prediction.doubt).items()}
    if prediction.debonding_load_n:
        low, high = prediction.debonding_load_interval_n or (None, None)
        row["debonding_load_n"] = prediction.debonding_load_n
        row |= {"debonding_load_n_low": low, "debonding_load_n_high": high}
    if prediction.debonds_first:
        row["debonds_first"] = prediction.debonds_first
    if anchorage := prediction.anchorage:
        low, high = anchorage.interval_mm or (None, None)
        row |= {"anchorage_develops": anchorage.develops, "anchorage_load_n": anchorage.load_n}
        row |= {"anchorage_mm": anchorage.length_mm, "anchorage_mm_low": low, "anchorage_mm_high": high}
    return row | {"warnings": " ".join(prediction.warnings)}


def map_columns(cells: Unevenness) -> dict[str, Sequence[float]]:
    return {name: getattr(cells, name) for name in ("position_mm", "factor", "low", "high")}


def summary_row(outcome: Outcome) -> dict[str, Any]:
    row = _figures(outcome) | _remarks(outcome)
    return row | {key: value for key, value in getattr(outcome, "columns", {}).items() if key not in row}


def full_row(outcome: Outcome) -> dict[str, Any]:
    """That of results.csv, with the geometry and the measured peak after the status."""
    row, overview = summary_row(outcome), overview_row(outcome)
    tested = {key: overview[key] for key in (*GEOMETRY, "measured_peak_n")}
    return {key: row[key] for key in ("file", "series", "status")} | tested | row


def column_names(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """All keys in order of appearance, but the long texts last."""
    return sorted({key: None for row in rows for key in row}, key=lambda key: key in _LONG_TEXTS)


def _length_term(term: LengthTerm) -> dict[str, float]:
    ends = dict(zip(("length_exponent_low", "length_exponent_high"), term.interval, strict=True))
    return {"length_exponent": term.exponent, **ends, "reference_length_mm": term.reference_mm}


def _figures(fitted: Outcome) -> dict[str, Any]:
    if isinstance(fitted, Failure):
        return {"file": fitted.file, "series": None, "status": fitted.status}
    if isinstance(fitted, Result):
        row: dict[str, Any] = {"file": fitted.file, "series": fitted.series, "status": fitted.status}
        row |= {"nrmse": fitted.check.nrmse, "peak_error": fitted.check.peak_error}
    else:
        row = {"file": "(series law)", "series": fitted.name, "status": fitted.status}
        row |= _length_term(fitted.length_term) if fitted.length_term else {}
    row["family"] = fitted.law.family
    # A free-form law's points differ from test to test, so they share no columns.
    named, unit = family_named(fitted.law.family).roles, fitted.stress_unit
    points = set() if named or fitted.own_law else {one.key for one in parameters_of(fitted.law, unit)}
    for key, _, value, _ in quantities_of(fitted):
        if key not in points:
            row |= _with_interval(key, value, fitted.intervals.get(key))
    if isinstance(fitted, Result) and fitted.unevenness:
        row["unevenness_cov"] = fitted.unevenness.cov
    if masonry := fitted.masonry:
        on_units = masonry.unit_law.peak_stress, masonry.unit_peak_stress_interval_mpa
        row |= _with_interval("unit_peak_stress_mpa", *on_units) | {"mortar_share": masonry.mortar_share}
    row |= {"stress_unit": unit, "energy_unit": ENERGY_UNITS[unit]}
    if isinstance(fitted, Result):
        slip_at = "derived" if fitted.check.slip_derived else fitted.check.slip_at
        row |= {"slip_at": slip_at, "limited_by": fitted.limited_by, "mean_law_nrmse": fitted.check.mean_law_nrmse}
        if fitted.check.free_end_nrmse is not None:
            row["free_end_nrmse"] = fitted.check.free_end_nrmse
        if strains := fitted.strain_check:
            row |= {"strain_nrmse": strains.nrmse, "strains_fitted": strains.fitted}
            row["strain_stations"] = len(strains.position_mm)
            row["gauge_peak_stress_mpa"] = strains.classical and strains.classical.peak_stress_mpa
        if fitted.debonds_first:
            row["debonds_first"] = fitted.debonds_first
    if setup := fitted.setup:
        row |= _with_interval("stiffness_ratio", setup.stiffness_ratio, setup.stiffness_ratio_interval)
        row |= _with_interval("stretch_mm", setup.stretch_mm, setup.stretch_interval_mm)
    return row | {"basis": fitted.basis, "doubt_source": fitted.doubt and fitted.doubt.source}


def _with_interval(key: str, value: float, interval: tuple[float, float] | None) -> dict[str, float | None]:
    low, high = interval or (None, None)
    return {key: value, f"{key}_low": low, f"{key}_high": high}


def _remarks(fitted: Outcome) -> dict[str, str]:
    if isinstance(fitted, Failure):
        return {"undetermined": "", "message": fitted.message, "warnings": "", "model": "", "doubt": ""}
    texts = {"message": fitted.message, "warnings": " ".join(fitted.warnings), "model": fitted.model}
    return {"undetermined": " ".join(fitted.undetermined), **texts, "doubt": fitted.doubt.text if fitted.doubt else ""}


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # text, not a formula
    return "" if isinstance(value, float) and math.isnan(value) else value
