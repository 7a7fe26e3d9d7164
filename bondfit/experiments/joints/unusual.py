"""Shapes and flaws that an ordinary strip does not have."""

import dataclasses

import numpy as np

from bondfit.experiments.joints.ordinary import ORDINARY, Shape
from bondfit.support.arrays import Array


def kinked_softening(slips: Array, random: np.random.Generator) -> Array:
    """A steep fall and then a long, shallow one, as cracks in concrete have."""
    kink = random.uniform(1.8, 3)
    return np.asarray(
        np.interp(slips, [0, 1, kink, kink * random.uniform(2, 3.5)], [0, 1, random.uniform(0.25, 0.45), 0])
    )


def bell(slips: Array, random: np.random.Generator) -> Array:
    """A late, round peak and a short tail."""
    power = random.uniform(1.6, 2.6)
    return np.asarray(slips * np.exp(-(slips**power) / power))


def ductile(slips: Array, random: np.random.Generator) -> Array:
    """An adhesive that yields gradually, flows, and then tears."""
    flows, tears = random.uniform(1.5, 3), random.uniform(1.5, 3.5)
    return np.asarray(np.tanh(2 * slips) * (1 + np.cos(np.pi * np.clip((slips - flows) / tears, 0, 1))))


def shouldered(slips: Array, random: np.random.Generator) -> Array:
    """Adhesion peaks first, and the interlock of the crack's faces later and lower."""
    later = slips / random.uniform(3, 4.5)
    return np.asarray(slips * np.exp((1 - slips**2) / 2) + random.uniform(0.3, 0.55) * later**2 * np.exp(1 - later**2))


def resin_key(places: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Resin has run into a hollow of the substrate: 8 to 25 mm hold far more, and let go sooner."""
    length = places[0] + places[-1]
    size = min(random.uniform(8, 25), 0.3 * length)
    inside = np.abs(places - random.uniform(size / 2, length - size / 2)) < size / 2
    return np.where(inside, random.uniform(1.5, 2.2), 1.0), np.where(inside, random.uniform(0.7, 1.0), 1.0)


def strong_wedge(places: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """A wedge of substrate comes away at the loaded end, so the first 15 to 30 mm hold more."""
    size = min(random.uniform(15, 30), 0.4 * (places[0] + places[-1]))
    return np.where(places < size, random.uniform(1.3, 1.7), 1.0), np.ones(len(places))


SHAPES: tuple[Shape, ...] = (kinked_softening, bell, ductile, shouldered)
KEYED = dataclasses.replace(ORDINARY, flaw=resin_key)
WEDGED = dataclasses.replace(ORDINARY, edge_chance=0.0, flaw=strong_wedge)
