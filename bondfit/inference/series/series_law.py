"""The mean law of a series of tests, with its scatter, its verdict and its capacities."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.inference.fitting import FittedTest, guarded_algebra
from bondfit.inference.prediction import capacities_of
from bondfit.inference.refine.refinement import Candidate
from bondfit.inference.results.records import PEAK_RATIO, Member, Scatter, SeriesResult
from bondfit.inference.series.agreement import Readings, between_specimens, outliers_among, trend_with_length
from bondfit.inference.series.members import Pooling, poolings, summed_evidence
from bondfit.inference.settings import FitSettings
from bondfit.inference.trust.check import forward_check
from bondfit.inference.trust.conclusion import Drawn, conclude, draw_counts, with_uncertain_stiffness
from bondfit.inference.trust.diagnosis import curve_findings
from bondfit.inference.trust.identifiability import gaps_of
from bondfit.inference.trust.ranking import Rank, shares
from bondfit.inference.trust.spread import ENERGY, LENGTH, PEAK_STRESS, Z_90, named_values, peak_stresses, stored
from bondfit.inference.trust.unevenness import Masonry
from bondfit.inference.trust.verdict import IMPLAUSIBLE, Verdict, objection
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.simulation import simulate

_LARGEST_SCATTER = 0.3  # of the peak loads, in logarithms
_NEAR_THE_PEAK = 0.85
# A poor test that its own law misses by less than this is a curve of some joint, whose load is worth comparing.
_RECOGNISABLE = 0.15
_LABELS = {PEAK_RATIO: "peak load", PEAK_STRESS: "peak stress", ENERGY: "fracture energy"}


def fit_together(
    name: str, tests: Sequence[FittedTest], unusable: Sequence[str], settings: FitSettings
) -> SeriesResult:
    """`unusable` names the series' files that gave no result."""
    good = [one for one in tests if one.result.status == "good"]
    core = good if len(good) > 1 else list(tests)
    with guarded_algebra():
        series, logs = _series(name, core, settings)
        odd = _outliers(series.law, tests, core, logs)
        if odd:
            rest = [one for one in core if id(one) not in odd]
            without = series if len(rest) == len(core) else _series(name, rest, settings)[0]
            members = [one for one in tests if id(one) in odd or any(one is other for other in core)]
            series = series if len(members) == len(core) else _series(name, members, settings)[0]
            series = _beside(series, without, {one.result.file: odd[id(one)] for one in tests if id(one) in odd})
            core = members
    poor = [one.result.file for one in tests if not any(one is other for other in core)]
    notes = [f"{file} could not be used and is left out." for file in unusable]
    notes += [f"{file} is left out, since its own fit is poor." for file in poor]
    if len(poor) > len(core):
        message = f"Only {len(core)} of the {len(tests)} tests have a good fit, so their law may not be the series'."
        series = dataclasses.replace(series, status="poor", message=message, capacities=())
    return dataclasses.replace(series, warnings=(*notes, *series.warnings), left_out=(*unusable, *poor))


def _outliers(
    law: Law, tests: Sequence[FittedTest], core: Sequence[FittedTest], logs: dict[str, Readings]
) -> dict[int, str]:
    """What is odd about each, by its id. Loads are compared among all tests, laws among those that have a good one."""
    compared = [
        one for one in tests
        if one.result.check.nrmse < _RECOGNISABLE and not one.result.message.startswith(IMPLAUSIBLE)
    ]  # fmt: skip
    errors = np.array([forward_check(law, one.accounts.test).peak_error for one in compared])
    loads = Readings(-np.log(np.maximum(1 + errors, 1e-9)), np.zeros(len(errors)))
    found: dict[int, str] = {}
    for key, among, readings in (
        (PEAK_RATIO, compared, loads),
        *((key, core, logs[key]) for key in (ENERGY, PEAK_STRESS)),
    ):
        for place, ratio in outliers_among(readings).items():
            found.setdefault(id(among[place]), f"its {_LABELS[key]} is {ratio:.0%} of what the others suggest")
    return found if sum(id(one) not in found for one in core) > 1 else {}


