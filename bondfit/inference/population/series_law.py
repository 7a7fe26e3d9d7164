"""The mean law of a series of tests, with its scatter, its verdict and its capacities."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.resemblance import laws_at, like_a_law
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population.agreement import Readings, trend_with_length
from bondfit.inference.population.capacity import capacities_of, even_peak
from bondfit.inference.population.groups import replicates_among
from bondfit.inference.population.length_term import is_unusual, with_length_term
from bondfit.inference.population.mean_law import chances_of_all, family_of_all, mean_law, pool
from bondfit.inference.population.scatter import (
    COMPARED,
    compared_logs,
    new_anchors,
    pooled_masonry,
    readings_of,
    scatter_of,
)
from bondfit.inference.population.specimens import common_specimens, on_setup
from bondfit.inference.posterior.posterior import SETUP
from bondfit.inference.results.notices import coded
from bondfit.inference.results.parts import Check
from bondfit.inference.results.records import PEAK_RATIO, Member, PoorPeak, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Sample, stored
from bondfit.inference.single.check import forward_check
from bondfit.inference.single.diagnosis import curve_findings
from bondfit.inference.single.doubt import setup_notices, setup_of
from bondfit.inference.single.families import family_warnings, ranking_of
from bondfit.inference.single.fitting import FittedTest
from bondfit.inference.single.law_summary import ReportedLaw, summarise_law
from bondfit.inference.single.verdict import IMPLAUSIBLE, Verdict
from bondfit.solver.law import law_from_values
from bondfit.solver.specimen import Specimen

_LARGEST_SCATTER = 0.3  # of the peak loads, in logarithms
_NEAR_THE_PEAK = 0.85
# A record is still rising if it gained this share of its load over the last tenth of its slip.
_STILL_RISING = 0.04


def series_of(
    name: str,
    tests: Sequence[FittedTest],
    settings: FitSettings,
    poor_peaks: tuple[PoorPeak, ...] = (),
    *,
    designs: bool = True,
) -> tuple[SeriesResult, dict[str, Readings]]:
    """The result for exactly these tests, and the logarithms of what is compared among them."""
    found, family = pool(tests, settings), family_of_all(tests, settings)
    reported, fits = mean_law(found, family, tests, settings), [test.fit for test in tests]
    law, first, setups = reported.law, fits[0].objective.test, reported.rows[:, SETUP]
    is_open = [bool(first.priors.stiffness_per_length), bool(first.priors.stretch_mm or settings.fit_compliance)]
    setup = np.median(setups, axis=0).round(6) * is_open
    as_fitted = [on_setup(fit.test, fit.objective.test, setup) for fit in fits]
    given = [test.given for test in tests]
    specimens = common_specimens(as_fitted, given)
    members = tuple(
        _member(one, specimen, forward_check(law, test), reported)
        for one, test, specimen in zip(tests, as_fitted, specimens, strict=True)
    )
    reach = max(fit.reach for fit in fits)
    term, with_term = with_length_term(members, lambda specimen: even_peak(law, specimen, reach))
    # A term far beyond those of its kind is more likely a hook or a fault of the set-up, so it excuses no trend.
    logs = compared_logs(tests, members if is_unusual(term, specimens[0]) else with_term)
    members = with_term
    findings = [
        (member.file, finding)
        for member, test, stated in zip(members, as_fitted, given, strict=True)
        for finding in curve_findings(law, test, stated, True, False)
    ]
    warnings = [f"{file}: {finding.text}" for file, finding in findings]
    if len({round(math.log(specimen.stiffness / specimen.perimeter), 2) for specimen in specimens}) > 1:
        warnings.append(f"The sections differ; the effective length is that of {members[0].file}.")
    peaks = {specimen: specimen.laps * even_peak(law, specimen) for specimen in dict.fromkeys(specimens)}
    debonded = [member for member in members if member.shows_its_capacity]
    use = "design capacities rest on the others" if len(debonded) > 1 else "no design capacities are given"
    if bounds := [member.file for member in members if member.limited_by]:
        warnings.insert(
            0,
            f"The reinforcement or the load cell, not the bond, ended {', '.join(bounds)}. Such a load is a lower "
            f"bound on the bond's, so it informs the law but not the scatter of peak loads, and {use}.",
        )
    if stopped := [
        member.file for member in debonded if member.check.load_n.max() < _NEAR_THE_PEAK * peaks[member.specimen]
    ]:
        warnings.insert(0, f"No design capacities are given, since {', '.join(stopped)} ended before the law's peak.")
    elif rising := [member.file for member in members if not (member.peaked or member.limited_by)]:
        warnings.insert(0, f"The load was still rising at the end of {', '.join(rising)}, so {use}.")
    implausible = any(finding.disqualifies for _, finding in findings)
    verdict = Verdict(False, f"{IMPLAUSIBLE}.") if implausible else _verdict(tests, members, logs)
    found_setup, chances = setup_of(first, setup, setups), chances_of_all(tests)
    notices = [
        *setup_notices(found_setup, first, specimens[0], settings.fit_compliance),
        *coded("series", warnings),
        *coded("family", family_warnings(family, chances, settings)),
        *{one.code: one for test in tests for one in test.result.notices if one.code == "uncalibrated"}.values(),
    ]
    fitted = summarise_law(
        reported,
        fits,
        as_fitted,
        verdict=verdict,
        notices=notices,
        setup=found_setup,
        ranking=ranking_of(family, chances, sorted(fits, key=lambda fit: fit.misfit), settings),
        model=tests[0].result.model,
        estimate=tests[0].result.estimate,
        settings=settings,
    )
    moves = found.new_specimens(reported.rows)[:, SIZES] - reported.rows[:, SIZES]
    new = reported.laws.resized(moves)._replace(anchors=new_anchors(reported.laws.anchors, tests))
    spread = dataclasses.replace(fitted.spread, new_specimens=stored([new]))
    series = SeriesResult(
        **vars(dataclasses.replace(fitted, spread=spread, masonry=pooled_masonry(law, fitted.intervals, tests))),
        name=name,
        members=members,
        scatter={key: scatter for key, one in readings_of(tests, members).items() if (scatter := scatter_of(one))},
        capacities=(),
        poor_peaks=poor_peaks,
        length_term=term,
    )
    capacities = capacities_of(series) if designs and verdict.good and not stopped and len(debonded) > 1 else ()
    return dataclasses.replace(series, capacities=capacities), logs


def _member(test: FittedTest, specimen: Specimen, check: Check, series: ReportedLaw) -> Member:
    """Its own law is in the series' family, with the peak stress and the energy of its own result."""
    result, own, space = test.result, test.result.law, series.space
    if own.family != space.family.name:
        law = Sample(test.fit.family, test.fit.values[None], np.zeros(1))
        alike = laws_at(space, like_a_law(space, law, test.fit.shown_mm)[None])
        own = law_from_values(space.family, alike.resized(law.sizes() - alike.sizes()).values[0], own.anchor)
    intervals = {key: result.intervals[key] for key in (PEAK_STRESS, ENERGY) if key in result.intervals}
    left_out = result.record.left_out_mm if result.record else ()
    return Member(
        result.file,
        specimen,
        check,
        own,
        result.limited_by,
        intervals,
        left_out,
        not _never_peaked(test.fit.objective.test),
        result.columns,
    )


