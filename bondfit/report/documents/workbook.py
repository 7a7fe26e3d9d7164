"""Results as an xlsx workbook."""

import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from bondfit.datasets.reading.keys import END_KEYS
from bondfit.inference.population.readings import QUANTITIES
from bondfit.inference.results.records import CampaignResult, Failure, Outcome, Result, SeriesResult
from bondfit.inference.results.stated import as_stated
from bondfit.inference.single.identifiability import in_words
from bondfit.report.documents.headings import SHARES, heading
from bondfit.report.documents.published import tested_joint
from bondfit.report.folders.tables import (
    FURTHER_TABLES,
    check_columns,
    column_names,
    full_row,
    further_tables,
    map_columns,
    prediction_row,
    rows_of,
)
from bondfit.report.text.groups import capacities_by_specimen
from bondfit.report.text.overview import GEOMETRY, filled_keys
from bondfit.report.text.study import STUDY_TABLES
from bondfit.solver.specimen import Specimen


def is_own_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            index = archive.read("xl/workbook.xml").decode(errors="replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return all(f'name="{sheet}"' in index for sheet in ("Results", "Laws", "Curves", "Inputs"))


def workbook_bytes(campaign: CampaignResult) -> bytes:
    outcomes = [*campaign.results, *campaign.with_alternatives()]
    fits = [one for one in outcomes if not isinstance(one, Failure)]
    tests = [one for one in fits if isinstance(one, Result)]
    results = [full_row(one) | _undetermined(one) for one in outcomes]
    unused = set(GEOMETRY) - set(filled_keys(results, GEOMETRY))

    sheets: dict[str, Iterable[Mapping[str, Any]]] = {
        "Results": ({key: value for key, value in row.items() if key not in unused} for row in results),
        "Laws": (
            {"fit": one.title, **row, "stress_unit": one.stress_unit} for one in fits for row in rows_of(vars(one.band))
        ),
        "Curves": ({"file": one.file, **row} for one in tests for row in rows_of(check_columns(one.check))),
        "Bond maps": (
            {"file": one.file, **row} for one in tests if one.unevenness for row in rows_of(map_columns(one.unevenness))
        ),
        "Inputs": (
            {
                "file": one.file,
                **as_stated(one, one.specimen).to_dict(),
                "sha256": one.record and one.record.sha256,
                "bondfit": campaign.bondfit,
            }
            for one in tests
        ),
        "Capacities": (
            {"series": one.name, **vars(own), **_geometry(as_stated(one, specimen))}
            for one in fits
            if isinstance(one, SeriesResult)
            for specimen, own in capacities_by_specimen(one).items()
        ),
        "Cleaning": ({"file": one.file, "step": step} for one in tests for step in one.cleaning),
    }
    if anchors := [
        {"fit": one.title, "free_end_slip_mm": slip, "anchor_force_n": force}
        for one in fits
        if one.anchor
        for slip, force in zip(one.anchor.slip_mm, one.anchor.force_n, strict=True)
    ]:
        sheets["Anchors"] = anchors
    if checks := [row for one in fits if isinstance(one, SeriesResult) for row in _length_checks(one)]:
        sheets["Length check"] = checks
    if left_out := list(_left_out(campaign, tests)):
        sheets["Left out"] = left_out
    for name, table in STUDY_TABLES.items():
        if found := [
            row | {key: QUANTITIES.get(row[key]) for key in row.keys() & {"quantity"}} for row in table(campaign)
        ]:
            sheets[name.capitalize()] = found
    further = [(one.file, further_tables(one)) for one in tests]
    for name, title in FURTHER_TABLES.items():
        if found := [{"file": file, **row} for file, tables in further for row in tables[name]]:
            sheets[title] = found
    if joints := [
        {"fit": one.title, **prediction_row(joint)} for one in fits if (joint := tested_joint(one, campaign))
    ]:
        sheets["Anchorage"] = joints
    workbook, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    own = {name for one in fits for name in one.columns}
    units, keys = {one.stress_unit for one in fits}, []
    unit = units.pop() if len(units) == 1 else None
    for name, found_rows in sheets.items():
        rows = list(found_rows)
        headings = {key: key if key in own else heading(key, unit, name == "Laws") for key in column_names(rows)}
        _fill(workbook.create_sheet(name), headings, rows)
        keys += [{"sheet": name, "heading": text, "key": key} for key, text in headings.items()]
    _fill(workbook.create_sheet("Keys"), {"sheet": "Sheet", "heading": "Heading", "key": "Key in CSV and JSON"}, keys)
    workbook.save(content)
    return content.getvalue()


def _undetermined(outcome: Outcome) -> dict[str, str]:
    if isinstance(outcome, Failure) or not outcome.undetermined:
        return {}
    return {"undetermined": in_words(outcome.undetermined, outcome.law)}


def _length_checks(series: SeriesResult) -> Iterator[dict[str, Any]]:
    for check in series.length_check:
        row = {"series": series.name, "bond_length_mm": check.bond_length_mm, "predicted_n": check.predicted_n}
        row |= dict(zip(("predicted_n_low", "predicted_n_high"), check.interval_n, strict=True))
        yield row | {"measured_n": check.measured_n, "tests": len(check.peaks_n), "passes": check.passes}


def _left_out(campaign: CampaignResult, tests: Sequence[Result]) -> Iterator[dict[str, Any]]:
    yield from ({"file": file, "what": "the whole test, by the user"} for file in campaign.excluded)
    for series in (one for one in campaign.series if isinstance(one, SeriesResult)):
        yield from ({"file": file, "what": f"the whole test, from series {series.name}"} for file in series.left_out)
    for test in tests:
        low, high = test.options.get("range_mm", (None, None))
        asked = [
            *test.options.get("exclude_mm", ()),
            *[(None, low)] * (low is not None),
            *[(high, None)] * (high is not None),
        ]
        for what, ranges in (
            ("a range, by the user", asked),
            ("a loaded part", test.record.left_out_mm if test.record else ()),
        ):
            yield from ({"file": test.file, "what": what, "from_mm": start, "to_mm": end} for start, end in ranges)


def _geometry(specimen: Specimen) -> dict[str, Any]:
    return {key: value for key in (*GEOMETRY, *END_KEYS) if (value := getattr(specimen, key))}


def _fill(sheet: Any, headings: Mapping[str, str], rows: Sequence[Mapping[str, Any]]) -> None:
    def cell(value: Any, key: str = "") -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value.encode(errors="replace").decode()))
            made.data_type = "s"  # or text that starts with = would be a formula
            return made
        if not isinstance(value, float):
            return value
        made = WriteOnlyCell(sheet, value if math.isfinite(value) else None)
        made.number_format = "0.00%" if key in SHARES else _four_digits(value)
        return made

    sheet.freeze_panes, sheet.row_dimensions[1].height = "B2", 48
    for index, key in enumerate(headings, start=1):
        longest = max((len(row[key]) for row in rows if isinstance(row.get(key), str)), default=0)
        sheet.column_dimensions[get_column_letter(index)].width = min(max(longest + 2, 15), 60)
    titles = [cell(text) for text in headings.values()]
    for title in titles:
        title.font, title.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    sheet.append(titles)
    for row in rows:
        sheet.append([cell(row.get(key), key) for key in headings])


def _four_digits(value: float) -> str:
    """The format that shows them. The cell keeps all."""
    if not math.isfinite(value) or value == float(f"{value:.4g}"):
        return "General"
    return f"0.{'0' * min(3 - math.floor(math.log10(abs(value))), 8)}".rstrip(".")
