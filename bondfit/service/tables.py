"""A table of specimens as the page previews it: how each column was read, and the test that each row describes."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bondfit.datasets.peaks import peak_row
from bondfit.datasets.reading.campaign import unfinished_entry
from bondfit.datasets.reading.columns import Choices
from bondfit.datasets.reading.keys import LOAD, STRESS, Kind
from bondfit.datasets.reading.rows import CHOOSE_A_SHEET
from bondfit.datasets.reading.source import Upload
from bondfit.datasets.reading.specimens import read_table
from bondfit.datasets.reading.symbols import Clarity
from bondfit.datasets.reading.values import Row
from bondfit.inference.results.project import MOST_TESTS, StoredTest
from bondfit.solver.specimen import SPECIMEN_KEYS
from bondfit.support.errors import BondfitError


def previewed(
    upload: Upload,
    choices: Choices | None = None,
    kind: Kind | None = None,
    sheet: str | None = None,
    constants: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The arguments are those of `read_table`."""
    table = read_table(upload, choices, kind=kind, sheet=sheet, constants=constants)
    if len(table.rows) > MOST_TESTS:
        raise BondfitError(f"It lists more than {MOST_TESTS:,} tests. Split it, or use the command line.")
    # A campaign's rows may lack values, since the page is the place to finish them.
    questions = [one for one in table.questions if one.columns or table.kind != "campaign" or "file" in one.keys]
    rows = [_previewed_row(row, table.kind, is_settled=not questions) for row in table.rows]
    notes = [note.removesuffix(CHOOSE_A_SHEET) for note in table.notes]
    if table.kind == "peaks" and any(row.values.get("laps", 1) > 1 for row in table.rows):
        notes.append("Each load is taken as one joint's, not as that of all laps.")
    return {
        "kind": table.kind,
        "columns": [
            {"number": one.number, "letter": one.letter, "heading": one.heading, "key": one.key, "unit": one.unit}
            | {"is_spelt_out": one.clarity is Clarity.KEY or one.key == "name"}
            for one in table.columns
        ],
        "questions": [{"text": one.text, "columns": one.columns, "keys": one.keys} for one in questions],
        "rows": rows,
        "notes": notes,
    }


def _previewed_row(row: Row, kind: Kind, *, is_settled: bool) -> dict[str, Any]:
    """It has no `test` while a question is open."""
    errors = (*row.errors, *row.gaps) if kind == "peaks" else row.errors
    shown = {"line": row.line, "cells": row.cells, "bad_columns": [error.column for error in errors]}
    if errors or not is_settled:
        return shown | {"test": None, "problem": " ".join(error.text for error in errors) or None}
    try:
        return shown | {"test": _TESTS[kind](row), "problem": None}
    except BondfitError as error:
        return shown | {"test": None, "problem": f"row {row.line}: {error}"}


def _of_peak(row: Row) -> dict[str, Any]:
    test = dataclasses.asdict(StoredTest.of_peak(peak_row(row)))
    if LOAD not in row.values:
        test["peak"][STRESS] = row.values[STRESS]
    return test


def _of_campaign(row: Row) -> dict[str, Any]:
    """The files that it names are never opened."""
    entry, specimen = unfinished_entry(dict(row.values), Path())
    said = {
        "free_end_file": entry.free_end and str(entry.free_end),
        "series": entry.series,
        "ended": entry.ended,
        "strains": entry.strains,
        "range_mm": entry.window and entry.window.keep,
    }
    return {
        "file": entry.file,
        "specimen": _specimen(specimen),
        "reading": {key: value for key, value in vars(entry.reading).items() if value},
        "columns": row.own,
        **{key: value for key, value in said.items() if value},
    }


def _of_specimen(row: Row) -> dict[str, Any]:
    said = {key: value for key, value in row.values.items() if key in ("name", "series")}
    return {"specimen": _specimen(row.values), "columns": row.own, **said}


def _specimen(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in SPECIMEN_KEYS}


# What a row says, as the fields of a project's test.
_TESTS = {"campaign": _of_campaign, "peaks": _of_peak, "specimens": _of_specimen}
