"""M5' model trees (Wang & Witten 1997) on logarithms, so that each rule is a power law."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bondfit.strength.learning.base import Regressor
from bondfit.support.arrays import Array


@dataclass(frozen=True)
class _Node:
    rows: int
    model: Array  # the intercept, then one slope per input
    error: float  # expected on new rows
    tested: frozenset[int]
    split: tuple[int, float, "_Node", "_Node"] | None = None


@dataclass(frozen=True)
class _Rule:
    low: Array
    high: Array
    model: Array
    rows: int


class M5Prime(Regressor):
    """Split for the largest fall in standard deviation, prune, and smooth each leaf towards the root."""

    needs_positive = True

    def __init__(self, fewest_rows: int = 4, smoothing: float = 15.0) -> None:
        self.fewest_rows, self.smoothing = fewest_rows, smoothing

    def equation(self) -> str:
        lines = []
        for rule in self.rules_:
            limits = [
                f"{name} > {math.exp(low):.5g}"
                for name, low in zip(self.names_, rule.low, strict=True)
                if low > -math.inf
            ]
            limits += [
                f"{name} <= {math.exp(high):.5g}"
                for name, high in zip(self.names_, rule.high, strict=True)
                if high < math.inf
            ]
            powers = [f"{name}**{power:.5g}" for name, power in zip(self.names_, rule.model[1:], strict=True) if power]
            product = " * ".join([f"{math.exp(rule.model[0]):.5g}", *powers])
            lines.append(f"if {' and '.join(limits) or 'True'}: y = {product}  # {rule.rows} rows")
        return "\n".join(lines)

    def _learn(self, inputs: Array, target: Array) -> None:
        root, open_end = (
            self._grow(np.log(inputs), np.log(target), 0.05 * np.log(target).std()),
            np.full(inputs.shape[1], math.inf),
        )
        self.rules_ = list(self._rules(root, -open_end, open_end))

    def _answer(self, inputs: Array) -> Array:
        logs, answer = np.log(inputs), np.empty(len(inputs))
        for rule in self.rules_:
            rows = ((logs > rule.low) & (logs <= rule.high)).all(axis=1)
            answer[rows] = np.exp(rule.model[0] + logs[rows] @ rule.model[1:])
        return answer

    def _grow(self, x: Array, y: Array, settled: float) -> _Node:
        split = (
            _best_split(x, y, max(self.fewest_rows // 2, 1))
            if len(y) >= self.fewest_rows and y.std() > settled
            else None
        )
        if split is None:
            return _Node(len(y), *_linear_model(x, y, frozenset()), frozenset())
        column, threshold = split
        left, right = (
            self._grow(x[side], y[side], settled) for side in (x[:, column] <= threshold, x[:, column] > threshold)
        )
        # A node's model may use only what its subtree tests.
        tested = left.tested | right.tested | {column}
        model, error = _linear_model(x, y, tested)
        below = (left.rows * left.error + right.rows * right.error) / len(y)
        return _Node(
            len(y),
            model,
            min(error, below),
            tested,
            None if error <= below + 1e-9 else (column, threshold, left, right),
        )

    def _rules(self, node: _Node, low: Array, high: Array) -> Iterator[_Rule]:
        if node.split is None:
            yield _Rule(low, high, node.model, node.rows)
            return
        column, threshold, left, right = node.split
        here = np.arange(len(low)) == column
        for child, limits in (
            (left, (low, np.where(here, threshold, high))),
            (right, (np.where(here, threshold, low), high)),
        ):
            for rule in self._rules(child, *limits):
                smoothed = (child.rows * rule.model + self.smoothing * node.model) / (child.rows + self.smoothing)
                yield _Rule(rule.low, rule.high, smoothed, rule.rows)


def _best_split(x: Array, y: Array, fewest: int) -> tuple[int, float] | None:
    best, split, counts = math.inf, None, np.arange(1, len(y))
    for column in range(x.shape[1]):
        order = np.argsort(x[:, column], kind="stable")
        values, sums, squares = x[order, column], np.cumsum(y[order]), np.cumsum(y[order] ** 2)
        # Rows times standard deviation, on either side of each gap.
        left = np.sqrt(np.maximum(counts * squares[:-1] - sums[:-1] ** 2, 0))
        right = np.sqrt(np.maximum(counts[::-1] * (squares[-1] - squares[:-1]) - (sums[-1] - sums[:-1]) ** 2, 0))
        costs = np.where(
            (np.diff(values) > 1e-9) & (counts >= fewest) & (counts[::-1] >= fewest), left + right, math.inf
        )
        if costs[gap := int(costs.argmin())] < best:
            best, split = costs[gap], (column, float(values[gap : gap + 2].mean()))
    return split


def _linear_model(x: Array, y: Array, columns: frozenset[int]) -> tuple[Array, float]:
    """Least squares, dropping inputs while that lowers the mean absolute error times (n + v) / (n - v)."""

    def solved(kept: frozenset[int]) -> tuple[float, list[int], Array]:
        design, model = np.column_stack([np.ones(len(y)), x[:, sorted(kept)]]), np.zeros(x.shape[1] + 1)
        solution, _, rank, _ = np.linalg.lstsq(design, y)
        model[[0, *(column + 1 for column in sorted(kept))]] = solution
        rows, size = design.shape
        usable = rows > size == rank or not kept
        return (
            (
                np.abs(design @ solution - y).mean() * (rows + size) / max(rows - size, 1) + 1e-12 * size
                if usable
                else math.inf
            ),
            sorted(kept),
            model,
        )

    error, kept, model = solved(columns)
    while (
        kept
        and (fewer := min((solved(frozenset(kept) - {one}) for one in kept), key=lambda found: found[0]))[0] <= error
    ):
        error, kept, model = fewer
    return model, float(error)
