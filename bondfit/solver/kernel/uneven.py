"""One state of a joint whose bond stress is scaled cell by cell, and how that state depends on the bond.

The path position is t = ln(s0 / s_e), since the free-end slip s0 of a long joint underflows. Beside slip and strain
goes their derivative along the path, (a, b) = d(s, v)/dt. By reciprocity, a small change dg of the strain gradient
moves the loaded end by a dv - b ds = the integral of a dg along the bond, so one march gives every derivative.
"""

import math
from typing import NamedTuple

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import END, FRICTION, GRADIENT, PLATEAU, SHIFT, SLOPE, START, cap_strain
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# Columns of the elastic table, at each cell's start: v / s, ln(s / s0), the largest ln(stress level / s0) so far,
# and of the cell that ends there (s_start / s_end)^2 and the integral of g s over s_end^2.
_RATIO, _GROWTH, _LEVEL, _DECAY, _WORK = range(5)
# No step spans more of a stage's own length scale, which keeps the series to 1e-10 and the integrals to 1e-3.
_LONGEST_STEP = 0.4
# Below this path position the free end has not moved measurably.
STILL = -11.0

Boundary = tuple[float, float, float]  # the stage holds while c0 + c1 s + c2 v > 0


class UnevenJoint(NamedTuple):
    stages: Array
    edges: Array  # of the cells, mm from the free end
    factors: Array
    elastic: Array
    pulls_out: bool
    falls_back: bool  # on an extrados, friction can return a point to an earlier stage
    cap: float
    elastic_end: float  # path position at which the first point leaves the first stage


@compiled
def _elastic_cell(ratio: float, rate: float, width: float) -> tuple[float, float, float, float]:
    """Across `width` of s'' = rate^2 s: the new v / s, the growth of ln s, and the table's decay and work."""
    fading = math.expm1(-2.0 * rate * width)
    lag = -0.5 * fading / rate if rate > 0.0 else width
    scaled = 1.0 + 0.5 * fading + ratio * lag
    end_ratio, decay = (ratio * (1.0 + 0.5 * fading) + rate * rate * lag) / scaled, (1.0 + fading) / (scaled * scaled)
    work = 0.5 * (end_ratio + decay * ((rate * rate - ratio * ratio) * width - ratio))
    return end_ratio, rate * width + math.log(scaled), decay, work


@compiled
def uneven_joint(joint: Array, stages: Array, edges: Array, factors: Array) -> UnevenJoint:
    elastic = np.zeros((len(edges), 5))
    for cell in range(len(factors)):
        rate = math.sqrt(factors[cell] * stages[0, SLOPE])
        ratio, growth, decay, work = _elastic_cell(elastic[cell, _RATIO], rate, edges[cell + 1] - edges[cell])
        growth += elastic[cell, _GROWTH]
        level = growth + math.log(max(1.0 - stages[0, SHIFT] * ratio, 1e-300))
        elastic[cell + 1, _RATIO], elastic[cell + 1, _GROWTH] = ratio, growth
        elastic[cell + 1, _DECAY], elastic[cell + 1, _WORK] = decay, work
        elastic[cell + 1, _LEVEL] = max(elastic[cell, _LEVEL], level)
    pulls_out, extrados = joint[column.PULLS_OUT] != 0.0, joint[column.CURVATURE] > 0.0
    cap, elastic_end = cap_strain(joint, stages), -elastic[-1, _LEVEL]
    return UnevenJoint(stages, edges, factors, elastic, pulls_out, extrados, cap, elastic_end)


@compiled
def _skip_elastic(joint: UnevenJoint, position: float, until: float, work: Array) -> tuple[int, float, float, float]:
    """The cell, place, slip and strain shortly before the first stage ends."""
    stages, elastic, cell = joint.stages, joint.elastic, 0
    while joint.edges[cell + 1] < until and position + elastic[cell + 1, _LEVEL] < -0.3:
        cell += 1
    rate, ratio = math.sqrt(joint.factors[cell] * stages[0, SLOPE]), elastic[cell, _RATIO]
    level, room = position + elastic[cell, _GROWTH], min(joint.edges[cell + 1], until) - joint.edges[cell]
    if rate > 0.0:
        margin = math.log(max(1.0, ratio / rate) * (1.0 + abs(stages[0, SHIFT]) * rate))
        room = min(max(-(level + margin) / rate, 0.0), room)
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


@compiled
def _unit_response(slope: float, friction: float, x: float) -> tuple[float, float]:
    """U(x) and its integral, where U'' = slope U + friction U', U(0) = 0 and U'(0) = 1, as power series."""
    z = slope * x * x
    if friction == 0.0:
        unit = 1.0 + z * (1 / 6 + z * (1 / 120 + z * (1 / 5040 + z * (1 / 362880))))
        return x * unit, x * x * (1 / 2 + z * (1 / 24 + z * (1 / 720 + z * (1 / 40320 + z * (1 / 3628800)))))
    previous, term, unit, integral = 0.0, 1.0, 1.0, 0.5
    for n in range(2, 11):
        previous, term = term, (friction * x * term + z * previous * (1 / (n - 1))) * (1 / n)
        unit += term
        integral += term * (1 / (n + 1))
    return x * unit, x * x * integral


