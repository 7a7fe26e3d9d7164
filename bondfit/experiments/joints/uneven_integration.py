"""The independent solver, which shares no code with bondfit's own.

From a given slip of the free end it integrates s' = ε + ε_plastic and EA ε' = p τ(s) to the loaded end, by classical
Runge-Kutta with one step for each cell. The law comes from its formula or from a table. An anchor gives the free end
its strain. Pull-pull loading and a mismatch strain are left to `both_ends`.
"""

import functools
import math
from typing import NamedTuple

import numba
import numpy as np

from bondfit import Anchor, Law, Specimen
from bondfit.support.arrays import Array

_LINES, _EXPONENTIAL, _FIB, _TABLE = range(4)
# Of each Runge-Kutta stage: how far into the step it looks, and its weight.
_STAGES = ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))
_PLATEAU_RISE = 5e-6  # the elastic strain over which a yield plateau passes: 1 MPa in steel


class Tabulated(NamedTuple):
    """A law of any shape, constant after its last point. Slips go as the square of the index, so none is searched."""

    stresses: Array
    last_slip: float

    @property
    def slips(self) -> Array:
        return self.last_slip * np.linspace(0, 1, len(self.stresses)) ** 2

    @property
    def peak_stress(self) -> float:
        return float(self.stresses.max())

    @property
    def fracture_energy(self) -> float:
        """With friction, the area up to the end of a straight fall that has the same area above that friction."""
        slips, top, friction = self.slips, int(self.stresses.argmax()), self.stresses[-1]
        above = np.trapezoid(self.stresses[top:] - friction, slips[top:])
        end = slips[top] + 2 * above / (self.peak_stress - friction)
        return float(np.trapezoid(self.stresses[: top + 1], slips[: top + 1]) + above + friction * (end - slips[top]))

    def stress(self, slips: Array) -> Array:
        return np.asarray(np.interp(slips, self.slips, self.stresses))


class Steel(NamedTuple):
    """How reinforcement yields. Its stresses are given as elastic strains. By default it never does."""

    at_yield: float = math.inf
    hardening: float = 1.0
    """From there to rupture."""
    at_rupture: float = 1.0
    """The plastic strain."""
    plateau: float = 0.0
    """The plastic strain at its end. After one the hardening is a parabola, and without one it is straight."""
    bond_lost: float = 0.0
    """The share that goes gradually, as 1 - exp(-5 plastic strain / that at rupture)."""
    bond_kept: float = 1.0
    """The factor on the bond as soon as the steel yields."""

    @classmethod
    def bilinear(cls, specimen: Specimen) -> "Steel":
        if not (specimen.yield_mpa and specimen.hardening_modulus_mpa):
            return cls()
        modulus = specimen.stiffness / specimen.area
        gain_mpa = (specimen.tensile_strength_mpa or 2 * specimen.yield_mpa) - specimen.yield_mpa
        plastic = gain_mpa / specimen.hardening_modulus_mpa - gain_mpa / specimen.modulus_mpa
        return cls(specimen.yield_mpa / modulus, gain_mpa / modulus, plastic)


class States(NamedTuple):
    free_end_slips: Array
    slips: Array
    loads: Array
    strains: Array
    """Of the reinforcement, at the edges of the cells, from the loaded end."""


@numba.njit(cache=True, inline="always", error_model="numpy")
def _yielded(steel: Steel, largest_strain: float) -> tuple[float, float]:
    """The plastic strain, and the share of the bond that is left."""
    excess = largest_strain - steel.at_yield
    if excess < -_PLATEAU_RISE:
        return 0.0, 1.0
    share = max(excess, 0.0) / steel.hardening
    if steel.plateau and share < 1:
        share = 1 - math.sqrt(1 - share)
    plastic = steel.plateau * min(excess / _PLATEAU_RISE + 1, 1.0) + share * (steel.at_rupture - steel.plateau)
    left = 1 + steel.bond_lost * math.expm1(-5 * plastic / steel.at_rupture) if steel.bond_lost else 1.0
    return plastic, left * steel.bond_kept if plastic else left


