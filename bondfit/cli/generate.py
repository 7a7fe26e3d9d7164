"""Write a dataset of labelled synthetic curves."""

import argparse
from pathlib import Path

from bondfit.cli.common import add_worker_arguments, show, whole_number, workers_of
from bondfit.solver.families import PARAMETRIC


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--law",
        choices=[*PARAMETRIC, "open"],
        default="trilinear",
        help="law family, or open for any (default: %(default)s)",
    )
    parser.add_argument("--count", type=whole_number(1), default=100_000, help="curves (default: %(default)s)")
    parser.add_argument("--seed", type=whole_number(0), default=0)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.store import write_dataset

    manifest = write_dataset(options.out, options.law, options.count, options.seed, workers_of(options), progress=True)
    summary = f"Wrote {options.count} synthetic {options.law} curves to {options.out}"
    show(options, {**manifest, "dataset": str(options.out)}, summary)
    return 0
