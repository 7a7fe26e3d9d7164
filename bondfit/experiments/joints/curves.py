"""Trilinear test curves of real geometries, made by numerical integration and never by bondfit's solver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit import Curve, Law, Specimen
from bondfit.experiments.joints.uneven_integration import integrate_uneven
from bondfit.support.arrays import Array

GEOMETRIES = ("flat", "extrados", "intrados", "near-surface", "bar", "fibre")


class Case(NamedTuple):
    geometry: str
    law: Law
    specimen: Specimen
    curve: Curve


def draw_joint(random: np.random.Generator, geometry: str) -> tuple[Law, Specimen]:
    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    if geometry == "bar":
        diameter = between(8, 25)
        specimen = Specimen.bar(
            modulus_mpa=between(45e3, 210e3), diameter_mm=diameter, bond_length_mm=diameter * between(4, 40)
        )
        tau_m, s_s = between(5, 20), between(1, 8)
    elif geometry == "fibre":
        specimen = Specimen.bar(
            modulus_mpa=between(40e3, 210e3), diameter_mm=between(0.2, 1), bond_length_mm=between(6, 30), pulls_out=True
        )
        tau_m, s_s = between(1, 10), between(0.1, 1.5)
    elif geometry == "near-surface":
        depth = between(10, 25)
        specimen = Specimen(
            modulus_mpa=165e3, area_mm2=1.4 * depth, perimeter_mm=2 * depth + 2.8, bond_length_mm=between(60, 400)
        )
        tau_m, s_s = between(4, 15), between(0.6, 2)
    else:
        side = {"flat": 0, "extrados": 1, "intrados": -1}[geometry]
        specimen = Specimen.strip(
            modulus_mpa=between(70e3, 260e3), thickness_mm=between(0.12, 1.2), width_mm=between(25, 100),
            bond_length_mm=between(50, 500), radius_mm=side * between(500, 5000) or None,
        )  # fmt: skip
        tau_m, s_s = between(0.5, 6), between(0.1, 0.6)
    friction = 0.0 if geometry == "intrados" or random.random() < 0.25 else random.uniform(0.02, 0.4)
    return Law(
        "trilinear", {"tau_m": tau_m, "s_e": s_s * between(0.05, 0.5), "s_s": s_s, "tau_r": friction * tau_m}
    ), specimen


def integrated_record(law: Law, specimen: Specimen, run_on: float, points: int = 200) -> Curve:
    """Evenly spaced displacements, to the snap-back or the end of softening, times `run_on`."""
    tau_m, s_e, s_s, _ = law.parameters.values()
    span = specimen.bond_length_mm * math.sqrt(tau_m / s_e * specimen.perimeter / specimen.stiffness)
    free = np.concatenate([s_e * np.geomspace(0.8 / math.cosh(span), 1, 500), np.linspace(s_e, s_s, 400)[1:]])

    def displacements_and_loads(free_end_slips: Array) -> tuple[Array, Array]:
        slips, loads = integrate_uneven(law, specimen, np.ones(300 + int(10 * span)), free_end_slips)
        return slips + specimen.compliance * loads, loads

    slips, loads = displacements_and_loads(free)
    end = min(run_on * slips.max(), 0.95 * specimen.bond_length_mm if specimen.pulls_out else math.inf)
    if end > s_s:
        later_slips, later_loads = displacements_and_loads(np.geomspace(s_s, end, 100)[1:])
        slips, loads = np.append(slips, later_slips), np.append(loads, later_loads)
    return first_crossings(slips, loads, end, points)


def first_crossings(slips: Array, loads: Array, end: float, points: int, crowding: float = 1.0) -> Curve:
    """What displacement control records of a path. With `crowding` above 1, more points lie at the start."""
    slips, loads = np.append(0.0, slips), np.append(0.0, loads)
    wanted = end * np.linspace(0, 1, points) ** crowding
    after = np.searchsorted(np.maximum.accumulate(slips), wanted).clip(1, len(slips) - 1)
    weight = (wanted - slips[after - 1]) / (slips[after] - slips[after - 1])
    return Curve(wanted, loads[after - 1] + weight * (loads[after] - loads[after - 1]))


def draw_case(index: int, seed: int, free_length: bool = False, points: int = 200) -> Case:
    random = np.random.default_rng([seed, index])
    geometry = GEOMETRIES[index % len(GEOMETRIES)]
    law, specimen = draw_joint(random, geometry)
    if free_length:
        specimen = Specimen(
            **{**specimen.to_dict(), "free_length_mm": specimen.bond_length_mm * random.uniform(0.2, 1)}
        )
    run_on = 0.999 if random.random() < 0.4 else random.uniform(1.05, 2)
    return Case(geometry, law, specimen, integrated_record(law, specimen, run_on, points))


def with_noise(curve: Curve, level: float, random: np.random.Generator, correlation: float = 0.0) -> Curve:
    """Load noise with a standard deviation of `level` times the peak; AR(1) if correlated."""
    noise = random.standard_normal(len(curve.load_n))
    for point in range(1, len(noise)):
        noise[point] = correlation * noise[point - 1] + math.sqrt(1 - correlation**2) * noise[point]
    return Curve(curve.slip_mm, curve.load_n + level * curve.load_n.max() * noise)


def as_raw_record(curve: Curve, random: np.random.Generator) -> Curve:
    """With an unloading loop, a tail after failure, a zero offset and, half the time, a seating toe."""
    slips, loads = curve.slip_mm, curve.load_n
    span, peak = slips[-1], loads.max()
    half_way = slips[np.argmax(loads > 0.5 * peak)]
    if random.random() < 0.5:
        slips = slips - random.uniform(0.1, 0.6) * half_way * np.expm1(-np.maximum.accumulate(loads) / (0.04 * peak))
    turn = int(random.uniform(0.15, 0.7) * len(slips))
    down = np.linspace(1, random.uniform(0.05, 0.4), 25)[1:]
    shares = np.concatenate([down, down[-2::-1]])
    retreat = min(0.8 * slips[turn], random.uniform(1, 2) * half_way * loads[turn] / (0.5 * peak))
    hysteresis = 0.08 * retreat * np.sin(np.linspace(0, 2 * np.pi, len(shares)))
    loop = np.minimum(slips[turn] - retreat * (1 - shares) + hysteresis, slips[turn])
    tail = slips[-1] + np.linspace(0, random.uniform(0.1, 0.6) * span, 60)[1:]
    slips = np.concatenate([slips[: turn + 1], loop, slips[turn + 1 :], tail])
    loads = np.concatenate([loads[: turn + 1], loads[turn] * shares, loads[turn + 1 :], np.zeros(len(tail))])
    return Curve(slips + random.uniform(-0.2, 0.5) * span, loads)


def relative_errors(fitted: Law, true: Law, names: Sequence[str] = ("tau_m", "s_e", "s_s")) -> list[float]:
    return [abs(fitted.parameters[name] / true.parameters[name] - 1) for name in names]
