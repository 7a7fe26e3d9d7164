"""A test's cycles of unloading and reloading, as a table."""

from collections.abc import Sequence
from typing import Any

from bondfit.datasets.cleaning.cycles import Cycle
from bondfit.report.text.labels import rounded
from bondfit.report.text.strains import spread_over

_MOST_SHOWN = 10
CYCLE_HEADINGS = ("Cycle", "Slip (mm)", "Load (N)", "Stiffness (N/mm)", "Residual slip (mm)", "Dissipated (N mm)")


def cycle_rows(cycles: Sequence[Cycle]) -> list[dict[str, Any]]:
    return [{"cycle": number, **vars(cycle)} for number, cycle in enumerate(cycles, start=1)]


def cycle_cells(cycles: Sequence[Cycle]) -> list[list[str]]:
    """Of a few, from the first to the last. A dash stands for what the record does not show."""
    cells = []
    for place in spread_over(len(cycles), _MOST_SHOWN) if cycles else ():
        one = cycles[place]
        values = one.slip_mm, one.load_n, one.stiffness_n_per_mm, one.residual_slip_mm, one.dissipated_energy_n_mm
        cells.append([str(place + 1), *("-" if value is None else rounded(value) for value in values)])
    return cells


def cycle_note(cycles: Sequence[Cycle]) -> str:
    shown = f"These are {_MOST_SHOWN} of {len(cycles)} cycles. The workbook and the saved tables hold them all."
    return shown if len(cycles) > _MOST_SHOWN else ""


def cycle_lines(cycles: Sequence[Cycle]) -> list[str]:
    table = [CYCLE_HEADINGS, *cycle_cells(cycles)] if cycles else []
    lines = [
        "".join(text.rjust(len(name) + 2) for text, name in zip(row, CYCLE_HEADINGS, strict=True)) for row in table
    ]
    return [*lines, f"  {note}"] if (note := cycle_note(cycles)) else lines
