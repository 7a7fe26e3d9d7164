"""Options and output that several commands share."""

import argparse
import contextlib
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bondfit.support.errors import BondfitError
from bondfit.support.storage import CannotWrite, to_json
from bondfit.support.workers import Workers

if TYPE_CHECKING:
    from bondfit.inference.results.records import FittedLaw
    from bondfit.solver.law import Law
    from bondfit.solver.specimen import Specimen


class WrongCall(Exception):
    """The options are wrong, whatever the input files hold."""


@contextlib.contextmanager
def as_wrong_call() -> Iterator[None]:
    try:
        yield
    except BondfitError as error:
        raise WrongCall(str(error)) from error


def number(text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise argparse.ArgumentTypeError(f"'{text}' is not a number; use a decimal point")


def numbers(text: str) -> list[float]:
    return [number(part) for part in text.split(",")]


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (value := number(text)).is_integer() or value < least:
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least} upwards")
        return int(value)

    return parse


def open_range(text: str) -> tuple[float | None, float | None]:
    ends = text.replace(":", ",").split(",")
    if len(ends) != 2:
        raise argparse.ArgumentTypeError(f"'{text}' is not LOW,HIGH; either may be left empty")
    low, high = (number(end) if end.strip() else None for end in ends)
    return low, high


def named(parse: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def split(text: str) -> tuple[str, Any]:
        name, equals, value = text.partition("=")
        if not equals:
            raise argparse.ArgumentTypeError(f"'{text}' lacks '='; write NAME=VALUE")
        return name.strip(), parse(value)

    return split


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=whole_number(1), metavar="N", help="local processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")


def workers_of(options: argparse.Namespace) -> Workers:
    from bondfit.cli.compiling import NoticingWorkers

    return NoticingWorkers(options.jobs, options.scheduler)


def add_law_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("law", metavar="RESULTS|LAW.json", help="what fit wrote, a project, or a law")
    parser.add_argument("--which", metavar="NAME", help="the series, file or trend, where the results hold several")
    parser.add_argument("--at", type=number, metavar="VALUE", help="the law at this value of the results' trend")
    parser.add_argument("--specimen", metavar="S.toml", help="default: the tested specimen")


def law_source(options: argparse.Namespace) -> tuple["FittedLaw | Law", "Specimen | None"]:
    from bondfit.datasets.reading.definitions import read_specimen
    from bondfit.inference.inputs import as_law

    return as_law(options.law, options.which, options.at), read_specimen(options.specimen) if options.specimen else None


def show(options: argparse.Namespace, document: Any, summary: str, warnings: Iterable[str] = ()) -> None:
    """The summary, which holds its warnings; or with --json the document, and the warnings on standard error."""
    print(to_json(document) if options.json else summary)
    for warning in warnings if options.json else ():
        print(warning, file=sys.stderr)


def quoted(path: Path) -> str:
    """For a command that the user may copy into any shell."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


def write_out(folder: Path, write: Callable[[], None]) -> int:
    """Write after printing, so that a folder that cannot be written loses no result."""
    try:
        write()
    except CannotWrite as error:
        print(f"bondfit: error: {error}", file=sys.stderr)
        return 1
    print(f"Figures and tables are in {folder}", file=sys.stderr)
    return 0
