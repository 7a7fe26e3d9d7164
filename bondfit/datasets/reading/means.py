"""The rows of a table of capacities that are means, although no known word gives them away."""

import re
from collections.abc import Iterator

import numpy as np

from bondfit.datasets.reading.cells import plain_number
from bondfit.datasets.reading.numbers import POINT, is_number, parse_number
from bondfit.datasets.reading.rows import Rows
from bondfit.support.arrays import Array

_LONGEST_SERIES, _FOOT_ROWS = 30, 5  # only the table's foot is compared with all its tests
_FRACTILE = re.compile(r"(characteristic|design)( value)?|[\d.,]+ ?%[ -]?(fractile|quantile|percentile)", re.IGNORECASE)


def only_tests(rows: Rows) -> Rows:
    """With a note of each other row."""
    return rows.without(dict.fromkeys(_summaries(rows), ""), "a mean, deviation or fractile")


def _summaries(rows: Rows) -> list[int]:
    """A test is often the rounded mean of its replicates by chance, so a row must also stand out from them."""
    numeric = [
        place for place in range(len(rows.headings)) if 2 * sum(map(is_number, rows.column(place))) > len(rows.cells)
    ]
    lines, mark = list(rows.cells), rows.decimal_mark(numeric) or POINT
    cells = np.array([[plain_number(cell, "%") for cell in row] for row in rows.cells.values()], dtype=object)
    values = np.vectorize(lambda cell: parse_number(cell, mark), otypes=[float])(cells)
    values[np.isinf(values)] = np.nan
    rounding = 0.51 * 10.0 ** -np.vectorize(lambda cell: len(cell.partition(mark)[2]))(cells)
    sure = {index for index, row in enumerate(cells) if _FRACTILE.fullmatch(row[0])}
    doubtful, tests = set[int](), list[int]()
    for index in range(len(lines)):
        above = tests[::-1] if index >= len(lines) - _FOOT_ROWS else tests[: -_LONGEST_SERIES - 1 : -1]
        for count, columns in _runs_summed_up(values[index], rounding[index], values[above]):
            by_numbers = count > 2 and columns > (1 if count == len(tests) else 2)
            (sure if by_numbers or _is_unnumbered(cells[index], cells[above[:count]]) else doubtful).add(index)
        tests += [index] * (index not in sure)
    # Or its label recurs, and only ever on such rows.
    labels = [tuple(cell for cell in row if not is_number(cell)) for row in cells]
    for label in {labels[index] for index in doubtful}:
        if len(alike := {index for index, own in enumerate(labels) if own == label}) > 1 and alike <= doubtful | sure:
            sure |= alike
    return [lines[index] for index in sorted(sure)] if tests else []


def _runs_summed_up(row: Array, rounding: Array, above: Array) -> Iterator[tuple[int, int]]:
    """Each number of tests, nearest first, whose mean or deviation the row holds, and how many columns show that."""
    if len(above) < 2:
        return
    counts, shifted = np.arange(1, len(above) + 1)[:, None], above - above[0]
    means = shifted.cumsum(axis=0) / counts
    variances = np.maximum((shifted**2).cumsum(axis=0) / counts - means**2, 0)
    for summary in (means + above[0], np.sqrt(variances), np.sqrt(variances * counts / np.maximum(counts - 1, 1))):
        tolerance = np.minimum(rounding, 0.02 * np.abs(summary)) + 1e-9 * np.abs(summary)
        # A gap, which is NaN, neither misses nor varies.
        misses, varies = np.abs(row - summary) > tolerance, (variances > 0) & np.isfinite(row)
        for last in np.flatnonzero(varies.any(axis=1) & ~misses.any(axis=1)).tolist():
            yield last + 1, int((varies[last] & (above[: last + 1] != row).all(axis=0)).sum())


def _is_unnumbered(row: Array, above: Array) -> bool:
    """The tests are called A1, A2 and A3, or in the first column 1, 2 and 3, and the row has no number there."""
    return any(
        not re.search(r"\d", own)
        and len(set(names)) == len(names)
        and all(re.search(r"\d", name) and (not is_number(name) or (name.isdecimal() and not place)) for name in names)
        for place, (own, names) in enumerate(zip(row, above.T, strict=True))
    )
