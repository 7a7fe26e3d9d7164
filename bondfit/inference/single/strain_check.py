"""The fitted law beside the strain gauges, and the classical law that the gauges give by themselves."""

import numpy as np

from bondfit.datasets.cleaning.signals import running_median
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.parts import ClassicalLaw, Readings, StrainCheck
from bondfit.support.arrays import Array

DISAGREES, _AGREES = 0.12, 0.035  # of the largest strain, RMS; sound gauges stay below the second
_SLIDING = 0.2  # the free end's share of the slip
_PROFILE_POINTS, _CLASSICAL_POINTS = 61, 50


def strain_check_of(fit: JointFit) -> StrainCheck | None:
    test = fit.test
    if not (gauges := test.gauges):
        return None
    along = np.linspace(0.0, test.specimen.bond_length_mm, _PROFILE_POINTS)
    strains = fit.objective.strains_at(fit.point, np.append(gauges.positions_mm, along))
    recomputed, profile = np.split(strains, [len(gauges.positions_mm)], axis=1)
    return StrainCheck(
        gauges.misfit(recomputed),
        bool(test.strain_noise),
        tuple(gauges.positions_mm.tolist()),
        tuple(test.curve.load_n[gauges.points].tolist()),
        tuple(test.curve.recorded_slip_mm[gauges.points].tolist()),
        _readings(gauges.strains),
        _readings(recomputed),
        tuple(along.tolist()),
        _readings(profile),
        classical_law(test),
    )


def derived_slip_warnings(fit: JointFit) -> list[str]:
    """Strains show how the slip changes along the bond, and only the law's slope hints at the rest."""
    free_end, loaded_end = fit.forward.last_slips_mm
    if not fit.test.curve.slip_derived or free_end < _SLIDING * loaded_end:
        return []
    return [
        f"The free end makes {free_end / loaded_end:.0%} of the derived slip, and strains hardly show that part. The "
        "law's slips and its energy are therefore rough. Measure the slip of either end, or test a longer bond."
    ]


def strain_warnings(check: StrainCheck | None) -> list[str]:
    if not check or check.nrmse < (DISAGREES if check.fitted else _AGREES):
        return []
    if check.nrmse < DISAGREES:
        return [
            f"The strain gauges differ from this fit by {check.nrmse:.0%} of the largest strain. With --strains fit "
            "they would correct the law, the stiffness and the set-up's stretch."
        ]
    measured, recomputed = (np.array(rows, dtype=float) for rows in (check.measured, check.recomputed))
    ratio = np.nanmax(np.abs(measured)) / max(recomputed.max(), 1e-300)
    near, far = (np.nansum(half) for half in np.array_split(np.nan_to_num(measured), 2, axis=1))
    cause = "Check the modulus and section, the gauges' positions, and whether the slip includes the set-up's stretch."
    if not 0.3 < ratio < 3:
        cause = f"They are {ratio:.3g} times as large: check --strain-unit."
    elif far > 1.3 * near:
        cause = "They grow towards the free end: give their positions from the loaded end."
    return [f"The strain gauges disagree with this law, by {check.nrmse:.0%} of the largest strain. {cause}"]


def classical_law(test: Observation) -> ClassicalLaw | None:
    """tau = dN / (p dx) between gauges. The slip adds up the strains from the free end, where the force is zero."""
    curve, specimen = test.curve, test.specimen
    if curve.strains is None or curve.strain_positions_mm is None or len(curve.strain_positions_mm) < 2:
        return None
    count = int(curve.load_n.argmax()) + 1 if specimen.plastic_compliance else None
    positions, strains = curve.strain_positions_mm, curve.strains[:count]
    forces = specimen.load_at(strains)
    stresses = -np.diff(forces, axis=1) / (np.diff(positions) * specimen.perimeter)

    slips = _slips_between(test, positions, strains)
    steady = [running_median(pair[np.isfinite(pair)], 3, False) for pair in stresses.T if np.isfinite(pair).sum() > 2]
    if not steady:
        return None
    top = max(pair.max() for pair in steady)
    passed = [pair for pair in steady if pair[-1] < 0.7 * pair.max() > 0.2 * top]
    peak = float(np.mean([pair.max() for pair in passed])) if passed else float(top)
    shown = np.unique(np.linspace(0, len(strains) - 1, _CLASSICAL_POINTS).astype(int))
    middles = tuple((0.5 * (positions[1:] + positions[:-1])).tolist())
    return ClassicalLaw(middles, _readings(slips[shown].T), _readings(stresses[shown].T), peak)


def _slips_between(test: Observation, positions: Array, strains: Array) -> Array:
    """A missing reading is bridged, and the load gives the strain at the loaded end."""
    specimen, loads = test.specimen, test.joint_loads[: len(strains)]
    places = np.union1d(positions, [0.0, specimen.bond_length_mm])
    at_the_start = loads / (specimen.modulus_mpa * specimen.area) + specimen.plastic_strain(loads)
    whole = np.empty((len(strains), len(places)))
    for point, (row, known) in enumerate(zip(strains, np.isfinite(strains), strict=True)):
        ends = [-1e-9, *positions[known], places[-1] + 1e-9]
        whole[point] = np.interp(places, ends, [at_the_start[point], *row[known], 0.0])
    whole += specimen.load_at(whole) / (specimen.substrate_stiffness_n or np.inf)
    pieces = 0.5 * (whole[:, 1:] + whole[:, :-1]) * np.diff(places)
    stretch = np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1]
    if (free_end := test.measured_free_end) is None:
        # What the gauges' own error could explain is not taken for a slip of the free end.
        free_end = np.maximum(test.joint_slips[: len(strains)] - 1.1 * stretch[:, 0], 0.0)
    inside = (stretch - 0.5 * pieces)[:, np.searchsorted(places, positions[:-1])]
    return np.asarray(free_end[: len(strains), None] + inside)


def _readings(values: Array) -> Readings:
    return tuple(tuple(float(f"{value:.6g}") if np.isfinite(value) else None for value in row) for row in values)
