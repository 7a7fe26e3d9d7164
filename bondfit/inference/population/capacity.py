"""The load that a fitted law supports on any joint, and how far from it a real joint may come out."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.bond_cells import bond_cells
from bondfit.inference.joint.steel import STEEL_KEYS
from bondfit.inference.population.design import Lognormal, series_capacity
from bondfit.inference.population.groups import by_length, middle_of, replicates_among
from bondfit.inference.population.length_term import acting, acting_rows, drawn_exponents, length_term_of
from bondfit.inference.population.new_specimen import step_doubt, undrawn_doubt
from bondfit.inference.population.reinforcement import (
    RUPTURE,
    YIELD,
    joint_peak,
    reinforcement_limit,
    same_material,
    same_modulus,
    tests_behind,
)
from bondfit.inference.results.parts import LoadDoubt, SeriesCapacity
from bondfit.inference.results.reach import reaches_the_tail
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.inference.results.spread import Sample
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.families.quadrilinear import QUADRILINEAR
from bondfit.solver.kernel.landmarks import PEAK
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.solver.specimen import HEAT_KEYS, OF_THE_SETUP, SPECIMEN_KEYS, Specimen
from bondfit.support.arrays import Array

# A capacity that rests on unmeasured slips by less than this share is not called an extrapolation.
NEGLIGIBLE = 0.02
DEBONDING, AFTER_YIELD, ANCHOR_FAILURE = "debonding", "debonding after yield", "anchor failure"
_CELLS, _MOST_LAWS = 24, 200
_MOST_DESIGNED = 12  # kinds of specimen
_TOLERANCE = 5e-4
_SOLVED_TO = 0.003  # of a peak, at that tolerance
# A stress that was still rising where the records end may go on rising to this multiple of that slip.
_HARDENS_TO = 1.3
_CUT_AT = 1.01  # times the slip reached, where a law that is cut off there has fallen to zero
_END_KEYS = (*HEAT_KEYS, "mismatch_strain", "substrate_loading", "free_end_anchor")


class Capacity(NamedTuple):
    """Of all laps together, N."""

    supported: float
    """By the slips that the records reached."""
    low: float
    high: float
    extrapolated: float
    """By the law as fitted, followed to any slip."""

    def limited_to(self, reinforcement: Lognormal) -> "Capacity":
        limits = (reinforcement.fractile(share) for share in (0.5, 0.05, 0.95, 0.5))
        return Capacity(*map(min, self, limits))


def supported_slip(fitted: FittedLaw | Law) -> float:
    return np.inf if isinstance(fitted, Law) or fitted.tail_shown else fitted.slip_reached_mm


def believable_laws(fitted: FittedLaw | Law, *, mean: bool = False) -> list[Sample]:
    """Each with a length term. For a series, of one more specimen, or else of the `mean`. None for a bare law."""
    if isinstance(fitted, Law) or not (term := length_term_of(fitted)):
        return []
    new = [] if mean else [draws.sample() for draws in fitted.spread.new_specimens]
    samples, random = new or fitted.spread.samples(fitted.law), np.random.default_rng(1)
    step = sum(len(sample.values) for sample in samples) // _MOST_LAWS | 1
    return [
        few._replace(exponents=drawn_exponents(term, random.standard_normal(len(few.values))))
        if few.exponents is None
        else few
        for few in (sample.thinned(step) for sample in samples)
        if len(few.values)
    ]


def believable_joints(
    fitted: FittedLaw | Law, samples: Sequence[Sample], specimen: Specimen
) -> Iterator[tuple[Sample, Array, Array]]:
    """Each sample with a fresh bond map for each of its laws, and the cells' edges as shares of the length."""
    masonry, random = None if isinstance(fitted, Law) else fitted.masonry, np.random.default_rng(0)
    cells = bond_cells(specimen.one_joint(), _CELLS)
    for sample in samples:
        weights = random.standard_normal((len(sample.values), _CELLS)) * sample.log_spreads[:, None]
        pattern = 1 - cells.mortar * (1 - masonry.mortar_share) if masonry else 1.0
        yield sample, cells.factors(weights, pattern), cells.edges / cells.edges[-1]


