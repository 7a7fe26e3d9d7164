"""Units, as people and programs spell them."""

import functools
import math
import re
import unicodedata
from typing import NamedTuple

FORCE, LENGTH, STRESS, FLOW, STRAIN, TIME, OTHER = "force", "length", "stress", "flow", "strain", "time", "other"
MICRO = "µ"  # alone, a micron to some and a microstrain to others
_POUND, _GRAVITY = 4.4482216152605, 9.80665  # N, and N per kgf: both exact by definition
_PREFIXES = {"p": 1e-12, "n": 1e-9, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "": 1.0, "da": 10.0, "h": 1e2}
_PREFIXES |= {"k": 1e3, "M": 1e6, "G": 1e9}
# Name, size in N, mm, MPa, N/mm or as a plain strain, and other spellings in which case does not matter.
_NAMED = {
    FORCE: [
        ("N", 1.0, "n newton newtons 牛 牛顿 н"),
        ("kN", 1e3, "kn k_n kilo_newton kilo_newtons kilonewton kilonewtons knewton 千牛 кн"),
        ("daN", 10.0, "dan da_n decanewton"),
        ("cN", 1e-2, "cn c_n centinewton centinewtons"),
        ("mN", 1e-3, "millinewton millinewtons"),
        ("MN", 1e6, "meganewton meganewtons"),
        ("µN", 1e-6, "un micronewton micronewtons"),
        ("lbf", _POUND, "lbf lb lbs lb_f lbs_f pound pounds pound_force"),
        ("kip", 1e3 * _POUND, "kip kips kilopounds klbf klb klbs"),
        ("ozf", _POUND / 16, "ozf oz"),
        ("gf", _GRAVITY / 1e3, "gf g_f gram grams gram_force"),
        ("kgf", _GRAVITY, "kgf kg kgs kg_f kp кгс kilogram_force"),
        ("tf", 1e3 * _GRAVITY, "tf tonf t_f tnf tonne tonnes tonnef tonne_force тс"),
    ],
    LENGTH: [
        ("mm", 1.0, "mm millimeter millimetre millimeters millimetres 毫米 мм"),
        ("µm", 1e-3, "μm um mum micron microns mikron micrometer micrometre micrometers micrometres 微米 мкм"),
        (MICRO, 1e-3, "μ"),
        ("cm", 10.0, "cm centimeter centimetre centimeters centimetres 厘米 см"),
        ("m", 1e3, "meter metre meters metres 米 м"),
        ("in", 25.4, 'in inch inches zoll "'),
        ("mil", 0.0254, "mil mils thou"),
        ("ft", 304.8, "ft"),
    ],
    STRESS: [
        ("MPa", 1.0, "mpa m_pa n/mm2 n_mm2 n_mm_2 nmm_2 мпа"),
        ("GPa", 1e3, "gpa kn/mm2"),
        ("kPa", 1e-3, "kpa kn/m2"),
        ("Pa", 1e-6, "pa n/m2"),
        ("psi", _POUND / 25.4**2, "psi"),
        ("ksi", 1e3 * _POUND / 25.4**2, "ksi"),
        ("kgf/cm2", _GRAVITY / 100, "kgf/cm2 kg/cm2"),
    ],
    FLOW: [("N/mm", 1.0, "n/mm kn/m"), ("kN/mm", 1e3, "kn/mm")],
    STRAIN: [
        ("microstrain", 1e-6, "microstrain microstrains micro_strain με μe ue uε μs_t ustrain μstrain μm/m um/m um_m"),
        ("microstrain", 1e-6, "μeps ueps μst ust μin/in uin/in ppm"),
        ("‰", 1e-3, "‰ mm/m mε millistrain permille"),
        ("%", 1e-2, "% percent pct"),
        ("mm/mm", 1.0, "mm/mm mm_mm m/m in/in plain"),
    ],
    TIME: [("s", 1.0, "sec secs seconds ms min 秒 с")],
}
_OTHER = re.compile(
    r"[hdj-]|bar|m?[va]|(milli)?volts?|hz|°[cf]?|deg|k?n[._*]?m{1,2}|(k?n|[μumc]?m|in|mv|lbf|%)/(s|sec|min|h|v|k?n|[cm]?m[23]?|in)"
)
_POWER = r"10\^?\(?(?P<power>[-+]\d\d?|(?<=\^)\d\d?|(?<=\^\()\d\d?)\)?|1?[eE](?P<e>[-+]?\d\d?)"
_SCALE = rf"(?P<times>[x*]\s*)?(?:{_POWER}|1?/(?P<parts>10+)|(?P<plain>(?:0|(?<!\w))[.,]0*1|10+))"
_SCALED = [re.compile(rf"{_SCALE}[\s.x*]*(?P<unit>\D.*)"), re.compile(rf"(?P<unit>\D+?)\s*{_SCALE}")]
_RESPELT = {
    r"\\g\(m\)|\\mu\s*|&micro;|<U\+00B5>|Â[µμ]|Î¼|^(\?|\ufffd+|ｵ|Œº|¬µ)(?=m$)": "μ",  # Origin, LaTeX, HTML, R, garbled
    r"\\g\(e\)|\\(var)?epsilon": "ε",
    r"\\\+\(([^()]*)\)": r"^\1",
    r"\\[ib-]\(([^()]*)\)": r"\1",
    r"\\(mathrm|text|rm)|[${}]|\\,": "",
    r"0x(2[0-9A-F]|5[BD]|B5)": lambda code: chr(int(code[1], 16)),  # MATLAB
    r"(?<=10)[⁻⁰¹²³⁴-⁹]+": lambda power: "^" + power[0],
    r"\\times|[×·]": "*",
    "【": "[",
    "】": "]",
}


