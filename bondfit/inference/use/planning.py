"""Campaigns compared before any test is made, by simulating each and fitting it as a real one would be."""

import collections
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, stdtrit

from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.simulator.planned import planned_curves
from bondfit.inference.campaign import fit_entry, fit_opened
from bondfit.inference.inputs import Campaign
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population.capacity import even_peak
from bondfit.inference.population.comparison import FALSE_ALARM
from bondfit.inference.population.readings import USUAL, USUAL_WEIGHT
from bondfit.inference.results.records import CampaignResult, Result, SeriesResult
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, PEAK_STRESS, Z_90
from bondfit.inference.single.diagnosis import RUPTURE_STRAIN, likely_yield_load
from bondfit.inference.single.fitting import FittedTest
from bondfit.solver.checks import finite_number
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError

USUAL_SCATTER, _OF_SLIPS = 0.10, 0.6  # of the stress between specimens, and that of the slips over it
_SHORT, _MIDDLE, _LONG = 0.5, 1.2, 2.5  # in effective lengths
_GAUGES = np.array([0.04, 0.15, 0.3, 0.5, 0.8, 1.3])  # likewise, from the loaded end
_MOST_SIMULATED, _TESTS_PER_DESIGN = 9, 18
_MOST_BY_THE_ANCHOR = 0.9  # of the load allowed; beyond it, no bond worth testing is left
_WORTH_MORE_WORK = 0.85  # a design that is more trouble must narrow the intervals to this share


@dataclass(frozen=True)
class Design:
    """One campaign. Its figures are shares of the true value."""

    name: str
    bond_lengths_mm: tuple[float, ...]
    replicates: tuple[int, ...]
    free_end: bool = False
    """Whether that slip is measured too."""
    gauge_positions_mm: tuple[float, ...] = ()
    """On each of the longest joints, from the loaded end."""
    half_widths: dict[str, float] = dataclasses.field(default_factory=dict)
    """Of the series law's 90 % intervals. What it would not determine is missing."""
    detectable_losses: dict[str, float] = dataclasses.field(default_factory=dict)
    """That a study of two such series would find nine times in ten."""
    anchored: bool = False
    plain_twins: tuple[int, ...] = ()
    """How many of each length's replicates go without the anchor."""

    def joints(self, specimen: Specimen) -> list[Specimen]:
        """One for each test, by length, and the plain twins first."""
        twins = self.plain_twins or (0,) * len(self.replicates)
        return [
            dataclasses.replace(specimen, bond_length_mm=length, free_end_anchor=self.anchored and number >= plain)
            for length, count, plain in zip(self.bond_lengths_mm, self.replicates, twins, strict=True)
            for number in range(count)
        ]


class Planned(NamedTuple):
    designs: tuple[Design, ...]
    """In order of the work that they take."""
    recommended: Design
    warnings: tuple[str, ...]


def compare_designs(law: Law, specimen: Specimen, count: int, scatter: float = USUAL_SCATTER) -> Planned:
    if isinstance(count, bool) or not isinstance(count, int) or not 2 <= count <= 1000:
        raise BondfitError(f"A series takes a whole number of specimens from 2 to 1,000, not {count!r}.")
    if not 0.01 <= finite_number("scatter", scatter) <= 0.5:
        raise BondfitError(f"The scatter is a fraction from 0.01 to 0.5, such as 0.15 for 15 %, not {scatter:g}.")
    if specimen.free_end_anchor and not law.anchor:
        raise BondfitError(
            "To plan tests with an anchor, the expected law needs one too. Give --law with an anchor's slip_mm and "
            "force_n, or leave out free_end_anchor."
        )
    effective = simulate(law, specimen).effective_length_mm
    longest, warnings = _longest(law, specimen, effective, scatter)
    designs = _designs(specimen, count, effective, longest)
    if specimen.special_ends:
        warnings.append(
            f"bondfit cannot plan strain gauges with {' and '.join(specimen.special_ends)}, so no such campaign is "
            "compared."
        )
    size = min(count, _MOST_SIMULATED)
    batches = [_Batch(law, specimen, size, scatter, seed) for seed in range(round(_TESTS_PER_DESIGN / max(size, 4)))]
    found = [_tried(design, batches, scatter) for design in designs]
    best = found[0]
    for design in found[1:]:
        best = design if _doubt(design) < _WORTH_MORE_WORK * _doubt(best) else best
    return Planned(tuple(found), best, tuple(warnings))


