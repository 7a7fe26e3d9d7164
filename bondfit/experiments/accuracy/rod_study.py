"""A durability study of steel rods glued into timber: the retention that was measured, beside that of the trend.

Its table is not distributed: give the file. docs/figures.md names its source.
"""

import argparse
import dataclasses
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from bondfit import fit_peaks, predict
from bondfit.datasets.peaks import read_peaks
from bondfit.experiments.table import Table
from bondfit.inference.population.studies import Question, with_study
from bondfit.inference.results.records import SeriesResult
from bondfit.inference.results.study import PEAK_LOAD

_DAYS = "immersion_days"
_NOTE = (
    "Retention of the peak load, in %. The measured one is the geometric mean over the bond lengths. The trend was "
    "fitted to these same loads, so this checks its forms and predicts nothing."
)


def rod_study(table: Path) -> Table:
    """A row for each diameter and time. The whole table is fitted at once, so bondfit must tell the diameters apart."""
    tests, rows = {row.name: row for row in read_peaks(table)[0]}, []
    for trend in (one for one in fit_peaks(table, against=_DAYS).trends if one.quantity == PEAK_LOAD):
        loads = {
            (tests[name].columns[_DAYS], tests[name].specimen.bond_length_mm): tests[name].load_n
            for name in trend.files
        }
        for days in sorted({days for days, _ in trend.tests})[1:]:
            ratios = [load / loads[trend.at[0], length] for (at, length), load in loads.items() if at == days]
            place, measured = trend.at.index(days), round(100 * geometric_mean(ratios), 1)
            retentions = trend.retention, trend.retention_low, trend.retention_high
            found, low, high = (round(100 * shares[place], 1) for shares in retentions)
            row = {"level": trend.level, "days": days, "measured": measured, "found": found}
            rows.append(row | {"90 % from": low, "to": high, "held": "yes" if low <= measured <= high else "no"})
    return Table("Steel rods in timber, after immersion", rows, (_NOTE,))


def times_left_out(table: Path) -> Table:
    """Each rod between the first and the last time, predicted by the trend of its diameter's other times."""
    study = fit_peaks(table, against=_DAYS)
    series = [one for one in study.series if isinstance(one, SeriesResult)]
    rows = []
    for days in sorted({float(one.columns[_DAYS]) for one in series})[1:-1]:
        others = tuple(one for one in series if one.columns[_DAYS] != days)
        rest, loads = with_study(dataclasses.replace(study, series=others), Question(against=_DAYS)), []
        for rod in (member for one in series if one.columns[_DAYS] == days for member in one.members):
            found = predict(rest, rod.specimen, at=days, which=f"diameter_mm {rod.specimen.diameter_mm:g}")
            loads.append((rod.measured_peak_n, found.peak_load_n, *(found.peak_load_interval_n or ())))
        measured, predicted, low, high = np.transpose(loads)
        row = {"days": days, "rods": len(loads), "held": int(np.sum((low <= measured) & (measured <= high)))}
        figures = {"median error %": predicted / measured - 1, "half-width %": (high - low) / 2 / predicted}
        rows.append(row | {name: round(100 * float(np.median(shares)), 1) for name, shares in figures.items()})
    return Table("Their peak loads, from the trend without that time", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    path = parser.parse_args().table
    print(rod_study(path), times_left_out(path), sep="\n\n")
