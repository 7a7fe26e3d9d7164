"""The laws a fit may reach, as a box of coordinates in which every point is a valid law."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from bondfit.inference.posterior.experience import LawRange
from bondfit.solver.checks import non_negative_number, positive_number
from bondfit.solver.families import Family, Role
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled
from bondfit.support.errors import BondfitError, unknown_name

Bounds = Mapping[str, tuple[float | None, float | None]]

# How far a parameter may stray from its scale when the user sets no bound, as factors.
_REACH = {Role.STRENGTH: (1e-3, 1e4), Role.SLIP: (1e-5, 1e3)}
# What is believed of a law beforehand. The logarithms of its strength and of its slips lie this near to the scales
# that the record sets; a narrow spike or a softening of metres is many deviations away.
_STRENGTH_SPREAD, _SLIP_SPREAD = 0.5, 1.3
# Means and deviations of ln(first slip / last slip), the plateau's share between them, tau_r / tau_m, and the power.
_RISE, _PLATEAU, _FRICTION, _POWER = (-1.9, 1.3), (0.3, 0.3), (0.2, 0.3), (0.5, 0.3)


@dataclass(frozen=True)
class Constraints:
    """Parameters that the user fixed or bounded, in mm and MPa."""

    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Bounds = field(default_factory=dict)

    @property
    def names(self) -> set[str]:
        return {*self.fixed, *self.bounds}

    @property
    def hold_a_size(self) -> bool:
        """Whether a parameter is fixed that would change if the law were scaled in stress or slip."""
        return any(self.fixed.values())

    def limits(self, family: Family) -> tuple[Array, Array]:
        """Each parameter's least and greatest value, narrowed by the order the family imposes."""
        names = list(family.roles)
        for name in sorted(self.names - set(names)):
            raise unknown_name(f"{family.name} parameter", name, names)
        low, high = np.zeros(len(names)), np.full(len(names), math.inf)
        high[family.columns(Role.EXPONENT)] = 1.0
        for name, shape in family.shapes.items():
            low[names.index(name)], high[names.index(name)] = shape.low, shape.high
        for name, (least, most) in [*self.bounds.items(), *((name, (at, at)) for name, at in self.fixed.items())]:
            column = names.index(name)
            if least is not None:
                low[column] = max(low[column], non_negative_number(name, least))
            if most is not None:
                check = non_negative_number if family.roles[name] is Role.RESIDUAL else positive_number
                high[column] = min(high[column], check(name, most))
        ordered = [*itertools.pairwise(family.columns(Role.SLIP)), *((own, 0) for own in family.columns(Role.RESIDUAL))]
        for smaller, larger in ordered:
            low[larger] = max(low[larger], low[smaller])
        for smaller, larger in reversed(ordered):
            high[smaller] = min(high[smaller], high[larger])
        if (low > high).any():
            raise BondfitError(
                f"No {family.name} law meets the limits on {', '.join(sorted(self.names))}. Put each lower bound "
                "below its upper bound, keep the slips in order, and keep the residual stress below the strength."
            )
        return low, high


class Space(Protocol):
    family: Family
    size: int

    def values(self, coordinates: Array) -> Array:
        """One row of parameters per row of coordinates."""

    def coordinates(self, values: Array) -> Array:
        """Of the nearest allowed law to each row of parameters."""

    def prior(self, coordinates: Array, values: Array) -> Array:
        """Rows of standard normal residuals that say how usual each law is, before any record is seen."""


