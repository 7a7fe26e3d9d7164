"""The inputs, target and groups in a published table or in a user's own."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bondfit.datasets.reading.cells import plain_number
from bondfit.datasets.reading.definitions import key_of, number_from
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.means import only_tests
from bondfit.datasets.reading.numbers import is_missing, is_number
from bondfit.datasets.reading.rows import REMARKS, Rows, read_rows
from bondfit.datasets.strength_tests import PUBLISHED, read_tests
from bondfit.solver.checks import finite_number
from bondfit.strength.scoring import table_inputs
from bondfit.support.errors import BondfitError, about, unknown_name

_COUNTERS = ("", "no", "nr", "number", "index", "row", "test", "specimen", "test_no", "specimen_no")
_NUMBERED = re.compile(r"year|ref(erence)?(_no)?|series|source|study|batch|lab|\w+_id")


class Numbers(NamedTuple):
    inputs: pd.DataFrame
    target: pd.Series
    groups: list[Any]
    notes: list[str]


def read_numbers(table: str, target: str, columns: list[str] | None, sheet: str | None = None) -> Numbers:
    """Without `columns`, the inputs are all columns of numbers that vary. A `group` column is optional."""
    with about(table):
        if table in PUBLISHED:
            if sheet is not None:
                raise BondfitError("It is no workbook, so it has no sheets. Leave out --sheet.")
            tests, frame = table_inputs(read_tests(table))
            frame, groups = frame.assign(load_n=[test.load_n for test in tests]), [test.group for test in tests]
            headings, notes = {name: name for name in frame}, list[str]()
            target, names = _chosen(headings, target, columns)
            names = [name for name in names if columns or frame[name].nunique() > 1]
        else:
            rows = only_tests(read_rows(Path(table), lambda cell: 2 * _is_called(cell, target), sheet=sheet))
            frame, target, groups, notes = _from_rows(rows, target, columns)
            names = [name for name in frame if name != target]
        for name in (target, *names):
            for line, value in frame[name].items():
                with about(f"row {line}"):
                    _require_number(name, value, name != target)
    inputs = frame[names].astype(float)
    groups = [group or repr(row) for group, row in zip(groups, inputs.to_numpy().tolist(), strict=True)]
    return Numbers(inputs, frame[target].astype(float), groups, notes)


def _is_called(heading: str, name: str) -> bool:
    return key_of(name) in (key_of(heading), key_of(split_heading(heading)[0]))


def _require_number(name: str, value: Any, is_input: bool) -> None:
    try:
        finite_number(name, value if pd.notna(value) else "an empty cell")
    except BondfitError as error:
        raise BondfitError(f"{error}{' Or choose other columns with --inputs.' * is_input}") from error


def _from_rows(rows: Rows, target: str, columns: list[str] | None) -> tuple[pd.DataFrame, str, list[Any], list[str]]:
    cells, headings = _cells(rows)
    target, names = _chosen(headings, target, columns)
    reasons = {name: _why_no_input(headings[name], cells[name]) for name in cells if name != target}
    notes = list(rows.notes)
    if not columns:
        names = [name for name in names if not reasons[name]]
        for reason in dict.fromkeys(filter(None, reasons.values())):
            passed = [headings[name] for name in reasons if reasons[name] == reason and name != "group"]
            notes += [f"Passed over, {reason}: {', '.join(passed)}."] * bool(passed)
    # A reference such as "3.2" or "1,4" in a column of text says nothing of the decimal mark.
    mark = rows.decimal_mark(place for place, name in enumerate(_names(rows)) if name in (target, *names))
    numbers = {
        name: [number_from(name, cell, mark) if cell else None for cell in cells[name]] for name in (*names, target)
    }
    frame = pd.DataFrame(numbers, list(rows.cells), dtype=object)
    return frame, target, cells.get("group", [None] * len(frame)), notes


def _names(rows: Rows) -> list[str]:
    """Each column's key. Where two share one, as d and D do, their own spellings."""
    spelt = [re.sub(r"\W+", "_", heading).strip("_") for heading in rows.headings]
    return [
        key if key and rows.keys.count(key) == 1 else own if own and spelt.count(own) == 1 else heading
        for key, own, heading in zip(rows.keys, spelt, rows.headings, strict=True)
    ]


def _cells(rows: Rows) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Each column's cells, and its heading."""
    names, cells = _names(rows), dict[str, list[str]]()
    for place, name in enumerate(names):
        column = [plain_number(cell, rows.headings[place] + rows.units[place]) for cell in rows.column(place)]
        if name:
            if cells.setdefault(name, column) != column:
                raise BondfitError(f"Two columns are headed '{rows.headings[place]}'. Rename one.")
        elif any(column) and not (place == 0 and _why_no_input("", column)):
            line = next(line for line, cell in zip(rows.cells, column, strict=True) if cell)
            raise BondfitError(
                f"Row {line} has a cell under no heading. Check for a decimal comma or a missing heading."
            )
    return cells, {name: heading for name, heading in zip(names, rows.headings, strict=True) if name}


def _why_no_input(heading: str, cells: list[str]) -> str:
    """A few words among numbers are slips, which are refused, and do not make a column text."""
    # A spreadsheet's error value, such as #DIV/0!, stands for a number.
    filled = [cell for cell in cells if cell and not is_missing(cell) and not cell.startswith("#")]
    if 2 * sum(map(is_number, filled)) < len(filled):
        return "as text"
    key, whole = key_of(heading), list(map(int, cells)) if len(cells) > 2 and all(map(str.isdecimal, cells)) else []
    counts = whole == sorted(set(whole)) if key in _COUNTERS else whole == list(range(1, len(whole) + 1))
    if key in (*REMARKS, "group") or (whole and (counts or _NUMBERED.fullmatch(key))):
        return "as labels"
    return "since nothing varies" if len(set(filled)) < 2 else ""


def _chosen(headings: dict[str, str], target: str, columns: list[str] | None) -> tuple[str, list[str]]:
    target = _named(headings, target)
    names = [_named(headings, one) for one in columns] if columns else [name for name in headings if name != target]
    for name in names:
        if names.count(name) > (name != target):
            raise BondfitError(f"{headings[name]} is named twice among the target and the inputs. Name it once.")
    return target, names


def _named(headings: dict[str, str], wanted: str) -> str:
    """The column with this heading, with or without its unit. The exact spelling comes first."""
    bare = {name: split_heading(heading)[0] for name, heading in headings.items()}
    for spelling in (str.strip, key_of):
        for forms in (headings, bare, {name: name for name in headings}):
            found = [name for name, form in forms.items() if spelling(form) == spelling(wanted)]
            if len(found) > 1:
                raise BondfitError(f"'{wanted}' may be {' or '.join(map(headings.__getitem__, found))}. Spell it so.")
            if found:
                return found[0]
    raise unknown_name("column", wanted, headings)
