"""An independent solver for uneven joints: each law from its formula or a table, by classical Runge-Kutta."""

import functools
import math
from typing import NamedTuple

import numba
import numpy as np

from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_LINES, _EXPONENTIAL, _FIB, _TABLE = range(4)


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


@numba.njit(cache=True, inline="always")
def stress_at(shape: int, p: tuple[float, ...], slip: float, gain: float, intrados: bool) -> float:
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


@numba.njit(cache=True)
def _stress(shape: int, p: tuple[float, ...], table: Array, slip: float, gain: float, intrados: bool) -> float:
    """Normal stress acts on a table as it does on the exponential law."""
    if shape != _TABLE:
        return stress_at(shape, p, slip, gain, intrados)
    tau_m, at_peak, last = p[:3]
    growth = max(1 + gain / tau_m, 1e-300)
    grown = slip < growth * at_peak or intrados
    place = min(max(slip / growth if grown else slip - (growth - 1) * at_peak, 0.0) / last, 1.0) * (len(table) - 1) ** 2
    knot = min(int(math.sqrt(place)), len(table) - 2)
    stress = table[knot] + (table[knot + 1] - table[knot]) * (place - knot**2) / (2 * knot + 1)
    return float(growth * stress if grown else stress + gain)


@numba.njit(cache=True)
def _integrate(
    shape: int, p: tuple[float, ...], table: Array, compliance: float, friction: float, steel: tuple[float, float],
    length: float, pulls_out: bool, factors: Array, slip_factors: Array, free_end_slips: Array, still_cells: Array,
) -> tuple[Array, Array, Array]:  # fmt: skip
    """Loaded-end slips; and the elastic and the plastic strain at each cell's edges, from the free end."""
    width, intrados, (yield_strain, plasticity) = length / len(factors), friction < 0, steel
    slips = np.empty(len(free_end_slips))
    elastic, plastic = np.zeros((2, len(free_end_slips), len(factors) + 1))
    reached = np.full(len(factors) + 1, -1.0)
    for index, free_end_slip in enumerate(free_end_slips):
        slip, strain, before = free_end_slip, 0.0, reached.copy()
        for cell in range(still_cells[index], len(factors)):
            step = min(width, max((cell + 1) * width - pulls_out * free_end_slip, 0.0))
            scale, middle = compliance * factors[-1 - cell], (before[cell] + before[cell + 1]) / 2
            stretch = slip_factors[-1 - cell]
            k1 = scale * _stress(shape, p, table, slip / stretch, friction * strain, intrados)
            w1 = strain + plasticity * max(max(strain, before[cell]) - yield_strain, 0.0)
            v2 = strain + step / 2 * k1
            k2 = scale * _stress(shape, p, table, (slip + step / 2 * w1) / stretch, friction * v2, intrados)
            w2 = v2 + plasticity * max(max(v2, middle) - yield_strain, 0.0)
            v3 = strain + step / 2 * k2
            k3 = scale * _stress(shape, p, table, (slip + step / 2 * w2) / stretch, friction * v3, intrados)
            w3 = v3 + plasticity * max(max(v3, middle) - yield_strain, 0.0)
            v4 = strain + step * k3
            k4 = scale * _stress(shape, p, table, (slip + step * w3) / stretch, friction * v4, intrados)
            w4 = v4 + plasticity * max(max(v4, before[cell + 1]) - yield_strain, 0.0)
            slip += step / 6 * (w1 + 2 * w2 + 2 * w3 + w4)
            strain += step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            reached[cell + 1] = max(before[cell + 1], strain)
            elastic[index, cell + 1] = strain
            plastic[index, cell + 1] = plasticity * max(reached[cell + 1] - yield_strain, 0.0)
        slips[index] = slip
    return slips, elastic, plastic


def formula_of(law: Law | Tabulated) -> tuple[int, tuple[float, ...]]:
    """The first two arguments of `stress_at`."""
    if isinstance(law, Tabulated):
        return _TABLE, (law.peak_stress, float(law.slips[law.stresses.argmax()]), float(law.last_slip), 0.0, 0.0, 1.0)
    given = law.parameters
    first = given.get("s_e") or given.get("s_1") or given["s_m"]
    return {"exponential": _EXPONENTIAL, "fib": _FIB}.get(law.family, _LINES), (
        given["tau_m"], first, given.get("s_p", given.get("s_2", first)), given.get("s_s", given.get("s_3", 0.0)),
        given.get("tau_r", 0.0), given.get("alpha", 1.0),
    )  # fmt: skip


