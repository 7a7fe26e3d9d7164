"""The dimensionless inputs and outputs of estimators of one family: from key points, and in earlier models from curves.

Slip is scaled by the record's extent u and load by its peak P, so one network serves every geometry. The names of the
posterior network's inputs are here too.
"""

from typing import NamedTuple

import numpy as np

from bondfit.solver.families import FAMILIES, Family, Role
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, pasted

# Cells crowd towards the origin, where a long joint or a fibre shows its whole rising branch.
CELL_EDGES = np.linspace(0.0, 1.0, 65) ** 2
LOAD_LEVELS = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
# The last columns of every feature row.
GROUPS = ("stretch P L / (EA u)", "curvature L tan(phi) / R", "residual friction", "pull-out u / L")


def _numbered(**counts: int) -> list[str]:
    return [f"{name}_{number}" for name, count in counts.items() for number in range(count)]


INPUT_NAMES = (
    *_numbered(log_early_load=12, anchored_load=24),
    *("log_anchor_force", "log_load_before_anchor", "log_anchor_slip", "log_slip_at_anchor_peak"),
    *("log_slip_before_anchor", "anchored_last_load", "anchor_acts_late"),
    *_numbered(rise_load=30, event_load=48, whole_load=14),
    "log_mean_load",
    *_numbered(log_rising_slip=13, log_falling_slip=8),
    *("log_rise_over_event", "log_event_over_end", "log_stress_over_mean", "log_noise", "log_points"),
    *_numbered(log_sliding_stress=9),
    "has_free_end",
    *_numbered(free_end_share=13, late_free_end_share=4),
    "has_snap_back",
    *_numbered(snap_back_slip=7),
    "snap_back_lowest_load",
    *(f"named_{name}" for name in FAMILIES),
    *("saturated", "soft_machine", "at_free_end", "pulls_out", "states_unevenness", "bond_loss", "yields", "last_load"),
    *("compliance", "free_length", "stretch_doubt_share", "anchored", "anchor_unsaid", "pull_pull", "has_mismatch"),
    *("log_loaded_end_slope", "log_steeper_end_slope", "log_bond_length", "log_last_slip", "log_stretch", "pull_out"),
    *("curvature", "residual_friction", "log_load_over_yield", "log_plasticity", "stiffness_doubt", "length_doubt"),
    *("stretch_doubt", "stated_unevenness", "substrate_share", "mismatch"),
)
"""Of the columns of `records.inputs_of`. Numbered ones are means over successive cells of the scaled record."""


class Features(NamedTuple):
    inputs: Array
    stress_scale: Array  # P / (p L), MPa
    slip_scale: Array  # u, mm


def curve_features(slips: Array, loads: Array, joints: Array) -> Features:
    """From one joint's load at ascending slips, one row per curve."""
    shapes = np.empty((len(slips), len(CELL_EDGES) - 1 + len(LOAD_LEVELS)))
    scales = np.empty((len(slips), 2))
    loads = np.array(loads, np.float64, order="C")
    _shapes(np.array(slips, np.float64, order="C"), loads, loads.max(axis=1), shapes, scales)
    return _with_groups(shapes, scales[:, 0], scales[:, 1], joints)


def key_point_features(points: Array, joints: Array) -> Features:
    """From rows of (elastic slip, elastic load, peak slip, peak load)."""
    return _with_groups(np.log(points[:, :2] / points[:, 2:]), points[:, 2], points[:, 3], joints)


def encode(family: Family, values: Array, features: Features) -> Array:
    """Parameters as network targets: logarithms of scaled strength and slips, and plain ratios."""
    targets = values.copy()
    slips = family.columns(Role.SLIP)
    targets[:, family.columns(Role.RESIDUAL)] /= values[:, :1]
    targets[:, 0] = np.log(values[:, 0] / features.stress_scale)
    targets[:, slips] = np.log(values[:, slips] / features.slip_scale[:, None])
    return targets


