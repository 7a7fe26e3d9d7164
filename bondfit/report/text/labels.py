"""The words, units and rounding that figures, tables and summaries share."""

import math

STRESS_HEADINGS = {"MPa": "stress_mpa", "N/mm": "stress_n_per_mm"}
# What a curve's loads are: the name, the unit and the heading of a column.
LOADS = {
    "force": ("load", "N", "load_n"),
    "bond-stress": ("mean bond stress", "MPa", "bond_stress_mpa"),
    "bond-flow": ("mean bond flow", "N/mm", "shear_flow_n_per_mm"),
    "axial-stress": ("axial stress", "MPa", "axial_stress_mpa"),
    "strain": ("strain", "mm/mm", "strain"),
}

# A status judges the recomputed curve. How well the law is known is for the intervals to say.
VERDICTS = {"good": "Good match", "poor": "Poor fit", "error": "Error"}
GOOD_MEANS = "the curve is matched; the intervals say how well that fixes the law"

_GREEK = {"tau": "τ", "alpha": "α", "beta": "β"}


def rounded(value: float, digits: int = 4, zeros: bool = False) -> str:
    """To significant digits, with or without trailing `zeros`. A large number is written out."""
    text = f"{value:{'#' * zeros}.{digits}g}"
    return f"{value:.0f}" if "e+" in text else text.rstrip(".")


def span_text(low: float | None, high: float | None, joint: str = " to ") -> str:
    """An interval to three digits, or four where its ends would look alike. Empty where there is none."""
    if low is None or high is None or not math.isfinite(high - low):
        return ""
    return joint.join(rounded(end, 4 if high - low < 0.02 * high else 3, zeros=True) for end in (low, high))


def symbol_of(parameter: str) -> tuple[str, str]:
    """The letter and the subscript of a law's parameter."""
    letter, _, index = parameter.partition("_")
    return _GREEK.get(letter, letter), index


def plain_symbol(parameter: str) -> str:
    """For text that has no subscripts."""
    return "_".join(filter(None, symbol_of(parameter)))
