"""Paths of joints whose law varies from cell to cell in slip as well as in stress, which the exact kernel cannot do."""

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

# Bond that has slipped by less than this share of the slip at the law's peak is taken to be at rest.
_AT_REST = 2e-4
_MOST_STATES = 3000


@inlined
def _gradient(stages: Array, stage: int, slip: float, strain: float) -> tuple[float, int]:
    while slip >= stages[stage, END] + stages[stage, SHIFT] * strain:
        stage += 1
    while stage and slip < stages[stage - 1, END] + stages[stage - 1, SHIFT] * strain:
        stage -= 1
    value = stages[stage, GRADIENT] + stages[stage, SLOPE] * (slip - stages[stage, START])
    return max(value + stages[stage, FRICTION] * strain, 0.0), stage


@inlined
def _shot(
    stages: Array, factors: Array, stretches: Array, length: float, slip: float, moving: float
) -> tuple[float, float]:
    """Slip and strain at the loaded end, from `slip` at so many cells from it, by Nyström's fourth-order method."""
    strain, stage = 0.0, 0
    for cell in range(math.ceil(moving) - 1, -1, -1):
        step, factor, scale = min(moving - cell, 1.0) * length / len(factors), factors[cell], 1.0 / stretches[cell]
        first, stage = _gradient(stages, stage, scale * slip, strain)
        half = 0.5 * step * factor
        second, stage = _gradient(
            stages, stage, scale * (slip + 0.5 * step * (strain + 0.5 * half * first)), strain + half * first
        )
        third, stage = _gradient(
            stages, stage, scale * (slip + step * (strain + half * second)), strain + 2.0 * half * second
        )
        slip += step * (strain + half * (first + 2.0 * second) / 3.0)
        strain += half * (first + 4.0 * second + third) / 3.0
    return slip, strain


@allocating
def march_records(
    joints: Array, slips: Array, stresses: Array, factors: Array, stretches: Array, sizes: Array, chord: float,
    shares: Array, records: Array,
) -> None:  # fmt: skip
    """Fill [test, (displacement, load, free-end slip), point] at `shares` of the furthest displacement under load.

    Cells run from the loaded end. A row of `sizes` holds a displacement and a load, in which the path's steps are
    `chord` long, and the free end's last slip.
    """
    stages, room = np.empty((slips.shape[1], STAGE_COLUMNS)), np.empty((3, slips.shape[1]))
    path, cells = np.zeros((_MOST_STATES, 3)), factors.shape[1]
    for row in range(len(joints)):
        joint, (span, peak, last) = joints[row], sizes[row]
        flat_stages(joint, slips[row], stresses[row], stages)
        if joint[column.CURVATURE] != 0.0:
            bend_stages(joint, stresses[row], stages, room)
        rest = _AT_REST * slips[row, np.argmax(stresses[row])]
        # Up to a place of 10 a front runs along the bond; from there the free end's slip grows by factors of e.
        place, step, count, end, highest, final = 0.0, 0.3, 1, 0, 0.0, 10.0 + math.log(last / rest)
        while count < _MOST_STATES and place < final:
            trial = min(place + step, final)
            free = rest * math.exp(max(trial - 10.0, 0.0))
            moving = cells * min(trial / 10.0, 1.0)
            slip, strain = _shot(stages, factors[row], stretches[row], joint[column.LENGTH], free, moving)
            load = joint[column.STIFFNESS] * strain
            slip += joint[column.COMPLIANCE] * load
            moved = math.hypot((slip - path[count - 1, 0]) / span, (load - path[count - 1, 1]) / peak) / chord
            moved *= 0.4 if max(slip, path[count - 1, 0]) < path[end, 0] - 0.03 * span else 1.0
            if moved < 1.7 or step < 1e-6:
                path[count, 0], path[count, 1], path[count, 2] = slip, load, free - rest
                place, highest = trial, max(highest, load)
                # Cleaning drops what follows a fall to next to nothing.
                if slip > path[end, 0] and load > (0.02 if end == count - 1 else 0.08) * highest:
                    end = count
                count += 1
            step = min(step * min(max(1.0 / (moved + 1e-9), 0.2), 1.8), 0.6)
        state = 1
        for point in range(shares.shape[1]):
            target = shares[row, point] * path[end, 0]
            while state < end and path[state, 0] < target:
                state += 1
            share = (target - path[state - 1, 0]) / (path[state, 0] - path[state - 1, 0])
            for which in range(3):
                records[row, which, point] = (1.0 - share) * path[state - 1, which] + share * path[state, which]


@allocating
def mean_peaks(slips: Array, stresses: Array, factors: Array, stretches: Array) -> Array:
    """The largest stress of the mean of the cells' laws."""
    peaks = np.zeros(len(slips))
    for row in range(len(slips)):
        apex = slips[row, np.argmax(stresses[row])]
        for shift in range(-3, 12):
            local = np.interp(apex * (1.0 + 0.04 * shift) / stretches[row], slips[row], stresses[row])
            peaks[row] = max(peaks[row], np.mean(factors[row] * local))
    return peaks
