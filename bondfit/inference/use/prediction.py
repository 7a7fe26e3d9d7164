"""A fitted law on another specimen: its curve and capacity, with 90 % bands."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.inference.inputs import LawLike, as_law
from bondfit.inference.population.capacity import (
    AFTER_YIELD,
    ANCHOR_FAILURE,
    DEBONDING,
    NEGLIGIBLE,
    Capacity,
    believable_joints,
    believable_laws,
    bond_capacity,
    design_capacity,
    doubt_about,
    even_peak,
    joint_rows,
)
from bondfit.inference.population.length_term import acting, length_term_of
from bondfit.inference.population.new_specimen import undrawn_doubt
from bondfit.inference.population.reinforcement import (
    RUPTURE,
    YIELD,
    Limit,
    joint_peak,
    reinforcement_limit,
    tests_behind,
)
from bondfit.inference.results.display import Displayed
from bondfit.inference.results.parts import LengthTerm, LoadDoubt, SeriesCapacity
from bondfit.inference.results.records import FittedLaw, Result, SeriesResult, plain
from bondfit.inference.results.spread import Z_90, limits_of
from bondfit.inference.single.diagnosis import IMPOSSIBLE_STRAIN, RUPTURE_STRAIN, likely_yield_load
from bondfit.inference.single.identifiability import in_words
from bondfit.inference.use.anchorage import Anchorage, anchorage_of
from bondfit.inference.use.untested import length_caveats, set_up_caveats
from bondfit.solver import batch
from bondfit.solver.checks import positive_number
from bondfit.solver.law import Law
from bondfit.solver.simulation import Simulation, mechanical_warnings, simulate
from bondfit.solver.specimen import HEAT_KEYS, Specimen
from bondfit.support.arrays import Array, StoredArray
from bondfit.support.errors import BondfitError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_LENGTHS = 14
_BEYOND_TESTED = 1.2  # times the largest stress that a test carried


@dataclass(frozen=True, eq=False)
class Loads:
    """Machine load, with its band, against displacement or bond length."""

    at_mm: StoredArray
    load_n: StoredArray
    low_n: StoredArray
    high_n: StoredArray


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Displayed):
    """The curve and the capacity that a law gives on one specimen."""

    law: Law
    specimen: Specimen
    peak_load_n: float
    """The capacity that the records support, of all laps together."""
    peak_load_interval_n: tuple[float, float] | None
    """90 %, for one new specimen."""
    effective_length_mm: float
    curve: Loads
    capacity_against_length: Loads
    warnings: tuple[str, ...]
    design: SeriesCapacity | None
    """From a good series."""
    extrapolates: bool = False
    """Whether the capacity or its interval depends on slips beyond those measured."""
    governing_mode: str = DEBONDING
    """Or "debonding after yield", "anchor failure", "yield" or "rupture"."""
    anchorage: Anchorage | None = None
    debonding_load_n: float | None = None
    """Of an anchored specimen, whose peak load is its anchored capacity: that of the same joint without the anchor."""
    debonding_load_interval_n: tuple[float, float] | None = None
    debonds_first: str | None = None
    """Of a pull-pull joint: "loaded-end" or "free-end"."""
    doubt: LoadDoubt | None = None
    """The parts of the interval, where the bond governs."""
    length_term: LengthTerm | None = None

    def __repr__(self) -> str:
        interval = " (90 %: {:.5g} to {:.5g})".format(*self.peak_load_interval_n) if self.peak_load_interval_n else ""
        warnings = f", warnings: {len(self.warnings)}" * bool(self.warnings)
        return f"<Prediction for {self.specimen.bond_length_mm:g} mm: {self.peak_load_n:.6g} N{interval}{warnings}>"

    def plot(self) -> "Figure":
        """The curve, and the capacity against the bond length, with their 90 % bands."""
        from bondfit.report.figures.prediction import prediction_figure

        return prediction_figure(self)

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **plain(self)}


def predict(
    fitted: LawLike,
    specimen: SpecimenLike | None = None,
    *,
    which: str | None = None,
    at: float | None = None,
    load_n: float | None = None,
    **changes: Any,
) -> Prediction:
    """Run a fitted law on another specimen.

    Args:
        fitted: What a fit returned, a project, a bare Law, which has no band, or the path of any of these.
        specimen: In any form that `fit` takes; by default the first one tested.
        which: The name of a series or a test, where a campaign holds several; by default its only series.
        at: A value of the column that the campaign was fitted against. `which` then names one of several trends.
        load_n: The machine load in N whose anchorage length is wanted; by default that of yield, or else of rupture.
        changes: Specimen keys to change, in mm and MPa, such as bond_length_mm=200. A radius_mm of 0 is flat.
    """
    fitted, specimen = as_law(fitted, which, at), None if specimen is None else as_specimen(specimen)
    tested = [] if isinstance(fitted, Law) else fitted.specimens
    specimen = _changed(specimen or _first_tested(fitted, changes), changes)
    law = fitted if isinstance(fitted, Law) else fitted.law
    term, length = length_term_of(fitted), specimen.bond_length_mm
    path = simulate(law, acting(specimen, term))

    longest = max(1.5 * length, min(2 * path.effective_length_mm, 5 * length))
    lengths = np.union1d(longest * np.linspace(0.0, 1.0, _LENGTHS + 1)[1:] ** 1.4, length)
    reinforcement = reinforcement_limit(fitted, specimen)
    limit, mode = reinforcement.load.median_n, reinforcement.mode
    if load_n is not None and positive_number("load_n", load_n) > (limit if mode == RUPTURE else math.inf):
        raise BondfitError(f"The reinforcement breaks before it carries {load_n:g} N. Ask for a smaller load.")
    bonds = [bond_capacity(fitted, dataclasses.replace(specimen, bond_length_mm=bonded)) for bonded in lengths]
    bond = bonds[int(np.searchsorted(lengths, length))]
    if not bond.supported:
        raise BondfitError(
            f"As far as the tests measured the law, a mismatch strain of {specimen.mismatch:.3g} debonds this joint "
            "before any load. Ask about a smaller one, or test to larger slips."
        )
    here = bond.limited_to(reinforcement.load)
    plain_joint = dataclasses.replace(specimen, free_end_anchor=None)
    debonding = bond_capacity(fitted, plain_joint).limited_to(reinforcement.load) if specimen.free_end_anchor else None
    overstressed = _overstressed(fitted, specimen, here.supported)
    if bond.supported < limit:
        mode = AFTER_YIELD if bond.supported > specimen.laps * (specimen.yield_load or math.inf) else DEBONDING
        if debonding and bond.supported > (1 + NEGLIGIBLE) * debonding.supported:
            mode = ANCHOR_FAILURE
    beyond = _extrapolation(fitted, path, here) if bond.supported < limit else []
    mechanical = mechanical_warnings(law, specimen, here.supported / specimen.laps, mode == RUPTURE)
    notes = _limit_notes(specimen, bond, reinforcement, mode)
    if debonding and mode == DEBONDING:
        notes.append("The anchor adds nothing to this joint's capacity, which it reaches as it debonds.")
    notes += _mismatch_notes(path, lengths[[not one.extrapolated for one in bonds]])
    has_band = bool(believable_laws(fitted))
    designs = isinstance(fitted, SeriesResult) and fitted.capacities and not overstressed
    return Prediction(
        law,
        specimen,
        here.supported,
        (here.low, here.high) if has_band else None,
        path.effective_length_mm,
        _curve(fitted, specimen, path, bond, reinforcement),
        Loads(lengths, *np.transpose([one.limited_to(reinforcement.load) for one in bonds])[:3]),
        (*overstressed, *mechanical, *notes, *beyond, *_caveats(fitted, specimen, tested)),
        design_capacity(fitted, specimen, bond) if designs and isinstance(fitted, SeriesResult) else None,
        bool(beyond),
        mode,
        anchorage_of(fitted, specimen, load_n),
        debonding.supported if debonding else None,
        (debonding.low, debonding.high) if debonding and has_band else None,
        path.debonds_first,
        doubt_about(fitted, specimen, bond)
        if has_band and bond.supported < limit and not isinstance(fitted, Law)
        else None,
        term,
    )


def _first_tested(fitted: FittedLaw | Law, changes: Mapping[str, Any]) -> Specimen:
    """A trend's law brings the mismatch strain at its value, unless the `changes` say what the heat is."""
    if isinstance(fitted, Law):
        raise BondfitError("A law alone names no specimen. Give one with --specimen.")
    trend = next((notice.values for notice in fitted.notices if notice.code == "trend"), {})
    if "mismatch_strain" in trend and changes.keys().isdisjoint(HEAT_KEYS):
        return _changed(fitted.specimens[0], {"mismatch_strain": trend["mismatch_strain"]})
    return fitted.specimens[0]


