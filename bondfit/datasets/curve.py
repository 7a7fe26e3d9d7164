"""A load-slip record as the laboratory measured it."""

from dataclasses import dataclass

import numpy as np

from bondfit.datasets.reading.header import Column
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

FEWEST_POINTS = 6
_PLOTTED_POINTS = 1200


@dataclass(frozen=True)
class Origin:
    """The file that a curve was read from, and the columns and units chosen. Columns count from 1."""

    sha256: str
    columns: tuple[Column, ...]
    load_column: int
    slip_columns: tuple[int, ...]
    free_end_columns: tuple[int, ...]
    load_unit: str
    slip_unit: str
    machine_travel: bool
    """Whether the slip column is the crosshead's, by its name."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Recorded displacement (mm) and machine load (N), in the order recorded."""

    slip_mm: Array
    load_n: Array
    free_end_slip_mm: Array | None = None
    name: str = "curve"
    warnings: tuple[str, ...] = ()
    """What the reader assumed."""
    repairs: tuple[str, ...] = ()
    """What the reader changed, such as units and signs."""
    origin: Origin | None = None

    def __post_init__(self) -> None:
        for field in ("slip_mm", "load_n", "free_end_slip_mm"):
            if field == "free_end_slip_mm" and self.free_end_slip_mm is None:
                continue
            try:
                values = np.array(getattr(self, field), dtype=float)
            except (TypeError, ValueError) as error:
                raise BondfitError(f"{field} must be a list of numbers.") from error
            object.__setattr__(self, field, values)
            if values.ndim != 1 or len(values) != len(self.slip_mm):
                raise BondfitError("Slips and loads must be flat lists of the same length.")
            if not (np.abs(values) < 1e15).all():
                raise BondfitError(f"{field} holds a missing, infinite or absurdly large value. Remove those points.")
        if len(self.slip_mm) < FEWEST_POINTS:
            raise BondfitError(
                f"The curve has {len(self.slip_mm)} points and a fit needs at least {FEWEST_POINTS}. "
                "With key points alone, use fit-points."
            )

    def thinned(self) -> tuple[Array, Array]:
        """Slips and loads few enough to plot, keeping the lowest and highest load of each stretch."""
        stretch = -(-2 * len(self.load_n) // _PLOTTED_POINTS)
        if stretch <= 2:
            return self.slip_mm, self.load_n
        loads = np.pad(self.load_n, (0, -len(self.load_n) % stretch), mode="edge").reshape(-1, stretch)
        starts = stretch * np.arange(len(loads))
        kept = np.union1d(starts + loads.argmin(axis=1), starts + loads.argmax(axis=1))
        return self.slip_mm[kept], self.load_n[kept]
