"""The rows of a table of peak loads, sorted into series for a study."""

import collections
from collections.abc import Sequence

from bondfit.datasets.peaks import ALL, PeakRow
from bondfit.inference.population.studies import Question


def rows_for_study(
    rows: Sequence[PeakRow], reference: str | None, against: str | None
) -> tuple[list[PeakRow], Question]:
    """Return the rows in the series that are to be fitted, and the question, checked against them."""
    asked = Question(None, against)
    rows = [row._replace(columns=asked.columns_of(row.columns, row.specimen)) for row in rows]
    if against := asked.checked((row.name, row.series, row.columns) for row in rows).against:
        rows = _by_condition(rows, against)
    return rows, Question(reference, against).checked((row.name, row.series, row.columns) for row in rows)


def _by_condition(rows: Sequence[PeakRow], column: str) -> list[PeakRow]:
    """A series has one law, so one that runs through the column becomes a series for each value."""
    values = collections.defaultdict(set)
    for row in rows:
        values[row.series.casefold()].add(row.columns[column])
    return [
        row._replace(series=f"{row.series}, " * (row.series != ALL) + f"{column} {row.columns[column]:.15g}")
        if len(values[row.series.casefold()]) > 1
        else row
        for row in rows
    ]
