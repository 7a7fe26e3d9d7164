"""The numbers of a finite-element pull test: its members, and how far it can be pulled."""

from typing import Any

import numpy as np

from bondfit.report.exports.request import Request
from bondfit.solver.simulation import Simulation, simulate
from bondfit.support.arrays import Array

_SHORT_OF_THE_TURN = 0.995


def pull_test_values(request: Request) -> dict[str, Any]:
    """As a script writes them. What the test does not have is None."""
    specimen, elements = request.mesh()
    path = simulate(request.law, specimen.flat_joint())
    travel = _travel(path)
    end = _last_travel(path, travel)
    limit, mode = specimen.rupture_load, "rupture"
    if specimen.yield_load and not specimen.plastic_compliance:
        limit, mode = specimen.yield_load, "yield"
    if limit and limit < path.load_n.max():
        rising = slice(int(np.argmax(path.load_n > limit)) + 1)
        # A little further, so that the script's own check ends the test.
        reached = np.maximum.accumulate(travel[rising])
        end = min(end, 1.02 * np.interp(limit, np.maximum.accumulate(path.load_n[rising]), reached))
    numbers = {
        "limit": limit,
        "yield_load": specimen.yield_load if specimen.plastic_compliance else None,
        # Steel01's ratio of the slopes after and before yield. An elastic substrate is in series with both.
        "hardening": 1 / (1 + specimen.stiffness * specimen.plastic_compliance),
        # Only in pull-pull is the substrate a member of its own.
        "stiffness": specimen.modulus_mpa * specimen.area if specimen.substrate_share else specimen.stiffness,
        "substrate_stiffness": specimen.substrate_stiffness_n if specimen.substrate_share else None,
        "mismatch": specimen.mismatch,
        "perimeter": specimen.perimeter,
        "length": specimen.bond_length_mm,
        "end": end,
    }
    written = {name: repr(float(f"{value:.10g}")) if value else None for name, value in numbers.items()}
    return {"elements": elements, "mode": mode, "anchored": bool(specimen.free_end_anchor), **written}


def _travel(path: Simulation) -> Array:
    """Of the loaded end, from where the substrate is held. In pull-pull the substrate's stretch adds to the slip."""
    specimen, share = path.specimen, path.specimen.substrate_share
    together = share * (1 - share) / specimen.stiffness  # the compliance of both members side by side
    stretch = together * specimen.bond_length_mm * path.load_n
    return np.asarray((1 - share) * path.slip_mm + share * path.free_end_slip_mm + stretch)


def _last_travel(path: Simulation, travel: Array) -> float:
    """Displacement control cannot follow a snap-back. It jumps over one only to reach an anchor's peak."""
    anchor = path.law.anchor if path.specimen.free_end_anchor else None
    if not anchor and not path.specimen.substrate_share:
        if path.snapback:
            return _SHORT_OF_THE_TURN * path.snapback.slip_mm
        return float(min(travel[-1], 3 * path.law.extent + path.peak.slip_mm))
    strongest_at = anchor.slip_mm[int(np.argmax(anchor.force_n))] if anchor else -np.inf
    turns = np.flatnonzero((np.diff(travel) < 0) & (path.free_end_slip_mm[1:] > strongest_at))
    return float(_SHORT_OF_THE_TURN * travel[: turns[0] + 1].max() if turns.size else travel.max())
