"""A campaign as one table, a line a test, with notes below it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from bondfit.inference.results.records import Outcome, SeriesResult
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, LENGTH, PEAK_STRESS
from bondfit.report.text.groups import named_capacities
from bondfit.report.text.labels import GOOD_MEANS, rounded, span_text
from bondfit.report.text.lengths import check_lines, term_sentences
from bondfit.report.text.overview import LAW_FIGURES, Row, filled_keys, overview_row
from bondfit.report.text.remarks import brief_warnings, without_figures
from bondfit.report.text.summary import (
    LABELS,
    answer_lines,
    capacity_lines,
    limit_sentences,
    paragraphs,
    without_outliers_lines,
)
from bondfit.solver.families import in_prose

# Key, heading, unit, and a format or the significant digits. A unit that is a key is each row's own.
_COLUMNS = (
    ("file", "test", "", ""),
    ("series", "series", "", ""),
    ("status", "status", "", ""),
    ("bond_length_mm", "length", "mm", "g"),
    ("radius_mm", "radius", "mm", "g"),
    ("measured_peak_n", "peak", "N", "5"),
    ("family", "law", "", ""),
    (PEAK_STRESS, "stress", "stress_unit", "3"),
    (ENERGY, "energy", "energy_unit", "3"),
    (LENGTH, "L_eff", "mm", "3"),
    (ANCHOR_CAPACITY, "anchor", "N", "3"),
    ("debonds_first", "debonds first", "", ""),
    ("nrmse", "misfit", "", ".1%"),
    ("mean_law_nrmse", "even", "", ".1%"),
    ("strain_nrmse", "strains", "", ".1%"),
    ("limited_by", "ended by", "", ""),
)
_KEY = f"stress, energy, L_eff: the law's {LABELS[PEAK_STRESS]}, {LABELS[ENERGY]} and {LABELS[LENGTH]}."
_MOST_NAMED = 3  # tests that share the commonest doubt


class Column(NamedTuple):
    heading: str
    unit: str
    cells: list[str]
    is_number: bool = False


def campaign_summary(rows: Sequence[Row], series: Sequence[Outcome]) -> str:
    """The series laws, which are the answer, and then the tests."""
    columns, notes = campaign_table(rows, series)
    tests = "\n".join([*aligned(columns), *paragraphs("", notes)]) if rows else ""
    if not series:
        return tests
    fits = [one for one in series if isinstance(one, SeriesResult)]
    if len(series) == 1:
        lines = answer_lines(f"Series {_name_of(series[0])}", series[0])
        capacities = [named for one in fits for named in named_capacities(one)]
    else:
        lines = _series_table(series)
        capacities = [(f"{one.name}, {joint}", own) for one in fits for joint, own in named_capacities(one)]
    for one in fits:
        lines += check_lines(one, f"{one.name}: " * (len(series) > 1))
        lines += paragraphs(f"{one.name}: ", term_sentences(one) * (len(series) > 1))
    lines += capacity_lines(capacities)
    for one in fits:
        lines += paragraphs("Warning: " if len(series) == 1 else f"Warning, {one.name}: ", _own_warnings(one, notes))
        lines += without_outliers_lines(one)
    limits = limit_sentences(fits[0]) if fits and len(series) == 1 else doubt_notes(list(map(_series_row, series)))
    return "\n\n".join(filter(None, ["\n".join([*lines, *paragraphs("", limits)]), tests]))


def campaign_table(rows: Sequence[Row], series: Sequence[Outcome] = ()) -> tuple[list[Column], list[str]]:
    """The columns that hold anything, and the notes to which the last one refers."""
    marks, notes = _notes(rows)
    columns = _columns(rows) + [Column("notes", "", marks)] * bool(notes)
    return columns, _key(rows) + notes + doubt_notes(outside_series(rows, series))


def outside_series(rows: Sequence[Row], series: Sequence[Outcome]) -> list[Row]:
    """The tests whose own law is their answer, since no series law stands for them."""
    names = {one.name.casefold() for one in series if isinstance(one, SeriesResult)}
    return [row for row in rows if (row["series"] or "").casefold() not in names]


def _columns(rows: Sequence[Row]) -> list[Column]:
    filled = filled_keys(rows, (key for key, *_ in _COLUMNS))
    columns = []
    for key, *look in _COLUMNS:
        if key in filled:
            columns.append(_column(rows, key, *look))
        if key in (PEAK_STRESS, ENERGY, ANCHOR_CAPACITY) and filled_keys(rows, [f"{key}_low"]):
            columns.append(Column("90 %", "", [span_text(row[f"{key}_low"], row[f"{key}_high"], "-") for row in rows]))
    return columns


def _key(rows: Sequence[Row]) -> list[str]:
    key = _KEY + " strains: the misfit of the gauges." * bool(filled_keys(rows, ["strain_nrmse"]))
    key += " even: the law's misfit without the bond map." * bool(filled_keys(rows, ["mean_law_nrmse"]))
    key += " anchor: its capacity." * bool(filled_keys(rows, [ANCHOR_CAPACITY]))
    if _has_open_figures(rows):
        key += " * Not determined by this test."
    if any(row["status"] == "good" for row in rows):
        key += f" GOOD: {GOOD_MEANS}."
    return [key] if filled_keys(rows, [ENERGY]) else []


def _has_open_figures(rows: Sequence[Row]) -> bool:
    return any(key in row["undetermined"] for row in rows for key in (*LAW_FIGURES, ANCHOR_CAPACITY))


def doubt_notes(rows: Sequence[Row]) -> list[str]:
    """Each test's doubt, but once for those whose doubts differ only in their figures."""
    alike: dict[str, list[Row]] = {}
    for row in rows:
        if row["doubt"]:
            alike.setdefault(without_figures(row["doubt"]), []).append(row)
    groups, notes = sorted(alike.values(), key=len), list[str]()
    for group in groups:
        who, text = ", ".join(row["file"] for row in group), group[0]["doubt"]
        if group is groups[-1] and len(group) > _MOST_NAMED:
            who = f"The other {len(group)} fits" if notes else f"All {len(group)} fits"
        if any(row["doubt"] != text for row in group):
            text += f" (The figures are those of {group[0]['file']}.)"
        notes.append(f"{who}: {text}")
    return notes