@numba.njit(cache=True, inline="always", error_model="numpy")
def _formula_stress(shape: int, p: tuple[float, ...], slip: float, gain: float, intrados: bool) -> float:
    """`gain` is the normal stress times tan(phi)."""
    tau_m, first, second, third, tau_r, alpha = p
    growth = max(1 + gain / tau_m, 1e-300)
    if shape == _EXPONENTIAL:
        if slip < growth * first or intrados:
            # The free end of a long joint slips too little for 1 - 2^-x to be told from zero.
            fallen = -math.expm1(-math.log(2.0) * slip / (growth * first))
            return 4 * growth * tau_m * fallen * (1 - fallen)
        half = math.pow(2.0, growth - 1 - slip / first)
        return 4 * tau_m * half * (1 - half) + gain
    if shape == _FIB and slip < growth * first:
        return growth * tau_m * math.pow(max(slip, 0.0) / (growth * first), alpha)
    falling = tau_m + gain + (tau_r - tau_m) / (third - second) * (slip - second - gain * first / tau_m)
    return min(tau_m * slip / first, tau_m + gain, max(falling, 0.0 if intrados else tau_r + gain))


@numba.njit(cache=True, inline="always", error_model="numpy")
def _table_place(p: tuple[float, ...], slip: float, gain: float, intrados: bool) -> tuple[float, float, float]:
    """Normal stress acts as it does on the exponential law: the stress is a factor times the table's, plus a term.

    Returns the slip to look up as a share of the table's last, that factor and that term.
    """
    tau_m, at_peak, last = p[:3]
    if not gain:
        return slip / last, 1.0, 0.0
    growth = max(1 + gain / tau_m, 1e-300)
    if slip < growth * at_peak or intrados:
        return slip / growth / last, growth, 0.0
    return (slip - (growth - 1) * at_peak) / last, 1.0, gain


class _Joint(NamedTuple):
    length: float
    compliance: float
    """Perimeter over axial stiffness."""
    friction: float
    """The normal stress times tan(phi), per unit of elastic strain."""
    pulls_out: bool
    factors: Array
    slip_factors: Array


@numba.njit(cache=True, error_model="numpy")
def _integrate(
    shape: int,
    p: tuple[float, ...],
    table: Array,
    joint: _Joint,
    steel: Steel,
    free_end_slips: Array,
    free_end_strains: Array,
    still_cells: Array,
) -> tuple[Array, Array, Array]:
    """Loaded-end slips; and the elastic and the plastic strain of each state at each edge, from the free end.

    All states advance together, since the plastic strain at a place follows the largest force of the states so far.
    """
    cells, count, knots = len(joint.factors), len(free_end_slips), len(table) - 1
    width, intrados = joint.length / cells, joint.friction < 0
    slips, steps = free_end_slips.copy(), np.zeros(count)
    starts, slip_rates, strain_rates = np.zeros(count), np.zeros(count), np.zeros(count)
    elastic, plastic = np.zeros((cells + 1, count)), np.zeros((cells + 1, count))
    elastic[0] = free_end_strains
    for cell in range(cells):
        scale, squeeze = joint.compliance * joint.factors[-1 - cell], 1 / joint.slip_factors[-1 - cell]
        for state in range(count):
            embedded = min(width, max((cell + 1) * width - joint.pulls_out * free_end_slips[state], 0.0))
            steps[state] = embedded if cell >= still_cells[state] else 0.0
            starts[state], elastic[cell + 1, state] = slips[state], elastic[cell, state]
        for ahead, weight in _STAGES:
            largest = 0.0
            for state in range(count):
                slip = (starts[state] + ahead * steps[state] * slip_rates[state]) * squeeze
                strain = elastic[cell, state] + ahead * steps[state] * strain_rates[state]
                if shape == _TABLE:
                    share, factor, term = _table_place(p, slip, joint.friction * strain, intrados)
                    place = min(max(share, 0.0), 1.0) * knots**2
                    knot = min(int(math.sqrt(place)), knots - 1)
                    rise = (table[knot + 1] - table[knot]) * (place - knot**2) / (2 * knot + 1)
                    stress = factor * (table[knot] + rise) + term
                else:
                    stress = _formula_stress(shape, p, slip, joint.friction * strain, intrados)
                largest = max(largest, strain)
                plastic[cell + 1, state], bond_left = _yielded(steel, largest)
                slip_rates[state] = strain + plastic[cell + 1, state]
                strain_rates[state] = scale * bond_left * stress
                slips[state] += weight * steps[state] * slip_rates[state]
                elastic[cell + 1, state] += weight * steps[state] * strain_rates[state]
    return slips, elastic, plastic


def _formula_of(law: Law | Tabulated) -> tuple[int, tuple[float, ...]]:
    """The first two arguments of `_integrate`."""
    if isinstance(law, Tabulated):
        return _TABLE, (law.peak_stress, float(law.slips[law.stresses.argmax()]), float(law.last_slip), 0.0, 0.0, 1.0)
    given = law.parameters
    first = given.get("s_e") or given.get("s_1") or given["s_m"]
    return {"exponential": _EXPONENTIAL, "fib": _FIB}.get(law.family, _LINES), (
        given["tau_m"], first, given.get("s_p", given.get("s_2", first)), given.get("s_s", given.get("s_3", 0.0)),
        given.get("tau_r", 0.0), given.get("alpha", 1.0),
    )  # fmt: skip


