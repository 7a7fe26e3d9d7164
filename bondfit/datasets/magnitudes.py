"""A specimen's values that can only be in another unit, or in another's place."""

import math
from typing import Any

from bondfit.solver.specimen import PULL_PULL

# What any bond test spans, from single fibres to plates: the least value with the unit that a smaller one suggests, and
# likewise the largest. Nothing beyond them is used, so they are far wider than the strength models' ranges.
_MAGNITUDES = {
    "modulus_mpa": (1000, "GPa", 1.2e6, "psi, kPa or Pa"),
    "bond_length_mm": (0.005, "m", 20_000, "µm"),
    "thickness_mm": (0.003, "m", 40, "µm"),
    "width_mm": (0.3, "m", 3000, "µm"),
    "diameter_mm": (0.003, "m", 150, "µm"),
    "yield_mpa": (10, "GPa", 10_000, "psi or kPa"),
    "tensile_strength_mpa": (10, "GPa", 10_000, "psi or kPa"),
    "temperature_change_k": (0, "", 1200, "a unit other than K"),
    "mismatch_strain": (0, "", 0.03, "microstrain or per cent"),
}
# Only a single fibre is tested on a shorter joint than this.
_SHORTEST_MM, _THICKEST_FIBRE_MM2 = 2.0, 0.2
_LEAST_SUBSTRATE = 0.02  # of the reinforcement's axial stiffness, where the substrate is pulled


def wrong_magnitudes(numbers: dict[str, Any]) -> dict[str, str]:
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
        if abs(numbers[key]) < least:
            found[key] = f"{key} is {numbers[key]:g}, which is far too small. Is it in {smaller_unit}?"
        elif abs(numbers[key]) > most:
            found[key] = f"{key} is {numbers[key]:g}, which is far too large. Is it in {larger_unit}?"
    return found or _wrong_substrate(numbers)


def _wrong_substrate(numbers: dict[str, Any]) -> dict[str, str]:
    strip = numbers.get("thickness_mm", 0.0) * numbers.get("width_mm", 0.0)
    area = numbers.get("area_mm2") or strip or math.pi / 4 * numbers.get("diameter_mm", 0.0) ** 2
    least = _LEAST_SUBSTRATE * numbers.get("modulus_mpa", 0.0) * area
    key = "substrate_stiffness_n"
    if numbers.get("substrate_loading") != PULL_PULL or numbers.get(key, math.inf) >= least:
        return {}
    return {key: f"{key} is {numbers[key]:g}, far below the reinforcement's. Is it in kN or MN, or only a modulus?"}
