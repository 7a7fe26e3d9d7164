"""The anchor that a fit may reach: the network's, with more knots, whose forces and common slip scale are free."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.anchor_description import CAPACITY, SLIP
from bondfit.datasets.records import ANCHOR
from bondfit.inference.results.spread import Sample
from bondfit.solver.anchor import Anchor
from bondfit.support.arrays import Array

_KNOTS_APART = 1.22  # the largest ratio of neighbouring slips after the top, where a hook straightens in steps
_MOST_AFTER = 15
_ON_THE_RISE = np.array([0.06, 0.12, 0.2, 0.3, 0.45, 0.65])  # shares of the slip at the top
_LEAST_SPREAD = 0.1
_JUST_BEYOND = 1.01


class AnchorPrior(NamedTuple):
    slips: Array
    forces: Array
    """At the knots after the origin."""
    capacity_spread: float
    slip_spread: float
    """Both are of logarithms."""
    bond_scales: tuple[float, float]
    """A stress and a slip of the bond's law, which the record alone would confound with the anchor's."""


def anchor_prior(guess: Sample, rows: Array, reach_mm: float) -> AnchorPrior:
    """From the network's likeliest law with its anchor, and from draws of its posterior."""
    assert guess.anchors is not None
    (slips, forces), drawn = np.split(guess.anchors[0], 2), rows[:, ANCHOR]
    top = slips[forces.argmax()]
    count = int(np.clip(np.log(reach_mm / top) / np.log(_KNOTS_APART), 0, _MOST_AFTER))
    further = np.append(top * _ON_THE_RISE, np.geomspace(top, max(reach_mm, top), count + 1)[1:])
    is_apart = np.abs(np.log(further[:, None] / slips[1:])).min(axis=1) > 0.4 * np.log(_KNOTS_APART)
    knots = np.union1d(slips[1:], further[is_apart])
    stress, energy = np.exp(guess.sizes()[0])
    return AnchorPrior(
        knots,
        np.interp(knots, slips, forces) * np.exp(np.median(drawn[:, CAPACITY])) / forces.max(),
        float(max(drawn[:, CAPACITY].std(), _LEAST_SPREAD)),
        float(max(drawn[:, SLIP].std(), _LEAST_SPREAD)),
        (stress, 2 * energy / stress),
    )


def as_far_as(anchor: Anchor, slip_mm: float, failed: bool) -> Anchor:
    """Without what lies beyond the free end's last slip. There it holds its force, or lets go if the test `failed`."""
    end = _JUST_BEYOND * max(slip_mm, 1e-3 * anchor.slip_mm[1])
    slips = [*(slip for slip in anchor.slip_mm if slip < end), end]
    forces = np.maximum(anchor.force(slips), 1e-9 * np.sign(slips)).tolist()
    return Anchor((*slips, *[end] * failed), (*forces, *[0.0] * failed))
