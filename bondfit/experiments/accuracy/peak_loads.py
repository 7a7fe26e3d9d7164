"""A table of peak loads: each bond length predicted from its series' other lengths, beside the published formulas."""

import argparse
import contextlib
import dataclasses

import numpy as np
from joblib import Parallel, delayed

from bondfit.datasets.peaks import PeakRow, read_peaks
from bondfit.experiments.accuracy.common import Scores, share, summarised
from bondfit.experiments.table import Table
from bondfit.inference.assess.capacity import bond_capacity
from bondfit.inference.peaks.fitting import by_series, law_from_peaks
from bondfit.strength.assessment import assess
from bondfit.support.errors import BondfitError


def held_out(rows: list[PeakRow], length_mm: float) -> list[dict[str, Scores]]:
    """A refusal is a miss."""
    series, cases = None, []
    with contextlib.suppress(BondfitError):
        series = law_from_peaks([row for row in rows if row.specimen.bond_length_mm != length_mm])
    for row in (row for row in rows if row.specimen.bond_length_mm == length_mm):
        load, low, high, _ = bond_capacity(series, row.specimen) if series else (np.inf,) * 4
        own = {"error": 100 * abs(load / row.load_n - 1), share("held"): low <= row.load_n <= high}
        case = {"fit-peaks": own | ({"±": 50 * (high - low) / load} if series else {})}
        for estimate in assess(dataclasses.replace(row.specimen, laps=1)).results:
            case[f"  {estimate.model}"] = {"error": 100 * abs(row.specimen.laps * estimate.load_n / row.load_n - 1)}
        cases.append(case)
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="as fit-peaks takes it")
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    options = parser.parse_args()
    found = Parallel(options.jobs)(
        delayed(held_out)(rows, length)
        for rows in by_series(read_peaks(options.table)[0]).values()
        for length in sorted({row.specimen.bond_length_mm for row in rows})
    )
    note = "Errors and half-widths are medians, in %. The formulas see none of a series' tests."
    print(Table("Peak loads", summarised([case for cases in found for case in cases]), (note,)))


if __name__ == "__main__":
    main()
