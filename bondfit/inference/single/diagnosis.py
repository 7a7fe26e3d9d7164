"""Likely mistakes behind a curve: wrong units, the wrong displacement, or a failure that is not debonding."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.gaps import first_misleading_gap
from bondfit.datasets.cleaning.saturation import SATURATED
from bondfit.inference.joint.observation import Observation
from bondfit.solver.law import Law
from bondfit.solver.simulation import mechanical_warnings
from bondfit.solver.specimen import Specimen

# The ranges that reinforcements and bonds span, with a wide margin.
_MODULUS_MPA = (1_000, 1_200_000)
_STRENGTH_MPA = (0.08, 100)
_SMALLEST_SLIP_MM = 0.005
_SMALLEST_SLIP_SHARE = 0.003  # of the bond length, which decides for a microfibre
_SURELY_OUT = 1.25  # bond lengths of slip, which allows for a hook that straightens
RUPTURE_STRAIN = 0.02  # of carbon and basalt; glass reaches 0.03
IMPOSSIBLE_STRAIN = 0.25
_STEEL_MODULUS_MPA = (185_000, 215_000)
_LOWEST_YIELD_MPA, _LOWEST_YIELD_SHARE = 400, 0.7  # the share is of a stated tensile strength
_THINNEST_BAR_MM2 = 12
# Of a bond per length, as for a yarn, N/mm.
_FLOW_N_PER_MM = (0.02, 30_000)


class Finding(NamedTuple):
    text: str
    disqualifies: bool = False
    """The inputs are so implausible that a matching curve proves nothing."""
    asks: str = ""
    """For the verdict's message."""


def likely_yield_load(specimen: Specimen) -> float:
    """For a bar that looks like steel and states no yield stress, one that it may well have, N; else infinite."""
    is_bar = specimen.area >= _THINNEST_BAR_MM2 and specimen.perimeter**2 < 2 * 4 * math.pi * specimen.area
    is_steel = _STEEL_MODULUS_MPA[0] < specimen.modulus_mpa < _STEEL_MODULUS_MPA[1]
    if specimen.yield_mpa or specimen.thickness_mm or specimen.perimeter_mm == 1 or not (is_bar and is_steel):
        return math.inf
    strength = specimen.tensile_strength_mpa
    return specimen.area * (_LOWEST_YIELD_SHARE * strength if strength else _LOWEST_YIELD_MPA)


def material_findings(
    law: Law, specimen: Specimen, joint_peak_n: float, broke: bool = False, if_in_kn: str = "Give it in N."
) -> list[Finding]:
    """Those that need only the peak load. `if_in_kn` is the remedy for that mistake, which depends on the input."""
    strength, stress = law.peak_stress, joint_peak_n / specimen.area
    strain, modulus = stress / specimen.modulus_mpa, specimen.modulus_mpa
    findings, unit = [], specimen.stress_unit
    weakest, strongest = _STRENGTH_MPA if unit == "MPa" else _FLOW_N_PER_MM
    if modulus < _MODULUS_MPA[0]:
        findings.append(
            Finding(f"A modulus of {modulus:g} MPa is far too low: it was probably typed in GPa. Give it in MPa.", True)
        )
    elif modulus > _MODULUS_MPA[1]:
        findings.append(
            Finding(f"A modulus of {modulus:g} MPa is far too high: it may be in Pa or psi. Give it in MPa.", True)
        )
    elif strain > IMPOSSIBLE_STRAIN:
        text = f"The peak would stretch the reinforcement by {strain:.0%}. Check the units of load and section."
        findings.append(Finding(text, True))
    elif strength < weakest:
        text = f"A bond strength of {strength:.2g} {unit} is far too low: the load is probably in kN. {if_in_kn}"
        findings.append(Finding(text, True))
    elif strength > strongest:
        text = f"A bond strength of {strength:.3g} {unit} is beyond any known bond. Check the units of all inputs."
        findings.append(Finding(text, True))
    elif joint_peak_n > likely_yield_load(specimen):
        text = (
            f"The peak stresses this bar to {stress:.0f} MPa, at which steel may yield, and a fit would read that as "
            "weak bond. Give yield_mpa and hardening_modulus_mpa; for a bar that does not yield, a yield_mpa at its "
            "tensile strength."
        )
        findings.append(Finding(text, True, "The bar may have yielded: give yield_mpa."))
    elif strain > RUPTURE_STRAIN and not specimen.tensile_strength_mpa and not broke:
        text = (
            f"The peak stresses the reinforcement to {stress:.0f} MPa (strain {strain:.2%}), so rupture or yield, "
            "not debonding, may limit the load. Give tensile_strength_mpa to have this checked."
        )
        findings.append(Finding(text))
    if specimen.thickness_mm and specimen.groove_depth_mm:
        text = "This strip in a groove is fitted as if glued on one face. Give area_mm2 and its bonded perimeter_mm."
        findings.append(Finding(text))
    return findings + [Finding(text) for text in mechanical_warnings(law, specimen, joint_peak_n, broke)]


def curve_findings(
    law: Law, test: Observation, stated: Specimen, knows_compliance: bool, machine_travel: bool
) -> list[Finding]:
    """The material is judged by its `stated` modulus, since a fit takes unexpected yield for a lower one."""
    specimen = dataclasses.replace(test.specimen, modulus_mpa=stated.modulus_mpa)
    # Neither one that broke nor a fibre that came out needs to be told that it might break.
    is_settled = test.curve.limited_by == "rupture" or bool(test.curve.pulled_to_mm)
    findings = material_findings(law, specimen, test.peak / test.specimen.laps, is_settled, "Give --load-unit kN.")
    ending = _limit_finding(test) or _no_debonding(law, test)
    findings += filter(None, [_slip_finding(test, knows_compliance, machine_travel), _gap_finding(test), ending])
    return sorted(findings, key=lambda finding: not finding.disqualifies)


