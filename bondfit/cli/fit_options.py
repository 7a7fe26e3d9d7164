"""Options of the commands that read and fit curves."""

import argparse
from pathlib import Path
from typing import Any

from bondfit.cli.common import named, number, open_range
from bondfit.datasets.curve import LOAD_KINDS
from bondfit.datasets.reading.options import READ_KEYS, ReadOptions


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading and cleaning")
    group.add_argument("--load-column", metavar="NAME|N", help="by name, or by number from 1")
    group.add_argument("--slip-column", metavar="NAME|N,...", help="several are averaged")
    group.add_argument("--free-end-column", metavar="NAME|N", help="the slip at the unloaded end")
    group.add_argument("--free-end", type=Path, metavar="FILE", help="or its points in a file of their own")
    group.add_argument("--slip-at", metavar="loaded-end|free-end", help="of the only slip, unless its heading says")
    group.add_argument("--load-as", metavar="KIND", help=f"what the load column holds: {', '.join(LOAD_KINDS)}")
    group.add_argument("--load-unit", metavar="UNIT", help="N, kN, lbf, kip, ...")
    group.add_argument("--slip-unit", metavar="UNIT", help="mm, um, m, in, ...")
    group.add_argument("--strain-columns", metavar="NAME|N,...", help="gauges along the bond, as in 3,4 or 3-12")
    group.add_argument("--strain-positions", metavar="MM,...", help="their mm from the loaded end, or FIRST:LAST")
    group.add_argument("--strain-unit", metavar="UNIT", help="microstrain, %%, mm/m or mm/mm")
    group.add_argument("--decimal", metavar="point|comma", help="where the numbers do not show it")
    group.add_argument("--sheet", metavar="NAME|N", help="of a workbook")
    group.add_argument("--block", metavar="NAME|N|all", help="of a file with several tests or tables")
    group.add_argument(
        "--range", type=open_range, default=(None, None), metavar="LOW,HIGH", help="displacements to fit (mm)"
    )
    group.add_argument(
        "--exclude", type=open_range, action="append", default=[], metavar="LOW,HIGH", help="displacements to leave out"
    )
    group.add_argument("--no-clean", action="store_true", help="keep offsets, spikes, loops and the tail")


def reading_options(options: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{name: getattr(options, name) for name in READ_KEYS})


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fix",
        type=named(number),
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="hold a parameter, as in tau_r=0",
    )
    parser.add_argument(
        "--bound",
        type=named(open_range),
        action="append",
        default=[],
        metavar="NAME=LOW,HIGH",
        help="limit a parameter",
    )
    parser.add_argument("--no-refine", action="store_true", help="return the network's estimate as it is")
    parser.add_argument(
        "--model", metavar="DIR_OR_URI", help="a model folder or models:/NAME@ALIAS, instead of the shipped one"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write JSON, CSV and figures here")
    parser.add_argument("--no-figures", action="store_true", help="write only results.json and results.csv")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reference", metavar="SERIES", help="compare every other series with this one")
    parser.add_argument("--against", metavar="COLUMN", help="find the law's trend with one of your own columns")


def fit_options(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "fixed": dict(options.fix),
        "bounds": dict(options.bound),
        "refine": not options.no_refine,
        "model": options.model,
    }