def joint_rows(fitted: FittedLaw, specimen: Specimen, sample: Sample, *, as_recorded: bool = False) -> Array:
    """For the kernel: the joint as it acts with each of the `believable_laws`, and with that law's anchor."""
    term = length_term_of(fitted)
    assert term
    assert sample.exponents is not None
    joint = batch.joint_row(specimen, as_recorded=as_recorded, anchor=fitted.anchor)
    joints = acting_rows(joint, term.reference_mm, sample.exponents)
    return (
        batch.with_anchors(joints, sample.anchors)
        if specimen.free_end_anchor and sample.anchors is not None
        else joints
    )


def even_peak(law: Law, specimen: Specimen, within: float = math.inf) -> float:
    """Of one even joint, counting the bond only up to the slip `within`. Zero if it debonds before loading."""
    own = Sample(family_named(law.family), values_of(law)[None], np.zeros(1))
    joint = batch.joint_row(specimen, anchor=law.anchor)
    if specimen.special_ends:
        own = _cut(own, within, fine=True)
        return float(batch.key_points(own.family, own.values, joint, fine=True)[0, PEAK, 2])
    _, slip, load = batch.key_points(own.family, own.values, joint, fine=True)[0, PEAK]
    if slip > within:
        load = batch.uneven_records(own.family, own.values, joint, np.ones(1), within=within, fine=True).peaks_within[0]
    return float(load)


def supported_load(fitted: FittedLaw | Law, specimen: Specimen) -> float:
    """That of `bond_capacity`, without the cost of its interval."""
    law = fitted if isinstance(fitted, Law) else fitted.law
    load = even_peak(law, acting(specimen, length_term_of(fitted)), supported_slip(fitted))
    return specimen.laps * max(load, _proven_load(fitted, specimen))


def bond_capacity(fitted: FittedLaw | Law, specimen: Specimen, *, mean: bool = False) -> Capacity:
    """What the bond and any anchor carry, however strong the reinforcement is.

    The interval is that of one more specimen, even or as uneven as those tested; or else of the `mean` law alone.
    Its lower end counts only the slips reached. Its upper end follows each law beyond them or, where the records end
    before the law's tail, lets the stress stay as it last was.
    """
    law, within = fitted if isinstance(fitted, Law) else fitted.law, supported_slip(fitted)
    joint = acting(specimen, length_term_of(fitted))
    extrapolated = even_peak(law, joint)
    supported = extrapolated if math.isinf(within) else even_peak(law, joint, within)
    if not supported:
        return Capacity(0.0, 0.0, 0.0, specimen.laps * extrapolated)
    lows, highs = [supported], [supported]
    if samples := believable_laws(fitted, mean=mean):
        assert isinstance(fitted, FittedLaw)
        failed = fitted.ended_in_failure and any(_no_stronger(specimen, tested) for tested in fitted.specimens)
        if not failed and not reaches_the_tail(law, within):
            if any(test.limited_by for test in tests_behind(fitted)):
                # The reinforcement hid the law from a slip at which it may still have been rising.
                peaks = [
                    batch.uneven_records(one.family, one.values, joint_rows(fitted, specimen, one), np.ones(1)).peaks
                    for one in samples
                ]
                highs.append(np.quantile(np.concatenate(peaks), 0.95))
            samples = [_held(sample, within, bool(specimen.curvature)) for sample in samples]
        even = [(sample, np.ones(1), np.arange(2.0)) for sample in samples]
        is_uneven = not mean and (fitted.masonry or any(sample.log_spreads.any() for sample in samples))
        for group in [even, list(believable_joints(fitted, samples, specimen))] if is_uneven else [even]:
            reached, whole = np.hstack([_drawn_peaks(fitted, specimen, *one) for one in group])
            lows.append(np.quantile(reached, 0.05))
            highs.append(np.quantile(reached if failed else whole, 0.95))
    # The scatter is a factor on the load, so it adds to the law's own limits in logarithms.
    undrawn = 0.0 if mean else _on_the_load(undrawn_doubt(fitted, specimen), law, joint, within)
    below, above = np.hypot(
        np.log(np.maximum([min(lows), max(highs)], 1e-300) / supported), np.hypot(undrawn, _SOLVED_TO) * bool(samples)
    )
    loads = supported, supported * np.exp(-below), supported * np.exp(above), extrapolated
    proven = _proven_load(fitted, specimen)
    return Capacity(*(specimen.laps * max(float(load), proven * (which != 1)) for which, load in enumerate(loads)))