class States(NamedTuple):
    free_end_slips: Array
    slips: Array
    loads: Array
    strains: Array
    """Of the reinforcement, at the edges of the cells, from the loaded end."""


def integrate_states(
    law: Law | Tabulated, specimen: Specimen, factors: Array, free_end_slips: Array, still_cells: Array | int = 0,
    slip_factors: Array | float = 1.0,
) -> States:  # fmt: skip
    """One step is taken for each of the equal cells, which run from the loaded end.

    In each, `factors` multiply the law's stresses and `slip_factors` its slips.
    Reinforcement that yields remembers its largest force at each of their edges, so the slips must then ascend.
    With `still_cells`, each state starts that many cells from the free end.
    """
    compliance, steel = specimen.perimeter / specimen.stiffness, (0.0, 0.0)
    friction = math.tan(math.radians(specimen.friction_angle_deg)) * specimen.curvature / compliance
    if specimen.yield_mpa and specimen.hardening_modulus_mpa:
        stress = specimen.stiffness / specimen.area
        steel = specimen.yield_mpa / stress, stress / specimen.hardening_modulus_mpa - stress / specimen.modulus_mpa
    slips, elastic, plastic = _integrate(
        *formula_of(law), law.stresses if isinstance(law, Tabulated) else np.zeros(0), compliance, friction, steel,
        specimen.bond_length_mm, specimen.pulls_out, factors, np.full(len(factors), slip_factors),
        free_end_slips, np.full(len(free_end_slips), still_cells),
    )  # fmt: skip
    forces = specimen.stiffness * elastic[:, ::-1]
    return States(
        free_end_slips, slips, forces[:, 0], forces / (specimen.modulus_mpa * specimen.area) + plastic[:, ::-1]
    )


def integrate_uneven(law: Law, specimen: Specimen, factors: Array, free_end_slips: Array) -> tuple[Array, Array]:
    """Loaded-end slips and loads."""
    return integrate_states(law, specimen, factors, free_end_slips)[1:3]


def finer_at_the_peak(law: Law, specimen: Specimen, factors: Array, free_end_slips: Array) -> Array:
    """A bar keeps the plastic stretch of its largest load, so a path that misses the peak is wrong ever after."""
    peak = int(integrate_uneven(law, specimen, factors, free_end_slips)[1].argmax())
    before, after = free_end_slips.take([peak - 2, peak + 2], mode="clip")
    return np.union1d(free_end_slips, np.linspace(before, after, 600))


def uneven_path(
    law: Law | Tabulated, specimen: Specimen, factors: Array, last_free_end_slip: float,
    slip_factors: Array | float = 1.0,
) -> States:  # fmt: skip
    """The whole path, with points added until no chord is longer than 0.5 % of it."""
    states = functools.partial(integrate_states, law, specimen, factors, slip_factors=slip_factors)
    path = states(last_free_end_slip * np.geomspace(1e-60, 1, 60))
    for _ in range(14):
        free, slips, loads, _ = path
        long = np.flatnonzero(np.hypot(np.diff(slips) / slips.max(), np.diff(loads) / loads.max()) > 0.005)
        between = np.sqrt(free[long] * free[long + 1])
        added = states(between)
        path = States(*(np.insert(old, long + 1, new, axis=0) for old, new in zip(path, added, strict=True)))
        if specimen.yield_mpa:
            path = states(path.free_end_slips)
    if path.loads[0] > 1e-6 * path.loads.max() if isinstance(law, Tabulated) else law.parameters.get("alpha", 1.0) < 1:
        # A law that starts upright carries a load before the free end moves at all: a front runs along the bond.
        still = np.arange(len(factors) - 1, 0, -1)
        front = states(np.full(len(still), path.free_end_slips[0]), still)
        path = States(*map(np.concatenate, zip(front, path, strict=True)))
    return path
