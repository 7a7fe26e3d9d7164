"""Campaigns compared before any test is made, by simulating each and fitting it as a real one would be."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from bondfit.datasets.curve import Curve
from bondfit.datasets.reading.campaign import Entry
from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS, Z_90, Sample
from bondfit.inference.campaign import fit_entries
from bondfit.inference.results.records import CampaignResult, Result, SeriesResult
from bondfit.inference.settings import FitSettings
from bondfit.inference.study.readings import USUAL, USUAL_WEIGHT
from bondfit.solver.bond_map import BondMap
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError

# An ordinary laboratory: the scatter of stress and slip, the unevenness, and the noise of load, slip and strain.
_SCATTER, _UNEVENNESS, _NOISE, _SLIP_NOISE_MM, _STRAIN_NOISE = np.array([0.10, 0.06]), 0.12, 0.003, 0.001, 0.005
_SHORT, _MIDDLE, _LONG = 0.5, 1.2, 2.5  # in effective lengths
_GAUGES = np.array([0.04, 0.15, 0.3, 0.5, 0.8, 1.3])  # likewise, from the loaded end
_MOST_SIMULATED, _FITS_PER_DESIGN, _POINTS = 12, 12, 120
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


class Planned(NamedTuple):
    designs: tuple[Design, ...]
    """In order of the work that they take."""
    recommended: Design
    warnings: tuple[str, ...]


def compare_designs(law: Law, specimen: Specimen, count: int) -> Planned:
    if isinstance(count, bool) or not isinstance(count, int) or not 2 <= count <= 1000:
        raise BondfitError(f"A series takes a whole number of specimens from 2 to 1,000, not {count!r}.")
    effective, warnings = simulate(law, specimen).effective_length_mm, []
    limit, longest = specimen.yield_load or specimen.rupture_load or math.inf, _LONG * effective
    # The mean specimen must stay clear of yield and rupture by twice the scatter.
    while simulate(law, dataclasses.replace(specimen, bond_length_mm=longest)).peak.load_n > 0.8 * limit:
        longest, warnings = (
            0.9 * longest,
            ["The joints are kept short enough for the bond to fail before the reinforcement."],
        )
    scale = longest / _LONG
    short, middle, long = (float(f"{share * scale:.2g}") for share in (_SHORT, _MIDDLE, _LONG))
    halves, thirds = (tuple(map(len, np.array_split(range(count), parts)))[::-1] for parts in (2, 3))
    gauges = tuple(float(f"{position:.2g}") for position in _GAUGES * scale)
    designs = [
        Design("one length", (long,), (count,)),
        Design("short and long", (short, long), halves),
        *[Design("three lengths", (short, middle, long), thirds)] * (count > 2),
        Design("short and long, with the free end", (short, long), halves, free_end=True),
        Design("short and long, with strain gauges", (short, long), halves, gauge_positions_mm=gauges),
    ]
    found = [_tried(design, law, specimen) for design in designs]
    best = found[0]
    for design in found[1:]:
        best = design if _doubt(design) < _WORTH_MORE_WORK * _doubt(best) else best
    return Planned(tuple(found), best, tuple(warnings))


def _doubt(design: Design) -> float:
    return math.hypot(*(design.half_widths.get(key, 1.0) for key in (PEAK_STRESS, ENERGY)))


def _tried(design: Design, law: Law, specimen: Specimen) -> Design:
    """The median of a few simulated campaigns. Beyond twelve specimens, only the scatter's part shrinks further."""
    count, lengths = sum(design.replicates), np.repeat(design.bond_lengths_mm, design.replicates)
    lengths = lengths[np.linspace(0, count - 1, min(count, _MOST_SIMULATED)).round().astype(int)]
    campaigns = [
        _fitted(design, law, specimen, lengths, np.random.default_rng(seed))
        for seed in range(max(round(_FITS_PER_DESIGN / len(lengths)), 1))
    ]
    series = [one.series[0] for one in campaigns if isinstance(one.series[0], SeriesResult)]
    widths, losses = {}, {}
    for key, scatter in ((PEAK_STRESS, _SCATTER[0]), (ENERGY, math.hypot(*_SCATTER))):
        if 2 * len(known := [one for one in series if key not in one.undetermined]) <= len(series):
            continue
        half = np.median([np.diff(one.intervals[key])[0] / 2 / getattr(one, key) for one in known])
        spared = (Z_90 * scatter) ** 2 * (1 / len(lengths) - 1 / count)
        widths[key] = math.sqrt(max(half**2 - spared, half**2 * len(lengths) / count))
        freedom = 2 * count - 1 - len(design.replicates) + USUAL_WEIGHT
        deviation = _between_replicates(campaigns, key) * math.sqrt(2 / count)
        losses[key] = -math.expm1(-deviation * (stdtrit(freedom, 0.9875) + stdtrit(freedom, 0.9)))
    return dataclasses.replace(design, half_widths=widths, detectable_losses=losses)


