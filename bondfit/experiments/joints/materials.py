"""Ordinary laboratories of every reinforcement. No law is quite a family's, and every range is an assumption."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit import Specimen
from bondfit.experiments.joints import ordinary, whole_records
from bondfit.experiments.joints.ordinary import ORDINARY, Departures, OrdinaryLaboratory
from bondfit.experiments.joints.real_joints import TEXTURES, Workmanship
from bondfit.experiments.joints.real_steel import draw_bar, real_steel
from bondfit.experiments.joints.uneven_integration import Steel, Tabulated
from bondfit.experiments.joints.whole_records import FRCM_SHAPES, SPARSE_SHAPES, TEXTILES, between
from bondfit.support.arrays import Array

_BAR_SHAPES = ("mbpe", "cmr", "fib")
# Modulus, area, perimeter and the stress that may be used, of threaded bars, a strand and a glass-fibre bolt.
_BOLTS = ((205e3, 380, 69, 670), (205e3, 552, 83, 950), (195e3, 140, 48, 1600), (50e3, 380, 69, 900))


class Material(NamedTuple):
    """A laboratory, and how far it pulls."""

    laboratory: OrdinaryLaboratory
    last_free_end_slip: float | None = None
    """None for a glued strip, which is pulled off."""
    softens_to_friction: bool = True
    """Only then does its law have a fracture energy."""
    steel: Steel | None = None
    breaks_at_n: float = math.inf
    usable_n: float = math.inf
    """No laboratory would plan a test that needs more."""


def glued_strip(random: np.random.Generator, kind: str = "flat") -> Material:
    """The strips of `ordinary`; `kind` is one of its KINDS."""
    rise = random.uniform(0.1, 0.35)
    shapes: tuple[ordinary.Shape, ...] = (
        lambda slips, _: np.interp(slips, [0, 1, 1 / rise], [0, 1, 0]),
        lambda slips, _: 2.0**-slips - 4.0**-slips,
        ordinary.popovics,
        ordinary.square_root,
    )
    shape = shapes[random.integers(len(shapes))]
    return Material(OrdinaryLaboratory.drawn(random, lambda slips, own: shape(_warped(slips, own), own), kind))


def curved_strip(random: np.random.Generator) -> Material:
    return glued_strip(random, "extrados" if random.random() < 0.5 else "intrados")


def textile(random: np.random.Generator) -> Material:
    """In mortar. Its bond falls to friction."""
    modulus, thickness = TEXTILES[random.integers(len(TEXTILES))]
    width, length = float(random.choice([50, 60, 75, 100])), round(random.uniform(100, 450), -1)
    stated = Specimen(modulus_mpa=modulus, area_mm2=thickness * width, perimeter_mm=width, bond_length_mm=length)
    shape = FRCM_SHAPES[random.choice(list(FRCM_SHAPES))]
    law = _open_law(shape, between(0.3, 2, random), between(0.04, 0.3, random), between(0.03, 0.25, random), random)
    departures = dataclasses.replace(ORDINARY, shared_stiffness_sd=0.06, edge_mm=(5, 25), void_mm=(5, 20))
    laboratory = _laboratory(law, stated, departures, (0.05, 0.2), random)
    return Material(laboratory, random.uniform(2, 8), usable_n=0.02 * stated.stiffness)


def hardening_textile(random: np.random.Generator) -> Material:
    """An impregnated roving in concrete, whose uneven section jams as it slides."""
    area = between(1.5, 15, random)
    stated = Specimen(
        modulus_mpa=float(random.choice([70e3, 170e3, 240e3])),
        area_mm2=area,
        perimeter_mm=random.uniform(1.1, 1.8) * math.sqrt(4 * math.pi * area),
        bond_length_mm=round(between(30, 400, random), -1),
    )
    law = _hardening_law(between(0.7, 4, random), between(0.03, 0.3, random), between(2, 10, random), random)
    laboratory = _laboratory(law, stated, dataclasses.replace(ORDINARY, edge_mm=(3, 12)), (0.05, 0.15), random)
    return Material(laboratory, between(1.5, 8, random), softens_to_friction=False, usable_n=0.018 * stated.stiffness)


def strip_in_groove(random: np.random.Generator) -> Material:
    """Half soften as a power of the slip, and so never reach a level friction."""
    peak, at_peak, stated = whole_records.grooved_strip(random)
    levels = random.random() < 0.5
    shape = FRCM_SHAPES[random.choice(list(FRCM_SHAPES))] if levels else SPARSE_SHAPES["power softening"]
    law = _open_law(shape, peak, at_peak, random.uniform(0.1, 0.5), random)
    departures = dataclasses.replace(ORDINARY, shared_stiffness_sd=0.04, bare_mm=(0, 25))
    laboratory = _laboratory(law, stated, departures, (0.04, 0.15), random)
    return Material(laboratory, at_peak * random.uniform(6, 20), levels, usable_n=2800 * stated.area)


def bar(random: np.random.Generator) -> Material:
    """Of steel that stays elastic, whose yield stress half of the laboratories state; or of fibres in polymer."""
    peak, diameter = between(5, 22, random), float(random.choice([8, 10, 12, 16, 20, 25]))
    is_steel = random.random() < 0.5
    modulus, usable_mpa = (200e3, 390) if is_steel else (between(42e3, 140e3, random), 1000)
    stated = Specimen.bar(
        modulus_mpa=modulus,
        diameter_mm=diameter,
        bond_length_mm=round(diameter * between(3, min(25, usable_mpa / 4 / peak), random)),
    )
    if is_steel and random.random() < 0.5:
        stated = dataclasses.replace(stated, yield_mpa=500, hardening_modulus_mpa=2000)
    at_peak = between(0.5, 1.5, random) if is_steel else between(0.3, 2, random)
    law = _open_law(SPARSE_SHAPES[random.choice(_BAR_SHAPES)], peak, at_peak, random.uniform(0.2, 0.5), random)
    laboratory = _laboratory(law, stated, _of_a_bar(diameter, 0.02 if is_steel else 0.05), (0.03, 0.12), random)
    return Material(laboratory, min(at_peak * random.uniform(6, 20), 20), usable_n=usable_mpa * stated.area)


def yielding_bar(random: np.random.Generator) -> Material:
    """Half have a yield plateau, and in half the bond weakens after yield. The steel is stated as on its label."""
    like, true = draw_bar(random)
    assert true.diameter_mm
    assert true.yield_mpa
    assert true.hardening_modulus_mpa
    assert true.rupture_load
    stated = dataclasses.replace(
        true,
        yield_mpa=true.yield_mpa / random.uniform(1.0, 1.2),
        hardening_modulus_mpa=true.hardening_modulus_mpa * math.exp(random.uniform(-0.5, 0.5)),
    )
    shape = SPARSE_SHAPES[random.choice(_BAR_SHAPES)]
    law = _open_law(shape, like.peak_stress, random.uniform(0.5, 1.3), random.uniform(0.25, 0.45), random)
    return Material(
        _laboratory(law, stated, _of_a_bar(true.diameter_mm, 0.02), (0.03, 0.12), random),
        random.uniform(6, 15),
        steel=real_steel(true, plateau=random.random() < 0.5, weakens=random.random() < 0.5),
        breaks_at_n=true.rupture_load,
    )


def rock_bolt(random: np.random.Generator) -> Material:
    """Grouted over 1 to 6 m, and pulled through a jack whose free length is stated."""
    modulus, area, perimeter, yield_mpa = _BOLTS[random.integers(len(_BOLTS))]
    stated = Specimen(
        modulus_mpa=modulus,
        area_mm2=area,
        perimeter_mm=perimeter,
        bond_length_mm=round(between(1000, 6000, random), -2),
        free_length_mm=round(random.uniform(100, 800), -1),
        yield_mpa=yield_mpa if modulus > 100e3 else None,
    )
    shape, at_peak = FRCM_SHAPES[random.choice(list(FRCM_SHAPES))], between(0.3, 3, random)
    law = _open_law(shape, between(0.8, 7, random), at_peak, random.uniform(0.1, 0.5), random)
    departures = dataclasses.replace(
        ORDINARY, shared_stiffness_sd=0.03, bare_mm=(0, 80), edge_mm=(50, 250), void_chance=0.25, void_mm=(50, 300)
    )
    laboratory = _laboratory(law, stated, departures, (0.08, 0.25), random)
    return Material(laboratory, min(at_peak * random.uniform(6, 20), 40), usable_n=0.9 * yield_mpa * area)


def fibre(random: np.random.Generator, hardens: bool = False) -> Material:
    """Of steel or of polymer. It is pulled most of the way out."""
    is_steel, diameter = random.random() < 0.7, between(0.2, 1, random)
    length = round(min(max(diameter * between(15, 60, random), 5), 30), 1)
    modulus = 200e3 if is_steel else between(6e3, 40e3, random)
    stated = Specimen.bar(modulus_mpa=modulus, diameter_mm=diameter, bond_length_mm=length, pulls_out=True)
    stress, at_peak = between(0.8, 10 if is_steel else 3, random), between(0.02, 0.3, random)
    if hardens:
        law = _hardening_law(stress, at_peak, length * between(0.05, 0.4, random), random)
    else:
        shape = FRCM_SHAPES[random.choice(list(FRCM_SHAPES))]
        law = _open_law(shape, stress, at_peak, random.uniform(0.15, 0.7), random)
    departures = dataclasses.replace(
        ORDINARY, own_sd=0.03, bare_mm=(0, 3), edge_mm=(0.5 * diameter, 2.5 * diameter), void_mm=(0.3, 1.5)
    )
    return Material(
        _laboratory(law, stated, departures, (0.03, 0.15), random),
        length * random.uniform(0.5, 0.9),
        softens_to_friction=not hardens,
        usable_n=(2400 if is_steel else 600) * stated.area,
    )


def _of_a_bar(diameter_mm: float, stiffness_sd: float) -> Departures:
    """A cone of concrete may break out at the loaded end, and the gauge sits a few diameters from it."""
    return dataclasses.replace(
        ORDINARY,
        shared_stiffness_sd=stiffness_sd,
        own_sd=0.02,
        bare_mm=(0, 3 * diameter_mm),
        edge_mm=(0.5 * diameter_mm, 2 * diameter_mm),
    )


def _laboratory(
    law: Tabulated, stated: Specimen, departures: Departures, cov: ordinary.Range, random: np.random.Generator
) -> OrdinaryLaboratory:
    workmanship = Workmanship(
        texture=TEXTURES[random.integers(len(TEXTURES))],
        cov=random.uniform(*cov),
        distance_mm=stated.bond_length_mm * between(0.03, 0.3, random),
        masonry=None,
        load_noise=random.uniform(0.001, 0.008),
        slip_noise_mm=random.uniform(0, 0.003),
    )
    return OrdinaryLaboratory(
        law,
        shape="open",
        kind="flat",
        specimen=stated,
        workmanship=workmanship,
        scatter=0.0,
        slip_cov=random.uniform(*departures.slip_cov),
        stiffness=math.exp(departures.shared_stiffness_sd * random.standard_normal()),
        bare_mm=random.uniform(*departures.bare_mm) if random.random() < departures.bare_chance else 0.0,
        departures=departures,
    )


def _warped(slips: Array, random: np.random.Generator) -> Array:
    """Slips over that of a peak, stretched and squeezed smoothly by up to 15 %, so that no formula is quite right."""
    wave = np.sin(random.uniform(1, 2.5) * np.log(slips + 0.1) + random.uniform(0, 2 * math.pi))
    return np.asarray(slips * np.exp(random.uniform(0.05, 0.15) * wave))


def _open_law(
    shape: whole_records.Shape, peak: float, at_peak: float, friction: float, random: np.random.Generator
) -> Tabulated:
    return whole_records.tabulated(
        lambda slips, share, own: shape(_warped(slips, own), share, own), peak, at_peak, friction, random
    )


def _hardening_law(adhesion: float, at_knee: float, hardens_over_mm: float, random: np.random.Generator) -> Tabulated:
    """In half of them the stress dips as the adhesion breaks. It then rises towards 1.3 to 3 times the adhesion."""
    table = Tabulated(np.zeros(6000), 60.0)
    past_knee = _warped(table.slips / at_knee, random)
    dip = random.uniform(0.1, 0.35) if random.random() < 0.5 else 0.0
    bond = np.tanh(2 * past_knee) * (1 + dip * np.expm1(-((past_knee / 3) ** 2)))
    gain = (random.uniform(0.3, 2) + dip) * np.tanh(past_knee * at_knee / hardens_over_mm) ** random.uniform(0.7, 1.2)
    return table._replace(stresses=adhesion * (bond + gain))
