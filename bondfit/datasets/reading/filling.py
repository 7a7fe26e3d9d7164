"""What a printed table says once for several rows: values over empty cells, and titles between the rows."""

import itertools
from collections.abc import Collection
from dataclasses import replace

from bondfit.datasets.reading.columns import Column
from bondfit.datasets.reading.keys import GEOMETRY, PLIES, REQUIRED, SECTIONS
from bondfit.datasets.reading.rows import Rows
from bondfit.solver.specimen import SPECIMEN_KEYS


def filled_down(rows: Rows, columns: list[Column], constants: Collection[str]) -> Rows:
    """Fill the columns that give a value only where it changes.

    An empty cell otherwise means that there is no such value. So an optional key is filled only in a table that
    leaves out required ones too.
    """
    keyed = [column for column in columns if column.key and column.key not in constants]
    sparse = [column for column in keyed if _is_sparse(rows.column(column.number - 1))]
    # In a table of both bars and strips, each row leaves the other's sizes empty.
    sections = [keys for keys in SECTIONS if {column.key for column in keyed}.issuperset(keys)]
    required = GEOMETRY if len(sections) < 2 else REQUIRED
    keys = {*required, "series", PLIES}
    if any(column.key in required for column in sparse):
        keys |= set(SPECIMEN_KEYS) - set(GEOMETRY)
    if not (sparse := [column for column in sparse if column.key in keys]):
        return rows
    cells, above = {}, [""] * len(rows.headings)
    for line, row in rows.cells.items():
        cells[line] = row.copy()
        for column in sparse:
            cells[line][column.number - 1] = row[column.number - 1] or above[column.number - 1]
        above = cells[line]
    note = f"Empty cells repeat the one above, in {', '.join(map(str, sparse))}."
    return replace(rows, cells=cells, notes=(*rows.notes, note))


def _is_sparse(cells: list[str]) -> bool:
    """A column that was written out in full has few gaps, and repeats its values."""
    repeats = any(cell and cell == below for cell, below in itertools.pairwise(cells))
    return bool(cells[0]) and not repeats and cells.count("") >= max(2, len(cells) / 3)


def with_titles_as_series(rows: Rows, columns: list[Column]) -> tuple[Rows, list[Column]]:
    """Where no column names the series, and every test stands under one of several titles."""
    above = {line: [title for at, title in rows.titles.items() if at < line] for line in rows.cells}
    series = {line: titles[-1] for line, titles in above.items() if titles}
    if any(column.key == "series" for column in columns) or len(series) < len(above) or len(set(series.values())) < 2:
        return rows, columns
    titled = replace(
        rows,
        headings=[*rows.headings, "Titles"],
        units=[*rows.units, ""],
        cells={line: [*row, series[line]] for line, row in rows.cells.items()},
        notes=(*rows.notes, "The titles between the rows name the series."),
    )
    return titled, [*columns, Column(len(titled.headings), "Titles", "series")]
