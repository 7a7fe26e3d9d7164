"""The independent solver for joints that are strained at both ends: by pull-pull loading, or by a mismatch strain.

Shooting from one end loses its precision there. So the joint is a chain of bars, with a bond spring in the middle of
each cell, and a stiff machine pulls it step by step. After each step Newton's method lets it settle into the nearest
stable state, so that it jumps where a real test would. In terms of the slip s alone, the bars have the stiffness
1 / (1/EA + 1/EAs) and the free strain ε₀, and the substrate's share of a pull-pull load acts on the free end.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from bondfit import Anchor, Law, Specimen
from bondfit.experiments.joints.uneven_integration import States, Tabulated
from bondfit.support.arrays import Array

_STEPS, _HEATING_STEPS, _MOST_ITERATIONS = 500, 10, 20_000
_MACHINE = 1000.0  # its stiffness, over that of the whole chain
# Of the slip at the law's peak. A longer move could leap a barrier that the joint cannot pass.
_LONGEST_MOVE, _SETTLED = 0.25, 1e-6
_NEAR_ZERO = 0.02  # likewise; here the secant stands in for the tangent, which may be vertical


class _Chain(NamedTuple):
    """Its nodes are the free end, the middle of each cell, and the loaded end."""

    lengths: Array
    stiffness: float
    areas: Array
    """Bonded at each node, times the factor on its stresses."""
    slip_factors: Array
    shares: Array
    """Of the load, at each node."""
    stresses: Array
    last_slip: float
    peak_slip: float
    anchor_slips: Array
    anchor_forces: Array


@numba.njit(cache=True, error_model="numpy")
def _springs(chain: _Chain, slips: Array) -> tuple[Array, Array]:
    """The force and the tangent stiffness of the bond at each node, and of the anchor at the first."""
    forces, tangents, knots = np.empty(len(slips)), np.empty(len(slips)), len(chain.stresses) - 1
    per_mm = knots**2 / chain.last_slip
    for node in range(len(slips)):
        slip = abs(slips[node]) / chain.slip_factors[node]
        place = min(slip * per_mm, knots**2)
        knot = min(int(math.sqrt(place)), knots - 1)
        rise = (chain.stresses[knot + 1] - chain.stresses[knot]) / (2 * knot + 1)
        stress = chain.stresses[knot] + rise * (place - knot**2)
        slope = rise * per_mm if place < knots**2 else 0.0
        if 0 < slip < _NEAR_ZERO * chain.peak_slip:
            slope = stress / slip
        forces[node] = math.copysign(chain.areas[node] * stress, slips[node])
        tangents[node] = chain.areas[node] * slope / chain.slip_factors[node]
    knot = min(np.searchsorted(chain.anchor_slips, abs(slips[0]), "right"), len(chain.anchor_slips) - 1) - 1
    start, end = chain.anchor_slips[knot : knot + 2]
    tangents[0] = (chain.anchor_forces[knot + 1] - chain.anchor_forces[knot]) / (end - start)
    forces[0] = math.copysign(chain.anchor_forces[knot] + tangents[0] * (abs(slips[0]) - start), slips[0])
    return forces, tangents


@numba.njit(cache=True, error_model="numpy")
def _unbalanced(chain: _Chain, slips: Array, mismatch: float, machine: float, travel: float) -> tuple[Array, Array]:
    """The net force on each node, and its springs' tangent stiffness."""
    resisted, tangents = _springs(chain, slips)
    forces = chain.shares * machine * (travel - (chain.shares * slips).sum()) - resisted
    for bar in range(len(chain.lengths)):
        tension = chain.stiffness * ((slips[bar + 1] - slips[bar]) / chain.lengths[bar] - mismatch)
        forces[bar] += tension
        forces[bar + 1] -= tension
    return forces, tangents


@numba.njit(cache=True, error_model="numpy")
def _newton_move(chain: _Chain, forces: Array, tangents: Array, machine: float) -> tuple[Array, bool]:
    """The move that balances the forces, and whether the joint with these tangents is stable.

    The chain is tridiagonal. The machine, which ties its two ends, is added by the Sherman-Morrison formula.
    """
    bars = chain.stiffness / chain.lengths
    pivots, move, unit = tangents.copy(), forces.copy(), chain.shares.copy()
    pivots[0] += 1e-12 * bars[0]  # a joint that slides as a whole would be singular
    for bar in range(len(bars)):
        passed = bars[bar] / (pivots[bar] + bars[bar])
        pivots[bar + 1] += passed * pivots[bar]
        pivots[bar] += bars[bar]
        move[bar + 1] += passed * move[bar]
        unit[bar + 1] += passed * unit[bar]
    move[-1] /= pivots[-1]
    unit[-1] /= pivots[-1]
    for bar in range(len(bars) - 1, -1, -1):
        move[bar] = (move[bar] + bars[bar] * move[bar + 1]) / pivots[bar]
        unit[bar] = (unit[bar] + bars[bar] * unit[bar + 1]) / pivots[bar]
    tied = 1 + machine * (chain.shares * unit).sum()
    is_stable = (pivots < 0).sum() == (tied < 0)
    return move - unit * machine * (chain.shares * move).sum() / tied, is_stable


