"""Fit a bond-slip law to each load-slip curve, and to each series."""

import argparse
import functools
import glob
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bondfit.cli.common import WrongCall, add_worker_arguments, as_wrong_call, number, workers_of
from bondfit.cli.fit_options import add_fit_arguments, add_reading_arguments, add_study_arguments, reading_options
from bondfit.cli.specimen_options import NO_SPECIMEN, add_specimen_arguments, has_specimen, specimen_of
from bondfit.solver.families import FAMILIES
from bondfit.support.errors import BondfitError
from bondfit.support.output_folder import one_run
from bondfit.support.storage import refuse_overwriting

if TYPE_CHECKING:
    from bondfit.datasets.reading.campaign import Entry
    from bondfit.inference.results.records import Outcome

_PROJECT = "campaign.bondfit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "curves", nargs="*", metavar="CURVE|FOLDER", help="with a specimen, curves; without one, the same as --campaign"
    )
    parser.add_argument(
        "--campaign", metavar="T.csv", help="a table with a row per test, the folder that holds it, or a project"
    )
    parser.add_argument("--series", metavar="NAME", help="also fit the mean law of all the curves")
    parser.add_argument(
        "--law", choices=["auto", *FAMILIES], help="law family (default: auto, which tries the usual ones)"
    )
    parser.add_argument("--fit-compliance", action="store_true", help="fit the machine's compliance with the law")
    parser.add_argument(
        "--exact-specimen", action="store_true", help="take the stiffness, bond length and stretch exactly as stated"
    )
    parser.add_argument(
        "--unevenness",
        type=number,
        metavar="COV",
        help="the bond's coefficient of variation along the joint, if known; 0 is even",
    )
    parser.add_argument(
        "--ended", choices=["failure", "stopped", "rupture"], help="why a record ends, where it does not show it"
    )
    parser.add_argument("--strains", choices=["check", "fit"], help="what strain gauges do (default: check)")
    parser.add_argument("--peaks", metavar="TABLE", help="peak loads without curves, which join their series")
    add_study_arguments(parser)
    add_fit_arguments(parser)
    parser.add_argument("--details", action="store_true", help="print each fit in full, and all tables")
    parser.add_argument(
        "--save-project", action="store_true", help=f"also write {_PROJECT} under --out: data, choices and results"
    )
    add_worker_arguments(parser)
    add_specimen_arguments(parser)
    add_reading_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.cli.delivery import Delivery, deliver
    from bondfit.inference.campaign import gathered, series_names, stream_fits
    from bondfit.inference.inputs import Campaign, open_campaign
    from bondfit.inference.population.studies import Question
    from bondfit.inference.posterior.models import open_model
    from bondfit.inference.single.fitting import settings_from
    from bondfit.report.folders.results import written_by_a_release

    if options.save_project and not options.out:
        raise WrongCall("--save-project writes under --out; give that too")
    table, model = _campaign_named(options), open_model(options.model)
    with as_wrong_call():
        reading = reading_options(options)
        settings_from(**_asked(options), model=model)
    campaign = open_campaign(table) if table else Campaign(_entries(options), [*filter(None, [options.specimen])])
    campaign = campaign.with_choices(_asked(options), reading, options.series)
    settings = settings_from(**campaign.options, model=model)
    inputs = [
        *campaign.definitions,
        *(path for entry in campaign.entries for path in entry.paths),
        *filter(None, [options.peaks]),
    ]
    campaign = campaign.asking(Question(options.reference, options.against), options.peaks).test_by_test()
    entries, kept, keeps_all = campaign.entries, list["Outcome"](), options.save_project or any(campaign.question)
    if options.save_project:
        refuse_overwriting([options.out / _PROJECT], inputs)
    outcomes = _keeping(stream_fits(campaign, settings, workers_of(options)), kept, 0 if keeps_all else len(entries))
    study = functools.cache(lambda: gathered(campaign if keeps_all else replace(campaign, entries=[]), kept))
    names = [one.file for one in entries], list(series_names([*entries, *campaign.peaks_alone]).values())
    is_earlier_output = options.out and written_by_a_release(options.out)
    status = deliver(options, outcomes, Delivery(*names, inputs, study))
    if options.save_project and any(outcome.status != "error" for outcome in kept):
        try:
            with one_run(options.out, "project", inputs=inputs, is_earlier_output=is_earlier_output) as staging:
                campaign.as_project(study()).save(staging / _PROJECT)
        except BondfitError as error:  # the results are printed already, and --json prints one document
            print(f"bondfit: error: {error}", file=sys.stderr)
            return 1
    return status