def _changed(specimen: Specimen, changes: Mapping[str, Any]) -> Specimen:
    values = specimen.to_dict()
    if "mismatch_strain" in changes:  # it takes the place of the tested temperature
        values.pop("temperature_change_k", None)
    values |= changes
    specimen = Specimen.from_dict(values | ({"radius_mm": None} if changes.get("radius_mm") == 0 else {}))
    if (turns := specimen.bond_length_mm * abs(specimen.curvature) / (2 * math.pi)) > 1:
        raise BondfitError(
            f"A bond length of {specimen.bond_length_mm:g} mm would wrap {turns:.3g} times round a radius of "
            f"{abs(specimen.radius_mm or 0):g} mm. Give the radius in mm."
        )
    return specimen


def _overstressed(fitted: FittedLaw | Law, specimen: Specimen, load_n: float) -> list[str]:
    """Where no strength is known, and the stress is beyond the tests' and beyond what most fibres bear."""
    stress = load_n / (specimen.laps * specimen.area)
    strain, tested = (
        stress / specimen.modulus_mpa,
        [joint_peak(one) / one.specimen.area for one in tests_behind(fitted)],
    )
    if specimen.tensile_strength_mpa or strain < RUPTURE_STRAIN or stress < _BEYOND_TESTED * max(tested, default=0.0):
        return []
    finding = f"The bond would stress the reinforcement to {stress:.0f} MPa, a strain of {strain:.1%}"
    if strain > IMPOSSIBLE_STRAIN:
        raise BondfitError(f"{finding}, which none bears. Check the geometry, or give tensile_strength_mpa.")
    return [f"{finding}, so it would probably break first, and no design value is given. Give tensile_strength_mpa."]