def _never_peaked(test: Observation) -> bool:
    earlier = np.interp(0.9 * test.span, test.curve.displacement_mm, np.maximum.accumulate(test.curve.load_n))
    return bool(not test.failed and test.curve.load_n[-1] > max(earlier / (1 - _STILL_RISING), 0.97 * test.peak))


def length_trend(logs: dict[str, Readings], members: Sequence[Member]) -> str | None:
    """The verdict on a series whose bond lengths disagree."""
    lengths = [member.specimen.bond_length_mm for member in members]
    for key, label in COMPARED.items():
        if ratio := trend_with_length(logs[key], lengths):
            return (
                f"The bond lengths disagree with one law: beside it, the {label} at {max(lengths):g} mm is {ratio:.0%} "
                f"of that at {min(lengths):g} mm. {_likely_cause(members, ratio)}"
            )
    return None


def _likely_cause(members: Sequence[Member], ratio: float) -> str:
    specimens = [member.specimen for member in members]
    if (
        len(
            replicates_among(
                [dataclasses.replace(one, free_end_anchor=None) for one in specimens], range(len(specimens))
            )
        )
        > 1
    ):
        return "The sections or the set-ups differ too, and may not share a law. Make a series of each."
    hook = "An end anchorage or a hook adds a load at any length: give free_end_anchor. Otherwise check"
    is_hooked = ratio < 1 and not any(one.free_end_anchor for one in specimens)
    return f"{hook if is_hooked else 'Check'} the set-up's stretch and the failure modes."


def _verdict(tests: Sequence[FittedTest], members: Sequence[Member], logs: dict[str, Readings]) -> Verdict:
    count, peaks = len(members), logs[PEAK_RATIO].values[logs[PEAK_RATIO].known]
    scatter = float(peaks.std(ddof=1)) if len(peaks) > 1 else 0.0
    if message := length_trend(logs, members):
        return Verdict(False, message)
    unfit = [test.result.file for test in tests if test.result.status != "good"]
    if 3 * len(unfit) > count:
        return Verdict(
            False,
            f"No law reproduces {', '.join(unfit)}. Check that they belong together.",
        )
    # About the law itself, so that one which misses all the peaks alike cannot pass.
    if (missed := math.sqrt(scatter**2 + peaks.mean() ** 2) if len(peaks) else 0.0) > _LARGEST_SCATTER:
        return Verdict(
            False,
            f"The {count} peak loads scatter by {missed:.0%} about one law. Check that they belong together.",
        )
    about = f", about which their peak loads scatter by {scatter:.1%}" * (len(peaks) > 1)
    return Verdict(True, f"The {count} tests share one mean law{about}.")
