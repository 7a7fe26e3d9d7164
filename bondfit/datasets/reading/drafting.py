"""A first campaign table for a folder of exports, for the user to complete."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bondfit.datasets.curve import Curve
from bondfit.datasets.reading.curves import read_tests
from bondfit.datasets.reading.keys import SECTIONS, TEXT_KEYS
from bondfit.datasets.reading.options import ALL, ReadOptions
from bondfit.solver.specimen import SPECIMEN_KEYS
from bondfit.support.errors import BondfitError, unknown_name

_NAMEABLE = ("series", *SPECIMEN_KEYS)
_NUMBER = r"(?<!\d)\d+(?:[.,]\d+)?(?!\d)"
_SIGNED = ("temperature_change_k", "mismatch_strain")


def name_pattern(text: str) -> re.Pattern[str]:
    """From a file name in which {key} stands for that key's value, and * for anything."""
    parts = re.split(r"\{([^{}]*)\}", text)
    keys = parts[1::2]
    for key in keys:
        if key not in _NAMEABLE:
            raise unknown_name("key", key, _NAMEABLE)
    if not keys or len(set(keys)) < len(keys):
        raise BondfitError("A pattern of names holds each of its keys once, in braces, as in L{bond_length_mm}_*.")
    parts[::2] = [re.escape(part).replace(r"\*", ".*?") for part in parts[::2]]
    parts[1::2] = [f"(?P<{key}>{_pattern_of(key)})" for key in keys]
    return re.compile("".join(parts), re.IGNORECASE)


def _pattern_of(key: str) -> str:
    if key in TEXT_KEYS:
        return ".+?"
    return f"[-+]?{_NUMBER}" if key in _SIGNED else _NUMBER


def draft_rows(
    files: Sequence[Path], table: Path, shared: Mapping[str, Any], names: re.Pattern[str] | None = None
) -> list[dict[str, Any]]:
    """A row per test with the `shared` values and those in its file's name. Nothing is guessed: the rest is None."""
    known = {*shared, *(names.groupindex if names else ())}
    section = next((keys for keys in SECTIONS if known & set(keys)), SECTIONS[0])
    blank = dict.fromkeys(("file", "series", "modulus_mpa", *section, "bond_length_mm")) | dict(shared)
    rows = []
    for file in files:
        found = names and (names.fullmatch(file.stem) or names.fullmatch(file.name))
        named = found.groupdict() if found else {}
        values = {key: text if key == "series" else text.replace(",", ".") for key, text in named.items()}
        rows += [blank | values | {"file": _relative(file, table.parent)} | test for test in _tests_in(file)]
    keys = sorted({key: None for row in rows for key in row}, key=lambda key: key == "notes")
    return [{key: row.get(key) for key in keys} for row in rows]


def keys_to_fill(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return [key for key in rows[0] if key in SPECIMEN_KEYS and any(row[key] is None for row in rows)]


def _tests_in(file: Path) -> Iterator[dict[str, str]]:
    """Each with what keeps it from being read, if anything."""
    tests: list[tuple[str, Curve | BondfitError]]
    try:
        tests = list(read_tests(file, ReadOptions(block=ALL)))
    except BondfitError as error:
        tests = [("", error)]
    for label, curve in tests:
        problem = {} if isinstance(curve, Curve) else {"notes": str(curve).removeprefix(f"{file}: ")}
        yield ({"block": label} if len(tests) > 1 else {}) | problem


def _relative(file: Path, folder: Path) -> str:
    try:
        name = Path(os.path.relpath(file.parent.resolve(), folder.resolve()), file.name).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
    # A spreadsheet would take =a.csv for a formula, and the table's reader #1.csv for a remark.
    return name if name[0].isalnum() or name[0] == "." else f"./{name}"