def _curve(
    fitted: FittedLaw | Law, specimen: Specimen, path: Simulation, bond: Capacity, reinforcement: Limit
) -> Loads:
    """It ends at the reinforcement's limit, or where the law would carry more than the records support."""
    slips, loads = path.record()
    end, limit = slips[-1], reinforcement.load.median_n
    if bond.extrapolated > (1 + NEGLIGIBLE) * bond.supported:
        limit = min(limit, bond.supported)
    if loads.max() > limit:
        rising = slice(int(np.argmax(loads > limit)) + 1)
        end = np.interp(limit, np.maximum.accumulate(loads[rising]), slips[rising])
    displacements, loads = path.record(np.linspace(0.0, end, 300))
    others, random, undrawn = [], np.random.default_rng(2), undrawn_doubt(fitted, specimen) / Z_90
    for sample, factors, edges in believable_joints(fitted, believable_laws(fitted), specimen):
        assert isinstance(fitted, FittedLaw)
        joints = joint_rows(fitted, specimen, sample, as_recorded=True)
        records = batch.uneven_records(sample.family, sample.values, joints, factors, displacements, edges=edges)
        others.append(specimen.laps * records.loads * np.exp(undrawn * random.standard_normal((len(joints), 1))))
    strongest = [[reinforcement.load.fractile(share)] for share in (0.5, 0.5, 0.95 if others else 0.5)]
    return Loads(displacements, *np.minimum([loads, *limits_of(np.vstack([loads, *others]), loads)], strongest))


