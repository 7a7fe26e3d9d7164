"""The tables that open the report: a line for each test, and for each series law."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, LENGTH, PEAK_STRESS
from bondfit.report.documents.headings import heading
from bondfit.report.text.ends import end_name
from bondfit.report.text.labels import rounded, span_text
from bondfit.report.text.overview import GEOMETRY, Row, filled_keys
from bondfit.solver.families import in_prose

_MODULUS, _OPEN = "modulus_mpa", "n.d."
_UNIT_KEYS = {PEAK_STRESS: "stress_unit", ENERGY: "energy_unit", LENGTH: ""}


class Table(NamedTuple):
    headings: list[str]
    lines: list[tuple[Row, list[str]]]
    """Each row with its figures as text. A second line in a figure is its interval."""
    by_series: bool
    """Whether the rows differ in their series."""
    note: str
    """What all rows have in common, and so needs no column."""


def opening_table(rows: Sequence[Row], of_series: bool = False) -> Table:
    fitted = [row for row in rows if row["family"]]
    units = {row["stress_unit"] for row in fitted}
    unit = next(iter(units)) if len(units) == 1 else None
    geometry = [] if of_series else filled_keys(fitted, GEOMETRY)
    shared = [key for key in geometry[1:] if len({row[key] for row in fitted}) == 1]
    names = {key: "Modulus (GPa)" if key == _MODULUS else heading(key, unit) for key in geometry}
    columns: dict[str, Callable[[Row], str]] = {names[key]: _geometry(key) for key in geometry if key not in shared}
    if filled_keys(fitted, ["measured_peak_n"]):
        name, size = ("kN", 1e3) if max(row["measured_peak_n"] for row in fitted) >= 2e3 else ("N", 1)
        columns[f"Measured peak ({name})"] = lambda row: rounded(row["measured_peak_n"] / size, zeros=True)
    columns["Law"] = lambda row: in_prose(row["family"])
    for key in _UNIT_KEYS:
        columns[heading(key, unit).partition(" (see")[0]] = _law_figure(key, unit is None)
    if filled_keys(fitted, [ANCHOR_CAPACITY]):
        columns[heading(ANCHOR_CAPACITY, unit)] = _law_figure(ANCHOR_CAPACITY, with_unit=False)
    if filled_keys(fitted, ["debonds_first"]):
        columns["Debonds first"] = lambda row: end_name(row["debonds_first"] or "")
    for key in filled_keys(fitted, ["nrmse", "mean_law_nrmse", "strain_nrmse"]):
        columns[heading(key, unit)] = _percentage(key)
    if filled_keys(fitted, ["limited_by"]):
        columns["Ended by"] = lambda row: row["limited_by"] or ""
    columns["Warnings"] = lambda row: str(len(row["warnings"]) or "")
    named = [(*names[key].removesuffix(")").split(" ("), _geometry(key)(fitted[0])) for key in shared]
    common, series = [f"{name.lower()} {value} {own}" for name, own, value in named], {row["series"] for row in fitted}
    if len(series) == 1 and not of_series:
        common = [*(f"series {name}" for name in series if name), *common]
    lines = [(row, [text(row) for text in columns.values()] if row["family"] else []) for row in rows]
    notes = [f"In every test: {', '.join(common)}."] * bool(common)
    notes += [f"{_OPEN}: not determined."] * any(_OPEN in cells for _, cells in lines)
    return Table(list(columns), lines, len(series) > 1 and not of_series, " ".join(notes))


def _percentage(key: str) -> Callable[[Row], str]:
    return lambda row: "" if row[key] is None else f"{100 * row[key]:.1f}"


def _geometry(key: str) -> Callable[[Row], str]:
    return lambda row: "" if row[key] is None else f"{row[key] / (1e3 if key == _MODULUS else 1):g}"


def _law_figure(key: str, with_unit: bool) -> Callable[[Row], str]:
    def text(row: Row) -> str:
        if row[key] is None:
            return ""
        if key in row["undetermined"]:
            return _OPEN
        unit = row.get(_UNIT_KEYS[key]) if with_unit else None
        value = " ".join(filter(None, (rounded(row[key], 3, True), unit)))
        return "\n".join(filter(None, (value, span_text(row[f"{key}_low"], row[f"{key}_high"]))))

    return text
