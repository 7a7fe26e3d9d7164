"""Calibrate a strength model's partial safety factor on a table of tests."""

import argparse
import dataclasses

from bondfit.cli.common import named, number, show, whole_number
from bondfit.cli.table_options import add_table_argument, add_table_options, table_options
from bondfit.support.advice import ADVICE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_argument(parser)
    add_table_options(parser)
    parser.add_argument("--model", required=True, metavar="NAME")
    parser.add_argument(
        "--distribution", choices=["lognormal", "normal"], default="lognormal", help="of the model's error"
    )
    parser.add_argument(
        "--failure-mode", action="append", default=[], metavar="MODE", help="only such tests; may be repeated"
    )
    parser.add_argument(
        "--scatter", type=named(number), action="append", default=[], metavar="KEY=COV", help="of a property in service"
    )
    parser.add_argument("--reliability-index", type=number, default=3.8, metavar="BETA", help="default: %(default)s")
    parser.add_argument("--sensitivity", type=number, default=0.8, metavar="ALPHA", help="default: %(default)s")
    parser.add_argument(
        "--exact-scatter", action="store_true", help="make no allowance for the number of tests, as Coelho et al. do"
    )
    parser.add_argument("--seed", type=whole_number(0), default=0)


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.strength_tests import read_tests
    from bondfit.report.text.summary import paragraphs
    from bondfit.strength.calibration import calibrate

    chosen = {name: getattr(options, name) for name in ("distribution", "reliability_index", "sensitivity", "seed")}
    chosen |= {"exact_scatter": options.exact_scatter}
    tests = read_tests(options.table, **table_options(options))
    found = calibrate(options.model, tests, failure_modes=options.failure_mode, scatter=dict(options.scatter), **chosen)
    lines = [
        f"{found.model} on {found.tests} tests",
        f"  measured over predicted  {found.error.family}, mean {found.error.mean:.3f}, sd {found.error.sd:.3f}",
        f"  design value             {found.design_share:.3f} times the model's, with {found.probability:.2%} below it",
        f"  safety factor            {found.safety_factor:.2f}",
    ]
    summary = "\n".join([*lines, *paragraphs("Warning: ", found.warnings), ADVICE])
    show(options, {**dataclasses.asdict(found), "note": ADVICE}, summary, found.warnings)
    return 0