@numba.njit(cache=True, error_model="numpy")
def _settled(chain: _Chain, slips: Array, mismatch: float, machine: float, travel: float, off_at: float) -> Array:
    """The nearest stable slips; or the first at which the whole joint is beyond `off_at`."""
    forces, tangents = _unbalanced(chain, slips, mismatch, machine, travel)
    for _ in range(_MOST_ITERATIONS):
        move, is_stable = _newton_move(chain, forces, tangents, machine)
        if not is_stable:
            move = _newton_move(chain, forces, np.maximum(tangents, 0.0), machine)[0]
        size = np.abs(move).max() / chain.peak_slip
        if size < _SETTLED or slips.min() > off_at:
            return slips + move
        move *= min(_LONGEST_MOVE / size, 1.0)
        downhill = (forces * move).sum()
        for _ in range(30):
            forces, tangents = _unbalanced(chain, slips + move, mismatch, machine, travel)
            if (forces * move).sum() > -0.5 * downhill:
                break
            # The move went well past the least energy along it.
            move, downhill = move / 2, downhill / 2
        slips = slips + move
    raise RuntimeError("The joint did not settle.")


def _chain(
    law: Law | Tabulated, specimen: Specimen, factors: Array, slip_factors: Array | float, anchor: Anchor | None
) -> _Chain:
    if isinstance(law, Law):
        table = Tabulated(np.zeros(20_000), 3 * law.extent)
        law = table._replace(stresses=law.stress(table.slips))
    cells, substrate = len(factors), 1 / (specimen.substrate_stiffness_n or math.inf)
    compliance = 1 / (specimen.modulus_mpa * specimen.area) + substrate
    at_free_end = substrate / compliance if specimen.substrate_loading == "pull-pull" else 0.0
    width = specimen.bond_length_mm / cells
    anchor_slips, anchor_forces = (anchor.slip_mm, anchor.force_n) if anchor else ((0.0,), (0.0,))
    return _Chain(
        lengths=width * np.array([0.5, *np.ones(cells - 1), 0.5]),
        stiffness=1 / compliance,
        areas=np.pad(specimen.perimeter * width * factors[::-1], 1),
        slip_factors=np.pad(np.full(cells, slip_factors, float)[::-1], 1, constant_values=1.0),
        shares=np.array([at_free_end, *np.zeros(cells), 1 - at_free_end]),
        stresses=law.stresses,
        last_slip=float(law.last_slip),
        peak_slip=float(law.slips[law.stresses.argmax()]),
        anchor_slips=np.append(anchor_slips, anchor_slips[-1] + 1.0),
        anchor_forces=np.append(anchor_forces, anchor_forces[-1]),
    )


def stepped_path(
    law: Law | Tabulated,
    specimen: Specimen,
    factors: Array,
    off_at_mm: float,
    slip_factors: Array | float = 1.0,
    anchor: Anchor | None = None,
) -> States:
    """The stable states of a flat, elastic joint, until all of it has slipped by `off_at_mm`.

    Slips and strains are as gauges read them that were zeroed after heating. The arguments are those of `uneven_path`.
    """
    chain, mismatch = _chain(law, specimen, factors, slip_factors, anchor), specimen.mismatch
    slips = np.zeros(len(chain.areas))
    for share in np.linspace(0, 1, _HEATING_STEPS + 1)[1:]:
        slips = _settled(chain, slips, share * mismatch, 0.0, 0.0, off_at_mm)

    machine = _MACHINE * chain.stiffness / specimen.bond_length_mm
    debonding_strain = math.sqrt(2 * law.fracture_energy * specimen.perimeter / chain.stiffness)
    step = (debonding_strain * specimen.bond_length_mm + off_at_mm) / _STEPS
    travel, states = float(chain.shares @ slips), []
    while slips.min() <= off_at_mm:
        states.append(slips)
        # The first steps are shorter, since the curve bends most there.
        travel += step * min(len(states) / 50, 1.0)
        slips = _settled(chain, slips, mismatch, machine, travel, off_at_mm)

    forces = np.array([np.cumsum(_springs(chain, state)[0][:-1]) for state in states])
    forces, read = forces[1:] - forces[0], np.array(states[1:]) - states[0]
    return States(read[:, 0], read[:, -1], forces[:, -1], forces[:, ::-1] / (specimen.modulus_mpa * specimen.area))