def _limit_notes(specimen: Specimen, bond: Capacity, reinforcement: Limit, mode: str) -> list[str]:
    limit, notes = reinforcement.load, []
    if bond.supported > specimen.laps * likely_yield_load(specimen):
        stress = bond.supported / (specimen.laps * specimen.area)
        return [f"The bond could stress this bar to {stress:.0f} MPa, at which steel may yield. Give yield_mpa."]
    if mode == YIELD:
        lacking = [key for key in ("hardening_modulus_mpa", "tensile_strength_mpa") if not getattr(specimen, key)]
        return [f"The bond outlasts the yield load. To count on hardening, give {' and '.join(lacking)}."]
    if limit.fractile(0.05) < bond.high and (count := reinforcement.ruptures):
        stress = limit.median_n / (specimen.laps * specimen.area)
        given = specimen.tensile_strength_mpa
        stated = f", not the stated {given:g}" if given and abs(given - stress) > 1 else ""
        notes.append(
            f"The reinforcement's strength is that of {count} observed rupture{'s' * (count > 1)}: "
            f"{stress:.0f} MPa{stated}."
        )
    if limit.fractile(0.05) < bond.high and bond.low < limit.fractile(0.95):
        notes.append("Within the interval, either the bond or the reinforcement may give way first.")
    return notes


def _mismatch_notes(path: Simulation, debonded_mm: Array) -> list[str]:
    """`debonded_mm` are the bond lengths tried that carry nothing."""
    (slips, stresses), notes = path.law.polyline(), []
    # Only an end that has slipped backwards is unloaded by the pull.
    if (backwards := -min(path.initial_slips_mm)) > slips[stresses == stresses.max()].max():
        notes.append(
            f"The mismatch alone slips an end by {backwards:.3g} mm, past the law's peak. That bond is taken to "
            "recover as the load reverses its slip, so the capacity may be too high."
        )
    if len(debonded_mm):
        notes.append(f"A joint of {debonded_mm.min():.3g} mm would debond before any load, so longer is not safer.")
    return notes


def _extrapolation(fitted: FittedLaw | Law, path: Simulation, capacity: Capacity) -> list[str]:
    """Nothing, unless the joint slips further than any test did and the capacity depends on that."""
    slips = np.maximum(path.slip_mm, path.free_end_slip_mm)
    if isinstance(fitted, Law) or slips.max() < (1 + NEGLIGIBLE) * fitted.slip_reached_mm:
        return []
    reach = fitted.slip_reached_mm
    if fitted.tail_shown and fitted.law.polyline()[1][-1] > 0:
        measured = path.specimen.laps * even_peak(fitted.law, path.specimen, reach)
        furthest = max(path.peak.slip_mm, path.free_end_slip_mm[path.load_n.argmax()])
        lasting = f"the friction measured up to a slip of {reach:.3g} mm to last to {furthest:.3g} mm"
        return [f"This capacity extrapolates: it takes {lasting}."] * bool(
            capacity.supported > (1 + NEGLIGIBLE) * measured
        )
    frictional = [
        sample.stresses(np.array([10 * reach]))[:, 0] > 0.01 * fitted.peak_stress_mpa
        for sample in believable_laws(fitted)
    ]
    if fitted.tail_shown and (not frictional or np.concatenate(frictional).mean() < 0.05):
        return []
    return [
        f"This joint can slip further than the {reach:.3g} mm that was measured, so the law is extrapolated. The "
        "capacity leaves out friction or hardening beyond that slip; the interval's upper end allows for them."
    ]


def _caveats(fitted: FittedLaw | Law, specimen: Specimen, tested: list[Specimen]) -> list[str]:
    if isinstance(fitted, Law):
        return ["A law alone carries no uncertainty, so there is no band. Predict from results.json to get one."]
    caveats = [notice.text for notice in fitted.notices if notice.code == "trend"]
    if fitted.status != "good":
        caveats.append("The fit was poor, so do not rely on this prediction.")
    if fitted.undetermined:
        caveats.append(f"The tests did not determine {in_words(fitted.undetermined, fitted.law)}.")
    if isinstance(fitted, Result):
        caveats.append(
            "One test shows no scatter between specimens, so the usual one is assumed. A series measures it."
        )
    if specimen.bond_length_mm > 3 * max(other.bond_length_mm for other in tested):
        caveats.append("The bond length is over three times the longest tested, so the law is extrapolated.")
    if specimen.curvature and not any(other.curvature * specimen.curvature > 0 for other in tested):
        caveats.append("No test had this curvature, so its effect rests on the friction angles, which were not fitted.")
    return caveats + length_caveats(fitted, specimen) + set_up_caveats(fitted, specimen)
