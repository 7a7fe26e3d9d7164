"""Which columns of a table describe the set-up at the joint's ends.

Laboratories have columns of their own on loading, heat and anchors. One acts on the fit only where its heading and its
cells leave no doubt. Any other stays the user's own, and a remark says so.
"""

import difflib
import re
from collections.abc import Collection
from typing import NamedTuple

from bondfit.datasets.reading.cells import quantity_in
from bondfit.datasets.reading.columns import Column, Question, misspelt, name_in
from bondfit.datasets.reading.definitions import WORDS, key_of, number_from
from bondfit.datasets.reading.key_units import factor_to, stem_of
from bondfit.datasets.reading.keys import ANCHOR, END_KEYS, LOADING, MISMATCH
from bondfit.datasets.reading.numbers import is_missing
from bondfit.datasets.reading.rows import Rows
from bondfit.datasets.reading.symbols import Clarity
from bondfit.datasets.reading.vocabulary import plain
from bondfit.solver.specimen import HEAT_KEYS
from bondfit.support.errors import BondfitError

_TEMPERATURE = HEAT_KEYS[0]
_LARGEST_STRAIN = 0.03  # a larger number is in a unit that its heading does not give
# Headings that speak of a key without naming it.
_HINTS = {
    LOADING: r"(substrate )?loading( type| mode)?|(test )?set ?up",
    ANCHOR: r"(end )?(anchor|anchored|anchorage|hook|hooked)( type)?",
    MISMATCH: r"mismatch|shrinkage( strain)?|pre ?(stress|strain)",
    _TEMPERATURE: r"(test )?temp(erature)?( change)?( [ckf])?|δ ?t|(thermal )?expansion",
}
_NEEDS = {
    LOADING: f"A set-up needs a column {LOADING} that holds push-pull or pull-pull.",
    ANCHOR: f"An anchor needs a column {ANCHOR} that holds yes or no.",
    MISMATCH: f"A mismatch needs a column {MISMATCH} that holds plain strains, such as 5e-4, or names its unit.",
    **dict.fromkeys(HEAT_KEYS, f"Heat needs the columns {', '.join(HEAT_KEYS[:-1])} and {HEAT_KEYS[-1]}."),
}


class SetUpColumns(NamedTuple):
    columns: list[Column]
    questions: list[Question]
    notes: list[str]
    """Of the user's own columns that speak of a set-up."""
    warnings: list[str]
    """Of those that spell a key, and so were probably meant to act."""


def with_set_up(rows: Rows, columns: list[Column], questions: list[Question], given: Collection[str]) -> SetUpColumns:
    """The columns and questions, less those that only seem to describe the set-up. `given` keys need no column."""
    doubted = {one.key for one in columns if not (one.is_chosen or _holds_our_values(rows, one))}
    if not _describes_heat(columns, questions, given):
        doubted |= set(HEAT_KEYS)
    doubted |= {key for one in questions for key in one.keys[:1] if key in END_KEYS and key not in HEAT_KEYS}
    questions = [one for one in questions if doubted.isdisjoint(one.keys)]
    asked = {number for question in questions for number in question.columns}
    acting = {*given, *(one.key for one in columns if one.key not in doubted or one.is_chosen)}

    found = SetUpColumns([], questions, [], [])
    for column in columns:
        stays = column.is_chosen or column.number in asked or (column.key and column.key not in doubted)
        found.columns.append(column if stays else Column(column.number, column.heading))
        spelt = None if stays else _key_spelt_by(column.heading)
        key = None if stays else column.key or spelt or _key_hinted_by(column.heading)
        if key and (column.key or key not in acting) and _filled_cells(rows, column):
            remark = f"Column {column} is kept as your own, and does not act on the fit. {_NEEDS[key]}"
            (found.warnings if spelt else found.notes).append(remark)
    return found


def _describes_heat(columns: list[Column], questions: list[Question], given: Collection[str]) -> bool:
    """All three keys under any heading; or a temperature and one coefficient by their keys, which is then an error."""
    named = {*given, *(one.key for one in columns), *(key for one in questions for key in one.keys)}
    spelt = {*given, *(one.key for one in columns if one.clarity is Clarity.KEY)}
    return named.issuperset(HEAT_KEYS) or (_TEMPERATURE in spelt and not spelt.isdisjoint(HEAT_KEYS[1:]))


def _holds_our_values(rows: Rows, column: Column) -> bool:
    """A misspelt word counts as ours, so that its row is refused."""
    cells = _filled_cells(rows, column)
    if column.key in (LOADING, ANCHOR):
        return all(difflib.get_close_matches(plain(cell), WORDS[column.key], cutoff=0.8) for cell in cells)
    return column.key != MISMATCH or all(_is_strain(cell, column.unit) for cell in cells)


def _is_strain(cell: str, unit: str) -> bool:
    if not (quantity := quantity_in(cell)):
        return False
    try:
        strain = number_from(MISMATCH, quantity.number, "." if "." in cell else ",")
        return bool(abs(strain * factor_to(MISMATCH, quantity.unit or unit)) <= _LARGEST_STRAIN)
    except BondfitError:
        return False


def _filled_cells(rows: Rows, column: Column) -> list[str]:
    return [cell for cell in rows.column(column.number - 1) if not is_missing(cell)]


def _key_spelt_by(heading: str) -> str | None:
    """To within a letter."""
    for key in END_KEYS:
        if key_of(heading) == key or key_of(name_in(heading)) == key:
            return key
    key, nearly = misspelt(heading, END_KEYS) or ("", False)
    return key if nearly and "_" in stem_of(key) else None


def _key_hinted_by(heading: str) -> str | None:
    words = plain(name_in(heading))
    return next((key for key, pattern in _HINTS.items() if re.fullmatch(pattern, words)), None)
