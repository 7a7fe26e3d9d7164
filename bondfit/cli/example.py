"""Write a synthetic campaign of twelve tests to try bondfit on."""

import argparse
from pathlib import Path

from bondfit.cli.common import quoted, show
from bondfit.support.storage import CannotWrite, write_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write it to")
    parser.add_argument(
        "--study", action="store_true", help="a durability study instead: three exposures of four tests"
    )


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.example import TABLE, example_campaign, example_study

    files = {
        options.out / name: content
        for name, content in (example_study if options.study else example_campaign)().items()
    }
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise CannotWrite(f"{path} exists and is not the example's. Choose an empty folder.")
    for path, content in files.items():
        write_bytes(path, content)
    table = options.out / TABLE
    show(
        options,
        {"campaign": str(table), "files": list(map(str, files))},
        f"Wrote {table} and its {len(files) - 1} synthetic tests. Fit them with:\n  bondfit fit {quoted(table)}"
        + " --reference control --against exposure_days" * options.study,
    )
    return 0
