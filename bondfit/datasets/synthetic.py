"""Seeded, labelled synthetic curves that look like laboratory records."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.datasets.unevenness import autoregressive, sample_maps
from bondfit.solver import batch
from bondfit.solver.families import PARAMETRIC, Family, Role, family_named
from bondfit.solver.families.base import log_uniform
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.landmarks import PEAK, SNAPBACK
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

POINTS = 128
SHARD_CURVES = 10_000


class Cases(NamedTuple):
    """Laws, the joints they act on, and the slip at which each record ends."""

    values: Array
    joints: Array
    ends: Array


class LabelledCurves(NamedTuple):
    """One joint's load against slip, one row per curve, with the law and joint that made it."""

    slips: Array
    loads: Array
    values: Array
    joints: Array
    unevenness: Array
    """The coefficient of variation of the bond along each joint, about the law as its mean."""

    def take(self, rows: slice | Array) -> "LabelledCurves":
        return LabelledCurves(*(array[rows] for array in self))


@dataclass(frozen=True)
class Imperfections:
    """Upper limits of what is added to a record, as fractions of its peak load or, for the slip, of its length."""

    noise: float = 0.03
    slip_noise: float = 0.01
    drift: float = 0.03
    toe: float = 0.15
    clean_share: float = 0.2


def join(parts: list[LabelledCurves]) -> LabelledCurves:
    return LabelledCurves(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def parametric_family(name: str) -> Family:
    family = family_named(name)
    if family.sample is None:
        raise BondfitError(f"The {name} law has no network. Use one of {', '.join(PARAMETRIC)}.")
    return family


def generate_shard(family_name: str, seed: int, shard: int, count: int) -> LabelledCurves:
    """Each shard has its own random stream, so a dataset does not depend on who computes which."""
    family, random = parametric_family(family_name), np.random.default_rng([seed, shard])
    return spoil(record_cases(family, sample_cases(family, random, count), random), random, Imperfections())


def shard_sizes(count: int) -> list[int]:
    return [min(SHARD_CURVES, count - start) for start in range(0, count, SHARD_CURVES)]


def generate(family_name: str, count: int, seed: int) -> LabelledCurves:
    return join([generate_shard(family_name, seed, shard, size) for shard, size in enumerate(shard_sizes(count))])


def sample_cases(family: Family, random: np.random.Generator, count: int) -> Cases:
    """Joints of unit length, perimeter and strength, which cover the dimensionless range."""
    assert family.sample is not None
    pulls_out = random.random(count) < 0.2
    debonding_slip = np.where(pulls_out, log_uniform(random, 1e-3, 0.8, count), 1e-3)
    values = family.sample(random, count)
    values[:, family.columns(Role.SLIP)] *= debonding_slip[:, None]

    # L sqrt(tau_m p / (EA s_s)): near 1.6 a joint turns from short to long.
    usual = (random.random(count) < 0.7) & ~pulls_out
    slenderness = np.where(usual, log_uniform(random, 0.4, 10.0, count), log_uniform(random, 0.01, 60.0, count))
    slenderness = np.where(pulls_out, np.minimum(slenderness, 0.3 / np.sqrt(debonding_slip)), slenderness)
    joints = np.zeros((count, column.JOINT_COLUMNS))
    joints[:, [column.LENGTH, column.PERIMETER, column.SIDES]] = 1.0
    joints[:, column.STIFFNESS] = 1 / (slenderness**2 * debonding_slip)
    joints[:, column.PULLS_OUT] = pulls_out
    side = random.choice([0.0, 1.0, -1.0], count, p=[0.4, 0.3, 0.3]) * ~pulls_out
    joints[:, column.CURVATURE] = side * log_uniform(random, 0.02, 2.5, count)
    angle = np.where(random.random(count) < 0.7, 35.0, random.uniform(0.0, 45.0, count))
    residual_angle = angle * np.where(random.random(count) < 0.8, 1.0, random.uniform(0.0, 1.15, count))
    joints[:, [column.FRICTION, column.RESIDUAL_FRICTION]] = np.tan(np.radians([angle, residual_angle])).T
    values[np.ix_(side < 0, family.columns(Role.RESIDUAL))] = 0.0

    points = batch.key_points(family, values, joints)
    peak, snapback = points[:, PEAK, 1], points[:, SNAPBACK, 1]
    # Without a snap-back, a test ends about when the free end debonds and friction alone stretches the joint.
    friction = values[:, family.columns(Role.RESIDUAL)].sum(axis=1)
    sliding = np.maximum(debonding_slip * (1 + 0.5 * friction * slenderness**2), peak)
    failure = np.where(np.isnan(snapback), sliding * (1 + 0.3 * random.random(count) ** 3), snapback)
    stop = random.choice(3, count, p=[0.35, 0.1, 0.55])
    at_failure = 1 - 0.05 * random.random(count) ** 3
    ends = failure * np.choose(stop, [at_failure, random.uniform(0.4, 1.0, count), log_uniform(random, 1, 4, count)])
    # Only a fibre that still carries load is pulled right out.
    holds = values[:, family.columns(Role.RESIDUAL)].any(axis=1) | (debonding_slip > 0.1)
    runs_out = pulls_out & holds & (random.random(count) < 0.6)
    ends = np.where(runs_out, random.uniform(0.4, 1.05, count), np.where(pulls_out, np.minimum(ends, 1.05), ends))
    return Cases(values, joints, ends)


def failure_slips(family: Family, values: Array, joints: Array) -> Array:
    """The slip at snap-back or, without one, the later of the peak's and the end of softening."""
    points = batch.key_points(family, values, joints)
    softened = np.maximum(values[:, family.columns(Role.SLIP)[-1]], points[:, PEAK, 1])
    return np.asarray(np.where(np.isnan(points[:, SNAPBACK, 1]), softened, points[:, SNAPBACK, 1]))


def record_cases(family: Family, cases: Cases, random: np.random.Generator) -> LabelledCurves:
    """Clean records of even and uneven joints: some evenly sampled, the rest denser at the start."""
    (values, joints, ends), count = cases, len(cases.ends)
    factors = sample_maps(random, count)
    # An uneven joint fails earlier or later, and its record ends with it.
    delay = batch.uneven_records(family, values, joints, factors).snapbacks
    delay /= batch.key_points(family, values, joints)[:, SNAPBACK, 1]
    ends = ends * np.where(np.isnan(delay) | (joints[:, column.PULLS_OUT] > 0), 1.0, 0.9995 * delay)
    crowding = np.where(random.random(count) < 0.35, 1.0, random.uniform(1.0, 2.5, count))
    slips = ends[:, None] * np.linspace(0.0, 1.0, POINTS) ** crowding[:, None]
    loads = batch.uneven_records(family, values, joints, factors, slips, tolerance=1e-4).loads
    return LabelledCurves(slips.astype(np.float32), loads.astype(np.float32), values, joints, factors.std(axis=1))


def spoil(curves: LabelledCurves, random: np.random.Generator, limits: Imperfections) -> LabelledCurves:
    slips, loads = with_imperfections(curves.slips, curves.loads, random, limits)
    return curves._replace(slips=slips.astype(np.float32), loads=loads.astype(np.float32))


def with_imperfections(
    slips: Array, loads: Array, random: np.random.Generator, limits: Imperfections
) -> tuple[Array, Array]:
    """Add noise in load and slip, drift and a seating toe to all but a clean share of the curves."""
    count, points = loads.shape
    peak = loads.max(axis=1, keepdims=True)
    spoilt = random.random((count, 1)) >= limits.clean_share

    def sometimes(share: float, largest: float, span: float) -> Array:
        chosen = spoilt & (random.random((count, 1)) < share)
        return np.asarray(chosen * largest * log_uniform(random, 1 / span, 1.0, count)[:, None])

    correlation = np.where(random.random(count) < 0.6, 0.0, random.uniform(0.0, 0.95, count))
    noise = sometimes(1.0, limits.noise, 50) * autoregressive(random.standard_normal((count, points)), correlation)
    phase = np.pi * slips / slips[:, -1:]
    waves = sum(random.standard_normal((count, 1)) / n * np.sin((n - 0.5) * phase) for n in (1, 2, 3, 4))
    drift = sometimes(0.2, limits.drift, 15) * waves

    # Slack closes as the load grows: the toe adds slip in proportion to the load already reached.
    reached = np.maximum.accumulate(loads, axis=1) / peak
    half_way = np.take_along_axis(slips, (reached >= 0.5).argmax(axis=1)[:, None], axis=1)
    toe = (
        sometimes(0.1, 2 * limits.toe, 10)
        * half_way
        * -np.expm1(-reached / random.uniform(0.02, limits.toe + 0.02, (count, 1)))
    )
    jitter = sometimes(0.5, limits.slip_noise, 30) * slips[:, -1:] * random.standard_normal((count, points))
    slips = np.maximum(slips + toe + jitter, 0.0)
    order = np.argsort(slips, axis=1, kind="stable")
    return np.take_along_axis(slips, order, axis=1), np.take_along_axis(loads + peak * (noise + drift), order, axis=1)
