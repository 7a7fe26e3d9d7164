"""What a file dropped on the page is, and what it says. The files that a table names are never opened here."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any

from bondfit.datasets.peaks import read_peaks
from bondfit.datasets.reading.campaign import TEXT_KEYS, campaign_table, unfinished_entry
from bondfit.datasets.reading.columns import own_columns
from bondfit.datasets.reading.definitions import specimen_values, typed_values
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.rows import CHOOSE_A_SHEET, read_rows
from bondfit.datasets.reading.source import A_PICTURE, PICTURES, Upload
from bondfit.inference.project import MOST_TESTS, SUFFIX, StoredTest, read_project
from bondfit.inference.results.records import Failure, Outcome, plain
from bondfit.inference.results.stored import results_from
from bondfit.report.text.setup import stated_specimens
from bondfit.solver.specimen import SPECIMEN_KEYS
from bondfit.support.errors import BondfitError, about, unknown_name

_LARGEST_TABLE_BYTES = 500_000
_FURTHER_PICTURES = re.compile(rb"RIFF....WEBP|BM....\0\0\0\0|....ftyp", re.DOTALL)  # WebP, BMP, and HEIC with its kin
_DOCUMENTS = (".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx")


def opened(upload: Upload) -> dict[str, Any]:
    name, start = upload.name.lower(), upload.content[:400].replace(b"\0", b"")
    if name.endswith(SUFFIX) or b'"bondfit project"' in start:
        project = read_project(upload)
        return {"kind": "project", "project": project.to_dict(), "damage": project.damage}
    if b'"bondfit results"' in start:
        results = results_from(_document(upload), upload.name)
        stated = {"results": list(map(_stated, results.results)), "series": list(map(_stated, results.series))}
        return {"kind": "results", "results": results.to_dict(), "stated": stated}
    with about(upload.name):
        _refuse_what_holds_no_data(upload)
        if name.endswith((".toml", ".json")) or re.search(rb"(?m)^(modulus_mpa|bond_length_mm) *=", start):
            return {"kind": "specimen", "specimen": _specimen(specimen_values(upload))}
        return _campaign(upload) or _peaks_or_curve(upload)


def _refuse_what_holds_no_data(upload: Upload) -> None:
    if not upload.content:
        raise BondfitError("The file is empty. Export it again.")
    if upload.content.startswith(PICTURES) or _FURTHER_PICTURES.match(upload.content):
        raise BondfitError(A_PICTURE)
    if upload.name.lower().endswith(_DOCUMENTS):
        raise BondfitError("It is a document. Copy its table, and paste that here or into a spreadsheet.")


def _peaks_or_curve(upload: Upload) -> dict[str, Any]:
    if len(upload.content) <= _LARGEST_TABLE_BYTES:
        with contextlib.suppress(BondfitError):
            rows, notes = read_peaks(upload)
            return {"kind": "peaks", "tests": plain(list(map(StoredTest.of_peak, rows))), "notes": notes}
    return {"kind": "curve"}


def _stated(outcome: Outcome) -> list[dict[str, Any]]:
    """A refit must start from its specimens as they were given, not from what this fit found."""
    return [] if isinstance(outcome, Failure) else [one.to_dict() for one in stated_specimens(outcome)]


def _document(upload: Upload) -> Any:
    try:
        return json.loads(decode(upload.content))
    except (ValueError, RecursionError) as error:
        raise BondfitError(f"{upload.name} is not a whole results file. Open another copy, or fit again.") from error


def _campaign(upload: Upload) -> dict[str, Any] | None:
    """Rows may be unfinished, since the page is the place to finish them."""
    if len(upload.content) > _LARGEST_TABLE_BYTES:
        return None
    try:
        rows = read_rows(upload, ["file"], TEXT_KEYS)
    except BondfitError:
        return None
    # A machine's export may have a line such as "File,test 7", and a table of several curves a column of that name.
    if not any(re.match(r"series$|bond_length|modulus", key) for key in rows.keys):
        return None
    if 2 * sum(all(map(is_number, filter(None, cells))) for cells in rows.cells.values()) > len(rows.cells):
        return None
    if len(rows.cells) > MOST_TESTS:
        raise BondfitError(f"It lists more than {MOST_TESTS:,} tests. Split it, or use the command line.")
    table, tests, notes = campaign_table(rows), [], [note.removesuffix(CHOOSE_A_SHEET) for note in rows.notes]
    for line in rows.cells:
        try:
            tests.append(_test(table.values(line)) | {"columns": own_columns(table, rows, line)})
        except BondfitError as error:
            notes.append(f"{upload.name}: row {line} was passed over. {error}")
    return {"kind": "campaign", "tests": tests, "notes": notes}


def _test(cells: dict[str, Any]) -> dict[str, Any]:
    """What the row says, as the fields of a project's test."""
    entry, specimen = unfinished_entry(cells, Path())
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
        **{key: value for key, value in said.items() if value},
    }


def _specimen(values: dict[str, Any]) -> dict[str, Any]:
    """It need not be whole: a fit checks it, and the page is the place to finish it."""
    for key in sorted(values.keys() - {*SPECIMEN_KEYS, "format_version"}):
        raise unknown_name("specimen key", key, SPECIMEN_KEYS)
    typed = typed_values(values)
    for key, value in typed.items():
        if not isinstance(value, bool | int | float | str):
            raise BondfitError(f"{key} must be one value. Correct it.")
    return {key: value for key, value in typed.items() if key != "format_version"}
