"""Cells as papers print them: a number with its footnote mark, scatter, unit or count of plies; or a ditto mark."""

import re
from typing import NamedTuple

from bondfit.datasets.reading.numbers import is_number, tidy

DITTO = "〃"
_DITTO = re.compile(
    r"""[-–— ]*(["“”„″〃»↑]|''|’’|′′|,,|//)[-–— ]*|do\.?|dit+o|d?to\.|idem|id\.|same|(same )?as above|同上""",
    re.IGNORECASE,
)
# `tidy` has put ^ before raised characters. A bare d is left, since 5d is five diameters.
_MARK = re.compile(r" ?(\^\(?[\w,]+\)?|[*†‡§¶]+(?! ?\d)|\[[\w,]{1,7}\]|(?<=[\d ])[a-ce-h](,[a-h])*\)?$|(?<=\d)#$)")
_LEADING_MARK = re.compile(r"^([*†‡~≈]+|ca?\.|approx\.?) ?")
_POWER = re.compile(r" ?[x×*·] ?10\^\(?([-+]?\d+)\)?")
_NUMBER = r"[+-]?[\d.,]+(?:[ '](?:\d{3}[\d.,]*))*(?:[eE][+-]?\d+)?"
_TIMES = r" ?[x×*·] ?"
_QUANTITY = re.compile(
    rf"(?:(?P<times>[1-9]){_TIMES})?(?P<number>{_NUMBER})(?:{_TIMES}(?P<times_after>[1-9]))?"
    rf"(?: ?(?P<unit>[^\W\d][\w/]*|[%°∅⌀]))??"
    rf"(?: ?\(?(?:±|\+ ?/? ?-) ?(?P<scatter>{_NUMBER} ?%?)\)?| ?\((?P<cov>{_NUMBER} ?%)\))?"
    rf"(?: ?(?P<unit_after>[^\W\d][\w/]*))?(?: ?(?P<remark>\([^()]*\)))?"
)
_COUNTS = {"one": "1", "single": "1", "two": "2", "double": "2", "three": "3", "triple": "3", "four": "4", "five": "5"}


class Quantity(NamedTuple):
    number: str
    times: int | None = None
    """As in 2 × 0.165."""
    unit: str = ""
    scatter: str = ""
    """A standard deviation, or with a per cent sign a coefficient of variation."""
    has_mark: bool = False
    """A footnote's, or a remark in brackets."""


def is_ditto(cell: str) -> bool:
    return bool(_DITTO.fullmatch(cell))


def quantity_in(cell: str) -> Quantity | None:
    if is_number(cell := tidy(cell)):
        return Quantity(cell)
    marked = _POWER.sub(r"e\1", cell).replace("mm^2", "mm2")
    bare = _MARK.sub("", _LEADING_MARK.sub("", marked))
    if not (found := _QUANTITY.fullmatch(bare)) or not is_number(found["number"]):
        return None
    times = found["times"] or found["times_after"]
    return Quantity(
        number=found["number"],
        times=int(times) if times else None,
        unit=found["unit"] or found["unit_after"] or "",
        scatter=found["scatter"] or found["cov"] or "",
        has_mark=bare != marked or bool(found["remark"]),
    )


def marks_in(cell: str) -> set[str]:
    """Those of footnotes, as in 15.2* or 15.2 (a)."""
    found = [mark[0] for mark in _MARK.finditer(tidy(cell))] + re.findall(r"^[*†‡]+|\(\w\)$", cell)
    return {mark for marks in found for mark in marks.strip("^()[] ").split(",")}


def footnote_in(line: str) -> tuple[str, str] | None:
    """Its mark and its text."""
    found = re.fullmatch(r"(?:[Nn]otes?: *)?\^?([*†‡§]+|[¹²³⁴-⁹ᵃᵇᶜᵈ]|\(?[a-h\d]\b\)?)[ :=]*(.+)", line)
    return (tidy(found[1]).strip("()"), found[2]) if found else None


def plain_number(cell: str, heading: str) -> str:
    """A cell of unknown meaning without its footnote mark, if it is then a number.

    5 % is 5 under a heading that says per cent, and else 0.05. A label such as 1a stays as it is.
    """
    found = None if re.search(r"\d ?[a-h]\)?$", cell) else quantity_in(cell)
    if not found or found.times or found.unit not in ("", "%"):
        return cell
    return f"{found.number}e-2" if found.unit and "%" not in heading else found.number


def plies_in(cell: str) -> int | None:
    """As in 2, '2 plies', '2L' or 'double'."""
    count = re.sub(r"[ -]?(pl(y|ies)|layers?|l|x|×)$", "", _MARK.sub("", tidy(cell).casefold()))
    whole = re.fullmatch(r"([1-9]\d?)([.,]0+)?", _COUNTS.get(cell.casefold()) or _COUNTS.get(count, count))
    return int(whole[1]) if whole else None


def without_mark(heading: str) -> str:
    """Of a footnote. A raised 2 after a unit of length is a square."""
    return re.sub(r"[*†‡§¶]+(?!\w)|(?<![mn])(\^\w\b|[¹²³⁴-⁹ᵃᵇᶜᵈ]+)|(?<=[mn])(\^[^\W2]\b|[¹ᵃᵇᶜᵈ])", "", heading).strip()
