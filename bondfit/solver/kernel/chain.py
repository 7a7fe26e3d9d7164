"""One state of a flat, elastic joint whose free end is strained too: by pull-pull loading, heat or an anchor.

With v = P / K at the loaded end, r the substrate's share of the compliance 1 / K, e the mismatch strain and f the
anchor's force over K, the slip obeys s'' = m(x) g(s), s'(0) = e - r v + f(s(0)) and s'(L) = e + (1 - r) v. The law g is
odd. Shooting from one end loses all precision once both ends slip, so the whole chain of cells is solved at once.

Each cell takes the mean of g over the slips that it spans (Keller's box scheme with a discrete gradient). That keeps
the first integral exactly, so a long joint's curve is right on any mesh. Eliminating the inner slips leaves two
equations in the two ends' slips and the load. Their solutions are a curve, whose tangent is the cross product of the
equations' gradients.
"""

import math
from typing import NamedTuple

from bondfit.solver.kernel.stages import END, GRADIENT, SLOPE, START
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, inlined

# The three coordinates of the curve. A state holds the slip at each edge from the free end, and then v.
FREE, LOADED, STRAIN = range(3)
# Rows of a chain's room: the tridiagonal matrix; the inner slips' step, and their moves with each end's slip; and each
# cell's bond force.
_LOWER, _DIAGONAL, _UPPER, _STEP, PER_FREE, PER_LOADED, _PIVOT, _FORCE, ROOM_ROWS = range(9)
# Rows of its reduction: the two equations' gradients, the unit tangent, and the unit of each coordinate.
OF_FREE_END, OF_LOADED_END, TANGENT, UNITS, REDUCED_ROWS = range(5)
OF_ANCHOR_SLIPS, OF_SHARE = -2, -1  # the last terms of `residual_changes`
_MOST_ITERATIONS = 12


class Ends(NamedTuple):
    """What acts at a joint's two ends, beside the load."""

    substrate_share: float
    mismatch: float
    anchor_slips: Array
    anchor_strains: Array  # its forces over K; both start at the origin, and are empty without an anchor


class Chain(NamedTuple):
    stages: Array
    widths: Array  # of the cells, mm
    factors: Array  # on each cell's stresses
    slip_scales: Array  # by which each cell's slip is multiplied before the law is read
    shrinks: float  # 1 / L where the bond shortens as the free end draws in; else zero
    room: Array
    reduced: Array


@inlined
def _stage_of(stages: Array, stage: int, slip: float) -> int:
    while slip >= stages[stage, END]:
        stage += 1
    while slip < stages[stage, START]:
        stage -= 1
    return stage


@inlined
def _gradient_in(stages: Array, stage: int, slip: float) -> float:
    return float(stages[stage, GRADIENT] + stages[stage, SLOPE] * (slip - stages[stage, START]))


@inlined
def _mean_gradient(stages: Array, near: int, a: float, b: float) -> tuple[float, float, float, int]:
    """The mean of g from slip a to slip b, its derivatives by both, and b's stage."""
    first = _stage_of(stages, near, abs(a))
    last = _stage_of(stages, first, abs(b))
    at_a = math.copysign(1.0, a) * _gradient_in(stages, first, abs(a))
    at_b = math.copysign(1.0, b) * _gradient_in(stages, last, abs(b))
    if first == last and (a * b > 0.0 or first == 0):
        return 0.5 * (at_a + at_b), 0.5 * stages[first, SLOPE], 0.5 * stages[first, SLOPE], last
    area = 0.0
    for stage in range(min(first, last), max(first, last) + 1):
        left, right = _within(stages, stage, a), _within(stages, stage, b)
        area += (right - left) * _gradient_in(stages, stage, 0.5 * (left + right))
    mean = area / (b - a)
    return mean, (mean - at_a) / (b - a), (at_b - mean) / (b - a), last


@inlined
def _within(stages: Array, stage: int, slip: float) -> float:
    return float(min(max(abs(slip), stages[stage, START]), stages[stage, END]))


@inlined
def _anchor_piece(ends: Ends, slip: float) -> tuple[int, float]:
    """The knot before a slip, and the share of the way to the next."""
    knots, knot = ends.anchor_slips, 0
    while knot < len(knots) - 2 and knots[knot + 1] <= abs(slip):
        knot += 1
    return knot, min((abs(slip) - knots[knot]) / (knots[knot + 1] - knots[knot]), 1.0)


@inlined
def _anchor_slope(ends: Ends, knot: int, share: float) -> float:
    rise = ends.anchor_strains[knot + 1] - ends.anchor_strains[knot]
    return float((share < 1.0) * rise / (ends.anchor_slips[knot + 1] - ends.anchor_slips[knot]))


