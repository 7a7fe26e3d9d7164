"""One state of a joint whose bond stress is scaled cell by cell, and how that state depends on the bond.

The path position is t = ln(s0 / s_e), since the free-end slip s0 of a long joint underflows. Beside slip and strain
goes their derivative along the path, (a, b) = d(s, v)/dt. By reciprocity, a small change dg of the strain gradient
moves the loaded end by a dv - b ds = the integral of a dg along the bond, so one march gives every derivative. A
change dr of the plastic strain adds that of -b dr.

Reinforcement that yields is followed exactly while its force grows, and beyond the front of the yielded zone its bond
is weaker by one factor. A cell whose force has fallen keeps the front and the plastic stretch that it had. Those were
set when its force was largest, so with b = 0, and the integral up to there was a dv: that gives their derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import END, FRICTION, GRADIENT, SHIFT, SLOPE, START, cap_strain
from bondfit.solver.kernel.step import crossing, unit_response
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, inlined

# Columns of the elastic table, at each cell's start: v / s, ln(s / s0), the largest ln(stress level / s0) so far,
# and of the cell that ends there (s_start / s_end)^2 and the integral of g s over s_end^2.
_RATIO, _GROWTH, _LEVEL, _DECAY, _WORK, ELASTIC_COLUMNS = range(6)
# The memory is [kept or from the last march, row, cell]. Its rows are the largest strain at the cell's start, the
# cell's plastic stretch in mm, and the place from which the cell has yielded.
KEPT, LATEST = range(2)
REACHED, STRETCH, FRONT, MEMORY_ROWS = range(4)
# Columns of a march's log, at the end of each cell. The work of each stage's terms follows them.
LOG_STRAIN, LOG_PLASTIC, LOG_COMPLIANCE, LOG_A, LOG_B, LOG_WEIGHT, LOG_COLUMNS = range(7)
# No step spans more of a stage's own length scale, which keeps the series to 1e-10 and the integrals to 1e-3.
_LONGEST_STEP = 0.4
# Below this path position the free end has not moved measurably.
STILL = -11.0
_CAPPED, _YIELDED = 2, 3
# Where the reinforcement can yield, the work ends with the terms for the logarithms of these three.
OF_YIELD, OF_PLASTICITY, OF_YIELDED_BOND = -3, -2, -1
STEEL_TERMS = 3


class UnevenJoint(NamedTuple):
    stages: Array
    edges: Array  # of the cells, mm from the free end
    factors: Array
    elastic: Array
    memory: Array
    excess_changes: Array  # [edge, term] of its largest strain less the yield strain; in the front's cell, of -front
    pulls_out: bool
    friction: float  # tan(phi) / R; on an extrados it can return a point to an earlier stage
    falls_back: bool
    top: int  # the stage that starts at the law's peak
    cap: float
    elastic_end: float  # path position up to which neither the bond leaves its first stage nor the reinforcement yields
    yield_strain: float
    plasticity: float
    yielded_bond: float  # the factor on the bond stress where the reinforcement has yielded
    depth: float  # how far below the first stage's end, in ln s, the reinforcement is sure not to have yielded


@inlined
def _elastic_cell(ratio: float, rate: float, width: float) -> tuple[float, float, float, float]:
    """Across `width` of s'' = rate^2 s: the new v / s, the growth of ln s, and the table's decay and work."""
    fading = math.expm1(-2.0 * rate * width)
    lag = -0.5 * fading / rate if rate > 0.0 else width
    scaled = 1.0 + 0.5 * fading + ratio * lag
    end_ratio, decay = (ratio * (1.0 + 0.5 * fading) + rate * rate * lag) / scaled, (1.0 + fading) / (scaled * scaled)
    work = 0.5 * (end_ratio + decay * ((rate * rate - ratio * ratio) * width - ratio))
    return end_ratio, rate * width + math.log(scaled), decay, work


