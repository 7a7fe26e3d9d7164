"""A table of peak loads or strengths, and what its columns leave open."""

import argparse
from typing import Any

from bondfit.cli.common import WrongCall, named
from bondfit.cli.specimen_options import add_specimen_flags, specimen_flags


def add_table_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="TABLE", help="a CSV or xlsx file, or ebr-masonry, nsm-masonry or nsm-concrete"
    )


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        type=named(str),
        action="append",
        default=[],
        metavar="KEY=HEADING",
        help="your own heading for a key, as in load_kn=Pu, or own=HEADING for none; may be repeated",
    )
    parser.add_argument("--sheet", metavar="NAME|N", help="of a workbook")
    add_specimen_flags(parser.add_argument_group("specimen", "Any key as a flag fills the rows that do not give it."))


def table_options(options: argparse.Namespace) -> dict[str, Any]:
    if len(columns := dict(options.column)) < len(options.column):
        raise WrongCall("--column names a key twice")
    return {"columns": columns, "sheet": options.sheet, "specimen": specimen_flags(options)}