def _column(rows: Sequence[Row], key: str, heading: str, unit: str, form: str) -> Column:
    units = {row.get(unit, unit) for row in rows} - {None}

    def cell(row: Row) -> str:
        if row[key] is None:
            return ""
        if not form:
            return {"status": str.upper, "family": in_prose}.get(key, str)(" ".join(row[key].split()))
        text = rounded(row[key], int(form), zeros=True) if form.isdigit() else format(row[key], form)
        return text + "*" * (key in row["undetermined"]) + (f" {row[unit]}" if len(units) > 1 else "")

    return Column(heading, min(units) if len(units) == 1 else "", list(map(cell, rows)), bool(form))


def _notes(rows: Sequence[Row]) -> tuple[list[str], list[str]]:
    """Each row's note numbers, and the notes. Remarks that differ only in their figures or their test share one."""
    alike: dict[str, list[tuple[int, str]]] = {}
    for place, row in enumerate(rows):
        if row["status"] != "good":
            cause = re.sub(r", (cell \w+ \()?row \d+", "", row["message"].replace(row["file"], ""), count=1)
            alike.setdefault(cause, []).append((place, row["message"]))
    for place, row in enumerate(rows):
        for text in (text for text in row["warnings"] if text not in row["message"]):
            alike.setdefault(without_figures(text), []).append((place, text))
    marks: list[list[str]] = [[] for _ in rows]
    notes = []
    for number, found in enumerate(alike.values(), start=1):
        for place in dict(found):
            marks[place].append(str(number))
        first, text = found[0]
        differ = any(other != text for _, other in found)
        notes.append(f"{number}. {text}" + f" (The details are those of {rows[first]['file']}.)" * differ)
    return [",".join(numbers) for numbers in marks], notes


def aligned(columns: Sequence[Column]) -> list[str]:
    padded = []
    for heading, unit, cells, is_number in columns:
        texts = [heading, unit, *cells]
        widest = max(map(_width, texts))
        gaps = [" " * (widest - _width(text)) for text in texts]
        padded.append([gap + text if is_number else text + gap for gap, text in zip(gaps, texts, strict=True)])
    return list(filter(None, ("  ".join(line).rstrip() for line in zip(*padded, strict=True))))


def _width(text: str) -> int:
    """On a terminal, where an East Asian character takes two places."""
    return sum(1 + (unicodedata.east_asian_width(one) in "WF") for one in text if not unicodedata.combining(one))


def _name_of(series: Outcome) -> str:
    return series.name if isinstance(series, SeriesResult) else series.file


def _series_row(series: Outcome) -> Row:
    return overview_row(series) | {"file": _name_of(series), "series": None, "bond_length_mm": None, "radius_mm": None}


def _series_table(series: Sequence[Outcome]) -> list[str]:
    """A line for each, and why any is not good."""
    rows = list(map(_series_row, series))
    names, *figures = _columns(rows)
    notes = ["* Not determined by this series."] * _has_open_figures(rows)
    notes += [f"{row['file']}: {row['message']}" for row in rows if row["status"] != "good"]
    return [*aligned([names._replace(heading="series"), *figures]), *paragraphs("", notes)]


def _own_warnings(series: SeriesResult, notes: Sequence[str]) -> list[str]:
    """One that stands among the tests' notes is only referred to."""
    said = {
        text: f"Note {number} below holds here too."
        for number, _, text in (note.partition(". ") for note in notes)
        if number.isdigit()
    }
    return [said.get(text, text) for text in brief_warnings(series)]
