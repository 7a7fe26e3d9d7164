"""An anchor or a hook at the free end: its force against the free end's slip."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bondfit.solver.checks import non_negative_number, positive_number
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


@dataclass(frozen=True)
class Anchor:
    """Of one joint. Straight lines join the origin and its points, and the force stays constant after the last."""

    slip_mm: tuple[float, ...]
    force_n: tuple[float, ...]

    def __post_init__(self) -> None:
        slips, forces = (_checked_list(name, getattr(self, name)) for name in ("slip_mm", "force_n"))
        if len(slips) != len(forces):
            raise BondfitError(f"The anchor has {len(slips)} slips and {len(forces)} forces. Give one force per slip.")
        if any(later < earlier for earlier, later in itertools.pairwise(slips)):
            raise BondfitError("The anchor's slips must ascend. Sort its points by slip.")
        positive_number("The anchor's largest force", max(forces))
        origin = int(slips[0] == 0 and forces[0] == 0)
        if slips[origin] == 0:
            raise BondfitError("An anchor needs some slip to carry a force. Give its first point a slip above zero.")
        object.__setattr__(self, "slip_mm", (0.0, *slips[origin:]))
        object.__setattr__(self, "force_n", (0.0, *forces[origin:]))

    @classmethod
    def from_dict(cls, document: object) -> "Anchor":
        """Any capacity_n is passed over, since it follows from the forces."""
        if not isinstance(document, Mapping) or not {"slip_mm", "force_n"} <= document.keys():
            raise BondfitError('An anchor needs two lists, as in {"slip_mm": [0, 0.5], "force_n": [0, 20000]}.')
        return cls(document["slip_mm"], document["force_n"])

    @classmethod
    def of_knots(cls, knots: Array) -> "Anchor":
        slips, forces = np.split(knots, 2)
        return cls(tuple(slips), tuple(forces))

    def to_dict(self) -> dict[str, Any]:
        return {"slip_mm": list(self.slip_mm), "force_n": list(self.force_n), "capacity_n": self.capacity_n}

    @property
    def capacity_n(self) -> float:
        """Its largest force."""
        return max(self.force_n)

    @property
    def knots(self) -> Array:
        """The slips and then the forces, from the origin, as one row."""
        return np.array([*self.slip_mm, *self.force_n])

    def force(self, slip_mm: ArrayLike) -> Array:
        """At each slip of the free end, N."""
        return np.asarray(np.interp(np.asarray(slip_mm, dtype=float), self.slip_mm, self.force_n))


def _checked_list(name: str, given: object) -> tuple[float, ...]:
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise BondfitError(f"The anchor's {name} must be a list of numbers.")
    return tuple(non_negative_number(f"Each {name} of the anchor", value) for value in given)