def _asked(options: argparse.Namespace) -> dict[str, Any]:
    """Only what the flags say, so that a project keeps its other choices."""
    flags = {name: getattr(options, name) for name in ("law", "fit_compliance", "exact_specimen", "ended", "strains")}
    flags |= {"fixed": dict(options.fix), "bounds": dict(options.bound), "exclude_mm": options.exclude}
    flags["range_mm"] = options.range != (None, None) and options.range
    asked = {name: value for name, value in flags.items() if value}
    asked |= {name: False for name in ("refine", "clean") if getattr(options, f"no_{name}")}
    return asked | ({} if options.unevenness is None else {"unevenness": options.unevenness})


def _campaign_named(options: argparse.Namespace) -> str | None:
    """The table, folder or project that describes the tests, unless they are curves with a specimen."""
    from bondfit.datasets.reading.campaign import is_campaign_table
    from bondfit.datasets.reading.folders import read_folder
    from bondfit.inference.results.project import is_project

    if bool(options.curves) == bool(options.campaign):
        raise WrongCall("give either curve files or a folder with their specimen, or --campaign alone")
    table: str | None = options.campaign
    if len(options.curves) == 1:
        path = Path(options.curves[0])
        if not path.exists() and not has_specimen(options) and not {"*", "?"} & set(str(path)):
            raise WrongCall(f"{path}: There is no such table, folder or curve. Check the path.")
        if path.is_dir() and not has_specimen(options):
            with as_wrong_call():
                table = str(read_folder(path).table())
        elif is_project(path) or is_campaign_table(path):
            table = options.curves[0]
    if table and has_specimen(options):
        raise WrongCall(f"{table} gives each test's specimen; change it there, and leave out --specimen and its flags")
    if not table and not has_specimen(options):
        raise WrongCall(NO_SPECIMEN)
    if options.free_end and (table or len(options.curves) > 1):
        raise _one_free_end()
    return table


def _entries(options: argparse.Namespace) -> list["Entry"]:
    from bondfit.datasets.reading.campaign import Entry

    try:
        specimen, problem = specimen_of(options), None
    except BondfitError as error:
        specimen, problem = None, str(error)
    entries = []
    for pattern in options.curves:
        try:
            files = _expanded(pattern)
        except BondfitError as error:
            entries.append(Entry(pattern, Path(pattern), None, problem=str(error)))
        else:
            entries += [Entry(file, Path(file), specimen, problem=problem, free_end=options.free_end) for file in files]
    if options.free_end and len(entries) != 1:
        raise _one_free_end()
    return entries


def _one_free_end() -> WrongCall:
    return WrongCall("--free-end goes with one curve; for several, use a campaign with a free_end_file column")


def _expanded(pattern: str) -> list[str]:
    """A folder's curves, or those that a wildcard matches, which Windows shells pass on unexpanded."""
    from bondfit.datasets.reading.folders import read_folder

    if Path(pattern).is_dir():
        folder = read_folder(Path(pattern))
        for note in folder.notes:
            print(note, file=sys.stderr)
        return list(map(str, folder.curves()))
    wild = any(mark in pattern for mark in "*?") and not Path(pattern).exists()
    return (sorted(glob.glob(pattern)) if wild else []) or [pattern]  # noqa: PTH207


def _keeping(outcomes: Iterable["Outcome"], kept: list["Outcome"], first: int) -> Iterator["Outcome"]:
    for place, outcome in enumerate(outcomes):
        kept += [outcome] * (place >= first)
        yield outcome
