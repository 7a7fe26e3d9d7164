"""Tables of peak loads, which may add key points and their scatter."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.failure_modes import stated_kind, stated_limit, unknown_mode_notes
from bondfit.datasets.reading.columns import OwnColumns
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.frames import Tabular, source_from
from bondfit.datasets.reading.keys import KEY_POINTS as KEY_POINTS
from bondfit.datasets.reading.keys import SCATTER_KEYS
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.rows import REMARKS
from bondfit.datasets.reading.source import name_of
from bondfit.datasets.reading.specimens import SpecimenTable
from bondfit.datasets.reading.values import Row
from bondfit.datasets.strength_tests import specimen_and_load, table_of_loads
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import about

USUAL_SCATTER = (0.15, 0.10, 0.10, 0.03)  # of each of the KEY_POINTS, as a coefficient of variation, if none is stated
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
        if stated_kind(self.columns):
            return stated_limit(self.columns)
        rupture, yielding, load = self.specimen.rupture_load, self.specimen.yield_load, self.load_n / self.specimen.laps
        return "rupture" if rupture and load >= rupture else "yield" if yielding and load >= yielding else None

    def scatter_of(self, key: str) -> float:
        return self.scatter.get(key, USUAL_SCATTER[KEY_POINTS.index(key)])


def read_peaks(
    table: "Tabular",
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    specimen: Mapping[str, Any] | None = None,
) -> tuple[list[PeakRow], list[str]]:
    """The rows, and what was passed over or assumed. As in any table of strengths, a load is one joint's."""
    source = source_from(table, "table of peaks", "a table's path or a DataFrame")
    with about(name_of(source)):
        read = table_of_loads(source, "peaks", columns, sheet, specimen)
        found = list(map(peak_row, read.rows))
    laps = ["Each load is taken as one joint's, not as that of all laps."] * any(row.specimen.laps > 1 for row in found)
    return found, [*read.notes, *laps, *_pooled(read), *unknown_mode_notes(row.columns for row in found)]


def peak_row(row: Row) -> PeakRow:
    """Of a row of a table of peak loads."""
    (specimen, load), values = specimen_and_load(row), row.values
    points = {key: values[key] for key in KEY_POINTS[:-1] if key in values}
    points |= {key: specimen.laps * points[key] for key in ("elastic_load_n",) if key in points}
    return PeakRow(
        name=values.get("name", f"row {row.line}"),
        series=values.get("series") or ALL,
        specimen=specimen,
        load_n=specimen.laps * load,
        points=points,
        scatter={key: values[own] for key, own in SCATTER_KEYS.items() if own in values},
        columns=row.own | ({"failure_mode": values["failure_mode"]} if "failure_mode" in values else {}),
    )


def _pooled(table: SpecimenTable) -> list[str]:
    """A note of the columns that sort the rows into groups, where none names the series."""
    if any(column.key == "series" for column in table.columns):
        return []
    names = [
        str(column)
        for column in table.columns
        if column.key in (None, "group") and key_of(column.heading) not in ("", *REMARKS)
        if 1 < len(labels := {row.cells[column.number - 1] for row in table.rows}) <= len(table.rows) / 2
        and not any(map(is_number, labels))
    ]
    remedy = "If that tells series apart, head it 'series', or give --column series=HEADING."
    return [f"All rows are one series, although they differ in {' and '.join(names)}. {remedy}"] if names else []
