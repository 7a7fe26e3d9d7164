"""Score strength models on a table of tests."""

import argparse
from pathlib import Path

from bondfit.cli.common import show, write_out
from bondfit.cli.table_options import add_table_argument, add_table_options, table_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_argument(parser)
    add_table_options(parser)
    parser.add_argument("--model", action="append", metavar="NAME", help="only this one; may be repeated")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the scores, each prediction and a figure here")


def run(options: argparse.Namespace) -> int:
    from bondfit.datasets.strength_tests import read_tests
    from bondfit.experiments.table import Table
    from bondfit.report.text.summary import paragraphs
    from bondfit.strength.scoring import score, score_all

    tests = read_tests(options.table, **table_options(options))
    scores = [score(name, tests) for name in options.model] if options.model else score_all(tests)
    rows = [one.to_dict() for one in scores]
    warnings = list(dict.fromkeys(text for one in scores for text in one.warnings))
    lines = [
        str(Table("MAE and RMSE in N; ratios are measured over predicted", rows)),
        *paragraphs("Warning: ", warnings),
    ]
    show(options, {"scores": rows, "warnings": warnings}, "\n".join(lines), warnings)
    if not options.out:
        return 0
    from bondfit.report.folders.strength import write_scores

    return write_out(options.out, lambda: write_scores(scores, options.out, [options.table]))
