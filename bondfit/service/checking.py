"""The check of a specimen as it is typed: each value, its magnitude, and then all together."""

import re
from typing import Any

from bondfit.datasets.magnitudes import wrong_magnitudes
from bondfit.datasets.reading.definitions import specimen_from, typed_values
from bondfit.datasets.strength_tests import bonded_area
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen, checked_value
from bondfit.support.errors import BondfitError

_LEAST_STRESS_MPA, _MOST_STRESS_MPA = 0.02, 200.0  # of the mean bond stress at a peak


def specimen_check(values: dict[str, Any], *, whole: bool, peak_load_n: float | None = None) -> dict[str, Any]:
    """The `problem` that a fit would have with these values, if any, and the `keys` that it concerns."""
    problems, numbers = {}, {}
    for key in (key for key in values if key in SPECIMEN_KEYS):
        try:
            numbers[key] = checked_value(key, typed_values({key: values[key]})[key])
        except BondfitError as error:
            problems[key] = str(error)
    problems = wrong_magnitudes(numbers) | problems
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
