"""The equilibrium path of a chain, as the same nodes that the exact kernel gives.

Each step holds whichever of the two ends' slips and the load changes fastest (Rheinboldt's local parametrisation), so
snap-backs are followed and either end may debond first. The path position is the distance gone in those three.
Slips are read as by gauges that were zeroed after any mismatch strain came on.
"""

import math
from typing import NamedTuple

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.chain import (
    FREE,
    LOADED,
    PER_FREE,
    PER_LOADED,
    STRAIN,
    TANGENT,
    UNITS,
    Chain,
    Ends,
    crossed,
    residual_changes,
    settle,
)
from bondfit.solver.kernel.trace import (
    DISPLACEMENT,
    FREE_SLIP,
    LOAD,
    LOADED_SLIP,
    NORMAL,
    OF_DISPLACEMENT,
    OF_LOAD,
    POSITION,
    step_error,
)
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, inlined

_HEATING_STEPS = 8
_FIRST_STEP, _LEAST_STEP = 0.02, 1e-6
_NO_LOAD = 1e-4  # of the peak


class Limits(NamedTuple):
    """The first five are as in `trace`."""

    reach: float
    span: float
    peak: float
    tolerance: float
    unseen: float
    last_slip: float  # The path ends once the whole joint has passed it.
    closeness: float  # of Newton's method


class Spare(NamedTuple):
    """Room to work in."""

    tangent: Array
    direction: Array
    residuals: Array
    zeros: Array


@compiled
def heat(chain: Chain, ends: Ends, state: Array, held: int, closeness: float) -> float:
    """From rest to the state before any load, which is what is `held`. Returns what `settle` does."""
    steps, size = _HEATING_STEPS if ends.mismatch else 1, 1.0
    for step in range(1, steps + 1):
        so_far = Ends(ends.substrate_share, ends.mismatch * step / steps, ends.anchor_slips, ends.anchor_strains)
        size = settle(chain, so_far, state, held, closeness) if size else 0.0
    return size


@inlined
def _fill_node(joint: Array, reduced: Array, state: Array, unloaded: Array, node: Array) -> None:
    node[FREE_SLIP], node[LOADED_SLIP] = state[0] - unloaded[0], state[-2] - unloaded[-2]
    node[FREE_SLIP + 1] = reduced[TANGENT, FREE] * reduced[UNITS, FREE]
    node[LOADED_SLIP + 1] = reduced[TANGENT, LOADED] * reduced[UNITS, LOADED]
    node[LOAD] = joint[column.STIFFNESS] * state[-1]
    node[LOAD + 1] = joint[column.STIFFNESS] * reduced[TANGENT, STRAIN] * reduced[UNITS, STRAIN]
    for order in range(2):
        slip = node[FREE_SLIP + order] if joint[column.AT_FREE_END] else joint[column.SIDES] * node[LOADED_SLIP + order]
        node[DISPLACEMENT + order] = slip + joint[column.COMPLIANCE] * node[LOAD + order]


@inlined
def _fill_changes(
    joint: Array, reduced: Array, size: float, residuals: Array, zeros: Array, is_unloaded: bool, changes: Array
) -> None:
    """As the exact kernel's. `zeros` keeps how the two gauges' zeros move with each term, in their units."""
    t_free, t_loaded, t_strain = reduced[TANGENT, FREE], reduced[TANGENT, LOADED], reduced[TANGENT, STRAIN]
    of_free, of_loaded = reduced[UNITS, FREE], reduced[UNITS, LOADED]
    of_load, at_free_end = joint[column.STIFFNESS] * reduced[UNITS, STRAIN], joint[column.AT_FREE_END]
    sides = joint[column.SIDES] * (1.0 - at_free_end)
    for term in range(changes.shape[1]):
        # For two coordinates x and y, each of these is x' dy - y' dx.
        loaded_and_load = crossed(reduced, residuals[0, term], residuals[1, term], FREE) / size
        free_and_load = -crossed(reduced, residuals[0, term], residuals[1, term], LOADED) / size
        free_and_loaded = crossed(reduced, residuals[0, term], residuals[1, term], STRAIN) / size
        if is_unloaded:
            zeros[FREE, term], zeros[LOADED, term] = -free_and_load / t_strain, -loaded_and_load / t_strain
        loaded_and_load = of_loaded * of_load * (loaded_and_load + t_strain * zeros[LOADED, term])
        free_and_load = of_free * of_load * (free_and_load + t_strain * zeros[FREE, term])
        free_and_loaded += t_loaded * zeros[FREE, term] - t_free * zeros[LOADED, term]
        changes[NORMAL, term] = sides * loaded_and_load + at_free_end * free_and_load
        if len(changes) > 1:
            changes[OF_LOAD, term] = free_and_load
            changes[OF_DISPLACEMENT, term] = (
                sides * of_free * of_loaded * free_and_loaded + joint[column.COMPLIANCE] * free_and_load
            )


