"""The rows of a table of peak loads, sorted into series for a study."""

import collections
import math
from collections.abc import Sequence

from bondfit.datasets.peaks import ALL, PeakRow
from bondfit.inference.population.levels import level_names
from bondfit.inference.population.readings import Test
from bondfit.inference.population.studies import Question
from bondfit.inference.results.study import PEAK_LOAD, in_full

_MOST_LOST = 0.25  # of a series' rows, to values whose rows give no law of their own
_ANOTHER_LENGTH = 1.1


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
    """A series has one law, so one that holds several levels, or runs through the column, is parted.

    Where the values have too few rows for a law each, it stays whole. Its trend is then that about its one law.
    """
    tests = [Test(row.series, row.columns, row.specimen, {PEAK_LOAD: math.log(row.load_n)}, {}, True) for row in rows]
    levels = level_names(tests, column)
    rows = _parted(rows, [level.removeprefix(f"{row.series}, ") for row, level in zip(rows, levels, strict=True)])
    return _parted(rows, [f"{column} {in_full(float(row.columns[column]))}" for row in rows])


def _parted(rows: Sequence[PeakRow], labels: Sequence[str]) -> list[PeakRow]:
    """With a series for each label, in those series that can be parted so."""
    parts = collections.defaultdict[str, dict[str, list[PeakRow]]](dict)
    for row, label in zip(rows, labels, strict=True):
        parts[row.series.casefold()].setdefault(label, []).append(row)
    parted = {series for series, own in parts.items() if _stand_alone(list(own.values()))}
    return [
        row._replace(series=label if row.series == ALL else f"{row.series}, {label}")
        if row.series.casefold() in parted
        else row
        for row, label in zip(rows, labels, strict=True)
    ]


def _stand_alone(parts: Sequence[Sequence[PeakRow]]) -> bool:
    lost = [part for part in parts if not _gives_a_law(part)]
    return len(parts) - len(lost) > 1 and sum(map(len, lost)) <= _MOST_LOST * sum(map(len, parts))


def _gives_a_law(rows: Sequence[PeakRow]) -> bool:
    lengths = [row.specimen.bond_length_mm for row in rows if not row.limited_by]
    return len(lengths) > 1 and (max(lengths) >= _ANOTHER_LENGTH * min(lengths) or any(row.points for row in rows))