def failure_findings(test: Observation, snapback_mm: float, stated: bool) -> list[Finding]:
    """`stated` is whether the user said that the record ended in failure."""
    if not stated or snapback_mm < 1.15 * test.span or test.curve.load_n[-1] < 0.5 * test.peak:
        return []
    return [
        Finding(
            "The joint failed well before this law would let the reinforcement come off. It may have broken, or the "
            "bonded length may have been shorter than given."
        )
    ]


def left_out_warnings(test: Observation) -> list[str]:
    if not (ranges := test.curve.left_out_mm):
        return []
    ends = [(f"{low:.3g}", f"{high:.3g}") for low, high in ranges]
    where = " and ".join(f"at {low} mm" if low == high else f"from {low} to {high} mm" for low, high in ends)
    of_fibres = " The last half of a pull-out rests on too little bonded length, so the law is held constant there."
    return [
        f"The joint carried load {where} as recorded, but that load was not fitted, and the verdict does not cover "
        "it. The figure shades it, and the list of cleaning steps says why." + of_fibres * bool(test.curve.pulled_to_mm)
    ]


def _slip_finding(test: Observation, knows_compliance: bool, machine_travel: bool) -> Finding | None:
    specimen, reach = test.specimen, test.joint_slips[-1]
    half, top = test.first_reaching(0.5), test.first_reaching(0.97)
    own = test.curve.displacement_mm[half] - specimen.compliance * test.joint_loads[half]
    if own < 0 < test.curve.displacement_mm[half] and not test.at_free_end:
        return Finding("The free length and machine compliance alone stretch more than was recorded. Check them.", True)
    if reach < min(_SMALLEST_SLIP_MM, _SMALLEST_SLIP_SHARE * specimen.bond_length_mm):
        return Finding(f"The whole record spans {reach:.2g} mm: the slip is probably in m. Give --slip-unit m.", True)
    if (pulled_to := test.curve.pulled_to_mm or 0.0) > _SURELY_OUT * specimen.bond_length_mm:
        text = f"The fibre carries load up to a slip of {pulled_to:.3g} mm, but only {specimen.bond_length_mm:g} mm"
        return Finding(f"{text} of it were embedded. Check the bond length, and the unit of the slip.", True)
    if (
        test.joint_slips[top] > (0.9 if specimen.pulls_out else 0.4) * specimen.bond_length_mm
        or reach > 3 * specimen.bond_length_mm
    ):
        text = f"A slip of {reach:.3g} mm is too much for a bond length of {specimen.bond_length_mm:g} mm."
        return Finding(f"{text} The slip may be in µm (give --slip-unit um), or the bond length not in mm.", True)

    if test.at_free_end:
        return None
    # What the bonded length cannot stretch must be slip of the whole joint, which is small before the peak.
    stretch = specimen.bond_length_mm * (
        test.joint_loads / specimen.stiffness + specimen.plastic_strain(test.joint_loads)
    )
    limits = ((half, 0.15), (top, 0.6)) if specimen.thickness_mm else ((half, 1.0),)
    for point, most in () if specimen.free_end_anchor else limits:
        if test.joint_slips[point] - stretch[point] > most and test.joint_loads[max(point - 1, 0)] > 0:
            return Finding(
                f"At {test.curve.load_n[point]:.6g} N the slip is {test.joint_slips[point]:.3g} mm, more than the "
                f"reinforcement can stretch ({stretch[point]:.2g} mm). It probably includes crosshead travel: give "
                "free_length_mm and machine_compliance_mm_per_kn, or --fit-compliance."
            )
    if machine_travel and not knows_compliance:
        return Finding(
            "The slip is the machine's travel, which includes the stretch of the set-up. Give free_length_mm and "
            "machine_compliance_mm_per_kn, or --fit-compliance; otherwise the law's slips come out too large."
        )
    return None


def _gap_finding(test: Observation) -> Finding | None:
    if not (gap := first_misleading_gap(test.curve)):
        return None
    text = f"Too few points lie before {gap.description}. Leave out less of the record, or export all of it."
    return Finding(text, True)


def _limit_finding(test: Observation) -> Finding | None:
    if test.curve.limited_by == "rupture":
        return Finding(
            f"The reinforcement broke, at {test.peak:.6g} N. That is a lower bound on what the bond can carry, and "
            "the law holds only for the slips reached."
        )
    if test.curve.limited_by == "saturation":
        return Finding(SATURATED)
    if test.curve.limited_by == "yield":
        return Finding(
            "The record was fitted only up to the yield load. The rest needs a hardening_modulus_mpa that explains it."
        )
    return None


def _no_debonding(law: Law, test: Observation) -> Finding | None:
    slips, stresses = law.polyline()
    seen = np.append(stresses[slips < test.joint_slips[-1]], law.stress(test.joint_slips[-1]))
    # A fibre loses its load by pulling out, whatever its law.
    has_lost_its_load = test.curve.pulled_to_mm or test.curve.load_n[-1] < 0.5 * test.peak
    if seen[seen.argmax() :].min() < 0.85 * seen.max() or has_lost_its_load:
        return None
    ending = "breaks off" if test.curve.ends_in_failure else "ends"
    return Finding(
        f"The record {ending} before the bond stress has fallen, so it shows no debonding. The cause may be rupture "
        "or yield of the reinforcement, a test stopped early, or a bond that hardens."
    )
