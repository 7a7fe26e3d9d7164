"""One law for a series of tests, beside each specimen's own."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.inference.fitting import conclude
from bondfit.inference.refine.observation import Observation
from bondfit.inference.results.records import Member, Result, Scatter, SeriesResult
from bondfit.inference.series.design import SeriesCapacity, series_capacity
from bondfit.inference.settings import FitSettings
from bondfit.inference.trust.check import forward_check
from bondfit.inference.trust.diagnosis import curve_findings
from bondfit.inference.trust.ranking import best_candidate
from bondfit.inference.trust.spread import ENERGY, LENGTH
from bondfit.inference.trust.verdict import IMPLAUSIBLE, shape_warnings
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

PEAK_RATIO = "peak_ratio"
# Replicates scatter, so one law follows each less closely than its own does.
_GOOD_MISFIT = 0.10
_GOOD_PEAK_ERROR = 0.20
_NEAR_THE_PEAK = 0.85


def fit_together(name: str, tests: Sequence[Observation], own: Sequence[Result], settings: FitSettings) -> SeriesResult:
    fields, settled, advice = conclude(tests, settings)
    law = fields["law"]
    members = tuple(
        Member(result.file, test.specimen, forward_check(law, test), _own_law(law.family, unsettled, result, settings))
        for test, unsettled, result in zip(settled, tests, own, strict=True)
    )
    worst = max(members, key=lambda member: member.check.nrmse)
    peak_error = max(abs(member.check.peak_error) for member in members)
    figures = f"largest misfit {worst.check.nrmse:.1%} of the peak ({worst.file}), largest peak error {peak_error:.1%}"
    findings = [curve_findings(law, test, True, False) for test in settled]
    if any(finding.disqualifies for own_findings in findings for finding in own_findings):
        good, message = False, f"{IMPLAUSIBLE} ({figures})."
    elif good := worst.check.nrmse <= _GOOD_MISFIT and peak_error <= _GOOD_PEAK_ERROR:
        message = f"One law reproduces the {len(members)} tests: {figures}."
    else:
        message = f"No one law reproduces the {len(members)} tests: {figures}. Check that they belong together."
    warnings = [
        f"{member.file}: {finding.text}"
        for member, own_findings in zip(members, findings, strict=True)
        for finding in own_findings
    ]
    if not family_named(law.family).roles:
        warnings += shape_warnings(law, worst.check, ())
    if len({round(np.log(test.specimen.stiffness / test.specimen.perimeter), 2) for test in settled}) > 1:
        warnings.append(f"The sections differ; the effective length is that of {members[0].file}.")
    peaks = {one: one.laps * simulate(law, one).peak.load_n for one in {test.specimen: None for test in settled}}
    if stopped := [one.file for one in members if one.check.load_n.max() < _NEAR_THE_PEAK * peaks[one.specimen]]:
        warnings.append(f"No design capacities are given, since {', '.join(stopped)} ended before the law's peak.")
    return SeriesResult(
        **fields,
        status="good" if good else "poor",
        message=message,
        warnings=(*warnings, *advice),
        name=name,
        members=members,
        scatter=_scatter(members),
        capacities=tuple(capacity_of(one, peak, members) for one, peak in peaks.items())
        if good and not stopped
        else (),
    )


def capacity_of(specimen: Specimen, law_peak_n: float, members: Sequence[Member]) -> SeriesCapacity:
    return series_capacity(
        specimen.bond_length_mm, specimen.radius_mm, law_peak_n, [member.peak_ratio for member in members]
    )


def _own_law(family: str, test: Observation, result: Result, settings: FitSettings) -> Law:
    if result.law.family == family:
        return result.law
    candidate, _ = best_candidate([test], dataclasses.replace(settings, law=family))
    return law_from_values(candidate.family, candidate.values)


def _scatter(members: Sequence[Member]) -> dict[str, Scatter]:
    def quantities(member: Member) -> dict[str, float]:
        law, family = member.own_law, family_named(member.own_law.family)
        return {
            **(law.parameters if family.roles else {"tau_m": max(law.parameters["tau"])}),
            ENERGY: law.fracture_energy,
            LENGTH: batch.effective_lengths(family, values_of(law)[None], batch.joint_row(member.specimen))[0],
            PEAK_RATIO: member.peak_ratio,
        }

    def described(values: Array) -> Scatter:
        mean, sd = float(values.mean()), float(values.std(ddof=1))
        return Scatter(mean, sd, sd / mean if mean else None)

    rows = [quantities(member) for member in members]
    return {name: described(np.array([row[name] for row in rows])) for name in rows[0]}
