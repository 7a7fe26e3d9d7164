"""Printing and saving fits as they arrive."""

import argparse
import collections
import itertools
import sys
from collections.abc import Iterable, Iterator

from tqdm import tqdm

from bondfit.cli.common import write_out
from bondfit.inference.results.records import Failure, Outcome, SeriesResult
from bondfit.report.folders.results import Delivery, JsonStream, results_folder
from bondfit.report.text.campaign import campaign_summary
from bondfit.report.text.overview import overview_row
from bondfit.report.text.study import around_campaign
from bondfit.report.text.summary import result_summary
from bondfit.support.storage import CannotWrite

__all__ = ["Delivery", "deliver"]


def deliver(options: argparse.Namespace, outcomes: Iterable[Outcome], delivery: Delivery) -> int:
    """The exit status. A folder that cannot be written loses no result, since each is printed too."""
    status, details = 0, getattr(options, "details", True)

    def counted() -> Iterator[Outcome]:
        nonlocal status
        for outcome in outcomes:
            status |= isinstance(outcome, Failure)
            yield outcome

    def save(first: Iterable[Outcome]) -> None:
        try:
            with results_folder(options.out, delivery, not options.no_figures) as add:
                for outcome in itertools.chain(first, arriving):
                    add(outcome)
        except CannotWrite:  # which is said last, where it is seen
            collections.deque(arriving, maxlen=0)
            raise

    if options.json:
        arriving = _as_json(counted(), delivery)
    elif len(delivery.files) == 1:
        arriving = _alone(counted(), details)
    else:
        arriving = _as_table(counted(), delivery, details, bool(options.out))
    # The folder is opened with the first fit, so that a run that fits nothing leaves it alone.
    first: list[Outcome] = []
    for outcome in arriving:
        if options.out:
            first.append(outcome)
            if not isinstance(outcome, Failure):
                return write_out(options.out, lambda: save(first)) | status
    if options.out:
        print(f"Nothing was fitted, so nothing is written to {options.out}", file=sys.stderr)
    return status


def _as_json(outcomes: Iterable[Outcome], delivery: Delivery) -> Iterator[Outcome]:
    stream = None
    for outcome in outcomes:
        stream = stream or JsonStream(sys.stdout.write, len(delivery.files))
        stream.add(outcome)
        name = outcome.name if isinstance(outcome, SeriesResult) else outcome.file
        for warning in [outcome.message] if isinstance(outcome, Failure) else outcome.warnings:
            print(f"{name}: {warning}", file=sys.stderr)
        yield outcome
    if stream:
        stream.close(delivery.study())


def _alone(outcomes: Iterable[Outcome], details: bool) -> Iterator[Outcome]:
    for outcome in outcomes:
        print(result_summary(outcome, details), end="\n\n")
        if not details and not isinstance(outcome, Failure):
            print("Add --details for how the record was read and cleaned, and the families tried.")
        yield outcome


def _in_full(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    for outcome in outcomes:
        print(result_summary(outcome), end="\n\n")
        yield outcome


def _as_table(outcomes: Iterable[Outcome], delivery: Delivery, details: bool, saved: bool) -> Iterator[Outcome]:
    """Only a test's row is kept. On a terminal, a bar shows the progress meanwhile."""
    tests, rows, series_laws = len(delivery.files), [], []
    total = tests + len(delivery.series)
    for place, outcome in enumerate(
        _in_full(outcomes) if details else tqdm(outcomes, total=total, leave=False, disable=None)
    ):
        if place < tests:
            # In full, each test has said its doubt already.
            rows.append(overview_row(outcome) | ({"doubt": None} if details else {}))
        elif not details:
            series_laws.append(outcome)
        yield outcome
    hints = ["--details for each law in full and the other tables"] * (not details)
    hints += ["--out DIR to keep the results for predict, report and export"] * (not saved)
    summary = around_campaign(campaign_summary(rows, series_laws), delivery.study(), details)
    print("\n\n".join(filter(None, [summary, f"Add {', and '.join(hints)}." * bool(hints)])))
