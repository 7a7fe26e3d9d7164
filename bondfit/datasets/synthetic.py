"""Seeded, labelled synthetic tests, in shards; and ideal joints with a family's own law."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bondfit.datasets.simulator.draws import Draws
from bondfit.datasets.simulator.joints import Kinds, draw_joints, draw_laws
from bondfit.datasets.simulator.laboratories import Tests, simulate
from bondfit.datasets.simulator.population import ORDINARY, Population
from bondfit.solver import batch
from bondfit.solver.families import PARAMETRIC, Family, Role, family_named
from bondfit.solver.families.base import log_uniform
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.landmarks import PEAK, SNAPBACK
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

SHARD_CURVES = 2_500
Rows = TypeVar("Rows", bound=tuple[Any, ...])


def joined(parts: Sequence[Rows]) -> Rows:
    """Records of arrays, one after the other."""
    columns = zip(*parts, strict=True)
    return type(parts[0])(*(joined(own) if isinstance(own[0], tuple) else np.concatenate(own) for own in columns))


def rows_of(record: Rows, rows: slice | Array) -> Rows:
    return type(record)(*(rows_of(part, rows) if isinstance(part, tuple) else part[rows] for part in record))


def parametric_family(name: str) -> Family:
    family = family_named(name)
    if family.sample is None:
        raise BondfitError(f"The {name} law has no network. Use one of {', '.join(PARAMETRIC)}.")
    return family


def generate_shard(population: Population, seed: int, shard: int, count: int) -> Tests:
    """One test from each laboratory. A shard has its own random stream, so it does not matter who computes which."""
    return simulate(population, np.ones(count, int), np.random.default_rng([seed, shard]))


def shard_sizes(count: int) -> list[int]:
    return [min(SHARD_CURVES, count - start) for start in range(0, count, SHARD_CURVES)]


def generate(population: Population, count: int, seed: int) -> Tests:
    return joined([generate_shard(population, seed, shard, size) for shard, size in enumerate(shard_sizes(count))])


class Cases(NamedTuple):
    """Laws, the joints they act on, and the slip at which each record ends."""

    values: Array
    joints: Array
    ends: Array


def sample_cases(family: Family, random: np.random.Generator, count: int, population: Population = ORDINARY) -> Cases:
    """The simulator's laws and joints without their flaws, with a peak stress and a perimeter of 1."""
    draws = Draws(random, np.arange(count))
    kinds = Kinds(population.of_family(family.name), draws)
    laws = draw_laws(kinds, draws)
    values, joints = laws.values[:, : len(family.roles)].copy(), draw_joints(kinds, laws, draws, draws)
    at_failure, early = 1 - 0.05 * random.random(count) ** 3, random.uniform(0.4, 1.0, count)
    shares = np.choose(
        random.choice(3, count, p=[0.35, 0.1, 0.55]), [at_failure, early, log_uniform(random, 1, 4, count)]
    )
    return Cases(
        values, joints, np.minimum(shares * failure_slips(family, values, joints), 0.9 * joints[:, column.LENGTH])
    )


def failure_slips(family: Family, values: Array, joints: Array) -> Array:
    """The slip at snap-back or, without one, the later of the peak's and the end of softening."""
    points = batch.key_points(family, values, joints)
    softened = np.maximum(values[:, family.columns(Role.SLIP)[-1]], points[:, PEAK, 1])
    return np.asarray(np.where(np.isnan(points[:, SNAPBACK, 1]), softened, points[:, SNAPBACK, 1]))
