"""Numbers as people and machines spell them."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable

from bondfit.support.errors import BondfitError

POINT, COMMA = ".", ","
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((POINT, COMMA), (COMMA, POINT))
}
_TO_PYTHON = {POINT: str.maketrans("dD", "ee", ", '"), COMMA: str.maketrans(",dD", ".ee", ". '")}
_SIGNS = str.maketrans("−–’\ufeff\u200b\0\x1a", "--'    ")
_RAISED = "¹²³ªº⁰-₉①-⑳ʰ-ʸᴬ-ᶿ"
_MISSING = re.compile(r"[-*?.]*|[+-]?(nan|inf(inity)?)|n/?a|n\.a\.|null|none|#.{1,12}|-?1[.,]#\w+", re.IGNORECASE)
_OVER_RANGE = re.compile(
    r"[+-]?((over|under) ?(load|flow|range)?|out of range|o\.?l|ov[frl]|err(or)?)|[<>] ?[-+\d.,]+", re.IGNORECASE
)


class AmbiguousNumber(BondfitError):
    """Such as 1,234 where nothing shows the decimal mark."""


def tidy(cell: str) -> str:
    """A cell without padding, typographic signs or a spreadsheet's text guards."""
    if not cell.isascii() or not cell.isprintable():
        # Raised digits are a power or a footnote's mark, and must not join the number.
        cell = re.sub(rf"^ *([{_RAISED}]+) ?(\d.*)", r"\2\1", cell)
        cell = unicodedata.normalize("NFKC", re.sub(rf"(?<=[\d%)]) ?(?=[{_RAISED}])", "^", cell)).translate(_SIGNS)
    cell = cell.strip()
    if cell.startswith(('"', "'", '="')):
        cell = cell.removeprefix("=").strip("\"'").strip()
    return cell[0] + cell[1:].lstrip() if cell.startswith(("+ ", "- ")) and cell[-1].isdigit() else cell


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_no_reading(cell: str) -> bool:
    """Missing, or a logger's word for it."""
    return bool(_MISSING.fullmatch(cell) or _OVER_RANGE.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_SPELLINGS[POINT].fullmatch(cell) or _SPELLINGS[COMMA].fullmatch(cell))


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    distinct = set(cells)
    return {
        mark
        for mark, other in ((POINT, COMMA), (COMMA, POINT))
        if any(map(_SPELLINGS[mark].fullmatch, itertools.filterfalse(_SPELLINGS[other].fullmatch, distinct)))
    }


def parse_number(cell: str, mark: str | None) -> float:
    """The value of a tidy cell, or NaN. Without a mark, the cell itself must show it."""
    if mark:
        return float(cell.translate(_TO_PYTHON[mark])) if _SPELLINGS[mark].fullmatch(cell) else math.nan
    values = {value for mark in _SPELLINGS if not math.isnan(value := parse_number(cell, mark))}
    if len(values) > 1:
        raise AmbiguousNumber(f"'{cell}' could be {min(values, key=abs):g} or {max(values, key=abs):g}.")
    return values.pop() if values else math.nan
