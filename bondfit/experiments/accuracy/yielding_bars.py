"""Steel bars that yield: the solver against integration, and the law from noisy records of uneven bond.

The fit is told a yield stress up to 1.2 times too low, and a hardening modulus up to 1.65 times too low or too high.
"""

import dataclasses

import numpy as np

from bondfit.experiments.accuracy.common import run_cases, share, summarised
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.real_joints import TEXTURES, Joint
from bondfit.experiments.joints.real_steel import real_steel_path
from bondfit.experiments.joints.uneven_integration import finer_at_the_peak, integrate_uneven
from bondfit.experiments.table import Table
from bondfit.inference.fitting import fit
from bondfit.inference.results.records import Result
from bondfit.solver.bond_map import BondMap
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen

# With a yield plateau, and with a gradual loss of bond. Without either, the bond falls in a step.
_REAL_STEELS = (
    ("  whose bond falls in a step", False, False),
    ("  whose bond falls gradually", False, True),
    ("  with a yield plateau", True, False),
    ("  with a yield plateau and a gradual fall", True, True),
)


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
    workmanship: real_joints.Workmanship,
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
        _, slips, loads, _ = real_joints.path_of(law, specimen, factors)
    broken, end = loads > specimen.rupture_load, 0.9999 * slips.max()
    if broken.any():
        rising = slice(broken.argmax() + 1)
        end = np.interp(specimen.rupture_load, loads[rising], slips[rising])
    clean = first_crossings(slips, loads, end, 200, 1)
    return Joint(law, specimen, factors, workmanship.recorded(clean, random))


def solver_errors(law: Law, specimen: Specimen, seed: int) -> tuple[float, float]:
    """The largest, in slip or load, up to the peak and after it. The path ends where the bar would break."""
    bond = BondMap.random(specimen, 0.2, 20.0, seed)
    free = np.union1d(np.geomspace(1e-3, 12, 300), np.linspace(0.01, 12, 3000))
    free = finer_at_the_peak(law, specimen, factors := np.repeat(bond.factor, 50), free)
    slips, loads = integrate_uneven(law, specimen, factors, free)
    chosen = np.flatnonzero(np.maximum.accumulate(loads) < specimen.rupture_load)[::10]
    path = simulate(law, specimen, free_end_slip_mm=free[chosen].tolist(), bond_map=bond)
    errors = np.maximum(np.abs(path.slip_mm / slips[chosen] - 1), np.abs(path.load_n / loads[chosen] - 1))
    return errors[chosen <= loads.argmax()].max(), errors[chosen > loads.argmax()].max(initial=0.0)


def over_the_slips_reached(result: Result, truth: Law) -> dict[str, float]:
    """At ten even steps of slip: the mean error of the stress, and the share of steps at which the band holds it."""
    slips, band = result.slip_reached_mm * np.linspace(0.1, 1, 10), result.band
    true, (low, high) = (
        truth.stress(slips),
        (np.interp(slips, band.slip_mm, end) for end in (band.low_mpa, band.high_mpa)),
    )
    error, held = 100 * np.mean(np.abs(result.law.stress(slips) / true - 1)), np.mean((low <= true) & (true <= high))
    return {
        share("good"): result.status == "good",
        "stress error": error,
        share("held"): held,
        "±": 50 * np.mean((high - low) / true),
        "reach mm": result.slip_reached_mm,
        share("good but wrong"): result.status == "good" and error > 8 and held < 0.5,
    }


def measure(index: int, seed: int) -> tuple[dict[str, dict[str, float]], tuple[float, float]]:
    random = np.random.default_rng([seed, index, 10])
    law, specimen = draw_bar(random)
    workmanship = real_joints.draw_workmanship(random, TEXTURES[index % 3], specimen)
    joint = pulled(law, specimen, workmanship, random)
    assert specimen.yield_mpa
    assert specimen.hardening_modulus_mpa
    nominal = dataclasses.replace(
        specimen,
        yield_mpa=specimen.yield_mpa / random.uniform(1.0, 1.2),
        hardening_modulus_mpa=specimen.hardening_modulus_mpa * np.exp(random.uniform(-0.5, 0.5)),
    )
    result = fit(joint.curve, nominal)
    assert result.specimen.yield_mpa
    scores = over_the_slips_reached(result, law)
    scores["yield error"] = 100 * abs(result.specimen.yield_mpa / specimen.yield_mpa - 1)
    rows = {"yielding bars": scores, "  that break" if result.limited_by else "  that pull out": scores}
    name, plateau, weakens = _REAL_STEELS[index % len(_REAL_STEELS)]
    true = (
        specimen if plateau or weakens else dataclasses.replace(specimen, yielded_bond_factor=random.uniform(0.1, 0.7))
    )
    rows[name] = over_the_slips_reached(
        fit(pulled(law, true, workmanship, random, plateau, weakens).curve, nominal), law
    )
    if weakens or not plateau:
        rows["whose bond weakens"] = rows[name]
    if index % 4 == 0:
        unstated = dataclasses.replace(specimen, yield_mpa=None, hardening_modulus_mpa=None, tensile_strength_mpa=None)
        rows["  with no yield stress given"] = over_the_slips_reached(fit(joint.curve, unstated), law)
    if index % 4 == 1:
        rows["  with the true steel given"] = over_the_slips_reached(fit(joint.curve, specimen), law)
    if index % 4 == 2:
        stiff = dataclasses.replace(specimen, hardening_modulus_mpa=4 * specimen.hardening_modulus_mpa)
        rows["  with four times the hardening given"] = over_the_slips_reached(fit(joint.curve, stiff), law)
    return rows, solver_errors(law, specimen, index) if index < 30 else (0.0, 0.0)


if __name__ == "__main__":
    cases, errors = zip(*run_cases(measure, __doc__, 200), strict=True)
    note = "The solver's largest error on the first 30: {:.1e} up to the peak, {:.1e} after it.".format(
        *np.max(errors, axis=0)
    )
    print(Table("Bars that yield", summarised(list(cases)), (note,)))
