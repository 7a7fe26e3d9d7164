"""Compare a few campaigns before testing, and recommend one."""

import argparse
from pathlib import Path

from bondfit.cli.common import WrongCall, number, show, whole_number, write_out
from bondfit.cli.specimen_options import add_specimen_arguments, specimen_of
from bondfit.support.output_folder import one_run
from bondfit.support.storage import write_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--specimens", type=whole_number(2), default=6, metavar="N", help="in a series (default: 6)")
    parser.add_argument("--law", metavar="RESULTS|LAW.json", help="the law that you expect (default: a published one)")
    parser.add_argument("--which", metavar="NAME", help="the series or file, where those results hold several")
    parser.add_argument("--scatter", type=number, default=0.1, metavar="COV", help="of bond strength (default: 0.1)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write plan.json here")
    add_specimen_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.magnitudes import wrong_magnitudes
    from bondfit.report.plan import plan

    options.bond_length_mm = 100.0  # which the plan replaces
    specimen = specimen_of(options)
    for problem in wrong_magnitudes(specimen.to_dict()).values():
        raise WrongCall(problem)
    found = plan(specimen, options.specimens, options.law, which=options.which, scatter=options.scatter)
    show(options, found.to_dict(), str(found), found.warnings)

    def save() -> None:
        with one_run(options.out, "plan", inputs=filter(None, [options.law, options.specimen])) as staging:
            write_json(staging / "plan.json", found.to_dict())

    return write_out(options.out, save) if options.out else 0
