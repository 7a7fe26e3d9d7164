"""A fitted law with another peak stress and fracture energy, and all that is stored of its uncertainty with it."""

import dataclasses
import math
from typing import TypeVar

import numpy as np

from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.spread import Draws, Sample, Spread, band_of, energy_of, intervals_of
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import law_from_values, values_of

Fitted = TypeVar("Fitted", bound=FittedLaw)


def rescaled(fitted: Fitted, stress: float, energy: float, narrowing: tuple[float, float] = (1.0, 1.0)) -> Fitted:
    """By these logarithms. The doubt about the mean law's two sizes shrinks by the factors in `narrowing`."""
    family, moves = family_named(fitted.law.family), np.array([[stress, energy]])
    centre = Sample(family, values_of(fitted.law)[None], np.zeros(1))

    def moved(draws: Draws, kept: tuple[float, float]) -> Draws:
        sample = draws.sample()
        values = sample.resized(moves + (sample.sizes() - centre.sizes()) * (np.array(kept) - 1)).values
        return dataclasses.replace(draws, values=tuple(map(tuple, values.tolist())))

    law = law_from_values(family, centre.resized(moves).values[0])
    spread = Spread(
        draws=tuple(moved(draws, narrowing) for draws in fitted.spread.draws),
        new_specimens=tuple(moved(draws, (1.0, 1.0)) for draws in fitted.spread.new_specimens),
    )
    samples, reach = spread.samples(law), fitted.slip_reached_mm * math.exp(energy - stress)
    length, intervals = intervals_of(law, samples, batch.joint_row(fitted.specimens[0]))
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
