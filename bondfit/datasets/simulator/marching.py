"""Paths of joints whose law varies from cell to cell in slip as well as in stress, which the exact kernel cannot do.

Each state is marched from where the bond is at rest to the loaded end, by Nyström's fourth-order method. Steel may
have a yield plateau, and lose its bond gradually.
"""

import math

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import (
    END,
    FRICTION,
    GRADIENT,
    SHIFT,
    SLOPE,
    STAGE_COLUMNS,
    START,
    bend_stages,
    flat_stages,
)
from bondfit.support.arrays import Array
from bondfit.support.compiled import allocating, inlined

# Columns of a test's controls. The first two are a displacement and a load, in which the path's steps are CHORD long.
# REST_MM is a slip below which bond is at rest, and LAST_MM the free end's last. No step is longer than STEP_MM.
# Steel gains the strain PLATEAU as it yields, loses its bond over the plastic strain WEAKENS_OVER, and
# breaks at the load BREAKS.
SPAN, PEAK, CHORD, REST_MM, LAST_MM, STEP_MM, PLATEAU, WEAKENS_OVER, BREAKS, CONTROL_COLUMNS = range(10)
DISPLACEMENT, LOAD, FREE_SLIP, FIRST_STRAIN = range(4)
# Rows of what each cell remembers: its plastic strain so far and in this state, and the strain at its near edge.
_KEPT, _PLASTIC, _STRAIN = range(3)
_MOST_STATES = 2000
# Up to this place on the path a front runs along the bond. From there the free end's slip grows by factors of e.
_FRONT = 10.0


@inlined
def _gradient(stages: Array, stage: int, slip: float, strain: float) -> tuple[float, int]:
    while slip >= stages[stage, END] + stages[stage, SHIFT] * strain:
        stage += 1
    while stage and slip < stages[stage - 1, END] + stages[stage - 1, SHIFT] * strain:
        stage -= 1
    value = stages[stage, GRADIENT] + stages[stage, SLOPE] * (slip - stages[stage, START])
    return max(value + stages[stage, FRICTION] * strain, 0.0), stage


@inlined
def _plastic_strain(joint: Array, controls: Array, first: float, last: float) -> float:
    """The mean over a piece in which the elastic strain grows evenly from `first` to `last`."""
    low, high = max(first - joint[column.YIELD_STRAIN], 0.0), last - joint[column.YIELD_STRAIN]
    if joint[column.YIELD_STRAIN] == 0.0 or high <= 0.0:
        return 0.0
    share = 1.0 if low > 0.0 else high / (last - first)
    return float(share * (controls[PLATEAU] + 0.5 * joint[column.PLASTICITY] * (low + high)))


@inlined
def _shot(
    joint: Array, controls: Array, stages: Array, cells: Array, memory: Array, gain: float, moving: float, slip: float
) -> tuple[float, float]:
    """Slip and strain at the loaded end, from `slip` at `moving` mm from it.

    The rows of `cells` are their far edges, and their factors on stresses and slips.
    """
    strain, stage = 0.0, 0
    for cell in range(cells.shape[1] - 1, -1, -1):
        width = min(moving, cells[0, cell]) - (cells[0, cell - 1] if cell else 0.0)
        if width <= 0.0:
            continue
        steps, scale, factor, stretch = math.ceil(width / controls[STEP_MM]), 1.0 / cells[2, cell], cells[1, cell], 0.0
        step = width / steps
        first, stage = _gradient(stages, stage, scale * slip, strain)
        if joint[column.YIELD_STRAIN]:
            ahead = strain + width * gain * factor * first
            stretch = memory[_PLASTIC, cell] = max(_plastic_strain(joint, controls, strain, ahead), memory[_KEPT, cell])
            factor *= 1.0 + joint[column.BOND_LOSS] * math.expm1(-stretch / controls[WEAKENS_OVER])
        half = 0.5 * step * gain * factor
        for done in range(steps):
            if done:
                first, stage = _gradient(stages, stage, scale * slip, strain)
            slope = strain + stretch
            middle = slip + 0.5 * step * (slope + 0.5 * half * first)
            second, stage = _gradient(stages, stage, scale * middle, strain + half * first)
            end = slip + step * (slope + half * second)
            third, stage = _gradient(stages, stage, scale * end, strain + 2.0 * half * second)
            slip += step * (slope + half * (first + 2.0 * second) / 3.0)
            strain += half * (first + 4.0 * second + third) / 3.0
        memory[_STRAIN, cell] = strain + stretch
    return slip, strain


