"""Learn an equation from a table, with the inputs' importance and its clusters."""

import argparse
import dataclasses

from bondfit.cli.common import show, whole_number
from bondfit.cli.table_options import add_table_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_argument(parser)
    parser.add_argument("--target", default="load_n", metavar="COLUMN", help="default: %(default)s")
    parser.add_argument("--inputs", metavar="A,B,...", help="default: every other column of numbers that varies")
    parser.add_argument("--sheet", metavar="NAME|N", help="of a workbook")
    parser.add_argument("--method", choices=["m5", "mars", "symbolic"], default="m5", help="default: %(default)s")
    parser.add_argument("--seed", type=whole_number(0), default=0)


def run(options: argparse.Namespace) -> int:
    from bondfit.report.text.learning import exploration_summary
    from bondfit.strength.learning.columns import read_numbers
    from bondfit.strength.learning.exploration import explore

    table = read_numbers(options.table, options.target, options.inputs and options.inputs.split(","), options.sheet)
    found = explore(table.inputs, table.target, table.groups, options.method, options.seed)
    found = dataclasses.replace(found, notes=[*table.notes, *found.notes])
    show(
        options,
        {**dataclasses.asdict(found), "anova": [one._asdict() for one in found.anova]},
        exploration_summary(found, options.method),
        found.notes,
    )
    return 0
