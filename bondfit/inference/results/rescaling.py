"""A fitted law with another peak stress and fracture energy, and all that is stored of its uncertainty with it."""

import dataclasses
import math
from typing import TypeVar

import numpy as np

from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    Draws,
    Sample,
    Spread,
    band_of,
    energy_of,
    interval_of,
    intervals_of,
)
from bondfit.solver import batch
from bondfit.solver.anchor import Anchor
from bondfit.solver.families import family_named
from bondfit.solver.law import law_from_values, values_of
from bondfit.support.arrays import Array

Fitted = TypeVar("Fitted", bound=FittedLaw)


def rescaled(fitted: Fitted, stress: float, energy: float, narrowing: tuple[float, float] = (1.0, 1.0)) -> Fitted:
    """By these logarithms. The doubt about the mean law's two sizes shrinks by the factors in `narrowing`.

    Any anchor stays as it is.
    """
    family, moves = family_named(fitted.law.family), np.array([[stress, energy]])
    centre = Sample(family, values_of(fitted.law)[None], np.zeros(1))

    def moved(draws: Draws, kept: tuple[float, float]) -> Draws:
        sample = draws.sample()
        values = sample.resized(moves + (sample.sizes() - centre.sizes()) * (np.array(kept) - 1)).values
        return dataclasses.replace(draws, values=tuple(map(tuple, values.tolist())))

    law = law_from_values(family, centre.resized(moves).values[0], fitted.law.anchor)
    spread = Spread(
        draws=tuple(moved(draws, narrowing) for draws in fitted.spread.draws),
        new_specimens=tuple(moved(draws, (1.0, 1.0)) for draws in fitted.spread.new_specimens),
    )
    samples, reach = spread.samples(law), fitted.slip_reached_mm * math.exp(energy - stress)
    length, intervals = intervals_of(law, samples, batch.joint_row(fitted.specimens[0]))
    intervals |= {key: ends for key, ends in fitted.intervals.items() if key == ANCHOR_CAPACITY}
    # What the tests left open stays as wide as it was.
    for key in (key for key in fitted.undetermined if key in intervals and key in fitted.intervals):
        (low, high), (least, most) = intervals[key], fitted.intervals[key]
        intervals[key] = min(low, least), max(high, most)
    return dataclasses.replace(
        fitted,
        law=law,
        own_law=None,
        masonry=fitted.masonry
        and dataclasses.replace(fitted.masonry, unit_law=fitted.masonry.unit_law.scaled(math.exp(stress))),
        fracture_energy_n_per_mm=energy_of(law),
        effective_length_mm=length,
        intervals=intervals,
        band=band_of(law, samples, None if fitted.tail_shown else reach),
        spread=spread,
        slip_reached_mm=reach,
    )


def with_anchor_rescaled(fitted: Fitted, force: float, narrowing: float) -> Fitted:
    """Its forces by this logarithm. The doubt about the mean anchor's capacity shrinks by the factor `narrowing`."""
    anchor = fitted.law.anchor
    assert anchor

    def moved(draws: Draws, kept: float) -> Draws:
        knots = np.array(draws.anchors)
        factors = math.exp(force) * (anchor_capacities(knots) / anchor.capacity_n) ** (kept - 1)
        return dataclasses.replace(draws, anchors=tuple(map(tuple, scaled_anchors(knots, factors).tolist())))

    spread = dataclasses.replace(
        fitted.spread,
        draws=tuple(moved(draws, narrowing) for draws in fitted.spread.draws),
        new_specimens=tuple(moved(draws, 1.0) for draws in fitted.spread.new_specimens),
    )
    found = Anchor.of_knots(scaled_anchors(anchor.knots[None], math.exp(force))[0])
    drawn = np.concatenate([[found.capacity_n], *(anchor_capacities(np.array(one.anchors)) for one in spread.draws)])
    intervals = dict(fitted.intervals)
    if ANCHOR_CAPACITY in intervals:
        low, high = interval_of(drawn, found.capacity_n)
        # What the tests left open stays as wide as it was.
        least, most = intervals[ANCHOR_CAPACITY] if ANCHOR_CAPACITY in fitted.undetermined else (low, high)
        intervals[ANCHOR_CAPACITY] = min(low, least), max(high, most)
    law = dataclasses.replace(fitted.law, anchor=found)
    return dataclasses.replace(fitted, law=law, spread=spread, intervals=intervals)


def anchor_capacities(knots: Array) -> Array:
    """Of rows of anchors' knots, N."""
    return np.asarray(np.split(knots, 2, axis=1)[1].max(axis=1))


def scaled_anchors(knots: Array, force: Array | float, slip: Array | float = 1.0) -> Array:
    slips, forces = np.split(knots, 2, axis=1)
    return np.hstack([slips * np.c_[slip], forces * np.c_[force]])