def _beside(series: SeriesResult, without: SeriesResult, odd: dict[str, str]) -> SeriesResult:
    """The verdict is that of the specimens that belong together."""
    files, it = " and ".join(odd), "it" if len(odd) == 1 else "them"
    notes = [
        f"{file} does not seem to belong: {reason}. Look for a cause before you leave it out."
        for file, reason in odd.items()
    ]
    notes.append(
        f"This result includes {files}. Without {it} the peak stress is {without.peak_stress_mpa:.3g} MPa instead of "
        f"{series.peak_stress_mpa:.3g}, and the fracture energy {without.fracture_energy_n_per_mm:.3g} N/mm instead "
        f"of {series.fracture_energy_n_per_mm:.3g}."
    )
    series = dataclasses.replace(
        series,
        status=without.status,
        message=f"Apart from {files}: {without.message[0].lower()}{without.message[1:]}",
        warnings=(*notes, *series.warnings),
        outliers=tuple(odd),
        without_outliers=dataclasses.replace(without, name=f"{series.name} without outliers"),
    )
    return dataclasses.replace(series, capacities=capacities_of(series) if without.capacities else ())


def _series(name: str, tests: Sequence[FittedTest], settings: FitSettings) -> tuple[SeriesResult, dict[str, Readings]]:
    """And the logarithms of each member's peak ratio, peak stress and fracture energy."""
    found, random = poolings(tests, settings), np.random.default_rng(0)
    best, probabilities = found[0], shares([one.population.log_evidence for one in found])
    law = law_from_values(best.family, best.fits[0].objective.values(best.point[None])[0])
    drawn, newcomers = [], []
    for pooling, count in zip(found, draw_counts(probabilities), strict=True):
        if count:
            objective, spreads = (
                pooling.fits[0].objective,
                [one.posterior.sample(20, random)[1] for one in pooling.fits],
            )
            for rows, into in zip(pooling.population.sample(count, random), (drawn, newcomers), strict=True):
                plain = Drawn(objective, rows, random.choice(np.concatenate(spreads), count))
                into.append(with_uncertain_stiffness(plain, pooling.fits, random))

    as_fitted = [one.objective.as_fitted(np.append(best.point, one.point[len(best.point) :])) for one in best.fits]
    own_laws = [
        one.result.law if one.result.law.family == law.family else one.accounts.best_of(best.family).law
        for one in tests
    ]
    members = tuple(
        Member(one.result.file, test.specimen, forward_check(law, test), own_law)
        for one, test, own_law in zip(tests, as_fitted, own_laws, strict=True)
    )
    readings = _readings(best.fits, members, settings)
    logs = {
        key: Readings(np.log(readings[key].values), readings[key].variances / readings[key].values ** 2)
        for key in _LABELS
    }
    findings = [
        (one.file, finding)
        for one, test in zip(members, as_fitted, strict=True)
        for finding in curve_findings(law, test, True, False)
    ]
    warnings = [f"{file}: {finding.text}" for file, finding in findings]
    if len({round(math.log(test.specimen.stiffness / test.specimen.perimeter), 2) for test in as_fitted}) > 1:
        warnings.append(f"The sections differ; the effective length is that of {members[0].file}.")
    peaks = {one: one.laps * simulate(law, one).peak.load_n for one in {test.specimen: None for test in as_fitted}}
    if stopped := [one.file for one in members if one.check.load_n.max() < _NEAR_THE_PEAK * peaks[one.specimen]]:
        warnings.insert(0, f"No design capacities are given, since {', '.join(stopped)} ended before the law's peak.")
    implausible = any(finding.disqualifies for _, finding in findings)
    verdict = Verdict(False, f"{IMPLAUSIBLE}.") if implausible else _verdict(best.fits, members, logs)
    fitted = conclude(
        law, drawn, best.fits, verdict=verdict, warnings=warnings, ranking=_ranking(found, probabilities, tests, settings),
        estimate=tests[0].accounts.estimate_behind(best.fits[0]), settings=settings,
    )  # fmt: skip
    spread = dataclasses.replace(fitted.spread, new_specimens=stored([one.sample() for one in newcomers]))
    series = SeriesResult(
        **vars(dataclasses.replace(fitted, spread=spread, masonry=_masonry(law, fitted.intervals, tests))),
        name=name,
        members=members,
        scatter={key: scatter for key, one in readings.items() if (scatter := _scatter(one))},
        capacities=(),
    )
    return dataclasses.replace(
        series, capacities=capacities_of(series)
    ) if verdict.good and not stopped else series, logs


