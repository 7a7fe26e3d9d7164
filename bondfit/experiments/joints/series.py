"""Series of ordinary tests. Their truth is the mean law of the population that they were drawn from."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit import Curve, Specimen
from bondfit.experiments.joints import setups
from bondfit.experiments.joints.kinds import Pulled, Truth, pull
from bondfit.experiments.joints.materials import Material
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


def anchored_and_plain(index: int, seed: int) -> MadeSeries:
    """Three anchored specimens and their three plain twins."""
    random = np.random.default_rng([seed, index, 20])
    anchored = pull([setups.anchored], random).material
    return _replicated([anchored, setups.without_anchor(anchored)], 3, random)


def hooked_lengths(index: int, seed: int) -> MadeSeries:
    """Two hooked fibres at each of the whole, three quarters and half of one embedded length."""
    random = np.random.default_rng([seed, index, 21])
    longest = pull([setups.hooked], random).material
    assert longest.last_free_end_slip
    length = longest.laboratory.specimen.bond_length_mm
    materials = [
        longest._replace(
            laboratory=setups.restated(longest.laboratory, bond_length_mm=share * length),
            last_free_end_slip=share * longest.last_free_end_slip,
        )
        for share in (1, 0.75, 0.5)
    ]
    return _replicated(materials, 2, random)


def _replicated(materials: Sequence[Material], replicates: int, random: np.random.Generator) -> MadeSeries:
    """Of materials that share a bond. The first has the anchor, and is pulled furthest."""
    scatter, made = random.uniform(0.06, 0.14), []
    for material in [*materials] * replicates:
        scattering = material._replace(laboratory=dataclasses.replace(material.laboratory, scatter=scatter))
        test = Pulled.of(scattering, random)
        made.append(test.log(test.steadily(random), random))
    pairs = [(dataclasses.replace(one.curve, name=f"test {number}"), one.specimen) for number, one in enumerate(made)]
    laboratory = materials[0].laboratory
    law = laboratory.population([test.specimen for test in made], random)
    truth = Truth.with_friction(law, max(test.truth.slip_reached_mm for test in made))
    peaked = any(test.truth.anchor_peaked for test in made)
    return MadeSeries(pairs, truth._replace(anchor=laboratory.anchor, anchor_peaked=peaked), laboratory.shape)
