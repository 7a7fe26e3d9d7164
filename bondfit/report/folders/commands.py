"""The files that commands write under their output folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from bondfit.datasets.curve import FREE_END
from bondfit.datasets.inspection import Inspection
from bondfit.inference.results.records import CampaignResult, FittedLaw, Result, SeriesResult
from bondfit.inference.results.stored import chosen_law
from bondfit.inference.use.prediction import Prediction
from bondfit.report.documents.formats import (
    DOCUMENTS,
    OVERLAY,
    TREND,
    figure_file,
    overlaid_laws,
    paper_figure,
    trend_figure,
    write_report,
)
from bondfit.report.documents.workbook import is_own_workbook
from bondfit.report.figures.canvas import optional_figure, save_figure, width_in_mm
from bondfit.report.figures.data import is_figure_data
from bondfit.report.figures.inspection import inspection_figure
from bondfit.report.figures.panels import has_panel
from bondfit.report.figures.simulation import simulation_figure
from bondfit.report.folders.names import distinct_stems, result_stems
from bondfit.report.folders.tables import prediction_row, write_columns, write_rows
from bondfit.report.text.labels import LOADS
from bondfit.solver.simulation import Simulation
from bondfit.support.errors import BondfitError
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import PathLike, write_bytes, write_json

_600_DPI = b"pHYs" + (23_622).to_bytes(4)  # as a PNG file states it, in pixels per metre


def write_inspection(inspection: Inspection, folder: Path, inputs: Iterable[PathLike]) -> None:
    (stem,) = distinct_stems([inspection.curve.name])
    figure = f"{stem}.inspect.png"
    with one_run(folder, f"inspect:{stem}", (), inputs, beside(folder / figure, b"Matplotlib")) as staging:
        with optional_figure(figure):
            save_figure(inspection_figure(inspection), staging / figure)
        if cleaned := inspection.cleaned:
            slip = "free_end_slip_mm" if inspection.curve.slip_at == FREE_END else "slip_mm"
            slip = "derived_slip_mm" if inspection.curve.slip_derived else slip
            columns = {slip: cleaned.recorded_slip_mm, LOADS[inspection.curve.load_as][2]: cleaned.load_n}
            write_columns(staging / f"{stem}.clean.csv", columns)


def write_prediction(prediction: Prediction, folder: Path, inputs: Iterable[PathLike]) -> None:
    with one_run(folder, "predict", (), inputs, beside(folder / "prediction.json", b'"format_version"')) as staging:
        write_json(staging / "prediction.json", prediction.to_dict())
        write_rows(staging / "prediction.csv", [prediction_row(prediction)])
        with optional_figure("prediction.png"):
            save_figure(prediction.plot(), staging / "prediction.png")
        for file, name, loads in (
            ("predicted_curve.csv", "slip_mm", prediction.curve),
            ("capacity.csv", "bond_length_mm", prediction.capacity_against_length),
        ):
            columns = {name: loads.at_mm, "load_n": loads.load_n, "low_n": loads.low_n, "high_n": loads.high_n}
            write_columns(staging / file, columns)


def write_simulation(simulation: Simulation, folder: Path, inputs: Iterable[PathLike]) -> None:
    with one_run(folder, "simulate", (), inputs, beside(folder / "simulation.json", b'"format_version"')) as staging:
        write_json(staging / "simulation.json", simulation.to_dict())
        path = {name: getattr(simulation, name) for name in ("free_end_slip_mm", "slip_mm", "load_n")}
        write_columns(staging / "path.csv", path)
        write_columns(staging / "record.csv", dict(zip(("slip_mm", "load_n"), simulation.record(), strict=True)))
        write_columns(staging / "profile.csv", vars(simulation.profile()))
        with optional_figure("simulation.png"):
            save_figure(simulation_figure(simulation), staging / "simulation.png")


def write_reports(
    campaign: CampaignResult,
    folder: Path,
    formats: Sequence[str],
    results: Path,
    *,
    which: str | None = None,
    panels: Sequence[str | None] = (None,),
    width: str | float | None = None,
) -> list[Path]:
    """One report and workbook for all; and of each fit, the whole figure or those of the panels that it has."""
    documents = [f"report.{format}" for format in dict.fromkeys(formats) if format in DOCUMENTS]
    # A fit's folder already holds a NAME.fit.csv with other columns.
    endings = {format: "data.csv" if format == "csv" else format for format in formats if format not in DOCUMENTS}
    if not endings and (which or width or any(panels)):
        raise BondfitError("--panel, --width and --which choose figures. Add --format svg, pdf or png.")
    width = None if width is None else width_in_mm(width)
    figures = _figures(campaign, which, panels)
    names = [*documents, *(f"{name}.{ending}" for ending in endings.values() for name in figures)]
    with one_run(folder, "report", names, [results], _is_earlier_report, made_from=results) as staging:
        for name in documents:
            write_report(campaign, staging / name)
        for name, (fits, panel) in figures.items() if endings else ():
            with optional_figure(name):
                figure = trend_figure(campaign, width) if panel == TREND else paper_figure(fits, panel, width)
                for format, ending in endings.items():
                    write_bytes(staging / f"{name}.{ending}", figure_file(figure, format))
        return [folder / name for name in names if (staging / name).exists()]


def _is_earlier_report(path: Path) -> bool:
    if is_own := {".csv": is_figure_data, ".xlsx": is_own_workbook}.get(path.suffix):
        return is_own(path)
    content = path.read_bytes()
    if path.suffix == ".html":
        return b"Fitted by bondfit" in content
    # The user's own figures are Matplotlib's too, but dated or not at 600 dpi.
    is_usual = _600_DPI not in content if path.suffix == ".png" else b"dc:date" in content or b"CreationDate" in content
    return b"Matplotlib" in content and not is_usual


def _figures(
    campaign: CampaignResult, which: str | None, panels: Sequence[str | None]
) -> dict[str, tuple[list[FittedLaw], str | None]]:
    """The fits and the panel of each figure, by its file's name."""
    tests = [one for one in campaign.results if isinstance(one, Result)]
    series = [one for one in campaign.with_alternatives() if isinstance(one, SeriesResult)]
    stems = result_stems([one.file for one in tests], [one.name for one in series])
    wanted = [chosen_law(campaign, which)] if which else [*tests, *campaign.series]
    fits: list[FittedLaw] = [*tests, *series]
    figures: dict[str, tuple[list[FittedLaw], str | None]] = {}
    for panel in panels:
        if panel in (OVERLAY, TREND):
            figures[str(panel)] = overlaid_laws(campaign), panel
            continue
        having = {stem: one for stem, one in zip(stems, fits, strict=True) if one in wanted and has_panel(one, panel)}
        if panel and not having:
            raise BondfitError(f"There is no {panel} panel for {which or 'any of these fits'}. Choose another --panel.")
        figures |= {f"{stem}.{panel or 'fit'}": ([one], panel) for stem, one in having.items()}
    return figures
