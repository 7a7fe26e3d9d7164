"""Which tests make up a series: poor ones are left out, and odd ones are named and shown both ways."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population.agreement import Readings, outliers_among
from bondfit.inference.population.capacity import capacities_of
from bondfit.inference.population.length_check import with_length_check
from bondfit.inference.population.measured import measured_of
from bondfit.inference.population.scatter import COMPARED
from bondfit.inference.population.series_law import length_trend, series_of
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import PEAK_RATIO, FittedLaw, PoorPeak, SeriesResult, shared_columns
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.single.check import forward_check
from bondfit.inference.single.fitting import FittedTest, guarded_algebra
from bondfit.solver.specimen import ENERGY_UNITS, Specimen

# A poor test that its own law misses by less than this is a curve of some joint, whose load counts.
_RECOGNISABLE = 0.15
_FALLEN, _ANOTHER_UNIT = 0.8, 0.12  # of its own peak, and of the others' lowest


def fit_together(
    name: str, tests: Sequence[FittedTest], unusable: Sequence[str], settings: FitSettings
) -> SeriesResult:
    """`unusable` names the series' files that gave no result."""
    tests, copies = _without_copies(tests)
    good = [test for test in tests if test.result.status == "good"]
    core = good if len(good) > 1 else list(tests)
    poor = [test.result for test in tests if test not in core]
    peaks = tuple(filter(None, (_poor_peak(test, core) for test in tests if test not in core)))
    with guarded_algebra():
        series, logs = series_of(name, core, settings, peaks)
        odd = {} if length_trend(logs, series.members) else _outliers(series, core, logs)
        kept = [test for test in core if test not in odd]
        belonging = series_of(name, kept, settings, peaks)[0] if odd else series
        belonging = with_length_check(belonging, lambda places: _law_of([kept[at] for at in places], settings))
        reasons = {test.result.file: reason for test, reason in odd.items()}
        series = beside(series, belonging, reasons) if odd else belonging
    notes = [f"{file} could not be used and is left out." for file in unusable]
    notes += [f"{result.file} is left out, since its own fit is poor." for result in poor]
    notes += [f"{copy} is left out, since it repeats the record of {first}." for copy, first in copies]
    if series.status == "good" and len(good) < max(len(tests) / 2, 2):
        message = f"Only {len(good)} of the {len(tests)} tests have a good fit, so their law may not be the series'."
        series = dataclasses.replace(series, status="poor", message=message, capacities=())
    left_out = (*unusable, *(result.file for result in poor), *(copy for copy, _ in copies))
    cut = [test.result.file for test in core if {"range_mm", "exclude_mm"} & test.result.options.keys()]
    said = [f"Left out: {', '.join(left_out)}."] * bool(left_out)
    said += [f"The user left out part of the record of {', '.join(cut)}."] * bool(cut)
    results = [test.result for test in tests]
    measured, modes = measured_of(results)
    series = dataclasses.replace(
        series, left_out=left_out, message=" ".join([series.message, *said]), columns=shared_columns(results),
        measured=measured, failure_modes=modes,
    )  # fmt: skip
    return _noted(series, "left-out", notes)


def _law_of(tests: Sequence[FittedTest], settings: FitSettings) -> FittedLaw:
    return series_of("others", tests, settings, designs=False)[0] if len(tests) > 1 else tests[0].result


def naming_excluded(series: SeriesResult, files: Sequence[str]) -> SeriesResult:
    """With the tests that the user left out of it, unless it names them already."""
    if not (files := [file for file in files if file not in series.left_out]):
        return series
    text = f"The user excluded {', '.join(files)}."
    series = dataclasses.replace(series, left_out=(*files, *series.left_out), message=f"{series.message} {text}")
    return _noted(series, "excluded", [f"{text} Leaving out a weak test raises the design values, so give the reason."])


def _poor_peak(test: FittedTest, core: Sequence[FittedTest]) -> PoorPeak | None:
    result, loads = test.result, test.result.check.measured_load_n
    failed = result.ended_in_failure or result.limited_by == "rupture" or loads[-1] < _FALLEN * loads.max()
    in_newtons = loads.max() > _ANOTHER_UNIT * min(other.fit.objective.test.peak for other in core)
    if not (failed and in_newtons) or result.check.nrmse > _RECOGNISABLE:
        return None
    return PoorPeak(result.file, test.given, float(loads.max()), result.limited_by)


def _noted(series: SeriesResult, code: str, texts: Sequence[str]) -> SeriesResult:
    notices = (*coded(code, texts), *series.notices)
    return dataclasses.replace(series, notices=notices, warnings=(*texts, *series.warnings))


def _without_copies(tests: Sequence[FittedTest]) -> tuple[Sequence[FittedTest], list[tuple[str, str]]]:
    """And each copy's file with its original's. A record counted twice would narrow the intervals and the scatter."""
    first: dict[tuple[str, Specimen], FittedTest] = {}
    originals = [first.setdefault((test.fit.objective.test.fingerprint, test.given), test) for test in tests]
    copies = [
        (test.result.file, one.result.file) for test, one in zip(tests, originals, strict=True) if test is not one
    ]
    return (list(first.values()), copies) if len(first) > 1 else (tests, [])


def _outliers(series: SeriesResult, core: Sequence[FittedTest], logs: dict[str, Readings]) -> dict[FittedTest, str]:
    """What is odd about each."""
    compared = [test for test in core if not test.result.limited_by]
    errors = np.array([forward_check(series.law, test.fit.objective.test).peak_error for test in compared])
    gains = [member.length_gain for member in series.members if not member.limited_by]
    loads = Readings(-np.log(np.maximum((1 + errors) * gains, 1e-9)), np.zeros(len(errors)))
    found: dict[FittedTest, str] = {}
    for key, among, readings in (
        (PEAK_RATIO, compared, loads),
        *((key, core, logs[key]) for key in (ENERGY, PEAK_STRESS)),
    ):
        for place, ratio in outliers_among(readings).items():
            found.setdefault(among[place], f"its {COMPARED[key]} is {ratio:.0%} of what the others suggest")
    return found if sum(test not in found for test in core) > 1 else {}


def beside(series: SeriesResult, without: SeriesResult, odd: dict[str, str]) -> SeriesResult:
    """The verdict is that of the specimens that belong together."""
    files, it = " and ".join(odd), "it" if len(odd) == 1 else "them"
    notes = [
        f"{file} does not seem to belong: {reason}. Look for a cause before you leave it out."
        for file, reason in odd.items()
    ]
    stress, energy = series.stress_unit, ENERGY_UNITS[series.stress_unit]
    notes.append(
        f"This result includes {files}. Without {it} the peak stress is {without.peak_stress_mpa:.3g} {stress} instead "
        f"of {series.peak_stress_mpa:.3g}, and the fracture energy {without.fracture_energy_n_per_mm:.3g} {energy} "
        f"instead of {series.fracture_energy_n_per_mm:.3g}."
    )
    series = dataclasses.replace(
        _noted(series, "outlier", notes),
        status=without.status,
        message=f"Apart from {files}: {without.message[0].lower()}{without.message[1:]}",
        outliers=tuple(odd),
        length_check=without.length_check,
        without_outliers=dataclasses.replace(without, name=f"{series.name} without outliers"),
    )
    return dataclasses.replace(series, capacities=capacities_of(series) if without.capacities else ())
