"""The mean law of a series of tests, with its scatter, its verdict and its capacities."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import solver_belief
from bondfit.inference.assess.capacity import bond_capacity
from bondfit.inference.assess.check import Check, forward_check
from bondfit.inference.assess.diagnosis import curve_findings
from bondfit.inference.assess.doubt import setup_notices, setup_of
from bondfit.inference.assess.draws import Drawn, draw_counts, moves_to
from bondfit.inference.assess.law_summary import summarise_law
from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS, Sample, stored
from bondfit.inference.assess.verdict import IMPLAUSIBLE, Verdict, objection
from bondfit.inference.fitting import FittedTest
from bondfit.inference.model.observation import Observation
from bondfit.inference.prediction import capacities_of
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import PEAK_RATIO, Member, PoorPeak, SeriesResult
from bondfit.inference.select.ranking import Rank, shares
from bondfit.inference.series.agreement import Readings, trend_with_length
from bondfit.inference.series.belief import among_its_tests, common_setup, series_belief
from bondfit.inference.series.members import Pooling, poolings
from bondfit.inference.series.scatter import COMPARED, compared_logs, pooled_masonry, readings_of, scatter_of
from bondfit.inference.series.specimens import common_specimens, on_setup
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import in_prose
from bondfit.solver.law import law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_LARGEST_SCATTER = 0.3  # of the peak loads, in logarithms
_NEAR_THE_PEAK = 0.85
# A record is still rising if it gained this share of its load over the last tenth of its slip.
_STILL_RISING = 0.04


def series_of(
    name: str, tests: Sequence[FittedTest], settings: FitSettings, poor_peaks: tuple[PoorPeak, ...] = ()
) -> tuple[SeriesResult, dict[str, Readings]]:
    """The result for exactly these tests, and the logarithms of what is compared among them."""
    found, random = poolings(tests, settings), np.random.default_rng(0)
    best, probabilities = found[0], shares([pooling.population.log_evidence for pooling in found])
    drawn, newcomers = list[Drawn](), list[Sample]()
    for pooling, count in zip(found, draw_counts(probabilities), strict=True):
        if count:
            spreads = np.concatenate([fit.posterior.sample(20, random)[1] for fit in pooling.fits])
            means, others = pooling.population.sample(count, random)
            drawn.append(Drawn(pooling.common, means, random.choice(spreads, count)))
            newcomers.append(drawn[-1]._replace(rows=others).sample())
    samples = [draws.sample() for draws in drawn]
    belief = series_belief(solver_belief(drawn, samples), tests, settings)
    belief = belief if settings.own else among_its_tests(belief, tests, best.family)
    centre = drawn[0]._replace(rows=best.point[None])
    setup = centre.setups()[0] if belief.basis == "solver" else common_setup(tests)
    if belief.shapes:
        centre = centre._replace(rows=(centre.rows + drawn[0].move_to(belief.setups)).clip(0.0, 1.0))
    mean = centre.sample()
    if belief.overrules_solver:
        mean = belief.resized(mean, belief.answer.quantiles(np.array([0.5])) - mean.sizes())
        # A new specimen differs from the mean law as before, and that law is as doubtful as the answer says.
        newcomers = [
            belief.resized(new, moves_to(belief.answer, old)) for new, old in zip(newcomers, samples, strict=True)
        ]
    space = centre.objective.space
    values = (
        space.values(space.coordinates(mean.values))
        if settings.constraints.bounds and not settings.own
        else mean.values
    )
    law = law_from_values(best.family, values[0])

    as_fitted = [on_setup(fit.test, fit.objective.test, setup) for fit in best.fits]
    given = [test.given for test in tests]
    specimens = common_specimens(as_fitted, given)
    members = tuple(
        _member(one, specimen, forward_check(law, test), fit)
        for one, test, specimen, fit in zip(tests, as_fitted, specimens, best.fits, strict=True)
    )
    readings = readings_of(best.fits, members, settings)
    logs = compared_logs(readings, [test.belief for test in tests])
    findings = [
        (member.file, finding)
        for member, test, stated in zip(members, as_fitted, given, strict=True)
        for finding in curve_findings(law, test, stated, True, False)
    ]
    warnings = [f"{file}: {finding.text}" for file, finding in findings]
    if len({round(math.log(specimen.stiffness / specimen.perimeter), 2) for specimen in specimens}) > 1:
        warnings.append(f"The sections differ; the effective length is that of {members[0].file}.")
    peaks = {specimen: bond_capacity(law, specimen).supported for specimen in dict.fromkeys(specimens)}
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
    verdict = Verdict(False, f"{IMPLAUSIBLE}.") if implausible else _verdict(best.fits, members, logs)
    ranking = _ranking(found, probabilities, tests, settings)
    first = best.fits[0].objective.test
    found_setup = setup_of(first, setup, belief.setups)
    notices = [*setup_notices(found_setup, first, specimens[0], settings.fit_compliance), *coded("series", warnings)]
    fitted = summarise_law(
        law, belief, drawn[0], belief.samples(samples, random), best.fits, as_fitted, verdict=verdict, notices=notices,
        setup=found_setup, ranking=ranking, estimate=tests[0].fits.estimate_behind(best.fits[0]), settings=settings,
    )  # fmt: skip
    spread = dataclasses.replace(fitted.spread, new_specimens=stored(newcomers))
    series = SeriesResult(
        **vars(dataclasses.replace(fitted, spread=spread, masonry=pooled_masonry(law, fitted.intervals, tests))),
        name=name,
        members=members,
        scatter={key: scatter for key, quantity in readings.items() if (scatter := scatter_of(quantity))},
        capacities=(),
        poor_peaks=poor_peaks,
    )
    capacities = capacities_of(series) if verdict.good and not stopped and len(debonded) > 1 else ()
    return dataclasses.replace(series, capacities=capacities), logs


def _member(test: FittedTest, specimen: Specimen, check: Check, fit: Candidate) -> Member:
    """Its own law is in the series' family, with the peak stress and the energy of its own result."""
    result, own, family = test.result, test.result.law, fit.family
    if own.family != family.name:
        sample = Sample(family, fit.values[None], np.zeros(1))
        sizes = np.log([result.peak_stress_mpa, result.fracture_energy_n_per_mm])
        own = law_from_values(family, sample.resized(sizes - sample.sizes()).values[0])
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
        not _never_peaked(test.fits.test),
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
            cause = "An end anchorage, such as a hook, adds a load that does not grow with the length. Otherwise check"
            return (
                f"The bond lengths disagree with one law: beside it, the {label} at {max(lengths):g} mm is {ratio:.0%} "
                f"of that at {min(lengths):g} mm. {cause if ratio < 1 else 'Check'} the set-up's stretch and the "
                "failure modes."
            )
    return None


