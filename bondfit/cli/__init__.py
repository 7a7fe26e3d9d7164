"""The command line: parse, call the library, print. Each command imports its library only when run."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from bondfit.cli import (
    benchmark,
    calibrate,
    compare,
    draft,
    example,
    export,
    fit,
    fit_peaks,
    fit_points,
    generate,
    inspect,
    learn,
    models,
    plan,
    predict,
    report,
    reproduce,
    retrain,
    score,
    serve,
    simulate,
    strength,
    train,
)
from bondfit.cli.common import WrongCall
from bondfit.support.errors import BondfitError
from bondfit.support.storage import to_json
from bondfit.support.version import __version__

_COMMANDS = {
    "Start here": (example, plan, serve),
    "From tests to a law": (inspect, draft, fit, fit_peaks, fit_points),
    "Use a law": (predict, simulate, report, export),
    "Published strength models": (strength, score, calibrate, learn),
    "Train your own networks": (generate, train, retrain, models),
    "Check the method": (compare, reproduce, benchmark),
}


class _Command(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, argparse takes a strain such as -5e-4 for a flag.
        self._negative_number_matcher = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")

    def error(self, message: str) -> NoReturn:
        """Without the list of all flags, which would bury it."""
        self.exit(2, f"{self.prog}: error: {message}\n'{self.prog} --help' lists the options.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """0 when every input got a result, 1 when some input could not be used, 2 for a wrong call."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected Windows console cannot encode every file name.
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options = parser.parse_args(arguments)
    if "run" not in options:
        parser.print_help(sys.stderr)
        return 2
    from bondfit.cli.compiling import notice_of_compiling

    try:
        with notice_of_compiling():
            return int(options.run(options))
    except WrongCall as error:
        options.parser.error(str(error))
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (BondfitError, OSError) as error:
        print(f"bondfit: error: {error}", file=sys.stderr)
        if options.json:
            print(to_json({"status": "error", "message": str(error)}))
        return 1
    except KeyboardInterrupt:
        print("bondfit: interrupted.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bondfit",
        usage="%(prog)s [--version] COMMAND ...",
        epilog="'bondfit COMMAND --help' lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"bondfit {__version__}")
    commands = parser.add_subparsers(prog="bondfit", metavar="COMMAND", help=argparse.SUPPRESS, parser_class=_Command)
    lines = ["Bond-slip laws from load-slip curves (N, mm, MPa)."]
    for purpose, modules in _COMMANDS.items():
        lines += ["", f"{purpose}:"]
        for module in modules:
            name = module.__name__.rpartition(".")[2].replace("_", "-")
            lines.append(f"  {name:<12}{module.__doc__}")
            command = commands.add_parser(name, description=module.__doc__, allow_abbrev=False)
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON document instead of the summary")
            command.set_defaults(run=module.run, parser=command)
    parser.description = "\n".join(lines)
    return parser
