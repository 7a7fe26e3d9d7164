"""A law and a bond map run forward beside a load and strains, where no slip says how far the test had come.

On a plateau the load does not locate a state either. So each reading's place along the path is an unknown: it is put
where the joint shows that load and those strains most nearly, and the misses lose their part along the path.
"""

import math

import numpy as np

from bondfit.inference.joint.forward import Forward, Mesh, Moves
from bondfit.inference.joint.miss import landmarks
from bondfit.inference.joint.observation import Observation
from bondfit.solver import batch
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.gauges import gauge_strains
from bondfit.solver.kernel.stages import stage_changes, stage_table
from bondfit.solver.kernel.trace import (
    ACROSS,
    DISPLACEMENT,
    FREE_SLIP,
    LOAD,
    LOADED_SLIP,
    MOST_NODES,
    POSITION,
    recorded_line,
    trace,
)
from bondfit.solver.kernel.uneven import STEEL_TERMS, uneven_joint
from bondfit.support.arrays import Array
from bondfit.support.compiled import allocating

# Between nodes the strains are taken as straight, which needs closer nodes than the load does.
_FINER = 2.0
_TOLERANCE = 1e-3


def run_beside_strains(
    test: Observation, joint: Array, polyline: tuple[Array, Array], mesh: Mesh, factors: Array, moves: Moves
) -> Forward:
    """As `run_forward`. The table has a row for the load at each reading of the gauges, and then the strains'."""
    gauges, cells, specimen, peak = test.gauges, mesh.gauges, test.specimen, test.peak / test.specimen.laps
    assert gauges is not None
    assert cells is not None
    assert test.curve.strains is not None
    slips, stresses = np.ascontiguousarray(polyline[0]), np.ascontiguousarray(polyline[1])
    stages = stage_table(joint, slips, stresses)
    uneven = uneven_joint(joint, stages, mesh.edges, factors[mesh.parents])
    span = float(batch.path_sizes(joint[None], slips[None], stresses[None])[0][0])
    nodes = trace(joint, uneven, math.inf, span / _FINER, peak, _TOLERANCE, np.empty((MOST_NODES, 1, 0)))
    # Gauges are read only while the load grows, when there is nothing to remember.
    uneven.memory[:] = 0.0
    share = specimen.stiffness / (specimen.modulus_mpa * specimen.area)
    sizes = np.append(np.full(len(gauges.positions_mm), gauges.largest), peak)

    def shown_at(states: Array, terms: int) -> tuple[Array, Array, Array, Array]:
        return gauge_strains(joint, uneven, states, (span, peak), cells, share, terms)

    along_path = np.vstack([np.zeros(len(sizes)), shown_at(_states(nodes, np.arange(1.0, len(nodes))), 0)[0]])
    measured = np.column_stack([test.curve.strains, test.joint_loads])
    read = slice(gauges.points[-1] + 1 if specimen.plastic_compliance else None)
    places = _places(along_path / sizes, measured[read] / sizes)
    places = np.pad(places, (0, len(measured) - len(places)), mode="edge")

    of_bond, yields = len(mesh.parents) + 3 * len(stages), bool(joint[column.YIELD_STRAIN])
    mixing = np.zeros((of_bond + STEEL_TERMS * yields, moves.joint.log_factors.shape[1]))
    mixing[: len(mesh.parents)] = moves.joint.log_factors[mesh.parents]
    stage_changes(joint, stages, moves.laws, moves.steps, mixing[len(mesh.parents) :])
    if yields:
        mixing[of_bond:] = moves.joint.log_steel
    shown, per_mm, per_n, per_term = shown_at(_states(nodes, places[gauges.points]), len(mixing))
    changes = per_term @ mixing
    # At the same strain, stiffer reinforcement carries more.
    changes[:, -1] += shown[:, -1:] * moves.joint.log_stiffness
    before = places[gauges.points].astype(int).clip(None, len(nodes) - 2)
    step = nodes[before + 1] - nodes[before]
    per_node = per_mm * step[:, DISPLACEMENT, None] + per_n * step[:, LOAD, None]
    table = _across_the_path(test, np.dstack([changes, shown - measured[gauges.points]]), per_node, sizes)

    line = recorded_line(nodes, DISPLACEMENT, LOAD, span, peak, test.tolerance)
    displacements, loads, free_slips = (_at(nodes, which, places) for which in (DISPLACEMENT, LOAD, FREE_SLIP))
    displacements = np.maximum.accumulate(displacements)
    top, drop, _, _ = landmarks(line, displacements[-1])
    return Forward(
        misses=table[: len(gauges.points), -1],
        joint_loads=loads,
        slopes=np.zeros(len(loads)),
        free_end=None,
        strains=shown[:, :-1],
        last_slips_mm=(float(free_slips[-1]), float(displacements[-1])),
        snapback_mm=float(line[ACROSS, top]) if drop > 0.15 * peak else math.inf,
        table=table,
        penalties=table[:0],
        lines=(line,),
        derived_slips=displacements,
    )


def _at(nodes: Array, which: int, places: Array) -> Array:
    return np.asarray(np.interp(places, np.arange(len(nodes)), nodes[:, which]))


def _states(nodes: Array, places: Array) -> Array:
    """For `gauge_strains`. Up to the second node the path is straight."""
    positions = _at(nodes, POSITION, np.maximum(places, 1)) + np.log(places.clip(1e-6, 1.0))
    return np.column_stack([positions, *(_at(nodes, which, places) for which in (LOADED_SLIP, DISPLACEMENT, LOAD))])


def _across_the_path(test: Observation, rows: Array, per_node: Array, sizes: Array) -> Array:
    """Independent misses from [reading, channel, column], once each reading has moved to its best place.

    `per_node` is what a move by one node changes. That is about as far as this linear step holds, and so is its prior.
    """
    assert test.gauges is not None
    readings = len(rows)
    both = np.dstack([per_node[..., None] * np.eye(readings)[:, None], rows]) / sizes[:, None]
    both = np.vstack([both[:, -1], test.gauges.independent(both[:, :-1], test.strain_whitening)])
    along, table = both[:, :readings], both[:, readings:]
    moves = np.linalg.solve(along.T @ along + test.strain_noise**2 * np.eye(readings), along.T @ table)
    return np.asarray(table - along @ moves)


@allocating
def _places(path: Array, measured: Array) -> Array:
    """The ascending places among the rows of `path` that lie nearest to those of `measured` (dynamic programming)."""
    points, pieces = len(measured), len(path) - 1
    shares, totals = np.empty((points, pieces)), np.empty((points, pieces))
    for point in range(points):
        earlier = math.inf if point else 0.0
        for piece in range(pieces):
            square, along, length = 0.0, 0.0, 1e-300
            for channel in range(path.shape[1]):
                apart, step = (
                    measured[point, channel] - path[piece, channel],
                    path[piece + 1, channel] - path[piece, channel],
                )
                if math.isfinite(apart):
                    square, along, length = square + apart * apart, along + apart * step, length + step * step
            share = shares[point, piece] = min(max(along / length, 0.0), 1.0)
            if point:
                earlier = min(earlier, totals[point - 1, piece])
            totals[point, piece] = earlier + square - share * (2.0 * along - share * length)
    places, last = np.empty(points), pieces - 1
    for point in range(points - 1, -1, -1):
        best = 0
        for piece in range(last + 1):
            best = piece if totals[point, piece] < totals[point, best] else best
        places[point], last = best + shares[point, best], best
    return places