@compiled
def _crossing(
    slope: float, friction: float, boundary: Boundary, start: tuple[float, float, float], span: float
) -> float:
    """Where the boundary is met, known to lie within `span`: roots of local parabolas, guarded by bisection."""
    (constant, per_slip, per_strain), (slip, strain, gradient) = boundary, start
    low, high, x = 0.0, span, 0.0
    for _ in range(60):
        margin, rate = constant + per_slip * slip + per_strain * strain, per_slip * strain + per_strain * gradient
        bend = per_slip * gradient + per_strain * (slope * strain + friction * gradient)
        if margin > 0.0:
            low = x
        elif x > 0.0:
            high = x
        step = 2.0 * margin / (math.sqrt(max(rate * rate - 2.0 * margin * bend, 0.0)) - rate)
        if rate < 0.0 and abs(step) <= 1e-3 * x:
            return min(x + step, span)
        x = x + step if low < x + step < high else 0.5 * (low + high)
        unit, integral = _unit_response(slope, friction, x)
        gain = start[1] * (unit - friction * integral) + start[2] * integral
        strain_gain = slope * start[1] * integral + start[2] * unit
        slip, strain, gradient = (
            start[0] + gain,
            start[1] + strain_gain,
            start[2] + slope * gain + friction * strain_gain,
        )
    return x


@compiled
def march(
    joint: UnevenJoint, position: float, until: float, along: tuple[float, float], skip: bool, work: Array
) -> tuple[float, float, float, float, float]:
    """Slip, strain, strain gradient and (a, b) at `until` mm from where the free end started.

    `along` is (1, 0) for the derivative along the path, and (0, 1) for the second solution of the same linear
    equation, which cannot `skip` the elastic zone. Where `work` has room it receives the integrals of a dg: for each
    cell's log factor, then for each stage's terms in 1, s - START and v.
    """
    stages, edges, cells = joint.stages, joint.edges, len(joint.factors)
    work[:] = 0.0
    stage, cell, strain = 0, 0, 0.0
    if skip and position < (STILL if joint.pulls_out else 0.0):
        cell, place, slip, strain = _skip_elastic(joint, position, until, work)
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
        a, b = along[0] * slip, along[1] * slip / edges[-1] - along[0] * joint.pulls_out * given_up * slip
    capped, weight, gradient = joint.cap <= 0.0, 1.0, 0.0
    for _ in range(20_000):
        while cell < cells - 1 and edges[cell + 1] <= place:
            cell += 1
        factor, beyond = joint.factors[cell], slip - stages[stage, START]
        slope, friction = factor * stages[stage, SLOPE], factor * stages[stage, FRICTION]
        gradient = max(factor * stages[stage, GRADIENT] + slope * beyond + friction * strain, 0.0)
        room = min(edges[cell + 1], until) - place
        if room <= 0.0 or (strain == 0.0 and gradient == 0.0):
            break
        span, turn = room, 0
        if abs(slope) * span * span + abs(friction) * span > 0.5 * _LONGEST_STEP**2:
            span = min(span, _LONGEST_STEP / (math.sqrt(abs(slope)) + abs(friction)))
        unit, integral = _unit_response(slope, friction, span)
        for side in range(3 if joint.falls_back else 1):
            if side == 0 and not (capped and stage == PLATEAU):
                boundary = (stages[stage, END], -1.0, stages[stage, SHIFT])
            elif side == 1 and stage > 0:
                boundary = (-stages[stage - 1, END], 1.0, -stages[stage - 1, SHIFT])
            elif side == 2 and not capped:
                boundary = (joint.cap, 0.0, -1.0)
            else:
                continue
            end_slip = slip + strain * (unit - friction * integral) + gradient * integral
            end_strain = strain + slope * strain * integral + gradient * unit
            if boundary[0] + boundary[1] * end_slip + boundary[2] * end_strain < 0.0:
                span, turn = _crossing(slope, friction, boundary, (slip, strain, gradient), span), (1, -1, 2)[side]
                unit, integral = _unit_response(slope, friction, span)

        bend = slope * a + friction * b
        gain, strain_gain = (
            strain * (unit - friction * integral) + gradient * integral,
            slope * strain * integral + gradient * unit,
        )
        end_a, end_b = a + b * (unit - friction * integral) + bend * integral, b + slope * b * integral + bend * unit
        if len(work):
            # The trapezium rule with its end correction, for the kernel w a, where w' = -friction w.
            end_weight = weight * math.exp(-friction * span) if friction != 0.0 else weight
            half, twelfth = 0.5 * span, span * span * (1 / 12)
            first = weight * (half * a + twelfth * (b - friction * a))
            last = end_weight * (half * end_a - twelfth * (end_b - friction * end_a))
            first_rate, last_rate = weight * twelfth * a, end_weight * twelfth * end_a
            constant = first + last
            in_slip = constant * beyond + last * gain + first_rate * strain - last_rate * (strain + strain_gain)
            end_gradient = gradient + slope * gain + friction * strain_gain
            in_strain = constant * strain + last * strain_gain + first_rate * gradient - last_rate * end_gradient
            work[cell] += factor * stages[stage, GRADIENT] * constant + slope * in_slip + friction * in_strain
            work[cells + 3 * stage] += factor * constant
            work[cells + 3 * stage + 1] += factor * in_slip
            work[cells + 3 * stage + 2] += factor * in_strain
            weight = end_weight
        slip, strain, a, b = slip + gain, strain + strain_gain, end_a, end_b

        if turn == 2:
            capped, stage = True, min(stage, PLATEAU)
        elif turn:
            junction = stage if turn == 1 else stage - 1
            slip, stage = stages[junction, END] + stages[junction, SHIFT] * strain, stage + turn
        place = place + span if span < room else min(edges[cell + 1], until)
    if weight != 1.0:
        work /= weight
    return slip, strain, gradient, a, b