def _between_replicates(campaigns: Sequence[CampaignResult], key: str) -> float:
    """The deviation of the logarithm of the tests' own values, within each bond length."""
    groups: dict[float, list[float]] = {}
    for result in (one for campaign in campaigns for one in campaign.results if isinstance(one, Result)):
        if key not in result.undetermined:
            groups.setdefault(result.specimen.bond_length_mm, []).append(math.log(getattr(result, key)))
    squares = sum(len(logs) * np.var(logs) for logs in groups.values()) + USUAL_WEIGHT * USUAL[key] ** 2
    return math.sqrt(squares / (sum(len(logs) - 1 for logs in groups.values()) + USUAL_WEIGHT))


def _fitted(
    design: Design, law: Law, specimen: Specimen, lengths: np.ndarray, random: np.random.Generator
) -> CampaignResult:
    """The specimens scatter by exactly the usual amount, so that few campaigns give a steady answer."""
    even = ndtri((np.arange(len(lengths)) + 0.5) / len(lengths))
    factors = np.exp(_SCATTER * np.column_stack([random.permutation(even) for _ in _SCATTER]) / even.std(ddof=1))
    mean, entries = Sample(family_named(law.family), values_of(law)[None], np.zeros(1)), []
    for number, (length, own) in enumerate(zip(lengths.tolist(), factors, strict=True)):
        joint = dataclasses.replace(specimen, bond_length_mm=length)
        gauges = design.gauge_positions_mm * (length == design.bond_lengths_mm[-1])
        curve = _record(
            law_from_values(mean.family, mean.scaled(*own).values[0]), joint, design.free_end, gauges, random
        )
        entries.append(Entry(str(number), curve, joint, "planned", strains="fit" if gauges else None))
    return fit_entries(entries, FitSettings())


def _record(
    law: Law, specimen: Specimen, free_end: bool, gauges: Sequence[float], random: np.random.Generator
) -> Curve:
    """Up to the snap-back or, without one, to the end of the path."""
    length = specimen.bond_length_mm
    bond = BondMap.random(specimen, _UNEVENNESS, min(25.0, length / 4), seed=int(random.integers(10**6)))
    path = simulate(law, specimen, bond_map=bond)
    recorded = specimen.sides * path.slip_mm + specimen.compliance * path.load_n
    end = path.snapback.slip_mm if path.snapback else min(recorded.max(), 2 * law.extent + path.peak.slip_mm)
    slips, loads = path.record(np.linspace(0.0, 0.999 * specimen.sides * end, _POINTS))
    free, strains = np.interp(slips, np.maximum.accumulate(recorded), path.free_end_slip_mm), None
    if gauges:
        # Between nodes of the path the free end's slip grows geometrically.
        states = np.exp(
            np.interp(slips[1:], np.maximum.accumulate(recorded)[1:], np.log(path.free_end_slip_mm[1:] + 1e-300))
        )
        profiles = [path.profile(free_end_slip_mm=state) for state in states.tolist()]
        along = np.array(
            [np.interp(length - np.array(gauges), one.distance_mm, one.reinforcement_stress_mpa) for one in profiles]
        )
        at_the_end = np.array([[one.reinforcement_stress_mpa[-1]] for one in profiles])
        strains = (
            np.vstack([0 * along[:1], along / at_the_end])
            * loads[:, None]
            / (specimen.laps * specimen.area * specimen.modulus_mpa)
        )
        strains += _STRAIN_NOISE * strains.max() * random.standard_normal(strains.shape)
    noise = random.standard_normal((3, _POINTS)) * [[_SLIP_NOISE_MM], [_NOISE * loads.max()], [_SLIP_NOISE_MM]]
    return Curve(
        slips + noise[0], loads + noise[1], free + noise[2] if free_end else None,
        strains=strains, strain_positions_mm=np.array(gauges) if gauges else None,
    )  # fmt: skip
