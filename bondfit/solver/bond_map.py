"""A bond that varies along the joint: a factor on the law's stress for each cell."""

from dataclasses import dataclass

import numpy as np

from bondfit.solver.checks import positive_number
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_MOST_COURSES = 60


@dataclass(frozen=True)
class BondMap:
    """Cells along the bond, from the loaded end, and the factor on the law's stress in each."""

    edges_mm: tuple[float, ...]
    """From 0 to the bond length; one more than there are factors."""
    factor: tuple[float, ...]

    def __post_init__(self) -> None:
        factors = tuple(positive_number("Each factor of a bond map", factor) for factor in self.factor)
        edges = (0.0, *(positive_number("Each edge of a bond map after the first", edge) for edge in self.edges_mm[1:]))
        if not factors or len(self.edges_mm) != len(factors) + 1 or self.edges_mm[0] or (np.diff(edges) <= 0).any():
            raise BondfitError("A bond map needs edges that ascend from 0, and one factor for each cell between them.")
        object.__setattr__(self, "edges_mm", edges)
        object.__setattr__(self, "factor", factors)

    @classmethod
    def masonry(cls, specimen: Specimen, mortar_share: float) -> "BondMap":
        """The specimen's masonry pattern: 1 on the units, and `mortar_share` on the mortar."""
        if not specimen.unit_length_mm:
            raise BondfitError("This specimen has no masonry pattern. Give unit_length_mm and mortar_joint_mm.")
        edges = with_courses(np.array([0.0, specimen.bond_length_mm]), specimen)
        return cls(tuple(edges), tuple(np.where(mortar_cover(edges, specimen) > 0.5, mortar_share, 1.0)))

    @classmethod
    def random(cls, specimen: Specimen, cov: float, correlation_mm: float, seed: int = 0) -> "BondMap":
        """A lognormal factor with a mean of 1, whose correlation falls to 1/e over `correlation_mm`."""
        edges = np.linspace(0.0, specimen.bond_length_mm, 65)
        modes = random_modes(edges, (positive_number("correlation_mm", correlation_mm),))
        draw = np.random.default_rng(seed).standard_normal(modes.shape[1])
        return cls(tuple(edges), tuple(normalised(log_spread(positive_number("cov", cov)) * modes @ draw, edges)))


def log_spread(cov: float) -> float:
    """The standard deviation of the logarithm of a lognormal quantity with this coefficient of variation."""
    return float(np.sqrt(np.log1p(cov**2)))


def normalised(log_factors: Array, edges: Array) -> Array:
    """Factors with a mean of 1 along the bond; one row of cells per map."""
    factors = np.exp(log_factors - log_factors.max(axis=-1, keepdims=True))
    return np.asarray(factors / (factors @ (np.diff(edges) / edges[-1]))[..., None])


def random_modes(edges: Array, correlations_mm: tuple[float, ...]) -> Array:
    """Columns whose sum, with standard normal weights, is the cell means of a field of unit variance.

    Its correlation is the mean of exp(-distance / c) over `correlations_mm`.
    """
    widths, apart = np.diff(edges), np.abs(edges[:, None] - edges)
    # Twice integrated, the correlation is c^2 (exp(-d / c) + d / c); differences of that average it over two cells.
    integrated = np.mean([c * c * (np.expm1(-apart / c) + apart / c) for c in correlations_mm], axis=0)
    covariance = -np.diff(np.diff(integrated, axis=0), axis=1) / np.outer(widths, widths)
    sizes, shapes = np.linalg.eigh(covariance)
    return np.asarray(shapes * np.sqrt(sizes.clip(0.0)))


def with_courses(edges: Array, specimen: Specimen) -> Array:
    """Cell edges that also meet each border between unit and mortar, unless those are too many to tell apart."""
    unit, mortar, length = specimen.unit_length_mm, specimen.mortar_joint_mm, edges[-1]
    if not unit or not mortar or length > _MOST_COURSES * (unit + mortar):
        return edges
    starts = np.arange(0.0, length, unit + mortar)
    borders = np.concatenate([starts, starts + unit])
    borders = np.append(borders[borders < length * (1 - 1e-6)], length)
    apart = np.abs(edges[:, None] - borders).min(axis=1) > 0.3 * np.gradient(edges)
    return np.union1d(edges[apart], borders)


def mortar_cover(edges: Array, specimen: Specimen) -> Array:
    """The share of each cell that lies on mortar, with a unit at the loaded end."""
    unit, mortar = specimen.unit_length_mm, specimen.mortar_joint_mm
    if not unit or not mortar:
        return np.zeros(len(edges) - 1)
    courses, rest = np.divmod(edges, unit + mortar)
    return np.asarray(np.diff(courses * mortar + np.maximum(rest - unit, 0.0)) / np.diff(edges))