@inlined
def _follow(
    joint: Array, controls: Array, stages: Array, cells: Array, memory: Array, gain: float, gauges: Array, path: Array
) -> tuple[int, int]:
    """Fill the path, and return the number of its states and the one that is furthest under load."""
    rest, length = controls[REST_MM], joint[column.LENGTH]
    place, step, final = 0.0, 0.3, _FRONT + math.log(controls[LAST_MM] / rest)
    count, furthest, highest = 1, 0, 0.0
    while count < _MOST_STATES and place < final and highest < controls[BREAKS]:
        trial = min(place + step, final)
        free = rest * math.exp(max(trial - _FRONT, 0.0))
        moving = (length - joint[column.PULLS_OUT] * free) * min(trial / _FRONT, 1.0)
        slip, strain = _shot(joint, controls, stages, cells, memory, gain, moving, free)
        load, most = joint[column.STIFFNESS] * strain, max(strain, highest / joint[column.STIFFNESS])
        slip += joint[column.COMPLIANCE] * load + joint[column.FREE_LENGTH] * _plastic_strain(
            joint, controls, most, most
        )
        span, peak = max(controls[SPAN], path[furthest, DISPLACEMENT]), max(controls[PEAK], highest)
        across, up = (slip - path[count - 1, DISPLACEMENT]) / span, (load - path[count - 1, LOAD]) / peak
        moved = math.hypot(across, up) / controls[CHORD]
        moved *= 0.5 if slip < path[furthest, DISPLACEMENT] - 0.03 * span else 1.0
        if moved < 1.7 or step < 1e-5:
            path[count, DISPLACEMENT], path[count, LOAD], path[count, FREE_SLIP] = slip, load, free - rest
            for gauge in range(len(gauges)):
                path[count, FIRST_STRAIN + gauge] = memory[_STRAIN, gauges[gauge]]
            place, highest = trial, max(highest, load)
            for cell in range(memory.shape[1]):
                memory[_KEPT, cell] = memory[_PLASTIC, cell]
            # Cleaning drops what follows a fall to next to nothing.
            if slip > path[furthest, DISPLACEMENT] and load > (0.015 if furthest == count - 1 else 0.025) * highest:
                furthest = count
            count += 1
        step = min(step * min(max(1.0 / (moved + 1e-9), 0.2), 1.8), 0.7 if free < 300.0 * rest else 0.3)
    return count, furthest


@inlined
def _first_crossings(path: Array, last: int, targets: Array, weight: float, record: Array) -> None:
    """Add the path's other channels where it first reaches each displacement."""
    state = 1
    for point in range(len(targets)):
        while state < last and path[state, DISPLACEMENT] < targets[point]:
            state += 1
        run = path[state, DISPLACEMENT] - path[state - 1, DISPLACEMENT]
        share = (targets[point] - path[state - 1, DISPLACEMENT]) / run
        for which in range(LOAD, len(record)):
            record[which, point] += weight * ((1.0 - share) * path[state - 1, which] + share * path[state, which])


@inlined
def _way_back(path: Array, count: int, returned: Array) -> None:
    """Points of the deepest snap-back, from its fold until the displacement passes that again."""
    fold, first, end, deepest = 0, 0, 0, 0.0
    for state in range(1, count):
        if path[state, DISPLACEMENT] > path[fold, DISPLACEMENT]:
            fold = state
        elif path[fold, LOAD] - path[state, LOAD] > deepest or fold == first:
            first, end, deepest = fold, state, max(deepest, path[fold, LOAD] - path[state, LOAD])
    for point in range(returned.shape[1]):
        state = first + round((end - first) * point / (returned.shape[1] - 1))
        returned[DISPLACEMENT, point], returned[LOAD, point] = path[state, DISPLACEMENT], path[state, LOAD]


@allocating
def march_records(
    joints: Array,
    controls: Array,
    slips: Array,
    stresses: Array,
    cells: Array,
    bands: Array,
    shares: Array,
    gauges: Array,
) -> tuple[Array, Array]:
    """[test, channel, point] at `shares` of the furthest displacement under load; and the way back from a snap-back.

    `bands` are the factors on the bond of strips side by side, and zero for none. Their record ends with the first.
    """
    channels = FIRST_STRAIN + len(gauges)
    stages, room = np.empty((slips.shape[1], STAGE_COLUMNS)), np.empty((3, slips.shape[1]))
    paths, lasts = np.zeros((bands.shape[1], _MOST_STATES, channels)), np.zeros(bands.shape[1], np.int64)
    records, returned = np.zeros((len(joints), channels, shares.shape[1])), np.zeros((len(joints), 2, 24))
    for row in range(len(joints)):
        flat_stages(joints[row], slips[row], stresses[row], stages)
        if joints[row, column.CURVATURE] != 0.0:
            bend_stages(joints[row], stresses[row], stages, room)
        count, end = np.count_nonzero(bands[row]), math.inf
        for band in range(count):
            memory, gain = np.zeros((3, cells.shape[2])), bands[row, band]
            states, lasts[band] = _follow(
                joints[row], controls[row], stages, cells[row], memory, gain, gauges, paths[band]
            )
            end = min(end, paths[band, lasts[band], DISPLACEMENT])
            if count == 1:
                _way_back(paths[band], states, returned[row])
        for point in range(shares.shape[1]):
            records[row, DISPLACEMENT, point] = shares[row, point] * end
        for band in range(count):
            _first_crossings(paths[band], lasts[band], records[row, DISPLACEMENT], 1.0 / count, records[row])
    return records, returned


@allocating
def mean_stresses(at: Array, slips: Array, stresses: Array, weights: Array, stretches: Array) -> Array:
    """The mean of the cells' laws, at ascending slips for each test."""
    means, last = np.zeros(at.shape), slips.shape[1] - 1
    for row in range(len(at)):
        for cell in range(weights.shape[1]):
            knot, scale = 0, 1.0 / stretches[row, cell]
            for index in range(at.shape[1]):
                slip = min(scale * at[row, index], slips[row, last])
                while knot < last - 1 and slips[row, knot + 1] <= slip:
                    knot += 1
                share = (slip - slips[row, knot]) / (slips[row, knot + 1] - slips[row, knot] + 1e-300)
                stress = stresses[row, knot] + share * (stresses[row, knot + 1] - stresses[row, knot])
                means[row, index] += weights[row, cell] * stress
    return means