@compiled
def follow(
    joint: Array, chain: Chain, ends: Ends, size: float, limits: Limits, nodes: Array, states: Array, changes: Array,
    spare: Spare,
) -> int:  # fmt: skip
    """Fill the nodes, their states and any changes, and count them. The first state has just settled to `size`."""
    room, reduced, units, span = chain.room, chain.reduced, chain.reduced[UNITS], limits.span
    tangent, direction, no_load = spare.tangent, spare.direction, max(5.0 * limits.tolerance, _NO_LOAD)
    anchor_ends = ends.anchor_slips[-1] if len(ends.anchor_slips) else -math.inf
    _fill_node(joint, reduced, states[0], states[0], nodes[0])
    count, step, furthest, highest = 0, _FIRST_STEP, 0.0, 0.0
    while size:
        state, node, least, fastest = states[count], nodes[count], math.inf, FREE
        for edge in range(len(direction) - 1):
            direction[edge] = node[FREE_SLIP + 1] * room[PER_FREE, edge]
            direction[edge] += node[LOADED_SLIP + 1] * room[PER_LOADED, edge]
            least = min(least, state[edge])
        direction[-1] = node[LOAD + 1] / joint[column.STIFFNESS]
        for axis in range(3):
            tangent[axis] = reduced[TANGENT, axis]
            fastest = axis if abs(tangent[axis]) > abs(tangent[fastest]) else fastest
        if changes.shape[2]:
            residual_changes(chain, ends, state, spare.residuals)
            _fill_changes(joint, reduced, size, spare.residuals, spare.zeros, count == 0, changes[count])
        count, furthest, highest = count + 1, max(furthest, node[DISPLACEMENT]), max(highest, node[LOAD])
        is_off = node[LOAD] < no_load * highest and state[0] > anchor_ends
        if is_off or count == len(nodes) or furthest > limits.reach or least > limits.last_slip:
            break

        size, trial, after, held = 0.0, states[count], nodes[count], fastest
        while not size and step > 0.1 * _LEAST_STEP:
            for index in range(len(state)):
                trial[index] = state[index] + step * direction[index]
            size = settle(chain, ends, trial, held, limits.closeness)
            if not (size and reduced[TANGENT, held] * tangent[held] > 0.0):
                # At a corner of the anchor's law or of the bond's, only another coordinate may go on.
                size, held = 0.0, (held + 1) % 3
                step *= 0.4 if held == fastest else 1.0
                continue
            _fill_node(joint, reduced, trial, states[0], after)
            across = math.hypot((trial[0] - state[0]) / units[FREE], (trial[-2] - state[-2]) / units[LOADED])
            after[POSITION] = node[POSITION] + math.hypot(across, (trial[-1] - state[-1]) / units[STRAIN])
            hidden = max(node[DISPLACEMENT], after[DISPLACEMENT]) < furthest - limits.unseen * span
            error = step_error(node, after, span, limits.peak, 3e-3 if hidden else limits.tolerance)
            error *= 0.5 if hidden else 1.0
            size = 0.0 if error > 1.0 and step > _LEAST_STEP else size
            step = max(step * min(max(0.8 / error, 0.2), 2.5), _LEAST_STEP)
    return count