def integrate_states(
    law: Law | Tabulated,
    specimen: Specimen,
    factors: Array,
    free_end_slips: Array,
    still_cells: Array | int = 0,
    slip_factors: Array | float = 1.0,
    steel: Steel | None = None,
    anchor: Anchor | None = None,
) -> States:
    """One step is taken for each of the equal cells, which run from the loaded end.

    In each, `factors` multiply the law's stresses and `slip_factors` its slips.
    Reinforcement that yields remembers its largest force, so the slips must then ascend. Its `steel` is by default
    the specimen's bilinear one. With `still_cells`, each state starts that many cells from the free end.
    """
    compliance = specimen.perimeter / specimen.stiffness
    joint = _Joint(
        length=specimen.bond_length_mm,
        compliance=compliance,
        friction=math.tan(math.radians(specimen.friction_angle_deg)) * specimen.curvature / compliance,
        pulls_out=specimen.pulls_out,
        factors=np.array(factors, float),
        slip_factors=np.full(len(factors), slip_factors, float),
    )
    held = np.interp(free_end_slips, anchor.slip_mm, anchor.force_n) if anchor else np.zeros(len(free_end_slips))
    slips, elastic, plastic = _integrate(
        *_formula_of(law),
        law.stresses if isinstance(law, Tabulated) else np.zeros(0),
        joint,
        steel or Steel.bilinear(specimen),
        free_end_slips,
        held / specimen.stiffness,
        np.full(len(free_end_slips), still_cells),
    )
    strains = specimen.stiffness / (specimen.modulus_mpa * specimen.area) * elastic + plastic
    return States(free_end_slips, slips, specimen.stiffness * elastic[-1], strains[::-1].T)


def integrate_uneven(law: Law, specimen: Specimen, factors: Array, free_end_slips: Array) -> tuple[Array, Array]:
    """Loaded-end slips and loads."""
    return integrate_states(law, specimen, factors, free_end_slips)[1:3]


def finer_at_the_peak(law: Law, specimen: Specimen, factors: Array, free_end_slips: Array) -> Array:
    """A bar keeps the plastic stretch of its largest load, so a path that misses the peak is wrong ever after."""
    peak = int(integrate_uneven(law, specimen, factors, free_end_slips)[1].argmax())
    before, after = free_end_slips.take([peak - 2, peak + 2], mode="clip")
    return np.union1d(free_end_slips, np.linspace(before, after, 600))


def uneven_path(
    law: Law | Tabulated,
    specimen: Specimen,
    factors: Array,
    last_free_end_slip: float,
    slip_factors: Array | float = 1.0,
    steel: Steel | None = None,
    breaks_at_n: float = math.inf,
    anchor: Anchor | None = None,
) -> States:
    """The whole path, or up to its first state beyond `breaks_at_n`. No chord is longer than 0.5 % of it."""
    states = functools.partial(
        integrate_states, law, specimen, factors, slip_factors=slip_factors, steel=steel, anchor=anchor
    )
    path = states(last_free_end_slip * np.geomspace(1e-60, 1, 60))
    for _ in range(14):
        free, slips, loads, _ = path = _until(breaks_at_n, path)
        long = np.flatnonzero(np.hypot(np.diff(slips) / slips.max(), np.diff(loads) / loads.max()) > 0.005)
        if not long.size:
            break
        between = np.sqrt(free[long] * free[long + 1])
        if loads.max() > (specimen.yield_load or math.inf):  # each state then depends on those before it
            path = states(np.insert(free, long + 1, between))
        else:
            added = states(between)
            path = States(*(np.insert(old, long + 1, new, axis=0) for old, new in zip(path, added, strict=True)))
    if path.loads[0] > 1e-6 * path.loads.max() if isinstance(law, Tabulated) else law.parameters.get("alpha", 1.0) < 1:
        # A law that starts upright carries a load before the free end moves at all: a front runs along the bond.
        still = np.arange(len(factors) - 1, 0, -1)
        front = states(np.full(len(still), path.free_end_slips[0]), still)
        path = States(*map(np.concatenate, zip(front, path, strict=True)))
    return _until(breaks_at_n, path)


def _until(breaks_at_n: float, path: States) -> States:
    kept = np.searchsorted(np.maximum.accumulate(path.loads), breaks_at_n) + 1
    return States(*(values[:kept] for values in path))
