"""What a printed table says once for several rows: values over empty cells, titles between rows, and footnotes."""

import itertools
import re
from collections.abc import Collection
from dataclasses import replace

from bondfit.datasets.failure_modes import limit_in
from bondfit.datasets.reading.cells import footnote_in, marks_in
from bondfit.datasets.reading.columns import Column
from bondfit.datasets.reading.keys import GEOMETRY, LOAD, PLIES, REQUIRED, SECTIONS, STRESS
from bondfit.datasets.reading.rows import Rows, in_rows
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


def left_empty(rows: Rows, columns: list[Column], constants: Collection[str]) -> list[str]:
    """A note of the optional columns that look like merged cells saved as text."""
    optional = {*SPECIMEN_KEYS, "series"} - {*GEOMETRY, *constants}
    names = [str(one) for one in columns if one.key in optional and _is_sparse(rows.column(one.number - 1))]
    remedy = "Write 'ditto' where the cell above holds too."
    return [f"Empty cells give no value, in {', '.join(names)}. {remedy}"] if names else []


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
    return _with_column(rows, columns, "series", series, "The titles between the rows name the series.")


def with_footnotes_as_modes(rows: Rows, columns: list[Column]) -> tuple[Rows, list[Column]]:
    """Where no column gives the modes, and a footnote or a remark says that the reinforcement broke or yielded."""
    if any(column.key == "failure_mode" for column in columns):
        return rows, columns
    footnotes, modes = dict(filter(None, map(footnote_in, rows.titles.values()))), {}
    for column in (column for column in columns if column.key in ("name", LOAD, STRESS)):
        for line, cell in zip(rows.cells, rows.column(column.number - 1), strict=True):
            remarks = [footnotes[mark] for mark in marks_in(cell) & footnotes.keys()] + re.findall(r"\((.+)\)", cell)
            if mode := next(filter(limit_in, remarks), None):
                modes[line] = mode
    note = f"A footnote or a remark gives the failure mode of {in_rows(modes)}."
    return _with_column(rows, columns, "failure_mode", modes, note) if modes else (rows, columns)


def _with_column(
    rows: Rows, columns: list[Column], key: str, cells: dict[int, str], note: str
) -> tuple[Rows, list[Column]]:
    wider = replace(
        rows,
        headings=[*rows.headings, key],
        units=[*rows.units, ""],
        cells={line: [*row, cells.get(line, "")] for line, row in rows.cells.items()},
        notes=(*rows.notes, note),
    )
    return wider, [*columns, Column(len(wider.headings), key, key)]