def _on_the_load(doubt: float, law: Law, specimen: Specimen, within: float) -> Array | float:
    """Downward and upward. A bond that is so much weaker or stronger moves the load less where the steel yields."""
    if not (doubt and specimen.plastic_compliance):
        return doubt
    own, loads = Sample(family_named(law.family), values_of(law)[None], np.zeros(1)), []
    for factor in np.exp([-doubt, 0.0, doubt]).tolist():
        magnified = law_from_values(own.family, own.scaled(factor, factor).values[0])
        loads.append(even_peak(magnified, specimen, factor * within))
    return np.diff(np.log(loads))


def doubt_about(fitted: FittedLaw, specimen: Specimen, bond: Capacity) -> LoadDoubt:
    """The parts of that `bond_capacity`'s interval."""
    of_the_law = bond_capacity(fitted, specimen, mean=True)
    whole, law = (math.log(one.high / one.low) / 2 for one in (bond, of_the_law))
    step = step_doubt(fitted, specimen)
    return LoadDoubt(*map(math.expm1, (min(law, whole), math.sqrt(max(whole**2 - law**2 - step**2, 0.0)), step)))


def _drawn_peaks(fitted: FittedLaw, specimen: Specimen, sample: Sample, factors: Array, edges: Array) -> Array:
    """Two rows: each drawn joint's peak with the bond up to the slip supported, and with all of it.

    The usual joint slips most at its loaded end, so its path is simply stopped there. An anchored one gets that far
    by stretching, long before its anchor is used up, and a pull-pull one may slip most at its free end. For those the
    law is cut off instead.
    """
    joints, within = joint_rows(fitted, specimen, sample), supported_slip(fitted)

    def solved(laws: Sample) -> batch.UnevenRecords:
        return batch.uneven_records(
            laws.family, laws.values, joints, factors, edges=edges, within=within, tolerance=_TOLERANCE
        )

    whole = solved(sample)
    if not specimen.special_ends or math.isinf(within):
        return np.array([whole.peaks_within, whole.peaks])
    return np.array([solved(_cut(sample, within)).peaks, whole.peaks])


def _cut(sample: Sample, reach: float, fine: bool = False) -> Sample:
    """The same laws up to `reach`, with no stress after it."""
    if math.isinf(reach):
        return sample
    slips, stresses = sample.family.polyline(sample.values, fine)
    slips = np.hstack([slips[:, 1:], np.tile([reach, math.inf], (len(slips), 1))])
    last = sample.stresses(np.array([reach]))
    stresses = np.where(slips < reach, np.hstack([stresses[:, 1:], last, last]), last)
    slips = np.minimum(slips, reach)
    slips[:, -2:], stresses[:, -2:] = (reach, _CUT_AT * reach), last * [1, 0]
    return sample._replace(family=MULTILINEAR, values=np.hstack([slips, stresses]))


def _proven_load(fitted: FittedLaw | Law, specimen: Specimen) -> float:
    """What the bond is known to carry, because in all tests of a joint no stronger the reinforcement gave way first."""
    by_length: dict[float, list[float]] = {}
    tests = tests_behind(fitted)
    for test in tests if any(test.limited_by for test in tests) else ():
        tested = test.specimen
        # Heat may have debonded part of a longer joint, so there a test proves only its own length.
        if _is_like(tested, specimen) and (not specimen.mismatch or tested.bond_length_mm == specimen.bond_length_mm):
            load = tested.yield_load if test.limited_by == YIELD and tested.yield_load else joint_peak(test)
            by_length.setdefault(tested.bond_length_mm, []).append(load if test.limited_by else 0.0)
    return (1 + 1e-6) * max(map(min, by_length.values()), default=0.0)  # just above the reinforcement's limit


def _is_like(shorter: Specimen, longer: Specimen) -> bool:
    """But for its length, and the steel that each fit finds."""
    return _no_stronger(shorter, longer, *STEEL_KEYS, "tensile_strength_mpa")


def capacity_of(fitted: FittedLaw | Law, specimen: Specimen) -> Capacity:
    """The lesser of the bond's and the reinforcement's."""
    return bond_capacity(fitted, specimen).limited_to(reinforcement_limit(fitted, specimen).load)


