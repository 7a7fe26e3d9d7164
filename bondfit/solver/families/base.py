"""What a law family must provide."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array


class Role(Enum):
    """What a parameter is, which fixes its unit, its valid range and how it is scaled."""

    STRENGTH = "strength"  # MPa, positive
    SLIP = "slip"  # mm, positive; a family's slips ascend in the order listed
    RESIDUAL = "residual"  # MPa, from zero to the strength
    EXPONENT = "exponent"  # above zero, at most one
    SHAPE = "shape"  # a plain number, within its family's range


UNITS = {Role.STRENGTH: "MPa", Role.SLIP: "mm", Role.RESIDUAL: "MPa", Role.EXPONENT: "", Role.SHAPE: ""}


class Shape(NamedTuple):
    """A parameter's range and usual value, and the deviation of its logarithm before a record is seen."""

    low: float
    usual: float
    high: float
    spread: float


@dataclass(frozen=True)
class Family:
    """A family of bond-slip laws. Its functions take one row of parameter values per law."""

    name: str
    roles: dict[str, Role]
    """The parameters in order, strength first. Empty for a free-form law."""
    polyline: Callable[[Array, bool], tuple[Array, Array]]
    """(values, fine) to knot slips and stresses from the origin. Only smooth laws depend on `fine`."""
    fracture_energy: Callable[[Array], Array]
    """N/mm."""
    sample: Callable[[np.random.Generator, int], Array] | None = None
    """Training shapes, with a strength of 1 and a debonding slip near 1."""
    is_quadrilinear: bool = False
    """True where the polyline is the four knots of the quadrilinear law."""
    like_trilinear: Callable[[Array, Array, Array, Array], Array] | None = None
    """For a family without a `sample`: rows of its laws that resemble those with tau_m, s_e, s_s and tau_r."""
    is_tried_unasked: bool = True
    starts_vertically: bool = False
    """Whether its slope at the origin may be infinite."""
    counted_to: float = math.inf
    """For a tail without an end: the multiple of its one slip up to which its energy is counted and it is drawn."""

    shapes: dict[str, Shape] = field(default_factory=dict)
    """Of its parameters with that role, which come last."""

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        """A worker gets its own registered family, not a copy of its functions."""
        from bondfit.solver.families import family_named

        return family_named, (self.name,)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def fades(self) -> bool:
        """Whether the stress nears its last value gradually, with no slip at which softening ends."""
        return len(self.columns(Role.SLIP)) == 1

    def columns(self, role: Role) -> list[int]:
        return self._columns[role]

    @functools.cached_property
    def _columns(self) -> dict[Role, list[int]]:
        return {role: [column for column, own in enumerate(self.roles.values()) if own is role] for role in Role}


def log_uniform(random: np.random.Generator, low: float, high: float, count: int) -> Array:
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def sample_residual(random: np.random.Generator, count: int) -> Array:
    """tau_r / tau_m: a quarter without friction, the rest mostly low."""
    return np.where(random.random(count) < 0.25, 0.0, 0.85 * random.random(count) ** 1.8)


def area_preserving(stress_at: Callable[[Array], Array], slips: Array) -> Array:
    """Knot stresses that give a polyline the smooth law's area (Simpson's rule), ends held."""
    stresses = stress_at(slips)
    widths = np.diff(slips, axis=-1)
    chords = 0.5 * (stresses[..., 1:] + stresses[..., :-1])
    missing = 2 / 3 * widths * (stress_at(slips[..., :-1] + 0.5 * widths) - chords)
    stresses[..., 1:-1] += (missing[..., 1:] + missing[..., :-1]) / (widths[..., 1:] + widths[..., :-1])
    return np.maximum(stresses, 0.0)