def _readings(fits: Sequence[Candidate], members: Sequence[Member], settings: FitSettings) -> dict[str, Readings]:
    """Each member's own values. One that its test does not determine has an infinite variance."""
    rows = []
    for fit, member in zip(fits, members, strict=True):
        family, draws = fit.family, fit.objective.values(fit.posterior.sample(200, np.random.default_rng(0))[0])
        draws = np.vstack([fit.values, draws])
        columns = {
            **(named_values(family, draws) if family.roles else {"tau_m": peak_stresses(family, draws)}),
            PEAK_STRESS: peak_stresses(family, draws),
            ENERGY: family.fracture_energy(draws),
            LENGTH: batch.effective_lengths(family, draws[::9], fit.test.joint),
            PEAK_RATIO: np.array([member.peak_ratio]),
        }
        open_names = gaps_of(fit.law, {}, [fit.test], settings).names
        rows.append({key: (one[0], math.inf if key in open_names else one.var()) for key, one in columns.items()})
    return {key: Readings(*np.array([row[key] for row in rows]).T) for key in rows[0]}


def _scatter(readings: Readings) -> Scatter | None:
    if len(readings.known) < 2:
        return None
    mean, _, deviation = between_specimens(readings.take(readings.known))
    return Scatter(mean, deviation, deviation / mean if mean else None)


def _verdict(fits: Sequence[Candidate], members: Sequence[Member], logs: dict[str, Readings]) -> Verdict:
    count, scatter = len(members), float(logs[PEAK_RATIO].values.std(ddof=1))
    unfit = [one.file for one, fit in zip(members, fits, strict=True) if objection(fit)]
    if 3 * len(unfit) > count:
        return Verdict(
            False, f"No {fits[0].family.name} law reproduces {', '.join(unfit)}. Check that they belong together."
        )
    lengths = [one.specimen.bond_length_mm for one in members]
    for key, label in _LABELS.items():
        if ratio := trend_with_length(logs[key], lengths):
            message = (
                f"The bond lengths disagree with one law: beside it, the {label} at {max(lengths):g} mm is {ratio:.0%} "
                f"of that at {min(lengths):g} mm. Check the set-up's stretch and the failure modes, or fit each length apart."
            )
            return Verdict(False, message)
    if scatter > _LARGEST_SCATTER:
        return Verdict(
            False,
            f"The peak loads of the {count} tests scatter by {scatter:.0%} about one law. Check that they belong together.",
        )
    return Verdict(
        True, f"The {count} tests share one mean law, about which their peak loads scatter by {scatter:.1%}."
    )


def _ranking(
    found: Sequence[Pooling], probabilities: np.ndarray, tests: Sequence[FittedTest], settings: FitSettings
) -> tuple[Rank, ...]:
    """A family that was not pooled is ranked by its tests' evidence, each taken alone."""
    summed = summed_evidence(tests, settings)
    lead = found[0].population.log_evidence - summed[found[0].family.name]
    evidence = {name: value + lead for name, value in summed.items()} | {
        one.family.name: one.population.log_evidence for one in found
    }
    chances = dict(zip((one.family.name for one in found), probabilities.tolist(), strict=True))
    ranks = []
    for name in sorted(evidence, key=lambda name: (name != found[0].family.name, -evidence[name])):
        alone = [one.accounts.best_of(family_named(name)) for one in tests]
        misfit = math.sqrt(np.mean([one.misfit**2 for one in alone]))
        ranks.append(
            Rank(
                name,
                alone[0].objective.space.size,
                misfit,
                2 * (max(evidence.values()) - evidence[name]),
                chances.get(name, 0.0),
            )
        )
    return tuple(ranks) if len(ranks) > 1 else ()


def _masonry(law: Law, intervals: dict[str, tuple[float, float]], tests: Sequence[FittedTest]) -> Masonry | None:
    """From the tests that cross mortar. The others lie wholly on a unit."""
    crossing = [one.result.masonry for one in tests if one.result.masonry]
    if not crossing:
        return None
    logs = np.log([(one.mortar_share, *one.mortar_share_interval) for one in crossing]).T
    mean, variance, _ = between_specimens(Readings(logs[0], ((logs[2] - logs[1]) / (2 * Z_90)) ** 2))
    share, low, high = np.exp(mean + Z_90 * math.sqrt(variance) * np.array([0, -1, 1])).tolist()
    gains = [
        (one.result.masonry.unit_law if one.result.masonry else one.result.law).peak_stress / one.result.peak_stress_mpa
        for one in tests
    ]
    gain, (weakest, strongest) = float(np.mean(gains)), intervals[PEAK_STRESS]
    return Masonry(law.scaled(gain), (gain * weakest, gain * strongest), share, (low, high))
