"""Tests that run on long after their peak: textiles in mortar, and sparse records of strips in grooves and of bars.

Every curve comes from the independent integrator. The ranges are assumptions.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from bondfit import Curve, Specimen
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.real_joints import TEXTURES, Workmanship
from bondfit.experiments.joints.rigs import Channels
from bondfit.experiments.joints.uneven_integration import Tabulated, uneven_path
from bondfit.support.arrays import Array

Shape = Callable[[Array, float, np.random.Generator], Array]
"""Stresses that peak at about 1, at slips over that of the peak, given the share that friction keeps."""


def _exponential(x: Array, friction: float, random: np.random.Generator) -> Array:
    """Friction saturates at its own rate."""
    return np.asarray(4 * (1 - friction) * (2.0**-x - 4.0**-x) - friction * np.expm1(-x / random.uniform(0.1, 1.5)))


def _trilinear(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.asarray(np.interp(x, [0, 1, random.uniform(3, 10)], [0, 1, friction]))


def _exponential_fall(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.asarray(friction + (1 - friction) * np.exp((1 - x) / random.uniform(1.5, 5)))


def _power_rise(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.where(x < 1, x ** random.uniform(0.3, 0.8), _exponential_fall(x, friction, random))


def _popovics(x: Array, friction: float, random: np.random.Generator) -> Array:
    n = random.uniform(2.5, 4)
    return np.asarray((1 - friction) * x * n / (n - 1 + x**n) + friction * np.tanh(2 * x))


def _power_softening(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.asarray(x ** np.where(x < 1, random.uniform(0.2, 0.8), -random.uniform(0.2, 0.6)))


def _mbpe(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.where(
        x < 1, x ** random.uniform(0.15, 0.5), np.maximum(1 - random.uniform(0.08, 0.3) * (x - 1), friction)
    )


def _cmr(x: Array, friction: float, random: np.random.Generator) -> Array:
    rate, power = random.uniform(2, 5), random.uniform(0.3, 0.8)
    return np.where(x < 1, (np.expm1(-rate * x) / math.expm1(-rate)) ** power, _exponential_fall(x, friction, random))


def _fib(x: Array, friction: float, random: np.random.Generator) -> Array:
    return np.where(x < 1, x**0.4, np.interp(x, [random.uniform(1.2, 2), random.uniform(4, 9)], [1, friction]))


FRCM_SHAPES: dict[str, Shape] = {
    "exponential": _exponential, "trilinear": _trilinear, "power rise": _power_rise, "popovics": _popovics,
}  # fmt: skip
SPARSE_SHAPES: dict[str, Shape] = {"power softening": _power_softening, "mbpe": _mbpe, "cmr": _cmr, "fib": _fib}
# Modulus and equivalent thickness of PBO, carbon, glass, basalt and steel cords.
TEXTILES = ((206e3, 0.046), (240e3, 0.047), (72e3, 0.06), (89e3, 0.064), (190e3, 0.084))


@dataclasses.dataclass(frozen=True, eq=False)
class WholeTest:
    """A record, and the truth behind it."""

    curve: Curve
    clean: Curve
    """The same points without noise."""
    first_loading: Array
    """False within a cycle, and until its reloading has rejoined the envelope."""
    specimen: Specimen
    """As stated."""
    true_specimen: Specimen
    law: Tabulated
    """The mean along the joint."""
    shape: str
    workmanship: Workmanship

    @property
    def slip_reached_mm(self) -> float:
        return float(self.clean.slip_mm.max())

    def longer_joint(self, random: np.random.Generator) -> tuple[float, float]:
        """Twice the bond length, and the capacity of such a joint with an unevenness of its own."""
        length = 2 * self.specimen.bond_length_mm
        longer = dataclasses.replace(self.true_specimen, bond_length_mm=length)
        path = uneven_path(self.law, longer, self.workmanship.factors(length, random), self.slip_reached_mm)
        return length, float(path.loads.max())


def frcm_test(random: np.random.Generator, snap_back: bool | None = None, shape: str | None = None) -> WholeTest:
    """With `snap_back` the slip is seen to go back. Without, it only grows, and the load jumps if it must."""
    snap_back = random.random() < 0.5 if snap_back is None else snap_back
    shape = shape or str(random.choice(list(FRCM_SHAPES)))
    while True:
        modulus, thickness = TEXTILES[random.integers(len(TEXTILES))]
        width, length = float(random.choice([50, 60, 75, 100])), round(random.uniform(100, 450), -1)
        stated = Specimen(modulus_mpa=modulus, area_mm2=thickness * width, perimeter_mm=width, bond_length_mm=length)
        peak, friction = between(0.3, 2, random), between(0.03, 0.25, random)
        law = tabulated(FRCM_SHAPES[shape], peak, between(0.04, 0.3, random), friction, random)
        debonding = math.sqrt(2 * law.fracture_energy * modulus / thickness) + friction * peak * length / thickness
        stress = min(debonding, peak * length / thickness)
        if stress > 0.02 * modulus:  # the textile would break first
            continue
        true, workmanship = _as_made(stated, random.uniform(0, 0.003), random)
        path = uneven_path(
            law, true, workmanship.factors(length, random), length * stress / modulus + random.uniform(2, 6)
        )
        reached = np.maximum.accumulate(path.slips)
        if not snap_back or (reached - path.slips).max() > 0.05 * reached[path.loads.argmax()]:
            break
    points = round(between(150, 2000, random))
    if snap_back:
        clean = Channels.of(path, 0.0).along(points, random.uniform(0.15, 1)).curve()
    else:
        clean = first_crossings(path.slips, path.loads, path.slips[-1], points)
    return WholeTest(
        workmanship.recorded(clean, random), clean, np.ones(points, bool), stated, true, law, shape, workmanship
    )


def sparse_test(random: np.random.Generator, shape: str | None = None) -> WholeTest:
    """Power softening belongs to a strip in a groove, which two tests in five are; the other shapes to bars."""
    shape = shape or str(random.choice(list(SPARSE_SHAPES), p=[0.4, 0.2, 0.2, 0.2]))
    peak, at_peak, stated = grooved_strip(random) if shape == "power softening" else _bar(shape == "fib", random)
    law = tabulated(SPARSE_SHAPES[shape], peak, at_peak, random.uniform(0.2, 0.5), random)
    last = min(at_peak * random.uniform(6, 20), 20)
    true, workmanship = _as_made(stated, last * random.uniform(0, 0.0005), random)
    path = uneven_path(law, true, workmanship.factors(stated.bond_length_mm, random), last)
    points = round(between(15, 100, random))
    if random.random() < 0.5:  # logged slowly, so that few points lie on the rise
        clean = first_crossings(path.slips, path.loads, path.slips[-1], points, random.uniform(1, 1.5))
    else:
        clean = Channels.of(path, 0.0).digitised(points, path.slips[-1], random).curve()
    return WholeTest(
        workmanship.recorded(clean, random), clean, np.ones(points, bool), stated, true, law, shape, workmanship
    )


def grooved_strip(random: np.random.Generator) -> tuple[float, float, Specimen]:
    """The peak stress, its slip and the specimen, which is short enough not to break."""
    peak, depth, thickness = between(8, 22, random), random.choice([10, 15, 20]), random.choice([1.2, 1.4, 2.5])
    area, perimeter = depth * thickness, 2 * (depth + thickness)
    length = round(between(40, min(300, 3500 * area / perimeter / peak), random))
    strip = Specimen(
        modulus_mpa=random.uniform(150e3, 175e3), area_mm2=area, perimeter_mm=perimeter, bond_length_mm=length
    )
    return peak, between(0.15, 0.5, random), strip


def _bar(steel: bool, random: np.random.Generator) -> tuple[float, float, Specimen]:
    """As `grooved_strip`. Steel stays elastic."""
    peak, diameter = between(6, 20, random), float(random.choice([8, 10, 12, 16, 20]))
    modulus, strength = (200e3, 480) if steel else (between(42e3, 140e3, random), 1100)
    length = round(diameter * between(5, min(25, strength / 4 / peak), random))
    at_peak = between(0.6, 1.5, random) if steel else between(0.3, 2, random)
    return peak, at_peak, Specimen.bar(modulus_mpa=modulus, diameter_mm=diameter, bond_length_mm=length)


def tabulated(shape: Shape, peak: float, at_peak: float, friction: float, random: np.random.Generator) -> Tabulated:
    """The table goes beyond any slip of a test, so that slow softening never stops."""
    table = Tabulated(np.zeros(6000), 60.0)
    stresses = shape(table.slips / at_peak, friction, random)
    return table._replace(stresses=stresses * peak / stresses.max())


def _as_made(stated: Specimen, slip_noise_mm: float, random: np.random.Generator) -> tuple[Specimen, Workmanship]:
    true = dataclasses.replace(stated, modulus_mpa=stated.modulus_mpa * math.exp(0.03 * random.standard_normal()))
    texture, distance = TEXTURES[random.integers(len(TEXTURES))], stated.bond_length_mm * between(0.04, 0.25, random)
    return true, Workmanship(
        texture, random.uniform(0.03, 0.12), distance, None, random.uniform(0.001, 0.008), slip_noise_mm
    )


def between(low: float, high: float, random: np.random.Generator) -> float:
    return float(low * (high / low) ** random.random())
