"""Synthetic tests like a laboratory's: uneven bond, noisy gauges and scattered replicates, by numerical integration.

The bond varies by 5 to 20 % over 6 to 60 mm, and three strips in ten also cross mortar joints at 40 to 80 % of the
strength. Noise is up to 0.5 % of the peak and 1.5 µm. Replicates scatter by 6 to 14 %. These ranges are assumptions.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from bondfit import Curve, Law, Specimen
from bondfit.experiments.joints.curves import draw_joint, first_crossings
from bondfit.experiments.joints.uneven_integration import States, Tabulated, uneven_path
from bondfit.support.arrays import Array

# Neither the networks nor the fit's prior know patchy bond.
TEXTURES = ("rough", "smooth", "patchy")
_STEPS = 400
_STRIPS = ((230e3, 0.111, 50), (230e3, 0.167, 50), (230e3, 0.334, 50), (240e3, 0.165, 100), (165e3, 1.2, 50))


@dataclasses.dataclass(frozen=True)
class Workmanship:
    """How uneven a laboratory's joints are, and how noisy its records."""

    texture: str
    cov: float
    distance_mm: float
    masonry: tuple[float, float, float] | None  # length of a unit, of a mortar joint, and the mortar's share
    load_noise: float
    slip_noise_mm: float

    def factors(self, length: float, random: np.random.Generator) -> Array:
        """With a mean of 1, from the loaded end."""
        places, cells = (np.arange(_STEPS) + 0.5) * length / _STEPS, self.distance_mm * _STEPS / length
        white = random.standard_normal(_STEPS + 2 * (margin := int(6 * cells)))
        if self.texture == "rough":
            field = lfilter([math.sqrt(-math.expm1(-2 / cells))], [1, -math.exp(-1 / cells)], white)
        elif self.texture == "smooth":
            field = gaussian_filter1d(white, cells / 2) * math.sqrt(math.sqrt(math.pi) * cells)
        else:
            patches = np.cumsum(random.random(len(white)) < 1 / cells)
            field = random.uniform(-math.sqrt(3), math.sqrt(3), len(white) + 1)[patches]
        factors = np.exp(math.sqrt(math.log1p(self.cov**2)) * field[margin : margin + _STEPS])
        if self.masonry:
            unit, mortar, share = self.masonry
            factors *= np.where(places % (unit + mortar) > unit, share, 1.0)
        return np.asarray(factors / factors.mean())

    def recorded(self, clean: Curve, random: np.random.Generator) -> Curve:
        sizes = [[self.slip_noise_mm], [self.load_noise * clean.load_n.max()]]
        noise = random.standard_normal((2, len(clean.load_n))) * sizes
        return dataclasses.replace(clean, slip_mm=clean.slip_mm + noise[0], load_n=clean.load_n + noise[1])


class Joint(NamedTuple):
    law: Law
    """The mean along the joint."""
    specimen: Specimen
    factors: Array
    curve: Curve


def draw_workmanship(random: np.random.Generator, texture: str, specimen: Specimen) -> Workmanship:
    masonry = (random.choice([55.0, 65.0, 120.0]), 10.0, random.uniform(0.4, 0.8))
    distance = 6 * 10 ** random.random() * min(specimen.bond_length_mm / 60, 1.0)
    on_masonry = random.random() < 0.3 and specimen.thickness_mm
    noise = random.uniform(0.001, 0.005), random.uniform(0.0, 0.0015)
    return Workmanship(texture, random.uniform(0.05, 0.2), distance, masonry if on_masonry else None, *noise)


def draw_lap_shear(random: np.random.Generator, kind: str = "flat") -> tuple[Law, Specimen]:
    """A glued strip of 1.3 to 6 effective lengths: flat, frictional, extrados or intrados. Or a bar or a fibre."""
    if kind in ("bar", "fibre"):
        law, specimen = draw_joint(random, kind)
        frictionless = {name: value for name, value in law.parameters.items() if value}
        return law if "tau_r" in frictionless else Law("bilinear", frictionless), specimen
    modulus, thickness, width = _STRIPS[random.integers(len(_STRIPS))]
    tau_m, s_s = 1.5 * 5 ** random.random(), random.uniform(0.18, 0.42)
    law = Law("bilinear", {"tau_m": tau_m, "s_e": s_s * random.uniform(0.1, 0.35), "s_s": s_s})
    if kind == "frictional":
        law = Law("trilinear", {**law.parameters, "tau_r": tau_m * random.uniform(0.05, 0.25)})
    elif kind == "flat" and random.random() < 0.5:
        law = Law("exponential", {"tau_m": tau_m, "s_m": s_s * math.log(2) / 4})
    length = math.sqrt(modulus * thickness * s_s / tau_m) * math.pi / 2 * 1.3 * 4.6 ** random.random()
    radius = {"extrados": 1, "intrados": -1}.get(kind, 0) * random.uniform(1000, 4000)
    return law, Specimen.strip(
        modulus_mpa=modulus, thickness_mm=thickness, width_mm=width, bond_length_mm=round(min(length, 600)),
        radius_mm=radius or None,
    )  # fmt: skip


