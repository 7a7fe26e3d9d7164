"""Give the capacity of a specimen by every published model that applies."""

import argparse
from pathlib import Path

from bondfit.cli.common import WrongCall, number, show, write_out
from bondfit.cli.specimen_options import add_specimen_arguments, has_specimen, specimen_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fit", dest="law", metavar="RESULTS|LAW.json", help="set this law beside the models")
    parser.add_argument("--which", metavar="NAME", help="the series or file, where the results hold several")
    parser.add_argument("--fractile", type=number, help="for the design value of jeong-beam, from 0.05 to 0.5")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write JSON, CSV and each published law here")
    add_specimen_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.inference.results.stored import read_any_law
    from bondfit.report.documents.published import beside_published
    from bondfit.report.text.strength import assessment_summary
    from bondfit.strength.assessment import assess

    if options.law:
        law = read_any_law(options.law, options.which)
        specimen = specimen_of(options, next(iter(getattr(law, "specimens", ())), None))
        assessment = beside_published(law, specimen, options.fractile)
    elif has_specimen(options):
        assessment = assess(specimen := specimen_of(options), fractile=options.fractile)
    else:
        raise WrongCall("give --specimen, or --fit")
    warnings = [f"{one.model}: {text}" for one in assessment.results for text in one.warnings]
    warnings += [f"{one.model} law: {text}" for one in assessment.laws for text in one.warnings]
    show(options, assessment.to_dict(), assessment_summary(assessment, specimen.stress_unit), warnings)
    if not options.out:
        return 0
    from bondfit.report.folders.strength import write_assessment

    return write_out(
        options.out, lambda: write_assessment(assessment, options.out, filter(None, [options.law, options.specimen]))
    )