def _longest(law: Law, specimen: Specimen, effective: float, scatter: float) -> tuple[float, list[str]]:
    """The longest joint worth testing, and why it is no longer."""
    stated = specimen.yield_load or specimen.rupture_load
    limit = stated or min(likely_yield_load(specimen), RUPTURE_STRAIN * specimen.modulus_mpa * specimen.area)
    # The mean specimen must stay clear of yield and rupture by twice the scatter.
    allowed, strength, warnings = limit / (1 + 2 * scatter), f"{limit / specimen.area:.0f} MPa", []
    if specimen.free_end_anchor and law.anchor and law.anchor.capacity_n > _MOST_BY_THE_ANCHOR * allowed:
        specimen = dataclasses.replace(specimen, free_end_anchor=None)
        warnings.append(
            f"The anchor is so strong that the reinforcement may give way first, at {strength}. The tests would then "
            "give only a lower bound on its capacity, which these figures do not allow for."
        )
    longest = _LONG * effective
    while even_peak(law, dataclasses.replace(specimen, bond_length_mm=longest)) > allowed:
        longest *= 0.9
    if longest < _LONG * effective:
        warnings.append(
            f"The joints are kept short enough for the bond to fail before the reinforcement does, at {strength}."
        )
    if warnings and not stated:
        warnings.append("That strength is assumed. Give yield_mpa or tensile_strength_mpa.")
    simulate(law, dataclasses.replace(specimen, bond_length_mm=longest))  # refuses a joint that debonds unloaded
    return longest, warnings


