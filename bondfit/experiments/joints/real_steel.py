"""Bars of real steel: a yield plateau with curved hardening, and bond that yield weakens at once or gradually.

The plateau's length is an assumption. The gradual loss is 0.85 (1 - exp(-5 a)), where a is the plastic strain over
that at rupture: the form of the fib Model Code 2010, known at second hand.
"""

import numpy as np

from bondfit import Law, Specimen
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.real_joints import Joint, Workmanship, path_of
from bondfit.experiments.joints.uneven_integration import Steel, integrate_states
from bondfit.support.arrays import Array

_PLATEAU, _LOSS = 0.014, 0.85  # a strain, and a share of the bond


def real_steel(bar: Specimen, plateau: bool, weakens: bool) -> Steel:
    """It breaks at the stress and strain at which the bar's bilinear one does.

    The bond falls at once by the bar's own `yielded_bond_factor`, and gradually if it `weakens`.
    """
    steel = Steel.bilinear(bar)
    return steel._replace(
        plateau=min(_PLATEAU, 0.4 * steel.at_rupture) if plateau else 0.0,
        bond_lost=_LOSS if weakens else 0.0,
        bond_kept=bar.yielded_bond_factor or 1.0,
    )


def real_steel_path(law: Law, bar: Specimen, factors: Array, plateau: bool, weakens: bool) -> tuple[Array, Array]:
    """Loaded-end slips and loads."""
    # A step in the bond is placed only to within a cell.
    finer = 16 if bar.yielded_bond_factor else 2
    factors = np.repeat(factors, finer)
    # A law that starts upright carries a load before the free end moves at all.
    fronts = np.arange(len(factors) - 1 if law.parameters.get("alpha", 1.0) < 1 else 0, 0, -2 * finer)
    free = np.concatenate([np.full(len(fronts), 1e-12), np.geomspace(1e-12, 1e-3, 60), np.geomspace(1.1e-3, 12, 600)])
    still = np.pad(fronts, (0, len(free) - len(fronts)))
    path = integrate_states(law, bar, factors, free, still, steel=real_steel(bar, plateau, weakens))
    return path.slips, path.loads


def draw_bar(random: np.random.Generator) -> tuple[Law, Specimen]:
    """Its bond could carry 1.05 to 2.5 times the yield load, so some bars pull out after yield and the others break."""
    tau_m, diameter, yield_mpa = random.uniform(9, 17), random.choice([10, 12, 16, 20]), random.uniform(450, 580)
    rise, end, tau_r = random.uniform(0.5, 1.3), random.uniform(6, 11), tau_m * random.uniform(0.25, 0.45)
    law = Law("trilinear", {"tau_m": tau_m, "s_e": 0.6 * rise, "s_s": end, "tau_r": tau_r})
    if random.random() < 0.7:
        shape = {"s_1": rise, "s_2": 2 * rise, "s_3": end, "alpha": random.uniform(0.3, 0.5)}
        law = Law("fib", {"tau_m": tau_m, "tau_r": tau_r, **shape})
    return law, Specimen.bar(
        modulus_mpa=200_000,
        diameter_mm=diameter,
        bond_length_mm=round(1.05 * 2.4 ** (random.random() ** 1.5) * yield_mpa * diameter / (4 * tau_m)),
        yield_mpa=yield_mpa,
        hardening_modulus_mpa=random.uniform(1000, 3500),
        tensile_strength_mpa=yield_mpa * random.uniform(1.15, 1.35),
    )


def pulled(
    law: Law,
    specimen: Specimen,
    workmanship: Workmanship,
    random: np.random.Generator,
    plateau: bool = False,
    weakens: bool = False,
) -> Joint:
    """Until the bar breaks or slides."""
    assert specimen.rupture_load
    factors = workmanship.factors(specimen.bond_length_mm, random)
    if plateau or weakens or specimen.yielded_bond_factor:
        slips, loads = real_steel_path(law, specimen, factors, plateau, weakens)
    else:
        _, slips, loads, _ = path_of(law, specimen, factors)
    broken, end = loads > specimen.rupture_load, 0.9999 * slips.max()
    if broken.any():
        rising = slice(broken.argmax() + 1)
        end = np.interp(specimen.rupture_load, loads[rising], slips[rising])
    clean = first_crossings(slips, loads, end, 200, 1)
    return Joint(law, specimen, factors, workmanship.recorded(clean, random))
