"""What a file dropped on the page is, and what it says. The files that a table names are never opened here."""

import json
import re
from typing import Any

from bondfit.datasets.reading.definitions import specimen_values, typed_values
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.source import A_PICTURE, PICTURES, Upload
from bondfit.datasets.reading.specimens import holds_specimens
from bondfit.inference.results.project import SUFFIX, read_project
from bondfit.inference.results.records import Failure, Outcome
from bondfit.inference.results.stated import stated_specimens
from bondfit.inference.results.stored import results_from
from bondfit.service.refusal import Refusal
from bondfit.service.tables import previewed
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
        is_table = len(upload.content) <= _LARGEST_TABLE_BYTES and holds_specimens(upload)
        return _tests_of(upload) if is_table else {"kind": "curve"}


def _refuse_what_holds_no_data(upload: Upload) -> None:
    if not upload.content:
        raise BondfitError("The file is empty. Export it again.")
    if upload.content.startswith(PICTURES) or _FURTHER_PICTURES.match(upload.content):
        raise BondfitError(A_PICTURE)
    if upload.name.lower().endswith(_DOCUMENTS):
        raise BondfitError("It is a document. Copy its table, and paste that here or into a spreadsheet.")


def _tests_of(upload: Upload) -> dict[str, Any]:
    """Of a table that raises no question. A row that cannot be read costs only that row."""
    table = previewed(upload)
    if table["questions"]:
        raise Refusal(422, f"{upload.name}: {table['questions'][0]['text']}", "file", {"kind": table["kind"]})
    passed = [f"{upload.name}: passed over {row['problem']}" for row in table["rows"] if row["problem"]]
    tests = [row["test"] for row in table["rows"] if row["test"]]
    return {"kind": table["kind"], "tests": tests, "notes": [*table["notes"], *passed]}


def _stated(outcome: Outcome) -> list[dict[str, Any]]:
    """A refit must start from its specimens as they were given, not from what this fit found."""
    return [] if isinstance(outcome, Failure) else [one.to_dict() for one in stated_specimens(outcome)]


def _document(upload: Upload) -> Any:
    try:
        return json.loads(decode(upload.content))
    except (ValueError, RecursionError) as error:
        raise BondfitError(f"{upload.name} is not a whole results file. Open another copy, or fit again.") from error


def _specimen(values: dict[str, Any]) -> dict[str, Any]:
    """It need not be whole: a fit checks it, and the page is the place to finish it."""
    for key in sorted(values.keys() - {*SPECIMEN_KEYS, "format_version"}):
        raise unknown_name("specimen key", key, SPECIMEN_KEYS)
    typed = typed_values(values)
    for key, value in typed.items():
        if not isinstance(value, bool | int | float | str):
            raise BondfitError(f"{key} must be one value. Correct it.")
    return {key: value for key, value in typed.items() if key != "format_version"}
