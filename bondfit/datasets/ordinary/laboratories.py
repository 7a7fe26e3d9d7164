"""Tests as laboratories make them: a law of any shape, a flawed joint, and a specimen not quite as stated.

All ranges here are assumptions. They are the prior of the networks, and so of a default fit's intervals.
"""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.ordinary.marching import march_records, mean_peaks
from bondfit.datasets.ordinary.shapes import described, named_shapes, open_shapes
from bondfit.datasets.synthetic import Imperfections, with_imperfections
from bondfit.datasets.unevenness import autoregressive
from bondfit.solver import batch
from bondfit.solver.families.base import log_uniform
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array

OPEN = "open"
# The networks work without dimensions but for the bond length, so one peak stress, energy and width serve.
PEAK_MPA, ENERGY_N_PER_MM, WIDTH_MM = 3.0, 0.45, 50.0
_FAMILIES = {"bilinear": 0.38, "exponential": 0.36, "trilinear": 0.14, "quadrilinear": 0.06, "fib": 0.06}
# Laboratories by the chance that each kind of departure occurs in them: ideal, careful and ordinary ones.
_CARE = {0.0: 0.15, 0.25: 0.17, 0.95: 0.68}
_IMPERFECTIONS = Imperfections(noise=0.018, slip_noise=0.005, drift=0.012, toe=0.08, clean_share=0.08)


class OrdinaryTests(NamedTuple):
    """A row per test. Each two in a row are of one laboratory, and half of these pairs have one bond length."""

    slips: Array
    loads: Array
    free_end_slips: Array
    joints: Array
    """As stated."""
    peak_stresses: Array
    energies: Array
    """Both of the joint's mean law, flaws included."""
    shapes: Array
    families: Array
    setups: Array
    """Beyond what was stated: the logarithms of stiffness and length, and bare reinforcement in mm."""
    known_to: Array
    """The standard deviations of those three, where the laboratory states them; else NaN."""
    slips_vary: Array


