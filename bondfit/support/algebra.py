"""Small symmetric systems inside kernels, where a call to LAPACK would cost more than the work."""

import math

from bondfit.support.arrays import Array
from bondfit.support.compiled import inlined


@inlined
def dot(first: Array, second: Array) -> float:
    """Over the length of the first."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@inlined
def substitute(root: Array, values: Array) -> None:
    """Divide by a lower triangle, in place."""
    for i in range(len(values)):
        values[i] = (values[i] - dot(values[:i], root[i])) / root[i, i]


@inlined
def factorise(matrix: Array, floor: float, size: int) -> None:
    """Cholesky's lower triangle, in place. Round-off cannot take a pivot below `floor`."""
    for i in range(size):
        row = matrix[i, :i]
        substitute(matrix, row)
        matrix[i, i] = math.sqrt(max(matrix[i, i] - dot(row, row), floor))


@inlined
def solve(matrix: Array, floor: float, values: Array) -> None:
    """In place, leaving the matrix factorised."""
    factorise(matrix, floor, len(values))
    substitute(matrix, values)
    for i in range(len(values) - 1, -1, -1):
        values[i] /= matrix[i, i]
        for j in range(i):
            values[j] -= matrix[i, j] * values[i]
