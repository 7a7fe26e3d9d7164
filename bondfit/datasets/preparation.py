"""What a curve needs its specimen for: loads in N, gauges within the bond, and where the reinforcement gave way."""

import dataclasses

import numpy as np

from bondfit.datasets.cleaning import CleanCurve, Ending, Limit, Window, clean
from bondfit.datasets.cleaning.failure import steps_down
from bondfit.datasets.cleaning.gaps import before_its_gap
from bondfit.datasets.cleaning.pull_out import while_embedded
from bondfit.datasets.curve import AXIAL_STRESS, BOND_FLOW, BOND_STRESS, FORCE, Curve
from bondfit.datasets.derived_slip import FEWEST_STATIONS, integral_of
from bondfit.datasets.records import FREE_END_LEAN
from bondfit.datasets.strain_gauges import sound_stations
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# The reinforcement broke if the load came this near its strength, and the record then ends before it has fallen to
# the second share, or falls in a step. A bar that pulls out goes on further, and smoothly.
_NEAR_RUPTURE, _NECKING = 0.95, 0.7
_NEAR_YIELD = 0.98


def on_specimen(curve: Curve, specimen: Specimen) -> Curve:
    """With its loads in N and only sound strains."""
    if curve.load_as != FORCE:
        own = curve.free_end_load_n
        curve = dataclasses.replace(
            curve,
            load_n=_in_newtons(curve.load_n, curve.load_as, specimen),
            free_end_load_n=None if own is None else _in_newtons(own, curve.load_as, specimen),
            load_as=FORCE,
            repairs=(*curve.repairs, f"Converted the {curve.load_as.replace('-', ' ')} to a load with the specimen."),
        )
    if curve.strains is None:
        return curve
    curve = _with_sound_strains(curve, specimen.bond_length_mm)
    return _with_derived_slip(curve, specimen) if curve.slip_derived else curve


def cleaned_for(
    curve: Curve, specimen: Specimen, window: Window | None, repair: bool, ended: Ending | None
) -> CleanCurve:
    """A record is followed only as far as the specimen describes its reinforcement."""
    lean = FREE_END_LEAN * specimen.bond_length_mm / (specimen.stiffness * specimen.laps)
    whole = before_its_gap(clean(curve, window, repair=repair, ended=ended, lean_mm_per_n=lean))
    loads = whole.load_n / specimen.laps

    def ending(last: int, limit: Limit, step: str) -> CleanCurve:
        shorter, given = whole, window or Window()
        if last < len(loads) - 1:
            keep = given.keep[0], whole.recorded_slip_mm[last : last + 2].mean() + whole.zero_mm
            shorter = clean(curve, Window(keep, given.exclude), repair=repair, lean_mm_per_n=lean)
            steps = [done for done in shorter.steps if window or "chosen range" not in done]
            shorter = dataclasses.replace(shorter, steps=(*steps, step))
        elif whole.returned:
            shorter = whole.until(len(loads), step)
        return dataclasses.replace(shorter, ends_in_failure=False, limited_by=limit)

    if specimen.yield_load and not specimen.plastic_compliance and loads.max() > _NEAR_YIELD * specimen.yield_load:
        first = max(int(np.argmax(loads > _NEAR_YIELD * specimen.yield_load)), 1)
        try:
            return ending(first - 1, "yield", "Ended the record at the yield load.")
        except BondfitError as error:
            raise BondfitError(
                f"Too few points lie below the yield load of {specimen.yield_load:.6g} N. Give hardening_modulus_mpa "
                "to fit the whole record, or check yield_mpa, the section and the load's unit."
            ) from error
    # A fibre breaks at once. Its steps are those of a hook that straightens, or of friction.
    in_steps = not specimen.pulls_out and any(step.lasts for step in steps_down(whole.displacement_mm, loads))
    broke = loads.max() > _NEAR_RUPTURE * (specimen.rupture_load or np.inf) and (
        loads[-1] > _NECKING * loads.max() or in_steps
    )
    if ended == "rupture" or (broke and ended != "stopped"):
        last = len(loads) - 1 if loads[-1] > 0.97 * loads.max() else int(loads.argmax())
        return ending(last, "rupture", "Ended the record at its peak, where the reinforcement began to break.")
    return while_embedded(whole, specimen)


def _in_newtons(values: Array, load_as: str, specimen: Specimen) -> Array:
    if load_as in (BOND_STRESS, BOND_FLOW):
        return (
            specimen.laps * (specimen.perimeter if load_as == BOND_STRESS else 1.0) * specimen.bond_length_mm * values
        )
    return specimen.laps * (specimen.area * values if load_as == AXIAL_STRESS else specimen.load_at(values))


def _with_derived_slip(curve: Curve, specimen: Specimen) -> Curve:
    """The load gives the strain at the loaded end, and the free end has none."""
    assert curve.strains is not None
    assert curve.strain_positions_mm is not None
    loads = curve.load_n / specimen.laps
    at_the_start = loads / (specimen.modulus_mpa * specimen.area) + specimen.plastic_strain(loads)
    strains = np.column_stack([at_the_start, curve.strains, np.zeros(len(loads))])
    strains += specimen.load_at(strains) / (specimen.substrate_stiffness_n or np.inf)
    slips = integral_of(np.r_[0.0, curve.strain_positions_mm, specimen.bond_length_mm], strains)
    return dataclasses.replace(curve, slip_mm=slips)


def _with_sound_strains(curve: Curve, length: float) -> Curve:
    assert curve.strains is not None
    assert curve.strain_positions_mm is not None
    positions, warnings = curve.strain_positions_mm, []
    inside = (positions >= 0) & (positions <= length * (1 + 1e-9))
    if not inside.all():
        where = f"from {positions.min():g} to {positions.max():g} mm, and the bond from 0 to {length:g} mm"
        if not (curve.origin and curve.origin.strains_unasked):
            raise BondfitError(
                f"Some strain gauges lie outside the bond: they run {where}. Give their positions in mm from the "
                "loaded end, and leave the others out of --strain-columns."
            )
        warnings.append(f"Left out {(~inside).sum()} strain columns outside the bond: they run {where}.")
    stations = None
    if np.nan_to_num(curve.strains[:, inside]).any() and curve.load_n.max() > 0:
        stations = sound_stations(np.minimum(positions[inside], length), curve.strains[:, inside], curve.load_n)
    if curve.slip_derived and len(stations.positions_mm if stations else ()) < FEWEST_STATIONS:
        why = " ".join([*warnings, *(stations.warnings if stations else ())])
        raise BondfitError(
            f"Without a slip, a fit needs {FEWEST_STATIONS} sound strain gauges within the bond. {why} "
            "Check them with inspect, and their positions and unit.".replace("  ", " ")
        )
    return dataclasses.replace(
        curve,
        strains=stations.strains if stations else None,
        strain_positions_mm=stations.positions_mm if stations else None,
        warnings=(
            *curve.warnings,
            *warnings,
            *(stations.warnings if stations else ["No strain gauge shows a strain."]),
        ),
        repairs=(*curve.repairs, *(stations.repairs if stations else ())),
    )
