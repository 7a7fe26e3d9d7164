"""Predict the curve and capacity of another bond length, radius or section."""

import argparse
from pathlib import Path

from bondfit.cli.common import add_law_source, law_source, number, show, write_out
from bondfit.cli.specimen_options import add_specimen_flags, specimen_flags, specimen_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_law_source(parser)
    parser.add_argument("--load", type=number, metavar="N", help="find the length that anchors this (default: yield)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write JSON, CSV and a figure here")
    add_specimen_flags(
        parser.add_argument_group(
            "changes to the specimen", "Every key of a specimen file is a flag. --radius 0 is flat."
        )
    )


def run(options: argparse.Namespace) -> int:
    from bondfit.inference.use.prediction import predict
    from bondfit.report.text.setup import modulus_sentences
    from bondfit.report.text.summary import paragraphs, prediction_summary
    from bondfit.solver.law import Law

    law, specimen = law_source(options)
    changes = specimen_flags(options)
    if isinstance(law, Law) and not specimen and "modulus_mpa" in changes:
        specimen = specimen_of(options)
    prediction = predict(law, specimen, load_n=options.load, **changes)
    notes = [] if isinstance(law, Law) else paragraphs("", modulus_sentences(law, prediction.specimen))
    show(options, prediction.to_dict(), "\n".join([prediction_summary(prediction), *notes]), prediction.warnings)
    if not options.out:
        return 0
    from bondfit.report.folders.commands import write_prediction

    inputs = [options.law, *filter(None, [options.specimen])]
    return write_out(options.out, lambda: write_prediction(prediction, options.out, inputs))
