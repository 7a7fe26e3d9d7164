"""Ordinary laboratories with the other set-ups: pull-pull, a mismatch strain, and anchors. Every range is assumed."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bondfit import Anchor
from bondfit.experiments.joints import materials
from bondfit.experiments.joints.materials import Material
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory, rescaled_law
from bondfit.experiments.joints.real_joints import effective_length
from bondfit.experiments.joints.whole_records import between
from bondfit.support.arrays import Array

# Modulus and thickness of carbon plates, and of three plies of sheet.
_STRAPS = ((165e3, 1.2), (210e3, 1.4), (300e3, 1.4), (460e3, 1.2), (240e3, 0.53))
CARBON_PER_K, _SUBSTRATES_PER_K = 3e-7, (6e-6, 1e-5, 1.2e-5)
_MISMATCH_SD = 0.08  # expansions come from handbooks, and shrinkage from companion prisms
_LARGEST_MISMATCH = 0.6  # of the strain that debonds the joint
_LARGEST_STRAIN = 0.015


def restated(laboratory: OrdinaryLaboratory, **keys: Any) -> OrdinaryLaboratory:
    """With these keys in its specimen."""
    return dataclasses.replace(laboratory, specimen=dataclasses.replace(laboratory.specimen, **keys))


def _misstated(laboratory: OrdinaryLaboratory, key: str, sd: float, random: np.random.Generator) -> OrdinaryLaboratory:
    error = math.exp(sd * random.standard_normal())
    return dataclasses.replace(laboratory, misstated={**laboratory.misstated, key: error})


def _debonding_strain(laboratory: OrdinaryLaboratory) -> float:
    specimen = laboratory.specimen
    return math.sqrt(2 * laboratory.local.fracture_energy * specimen.perimeter / specimen.stiffness)


def _on_steel(laboratory: OrdinaryLaboratory, random: np.random.Generator) -> OrdinaryLaboratory:
    """The adhesive fails, at a far higher stress than concrete does."""
    stress = between(12, 30, random) / laboratory.local.peak_stress
    slip = between(0.8, 4, random) / laboratory.local.fracture_energy / stress
    modulus, thickness = _STRAPS[random.integers(len(_STRAPS))]
    return dataclasses.replace(
        restated(laboratory, modulus_mpa=modulus, thickness_mm=thickness),
        local=rescaled_law(laboratory.local, stress, slip),
        workmanship=dataclasses.replace(laboratory.workmanship, masonry=None),
    )


def pull_pull(random: np.random.Generator) -> Material:
    """Half are double straps on steel, with EAs / EA from 0.6 to 8. Half join two concrete blocks, with 5 to 50."""
    laboratory, on_steel = materials.glued_strip(random).laboratory, random.random() < 0.5
    if on_steel:
        laboratory = _on_steel(laboratory, random)
    ratio = between(0.6, 8, random) if on_steel else between(5, 50, random)
    laboratory = restated(
        laboratory, substrate_loading="pull-pull", substrate_stiffness_n=ratio * laboratory.specimen.stiffness
    )
    length = between(1.3, 6, random) * effective_length(laboratory.local, laboratory.specimen)
    laboratory = restated(laboratory, bond_length_mm=round(min(length, 600)))
    return Material(_misstated(laboratory, "substrate_stiffness_n", 0.03 if on_steel else 0.12, random))


def _mismatch(laboratory: OrdinaryLaboratory, random: np.random.Generator) -> dict[str, float]:
    """The keys of a heated or a cooled joint, of one whose substrate has shrunk, or of a released prestress."""
    cause = random.choice(["heat", "cold", "shrinkage", "prestress"], p=[0.4, 0.3, 0.15, 0.15])
    if cause == "shrinkage":
        return {"mismatch_strain": random.uniform(2e-4, 8e-4)}
    if cause == "prestress":
        return {"mismatch_strain": -random.uniform(0.1, _LARGEST_MISMATCH) * _debonding_strain(laboratory)}
    return {
        "temperature_change_k": round(random.uniform(15, 80) if cause == "heat" else -random.uniform(15, 60)),
        "expansion_per_k": CARBON_PER_K,
        "substrate_expansion_per_k": float(random.choice(_SUBSTRATES_PER_K)),
    }


def heated(random: np.random.Generator) -> Material:
    """A strip with a mismatch strain, which is stated to 8 %. A quarter are pull-pull."""
    plain = (pull_pull if random.random() < 0.25 else materials.glued_strip)(random).laboratory
    while True:
        laboratory = restated(plain, **(keys := _mismatch(plain, random)))
        if abs(laboratory.specimen.mismatch) <= _LARGEST_MISMATCH * _debonding_strain(plain):
            return Material(_misstated(laboratory, next(iter(keys)), _MISMATCH_SD, random))


# An anchor's forces in any scale, at slips over that at which it is about strongest.
AnchorShape = Callable[[Array, np.random.Generator], Array]


def _rise(slips: Array, random: np.random.Generator) -> Array:
    """From nearly straight to well rounded. It reaches 1 at a slip of 1."""
    rate = between(0.3, 4, random)
    return np.asarray(np.expm1(-rate * np.minimum(slips, 1)) / math.expm1(-rate))


def spike(slips: Array, random: np.random.Generator) -> Array:
    """Its fibres tear or pull out, and little is left."""
    left, tearing = random.uniform(0, 0.3), np.maximum(slips - 1, 0) / between(0.1, 1.5, random)
    return np.asarray(_rise(slips, random) * (left + (1 - left) * np.exp(-tearing)))


def plate(slips: Array, random: np.random.Generator) -> Array:
    """The strip slides under a bolted plate, and the friction wears a little."""
    return np.asarray(_rise(slips, random) * (1 + random.uniform(0, 0.3) * np.expm1(-np.maximum(slips - 1, 0) / 2)))


def head(slips: Array, random: np.random.Generator) -> Array:
    """It crushes the concrete before it, and then breaks it out."""
    n = random.uniform(1.4, 3)
    return np.asarray(slips * n / (n - 1 + slips**n))


def hook(slips: Array, random: np.random.Generator) -> Array:
    """Two bends yield, then one, and what is not quite straight still rubs."""
    one_bend, friction = random.uniform(0.5, 0.85), random.uniform(0.1, 0.45)
    first, second = random.uniform(1.6, 2.6), random.uniform(3.5, 5.5)
    gone = [0.5 + 0.5 * np.tanh((slips - at) / random.uniform(0.25, 0.7)) for at in (first, second)]
    return np.asarray(_rise(slips, random) * (1 - (1 - one_bend) * gone[0] - (one_bend - friction) * gone[1]))


def _anchor(shape: AnchorShape, capacity_n: float, at_mm: float, random: np.random.Generator) -> Anchor:
    slips = np.union1d(np.linspace(0, 1, 61) ** 2, np.geomspace(1, 12, 140))
    forces = shape(slips, random)
    return Anchor(tuple(at_mm * slips), tuple(capacity_n * forces / forces.max()))


def _fitted_with(plain: Material, anchor: Anchor) -> Material:
    laboratory = restated(plain.laboratory, free_end_anchor=True, hardening_modulus_mpa=None)
    return plain._replace(laboratory=dataclasses.replace(laboratory, anchor=anchor))


def without_anchor(material: Material) -> Material:
    """The plain twin. A glued strip is then pulled off."""
    laboratory = dataclasses.replace(restated(material.laboratory, free_end_anchor=None), anchor=None)
    last_slip = None if laboratory.specimen.thickness_mm else material.last_free_end_slip
    return material._replace(laboratory=laboratory, last_free_end_slip=last_slip)


def anchored(random: np.random.Generator) -> Material:
    """Two in three are strips with a spike or a plate, and the others headed bars. One test in ten stops early."""
    if random.random() < 2 / 3:
        plain = materials.glued_strip(random)
        stiffness = plain.laboratory.specimen.stiffness
        plain = plain._replace(usable_n=_LARGEST_STRAIN * stiffness)
        capacity = between(0.7, 2.5, random) * stiffness * _debonding_strain(plain.laboratory)
        shape, at_mm = spike if random.random() < 0.6 else plate, between(0.3, 2.5, random)
    else:
        plain = materials.bar(random)
        capacity = random.uniform(0.2, 0.7) * plain.usable_n
        shape, at_mm = head, between(1, 5, random)
    run_on = random.uniform(0.4, 0.9) if random.random() < 0.1 else between(1.5, 5, random)
    return _fitted_with(plain, _anchor(shape, capacity, at_mm, random))._replace(last_free_end_slip=run_on * at_mm)


def hooked(random: np.random.Generator) -> Material:
    """A steel fibre whose hook alone stresses it to 300 to 1200 MPa."""
    while (plain := materials.fibre(random)).laboratory.specimen.modulus_mpa < 200e3:
        pass
    fibre = plain.laboratory.specimen
    assert fibre.diameter_mm
    at_mm = random.uniform(0.8, 2) * fibre.diameter_mm
    return _fitted_with(plain, _anchor(hook, between(300, 1200, random) * fibre.area, at_mm, random))
