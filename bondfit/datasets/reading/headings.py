"""A heading's name and unit. A unit is a whole token; a sensor's rating or a label is none."""

import functools
import re

from bondfit.datasets.reading import units
from bondfit.datasets.reading.units import Unit, respelt, unit_of
from bondfit.datasets.reading.vocabulary import COUNTER_WORDS, LENGTHS, SPECIMEN_WORDS, Meaning, meaning_of, plain

SIDE_WORDS = r"left|right|front|back|rear|north|south|east|west|links|rechts|vorne?|hinten|gauche|droite?|sx|dx|[左右]"
_LABEL_WORDS = (
    rf"{SIDE_WORDS}|{SPECIMEN_WORDS}|top|bottom|upper|lower|oben|unten|mean|avg|average|mittel|total|global|local|net"
    r"|raw|corr|filter|smooth|exp|meas|calc|num|fem?\b|model|abs|rel|axial|vert|horiz|cent|mid|end|cell|actual|\bist"
    r"|dic|laser|tension|tensile|compress|\d|^[a-fhlrxyz]$"
)
_DOUBTFUL = r"mn|m_n|[Tt](ons?|n)|[tg]"  # milli or mega; metric, short or long; a unit or a label
_UNCALIBRATED = r"volts?|counts|px|pixels?|div(isions)?"
_SENSOR = r"cell|sensor|transduc|dose|aufnehmer|capteur|rated|range"
_BRACKETS = re.compile(r"[(\[{<]((?:[^()\[\]{}<>]|\([^()]*\))*)[)\]}>]")
_GAPS = re.compile(r" in |[\s_/,:.|-]+|(?<=[a-z]{3})(?=[A-Z])|(?<=[\u3040-\ud7af])(?=[A-Za-zμ])")
_AMOUNT = re.compile(r"(?<![^\W_])(?<!\d[.,])(\d+(?:[.,]\d+)?)[\s_]*([^\W\d_]+)(?![^\W_]|/)")
_FACTOR = re.compile(
    r"(?:(?<![a-z])x|[*/])\s*(?:10{2,}\b|10\s*(?:\^|-\d|$)|0?[.,]0*1\b)"
    r"|\b1/10+(?=\s*[^\W\d])|\b10\^|\b1e[-+]?\d",
    re.I,
)


@functools.lru_cache(maxsize=16384)
def split_heading(heading: str) -> tuple[str, str | None]:
    """Name and unit of 'Load (kN)', 'F/kN', 'load_n' or 'Kraft in kN'. A unit that is not understood stays as it is."""
    text = _with_brackets(respelt(heading[:120]))
    if re.fullmatch(COUNTER_WORDS, plain(text)):
        return text, None
    name, unit = _bracketed(text) or _glued(text) or _in_words(text) or _not_understood(text) or (text, None)
    if factor := _FACTOR.search(name, 1):
        spelt = f"{unit or ''} {name[factor.start() :].strip(' ()[]')}".strip()
        known = unit_of(spelt)
        return name[: factor.start()].strip(" ([_,"), known.name if known else spelt
    return name, unit


def unit_in_cell(cell: str) -> str | None:
    """What a cell in a row of units says."""
    known = unit_of(cell)
    return known.name if known else cell.strip("()[] ")[:30] or None


def amount_in(name: str, kind: str) -> tuple[float, Unit] | None:
    """A rating such as '50 kN', or a position such as '10 mm'."""
    for number, spelling in _AMOUNT.findall(name):
        if (unit := unit_of(spelling)) and unit.kind == kind:
            return float(number.replace(",", ".")), unit
    return None


def _with_brackets(text: str) -> str:
    """MATLAB turns brackets into underscores and R into dots, and both may do the same to a µ."""
    text = re.sub(r"(?:__|\.{3,})m([_.])$", r"\1\1μm\1", text)
    if found := re.fullmatch(r"(.+?)\.\.(.+)\.(\.\d+)?|(.+?)\.([^.]+)\.", text):
        return f"{found[1] or found[4]}{found[3] or ''} ({found[2] or found[5]})"
    for found in filter(
        None, (re.fullmatch(rf"(.+)_({tail})_(_?\d+)?", text) for tail in ("0_0*1_?[^_]+", "[^_]+_[^_]+"))
    ):
        if unit_of(spelt := re.sub(r"^0_(0*1)_?", r"0.\1 ", found[2])):
            return f"{found[1]}{found[3] or ''} ({spelt})"
    found = re.fullmatch(r"(.+)_([^_]+)_(_?\d+)?", text)
    return f"{found[1]}{found[3] or ''} ({found[2]})" if found and not (found[3] or "_")[0].isdigit() else text


def _bracketed(text: str) -> tuple[str, str] | None:
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        inner = bracket[1].strip()
        for label, spelt in [("", inner.removeprefix("in ")), *_pairs(inner)]:
            if (unit := unit_of(spelt)) and (unit.kind in units.USUAL or len(spelt) > 1 or spelt in "sV-"):
                rest = (text[: bracket.start()], label, text[bracket.end() :])
                return " ".join(filter(None, (part.strip(" _,") for part in rest))), unit.name
    return None


