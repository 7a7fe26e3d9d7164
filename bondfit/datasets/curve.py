"""A load-slip record as the laboratory measured it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bondfit.datasets.derived_slip import FEWEST_STATIONS, slip_as_read
from bondfit.datasets.reading.table import Column, Listed
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

FEWEST_POINTS = 6
_PLOTTED_POINTS = 1200
LOADED_END, FREE_END = ENDS = "loaded-end", "free-end"
LOAD_KINDS = "force", "bond-stress", "bond-flow", "axial-stress", "strain"
FORCE, BOND_STRESS, BOND_FLOW, AXIAL_STRESS, STRAIN = LOAD_KINDS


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
    strain_columns: tuple[int, ...] = ()
    strains_unasked: bool = False
    """Whether the strain columns were found by their headings alone."""
    rows_after_test: int = 0
    """Those left out, in which the gauge or the machine has left the test."""
    tests: tuple[Listed, ...] = ()
    """All that the file holds."""
    assumed: tuple[str, ...] = ()
    """The reading options that neither the file nor the user stated."""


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
    slip_at: str = LOADED_END
    """Where `slip_mm` was measured: "loaded-end" or "free-end"."""
    free_end_load_n: Array | None = None
    """The loads at `free_end_slip_mm`, where those are a list of points of their own."""
    load_as: str = FORCE
    """Or a mean "bond-stress" or "axial-stress" (MPa), a "bond-flow" (N/mm) or a "strain", which a fit converts."""
    strains: Array | None = None
    """Plain numbers, with a row for each point and a column for each gauge; NaN is no reading."""
    strain_positions_mm: Array | None = None
    """From the loaded end."""
    over_range: bool = False
    """Whether the load went beyond its channel's range, so that the largest reading is only a lower bound."""
    slip_derived: bool = False
    """Whether no slip was measured, so that `slip_mm` only adds up the strains."""

    @classmethod
    def from_strains(
        cls, load_n: ArrayLike, strains: ArrayLike, positions_mm: ArrayLike, name: str = "curve"
    ) -> "Curve":
        """A record without a slip gauge: a row of plain strains for each load, at distances from the loaded end."""
        loads, readings = _checked("load_n", load_n), _checked("strains", strains)
        positions = _checked("positions_mm", positions_mm)
        if readings.shape != (len(loads), len(positions)):
            raise BondfitError("strains needs a row for each load, and a column for each of positions_mm.")
        if len(np.unique(positions)) < FEWEST_STATIONS:
            raise BondfitError(
                f"Without a slip, a fit needs strains at {FEWEST_STATIONS} or more places along the bond."
            )
        slips = slip_as_read(positions, readings)
        read = np.isfinite(slips)
        return cls(
            slips[read],
            loads[read],
            name=name,
            strains=readings[read],
            strain_positions_mm=positions,
            slip_derived=True,
        )

    def __post_init__(self) -> None:
        self._drop_masked_points()
        for field in ("slip_mm", "load_n", "free_end_slip_mm", "free_end_load_n", "strains", "strain_positions_mm"):
            if getattr(self, field) is not None or field in ("slip_mm", "load_n"):
                object.__setattr__(self, field, _checked(field, getattr(self, field)))
        for what, given, known in (("slip_at", self.slip_at, ENDS), ("load_as", self.load_as, LOAD_KINDS)):
            if given not in known:
                raise unknown_name(what, str(given), known)
        own_loads = self.load_n if self.free_end_load_n is None else self.free_end_load_n
        free_end = self.load_n if self.free_end_slip_mm is None else self.free_end_slip_mm
        if len(self.slip_mm) != len(self.load_n) or len(free_end) != len(own_loads):
            raise BondfitError("Slips and loads must be flat lists of the same length.")
        if self.free_end_slip_mm is not None and self.slip_at == FREE_END:
            raise BondfitError("Both slips are said to be the free end's. Leave out slip_at, or the second slip.")
        wanted = None if self.strain_positions_mm is None else (len(self.load_n), len(self.strain_positions_mm))
        if (None if self.strains is None else self.strains.shape) != wanted:
            raise BondfitError("strains needs a row for each point, and a column for each of strain_positions_mm.")
        if self.slip_derived and (
            self.strains is None or self.free_end_slip_mm is not None or self.slip_at == FREE_END
        ):
            raise BondfitError("A derived slip goes with strains and no other slip. Use Curve.from_strains.")
        if len(self.slip_mm) < FEWEST_POINTS:
            raise BondfitError(
                f"The curve has {len(self.slip_mm)} points and a fit needs at least {FEWEST_POINTS}. "
                "With key points alone, use fit-points."
            )

    def _drop_masked_points(self) -> None:
        """A point that a masked array hides is left out of every list that it belongs to."""
        free_end = ("free_end_slip_mm", "free_end_load_n")
        together: list[tuple[str, ...]] = [("slip_mm", "load_n", "free_end_slip_mm", "strains")]
        if self.free_end_load_n is not None:
            together = [("slip_mm", "load_n", "strains"), free_end]
        for fields in together:
            lists = {field: values for field in fields if (values := getattr(self, field)) is not None}
            masks = [values.mask for field, values in lists.items() if field != "strains" and np.ma.is_masked(values)]
            if not masks:
                continue
            if len({np.shape(values)[:1] for values in lists.values()}) > 1 or any(mask.ndim != 1 for mask in masks):
                raise BondfitError("Slips and loads must be flat lists of the same length.")
            hidden = np.any(masks, axis=0)
            for field, values in lists.items():
                object.__setattr__(self, field, np.ma.asarray(values)[~hidden])
            object.__setattr__(self, "repairs", (*self.repairs, f"Left out {hidden.sum()} masked points."))

    def __repr__(self) -> str:
        return f"<Curve {self.name!r}: {len(self.load_n)} points, to {self.slip_mm.max():.4g} mm at the {self.slip_at}>"

    def thinned(self) -> tuple[Array, Array]:
        """Slips and loads few enough to plot, keeping the lowest and highest load of each stretch."""
        stretch = -(-2 * len(self.load_n) // _PLOTTED_POINTS)
        if stretch <= 2:
            return self.slip_mm, self.load_n
        loads = np.pad(self.load_n, (0, -len(self.load_n) % stretch), mode="edge").reshape(-1, stretch)
        starts = stretch * np.arange(len(loads))
        kept = np.union1d(starts + loads.argmin(axis=1), starts + loads.argmax(axis=1))
        return self.slip_mm[kept], self.load_n[kept]


def _checked(field: str, given: object) -> Array:
    try:
        values = np.array(
            np.ma.filled(given.astype(float), np.nan) if isinstance(given, np.ma.MaskedArray) else given, float
        )
    except (TypeError, ValueError) as error:
        raise BondfitError(f"{field} must be a list of numbers.") from error
    if field == "strains":
        return np.where(np.abs(values) < 1e15, values, np.nan)
    if values.ndim != 1:
        raise BondfitError("Slips and loads must be flat lists of the same length.")
    if not (np.abs(values) < 1e15).all():
        raise BondfitError(f"{field} holds a missing, infinite or absurdly large value. Remove those points.")
    return values