class ParametricSpace:
    """Each free parameter is a fraction, 0 to 1, of the range that the parameters before it leave.

    Strength and slips are spread logarithmically over that range.
    """

    def __init__(
        self,
        family: Family,
        constraints: Constraints,
        stress_scale: float,
        slip_scale: float,
        laws: LawRange | None = None,
    ) -> None:
        """A laboratory's `laws` of this family take the place of what is believed of any law."""
        self.family, self.laws = family, laws if laws and laws.family is family else None
        self.slips, self.residuals, self.exponents = map(family.columns, (Role.SLIP, Role.RESIDUAL, Role.EXPONENT))
        beliefs = [(math.log(stress_scale), _STRENGTH_SPREAD), (math.log(slip_scale), _SLIP_SPREAD)]
        beliefs += [_RISE] * (len(self.slips) > 1) + [_PLATEAU] * (len(self.slips) - 2)
        self.usual, self.spreads = np.array(
            beliefs
            + [_FRICTION] * len(self.residuals)
            + [_POWER] * len(self.exponents)
            + [(math.log(shape.usual), shape.spread) for shape in family.shapes.values()]
        ).T
        self.low, self.high = constraints.limits(family)
        roles = list(family.roles.values())
        rules = [
            (
                column,
                role in _REACH or role is Role.SHAPE,
                role is roles[column - 1] is Role.SLIP,
                role is Role.RESIDUAL,
            )
            for column, role in enumerate(roles)
            if self.low[column] < self.high[column]
        ]
        self.rules, self.size = np.array(rules, np.int64).reshape(-1, 4), len(rules)
        scales = {Role.STRENGTH: stress_scale, Role.SLIP: slip_scale}
        for role, (least, most) in _REACH.items():
            columns = family.columns(role)
            low, high = self.low[columns], self.high[columns]
            floor = least * min(scales[role], high.min())
            ceiling = most * max(scales[role], low.max())
            self.low[columns] = np.where(low > 0, low, min(floor, low[low > 0].min(initial=floor)))
            self.high[columns] = np.where(high < math.inf, high, max(ceiling, high[high < math.inf].max(initial=0)))
        for column in family.columns(Role.EXPONENT):
            self.low[column] = max(self.low[column], min(0.05, self.high[column]))

    def values(self, coordinates: Array) -> Array:
        values = self.low[None].repeat(len(coordinates), axis=0)
        _walk(self.low, self.high, self.rules, values, np.array(coordinates, order="C"), False)
        return values

    def coordinates(self, values: Array) -> Array:
        coordinates = np.empty((len(values), self.size))
        _walk(
            self.low,
            self.high,
            self.rules,
            np.ascontiguousarray(np.clip(values, self.low, self.high)),
            coordinates,
            True,
        )
        return coordinates

    def scatter(self, values: Array, spread: float, random: np.random.Generator, count: int) -> Array:
        """Coordinates of laws around one law, for restarts."""
        trials = values * np.exp(spread * random.standard_normal((count, len(values))))
        slips = self.family.columns(Role.SLIP)
        trials[:, slips] = np.sort(trials[:, slips], axis=1)
        for column in self.family.columns(Role.RESIDUAL):
            trials[:, column] += 0.1 * spread * values[0] * random.standard_normal(count)
        return self.coordinates(trials)

    def truncations(self, values: Array, reach: float) -> Array:
        """Coordinates of the same law with its softening cut short inside the record.

        While the last slip lies beyond the record, no gradient leads back to it.
        """
        last, residuals = self.family.columns(Role.SLIP)[-1], self.family.columns(Role.RESIDUAL)
        if not residuals or values[last] < 0.7 * reach:
            return np.empty((0, self.size))
        slips, stresses = self.family.polyline(values[None], False)
        trials = values[None].repeat(24, axis=0)
        trials[:, last] = min(values[last], reach) * (1 - np.geomspace(0.003, 0.6, 24))
        trials[:, residuals] = np.interp(trials[:, last], slips[0], stresses[0])[:, None]
        return self.coordinates(trials)

    def prior(self, coordinates: Array, values: Array) -> Array:
        found = levels(self.family, values)
        return self.laws.deviations(found) if self.laws else np.asarray((found - self.usual) / self.spreads)


def levels(family: Family, values: Array) -> Array:
    """Logarithms of the strength and of the slip 2 G / tau_m, then the law's proportions."""
    strength, slips, found = values[:, 0], family.columns(Role.SLIP), np.empty(values.shape)
    first, last = values[:, slips[0]], values[:, slips[-1]]
    found[:, 0], found[:, 1] = strength, 2 * family.fracture_energy(values) / strength
    if len(slips) > 1:
        found[:, 2] = first / last
    logarithms = found[:, : 2 + (len(slips) > 1)]
    np.log(logarithms, out=logarithms)
    shares = [(values[:, middle] - first) / (last * (1 + 1e-3) - first) for middle in slips[1:-1]]
    shares += [values[:, residual] / strength for residual in family.columns(Role.RESIDUAL)]
    shares += [values[:, exponent] for exponent in family.columns(Role.EXPONENT)]
    shares += [np.log(values[:, column]) for column in family.columns(Role.SHAPE)]
    for place, share in enumerate(shares, logarithms.shape[1]):
        found[:, place] = share
    return found


@compiled
def _walk(lows: Array, highs: Array, rules: Array, values: Array, coordinates: Array, inverse: bool) -> None:
    """Fill the free parameters in order from their coordinates or, if `inverse`, the coordinates from them."""
    for row in range(len(values)):
        for axis in range(len(rules)):
            column, logarithmic, follows, below_strength = rules[axis]
            low = max(lows[column], values[row, column - 1]) if follows else lows[column]
            high = min(highs[column], values[row, 0]) if below_strength else highs[column]
            width = math.log(high / low) if logarithmic else high - low
            if inverse:
                value = values[row, column] = min(max(values[row, column], low), high)
                coordinates[row, axis] = (math.log(value / low) if logarithmic else value - low) / max(width, 1e-300)
            else:
                share = coordinates[row, axis] * width
                values[row, column] = min(low * math.exp(share) if logarithmic else low + share, high)
