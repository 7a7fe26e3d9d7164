"""Other laboratories' measured peak loads, each predicted without the tests of its own length.

The files are not distributed: give the folder that holds their folders peaks and curves. docs/figures.md names their
sources. Every third series of each large table served to choose the priors, and is not scored.
"""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from bondfit import Specimen, fit_campaign, predict
from bondfit.datasets.peaks import PeakRow, read_peaks
from bondfit.experiments.accuracy.measured import steel_fibre_tests, usable
from bondfit.experiments.table import Table
from bondfit.inference.peaks.fitting import by_series, unchecked_law
from bondfit.inference.population.capacity import capacity_of
from bondfit.inference.population.groups import by_length
from bondfit.inference.results.records import FittedLaw

TABLES = {
    "Strips on concrete": ("frp_concrete",),
    "FRP bars": ("frp_bars",),
    "Steel rods in timber": ("glued_rods",),
    "Carbon plates on steel": ("cfrp_steel_brittle", "cfrp_steel_ductile"),
}
_TUNING_STEP = 3
_LONG_TEXTILES_KN = {250: (16.3, 22.5), 300: (19.7, 20.8, 26.2), 350: (17.5, 19.1)}
_TEXTILE_STRENGTH_MPA = 1300  # its authors'
_ALL, _LONGEST = "All these", ", the longest"


class Case(NamedTuple):
    """A prediction and its interval, over the measured load."""

    group: str
    predicted: float
    low: float
    high: float
    is_longest: bool = False


def _case(group: str, fitted: FittedLaw, specimen: Specimen, load_n: float, is_longest: bool = False) -> Case:
    capacity = capacity_of(fitted, specimen)
    return Case(group, capacity.supported / load_n, capacity.low / load_n, capacity.high / load_n, is_longest)


def of_a_series(group: str, rows: Sequence[PeakRow]) -> list[Case]:
    cases, lengths = [], by_length([row.specimen for row in rows])
    for places in lengths:
        fitted = unchecked_law([row for place, row in enumerate(rows) if place not in places])
        cases += [_case(group, fitted, rows[at].specimen, rows[at].load_n, places is lengths[-1]) for at in places]
    return cases


def of_tables(folder: Path, tuning: bool, jobs: int) -> Iterator[Case]:
    work = []
    for group, names in TABLES.items():
        for name in names:
            series = list(by_series(read_peaks(folder / f"{name}.csv")[0]).values())
            is_tuned = [len(series) > 1 and place % _TUNING_STEP == 0 for place in range(len(series))]
            work += [(group, rows) for rows, tuned in zip(series, is_tuned, strict=True) if tuned == tuning]
    return itertools.chain.from_iterable(Parallel(jobs)(delayed(of_a_series)(*one) for one in work))


def of_fibres(folder: Path) -> Iterator[Case]:
    """From one straight fibre to each other of its matrix."""
    straight = [test for test in steel_fibre_tests(folder) if not test.specimen.free_end_anchor]
    for one, other in itertools.permutations(straight, 2):
        if one.series == other.series and one.specimen != other.specimen:
            step = "length" if one.specimen.diameter_mm == other.specimen.diameter_mm else "diameter"
            yield _case(f"One fibre to another {step}", one.result, other.specimen, other.peak_n)


def of_textiles(folder: Path) -> Iterator[Case]:
    """From the series at 100 and 150 mm."""
    series = usable(fit_campaign(folder / "textile/campaign.csv", jobs=1).series[0])
    for length, peaks_kn in _LONG_TEXTILES_KN.items():
        specimen = predict(series, bond_length_mm=length, tensile_strength_mpa=_TEXTILE_STRENGTH_MPA).specimen
        yield from (_case("Long textile joints", series, specimen, 1e3 * peak) for peak in peaks_kn)


def _row(group: str, cases: Sequence[Case]) -> dict[str, Any]:
    predicted, low, high = np.array([case[1:4] for case in cases]).T
    figures = {
        "too high": np.median(predicted - 1),
        "error": np.median(abs(predicted - 1)),
        "held": np.mean((low <= 1) & (high >= 1)),
        "±": np.median((high - low) / (2 * predicted)),
    }
    percents = {name: round(100 * float(value), 1) for name, value in figures.items()}
    return {"set": group, "count": len(cases), **percents, "highest top": round(float(high.max()), 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tuning", action="store_true", help="the series that served to choose the priors instead")
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    options = parser.parse_args()
    cases = list(of_tables(options.folder / "peaks", options.tuning, options.jobs))
    if not options.tuning:
        cases += [*of_fibres(options.folder / "curves"), *of_textiles(options.folder / "curves")]
    rows = []
    for group in dict.fromkeys(case.group for case in cases):
        own = [case for case in cases if case.group == group]
        rows.append(_row(group, own))
        if longest := [case for case in own if case.is_longest]:
            rows.append(_row(group + _LONGEST, longest))
    note = "Medians and shares, in %. The highest top is that of an interval, over its measured load."
    print(Table("Predictions of measured peak loads", [*rows, _row(_ALL, cases)], (note,)))


if __name__ == "__main__":
    main()
