"""A table of peak loads: each bond length predicted from its series' other lengths, beside the published formulas."""

import argparse
import collections
import dataclasses
import math
import tempfile
from pathlib import Path

from joblib import Parallel, delayed

from bondfit import BondfitError, fit_peaks, predict
from bondfit.datasets.peaks import PeakRow, read_peaks
from bondfit.experiments.accuracy.common import Scores, share, summarised
from bondfit.experiments.joints.files import write_table
from bondfit.experiments.table import Table
from bondfit.strength import assess


def _predicted(rows: list[PeakRow], tested: list[PeakRow]) -> list[Scores]:
    """The peaks of `tested`, from the law of `rows`."""
    cells = [{**row.specimen.to_dict(), **row.columns, "load_n": row.load_n / row.specimen.laps} for row in rows]
    with tempfile.TemporaryDirectory() as folder:
        fitted = fit_peaks(write_table(Path(folder, "peaks.csv"), cells))
    predictions = {specimen: predict(fitted, specimen) for specimen in {row.specimen for row in tested}}
    cases = []
    for row in tested:
        load, interval = predictions[row.specimen].peak_load_n, predictions[row.specimen].peak_load_interval_n
        assert interval
        low, high = interval
        error = 100 * abs(load / row.load_n - 1)
        cases.append({"error": error, share("held"): low <= row.load_n <= high, "±": 50 * (high - low) / load})
    return cases


def held_out(rows: list[PeakRow], length_mm: float) -> list[dict[str, Scores]]:
    """A refusal is a miss."""
    tested = [row for row in rows if row.specimen.bond_length_mm == length_mm]
    try:
        own = _predicted([row for row in rows if row not in tested], tested)
    except BondfitError:
        own = [{"error": math.inf, share("held"): False}] * len(tested)
    cases = [{"fit-peaks": scores} for scores in own]
    for row, case in zip(tested, cases, strict=True):
        for estimate in assess(dataclasses.replace(row.specimen, laps=1)).results:
            case[f"  {estimate.model}"] = {"error": 100 * abs(row.specimen.laps * estimate.load_n / row.load_n - 1)}
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="as fit-peaks takes it")
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    options = parser.parse_args()
    series = collections.defaultdict(list)
    for row in read_peaks(options.table)[0]:
        series[row.series.casefold()].append(row)
    found = Parallel(options.jobs)(
        delayed(held_out)(rows, length)
        for rows in series.values()
        for length in sorted({row.specimen.bond_length_mm for row in rows})
    )
    note = "Errors and half-widths are medians, in %. The formulas see none of a series' tests."
    print(Table("Peak loads", summarised([case for cases in found for case in cases]), (note,)))


if __name__ == "__main__":
    main()
