"""Results as a report, a workbook, a figure for a paper or that figure's data."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bondfit.datasets.reading.source import wrong_kind
from bondfit.inference.results.project import Project
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Outcome, SeriesResult
from bondfit.inference.results.stored import chosen_law, read_results, results_of
from bondfit.report.documents.html import html_report
from bondfit.report.documents.workbook import is_own_workbook, workbook_bytes
from bondfit.report.figures.canvas import figure_bytes, single_panel
from bondfit.report.figures.data import figure_rows, is_figure_data
from bondfit.report.figures.fit import fit_figure
from bondfit.report.figures.panels import PANELS, figure_of, plot_laws, plot_trend
from bondfit.report.folders.tables import csv_bytes
from bondfit.support.errors import BondfitError, unknown_name
from bondfit.support.storage import CannotWrite, PathLike, write_bytes

MEDIA_TYPES = {
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "png": "image/png",
    "csv": "text/csv",
}
DOCUMENTS = ("html", "xlsx")
OVERLAY, TREND = "laws", "trend"  # the panels that show a whole campaign
_PRINT_DPI = 600


def write_report(
    results: CampaignResult | Outcome | Sequence[Outcome] | Project | PathLike,
    path: PathLike,
    *,
    which: str | None = None,
    panel: str | None = None,
    width: str | float | None = None,
) -> None:
    """Write what the path's ending names: an .html report, an .xlsx workbook, or a figure.

    Args:
        results: What `fit`, `fit_series` or `fit_campaign` returned, or a list of such fits; a project; or the
            path of saved results.
        path: A figure is .svg, .pdf or .png; .csv gives the data that it shows. An existing .csv or .xlsx file is
            replaced only if this function wrote it.
        which: The series or test that a figure shows, where there are several.
        panel: One panel instead of the whole figure: "curve", the same in "axial-stress" or "bond-stress", "law",
            "anchor", "published", "capacity", "bond-map", "strains" or "cycles"; or of all series, "laws" or "trend".
        width: "one-column" (90 mm, a panel's default), "two-column" (190 mm), or a number of mm.
    """
    if not isinstance(path, str | os.PathLike):
        raise wrong_kind("report's path", path, "the results first, and then a file's name such as report.html")
    campaign, format = _as_campaign(results), Path(path).suffix.lower().removeprefix(".")
    # Curves and campaign tables come in these formats too, and results do not know where all of theirs are.
    is_own = {"csv": is_figure_data, "xlsx": is_own_workbook}.get(format)
    if is_own and Path(path).is_file() and Path(path).stat().st_size and not is_own(Path(path)):
        raise CannotWrite(f"{path} exists and may hold your data, so it is not replaced. Choose another name.")
    write_bytes(path, report_bytes(campaign, format, which, panel=panel, width=width))


def _as_campaign(results: object) -> CampaignResult:
    if isinstance(results, CampaignResult):
        return results
    if isinstance(results, str | os.PathLike):
        return read_results(results)
    if isinstance(results, Project):
        return results_of(results)
    fits: list[Any] = list(results) if isinstance(results, list | tuple) and results else [results]
    if not all(isinstance(one, Outcome) for one in fits):
        accepted = "what a fit or read_results returned; save a prediction's figure with .plot().savefig(path)"
        raise wrong_kind("report's content", results, accepted)
    tests = tuple(one for one in fits if not isinstance(one, SeriesResult))
    return CampaignResult(tests, tuple(one for one in fits if isinstance(one, SeriesResult)))


def report_bytes(
    campaign: CampaignResult,
    format: str,
    which: str | None = None,
    *,
    panel: str | None = None,
    width: str | float | None = None,
) -> bytes:
    """The content of the file that `write_report` writes."""
    if format not in MEDIA_TYPES:
        raise unknown_name("report format", format, MEDIA_TYPES)
    if format not in DOCUMENTS and panel == TREND:
        return figure_file(trend_figure(campaign, width), format)
    if format not in DOCUMENTS:
        fits = overlaid_laws(campaign) if panel == OVERLAY else [chosen_law(campaign, which)]
        return figure_file(paper_figure(fits, panel, width), format)
    if panel is not None or width is not None:
        raise BondfitError(f"A panel and a width belong to a figure, not to {format}. Ask for svg, pdf, png or csv.")
    return html_report(campaign).encode(errors="replace") if format == "html" else workbook_bytes(campaign)


def overlaid_laws(campaign: CampaignResult) -> list[FittedLaw]:
    """The series, or the tests where there is none."""
    for outcomes in (campaign.series, campaign.results):
        if fits := [one for one in outcomes if not isinstance(one, Failure)]:
            return list(fits)
    raise BondfitError("These results hold no fitted law. Fit again.")


def paper_figure(fits: list[FittedLaw], panel: str | None, width: str | float | None) -> Figure:
    """Of the first fit, unless the panel overlays them."""
    if panel is None:
        return fit_figure(fits[0], False, "two-column" if width is None else width)
    if panel not in (names := [*PANELS, OVERLAY, TREND]):
        raise unknown_name("panel", str(panel), names)
    axes = single_panel("one-column" if width is None else width)
    axes.set_label(panel)
    return figure_of(plot_laws(fits, axes) if panel == OVERLAY else PANELS[panel](fits[0], axes))


def trend_figure(campaign: CampaignResult, width: str | float | None) -> Figure:
    axes = single_panel("one-column" if width is None else width)
    axes.set_label(TREND)
    return figure_of(plot_trend(campaign, axes))


def figure_file(figure: Figure, format: str) -> bytes:
    return csv_bytes(figure_rows(figure)) if format == "csv" else figure_bytes(figure, format, _PRINT_DPI)
