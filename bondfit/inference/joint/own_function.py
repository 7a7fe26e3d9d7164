"""A user's own function as the laws that a fit may reach. The solver and the results see only its polyline."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.inference.joint.descent import by_differences, descend
from bondfit.inference.joint.space import Constraints
from bondfit.inference.results.parts import OwnLaw
from bondfit.solver.checks import finite_number
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

_KNOTS = np.linspace(0.0, 1.0, 65)[1:] ** 2.5
_BEYOND = 1.5  # the polyline reaches this multiple of the largest slip
# A parameter keeps its sign. Its logarithm may move this far from the start, and is believed to lie this near it.
_RANGE, _SPREAD = 7.0, 2.0


@dataclass(frozen=True)
class OwnFunction:
    function: Callable[..., Any]
    start: dict[str, float]

    @classmethod
    def of(cls, function: Callable[..., Any], start: Mapping[str, float] | None, asked: Constraints) -> "OwnFunction":
        """Parameters follow the slip. Their defaults are the start, unless one is given."""
        try:
            arguments = list(inspect.signature(function).parameters.values())[1:]
        except (TypeError, ValueError):
            arguments = []
        defaults = {one.name: one.default for one in arguments if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}
        if not defaults or not isinstance(start, Mapping | None):
            raise BondfitError("Write the law as f(slip, a, b), and give a start such as start={'a': 2, 'b': 0.1}.")
        for name in sorted({*(start or ()), *asked.names} - defaults.keys()):
            raise unknown_name("parameter", name, defaults)
        values = {**defaults, **(start or {}), **asked.fixed}
        if missing := [name for name, value in values.items() if value is inspect.Parameter.empty]:
            raise BondfitError(f"The law's function lacks a start for {', '.join(missing)}. Give it in start=.")
        values = {name: finite_number(f"The start of {name}", value) for name, value in values.items()}
        if zero := [name for name, value in values.items() if not value and name not in asked.fixed]:
            raise BondfitError(f"The start of {zero[0]} sets its size and sign, so it cannot be 0. Give a small value.")
        return cls(function, values)

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", "function"))

    def stresses(self, slips: Array, parameters: Mapping[str, float]) -> Array:
        """A function that takes one slip at a time serves too."""
        with np.errstate(all="ignore"):
            try:
                return np.asarray(self.function(slips.copy(), **parameters), float).reshape(slips.shape)
            except Exception:
                return np.array([self.function(slip, **parameters) for slip in slips.tolist()], float).reshape(-1)

    def check(self, slips: Array) -> None:
        try:
            stresses = self.stresses(slips, self.start)
        except Exception as error:
            raise BondfitError(f"The function {self.name} fails at its start: {error!r}. Correct it.") from error
        if stresses.shape != slips.shape or not np.isfinite(stresses).all() or not stresses.any():
            raise BondfitError(f"At its start, {self.name} must give one finite stress for each slip, not all zero.")
        if stresses.min() < 0:
            raise BondfitError(
                f"At its start, {self.name} is negative at a slip of {slips[np.argmax(stresses < 0)]:.3g} mm. A bond "
                "stress cannot be: limit it with numpy.maximum(..., 0)."
            )


class OwnSpace:
    family = MULTILINEAR

    def __init__(self, own: OwnFunction, constraints: Constraints, reach_mm: float) -> None:
        self.own, self.knots = own, _BEYOND * reach_mm * _KNOTS
        own.check(self.knots[self.knots <= reach_mm])
        self.free = [name for name in own.start if name not in constraints.fixed]
        self.size, starts = len(self.free), np.array([own.start[name] for name in self.free])
        self.signs, self.usual = np.sign(starts), np.log(np.abs(starts))
        ends = np.sort((self.signs * np.exp(self.usual + np.array([[-_RANGE], [_RANGE]]))).reshape(2, -1), axis=0)
        for column, name in enumerate(self.free):
            low, high = constraints.bounds.get(name, (None, None))
            ends[:, column] = ends[:, column].clip(
                -math.inf if low is None else low, math.inf if high is None else high
            )
            if not (ends[:, column] * self.signs[column] > 0).all() or ends[0, column] >= ends[1, column]:
                raise BondfitError(f"The bounds on {name} do not hold its start. Change one of them.")
        self.low, self.high = np.sort(np.log(np.abs(ends)), axis=0)
        self.start = ((self.usual - self.low) / (self.high - self.low)).clip(0.0, 1.0)

    def parameters(self, coordinates: Array) -> dict[str, Array]:
        """A column for each."""
        free = self.signs * np.exp(self.low + coordinates * (self.high - self.low))
        held = {name: np.full(len(coordinates), value) for name, value in self.own.start.items()}
        return held | dict(zip(self.free, free.T, strict=True))

    def law_at(self, coordinates: Array) -> OwnLaw:
        return OwnLaw(self.own.name, {name: float(one[0]) for name, one in self.parameters(coordinates[None]).items()})

    def values(self, coordinates: Array) -> Array:
        """Away from the start, what is negative or undefined counts as no stress, which the fit then avoids."""
        columns, stresses = self.parameters(coordinates), np.zeros((len(coordinates), len(self.knots)))
        for row in range(len(coordinates)):
            try:
                stresses[row] = self.own.stresses(self.knots, {name: float(one[row]) for name, one in columns.items()})
            except (ArithmeticError, ValueError):
                continue
            except Exception as error:
                at = ", ".join(f"{name} = {one[row]:.4g}" for name, one in columns.items())
                raise BondfitError(
                    f"The function {self.own.name} fails at {at}: {error!r}. Correct it, or limit them with bounds=."
                ) from error
        stresses = np.nan_to_num(stresses, nan=0.0, posinf=0.0, neginf=0.0).clip(0.0, 1e7)
        stresses[:, 0] += 1e-9 * (stresses.max(axis=1) + 1e-3)  # a law needs some stiffness
        return np.hstack([np.tile(self.knots, (len(coordinates), 1)), stresses])

    def coordinates(self, values: Array) -> Array:
        def nearest(slips: Array, stresses: Array) -> Array:
            wanted = np.interp(self.knots, slips, stresses)
            misses = by_differences(lambda rows: (self.values(rows)[:, len(wanted) :] - wanted) / wanted.max())
            return descend(misses, self.start).coordinates

        return np.array([nearest(*polyline) for polyline in zip(*MULTILINEAR.polyline(values, False), strict=True)])

    def prior(self, coordinates: Array, values: Array) -> Array:
        return np.asarray((self.low + coordinates * (self.high - self.low) - self.usual) / _SPREAD)
