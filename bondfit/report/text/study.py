"""A study's three tables: what was measured, the ratios to a reference, and the retention along a trend."""

import re
from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

from bondfit.inference.population.measured import AXIAL_STRESS, MEAN_BOND_STRESS, SLIP_AT_PEAK, measured_of
from bondfit.inference.population.readings import QUANTITIES
from bondfit.inference.results.records import CampaignResult, FittedLaw, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.results.study import PEAK_LOAD, STIFFNESS, Trend, in_full
from bondfit.report.text.campaign import Column, aligned
from bondfit.report.text.labels import rounded
from bondfit.report.text.summary import paragraphs
from bondfit.solver.specimen import ENERGY_UNITS

Rows = list[dict[str, Any]]
_MEASURED_TITLE, _RATIOS_TITLE = "Measured", "Ratios to series"
_MEASURED = {
    PEAK_LOAD: ("Peak load (N)", "Load CoV (%)"),
    SLIP_AT_PEAK: ("Slip at peak (mm)", "Slip CoV (%)"),
    MEAN_BOND_STRESS: ("Mean bond stress ({})", "Bond CoV (%)"),
    AXIAL_STRESS: ("Axial stress (MPa)", "Axial CoV (%)"),
}


class Shown(NamedTuple):
    title: str
    headings: list[str]
    cells: list[list[str]]
    notes: list[str]


def measured_rows(campaign: CampaignResult) -> Rows:
    """A series with one test has no law, but it has a row."""
    found = {
        one.name.casefold(): (one.name, one.stress_unit, one.measured, one.failure_modes)
        for one in campaign.series
        if isinstance(one, SeriesResult)
    }
    for test in (one for one in campaign.results if isinstance(one, Result)):
        if test.series and test.series.casefold() not in found:
            found[test.series.casefold()] = test.series, test.stress_unit, *measured_of([test])
    rows = []
    for name, unit, measured, failure_modes in found.values():
        for joint, quantities in measured.items():
            modes = failure_modes.get(joint, {})
            row: dict[str, Any] = {"series": name, "joint": joint, "tests": sum(modes.values())}
            for key, scatter in quantities.items():
                row |= {key: scatter.mean, f"{key}_cov": scatter.cov}
            row |= {"failure_modes": ", ".join(f"{count} {mode}" for mode, count in modes.items())}
            rows.append(row | {"stress_unit": unit})
    return rows


def comparison_rows(campaign: CampaignResult) -> Rows:
    """A series with no ratio has a row for its message."""
    return [
        {"series": one.series, "reference": one.reference, "quantity": key, "ratio": one.ratios.get(key)}
        | dict(zip(("ratio_low", "ratio_high"), one.intervals.get(key, (None, None)), strict=True))
        | {"exceeds_scatter": one.exceeds_scatter.get(key), "message": one.message}
        for one in campaign.comparisons
        for key in one.ratios or [""]
    ]


def retention_rows(campaign: CampaignResult) -> Rows:
    """At each tested value."""
    fits = [one for one in (*campaign.series, *campaign.results) if isinstance(one, FittedLaw)]
    stress = fits[0].stress_unit if fits else "MPa"
    units = {PEAK_STRESS: stress, ENERGY: ENERGY_UNITS[stress], STIFFNESS: f"{stress} per mm", PEAK_LOAD: "N"}
    return [
        {"column": one.column, "at": at, "quantity": one.quantity, "form": one.form}
        | ({"level": one.level} if one.level else {})
        | {
            name: getattr(one, own)[place]
            for name, own in (("value", "value"), ("value_low", "low"), ("value_high", "high"))
        }
        | {"unit": units.get(one.quantity)}
        | {name: getattr(one, name)[place] for name in ("retention", "retention_low", "retention_high")}
        | {"tests": len(own), "tests_retention": geometric_mean(own) / geometric_mean(_tests_at(one, one.at[0]))}
        | {"message": one.message}
        for one in campaign.trends
        for place, at in enumerate(one.at)
        if (own := _tests_at(one, at))
    ]


def _tests_at(trend: Trend, at: float) -> list[float]:
    return [value for place, value in trend.tests if place == at]


# By the ending of its file, and the word that `to_frame` takes.
STUDY_TABLES = {"measured": measured_rows, "comparisons": comparison_rows, "retention": retention_rows}


