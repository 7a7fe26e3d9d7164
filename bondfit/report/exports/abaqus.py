"""A law as Abaqus keywords. They follow its manuals and have not been run in Abaqus."""

import numpy as np

from bondfit.report.exports.request import Request
from bondfit.support.arrays import Array

_UNTESTED = "Written from the Abaqus manuals and not run in Abaqus: check it on one element first."
_TOLERANCE = 1e-3  # of the strength, between rows of the damage table


def cohesive_behaviour(request: Request) -> str:
    slips, stresses = request.points()
    secants = stresses[1:] / slips[1:]
    onset = int(np.flatnonzero(secants >= secants.max() * (1 - 1e-9))[-1]) + 1
    stiffness = secants[onset - 1]
    at, damage = _damage_table(slips[onset:], stresses[onset:], stiffness)
    departure = np.abs((1 - np.interp(slips, at, damage)) * stiffness * slips - stresses).max() / stresses.max()
    remarks = [_UNTESTED, f"The table ends at a slip of {at[-1]:.4g} mm. Beyond it the stress would rise again."]
    if departure > 0.01:
        remarks.append(
            f"WARNING: this law stiffens, which damage cannot do, so the table departs from it by {departure:.0%} of "
            "the strength. Use the nonlinear springs."
        )
    normal_stiffness = f"{request.normal_stiffness_mpa_per_mm:.10g}" if request.normal_stiffness_mpa_per_mm else "<Knn>"
    normal_strength = f"{request.normal_strength_mpa:.10g}" if request.normal_strength_mpa else "<tn0>"
    if "<" in normal_stiffness + normal_strength:
        remarks.append(
            "A shear test fixes neither the normal stiffness Knn (MPa/mm) nor the normal strength tn0 (MPa): "
            "replace the names in angle brackets."
        )
    lines = [
        request.remarks("**", *remarks),
        "*Surface Interaction, name=BOND",
        "*Cohesive Behavior",
        f"{normal_stiffness}, {stiffness:.12g}, {stiffness:.12g}",
        "*Damage Initiation, criterion=MAXS",
        f"{normal_strength}, {stresses[onset]:.12g}, {stresses[onset]:.12g}",
        "*Damage Evolution, type=DISPLACEMENT, softening=TABULAR",
        *(f"{value:.12g}, {slip - at[0]:.12g}" for value, slip in zip(damage, at, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _damage_table(slips: Array, stresses: Array, stiffness: float) -> tuple[Array, Array]:
    """D = 1 - tau / (K s), which is curved in s, so rows are added until straight lines follow it. It never falls."""

    def damage(at: Array) -> Array:
        return np.asarray(np.clip(1 - np.interp(at, slips, stresses) / (stiffness * at), 0.0, 1.0))

    at = slips
    for _ in range(30):
        middles, ends = 0.5 * (at[1:] + at[:-1]), damage(at)
        coarse = (
            np.abs(0.5 * (ends[1:] + ends[:-1]) - damage(middles)) * stiffness * middles > _TOLERANCE * stresses.max()
        )
        if not coarse.any():
            break
        at = np.union1d(at, middles[coarse])
    return at, np.maximum.accumulate(np.append(0.0, damage(at[1:])))


def nonlinear_springs(request: Request) -> str:
    specimen, elements = request.mesh()
    spacing = request.element_length_mm or specimen.bond_length_mm / elements
    slips, stresses = request.points()
    slips, stresses = np.append(-slips[:0:-1], slips), np.append(-stresses[:0:-1], stresses)
    usage = (
        f"For SPRING2 elements along direction 1, one every {spacing:.6g} mm, each for the whole perimeter of "
        f"{specimen.perimeter:.6g} mm. Put the two end springs in BOND_END, the others in BOND_INNER. "
        "The springs are elastic: they unload along the law."
    )
    lines = [request.remarks("**", _UNTESTED, usage)]
    for name, share in (("BOND_INNER", 1.0), ("BOND_END", 0.5)):
        forces = stresses * share * spacing * specimen.perimeter + 0.0
        lines += [f"*Spring, elset={name}, nonlinear", "1, 1"]
        lines += [f"{force:#.10g}, {slip:#.10g}" for force, slip in zip(forces, slips, strict=True)]
    return "\n".join(lines) + "\n"
