"""Fit a law to each series in a table of peak loads, with no curves."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from bondfit.cli.common import WrongCall
from bondfit.cli.fit_options import add_study_arguments
from bondfit.cli.table_options import add_table_options, table_options

if TYPE_CHECKING:
    from bondfit.inference.results.records import CampaignResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="TABLE", help="a CSV or xlsx file: specimen keys, load_n and series; or a project"
    )
    add_table_options(parser)
    add_study_arguments(parser)
    parser.add_argument("--details", action="store_true", help="print each fit in full, and all tables")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write JSON, CSV and figures here")
    parser.add_argument("--no-figures", action="store_true", help="write no figures and no law files")


def run(options: argparse.Namespace) -> int:
    from bondfit.cli.delivery import Delivery, deliver
    from bondfit.inference.peaks.fitting import fit_peaks
    from bondfit.inference.results.project import is_project
    from bondfit.inference.results.records import Failure

    if is_project(options.table):
        found = _of_project(options)
    else:
        found = fit_peaks(options.table, reference=options.reference, against=options.against, **table_options(options))
    names = [one.file if isinstance(one, Failure) else one.name for one in found.series]
    return deliver(options, found.series, Delivery([], names, [options.table], lambda: found))


def _of_project(options: argparse.Namespace) -> "CampaignResult":
    from bondfit.inference.campaign import fit_opened
    from bondfit.inference.inputs import open_campaign
    from bondfit.inference.joint.settings import FitSettings
    from bondfit.inference.population.studies import Question

    if any(table_options(options).values()):
        raise WrongCall(
            f"{options.table} gives each test's values; leave out --column, --sheet and the specimen's flags"
        )
    campaign = open_campaign(options.table).without_curves()
    return fit_opened(campaign.asking(Question(options.reference, options.against), None), FitSettings())
