"""The check of a specimen as it is typed: each value, its magnitude, and then all together."""

import re
from typing import Any

from bondfit.datasets.reading.definitions import specimen_from, typed_values
from bondfit.datasets.strength_tests import bonded_area
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen, checked_value
from bondfit.support.errors import BondfitError

# What any bond test spans, from single fibres to plates: the least value with the unit that a smaller one suggests, and
# likewise the largest. The page fits nothing beyond them, so they are far wider than the strength models' ranges.
_MAGNITUDES = {
    "modulus_mpa": (1000, "GPa", 1.2e6, "psi, kPa or Pa"),
    "bond_length_mm": (0.005, "m", 20_000, "µm"),
    "thickness_mm": (0.003, "m", 40, "µm"),
    "width_mm": (0.3, "m", 3000, "µm"),
    "diameter_mm": (0.003, "m", 150, "µm"),
    "yield_mpa": (10, "GPa", 10_000, "psi or kPa"),
    "tensile_strength_mpa": (10, "GPa", 10_000, "psi or kPa"),
}
# Only a single fibre is tested on a shorter joint than this.
_SHORTEST_MM, _THICKEST_FIBRE_MM2 = 2.0, 0.2
_LEAST_STRESS_MPA, _MOST_STRESS_MPA = 0.02, 200.0  # of the mean bond stress at a peak


def specimen_check(values: dict[str, Any], *, whole: bool, peak_load_n: float | None = None) -> dict[str, Any]:
    """The `problem` that a fit would have with these values, if any, and the `keys` that it concerns."""
    problems, numbers = {}, {}
    for key in (key for key in values if key in SPECIMEN_KEYS):
        try:
            numbers[key] = checked_value(key, typed_values({key: values[key]})[key])
        except BondfitError as error:
            problems[key] = str(error)
    problems = _wrong_magnitudes(numbers) | problems
    if problems:
        return {"problem": " ".join(dict.fromkeys(problems.values())), "keys": list(problems)}
    try:
        specimen = specimen_from(values) if whole else None
    except BondfitError as error:
        # Values that are wrong only together are those whose keys the error names.
        return {"problem": str(error), "keys": [key for key in values if key in re.findall(r"\w+", str(error))]}
    if specimen and peak_load_n is not None and (problem := _wrong_peak(specimen, peak_load_n)):
        return {"problem": problem, "keys": ["peak"]}
    return {"problem": None, "keys": []}


def _wrong_peak(specimen: Specimen, load_n: float) -> str | None:
    stress = load_n / specimen.laps / bonded_area(specimen)
    if specimen.stress_unit != "MPa" or _LEAST_STRESS_MPA <= stress <= _MOST_STRESS_MPA:
        return None
    return f"The peak gives a mean bond stress of {stress:.3g} MPa. Check whether it is in N or in kN."


def _wrong_magnitudes(numbers: dict[str, Any]) -> dict[str, str]:
    """A message for each key whose value is in another unit, or in another's place."""
    length, modulus = numbers.get("bond_length_mm"), numbers.get("modulus_mpa")
    if length and modulus and length > max(modulus, _MAGNITUDES["modulus_mpa"][0]):
        swapped = "modulus_mpa is smaller than bond_length_mm. Check that they are not swapped, and their units."
        return dict.fromkeys(("modulus_mpa", "bond_length_mm"), swapped)
    area = numbers.get("area_mm2") or numbers.get("diameter_mm", 0.0) ** 2
    is_fibre = "thickness_mm" not in numbers and area <= _THICKEST_FIBRE_MM2
    found = {}
    for key in (key for key in _MAGNITUDES if key in numbers):
        least, smaller_unit, most, larger_unit = _MAGNITUDES[key]
        if key == "bond_length_mm" and not is_fibre:
            least = _SHORTEST_MM
        if numbers[key] < least:
            found[key] = f"{key} is {numbers[key]:g}, which is far too small. Is it in {smaller_unit}?"
        elif numbers[key] > most:
            found[key] = f"{key} is {numbers[key]:g}, which is far too large. Is it in {larger_unit}?"
    return found