class Unit(NamedTuple):
    name: str
    kind: str
    factor: float


_ANY_CASE = {
    spelling: Unit(name, kind, factor)
    for kind, units in _NAMED.items()
    for name, factor, spellings in units
    for spelling in spellings.split()
}
_EXACT = {
    prefix + base: Unit((prefix + base).replace("μ", "µ"), kind, size * factor)
    for base, kind, factor in (("N", FORCE, 1.0), ("m", LENGTH, 1e3))
    for prefix, size in _PREFIXES.items()
    if kind == FORCE or size <= 1e3
}
_EXACT |= {exact: _ANY_CASE[name] for exact, name in {"g": "gf", "t": "tf", "Mp": "tf", "s": "sec", "S": "sec"}.items()}
USUAL = {FORCE: "N", LENGTH: "mm", STRESS: "MPa", FLOW: "N/mm", STRAIN: "mm/mm"}


def usual_units(kind: str) -> str:
    return ", ".join(dict.fromkeys(name for name, _, _ in _NAMED[kind] if name != MICRO))


def respelt(text: str) -> str:
    """Without the markup that plotting programs put into labels."""
    for pattern, replacement in _RESPELT.items():
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    return unicodedata.normalize("NFKC", text).replace("−", "-")


@functools.lru_cache(maxsize=4096)
def unit_of(text: str | None) -> Unit | None:
    """The unit that the whole text names, perhaps with a power of ten as in '0.01 mm'."""
    text = re.sub(r"^[(\[<](.*)[)\]>]$", r"\1", respelt((text or "")[:60]).strip()).strip()
    if unit := _unscaled(text):
        return unit
    for found in filter(None, (pattern.fullmatch(text) for pattern in _SCALED)):
        if (unit := _unscaled(found["unit"])) and unit.kind in USUAL and (scale := _scale(found, unit.kind)):
            return Unit(f"1e{round(math.log10(scale))} {unit.name}", unit.kind, scale * unit.factor)
    return _ANY_CASE["ppm"] if re.fullmatch(r"[x*]?\s*(10\^?|1?e)-0?6", text, re.IGNORECASE) else None


def _unscaled(text: str) -> Unit | None:
    text = respelt(text.strip())
    folded = re.sub(r"[\s._-]+(?=.)", "_", re.sub(r"\s*/\s*", "/", text.casefold().rstrip(". "))).replace("^", "")
    if unit := _EXACT.get(text) or _ANY_CASE.get(folded) or _ANY_CASE.get(folded.replace("μ_", "μ")):
        return unit
    return Unit(text, OTHER, 1.0) if _OTHER.fullmatch(folded) else None


def _scale(found: re.Match[str], kind: str) -> float | None:
    """None where the number could as well be a sensor's range, or a factor that the values were multiplied by."""
    power = found["power"] or found["e"]
    scale = 10.0 ** int(power) if power else 1 / float(found["parts"] or 1) * float(_pointed(found["plain"] or "1"))
    leads = found.start("unit") > 0 and not found["times"]
    if leads and power:
        return scale
    if kind == FORCE:
        return scale if (scale < 1 and leads) or (scale > 1 and (found["times"] or power)) else None
    return scale if scale < 1 else None


def _pointed(number: str) -> str:
    return number.replace(",", ".")
