"""A law as Abaqus keywords. They follow its manuals and have not been run in Abaqus."""

import numpy as np

from bondfit.report.exports.damage import Block, Traction, mixed_blocks, shear_block
from bondfit.report.exports.request import Request
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_UNTESTED = "Written from the Abaqus manuals and not run in Abaqus: check it on one element first."
_STEEPEST_START = 10  # Damage is a share of the first slope, so a steeper one would crowd the table against 1.


def cohesive_behaviour(request: Request) -> str:
    shear, remarks = _shear(request)
    remarks += request.warn_of_lost_anchor("abaqus-springs")
    stiffness, strength = request.normal_stiffness_mpa_per_mm, request.normal_strength_mpa
    if stiffness and strength:
        opening = _opening(stiffness, strength, request.normal_energy_n_per_mm)
        rows = [row for block in mixed_blocks(opening, shear) for row in _rows(block)]
        end = opening.separations[-1]
        remarks.append(
            f"In opening the stress peaks at {strength:.4g} MPa and is gone, with all shear stress, at {end:.4g} mm: a "
            f"fracture energy of {strength * end / 2:.4g} N/mm"
            + ("." if request.normal_energy_n_per_mm else ", which is brittle. Export again with yours.")
            + " The table is built for these values: to change one, export again."
        )
    elif request.normal_energy_n_per_mm:
        raise BondfitError("The normal energy can be used only with the normal stiffness and strength. Give those too.")
    else:
        # Whatever values are filled in, these rows give a normal stress of at most tn0 (1 - (x / dn0)^2).
        rows = [f"{start}, {mix}, 0" for mix in (0, 0.95) for start in ("0, 0", "1, <dn0>")] + _rows(shear_block(shear))
        remarks.append(
            "A shear test fixes neither the normal stiffness Knn (MPa/mm) nor the normal strength tn0 (MPa). Export "
            "again with the normal stiffness and strength. Or replace the names in angle brackets, with dn0 the "
            f"smaller of tn0 / Knn and {shear.separations[0]:.4g} mm: the joint is then brittle wherever tension "
            "exceeds 8% of the shear stress."
        )
    if request.specimen:
        remarks.append(
            f"The line under the interaction's name is the out-of-plane width of a 2-D model: the bonded perimeter of "
            f"{request.specimen.perimeter:.6g} mm. The model's sections must have the same width."
        )
    else:
        remarks.append(
            "For a 2-D model, add its out-of-plane width on a line under the interaction's name, or it is 1."
        )
    lines = [
        request.remarks("**", _UNTESTED, "For Abaqus/Standard. Abaqus/Explicit may resample the table.", *remarks),
        f"*Surface Interaction, name={request.identifier.upper()}",
        *([f"{request.specimen.perimeter:.10g},"] if request.specimen else []),
        "*Cohesive Behavior, eligibility=ORIGINAL CONTACTS",
        (f"{stiffness:.10g}" if stiffness else "<Knn>") + f", {shear.stiffness:.12g}" * 2,
        # MAXS would make slip that is oblique to the contact's axes up to 41 % too strong.
        "*Damage Initiation, criterion=QUADS",
        (f"{strength:.10g}" if strength else "<tn0>") + f", {shear.stresses[0]:.12g}" * 2,
        "*Damage Evolution, type=DISPLACEMENT, softening=TABULAR, mixed mode behavior=TABULAR, mode mix ratio=TRACTION",
        *rows,
    ]
    return "\n".join(lines) + "\n"


def _rows(block: Block) -> list[str]:
    pairs = zip(block.damage, block.beyond_onset, strict=True)
    return [f"{damage:.14g}, {beyond:.12g}, {block.mix:.9g}, 0" for damage, beyond in pairs]


def _shear(request: Request) -> tuple[Traction, list[str]]:
    """The law from its steepest secant onwards, with remarks on where that departs from it."""
    slips, stresses, remarks = request.points_with_finite_slope(_STEEPEST_START)
    secants = stresses[1:] / slips[1:]
    onset = int(np.flatnonzero(secants >= secants.max() * (1 - 1e-9))[-1]) + 1
    # Abaqus holds the last damage, so short of 1 the stress would rise again.
    shear = Traction(np.append(slips[onset:], 1.1 * slips[-1]), np.append(stresses[onset:], 0.0))
    departures = (shear.intact(slips) * shear.stiffness * slips - stresses) / stresses.max()
    remarks.append(f"The law ends at a slip of {slips[-1]:.4g} mm. Beyond it the joint lets go.")
    if (departure := np.abs(departures).max()) > 0.01:
        remarks.append(
            f"WARNING: this law stiffens, which damage cannot do, so the table departs from it by {departure:.0%} of "
            "the strength. Use the nonlinear springs."
        )
    return shear, remarks


def _opening(stiffness: float, strength: float, energy: float | None) -> Traction:
    """Linear softening. Unless its energy is known, it is as steep as the rise, to err on the safe side."""
    onset = strength / stiffness
    end = 2 * energy / strength if energy else 2 * onset
    if end < 1.01 * onset:
        raise BondfitError(
            f"The joint stores {strength * onset / 2:.3g} N/mm before it cracks, so the normal energy must be clearly "
            "larger. Raise it, or the normal stiffness."
        )
    return Traction(np.array([onset, end]), np.array([strength, 0.0]))


def nonlinear_springs(request: Request) -> str:
    specimen, elements = request.mesh()
    spacing = request.element_length_mm or specimen.bond_length_mm / elements
    slips, stresses, remarks = request.points_with_finite_slope(_STEEPEST_START)
    inner, end, anchored = (f"{request.identifier.upper()}_{part}" for part in ("INNER", "END", "ANCHOR"))
    usage = (
        f"For SPRING2 elements along direction 1, one every {spacing:.6g} mm, each for the whole perimeter of "
        f"{specimen.perimeter:.6g} mm. Put the two end springs in {end}, the others in {inner}. "
        "The springs are elastic: they unload along the law."
    )
    area = spacing * specimen.perimeter
    springs = [*_spring(inner, slips, stresses * area), *_spring(end, slips, stresses * area / 2)]
    if anchor := request.anchor_points():
        remarks.append(f"The anchor is one more spring at the free end. Put it in {anchored}.")
        springs += _spring(anchored, *anchor)
    return "\n".join([request.remarks("**", _UNTESTED, usage, *remarks), *springs]) + "\n"


def _spring(name: str, slips: Array, forces: Array) -> list[str]:
    """Alike in both directions."""
    slips, forces = np.append(-slips[:0:-1], slips), np.append(-forces[:0:-1], forces) + 0.0
    rows = [f"{force:#.10g}, {slip:#.10g}" for force, slip in zip(forces, slips, strict=True)]
    return [f"*Spring, elset={name}, nonlinear", "1, 1", *rows]
