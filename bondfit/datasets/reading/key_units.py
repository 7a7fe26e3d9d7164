"""The unit that a key ends in, and the factor to it from another."""

import re

from bondfit.datasets.reading import units
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.units import Unit, respelt, unit_of
from bondfit.support.errors import BondfitError

IN_DIAMETERS = r"(?:[dDφϕΦøØ∅⌀](?:_?[bfs])?)"
_AREA, _COMPLIANCE, _ANGLE = "area", "compliance", "angle"
TEMPERATURE, EXPANSION = "temperature", "thermal expansion"
_ENDINGS = {
    "_mm_per_kn": Unit("mm/kN", _COMPLIANCE, 1.0),
    "_mm2": Unit("mm2", _AREA, 1.0),
    "_mm": Unit("mm", units.LENGTH, 1.0),
    "_mpa": Unit("MPa", units.STRESS, 1.0),
    "_n": Unit("N", units.FORCE, 1.0),
    "_deg": Unit("deg", _ANGLE, 1.0),
}
# Only a key of this kind is looked up in them, since k, c and f are common subscripts.
_THERMAL_ENDINGS = {"_per_k": Unit("1/K", EXPANSION, 1.0), "_k": Unit("K", TEMPERATURE, 1.0)}
_KELVINS = {"k": 1.0, "kelvin": 1.0, "c": 1.0, "celsius": 1.0, "f": 5 / 9}
_DEGREE = rf"(?:°|deg ?)?(?P<degree>{'|'.join(_KELVINS)})"
_PER_DEGREE = [rf"(?P<strain>.*?)[ *]*{tail}" for tail in (rf"(?:/|per[ _]) ?{_DEGREE}", rf"{_DEGREE}\^?-1")]
_OWN_UNITS = {ending[1:]: unit for ending, unit in _ENDINGS.items()} | {
    "mm_kn": _ENDINGS["_mm_per_kn"],
    "mm_n": Unit("mm/N", _COMPLIANCE, 1e3),
    "degrees": _ENDINGS["_deg"],
    "msi": Unit("Msi", units.STRESS, 6894.757),
}


def stem_of(key: str) -> str:
    """Without its unit."""
    return next((key.removesuffix(ending) for ending in _ENDINGS | _THERMAL_ENDINGS if key.endswith(ending)), key)


def unit_for(key: str) -> Unit | None:
    return next((unit for ending, unit in (_ENDINGS | _THERMAL_ENDINGS).items() if key.endswith(ending)), None)


def unit_named(spelt: str) -> Unit | None:
    spelt = spelt.strip("()[] ")
    if own := _OWN_UNITS.get("deg" if spelt == "°" else key_of(spelt)):
        return own
    side = unit_of(squared[1]) if (squared := re.fullmatch(r"(\w+?)\^?[2²]", spelt)) else None
    return Unit(f"{side.name}2", _AREA, side.factor**2) if side and side.kind == units.LENGTH else unit_of(spelt)


def is_in_diameters(key: str, spelt: str) -> bool:
    return key in ("bond_length_mm", "cover_mm") and bool(re.fullmatch(IN_DIAMETERS, spelt))


def factor_to(key: str, spelt: str) -> float:
    """A multiple of the diameter stays as it is, for its row to multiply."""
    own = unit_for(key)
    unit = _thermal_unit(spelt) if own in _THERMAL_ENDINGS.values() else unit_named(spelt)
    if not spelt or is_in_diameters(key, spelt):
        return 1.0
    if own and not (unit and unit.kind == own.kind):
        raise BondfitError(f"'{spelt}' is no unit of {own.kind} that bondfit knows. Use one such as {own.name}.")
    if not unit:
        raise BondfitError(f"{key} is a plain number. Leave out '{spelt}'.")
    return unit.factor


def _thermal_unit(spelt: str) -> Unit | None:
    """A change of temperature, or a strain for each degree as in 1e-6/K, µm/(m·K) and 10^-6 °C^-1."""
    text = re.sub(r"/\(?m[ *]+([^)]+)\)?$", r"/m/\1", respelt(spelt).strip("[] ")).casefold()
    if change := re.fullmatch(_DEGREE, text.strip("()")):
        return Unit(spelt, TEMPERATURE, _KELVINS[change["degree"]])
    for found in filter(None, (re.fullmatch(pattern, text.strip("()")) for pattern in _PER_DEGREE)):
        power = re.fullmatch(r"[x*]? ?(?:1?e|10\^?)(-\d\d?)|1?", found["strain"])
        strain = Unit("", units.STRAIN, 10.0 ** int(power[1] or 0)) if power else unit_of(found["strain"])
        if strain and strain.kind == units.STRAIN:
            return Unit(spelt, EXPANSION, strain.factor / _KELVINS[found["degree"]])
    return None
