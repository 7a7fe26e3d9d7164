"""Write a report, a workbook and figures for a paper from saved results."""

import argparse
import sys
from pathlib import Path

from bondfit.cli.common import show

_FORMATS = ("html", "xlsx", "svg", "pdf", "png")
_MANY = 8  # tests, whose figures take over five seconds
_PANELS = (
    "curve", "axial-stress", "bond-stress", "law", "published", "capacity", "bond-map", "strains", "cycles",
    "anchor", "laws", "trend",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", metavar="RESULTS", help="what fit wrote: results.json, its folder, or a project")
    parser.add_argument("--format", choices=_FORMATS, action="append", help="only this one; may be repeated")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    figures = parser.add_argument_group("figures")
    figures.add_argument(
        "--panel",
        choices=_PANELS,
        metavar="PANEL",
        action="append",
        help=f"this panel alone; may be repeated: {', '.join(_PANELS)}. The last two show all series",
    )
    figures.add_argument("--width", help="one-column (90 mm, a panel's default), two-column (190 mm), or a width in mm")
    figures.add_argument("--which", metavar="NAME", help="only this series or test")
    figures.add_argument("--data", action="store_true", help="also save what each figure shows, as CSV")


def run(options: argparse.Namespace) -> int:
    from bondfit.inference.results.stored import read_results, results_file
    from bondfit.report.folders.commands import write_reports

    formats = options.format or (("svg", "pdf") if options.panel else ("html", "xlsx", "svg", "pdf"))
    campaign = read_results(options.results)
    if len(campaign.results) > _MANY and not options.which and set(formats) != {"xlsx"}:
        print(f"bondfit: drawing the figures of {len(campaign.results)} tests. That takes a while.", file=sys.stderr)
    written = write_reports(
        campaign,
        options.out,
        [*formats, *["csv"] * options.data],
        results_file(options.results),
        which=options.which,
        panels=options.panel or [None],
        width=options.width,
    )
    show(options, {"files": list(map(str, written))}, "\n".join(map(str, written)))
    return 0
