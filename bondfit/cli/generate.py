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
    parser.add_argument("--count", type=whole_number(1), help="curves (default: the config's, or 100000)")
    parser.add_argument("--config", type=Path, metavar="T.toml", help="its [population] describes the laboratories")
    parser.add_argument("--seed", type=whole_number(0), default=0)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.store import write_dataset
    from bondfit.training.config import read_config
    from bondfit.training.tables import USUAL_COUNT

    config = read_config(options.config)
    count, workers = options.count or config.training.get("curves", USUAL_COUNT), workers_of(options)
    manifest = write_dataset(
        options.out, options.law, count, options.seed, workers, population=config.population, progress=True
    )
    summary = f"Wrote {count} synthetic {options.law} curves to {options.out}"
    show(options, {**manifest, "dataset": str(options.out)}, summary)
    return 0
