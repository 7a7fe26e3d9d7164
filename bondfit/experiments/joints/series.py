"""Series of ordinary strips. Their truth is the mean law of the population that they were drawn from."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit import Curve, Specimen
from bondfit.experiments.joints.kinds import Truth
from bondfit.experiments.joints.ordinary import ORDINARY, SHAPES, Departures, OrdinaryLaboratory, Shape


class MadeSeries(NamedTuple):
    tests: list[tuple[Curve, Specimen]]
    """As `fit_series` takes them."""
    truth: Truth
    shape: str


def made_series(
    index: int, seed: int, tests: int, shapes: Sequence[str | Shape] = SHAPES, departures: Departures = ORDINARY
) -> MadeSeries:
    """At three bond lengths in turn if the number of tests is a multiple of three, and else at one."""
    random = np.random.default_rng([seed, index, 18])
    laboratory = OrdinaryLaboratory.drawn(random, shapes[index % len(shapes)], departures=departures)
    specimens = [laboratory.specimen] * tests if tests % 3 else laboratory.three_lengths() * (tests // 3)
    made = [laboratory.test(random, specimen) for specimen in specimens]
    pairs = [(dataclasses.replace(one.curve, name=f"test {number}"), one.specimen) for number, one in enumerate(made)]
    reached = max(test.slip_reached_mm for test in made)
    return MadeSeries(pairs, Truth.of_whole_law(laboratory.population(specimens, random), reached), laboratory.shape)
