"""Tables of peak loads, which may add key points and their scatter."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.failure_modes import stated_limit, stated_mode
from bondfit.datasets.reading.columns import OwnColumns, keyed_table, own_columns
from bondfit.datasets.reading.definitions import specimen_from
from bondfit.datasets.reading.frames import Tabular, source_from
from bondfit.datasets.reading.source import name_of
from bondfit.datasets.strength_tests import load_of, strength_table
from bondfit.solver.checks import positive_number
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError, about

KEY_POINTS = ("elastic_slip_mm", "elastic_load_n", "peak_slip_mm", "load_n")
USUAL_SCATTER = (0.15, 0.10, 0.10, 0.03)  # of each, as a coefficient of variation, where none is stated
_SCATTERS = {f"{key.rpartition('_')[0]}_cov": key for key in KEY_POINTS}
_TEXTS = ("series", "name")
ALL = "all"  # the series of a row that names none


class PeakRow(NamedTuple):
    name: str
    series: str
    specimen: Specimen
    load_n: float
    """Of all laps together."""
    points: dict[str, float]
    """Any of the other KEY_POINTS."""
    scatter: dict[str, float]
    """As stated."""
    columns: OwnColumns

    @property
    def limited_by(self) -> Limit | None:
        """As its failure mode says or, without one, its reinforcement's strength. The bond would have carried more."""
        if stated_mode(self.columns):
            return stated_limit(self.columns)
        rupture, yielding, load = self.specimen.rupture_load, self.specimen.yield_load, self.load_n / self.specimen.laps
        return "rupture" if rupture and load >= rupture else "yield" if yielding and load >= yielding else None

    def scatter_of(self, key: str) -> float:
        return self.scatter.get(key, USUAL_SCATTER[KEY_POINTS.index(key)])


def read_peaks(
    table: "Tabular", columns: Mapping[str, str] | None = None, sheet: str | int | None = None
) -> tuple[list[PeakRow], list[str]]:
    """The rows, and what was passed over or assumed. As in any table of strengths, a load is one joint's."""
    source = source_from(table, "table of peaks", "a table's path or a DataFrame")
    with about(name_of(source)):
        rows, named = strength_table(source, columns or {}, sheet, (*KEY_POINTS[:-1], *_SCATTERS, *_TEXTS))
        cells, found = keyed_table(rows, named, (*_TEXTS, "group", "failure_mode")), []
        for line in rows.cells:
            with about(f"row {line}"):
                found.append(_row(cells.values(line), f"row {line}", own_columns(cells, rows, line)))
    laps = ["Each load is taken as one joint's, not as that of all laps."] * any(row.specimen.laps > 1 for row in found)
    return found, [*rows.notes, *laps]


def _row(values: dict[str, Any], name: str, columns: OwnColumns) -> PeakRow:
    name, series = values.pop("name", name), values.pop("series", None) or ALL
    points = {key: positive_number(key, values.pop(key)) for key in KEY_POINTS[:-1] if key in values}
    scatter = {key: positive_number(own, values.pop(own)) for own, key in _SCATTERS.items() if own in values}
    if max(scatter.values(), default=0.0) > 1.5:
        raise BondfitError("A scatter is a fraction, such as 0.12 for 12 %. Correct it, or head its column with (%).")
    columns |= {"failure_mode": mode} if (mode := values.pop("failure_mode", None)) else {}
    load, stress, _ = (values.pop(key, "") for key in ("load_n", "bond_stress_mpa", "group"))
    specimen = specimen_from(values)
    points |= {key: specimen.laps * points[key] for key in ("elastic_load_n",) if key in points}
    return PeakRow(name, series, specimen, specimen.laps * load_of(load, stress, specimen), points, scatter, columns)
