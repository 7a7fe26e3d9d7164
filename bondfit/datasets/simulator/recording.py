"""What a laboratory's gauges make of a joint's path."""

import numpy as np

from bondfit.datasets.simulator.draws import Draws, autoregressive
from bondfit.datasets.simulator.joints import Kinds
from bondfit.datasets.simulator.marching import DISPLACEMENT, FREE_SLIP, LOAD
from bondfit.datasets.simulator.population import Population
from bondfit.support.arrays import Array

POINTS = 200
_CLEAN_SHARE = 0.08
_CLEAR_SNAP_BACK = 0.15, 0.02  # of the peak load and of the displacement; cleaning takes less for noise


def sampling(population: Population, kinds: Kinds, shared: Draws, own: Draws) -> tuple[Array, Array]:
    """Where each record has its points, as shares of the furthest displacement; and how many differ."""
    sparse = shared.happens(population.sparse_chance)
    dense = np.where(shared.happens(0.7), POINTS, shared.uniform(60, POINTS))
    counts = np.where(sparse, shared.log_uniform(10, 60), dense).astype(int)
    places = np.arange(POINTS) + (sparse * shared.happens(0.6))[:, None] * own.random.uniform(-0.4, 0.4, (1, POINTS))
    places = np.where(np.arange(POINTS) < counts[:, None] - 1, places.clip(0.0) / (counts[:, None] - 1), 1.0)
    crowded = shared.happens(np.where(kinds["pulls_out"] | sparse, 0.75, 0.35))
    crowding = 1 + crowded * shared.uniform(0.0, 1.0 + 1.5 * kinds["pulls_out"])
    early = np.where(own.happens(0.8), own.uniform(0.2, 1.0), own.log_uniform(0.04, 0.3))
    stop = np.where(own.happens(kinds["stops_early"]), early, 0.9999 - 0.06 * own.happens(0.2) * own.uniform() ** 2)
    return stop[:, None] * places ** crowding[:, None], counts


def with_imperfections(population: Population, records: Array, counts: Array, shared: Draws) -> Array:
    """With noise in all channels, drift, a seating toe, a wrong zero and wrong gains, in all but a few records."""
    random, spoilt = shared.random, ~shared.happens(_CLEAN_SHARE)
    slips, loads = records[:, DISPLACEMENT], records[:, LOAD]
    span, peak = slips[:, -1:], loads.max(axis=1, keepdims=True)

    def sometimes(chance: float, largest: float, range_: float) -> Array:
        return np.asarray(spoilt * shared.happens(chance) * shared.log_uniform(largest / range_, largest))[:, None]

    def white() -> Array:
        return random.standard_normal(slips.shape)

    correlations = shared.happens(0.3) * shared.uniform(0.0, 0.95)
    noise = sometimes(1.0, population.load_noise, 40) * autoregressive(white(), correlations[:, None])
    waves = sum(random.standard_normal(span.shape) / n * np.sin((n - 0.5) * np.pi * slips / span) for n in (1, 2, 3, 4))
    drift = sometimes(0.2, population.drift, 15) * waves

    # Slack closes as the load grows: the toe adds slip in proportion to the load already reached.
    reached = np.maximum.accumulate(loads, axis=1) / peak
    half_way = np.take_along_axis(slips, (reached >= 0.5).argmax(axis=1)[:, None], axis=1)
    closing = -np.expm1(-reached / random.uniform(0.02, population.toe + 0.02, span.shape))
    toe = sometimes(0.08, 2 * population.toe, 10) * half_way * closing
    gauge = sometimes(0.7, population.slip_noise, 60) * span
    zero = (sometimes(0.15, 0.06, 10) * half_way + 0.4 * np.minimum(gauge, 0.3 * half_way)) * white()[:, :1]
    free_gauge = np.minimum(gauge, 0.004) + sometimes(0.5, 0.002, 20)
    found = records.copy()
    found[:, DISPLACEMENT] = np.maximum(slips + toe + zero + gauge * white(), 0.0)
    found[:, LOAD] += peak * (noise + drift)
    found[:, FREE_SLIP] += free_gauge * white()
    for channel, gain in ((LOAD, population.load_gain), (DISPLACEMENT, population.slip_gain)):
        found[:, channel] *= np.exp(spoilt * gain * shared.normal())[:, None]
    real = np.arange(POINTS) < counts[:, None]
    order = np.argsort(np.where(real, found[:, DISPLACEMENT], np.inf), axis=1, kind="stable")
    order = np.take_along_axis(order, np.minimum(np.arange(POINTS), counts[:, None] - 1), axis=1)
    return np.take_along_axis(found, order[:, None], axis=2)


def clear_snap_backs(returned: Array, records: Array) -> Array:
    """Whether each record reached a snap-back that its cleaning would keep."""
    slips, loads = returned[:, DISPLACEMENT], returned[:, LOAD]
    falls = loads[:, 0] - loads.min(axis=1) > _CLEAR_SNAP_BACK[0] * records[:, LOAD].max(axis=1)
    retreats = slips.min(axis=1) < (1 - _CLEAR_SNAP_BACK[1]) * slips[:, 0]
    return np.asarray(falls & retreats & (records[:, DISPLACEMENT, -1] > 0.995 * slips[:, 0]))
