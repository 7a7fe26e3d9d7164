"""Synthetic records with strains, a free end or steel that breaks, and results in other set-ups."""

from dataclasses import replace

import numpy as np

from bondfit import Anchor, Curve, Specimen, simulate
from tests.cases import BAR, changed

STEEL = changed(
    BAR, diameter_mm=12, bond_length_mm=240, yield_mpa=500, hardening_modulus_mpa=2000, tensile_strength_mpa=600
)
YARN = Specimen(modulus_mpa=250_000, area_mm2=0.165, perimeter_mm=1, bond_length_mm=150)


def gauged(law, specimen, stations, noise=2e-6):
    """Both ends' slips and the strains, up to the peak."""
    path, length = simulate(law, specimen), specimen.bond_length_mm
    rising = slice(path.load_n.argmax() + 1)
    slips = np.linspace(0, path.slip_mm[rising][-1], 60)[1:]
    path = simulate(
        law, specimen, free_end_slip_mm=np.interp(slips, path.slip_mm[rising], path.free_end_slip_mm[rising])
    )
    positions, strains = length * (np.arange(stations) + 0.5) / stations, []
    for slip in path.free_end_slip_mm:
        profile = path.profile(free_end_slip_mm=slip)
        strains.append(np.interp(length - positions, profile.distance_mm, profile.reinforcement_stress_mpa))
    strains = np.array(strains) / specimen.modulus_mpa
    strains += noise * np.random.default_rng(0).standard_normal(strains.shape)
    return Curve(path.slip_mm, path.load_n, path.free_end_slip_mm, strains=strains, strain_positions_mm=positions)


def pulled(law, specimen):
    """Until the bar breaks or slides."""
    path = simulate(law, specimen)
    slips, loads = path.record(np.linspace(0, 10, 2000))
    slips = slips[np.maximum.accumulate(loads) < specimen.rupture_load]
    return Curve(*path.record(np.linspace(0, slips[-1], 80)), name=f"bar_{specimen.bond_length_mm:g}")


def anchored(fitted, capacity_n=24_000.0):
    """An ordinary result or series, as if it had been fitted with an anchor that is known to within a tenth."""
    anchor = Anchor((0.4, 1.0), (capacity_n, 0.4 * capacity_n))
    factors = np.linspace(0.9, 1.1, 21)
    knots = tuple((*anchor.slip_mm, *(factor * force for force in anchor.force_n)) for factor in factors.tolist())
    draws = [replace(one, anchors=(knots * len(one.values))[: len(one.values)]) for one in fitted.spread.draws]
    fitted = replace(
        fitted,
        law=replace(fitted.law, anchor=anchor),
        intervals=fitted.intervals | {"anchor_capacity_n": (0.91 * capacity_n, 1.09 * capacity_n)},
        spread=replace(fitted.spread, draws=tuple(draws)),
    )
    return with_set_up(fitted, free_end_anchor=True)


def with_set_up(fitted, **keys):
    if hasattr(fitted, "members"):
        return replace(fitted, members=tuple(with_set_up(member, **keys) for member in fitted.members))
    return replace(fitted, specimen=replace(fitted.specimen, **keys))