def path_of(law: Law, specimen: Specimen, factors: Array) -> States:
    """A strip is followed until it comes off, a bar until it slides, a fibre until it is nearly out."""
    softened = law.parameters.get("s_s") or law.parameters.get("s_3") or 3 * law.parameters["s_m"]
    last = 0.95 * specimen.bond_length_mm if specimen.pulls_out else softened * (1.0 if specimen.thickness_mm else 1.5)
    return uneven_path(law, specimen, factors, last)


def capacity_of(law: Law, specimen: Specimen, factors: Array | None = None) -> float:
    return float(path_of(law, specimen, np.ones(_STEPS) if factors is None else factors).loads.max())


def tested(law: Law, specimen: Specimen, workmanship: Workmanship, random: np.random.Generator) -> Joint:
    factors = workmanship.factors(specimen.bond_length_mm, random)
    _, slips, loads, _ = path_of(law, specimen, factors)
    clean = first_crossings(slips, loads, 0.9999 * slips.max(), 200, 3 if specimen.pulls_out else 1)
    return Joint(law, specimen, factors, workmanship.recorded(clean, random))


def gauged(
    law: Law, specimen: Specimen, workmanship: Workmanship, random: np.random.Generator, count: int = 10
) -> Joint:
    """Tested with evenly spaced strain gauges."""
    factors = workmanship.factors(specimen.bond_length_mm, random)
    path = path_of(law, specimen, factors)
    clean = first_crossings(path.slips, path.loads, 0.9999 * path.slips.max(), 200, 1)
    clean = with_gauges(clean, path, specimen.bond_length_mm, count, random)
    return Joint(law, specimen, factors, workmanship.recorded(clean, random))


def with_gauges(clean: Curve, path: States, length: float, count: int, random: np.random.Generator) -> Curve:
    """The evenly spaced record of a path, with the readings of evenly spaced strain gauges.

    Each has 10 microstrain of noise, reads high or low by 2 % and lies 0.5 mm off its place (standard deviations).
    """
    positions, end, points = length * (np.arange(count) + 0.5) / count, clean.slip_mm[-1], len(clean.slip_mm)
    places, edges = positions + 0.5 * random.standard_normal(count), np.linspace(0, length, path.strains.shape[1])
    histories = np.transpose([np.interp(places, edges, profile) for profile in path.strains])
    strains = np.transpose([first_crossings(path.slips, one, end, points).load_n for one in histories])
    readings = strains * (1 + 0.02 * random.standard_normal(count)) + 1e-5 * random.standard_normal(strains.shape)
    return dataclasses.replace(clean, strains=readings, strain_positions_mm=positions)


def scattered(scatter: float, random: np.random.Generator) -> Array:
    """One specimen's factors on stresses and on slips, which scatter apart. The mean of each is 1."""
    spreads = np.array([scatter, 0.6 * scatter])
    return np.asarray(np.exp(spreads * random.standard_normal(2) - spreads**2 / 2))


def replicate(law: Law, scatter: float, random: np.random.Generator) -> Law:
    """One specimen's law, from a population whose mean is `law`."""
    return rescaled(law, *scattered(scatter, random))


def rescaled(law: Law, stress: float, slip: float) -> Law:
    scales = {name: {"t": stress, "s": slip}.get(name[0], 1.0) for name in law.parameters}
    return Law(law.family, {name: value * scales[name] for name, value in law.parameters.items()})


def effective_length(law: Law | Tabulated, specimen: Specimen) -> float:
    return math.pi / 2 * math.sqrt(2 * law.fracture_energy * specimen.stiffness / specimen.perimeter) / law.peak_stress


def three_lengths(law: Law | Tabulated, specimen: Specimen) -> list[Specimen]:
    """About 1, 2 and 4 effective lengths."""
    effective = effective_length(law, specimen)
    return [dataclasses.replace(specimen, bond_length_mm=round(share * effective, -1)) for share in (1.05, 2.1, 4.2)]