def _designs(specimen: Specimen, count: int, effective: float, longest: float) -> list[Design]:
    """In order of the work that they take."""
    lengths = min(_SHORT * effective, longest / 2), min(_MIDDLE * effective, 0.75 * longest), longest
    short, middle, long = (float(f"{length:.2g}") for length in lengths)
    halves, thirds = (tuple(map(len, np.array_split(range(count), parts)))[::-1] for parts in (2, 3))
    designs = [Design("one length", (long,), (count,)), Design("short and long", (short, long), halves)]
    if specimen.free_end_anchor:
        designs.append(Design("one length, with plain twins", (long,), (count,), plain_twins=(count // 2,)))
        if count > 3:
            twins = tuple(half // 2 for half in halves)
            designs.append(Design("short and long, with plain twins", (short, long), halves, plain_twins=twins))
    elif count > 2:
        designs.append(Design("three lengths", (short, middle, long), thirds))
    designs.append(Design("short and long, with the free end", (short, long), halves, free_end=True))
    if not specimen.special_ends:
        gauges = tuple(float(f"{position:.2g}") for position in _GAUGES * min(effective, longest / 1.5))
        designs.append(Design("short and long, with strain gauges", (short, long), halves, gauge_positions_mm=gauges))
    return [dataclasses.replace(design, anchored=bool(specimen.free_end_anchor)) for design in designs]


def _doubt(design: Design) -> float:
    wanted = [PEAK_STRESS, ENERGY, ANCHOR_CAPACITY] if design.anchored else [PEAK_STRESS, ENERGY]
    return math.hypot(*(design.half_widths.get(key, 1.0) for key in wanted))


class _Batch:
    """The specimens of one simulated campaign. All designs use the same ones, and share the fits of like tests."""

    def __init__(self, law: Law, specimen: Specimen, size: int, scatter: float, seed: int) -> None:
        self.law, self.specimen, self.seed, self.fits = law, specimen, seed, dict[str, FittedTest]()
        # They scatter by just what half of all campaigns exceed, so that few campaigns give a steady answer.
        normal = np.random.default_rng(seed).standard_normal((size, 2))
        even = np.linalg.qr(normal - normal.mean(axis=0))[0] * math.sqrt(chdtri(size - 1, 0.5)) * [1, size > 2]
        self.factors = np.exp(scatter * even * [1, _OF_SLIPS])

    def fitted(self, design: Design) -> CampaignResult:
        joints, entries = design.joints(self.specimen), []
        for number, place in enumerate(np.linspace(0, len(joints) - 1, len(self.factors)).round().astype(int)):
            joint = joints[place]
            gauges = design.gauge_positions_mm if joint == joints[-1] else ()
            curve = planned_curves(self.law, joint, self.factors, gauges, self.seed)[number]
            curve = curve if design.free_end else dataclasses.replace(curve, free_end_slip_mm=None)
            name = str((number, joint.bond_length_mm, joint.free_end_anchor, design.free_end, gauges))
            entries.append(Entry(name, curve, joint, "planned", strains="fit" if gauges else None))
        return fit_opened(Campaign(entries), FitSettings(), fitter=self._fit)

    def _fit(self, entry: Entry, settings: FitSettings) -> FittedTest:
        if entry.file not in self.fits:
            self.fits[entry.file] = fit_entry(entry, settings)
        return self.fits[entry.file]


def _tried(design: Design, batches: Sequence[_Batch], scatter: float) -> Design:
    """The median of the simulated campaigns. Beyond their size, only the scatter's part shrinks further."""
    count, size, campaigns = (
        sum(design.replicates),
        len(batches[0].factors),
        [batch.fitted(design) for batch in batches],
    )
    series = [one.series[0] for one in campaigns if isinstance(one.series[0], SeriesResult)]
    widths, losses, joints = {}, {}, design.joints(batches[0].specimen)
    for key, own in ((PEAK_STRESS, scatter), (ENERGY, scatter * math.hypot(1, _OF_SLIPS))):
        if (width := _half_width(series, key, own, size, count)) is None:
            continue
        widths[key] = width
        # As a study works out the scatter, and tests a difference against it.
        freedom = 2 * (count - len(set(joints))) + USUAL_WEIGHT
        between = own**2 + _error_variance(campaigns, batches, key)
        assumed = between + USUAL_WEIGHT * (USUAL[key] ** 2 - between) / freedom
        least = math.sqrt(assumed) * stdtrit(freedom, 1 - FALSE_ALARM / 2) + math.sqrt(between) * stdtrit(freedom, 0.9)
        losses[key] = -math.expm1(-least * math.sqrt(2 / count))
    # Anchors are taken to scatter as the bond stress does.
    anchored = sum(bool(joint.free_end_anchor) for joint in joints)
    if anchored and (width := _half_width(series, ANCHOR_CAPACITY, scatter, size * anchored / count, anchored)):
        widths[ANCHOR_CAPACITY] = width
    return dataclasses.replace(design, half_widths=widths, detectable_losses=losses)


def _half_width(series: Sequence[SeriesResult], key: str, scatter: float, size: float, count: int) -> float | None:
    """For `count` tests, from series of `size`. None unless most of them determine the quantity."""
    known = [one for one in series if key in one.intervals and key not in one.undetermined]
    if 2 * len(known) <= len(series):
        return None
    values = [one.anchor.capacity_n if one.anchor and key == ANCHOR_CAPACITY else getattr(one, key) for one in known]
    half = np.median([np.diff(one.intervals[key])[0] / 2 / value for one, value in zip(known, values, strict=True)])
    spared = (Z_90 * scatter) ** 2 * (1 / size - 1 / count)
    return math.sqrt(max(half**2 - spared, (Z_90 * scatter) ** 2 / count))


def _error_variance(campaigns: Sequence[CampaignResult], batches: Sequence[_Batch], key: str) -> float:
    """Of the logarithm of a test's own value over its true one, among like joints."""
    groups = collections.defaultdict(list)
    for campaign, batch in zip(campaigns, batches, strict=True):
        for result, (stress, slip) in zip(campaign.results, batch.factors, strict=True):
            if isinstance(result, Result) and result.status == "good" and key not in result.undetermined:
                true = stress * (batch.law.peak_stress if key == PEAK_STRESS else slip * batch.law.fracture_energy)
                kind = result.specimen.bond_length_mm, result.specimen.free_end_anchor
                groups[kind].append(math.log(getattr(result, key) / true))
    freedom = max(sum(len(logs) - 1 for logs in groups.values()), 1)
    return float(sum(len(logs) * np.var(logs) for logs in groups.values()) / freedom)