def _verdict(fits: Sequence[Candidate], members: Sequence[Member], logs: dict[str, Readings]) -> Verdict:
    count, peaks = len(members), logs[PEAK_RATIO].values[logs[PEAK_RATIO].known]
    scatter = float(peaks.std(ddof=1)) if len(peaks) > 1 else 0.0
    if message := length_trend(logs, members):
        return Verdict(False, message)
    unfit = [member.file for member, fit in zip(members, fits, strict=True) if objection(fit)]
    if 3 * len(unfit) > count:
        return Verdict(
            False,
            f"No {in_prose(fits[0].family.name)} law reproduces {', '.join(unfit)}. Check that they belong together.",
        )
    # About the law itself, so that one which misses all the peaks alike cannot pass.
    if (missed := math.sqrt(scatter**2 + peaks.mean() ** 2) if len(peaks) else 0.0) > _LARGEST_SCATTER:
        return Verdict(
            False,
            f"The {count} peak loads scatter by {missed:.0%} about one law. Check that they belong together.",
        )
    about = f", about which their peak loads scatter by {scatter:.1%}" * (len(peaks) > 1)
    return Verdict(True, f"The {count} tests share one mean law{about}.")


def _ranking(
    found: Sequence[Pooling], probabilities: Array, tests: Sequence[FittedTest], settings: FitSettings
) -> tuple[Rank, ...]:
    """A family that was not pooled is ranked by its tests' evidence, each taken alone."""
    fits = {family.name: [test.fits.best_of(family) for test in tests] for family in settings.families}
    fits |= {pooling.family.name: pooling.fits for pooling in found}
    summed = {name: sum(fit.log_evidence for fit in alone) for name, alone in fits.items()}
    lead = found[0].population.log_evidence - summed[found[0].family.name]
    evidence = {name: value + lead for name, value in summed.items()} | {
        pooling.family.name: pooling.population.log_evidence for pooling in found
    }
    chances = dict(zip((pooling.family.name for pooling in found), probabilities.tolist(), strict=True))
    ranks = []
    for name in sorted(evidence, key=lambda name: (name != found[0].family.name, -evidence[name])):
        misfit, size = math.sqrt(np.mean([fit.misfit**2 for fit in fits[name]])), fits[name][0].objective.space.size
        shortfall, given_up = 2 * (max(evidence.values()) - evidence[name]), any(fit.given_up for fit in fits[name])
        ranks.append(Rank(name, size, misfit, shortfall, chances.get(name, 0.0), given_up))
    return tuple(ranks) if len(ranks) > 1 else ()
