"""The cells on which a fit maps the bond, and the maps that it finds believable."""

import functools
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.priors import CHIP_MM
from bondfit.solver.bond_map import mortar_cover, random_modes, with_courses
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

# Aggregate, mortar joints and workmanship vary the bond over these distances, or over less on a short joint.
_CORRELATIONS_MM = (6.0, 20.0, 60.0)
_ORDINARY_LENGTH_MM = (100.0, 600.0)
# The most by which a map is believed to vary: its coefficient of variation, and strongest over weakest.
_LARGEST_COV, _LARGEST_CONTRAST = 0.27, 3.5


class BondCells(NamedTuple):
    edges: Array
    """From the loaded end, mm."""
    modes: Array
    """Columns whose weighted sum is the logarithm of the random part of the map. Each weight has the same prior."""
    mortar: Array
    """The share of each cell that lies on mortar."""
    chip: Array
    """The chance that a chip at the loaded edge reaches each cell."""
    shares: Array
    """Of the bond length."""

    def factors(self, weights: Array, pattern: Array | float = 1.0) -> Array:
        """With a mean of 1; one row for each row of the modes' weights."""
        factors = np.exp(weights @ self.modes.T) * pattern
        return np.asarray(factors / (factors @ self.shares)[..., None])

    def is_believable(self, factors: Array, stated_cov: float | None) -> bool:
        allowance = max(1.0, 1.5 * (stated_cov or 0.0) / _LARGEST_COV)
        mild = self.shares @ (factors - 1) ** 2 <= (allowance * _LARGEST_COV) ** 2
        return bool(mild and factors.max() <= _LARGEST_CONTRAST**allowance * factors.min())


@functools.lru_cache(maxsize=256)
def bond_cells(specimen: Specimen, count: int) -> BondCells:
    """Finest at the loaded end, whose bond shapes the whole rising branch."""
    length, places = specimen.bond_length_mm, np.linspace(0.0, 1.0, count + 1)
    edges = with_courses(length * places * (0.4 + 0.6 * places), specimen)
    scale = length / float(np.clip(length, *_ORDINARY_LENGTH_MM))
    modes = random_modes(edges, tuple(scale * distance for distance in _CORRELATIONS_MM))
    chip = np.interp((edges[1:] + edges[:-1]) / 2, np.array(CHIP_MM) * min(0.25 * length / CHIP_MM[1], 1.0), (1.0, 0.0))
    return BondCells(
        edges, np.ascontiguousarray(modes[:, -count:]), mortar_cover(edges, specimen), chip, np.diff(edges) / edges[-1]
    )
