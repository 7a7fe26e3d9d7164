"""A strain check in words and tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bondfit.inference.results.parts import StrainCheck
from bondfit.report.text.labels import rounded
from bondfit.support.arrays import Array

MICROSTRAIN = 1e-6
DERIVED_SLIP = (
    "No slip was measured. Each slip given is derived: the fitted joint's, where it shows the measured strains."
)
_STATES, _TERMINAL_STATIONS = 5, 10


class State(NamedTuple):
    """The strains at one moment of the test, in microstrain; NaN is no reading."""

    load_n: float
    slip_mm: float
    measured: Array
    recomputed: Array
    profile: Array


def spread_over(count: int, most: int) -> list[int]:
    """Indices at even steps, from the first to the last."""
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def shown_states(check: StrainCheck) -> list[State]:
    """A few, from an early one to the last."""
    tables = [np.array(rows, dtype=float) / MICROSTRAIN for rows in (check.measured, check.recomputed, check.profile)]
    first = len(check.load_n) // 10
    rows = [first + step for step in spread_over(len(check.load_n) - first, _STATES)]
    return [State(check.load_n[row], check.slip_mm[row], *(table[row] for table in tables)) for row in rows]


def model_word(check: StrainCheck) -> str:
    """Only strains that the fit never saw are a prediction."""
    return "fitted" if check.fitted else "predicted"


def strain_sentences(check: StrainCheck, stress_unit: str) -> list[str]:
    stations, missing = len(check.position_mm), sum(row.count(None) for row in check.measured)
    where = f"{stations} station{'s' * (stations > 1)}"
    miss = f"by {check.nrmse:.1%} of the largest strain (RMS)"
    sentences = [
        f"The strains at {where} were part of the fit, so they are no independent check. It misses them {miss}."
        if check.fitted
        else f"The strains at {where} were kept out of the fit. Those predicted from the curve alone miss them {miss}."
    ]
    if missing:
        sentences[0] += f" Of {stations * len(check.measured)} readings, {missing} were missing or left out."
    if check.classical:
        peak = check.classical.peak_stress_mpa
        sentences.append(f"Differences between neighbouring gauges give a peak stress of {peak:.3g} {stress_unit}.")
    return sentences


def strain_lines(check: StrainCheck) -> list[str]:
    """For the terminal: some stations, at the highest load shown."""
    state = max(shown_states(check), key=lambda state: state.load_n)
    stations = spread_over(len(check.position_mm), _TERMINAL_STATIONS)
    rows = {"measured": state.measured, model_word(check): state.recomputed}
    return [
        f"  microstrain at {rounded(state.load_n, 5)} N",
        f"    {'position (mm)':<14}" + "".join(f"{rounded(check.position_mm[station]):>8}" for station in stations),
        *(
            f"    {name:<14}" + "".join(f"{values[station]:>z8.0f}" for station in stations).replace("nan", "  -")
            for name, values in rows.items()
        ),
    ]


def strain_rows(check: StrainCheck) -> Iterator[dict[str, float | None]]:
    """One for each load and station, in plain numbers."""
    for load, slip, *strains in zip(check.load_n, check.slip_mm, check.measured, check.recomputed, strict=True):
        for position, measured, recomputed in zip(check.position_mm, *strains, strict=True):
            yield {
                "load_n": load,
                "slip_mm": slip,
                "position_mm": position,
                "measured_strain": measured,
                "recomputed_strain": recomputed,
            }


def classical_rows(check: StrainCheck, stress_heading: str) -> Iterator[dict[str, float | None]]:
    """The law of each pair of neighbouring gauges."""
    if law := check.classical:
        for position, *pair in zip(law.position_mm, law.slip_mm, law.stress_mpa, strict=True):
            for slip, stress in zip(*pair, strict=True):
                yield {"position_mm": position, "slip_mm": slip, stress_heading: stress}