def shown_tables(campaign: CampaignResult) -> list[Shown]:
    """Those that have rows, as text."""
    measured, tables = measured_rows(campaign), []
    units = " or ".join(sorted({row["stress_unit"] for row in measured}))
    keys = [key for key in _MEASURED if any(key in row for row in measured)]
    headings = [text.format(units) for key in keys for text in _MEASURED[key]]
    cells = [
        [row["series"], row["joint"], str(row["tests"])]
        + [text for key in keys for text in (_figure(row.get(key), 1, 3), _figure(row.get(f"{key}_cov"), 100, 2))]
        + [row["failure_modes"]]
        for row in measured
    ]
    poor = [one.file for one in campaign.results if isinstance(one, Result) and one.series and one.status != "good"]
    notes = [f"These figures include {', '.join(poor)}, whose fit is poor."] if poor else []
    tables.append(Shown(_MEASURED_TITLE, ["Series", "Joint", "Tests", *headings, "Failure modes"], cells, notes))
    cells = [
        [
            row["series"],
            QUANTITIES.get(row["quantity"], ""),
            *_ratios(row, "ratio"),
            "yes" if row["exceeds_scatter"] else "no",
        ]
        for row in comparison_rows(campaign)
        if row["ratio"]
    ]
    title = "".join(f"{_RATIOS_TITLE} {one.reference}" for one in campaign.comparisons[:1])
    notes = [f"{one.series}: {one.message}" for one in campaign.comparisons]
    tables.append(Shown(title, ["Series", "Quantity", "Ratio", "90 % from", "to", "Exceeds the scatter"], cells, notes))
    cells = [
        [
            *([row["level"]] if "level" in row else []),
            f"{QUANTITIES.get(row['quantity'], '')} ({row['unit']})",
            in_full(row["at"]),
            _figure(row["value"], 1, 3),
            *_ratios(row, "retention"),
            f"{row['tests_retention']:.2f}",
            str(row["tests"]),
        ]
        for row in retention_rows(campaign)
    ]
    column, notes = "".join(one.column for one in campaign.trends[:1]), [one.message for one in campaign.trends]
    levels = dict.fromkeys(one.level for one in campaign.trends)
    for level in levels:
        found = {one.quantity for one in campaign.trends if one.level == level}
        if lacking := [name for key, name in QUANTITIES.items() if key not in found]:
            notes.append(f"Not determined at two values{f' for {level}' * bool(level)}: {', '.join(lacking)}.")
    headings = ["Quantity", column, "Value on the trend", "Retention", "90 % from", "to", "Of the tests alone", "Tests"]
    headings = ["Level", *headings] if any(levels) else headings
    tables.append(Shown(f"Retention against {column}", headings, cells, notes))
    return [table for table in tables if table.cells or table.notes]


def study_answer(campaign: CampaignResult) -> list[str]:
    """What a study found, in sentences."""
    return [note for table in shown_tables(campaign) if table.title != _MEASURED_TITLE for note in table.notes]


def study_tables(campaign: CampaignResult) -> list[Shown]:
    """The figures behind that answer, without its sentences."""
    tables = (one if one.title == _MEASURED_TITLE else one._replace(notes=[]) for one in shown_tables(campaign))
    return [table for table in tables if table.cells]


def around_campaign(summary: str, campaign: CampaignResult, details: bool) -> str:
    """A study's answer, the campaign's `summary`, and the study's ratios or, with `details`, all its tables."""

    def text(shown: Shown) -> str:
        columns = [
            Column(*_over_two_lines(heading), list(cells), all(re.fullmatch(r"[-+.\de]*", cell) for cell in cells))
            for heading, *cells in zip(shown.headings, *shown.cells, strict=True)
        ]
        return "\n".join([f"{shown.title}:", *(f"  {line}" for line in aligned(columns)), *paragraphs("", shown.notes)])

    answer = paragraphs("", study_answer(campaign))
    opening = "\n".join([f"{study_title(campaign)}:", *answer]) if answer else ""
    tables = [text(table) for table in study_tables(campaign) if details or table.title.startswith(_RATIOS_TITLE)]
    return "\n\n".join(filter(None, [opening, summary, *tables]))


def study_title(campaign: CampaignResult) -> str:
    questions = [f"beside series {one.reference}" for one in campaign.comparisons[:1]]
    questions += [f"against {one.column}" for one in campaign.trends[:1]]
    return f"The study, {' and '.join(questions)}"


def _over_two_lines(heading: str) -> tuple[str, str]:
    """Split at the space nearest its middle."""
    spaces = [place for place, letter in enumerate(heading) if letter == " "]
    place = min(spaces, key=lambda place: abs(2 * place - len(heading)), default=len(heading))
    return heading[:place], heading[place + 1 :]


def _figure(value: float | None, factor: float, digits: int) -> str:
    return "" if value is None else rounded(factor * value, digits, zeros=True)


def _ratios(row: dict[str, Any], key: str) -> Sequence[str]:
    return [f"{row[name]:.2f}" for name in (key, f"{key}_low", f"{key}_high")]
