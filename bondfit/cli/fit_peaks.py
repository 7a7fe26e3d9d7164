"""Fit a law to each series in a table of peak loads, with no curves."""

import argparse
from pathlib import Path

from bondfit.cli.fit_options import add_study_arguments
from bondfit.cli.table_options import add_table_options, table_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a CSV or xlsx file: specimen keys, load_n and series")
    add_table_options(parser)
    add_study_arguments(parser)
    parser.add_argument("--details", action="store_true", help="print each fit in full, and all tables")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write JSON, CSV and figures here")
    parser.add_argument("--no-figures", action="store_true", help="write no figures and no law files")


def run(options: argparse.Namespace) -> int:
    from bondfit.cli.delivery import Delivery, deliver
    from bondfit.inference.peaks.fitting import fit_peaks
    from bondfit.inference.results.records import Failure

    found = fit_peaks(options.table, reference=options.reference, against=options.against, **table_options(options))
    names = [one.file if isinstance(one, Failure) else one.name for one in found.series]
    return deliver(options, found.series, Delivery([], names, [options.table], lambda: found))