@inlined
def _assemble(chain: Chain, ends: Ends, state: Array) -> None:
    """At each edge the jump of s', and its derivatives. _STEP and PER_FREE get the first and those of the shrinking."""
    room, cells, stage = chain.room, len(chain.widths), 0
    bonded = 1.0 - chain.shrinks * state[0]
    room[_STEP, 0] = ends.mismatch - ends.substrate_share * state[-1]
    room[_DIAGONAL, 0] = room[PER_FREE, 0] = 0.0
    if len(ends.anchor_slips):
        knot, share = _anchor_piece(ends, state[0])
        rise = ends.anchor_strains[knot + 1] - ends.anchor_strains[knot]
        room[_STEP, 0] += math.copysign(ends.anchor_strains[knot] + share * rise, state[0])
        room[_DIAGONAL, 0] = _anchor_slope(ends, knot, share)
    for cell in range(cells):
        scale, width = chain.slip_scales[cell], bonded * chain.widths[cell]
        mean, per_a, per_b, stage = _mean_gradient(chain.stages, stage, scale * state[cell], scale * state[cell + 1])
        spring, half = 1.0 / width, 0.5 * width * chain.factors[cell]
        slope, force = spring * (state[cell + 1] - state[cell]), half * mean
        room[_FORCE, cell] = force
        room[_STEP, cell] += force - slope
        room[_STEP, cell + 1] = force + slope
        room[_DIAGONAL, cell] += half * scale * per_a + spring
        room[_DIAGONAL, cell + 1] = half * scale * per_b + spring
        room[_UPPER, cell] = half * scale * per_b - spring
        room[_LOWER, cell + 1] = half * scale * per_a - spring
        room[PER_FREE, cell] -= chain.shrinks / bonded * (force + slope)
        room[PER_FREE, cell + 1] = -chain.shrinks / bonded * (force - slope)
    room[_STEP, cells] -= ends.mismatch + (1.0 - ends.substrate_share) * state[-1]


@inlined
def _eliminate(room: Array) -> float:
    """Thomas's algorithm on the inner edges. It returns the determinant's sign.

    Each of the three rows from _STEP on holds residuals, and gets the moves that cancel them while the ends stand still
    or, for the last two rows, while the free or the loaded end moves by 1.
    """
    last, sign = room.shape[1] - 1, 1.0
    room[_PIVOT, 0] = room[_STEP, 0] = room[PER_LOADED, 0] = room[_STEP, last] = room[PER_FREE, last] = 0.0
    room[PER_FREE, 0] = room[PER_LOADED, last] = 1.0
    for edge in range(1, last):
        lower = room[_LOWER, edge]
        inverse = 1.0 / (room[_DIAGONAL, edge] - lower * room[_PIVOT, edge - 1])
        sign = -sign if inverse < 0.0 else sign
        room[_PIVOT, edge] = room[_UPPER, edge] * inverse
        room[_STEP, edge] = -(room[_STEP, edge] + lower * room[_STEP, edge - 1]) * inverse
        room[PER_FREE, edge] = -(room[PER_FREE, edge] + lower * room[PER_FREE, edge - 1]) * inverse
    for edge in range(last - 1, 0, -1):
        room[_STEP, edge] -= room[_PIVOT, edge] * room[_STEP, edge + 1]
        room[PER_FREE, edge] -= room[_PIVOT, edge] * room[PER_FREE, edge + 1]
        room[PER_LOADED, edge] = -room[_PIVOT, edge] * room[PER_LOADED, edge + 1]
    return sign


@inlined
def _reduce(chain: Chain, ends: Ends) -> tuple[float, float, float]:
    """Fill the reduction. Returns the two equations' residuals, and the signed size of their cross product."""
    room, reduced, last = chain.room, chain.reduced, len(chain.widths)
    at_free, at_loaded = room[_STEP, 0], room[_STEP, last]
    reduced[OF_FREE_END, FREE] = room[_DIAGONAL, 0] + room[PER_FREE, 0]
    reduced[OF_LOADED_END, FREE] = room[PER_FREE, last]
    sign = _eliminate(room)
    upper, lower = room[_UPPER, 0], room[_LOWER, last]
    reduced[OF_FREE_END, FREE] += upper * room[PER_FREE, 1]
    reduced[OF_FREE_END, LOADED] = upper * room[PER_LOADED, 1]
    reduced[OF_FREE_END, STRAIN] = -ends.substrate_share
    reduced[OF_LOADED_END, FREE] += lower * room[PER_FREE, last - 1]
    reduced[OF_LOADED_END, LOADED] = room[_DIAGONAL, last] + lower * room[PER_LOADED, last - 1]
    reduced[OF_LOADED_END, STRAIN] = ends.substrate_share - 1.0
    size = 0.0
    for axis in range(3):
        reduced[OF_FREE_END, axis] *= reduced[UNITS, axis]
        reduced[OF_LOADED_END, axis] *= reduced[UNITS, axis]
    for axis in range(3):
        one, other = (axis + 1) % 3, (axis + 2) % 3
        reduced[TANGENT, axis] = (
            reduced[OF_FREE_END, one] * reduced[OF_LOADED_END, other]
            - reduced[OF_FREE_END, other] * reduced[OF_LOADED_END, one]
        )
        size += reduced[TANGENT, axis] ** 2
    size = sign * math.sqrt(size)
    for axis in range(3):
        reduced[TANGENT, axis] /= size
    return at_free + upper * room[_STEP, 1], at_loaded + lower * room[_STEP, last - 1], size


