"""How simulated specimens differ from what their laboratories state: in stiffness, length, stretch and steel."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.simulator import marching
from bondfit.datasets.simulator.draws import Draws
from bondfit.datasets.simulator.joints import Kinds
from bondfit.datasets.simulator.population import Population
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array


class Setups(NamedTuple):
    """A row for each test."""

    stated: Array
    true: Array
    """Both are joints."""
    controls: Array
    doubts: Array
    """As in `Records`."""
    soft_machine: Array

    @property
    def errors(self) -> Array:
        """Of the stiffness, the stretch and the yield stress, as a network finds them."""
        stiffer, longer = np.log(self.true[:, _SIZES] / self.stated[:, _SIZES]).T
        own_shares = [1 - joints[:, column.SUBSTRATE_SHARE] for joints in (self.stated, self.true)]
        stiffness = self.stated[:, column.STIFFNESS]
        stretch = (self.true[:, column.COMPLIANCE] * np.exp(stiffer) - self.stated[:, column.COMPLIANCE]) * stiffness
        yields = self.stated[:, column.YIELD_STRAIN] > 0
        stronger = np.zeros(len(yields))
        ratios = self.true[yields, column.YIELD_STRAIN] / self.stated[yields, column.YIELD_STRAIN]
        stronger[yields] = np.log(ratios) + stiffer[yields]
        return np.column_stack([stiffer + np.log(np.divide(*own_shares)) - longer, stretch, stronger])


_SIZES = [column.STIFFNESS, column.LENGTH]


def draw_setups(
    population: Population, kinds: Kinds, joints: Array, controls: Array, shared: Draws, own: Draws, care: Array
) -> Setups:
    length, stiffness = joints[:, column.LENGTH], joints[:, column.STIFFNESS]
    doubts = _doubts(population, length, kinds["pulls_out"], shared, care)
    stiffer = shared.normal() * np.where(shared.happens(0.12), 2.0, 1.0) + 0.3 * own.normal()
    stiffer *= doubts[:, 0] * shared.happens(care)
    longer = doubts[:, 1] * shared.happens(care) * own.normal()

    # A stated free length may as well be too long. Without one, there can only be more stretch than stated.
    free = shared.happens(population.free_length_chance) * shared.log_uniform(0.03, 1.5) * np.minimum(length, 600)
    bare = np.where(shared.happens(0.84), shared.uniform(0.0, 1.75), shared.log_uniform(1.1, 5.0))
    bare *= doubts[:, 2] * shared.happens(np.minimum(care, 0.56)) * np.where(shared.happens(0.45 * (free > 0)), -1, 1)
    soft = shared.happens(population.soft_machine_chance)
    all_slip_mm = controls[:, marching.SPAN] * stiffness / controls[:, marching.PEAK]
    bare = np.maximum(bare + soft * 3 * all_slip_mm * shared.uniform() ** 3, -free)

    stated, true = joints.copy(), joints.copy()
    # A substrate's stiffness and a mismatch are known about as well as the reinforcement's stiffness.
    share, off = joints[:, column.SUBSTRATE_SHARE], doubts[:, 0] * shared.happens(care)
    of_substrate = share * np.exp(off * shared.normal())
    compliance = (1 - share) * np.exp(-stiffer) + of_substrate
    true[:, _SIZES] *= np.column_stack([1 / compliance, np.exp(longer)])
    true[:, column.SUBSTRATE_SHARE] = of_substrate / compliance
    true[:, column.MISMATCH] *= np.exp(off * shared.normal())
    stated[:, column.COMPLIANCE] = free / stiffness
    true[:, column.COMPLIANCE] = (free + bare) / true[:, column.STIFFNESS]
    found = Setups(stated, true, controls.copy(), doubts, soft)
    _add_steel(population, found, kinds["yields"], free, shared, care)
    return found


def _doubts(population: Population, length_mm: Array, pulls_out: Array, shared: Draws, care: Array) -> Array:
    """Most laboratories leave them as usual. Some state their own, and ideal ones may say that there are none."""
    stiffness = np.full(len(care), np.hypot(population.modulus_cov, population.thickness_cov))
    doubts = np.c_[stiffness, population.usual_length_cov(length_mm), population.usual_bare_mm(length_mm, pulls_out)]
    measured = shared.happens(population.states_its_doubts)
    exact = shared.happens(population.states_its_doubts * (0.15 + 1.7 * (care == 0)))
    for doubt in doubts.T:
        own = shared.log_uniform(0.1, 4.0) * shared.happens(0.75)
        doubt *= np.where(measured & shared.happens(0.7), own, ~exact)
    return np.asarray(doubts)


def _add_steel(
    population: Population, setups: Setups, yields: Array, free_mm: Array, shared: Draws, care: Array
) -> None:
    """Its stated yield stress is mostly a nominal one, below the real."""
    stated, true, controls = setups[:3]
    load = yields * shared.uniform(0.25, 1.15) * controls[:, marching.PEAK]
    stronger = population.yield_cov * shared.happens(np.sqrt(care)) * (0.5 + 0.8 * shared.normal())
    strain = true[:, column.YIELD_STRAIN] = load / true[:, column.STIFFNESS]
    stated[:, column.YIELD_STRAIN] = load / stated[:, column.STIFFNESS] / np.exp(stronger)
    stated[:, column.PLASTICITY] = yields * shared.log_uniform(30, 300)
    softer = np.exp(population.hardening_cov * shared.happens(care) * shared.normal())
    true[:, column.PLASTICITY] = stated[:, column.PLASTICITY] * softer
    true[:, column.BOND_LOSS] = yields * shared.happens(0.5) * shared.uniform(0.1, 0.95)
    stated[:, column.BOND_LOSS] = true[:, column.BOND_LOSS] * shared.happens(0.15)
    stated[:, column.FREE_LENGTH] = true[:, column.FREE_LENGTH] = yields * free_mm * shared.happens(0.7)
    controls[:, marching.PLATEAU] = strain * shared.happens(0.35) * shared.uniform(0.0, 9.0) * (free_mm == 0)
    controls[:, marching.WEAKENS_OVER] = strain * shared.log_uniform(0.05, 15.0) + 1e-12
    controls[yields, marching.BREAKS] = (load * shared.uniform(1.06, 1.4))[yields]
    controls[:, marching.PEAK] = np.minimum(controls[:, marching.PEAK], controls[:, marching.BREAKS])
