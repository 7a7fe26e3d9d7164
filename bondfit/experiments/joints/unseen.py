"""Shapes and flaws that are kept out of all training and tuning. Only the option --unseen uses them.

Whoever tunes the fit or its networks should not read on.
"""

import dataclasses

import numpy as np

from bondfit.experiments.joints.ordinary import ORDINARY, Shape
from bondfit.support.arrays import Array


def first_shape(slips: Array, random: np.random.Generator) -> Array:
    """The substrate cracks early, the bond then gains slowly, and its fall is short and hollow."""
    cracks_at, cracks_under = random.uniform(0.1, 0.25), random.uniform(0.5, 0.75)
    fall = np.clip(1 - (slips - 1) / random.uniform(1, 2.5), 0, 1) ** random.uniform(1.2, 2)
    return np.asarray(np.interp(slips, [0, cracks_at, 1], [0, cracks_under, 1]) * fall)


def second_shape(slips: Array, random: np.random.Generator) -> Array:
    """A soft primer stiffens as it is sheared, and fibres that bridge the crack leave a long, hollow tail."""
    linear = random.uniform(0.25, 0.6)
    rise = linear * slips + (1 - linear) * slips**2
    tail = np.maximum(slips, 1) ** -random.uniform(0.7, 1.1) * np.maximum(1 - slips / random.uniform(8, 14), 0)
    return np.asarray(np.minimum(rise, 1) * tail)


def first_flaw(places: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The layer of glue is 1.5 to 2.5 times as thick at one end. Where it is thick it is softer and weaker."""
    along = places / (places[0] + places[-1]) - 0.5
    thickness = random.uniform(1.5, 2.5) ** (random.choice([-1, 1]) * along)
    return thickness**-0.3, thickness**0.7


def second_flaw(places: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Air was not rolled out: blisters of 2 to 6 mm, some 15 to 35 mm apart, each take part of the width."""
    length, factors = places[0] + places[-1], np.ones(len(places))
    for centre in random.uniform(0, length, 1 + int(length / random.uniform(15, 35))):
        factors[np.abs(places - centre) < random.uniform(1, 3)] *= random.uniform(0.2, 0.7)
    return factors, np.ones(len(places))


SHAPES: tuple[Shape, ...] = (first_shape, second_shape)
FLAWED = tuple(dataclasses.replace(ORDINARY, flaw=flaw) for flaw in (first_flaw, second_flaw))
