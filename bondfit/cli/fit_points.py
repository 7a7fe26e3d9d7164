"""Fit a trilinear law to published key points alone."""

import argparse

from bondfit.cli.common import as_wrong_call, numbers
from bondfit.cli.fit_options import add_fit_arguments, fit_options
from bondfit.cli.specimen_options import add_specimen_arguments, specimen_of
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.support.errors import BondfitError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--elastic", required=True, type=_point, metavar="SLIP,LOAD", help="end of the elastic branch (mm, N)"
    )
    parser.add_argument(
        "--peak",
        required=True,
        type=_point,
        metavar="SLIP,LOAD",
        help="largest slip before snap-back, and the peak load",
    )
    parser.add_argument(
        "--scatter",
        type=numbers,
        metavar="A,B,C,D",
        help="relative standard errors of those four numbers, which weigh and judge them",
    )
    add_fit_arguments(parser)
    add_specimen_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.cli.delivery import Delivery, deliver
    from bondfit.inference.joint.space import Constraints
    from bondfit.inference.peaks.key_points import fit_points
    from bondfit.inference.results.records import Failure, Result

    with as_wrong_call():
        Constraints(dict(options.fix), dict(options.bound)).limits(TRILINEAR)
    result: Result | Failure
    try:
        specimen = specimen_of(options)
        result = fit_points(
            specimen, elastic=options.elastic, peak=options.peak, scatter=options.scatter, **fit_options(options)
        )
    except BondfitError as error:
        result = Failure("key points", str(error))
    return deliver(options, [result], Delivery([result.file], [], [*filter(None, [options.specimen])]))


def _point(text: str) -> tuple[float, float]:
    values = numbers(text)
    if len(values) != 2:
        raise argparse.ArgumentTypeError(f"'{text}' is not SLIP,LOAD; write two numbers with decimal points")
    return values[0], values[1]
