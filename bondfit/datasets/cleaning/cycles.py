"""Each unloading of a record, and what its loop shows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.support.arrays import Array

# An unloading takes off at least these shares of the peak and of the load that it starts from.
_LEAST_FALL, _LEAST_DEPTH = 0.03, 0.2
_STEEP = 3.0  # times the secant stiffness: no envelope falls so steeply and then comes back
_CREEP = 0.025  # of the slip reached: how far a joint may still slide on while it is unloaded
# Reloading is back on the envelope within this multiple of the elastic slip, or this share of the slip reached.
_REJOINS_WITHIN, _LEAST_REACH = 2.5, 0.1


@dataclass(frozen=True)
class Cycle:
    """One unloading, with the reloading that follows it. Slips are the record's, from its zero."""

    slip_mm: float
    load_n: float
    """Where the unloading began."""
    lowest_load_n: float
    stiffness_n_per_mm: float | None
    """Of the secant from there to the lowest load; None if the slip did not go back measurably."""
    residual_slip_mm: float
    """Where that secant meets zero load."""
    dissipated_energy_n_mm: float | None
    """The area within the loop; None if the joint was not loaded again."""

    def from_zero(self, zero_mm: float) -> "Cycle":
        return replace(self, slip_mm=self.slip_mm - zero_mm, residual_slip_mm=self.residual_slip_mm - zero_mm)


class Loop(NamedTuple):
    """Rows of a record: where it turns, where its load is lowest, and the first that is back on the envelope."""

    turn: int
    bottom: int
    rejoined: int


def find_loops(slip: Array, load: Array) -> list[Loop]:
    """The load falls step by step while the slip stands still or goes back, and returns before the slip moves on."""
    noise, peak = noise_level(load), load.max()
    least = max(8 * noise, _LEAST_FALL * peak)
    early = int(np.argmax(load > 0.35 * peak))
    compliance = (slip[early] - slip[: early + 1].min()) / load[early]
    play = 4 * noise_level(slip)
    found = []
    for top, bottom in _valleys(load, least):
        # On a falling branch the unloading begins beyond the last summit, at the corner.
        steep = _STEEP * load[top] / max(slip[top] - slip.min(), 1e-300)
        furthest = slip[top : bottom + 1].max()
        creep = _CREEP * (furthest - slip.min()) + play
        if (first := top + int(np.argmax(slip[top : bottom + 1] >= furthest - creep))) == bottom:
            continue
        turn = first + int(np.argmax(load[first:bottom] + steep * slip[first:bottom]))
        depth = load[turn] - load[bottom]
        shares = (load[turn] - load[turn:bottom]) / max(depth, 1e-300)
        regained = bottom + int(np.argmax(load[bottom:] > load[turn] - 0.5 * depth))
        if (
            depth > max(least, _LEAST_DEPTH * load[turn])
            and ((shares > 0.1) & (shares < 0.9)).any()
            and regained > bottom
            and slip[regained - 1] < slip[turn] + creep + 0.5 * compliance * depth
        ):
            found.append((turn, bottom))
    ends = [turn + 1 for turn, _ in found[1:]] + [len(slip)]
    return [
        Loop(turn, bottom, _rejoined(slip[:end], load[:end], turn, bottom, compliance, noise + 0.002 * peak))
        for (turn, bottom), end in zip(found, ends[: len(found)], strict=True)
    ]


def _valleys(load: Array, least: float) -> list[tuple[int, int]]:
    """The summit before each valley of this depth, and its bottom."""
    turning = np.flatnonzero(np.diff(np.sign(np.diff(load)))) + 1
    valleys, top, bottom = [], 0, None
    for row in (*turning.tolist(), len(load) - 1):
        if bottom is None:
            top, bottom = (
                (row, None) if load[row] >= load[top] else (top, row if load[row] < load[top] - least else None)
            )
        elif load[row] < load[bottom]:
            bottom = row
        elif load[row] > load[bottom] + least / 2:
            valleys.append((top, bottom))
            top, bottom = row, None
    return valleys


def _rejoined(slip: Array, load: Array, turn: int, bottom: int, compliance: float, margin: float) -> int:
    """Reloading rounds off below the envelope. It is over where a line from the turning point touches the record."""
    retreat = slip[turn] - slip[turn : bottom + 1].min()
    reach = max(retreat, _REJOINS_WITHIN * compliance * load[turn], _LEAST_REACH * slip[turn])
    rows = bottom + np.flatnonzero(slip[bottom:] > slip[turn])
    if not len(rows):
        return len(slip) - 1
    rows = rows[: max(int(np.maximum.accumulate(slip[rows]).searchsorted(slip[turn] + reach)), 1) + 1]
    return int(rows[np.argmax((load[rows] + margin - load[turn]) / (slip[rows] - slip[turn]))])


def cycle_of(slip: Array, load: Array, turn: int, bottom: int, rejoined: int | None = None) -> Cycle:
    # A joint may creep on while the load comes off. The loop begins where its slip turns.
    began, furthest = turn, turn + int(slip[turn:bottom].argmax())
    turn = furthest if slip[furthest] > slip[turn] + 2 * noise_level(slip) else turn
    retreat, fall, energy = slip[turn] - slip[bottom], load[turn] - load[bottom], None
    stiffness = float(fall / retreat) if retreat > 2 * noise_level(slip) else None
    if rejoined is not None:
        # The net work, until the reloading is back at the slip where the loop turned.
        passed = slip[bottom : rejoined + 1] >= slip[turn]
        end = bottom + (int(passed.argmax()) if passed.any() else len(passed) - 1)
        slips, loads = slip[began : end + 1].copy(), load[began : end + 1].copy()
        if end > bottom and slips[-1] > slip[turn]:
            slips[-1], loads[-1] = slip[turn], np.interp(slip[turn], slips[-2:], loads[-2:])
        energy = max(float(np.trapezoid(loads, slips)), 0.0)
    residual = slip[turn] - load[turn] / stiffness if stiffness else slip[turn]
    return Cycle(float(slip[began]), float(load[began]), float(load[bottom]), stiffness, float(residual), energy)
