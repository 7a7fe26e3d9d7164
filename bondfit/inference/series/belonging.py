"""Which tests make up a series: poor ones are left out, and odd ones are named and shown both ways."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.check import forward_check
from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS
from bondfit.inference.assess.verdict import IMPLAUSIBLE
from bondfit.inference.fitting import FittedTest, guarded_algebra
from bondfit.inference.prediction import capacities_of
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import PEAK_RATIO, SeriesResult
from bondfit.inference.series.agreement import Readings, outliers_among
from bondfit.inference.series.scatter import COMPARED
from bondfit.inference.series.series_law import series_of
from bondfit.inference.settings import FitSettings
from bondfit.solver.law import Law
from bondfit.solver.specimen import ENERGY_UNITS, Specimen

# A poor test that its own law misses by less than this is a curve of some joint, whose load is worth comparing.
_RECOGNISABLE = 0.15


def fit_together(
    name: str, tests: Sequence[FittedTest], unusable: Sequence[str], settings: FitSettings
) -> SeriesResult:
    """`unusable` names the series' files that gave no result."""
    tests, copies = _without_copies(tests)
    good = [test for test in tests if test.result.status == "good"]
    core = good if len(good) > 1 else list(tests)
    with guarded_algebra():
        series, logs = series_of(name, core, settings)
        odd = _outliers(series.law, tests, core, logs)
        if odd:
            rest = [test for test in core if test not in odd]
            without = series if len(rest) == len(core) else series_of(name, rest, settings)[0]
            members = [test for test in tests if test in odd or test in core]
            series = series if len(members) == len(core) else series_of(name, members, settings)[0]
            series = _beside(series, without, {test.result.file: reason for test, reason in odd.items()})
            core = members
    poor = [test.result.file for test in tests if test not in core]
    notes = [f"{file} could not be used and is left out." for file in unusable]
    notes += [f"{file} is left out, since its own fit is poor." for file in poor]
    notes += [f"{copy} is left out, since it repeats the record of {first}." for copy, first in copies]
    if len(poor) > len(core):
        message = f"Only {len(core)} of the {len(tests)} tests have a good fit, so their law may not be the series'."
        series = dataclasses.replace(series, status="poor", message=message, capacities=())
    left_out = (*unusable, *poor, *(copy for copy, _ in copies))
    return _noted(dataclasses.replace(series, left_out=left_out), "left-out", notes)


def _noted(series: SeriesResult, code: str, texts: Sequence[str]) -> SeriesResult:
    notices = (*coded(code, texts), *series.notices)
    return dataclasses.replace(series, notices=notices, warnings=(*texts, *series.warnings))


def _without_copies(tests: Sequence[FittedTest]) -> tuple[Sequence[FittedTest], list[tuple[str, str]]]:
    """And each copy's file with its original's. A record counted twice would narrow the intervals and the scatter."""
    first: dict[tuple[str, Specimen], FittedTest] = {}
    originals = [first.setdefault((test.fits.test.fingerprint, test.given), test) for test in tests]
    copies = [
        (test.result.file, one.result.file) for test, one in zip(tests, originals, strict=True) if test is not one
    ]
    return (list(first.values()), copies) if len(first) > 1 else (tests, [])


def _outliers(
    law: Law, tests: Sequence[FittedTest], core: Sequence[FittedTest], logs: dict[str, Readings]
) -> dict[FittedTest, str]:
    """What is odd about each. Loads are compared among all tests, laws among those that have a good one."""
    compared = [
        test for test in tests
        if test.result.check.nrmse < _RECOGNISABLE and not test.result.message.startswith(IMPLAUSIBLE)
        and not test.result.limited_by
    ]  # fmt: skip
    errors = np.array([forward_check(law, test.fits.test).peak_error for test in compared])
    loads = Readings(-np.log(np.maximum(1 + errors, 1e-9)), np.zeros(len(errors)))
    found: dict[FittedTest, str] = {}
    for key, among, readings in (
        (PEAK_RATIO, compared, loads),
        *((key, core, logs[key]) for key in (ENERGY, PEAK_STRESS)),
    ):
        for place, ratio in outliers_among(readings).items():
            found.setdefault(among[place], f"its {COMPARED[key]} is {ratio:.0%} of what the others suggest")
    return found if sum(test not in found for test in core) > 1 else {}


def _beside(series: SeriesResult, without: SeriesResult, odd: dict[str, str]) -> SeriesResult:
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
        without_outliers=dataclasses.replace(without, name=f"{series.name} without outliers"),
    )
    return dataclasses.replace(series, capacities=capacities_of(series) if without.capacities else ())
