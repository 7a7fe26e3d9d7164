"""A fitted law's uncertainty, held as a few laws at its 90 % limits."""

from dataclasses import dataclass

import numpy as np

from bondfit.solver import batch
from bondfit.solver.families import Family, Role, family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array

Z_90 = 1.6448536
ENERGY, LENGTH, COMPLIANCE = "fracture_energy_n_per_mm", "effective_length_mm", "machine_compliance_mm_per_kn"
Intervals = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Spread:
    """Rows of parameter values, from which the 90 % interval of anything that depends on the law follows."""

    axes: tuple[tuple[float, ...], ...] = ()
    """In pairs, either side of the fit along independent directions. Their effects add in quadrature."""
    edges: tuple[tuple[float, ...], ...] = ()
    """The furthest laws that still match, where the axes bend. The interval includes each."""

    @classmethod
    def of(cls, axes: Array, edges: Array | None = None) -> "Spread":
        return cls(tuple(map(tuple, axes.tolist())), () if edges is None else tuple(map(tuple, edges.tolist())))

    def laws(self, law: Law) -> Array:
        """The fitted law, then the axes, then the edges."""
        return np.array([values_of(law), *self.axes, *self.edges])

    def bounds(self, results: Array) -> tuple[Array, Array]:
        """Low and high of non-negative results, given one row for each of `laws`."""
        centre, first_edge = results[0], 1 + len(self.axes)
        moves = (results[1:first_edge] - centre).reshape(-1, 2, *centre.shape)
        up = np.sqrt((np.maximum(moves.max(axis=1), 0.0) ** 2).sum(axis=0))
        down = np.sqrt((np.minimum(moves.min(axis=1), 0.0) ** 2).sum(axis=0))
        low = np.minimum(np.maximum(centre - down, 0.5 * results.min(axis=0)), results.min(axis=0))
        return low, np.maximum(centre + up, results.max(axis=0))


@dataclass(frozen=True)
class Band:
    """The stress at each local slip, with its 90 % band."""

    slip_mm: tuple[float, ...]
    stress_mpa: tuple[float, ...]
    low_mpa: tuple[float, ...]
    high_mpa: tuple[float, ...]


def named_values(family: Family, values: Array) -> dict[str, Array]:
    """Columns by parameter name; a free-form law's are its stresses, tau_1 and so on."""
    if family.roles:
        return dict(zip(family.roles, values.T, strict=True))
    return {f"tau_{knot}": column for knot, column in enumerate(np.split(values.T, 2)[1], start=1)}


def intervals_of(law: Law, spread: Spread, joint: Array) -> tuple[float, Intervals]:
    """The effective length, and the intervals of the parameters, the fracture energy and that length."""
    family, laws = family_named(law.family), spread.laws(law)
    lengths = batch.effective_lengths(family, laws, joint)
    quantities = {**named_values(family, laws), ENERGY: family.fracture_energy(laws), LENGTH: lengths}
    low, high = spread.bounds(np.column_stack(list(quantities.values())))
    high[family.columns(Role.EXPONENT)] = np.minimum(high[family.columns(Role.EXPONENT)], 1.0)
    pairs = zip(low.tolist(), high.tolist(), strict=True)
    return float(lengths[0]), dict(zip(quantities, pairs, strict=True)) if len(laws) > 1 else {}


def band_of(law: Law, spread: Spread) -> Band:
    """Of no width where the fit has no intervals."""
    slips, stresses = family_named(law.family).polyline(spread.laws(law), False)
    at = np.union1d(slips[0], np.linspace(0.0, law.extent, 61))
    at = at[at <= law.extent]
    low, high = spread.bounds(np.array([np.interp(at, *polyline) for polyline in zip(slips, stresses, strict=True)]))
    return Band(*(tuple(values.tolist()) for values in (at, law.stress(at), low, high)))
