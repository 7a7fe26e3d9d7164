"""What papers and laboratories call the keys, in words and in symbols."""

import functools
import re
from enum import IntEnum

from bondfit.datasets.reading.keys import LOAD, PLIES, STRESS
from bondfit.datasets.reading.vocabulary import SPECIMEN_WORDS, plain


class Clarity(IntEnum):
    """Of several columns for one key, the clearest is read."""

    KEY = 0
    NAME = 1  # words, or a symbol with its subscript
    RATIO = 2  # a multiple of the diameter, which is usually rounded
    LETTER = 3  # a symbol or a word that has other uses


_FRP = "(f|p|[a-z]?frp|frcm|srg)"
_PEAK = "(peak|max|maximum|ult|ultimate|failure|debonding|pullout|exp|experimental|measured|test)"
_AT_PEAK = "(max|m|u|ul?t|peak|deb|db|e?xp|test|(max|u|ult|deb)(exp|test))"
_MEAN = "(mean|average|avg|ave?)"
_EXPANSION = "(α|cte|(coefficient)?(thermal)?expansion(coefficient)?)"
_SUBSTRATE = "(sub|substrate|concrete|masonry)"
# Patterns on lower-case names without spaces and punctuation: first a key's names, and then its letters.
# Where keys share a symbol, as f_u and F_u do, the column's unit decides.
_NAMES = {
    "modulus_mpa": (
        rf"(elastic|youngs?|tensile|e)?modulus(elasticity)?|e(lastizitats)?modul|弹性模量|e{_FRP}",
        r"e[sbr]?",
    ),
    "bond_length_mm": (
        r"(bond(ed|ing)?|embed(ded|ment)|anchor(age|ed)|overlap)length|verbundlange|[粘黏]结长度|l(b|bond|emb)",
        rf"l([aed]|{_FRP})?|length|embedment",
    ),
    "thickness_mm": (rf"thickness|dicke|t{_FRP}", r"t"),
    "width_mm": (rf"(bond(ed)?)?width|breite|[bw]{_FRP}", r"[bw]"),
    "diameter_mm": (r"diam?|diameter|durchmesser|直径|[dφø][bfs]", r"[dφø]"),
    "area_mm2": (r"(cross)?section(al)?area|area|a(f|frp)", r"a[sb]"),
    "perimeter_mm": (r"(bonded)?perimeter|lper", r"pf"),
    "radius_mm": (r"(curvature|substrate)radius|radiuscurvature", r"r"),
    "cover_mm": (r"(concrete|clear)cover|cmin", r"c"),
    "yield_mpa": (r"yield(ing)?(strength|stress)|[fσ]s?y", ""),
    "tensile_strength_mpa": (r"(ultimate)?tensilestrength|f(fu|frp|pu)", r"fu"),
    "substrate_compressive_mpa": (r"(concrete|masonry)?compressivestrength|concretestrength|fcm?", ""),
    "substrate_tensile_mpa": (r"(concrete|masonry)tensilestrength|f(ctm?|mt|ut)", ""),
    "substrate_width_mm": (r"(concrete|masonry|block|prism)width|b[cm]", ""),
    "groove_depth_mm": (r"[dh]g", ""),
    "groove_width_mm": (r"[bw]g", ""),
    "temperature_change_k": (r"(δ|delta)t|temp(erature)?(change|difference|rise)", ""),
    "expansion_per_k": (rf"{_EXPANSION}{_FRP}?|alpha{_FRP}", ""),
    "substrate_expansion_per_k": (rf"{_SUBSTRATE}{_EXPANSION}|({_EXPANSION}|alpha)([csm]|{_SUBSTRATE})", ""),
    "laps": (r"(n|no|nr|number)laps", ""),
    LOAD: (
        rf"{_MEAN}?{_PEAK}+(load|force)|(load|force){_PEAK}|(load|bond)capacity|(hochst|bruch)(last|kraft)|极限荷载"
        rf"|[pfn]{_AT_PEAK}{_MEAN}?",
        rf"[pf]{_MEAN}?|force|capacity|{_MEAN}load",
    ),
    STRESS: (rf"({_MEAN}|{_PEAK})*bondstrength|{_MEAN}bondstress|(τ|tau)(b|u|max|{_MEAN}|exp|test)", r"τ|tau"),
    PLIES: (
        r"(n|no|nr|num|number|anzahl)?(pl(y|ies)|layers?|lagen|schichten|strati|couches|capas)(count|no|number)?|层数",
        r"n([fpl]|frp)?|(n|no|number)(sheets|strips)",
    ),
    "series": (r"(test|specimen)?series(name|id|no)?|serie|reihe", ""),
    "name": (
        rf"({SPECIMEN_WORDS})(id|name|label|code|designation)?|id|label|designation",
        r"code|(specimen|test)?n[or]",
    ),
    "failure_mode": (
        r"failure(mode|type|pattern)?s?|(mode|type)failure|fracturemode|versagensart|破坏模式|fm",
        r"mode",
    ),
}
_REINFORCEMENT = (
    r"\b(of|the|nominal|equivalent|\w?frp|frcm|fib(re|er)|(re)?bar|rod|sheet|strip|plate|laminate|textile)\b"
)
# Whether a thickness or an area is that of one ply, or of them all.
_OF_ONE_PLY = r"\b((per|of|single|one|each|a) )*(ply|layer)\b"
_OF_ALL_PLIES = r"\b(total|overall|tot)\b|^n ?f? ?x? ?(?=t ?[fp]?$)"


@functools.lru_cache(maxsize=4096)
def keys_called(name: str) -> dict[str, Clarity]:
    """The keys that a heading without its unit may stand for. Words may have their symbol beside them."""
    words = plain(re.sub("[∅⌀]", "ø", name))
    if found := _spelt(words):
        return found
    if of_all_plies(name) is not None:
        size = keys_called(re.sub(f"{_OF_ONE_PLY}|{_OF_ALL_PLIES}", " ", words))
        return {key: Clarity.NAME for key in size if key in ("thickness_mm", "area_mm2")}
    for gap in re.finditer(" ", words):
        first, second = _spelt(words[: gap.start()]), _spelt(words[gap.end() :])
        if both := first.keys() & second.keys():
            return dict.fromkeys(both, Clarity.NAME)
    return {}


def of_all_plies(name: str) -> bool | None:
    """None where the name of a thickness or an area does not say."""
    words = plain(name)
    if re.search(_OF_ALL_PLIES, words):
        return True
    return False if re.search(_OF_ONE_PLY, words) else None


def _spelt(words: str) -> dict[str, Clarity]:
    forms = {words.replace(" ", ""), re.sub(_REINFORCEMENT, "", words).replace(" ", "")} - {""}
    found: dict[str, Clarity] = {}
    for key, (names, letters) in _NAMES.items():
        for clarity, pattern in ((Clarity.NAME, names), (Clarity.LETTER, letters)):
            if any(re.fullmatch(pattern, form) for form in forms):
                found.setdefault(key, clarity)
    return found