def uneven_joint(joint: Array, stages: Array, edges: Array, factors: Array) -> UnevenJoint:
    elastic = np.zeros((len(edges), ELASTIC_COLUMNS))
    remembered = len(edges) if joint[column.YIELD_STRAIN] else 0
    memory = np.zeros((2, MEMORY_ROWS, remembered))
    changes = np.zeros((remembered, len(factors) + 3 * len(stages) + STEEL_TERMS))
    scalars = traits(joint, stages, edges, factors, elastic)
    return UnevenJoint(stages, edges, factors, elastic, memory, changes, *scalars)


@compiled
def traits(
    joint: Array, stages: Array, edges: Array, factors: Array, elastic: Array
) -> tuple[bool, float, bool, int, float, float, float, float, float, float]:
    """Fill the elastic table after its first row of zeros, and return the scalars of an UnevenJoint."""
    steepest, top = 0.0, 0
    for cell in range(len(factors)):
        rate = math.sqrt(factors[cell] * stages[0, SLOPE])
        ratio, growth, decay, work = _elastic_cell(elastic[cell, _RATIO], rate, edges[cell + 1] - edges[cell])
        growth += elastic[cell, _GROWTH]
        level = growth + math.log(max(1.0 - stages[0, SHIFT] * ratio, 1e-300))
        elastic[cell + 1, _RATIO], elastic[cell + 1, _GROWTH] = ratio, growth
        elastic[cell + 1, _DECAY], elastic[cell + 1, _WORK] = decay, work
        elastic[cell + 1, _LEVEL], steepest = max(elastic[cell, _LEVEL], level), max(steepest, rate)
    for stage in range(len(stages)):
        top = stage if stages[stage, GRADIENT] > stages[top, GRADIENT] else top
    elastic_end, yield_strain, depth = -elastic[-1, _LEVEL], joint[column.YIELD_STRAIN] or math.inf, 0.0
    if yield_strain < math.inf and steepest > 0.0:
        room = math.log(yield_strain / stages[0, END])
        elastic_end = min(elastic_end, room - math.log(elastic[-1, _RATIO]) - elastic[-1, _GROWTH])
        depth = max(math.log(steepest) - room + 2.0, 0.0)
    return (
        joint[column.PULLS_OUT] != 0.0, joint[column.FRICTION] * joint[column.CURVATURE], joint[column.CURVATURE] > 0.0,
        top, cap_strain(joint, stages, top), elastic_end, yield_strain, joint[column.PLASTICITY],
        1.0 - joint[column.BOND_LOSS], depth,
    )  # fmt: skip


@inlined
def remember(joint: UnevenJoint) -> None:
    """Make the last march part of the reinforcement's history."""
    for cell in range(joint.memory.shape[2]):
        for row in range(MEMORY_ROWS):
            joint.memory[KEPT, row, cell] = joint.memory[LATEST, row, cell]


@inlined
def _skip_elastic(
    joint: UnevenJoint, position: float, until: float, depth: float, work: Array
) -> tuple[int, float, float, float]:
    """The cell, place, slip and strain about `depth`, in ln s, before the first stage ends."""
    stages, elastic, cell = joint.stages, joint.elastic, 0
    while joint.edges[cell + 1] < until and position + elastic[cell + 1, _LEVEL] < -0.3 - depth:
        cell += 1
    rate, ratio = math.sqrt(joint.factors[cell] * stages[0, SLOPE]), elastic[cell, _RATIO]
    level, room = position + elastic[cell, _GROWTH], min(joint.edges[cell + 1], until) - joint.edges[cell]
    if rate > 0.0:
        margin = math.log(max(1.0, ratio / rate) * (1.0 + abs(stages[0, SHIFT]) * rate))
        room = min(max(-(level + margin + depth) / rate, 0.0), room)
    ratio, growth, decay, share = _elastic_cell(ratio, rate, room)
    slip = stages[0, END] * math.exp(level + growth)
    if len(work) and rate > 0.0:
        square = slip * slip
        for earlier in range(cell, -1, -1):
            work[earlier] = square * share
            work[len(joint.factors) + 1] += square * share / stages[0, SLOPE]
            square *= decay
            decay, share = elastic[earlier, _DECAY], elastic[earlier, _WORK]
            if square < 1e-12 * slip * slip:
                break
    return cell, joint.edges[cell] + room, slip, ratio * slip


