"""How the bond of simulated joints varies along them and across them."""

import numpy as np

from bondfit.datasets.simulator.draws import Draws, autoregressive
from bondfit.datasets.simulator.joints import Kinds
from bondfit.datasets.simulator.population import Population
from bondfit.support.arrays import Array

_PLACES = np.linspace(0.0, 1.0, 57)
EDGES = _PLACES * (0.35 + 0.65 * _PLACES)
"""Of the cells, as shares of the bond length. They are finest at the loaded end, which shapes the rising branch."""
_LARGEST_FLAW = 0.35  # of the bond length: a worse specimen would be thrown away
_MOST_BANDS = 4


def bond_maps(
    population: Population, shared: Draws, own: Draws, care: Array, lengths: Array, kinds: Kinds
) -> tuple[Array, Array]:
    """Each cell's factor on the stresses, and on the slips. Both leave the joint's mean energy as it is."""
    edges = lengths[:, None] * EDGES
    widths = np.diff(edges)
    is_glued, distance = kinds["is_glued"], shared.log_uniform(*population.distance_mm) * np.minimum(lengths / 60, 1.0)
    distance = np.where(is_glued | shared.happens(0.35), distance, lengths * shared.log_uniform(0.02, 0.35))

    def covered(start: Array | float, size: Array) -> Array:
        size = np.minimum(size, _LARGEST_FLAW * lengths)
        return np.asarray(np.diff(np.clip(edges - np.c_[start], 0.0, size[:, None])) / widths)

    uneven, flawed = ~shared.happens(0.3 - 0.26 * care), np.sqrt(care)
    spread = uneven * shared.uniform(*population.unevenness) * np.where(shared.happens(0.08), 1.4, 1.0)
    factors = np.exp(spread[:, None] * _field(shared, widths / distance[:, None]))

    unit, mortar = shared.log_uniform(50, 250)[:, None], shared.uniform(7, 14)[:, None]
    courses, rest = np.divmod(edges + (shared.happens(0.3) * shared.uniform(0, 50))[:, None], unit + mortar)
    on_mortar = np.diff(courses * mortar + np.maximum(rest - unit, 0.0)) / widths
    loss = uneven * is_glued * shared.happens(population.masonry_chance) * shared.uniform(0.2, 0.65)
    factors *= 1 - on_mortar * loss[:, None]

    size = shared.log_uniform(*kinds["flaw_sizes"])
    chip = own.happens(population.chip_chance * flawed) * own.uniform(0.25, 0.8)
    void = own.happens(population.void_chance * flawed) * own.uniform(0.85, 1.0)
    wedge = is_glued * shared.happens(population.wedge_chance * flawed / 0.7) * own.happens(0.7) * own.uniform(0.2, 0.8)
    factors *= 1 - chip[:, None] * covered(0.0, size * own.uniform(3, 20) * np.minimum(lengths / 40, 1.0))
    factors *= 1 - void[:, None] * covered(own.uniform(0.03, 0.95) * lengths, size * own.uniform(2, 20))
    factors *= 1 + wedge[:, None] * covered(0.0, own.uniform(10, 35))

    slip_spread = shared.happens(care) * shared.uniform(*population.slip_unevenness)
    stretches = np.exp(slip_spread[:, None] * _field(shared, widths / distance[:, None]))
    factors /= (factors @ np.diff(EDGES))[:, None]
    return factors, stretches / ((factors * stretches) @ np.diff(EDGES))[:, None]


def _field(shared: Draws, widths: Array) -> Array:
    """Of unit variance: rough, smooth or in patches. The cells' `widths` are in correlation distances."""
    random, kept = shared.random, np.exp(-widths)
    white, texture = random.standard_normal(widths.shape), shared.choice(np.ones(3))[:, None]
    in_patches = (random.random(widths.shape) < kept).astype(float)
    field = autoregressive(white, np.choose(texture, [kept, kept**2, in_patches]))
    smooth = autoregressive(field, kept**2) * np.sqrt((1 - kept**4) / (1 + kept**4))
    # Started at its loaded end, the smooth field would be calm there.
    smooth += np.exp(-2 * widths.cumsum(axis=1)) * random.standard_normal((len(widths), 1))
    # A cell holds the mean over its width.
    return np.asarray(np.where(texture == 1, smooth, field) / np.sqrt(1 + widths / 3))


def bands_across(population: Population, shared: Draws, own: Draws, care: Array, is_glued: Array) -> Array:
    """Factors on the bond of bands side by side, with a mean of 1. Zeros fill each row."""
    banded = is_glued & shared.happens(population.bands_chance * care)
    present = np.arange(_MOST_BANDS) < np.where(banded, 2 + own.choice(np.ones(_MOST_BANDS - 1)), 1)[:, None]
    factors = present * np.exp(shared.uniform(0.05, 0.3)[:, None] * own.random.standard_normal(present.shape))
    return np.asarray(factors * (present.sum(axis=1) / factors.sum(axis=1))[:, None])