def simulate_tests(count: int, random: np.random.Generator, points: int = 128, cells: int = 96) -> OrdinaryTests:
    """`count` is even. More `cells` follow the path more closely too."""
    draw = _Draws(random, count)
    care = random.choice(list(_CARE), count // 2, p=list(_CARE.values())).repeat(2)
    side = random.choice([0.0, 1.0, -1.0], count // 2, p=[0.84, 0.08, 0.08]).repeat(2)
    families, slips, stresses = _laws(draw, care, side)
    stated = _joints(draw, side)
    setups, known_to = _setups(draw, care)
    joints = stated.copy()
    joints[:, [column.STIFFNESS, column.LENGTH]] *= np.exp(setups[:, :2])
    joints[:, column.COMPLIANCE] = setups[:, 2] / joints[:, column.STIFFNESS]
    factors, stretches = _maps(draw, care, joints[:, column.LENGTH], cells)

    # Most records run until the reinforcement comes off; some go on as it slides, and some stop early.
    last = softening_of(slips, stresses)[1] * np.where(draw.own(0.78), draw.log(0.5, 1.3), draw.log(1.3, 5.0))
    stop = np.where(draw.own(0.13), draw.uniform(0.2, 1.0), 0.9999 - 0.06 * draw.own(0.2) * draw.uniform(0, 1) ** 2)
    crowding = np.where(draw.own(0.7), 1.0, draw.uniform(1.0, 2.0))
    shares = stop[:, None] * np.linspace(0.0, 1.0, points) ** crowding[:, None]
    sizes, records = np.column_stack([*batch.path_sizes(joints, slips, stresses), last]), np.empty((count, 3, points))
    march_records(joints, slips, stresses, factors, stretches, sizes, 2.4 / cells, shares, records)
    return OrdinaryTests(
        *with_imperfections(records[:, 0], records[:, 1], random, _IMPERFECTIONS), records[:, 2], stated,
        mean_peaks(slips, stresses, factors, stretches), ENERGY_N_PER_MM * np.mean(factors * stretches, axis=1),
        described(slips, stresses), families, setups, known_to, stretches.std(axis=1) > 0.02,
    )  # fmt: skip


class _Draws(NamedTuple):
    """A number for each test, or one that the two tests of a laboratory share."""

    random: np.random.Generator
    tests: int

    def uniform(self, low: float, high: float, shared: bool = False) -> Array:
        values = self.random.uniform(low, high, self.tests)
        return values[::2].repeat(2) if shared else values

    def log(self, low: float, high: float, shared: bool = False) -> Array:
        values = log_uniform(self.random, low, high, self.tests)
        return values[::2].repeat(2) if shared else values

    def normal(self, shared: bool = False) -> Array:
        values = self.random.standard_normal(self.tests)
        return values[::2].repeat(2) if shared else values

    def own(self, chance: Array | float) -> Array:
        return np.asarray(self.uniform(0, 1) < chance)

    def both(self, chance: Array | float) -> Array:
        return np.asarray(self.uniform(0, 1, True) < chance)


def _laws(draw: _Draws, care: Array, side: Array) -> tuple[Array, Array, Array]:
    random = draw.random
    families = random.choice(list(_FAMILIES), draw.tests // 2, p=list(_FAMILIES.values()))
    families = np.where(draw.both(0.64 * care)[::2], OPEN, families)
    friction = np.where(draw.both(0.8), draw.uniform(0.03, 0.28, True), draw.uniform(0.0, 0.65, True)) * (side >= 0)
    chance = np.select([families == OPEN, families == "trilinear"], [0.11, 1.0], 0.5)
    friction = friction[::2] * (random.random(len(families)) < chance)
    slips, stresses = open_shapes(random, friction)
    for name in _FAMILIES:
        slips[families == name], stresses[families == name] = named_shapes(name, random, friction[families == name])
    stresses *= PEAK_MPA / stresses.max(axis=1, keepdims=True)
    slips *= ENERGY_N_PER_MM / softening_of(slips, stresses)[0][:, None]
    return families.repeat(2), slips.repeat(2, axis=0), stresses.repeat(2, axis=0)


def _joints(draw: _Draws, side: Array) -> Array:
    """From bars far shorter than their effective length to strips of many."""
    stiff, alike = draw.both(0.07), draw.both(0.5)
    effective = np.where(stiff, draw.log(200, 1500, True), draw.log(35, 380, True))
    kind = draw.uniform(0, 1)
    ratio = np.select([kind < 0.2, kind < 0.96], [draw.log(0.3, 1.1), draw.log(1.0, 6.5)], draw.log(6, 14))
    lengths = np.where(stiff, draw.log(30, 250), np.clip(ratio * effective, 25, draw.log(500, 1000)))
    joints = np.zeros((draw.tests, column.JOINT_COLUMNS))
    joints[:, column.LENGTH] = np.where(alike, lengths[::2].repeat(2), lengths)
    # The effective length of a bilinear law is about (pi / 2) sqrt(2 G EA / p) / tau.
    joints[:, column.STIFFNESS] = (2 / np.pi * effective * PEAK_MPA) ** 2 * WIDTH_MM / (2 * ENERGY_N_PER_MM)
    joints[:, column.CURVATURE] = side / draw.log(600, 6000, True)
    joints[:, [column.FRICTION, column.RESIDUAL_FRICTION]] = np.tan(np.radians(35.0))
    joints[:, [column.PERIMETER, column.SIDES]] = WIDTH_MM, 1.0
    return joints


def _setups(draw: _Draws, care: Array) -> tuple[Array, Array]:
    spread = np.where(draw.both(0.85), 0.05, 0.1)
    stiffness = draw.both(care) * (spread * draw.normal(True) + 0.015 * draw.normal())
    length = draw.both(care) * 0.015 * draw.normal()
    kind = draw.uniform(0, 1, True)
    usual, long = draw.uniform(0, 12, True), draw.log(8, 35, True)
    bare = np.select([kind < 0.8, kind < 0.94], [usual, long], 4 * draw.normal(True))
    bare *= draw.both(np.minimum(care, 0.56))
    setups = np.column_stack([stiffness, length, bare])

    deviations = np.column_stack([draw.log(0.005, 0.16, True), draw.log(0.003, 0.05, True), draw.log(1, 25, True)])
    deviations *= np.column_stack([draw.both(0.8), draw.both(0.7), draw.both(0.6)])
    measured, exact = draw.both(0.12 * care), ~setups.any(axis=1) & draw.both(0.3)
    errors = np.column_stack([draw.normal(True), draw.normal(), np.abs(draw.normal(True))])
    setups[measured] = (deviations * errors)[measured]
    return setups, np.select([measured[:, None], exact[:, None]], [deviations, 0.0], np.nan)


def _maps(draw: _Draws, care: Array, lengths: Array, cells: int) -> tuple[Array, Array]:
    """Factors on the stress, with a mean of 1, and on the slips."""
    random, edges = draw.random, lengths[:, None] * np.linspace(0.0, 1.0, cells + 1)
    distance = draw.log(5, 80, True) * np.minimum(lengths / 60, 1.0)

    def field() -> Array:
        correlation = np.exp(-lengths / (cells * distance))
        rough = autoregressive(random.standard_normal((draw.tests, 2 * cells)), correlation**2)
        smooth = autoregressive(rough, correlation**2) * np.sqrt((1 - correlation**4) / (1 + correlation**4))[:, None]
        rough = autoregressive(random.standard_normal((draw.tests, cells)), correlation)
        return np.where(draw.both(0.5)[:, None], rough, smooth[:, cells:])

    def weakened(start: Array, size: Array, share: Array, chance: Array) -> Array:
        cover = np.diff(np.clip(edges - start[:, None], 0.0, np.minimum(size, 0.25 * lengths)[:, None]))
        return np.asarray(1 - (draw.own(chance) * (1 - share) * cells / lengths)[:, None] * cover)

    uneven = ~draw.both(0.3 - 0.25 * care)
    factors = np.exp((uneven * np.where(draw.both(0.9), draw.uniform(0.04, 0.21, True), 0.27))[:, None] * field())
    unit, mortar = draw.log(50, 250, True)[:, None], draw.uniform(7, 14, True)[:, None]
    courses, rest = np.divmod(edges + (draw.both(0.3) * draw.uniform(0, 50, True))[:, None], unit + mortar)
    cover = np.diff(courses * mortar + np.maximum(rest - unit, 0.0)) * cells / lengths[:, None]
    factors *= 1 - cover * (uneven * draw.both(0.28) * draw.uniform(0.2, 0.65, True))[:, None]
    flawed = np.sqrt(care)
    factors *= weakened(0 * lengths, draw.uniform(4, 20), draw.uniform(0.2, 0.75), 0.26 * flawed)
    factors *= weakened(draw.uniform(0.03, 0.95) * lengths, draw.uniform(4, 20), draw.uniform(0.0, 0.1), 0.14 * flawed)
    stretches = np.exp((draw.both(care) * draw.uniform(0.0, 0.17, True))[:, None] * field())
    return factors / factors.mean(axis=1, keepdims=True), stretches / stretches.mean(axis=1, keepdims=True)