def _pairs(inner: str) -> list[tuple[str, str]]:
    """A label beside the unit, as in '(left, mm)'."""
    first, *others = re.split(r";\s*|,(?!\d)\s*", inner, maxsplit=1)
    return [(first, others[0]), (others[0], first)] if others else []


def _glued(text: str) -> tuple[str, str] | None:
    """A unit alone, or run into a name as in 'LoadkN', where its letters end no ordinary word."""
    found = re.fullmatch(r"(.*?[^\W\d_]|)(kn|kgf|lbf|mm|μm|mpa|(?<=slip)um)", text, re.IGNORECASE)
    if not found or not (unit := unit_of(found[2])) or (found[1] and meaning_of(found[1]) is None):
        return None
    # N/mm and its like end in the same letters.
    return None if re.search(r"[\s_/.]\w{1,2}$", found[1]) else (found[1], unit.name)


def _in_words(text: str) -> tuple[str, str] | None:
    gaps = [gap for gap in _GAPS.finditer(text) if gap.start()]
    # In 'LVDT_M/m' the unit is a length, as the name says, and not the strain M/m.
    if (
        gaps
        and gaps[-1][0] == "/"
        and meaning_of(text[: gaps[-1].start()]) in LENGTHS
        and unit_of(text[gaps[-1].end() :])
    ):
        gaps = gaps[-1:] if unit_of(re.split(r"[\s_]", text[: gaps[-1].start()])[-1]) is None else gaps
    for gap in gaps:
        name, spelt = text[: gap.start()], text[gap.end() :]
        if _is_rating(name, gap[0]):
            continue
        doubtful = spelt in ("m", "in") and meaning_of(name) is Meaning.GAUGE and gap[0] not in ("/", " in ", ", ")
        if doubtful or (re.fullmatch(_DOUBTFUL, spelt) and meaning_of(name) is Meaning.LOAD and gap[0] != "/"):
            return name, f"{spelt}?"
        if re.fullmatch(_UNCALIBRATED, spelt, re.IGNORECASE):
            return name, spelt
        if (unit := unit_of(spelt)) and _fits(name, spelt, unit):
            return name, unit.name
    # Or before a label, as in 'load_kN_2'.
    for token in reversed(list(re.finditer(r"(?<![^\s_.,])([^\W\d_]{2,}|N)(?=[\s_.,])", text))):
        before, unit = text[: token.start()], unit_of(token[0])
        rest = f"{before.strip(' _.,')} {text[token.end() :].strip(' _.,')}".strip()
        if unit and unit.kind in units.USUAL and token[0].casefold() not in ("in", "un", "dan", "ft", "plain"):  # noqa: SIM102
            if (
                not _is_rating(before.rstrip(" _"), " ")
                and meaning_of(rest) is not None
                and _fits(rest, token[0], unit)
            ):
                return rest, unit.name
    return None


def _is_rating(before: str, gap: str) -> bool:
    """Whether the text before a unit ends in an amount of it. A low digit numbers a channel, if no sensor's."""
    number = re.search(r"(?<![^\W_])\d+([.,]\d+)?$", before)
    if not number or gap.strip(" _-"):
        return False
    if len(number[0]) > 1 or number[0] == "5":
        return True
    return meaning_of(before) in (None, Meaning.STRAIN) or bool(re.search(_SENSOR, plain(before)))


def _fits(name: str, spelt: str, unit: Unit) -> bool:
    """One letter is a label, as in 'LVDT N', unless it suits the name."""
    if len(spelt) > 1 or not spelt.isalpha():
        return True
    meaning = meaning_of(name)
    if spelt == "V":
        return meaning is Meaning.LOAD  # of a gauge, it may say vertical
    if unit.kind == units.FORCE:
        return meaning is Meaning.LOAD or (meaning is None and spelt in "Nn")
    return unit.kind == units.LENGTH and meaning in (None, *LENGTHS)


def _not_understood(text: str) -> tuple[str, str] | None:
    """What stands where a unit would, and is no label."""
    found = re.search(r"[(\[]([^()\[\]]{1,24})[)\]]$|(?:/| in )\s*((?:10+ )?[^\s/]{1,8})$", text)
    if not found or not found.start():
        return None
    spelt = (found[1] or found[2]).strip()
    scaled = re.match(r"(?i)(0[.,_]?\d+|1/\d+|(in )?10+(\b|e)|[x*])\s*\S|[^\W\d]+\s*[x*/]\s*[\d.]", spelt)
    is_label = meaning_of(spelt) is not None or re.search(_LABEL_WORDS, plain(spelt))
    # Whatever else stands there, a unit among the words is not to be passed over, unless it is a rating's.
    words = re.findall(r'[^\W\d]{2,}|\bN\b|"', re.sub(r"(?<![\w'./,])[1-9][\d.,]*[\s_]*[^\W\d]+|\bin\b", "", spelt))
    has_unit = any(unit.kind in (units.FORCE, units.LENGTH) for unit in filter(None, map(unit_of, words)))
    relative = found[2] in ("d", "db", "L")
    if is_label and not ((scaled or has_unit or relative) and meaning_of(text[: found.start()]) is not Meaning.STRAIN):
        return None
    return text[: found.start()].strip(" _,"), spelt
