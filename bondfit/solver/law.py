"""A local bond-slip law."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bondfit.solver.anchor import Anchor
from bondfit.solver.checks import non_negative_number, positive_number
from bondfit.solver.families import Family, Role, family_named
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Law:
    """Shear stress (MPa) against slip (mm): a family's name and its parameters."""

    family: str
    parameters: Mapping[str, Any]
    anchor: Anchor | None = None
    """It acts only on a specimen with a free_end_anchor."""

    def __post_init__(self) -> None:
        if not isinstance(self.anchor, Anchor | None):
            object.__setattr__(self, "anchor", Anchor.from_dict(self.anchor))
        family = family_named(self.family)
        names = list(family.roles) or ["slip", "tau"]
        if not isinstance(self.parameters, Mapping):
            raise BondfitError(f"A {self.family} law's parameters are names with values: {', '.join(names)}.")
        for name in self.parameters:
            if name not in names:
                raise unknown_name(f"{self.family} parameter", name, names)
        if missing := [name for name in names if name not in self.parameters]:
            raise BondfitError(f"The {self.family} law lacks {', '.join(missing)}. It needs {', '.join(names)}.")
        checked = _checked_parameters(family, self.parameters) if family.roles else _checked_points(self.parameters)
        object.__setattr__(self, "parameters", checked)

    @classmethod
    def from_dict(cls, document: object) -> "Law":
        if not isinstance(document, Mapping) or not {"family", "parameters"} <= document.keys():
            raise BondfitError(
                'A law needs "family" and "parameters", as in {"family": "bilinear", "parameters": {...}}.'
            )
        if document.get("format_version", FORMAT_VERSION) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
            raise BondfitError(f"This law has format version {document['format_version']}. Upgrade bondfit to read it.")
        return cls(document["family"], document["parameters"], document.get("anchor"))

    def to_dict(self) -> dict[str, Any]:
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in self.parameters.items()}
        anchor = {"anchor": self.anchor.to_dict()} if self.anchor else {}
        return {"family": self.family, "parameters": plain, **anchor}

    @property
    def fracture_energy(self) -> float:
        """Area under the law up to the start of its constant tail, N/mm."""
        return float(family_named(self.family).fracture_energy(values_of(self)[None])[0])

    @property
    def peak_stress(self) -> float:
        """The largest stress, MPa."""
        return float(max(self.parameters["tau"]) if "tau" in self.parameters else next(iter(self.parameters.values())))

    def scaled(self, factor: float) -> "Law":
        """With every stress multiplied by `factor`. Any anchor stays as it is."""
        family, values = family_named(self.family), values_of(self)
        values[family.columns(Role.STRENGTH) + family.columns(Role.RESIDUAL) or slice(len(values) // 2, None)] *= factor
        return law_from_values(family, values, self.anchor)

    @property
    def extent(self) -> float:
        """A slip a little beyond the last at which the stress still changes visibly, for plots, mm."""
        slips, stresses = self.polyline()
        changing = np.flatnonzero(np.abs(stresses - stresses[-1]) > 0.01 * stresses.max())
        return float(1.25 * min(slips[min(changing[-1] + 1, len(slips) - 1)], counted_slip(self)))

    def polyline(self) -> tuple[Array, Array]:
        """Slips and stresses of the knots from the origin; the stress is constant after the last."""
        slips, stresses = family_named(self.family).polyline(values_of(self)[None], True)
        return slips[0], stresses[0]

    def stress(self, slip_mm: ArrayLike) -> Array:
        """Shear stress at each slip, without normal stress."""
        return np.asarray(np.interp(np.asarray(slip_mm, dtype=float), *self.polyline()))


def values_of(law: Law) -> Array:
    """The parameters as the row that the family's functions take."""
    return np.hstack(list(law.parameters.values()))


def counted_slip(law: Law) -> float:
    """How far a tail without an end is counted and drawn, mm. Infinite for any other law."""
    family = family_named(law.family)
    return float(family.counted_to * values_of(law)[family.columns(Role.SLIP)[0]]) if family.fades else math.inf


def law_from_values(family: Family, values: Array, anchor: Anchor | None = None) -> Law:
    if family.roles:
        return Law(family.name, dict(zip(family.roles, values.tolist(), strict=True)), anchor)
    slips, stresses = np.split(values, 2)
    return Law(family.name, {"slip": slips, "tau": stresses}, anchor)


def _checked_parameters(family: Family, given: Mapping[str, Any]) -> dict[str, float]:
    values = {
        name: (non_negative_number if role is Role.RESIDUAL else positive_number)(name, given[name])
        for name, role in family.roles.items()
    }
    strength = next(iter(values))
    ordered = list(itertools.pairwise(name for name, role in family.roles.items() if role is Role.SLIP))
    ordered += [(name, strength) for name, role in family.roles.items() if role is Role.RESIDUAL]
    for smaller, larger in ordered:
        if values[smaller] > values[larger]:
            raise BondfitError(
                f"{smaller} ({values[smaller]:g}) must not exceed {larger} ({values[larger]:g}). "
                "Correct them, or use a multilinear law for another shape."
            )
    for name, role in family.roles.items():
        if role is Role.EXPONENT and values[name] > 1:
            raise BondfitError(f"{name} must be at most 1, not {values[name]:g}.")
    for name, shape in family.shapes.items():
        if not shape.low <= values[name] <= shape.high:
            raise BondfitError(f"{name} must lie from {shape.low:g} to {shape.high:g}, not {values[name]:g}.")
    return values


def _checked_points(given: Mapping[str, Any]) -> dict[str, tuple[float, ...]]:
    points = {}
    for name in ("slip", "tau"):
        if not isinstance(given[name], list | tuple | np.ndarray) or not len(given[name]):
            raise BondfitError(f"{name} must be a list of numbers.")
        points[name] = tuple(non_negative_number(f"Each {name}", value) for value in given[name])
    slips, stresses = points.values()
    if len(slips) != len(stresses):
        raise BondfitError(f"slip has {len(slips)} values and tau has {len(stresses)}. Give one stress per slip.")
    if any(later < earlier for earlier, later in itertools.pairwise(slips)):
        raise BondfitError("The slips of a multilinear law must ascend. Sort the points by slip.")
    positive_number("The last slip", slips[-1])
    positive_number("The largest tau", max(stresses))
    origin = int(slips[0] == 0 and stresses[0] == 0)
    return {"slip": slips[origin:], "tau": stresses[origin:]}