@inlined
def _keep_excess(joint: UnevenJoint, edge: int, work: Array, weighted_a: float, scale: float) -> None:
    """Keep `scale` times how the strain here, less the yield strain, changes with each term."""
    per_work = scale / weighted_a if weighted_a > 0.0 else 0.0
    for term in range(len(work)):
        joint.excess_changes[edge, term] = per_work * work[term]
    joint.excess_changes[edge, OF_YIELD] -= scale * joint.yield_strain


@inlined
def _add_excess(joint: UnevenJoint, edge: int, scale: float, work: Array) -> None:
    for term in range(len(work)):
        work[term] += scale * joint.excess_changes[edge, term]


@inlined
def march(
    joint: UnevenJoint, position: float, until: float, second: bool, depth: float, work: Array,
    log: Array | None, yielding: bool | None,
) -> tuple[float, float, float, float, float, float]:  # fmt: skip
    """Slip, strain, strain gradient, (a, b) and the weight w at `until` mm from where the free end started.

    (a, b) is the derivative along the path or, if `second`, another solution of the same linear equation. The zone
    whose slip lies `depth` below the first stage's end is crossed in one leap, and a second solution starts after it.
    Where `work` has room it receives the integrals of a dg: for each cell's log factor, then for each stage's terms in
    1, s - START and v. Each row of a `log` receives the state at a cell's end. Friction and the yield front change
    the Wronskian of two solutions, and w is its first value over its last.

    Numba leaves out the branches for an argument that is None, so `yielding` is None where no joint can yield.
    """
    stages, edges, cells, memory = joint.stages, joint.edges, len(joint.factors), joint.memory
    for term in range(len(work)):
        work[term] = 0.0
    if yielding is not None:
        for cell in range(memory.shape[2]):
            memory[LATEST, REACHED, cell], memory[LATEST, STRETCH, cell] = memory[KEPT, REACHED, cell], 0.0
            memory[LATEST, FRONT, cell] = memory[KEPT, FRONT, cell]
    stage, cell, strain, depth = 0, 0, 0.0, max(depth, joint.depth)
    if position < min(STILL if joint.pulls_out else 0.0, -depth):
        cell, place, slip, strain = _skip_elastic(joint, position, until, depth, work[: 0 if second else len(work)])
        a, b = slip, strain
    else:
        slip = stages[0, END] * math.exp(position)
        place = slip if joint.pulls_out else 0.0
        while slip >= stages[stage, END]:
            stage += 1
        while cell < cells - 1 and edges[cell + 1] <= place:
            cell += 1
        # A free end that draws in gives up the stress on its last piece.
        given_up = joint.factors[cell] * (
            stages[stage, GRADIENT] + stages[stage, SLOPE] * (slip - stages[stage, START])
        )
        a, b = slip, -given_up * slip * joint.pulls_out
    if second:
        a, b = 0.0, slip / edges[-1]
    capped, weight, gradient, yields = joint.cap <= 0.0, 1.0, 0.0, memory.shape[2] > 0
    stage = min(stage, joint.top) if capped else stage
    entered, softness, per_softness, plastic, limit = -1, 1.0, 1.0, 0.0, math.inf
    # `front` is one that the reinforcement remembers, and that still lies ahead in this cell.
    yielded, fallen, front, keeps_changes = False, False, math.inf, len(work) > 0 and not second
    for _ in range(20_000):
        while cell < cells - 1 and edges[cell + 1] <= place:
            cell += 1
        if yielding is not None and yields and cell != entered:
            entered, softness, plastic, limit, front = cell, 1.0, 0.0, math.inf, math.inf
            fallen = memory[KEPT, STRETCH, cell] > 0.0 and strain < memory[KEPT, REACHED, cell]
            yielded = not fallen and strain >= joint.yield_strain
            if fallen:
                front = memory[KEPT, FRONT, cell]
            else:
                memory[LATEST, REACHED, cell], memory[LATEST, FRONT, cell] = strain, place
                if yielded:
                    softness, plastic = 1.0 + joint.plasticity, -joint.plasticity * joint.yield_strain
                    if keeps_changes:
                        _keep_excess(joint, cell, work, weight * a, 1.0)
                else:
                    limit = joint.yield_strain
            per_softness = 1.0 / softness
        factor, beyond, held = joint.factors[cell], slip - stages[stage, START], capped and stage == joint.top
        edge = min(edges[cell + 1], until)
        if yielding is not None:
            if place >= front:
                yielded, plastic = True, memory[KEPT, STRETCH, cell] / max(edges[cell + 1] - front, 1e-12)
                if len(work) and memory[KEPT, REACHED, cell] < joint.yield_strain:
                    _add_excess(joint, cell, -weight * a * (1.0 - joint.yielded_bond) * gradient, work)
                front = math.inf
            factor, edge = factor * joint.yielded_bond if yielded else factor, min(edge, front)
        slope = 0.0 if held else factor * stages[stage, SLOPE]
        friction = factor * (joint.friction if held else stages[stage, FRICTION])
        gradient = max(factor * stages[stage, GRADIENT] + slope * beyond + friction * strain, 0.0)
        room = edge - place
        if room <= 0.0 or (strain == 0.0 and gradient == 0.0 and not yields):
            break
        # The slip obeys the elastic equation in these three.
        rate, bend, stiff = softness * strain + plastic, softness * gradient, softness * slope
        span, turn = room, 0
        if abs(stiff) * span * span + abs(friction) * span > 0.5 * _LONGEST_STEP**2:
            span = min(span, _LONGEST_STEP / (math.sqrt(abs(stiff)) + abs(friction)))
        unit, integral = unit_response(stiff, friction, span)
        for side in range(4 if joint.falls_back or yields else 1):
            if side == 0 and not held:
                constant, per_slip, per_strain = stages[stage, END], -1.0, stages[stage, SHIFT]
            elif side == 1 and stage > 0 and joint.falls_back:
                constant, per_slip, per_strain = -stages[stage - 1, END], 1.0, -stages[stage - 1, SHIFT]
            elif (side == _CAPPED and not capped) or side == _YIELDED:
                constant, per_slip, per_strain = joint.cap if side == _CAPPED else limit, 0.0, -1.0
            else:
                continue
            boundary = (constant - per_strain * per_softness * plastic, per_slip, per_strain * per_softness)
            end_slip = slip + rate * (unit - friction * integral) + bend * integral
            end_rate = rate + stiff * rate * integral + bend * unit
            if boundary[0] + boundary[1] * end_slip + boundary[2] * end_rate < 0.0:
                span = crossing(stiff, friction, boundary, (slip, rate, bend), span)
                turn, (unit, integral) = (1, -1, _CAPPED, _YIELDED)[side], unit_response(stiff, friction, span)

        gain = rate * (unit - friction * integral) + bend * integral
        strain_gain, a_rate, b_rate = slope * rate * integral + gradient * unit, softness * b, slope * a + friction * b
        end_a = a + a_rate * (unit - friction * integral) + softness * b_rate * integral
        end_b = b + slope * a_rate * integral + b_rate * unit
        if len(work):
            # The trapezium rule with its end correction, for the kernel w a, where w' = -friction w.
            end_weight = weight * math.exp(-friction * span) if friction != 0.0 else weight
            half, twelfth = 0.5 * span, span * span * (1 / 12)
            first = weight * (half * a + twelfth * (a_rate - friction * a))
            last = end_weight * (half * end_a - twelfth * (softness * end_b - friction * end_a))
            first_rate, last_rate = weight * twelfth * a, end_weight * twelfth * end_a
            whole = first + last
            in_slip = whole * beyond + last * gain + first_rate * rate - last_rate * (rate + softness * strain_gain)
            end_gradient = gradient + slope * gain + friction * strain_gain
            in_strain = whole * strain + last * strain_gain + first_rate * gradient - last_rate * end_gradient
            of_bond = factor * stages[stage, GRADIENT] * whole + slope * in_slip + friction * in_strain
            work[cell] += of_bond
            work[cells + 3 * stage] += factor * whole
            work[cells + 3 * stage + 1] += factor * in_slip
            work[cells + 3 * stage + 2] += factor * in_strain
            if yielding is not None and yielded:
                work[OF_YIELDED_BOND] += of_bond
                in_b = 0.5 * (weight + end_weight) * (end_a - a) * per_softness
                if not fallen:
                    early = weight * (half * b + twelfth * (b_rate - friction * b))
                    in_gain = (in_b - early) * strain_gain + twelfth * (
                        weight * b * gradient - end_weight * end_b * end_gradient
                    )
                    work[OF_YIELD] -= plastic * in_b
                    work[OF_PLASTICITY] -= (joint.plasticity * strain + plastic) * in_b + joint.plasticity * in_gain
                else:
                    work[OF_PLASTICITY] -= plastic * in_b
                    _add_excess(joint, cell + 1, -0.5 * joint.plasticity * in_b, work)
                    if memory[KEPT, REACHED, cell] >= joint.yield_strain:
                        _add_excess(joint, cell, -0.5 * joint.plasticity * in_b, work)
            weight = end_weight
        slip, strain, a, b = slip + gain, strain + strain_gain, end_a, end_b
        if yielding is not None and yields:
            memory[LATEST, STRETCH, cell] += gain - (gain - plastic * span) * per_softness
            gradient = max(gradient + slope * gain + friction * strain_gain, 0.0)
        if log is not None and span == room:
            log[cell, LOG_STRAIN], log[cell, LOG_PLASTIC] = strain, (softness - 1.0) * strain + plastic
            log[cell, LOG_COMPLIANCE], log[cell, LOG_WEIGHT] = softness - 1.0, weight
            log[cell, LOG_A], log[cell, LOG_B] = a, b
            for term in range(len(work) - cells):
                log[cell, LOG_COLUMNS + term] = work[cells + term]

        if yielding is not None and turn == _YIELDED:
            softness, plastic, limit = 1.0 + joint.plasticity, -joint.plasticity * limit, math.inf
            per_softness, yielded, memory[LATEST, FRONT, cell] = 1.0 / softness, True, place + span
            if keeps_changes:
                _keep_excess(joint, cell, work, weight * a, 1.0 / max(gradient, 1e-300))
            # The front lies where the strain is that of yield, so a change of either moves the step in the bond.
            b, weight = b * joint.yielded_bond, weight / joint.yielded_bond
            if len(work):
                work[OF_YIELD] += weight * a * (1.0 - joint.yielded_bond) * joint.yield_strain
        elif turn == _CAPPED:
            capped, stage = True, min(stage, joint.top)
        elif turn:
            junction = stage if turn == 1 else stage - 1
            slip, stage = stages[junction, END] + stages[junction, SHIFT] * strain, stage + turn
        place = place + span if span < room else edge
    if yielding is not None and yields:
        if keeps_changes and strain >= max(memory[KEPT, REACHED, cells], joint.yield_strain):
            _keep_excess(joint, cells, work, weight * a, 1.0)
        memory[LATEST, REACHED, cells] = max(memory[KEPT, REACHED, cells], strain)
    if weight != 1.0:
        for term in range(len(work)):
            work[term] /= weight
    return slip, strain, gradient, a, b, weight