def lowest_failure(series: SeriesResult, specimen: Specimen) -> float:
    """Of like specimens, for all laps: where such reinforcement broke, or a joint no weaker came off."""
    failures = [(one.specimen, joint_peak(one), one.limited_by) for one in series.members]
    failures += [(one.specimen, one.load_n / one.specimen.laps, one.limited_by) for one in series.poor_peaks]
    loads = [
        load * specimen.area / tested.area if limit else load
        for tested, load, limit in failures
        if (same_material(specimen, tested) if limit == RUPTURE else not limit and _is_like(specimen, tested))
    ]
    return specimen.laps * min(loads, default=np.inf)


def _no_stronger(specimen: Specimen, tested: Specimen, *ignored: str) -> bool:
    """Whether it is the tested joint, or a shorter one, or either without its anchor."""
    if specimen.bond_length_mm > tested.bond_length_mm or not same_modulus(specimen, tested):
        return False
    same_strains = math.isclose(specimen.mismatch, tested.mismatch, abs_tol=1e-8)
    same_loading = bool(specimen.substrate_share) == bool(tested.substrate_share)
    if not (same_strains and same_loading) or (specimen.free_end_anchor and not tested.free_end_anchor):
        return False
    differences = {key for key in SPECIMEN_KEYS if getattr(specimen, key) != getattr(tested, key)}
    return differences <= {"bond_length_mm", "modulus_mpa", *OF_THE_SETUP, *_END_KEYS, *ignored}


def _held(sample: Sample, reach: float, curved: bool) -> Sample:
    """The same laws up to `reach`, whose stress does not fall after it."""
    if curved and sample.family.is_quadrilinear:
        slips, stresses = sample.family.polyline(sample.values, False)
        ends = np.clip(reach, slips[:, 2], slips[:, 3])
        last = np.where(reach > slips[:, 2], sample.stresses(np.array([reach]))[:, 0], stresses[:, 1])
        return sample._replace(family=QUADRILINEAR, values=np.column_stack([stresses[:, 1], slips[:, 1:3], ends, last]))
    slips = reach * np.append(np.linspace(0.0, 1.0, 25)[1:] ** 2.5, _HARDENS_TO)
    stresses = sample.stresses(slips)
    rise = np.maximum(stresses[:, -2] - stresses[:, -3], 0.0) * (slips[-1] - slips[-2]) / (slips[-2] - slips[-3])
    # The rise is taken to fade on the way.
    stresses[:, -1] = np.maximum(stresses[:, -1], stresses[:, -2] + 0.5 * rise)
    return sample._replace(family=MULTILINEAR, values=np.hstack([np.tile(slips, (len(stresses), 1)), stresses]))


def capacities_of(series: SeriesResult) -> tuple[SeriesCapacity, ...]:
    """For each of the `designed_specimens`."""
    return tuple(design_capacity(series, one, bond_capacity(series, one)) for one in designed_specimens(series))


def designed_specimens(series: SeriesResult) -> list[Specimen]:
    """Each kind tested or, of very many, the middle one of each group. Results of version 3 hold them all."""
    kinds = list(dict.fromkeys(series.specimens))
    if len(kinds) <= max(_MOST_DESIGNED, len(series.capacities)):
        return kinds
    return [middle_of(kinds, alike) for group in by_length(kinds) for alike in replicates_among(kinds, group)]


def design_capacity(series: SeriesResult, specimen: Specimen, bond: Capacity) -> SeriesCapacity:
    """Leaving out the tests that broke leaves out strong ones, which errs on the safe side.

    An anchor scatters otherwise than bond does, so only the tests that were anchored alike count. No outlier raises
    a value above what the other tests give.
    """
    alike = [member for member in series.members if member.specimen.free_end_anchor == specimen.free_end_anchor]
    ratios = [member.peak_ratio for member in alike if member.shows_its_capacity]
    drop = math.log(bond.supported / bond.low)
    limits = reinforcement_limit(series, specimen).load, lowest_failure(series, specimen)
    found = series_capacity(specimen.bond_length_mm, specimen.radius_mm, bond.supported, ratios, drop, *limits)
    if not (without := series.without_outliers) or not (theirs := bond_capacity(without, specimen)).supported:
        return found
    other = design_capacity(without, specimen, theirs)
    pairs = (found.characteristic_n, other.characteristic_n), (found.design_n, other.design_n)
    characteristic, design = (own and min(own, without_them or own) for own, without_them in pairs)
    return dataclasses.replace(found, characteristic_n=characteristic, design_n=design)
