"""What acts at the ends of simulated joints, and the records of those that the stepping solver follows."""

import math

import numpy as np

from bondfit.datasets.simulator import marching
from bondfit.datasets.simulator.draws import Draws
from bondfit.datasets.simulator.joints import Kinds, Laws
from bondfit.datasets.simulator.population import Population
from bondfit.solver import batch, stepped
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel import trace
from bondfit.solver.kernel.stages import stage_table
from bondfit.support.arrays import Array

_RISE = np.array([0.0, 0.15, 0.35, 0.55, 0.75, 0.9, 1.0])  # shares of the slip at an anchor's capacity
_TOLERANCE = 4e-4
_NO_LOAD = 0.02  # of the peak


def with_ends(kinds: Kinds, laws: Laws, joints: Array, shared: Draws, own: Draws) -> Array:
    """The joints with their loading and mismatch. Some laboratories test at several temperatures."""
    joints = joints.copy()
    low, high = kinds["substrate_share"]
    joints[:, column.SUBSTRATE_SHARE] = low + (high - low) * shared.uniform() ** 1.4
    debonding = np.sqrt(2 * laws.energies / joints[:, column.STIFFNESS])
    mismatch = debonding * shared.uniform(-1.0, 1.0) * shared.uniform(0.3, 0.7)
    mismatch *= np.where(shared.happens(0.3), own.uniform(), 1.0)
    joints[:, column.MISMATCH] = mismatch * shared.happens(kinds["mismatch_chance"])
    return joints


def draw_anchors(population: Population, kinds: Kinds, laws: Laws, joints: Array, shared: Draws, own: Draws) -> Array:
    """Each laboratory's mean anchor as rows of knots, or NaN. Some laboratories also test plain twins."""
    hooks, lengths = kinds["pulls_out"], joints[:, column.LENGTH]
    firsts = shared.owners.searchsorted(shared.owners)
    bond = np.minimum(np.sqrt(2 * laws.energies * joints[:, column.STIFFNESS]), lengths)[firsts]
    low, high = kinds["anchor_capacity"]
    capacity = bond * shared.log_uniform(low + 1e-9, high + 1e-9)
    slip = np.minimum(shared.log_uniform(*kinds["anchor_slip_mm"].clip(1e-9)), 0.2 * lengths[firsts])

    bluntness = np.where(shared.happens(np.where(hooks, 0.15, 0.5)), 1.0, shared.uniform(1.0, 3.5))
    rise = 1 - (1 - _RISE) ** bluntness[:, None]
    # A hook straightens in two steps, and some anchors hold their force for a while. Most others just break.
    brittle = ~hooks & shared.happens(0.55)
    tread = np.where(hooks, shared.uniform(0.25, 0.9), shared.uniform(0.3, 0.7))
    after_tread = np.minimum(tread * np.where(hooks, shared.uniform(0.7, 1.2), 0.9), 0.97)
    left = after_tread * np.where(shared.happens(np.where(hooks, 0.15, 0.7)), 0.0, shared.uniform(0.0, 0.7))
    falls = np.column_stack([np.full(len(slip), 0.985), tread, after_tread, left])
    holding = np.where(hooks | shared.happens(0.5), shared.uniform(0.1, 0.5), shared.log_uniform(0.2, 4.0))
    on_tread = np.where(hooks & shared.happens(0.75), shared.uniform(0.2, 1.3), 0.1)
    steps = shared.log_uniform(0.4, 3.5) * np.array([np.ones(len(slip)), on_tread, shared.uniform(0.3, 1.3)])
    steps = np.where(brittle[:, None], 0.004, np.column_stack([holding, *steps]))
    slips = np.hstack([np.tile(_RISE, (len(slip), 1)), 1 + steps.cumsum(axis=1)]) * slip[:, None]
    knots = np.hstack([slips, np.hstack([rise, falls]) * capacity[:, None]])
    is_twin = shared.happens(population.plain_twins_chance) & own.happens(0.5)
    return np.where(((high > 0) & ~is_twin)[:, None], knots, np.nan)


def scattered(anchors: Array, spreads: list[Array], own: Draws) -> Array:
    """Each specimen's own anchor, where stresses and slips have these spreads."""
    forces, slips = (np.exp(spread * own.normal() - spread**2 / 2) for spread in spreads)
    return np.asarray(anchors * np.column_stack([slips, forces]).repeat(anchors.shape[1] // 2, axis=1))


def is_stepped(joints: Array, anchors: Array) -> Array:
    return np.asarray(joints[:, [column.SUBSTRATE_SHARE, column.MISMATCH]].any(axis=1) | np.isfinite(anchors[:, 0]))


def stepped_record(
    joint: Array,
    anchor: Array,
    last_mm: float,
    polyline: tuple[Array, Array],
    cells: Array,
    bands: Array,
    shares: Array,
) -> Array:
    """One test's displacement, load and free-end slip, from arguments as `march_records` takes them."""
    joint, edges = stepped.with_anchors(joint, anchor if np.isfinite(anchor[0]) else None), np.append(0.0, cells[0])
    slips, stresses = stepped.resolved(joint, *polyline, edges[-1] - edges[-2]), polyline[1]
    (span,), (peak,) = batch.path_sizes(joint[None], slips[None], stresses[None])
    stages, lines = stage_table(joint, slips, stresses), []
    for gain in bands[bands > 0]:
        from_free_end = edges[-1] - edges[::-1], gain * cells[1, ::-1]
        chain = stepped.chain_of(joint, stages, *from_free_end, (span, peak), cells[2, ::-1])
        nodes = stepped.step_through(joint, *chain, math.inf, _TOLERANCE, last_slip=last_mm).nodes
        loads = trace.recorded_line(nodes, trace.DISPLACEMENT, trace.LOAD, span, peak, _TOLERANCE)
        lines.append((loads, trace.recorded_line(nodes, trace.DISPLACEMENT, trace.FREE_SLIP, span, span, _TOLERANCE)))
    end = min(loads[trace.ACROSS, loads[trace.UP] >= _NO_LOAD * loads[trace.UP].max()].max() for loads, _ in lines)
    record = np.tile(shares * end, (marching.FIRST_STRAIN, 1))
    record[1:] = np.mean([[np.interp(record[0], *line[:2]) for line in band] for band in lines], axis=0)
    return record