@inlined
def crossed(reduced: Array, at_free: float, at_loaded: float, axis: int) -> float:
    """A component of the tangent's cross product with any move that cancels these two residuals, times the size."""
    return float(at_loaded * reduced[OF_FREE_END, axis] - at_free * reduced[OF_LOADED_END, axis])


@compiled
def settle(chain: Chain, ends: Ends, state: Array, held: int, closeness: float) -> float:
    """Newton's method with one coordinate held. Returns the size that `_reduce` gives, or zero if it fails."""
    room, reduced, last = chain.room, chain.reduced, len(chain.widths)
    one, other = (held + 1) % 3, (held + 2) % 3
    for _ in range(_MOST_ITERATIONS):
        _assemble(chain, ends, state)
        at_free, at_loaded, size = _reduce(chain, ends)
        along_one = crossed(reduced, at_free, at_loaded, other) / (size * reduced[TANGENT, held])
        along_other = -crossed(reduced, at_free, at_loaded, one) / (size * reduced[TANGENT, held])
        free = reduced[UNITS, FREE] * ((one == FREE) * along_one + (other == FREE) * along_other)
        loaded = reduced[UNITS, LOADED] * ((one == LOADED) * along_one + (other == LOADED) * along_other)
        state[-1] += reduced[UNITS, STRAIN] * ((one == STRAIN) * along_one + (other == STRAIN) * along_other)
        moved = abs(along_one) + abs(along_other)
        for edge in range(last + 1):
            move = room[_STEP, edge] + free * room[PER_FREE, edge] + loaded * room[PER_LOADED, edge]
            moved = max(moved, abs(move) / reduced[UNITS, FREE])
            # A law is steepest at its origin, across which Newton's method would swing for ever.
            state[edge] = 0.0 if state[edge] * (state[edge] + move) < 0.0 else state[edge] + move
        if not abs(along_one) + abs(along_other) + moved < 1e3 or chain.shrinks * state[0] >= 1.0:
            break
        if moved < closeness:
            return size
    return 0.0


@compiled
def residual_changes(chain: Chain, ends: Ends, state: Array, changes: Array) -> None:
    """After `settle`, fill a row for each of the two equations with how it changes. This spoils the room.

    The terms are each cell's log factor; each stage's terms in 1, s - START and v; each of the anchor's strains; the
    logarithm of a factor on all its slips; and the substrate's share.
    The transposed system says how much of a force at each edge reaches either end.
    """
    room, stages, cells = chain.room, chain.stages, len(chain.widths)
    before = room[_UPPER, 0]
    for edge in range(1, cells):
        room[_LOWER, edge], room[_UPPER, edge], before = before, room[_LOWER, edge + 1], room[_UPPER, edge]
        room[PER_FREE, edge] = 0.0
    _eliminate(room)
    for end in range(2):
        for term in range(changes.shape[1]):
            changes[end, term] = 0.0
    last = 0
    for cell in range(cells):
        a, b = state[cell], state[cell + 1]
        first = _stage_of(stages, last, abs(a))
        last = _stage_of(stages, first, abs(b))
        half = 0.5 * (1.0 - chain.shrinks * state[0]) * chain.widths[cell] * chain.factors[cell]
        for end in range(2):
            reaching = room[PER_FREE + end, cell] + room[PER_FREE + end, cell + 1]
            changes[end, cell] = reaching * room[_FORCE, cell]
            for stage in range(min(first, last), max(first, last) + 1):
                left, right = _within(stages, stage, a), _within(stages, stage, b)
                part = reaching * half * ((right - left) / (b - a) if b != a else math.copysign(1.0, a))
                changes[end, cells + 3 * stage] += part
                changes[end, cells + 3 * stage + 1] += part * (0.5 * (left + right) - stages[stage, START])
    if len(ends.anchor_slips):
        knot, share = _anchor_piece(ends, state[0])
        term = cells + 3 * len(stages) + knot
        changes[OF_FREE_END, term] = math.copysign(1.0 - share, state[0])
        changes[OF_FREE_END, term + 1] = math.copysign(share, state[0])
        changes[OF_FREE_END, OF_ANCHOR_SLIPS] = -state[0] * _anchor_slope(ends, knot, share)
    changes[OF_FREE_END, OF_SHARE], changes[OF_LOADED_END, OF_SHARE] = -state[-1], state[-1]
