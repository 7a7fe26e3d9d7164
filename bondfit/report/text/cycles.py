"""A test's cycles of unloading and reloading, as a table."""

from collections.abc import Sequence
from typing import Any

from bondfit.datasets.cleaning.cycles import Cycle
from bondfit.report.text.labels import rounded

CYCLE_HEADINGS = ("Cycle", "Slip (mm)", "Load (N)", "Stiffness (N/mm)", "Residual slip (mm)", "Dissipated (N mm)")


def cycle_rows(cycles: Sequence[Cycle]) -> list[dict[str, Any]]:
    return [{"cycle": number, **vars(cycle)} for number, cycle in enumerate(cycles, start=1)]


def cycle_cells(cycles: Sequence[Cycle]) -> list[list[str]]:
    """A dash stands for what the record does not show."""
    rows = (
        (number, one.slip_mm, one.load_n, one.stiffness_n_per_mm, one.residual_slip_mm, one.dissipated_energy_n_mm)
        for number, one in enumerate(cycles, start=1)
    )
    return [["-" if value is None else rounded(value) for value in row] for row in rows]


def cycle_lines(cycles: Sequence[Cycle]) -> list[str]:
    table = [CYCLE_HEADINGS, *cycle_cells(cycles)] if cycles else []
    return ["".join(text.rjust(len(name) + 2) for text, name in zip(row, CYCLE_HEADINGS, strict=True)) for row in table]