def decode(family: Family, outputs: Array, features: Features) -> Array:
    """The inverse of `encode`, such that any output gives a valid law."""
    values = np.clip(outputs[:, : len(family.roles)].astype(np.float64), -16.0, 16.0)
    slips, residuals, exponents = (family.columns(role) for role in (Role.SLIP, Role.RESIDUAL, Role.EXPONENT))
    values[:, 0] = np.exp(values[:, 0]) * features.stress_scale
    values[:, slips] = np.exp(np.maximum.accumulate(values[:, slips], axis=1)) * features.slip_scale[:, None]
    values[:, residuals] = np.clip(values[:, residuals], 0.0, 1.0) * values[:, :1]
    values[:, exponents] = np.clip(values[:, exponents], 0.05, 1.0)
    return values


def _with_groups(shapes: Array, extent: Array, peak: Array, joints: Array) -> Features:
    length = joints[:, column.LENGTH]
    wrap = length * joints[:, column.CURVATURE]
    groups = np.column_stack(
        [
            # Below 1e-3 the reinforcement is rigid, and the exact figure no longer matters.
            np.log(1e-3 + peak * length / (joints[:, column.STIFFNESS] * extent)),
            np.arcsinh(3 * wrap * joints[:, column.FRICTION]),
            np.arcsinh(3 * np.maximum(wrap, 0.0) * joints[:, column.RESIDUAL_FRICTION]),
            joints[:, column.PULLS_OUT] * extent / length,
        ]
    )
    return Features(np.hstack([shapes, groups]), peak / (joints[:, column.PERIMETER] * length), extent)


@pasted
def _extent(slips: Array, loads: Array, top: float) -> float:
    """The last slip, or less where a long constant tail would squeeze the rest of the curve."""
    for index in range(len(loads) - 2, -1, -1):
        if abs(loads[index] - loads[-1]) > 0.1 * top:
            return float(min(slips[-1], 4.0 * slips[index + 1]) if slips[index + 1] > 0.0 else slips[-1])
    return float(slips[-1])


@compiled
def _shapes(slips: Array, loads: Array, tops: Array, shapes: Array, scales: Array) -> None:
    """The mean load in each cell over the largest mean, then the log slip at which each level is first reached."""
    cells = len(CELL_EDGES) - 1
    for row in range(len(slips)):
        extent = _extent(slips[row], loads[row], tops[row])
        point, slip, load, peak = 0, 0.0, 0.0, max(1e-3 * tops[row], 1e-300)
        for cell in range(cells):
            start, edge, area = slip, CELL_EDGES[cell + 1] * extent, 0.0
            while point < slips.shape[1] and slips[row, point] <= edge:
                following = max(slips[row, point], slip)
                area += 0.5 * (load + loads[row, point]) * (following - slip)
                slip, load = following, loads[row, point]
                point += 1
            if point < slips.shape[1]:
                at_edge = load + (loads[row, point] - load) * (edge - slip) / (slips[row, point] - slip)
                area += 0.5 * (load + at_edge) * (edge - slip)
                slip, load = edge, at_edge
            shapes[row, cell] = area / (edge - start)
            peak = max(peak, shapes[row, cell])
        for cell in range(cells):
            shapes[row, cell] = max(shapes[row, cell] / peak, -10.0)

        cell, centre_before, before = 0, 0.0, 0.0
        for level in range(len(LOAD_LEVELS)):
            while cell < cells - 1 and shapes[row, cell] < LOAD_LEVELS[level]:
                centre_before, before = 0.5 * (CELL_EDGES[cell] + CELL_EDGES[cell + 1]), shapes[row, cell]
                cell += 1
            centre = 0.5 * (CELL_EDGES[cell] + CELL_EDGES[cell + 1])
            fraction = min((LOAD_LEVELS[level] - before) / max(shapes[row, cell] - before, 1e-12), 1.0)
            shapes[row, cells + level] = np.log(centre_before + fraction * (centre - centre_before))
        scales[row, 0], scales[row, 1] = extent, peak
