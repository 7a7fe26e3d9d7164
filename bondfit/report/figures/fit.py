"""One figure per fit: measured and recomputed curves, the misses, the law with its band, bond map and strains."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.inference.results.records import FittedLaw, Result
from bondfit.report.figures.anchors import capacity_caption, draw_fitted_anchor
from bondfit.report.figures.canvas import Canvas, width_in_mm
from bondfit.report.figures.capacity import draw_capacity
from bondfit.report.figures.curves import draw_curves, draw_misses
from bondfit.report.figures.cycles import draw_cycles
from bondfit.report.figures.grid import panels_in, stack
from bondfit.report.figures.laws import draw_bond_map, draw_fitted_law, law_legend, parameter_note
from bondfit.report.figures.lettering import literal
from bondfit.report.figures.strains import draw_classical, draw_fields, draw_strains, has_field
from bondfit.report.figures.style import caption, small

_LEAST_FOR_TWO_MM = 150  # a narrower figure has its panels one above the other
_ORDER = ["curve", "residual", "law", "anchor", "bond-map", "strains", "classical"]
_ORDER += ["measured-field", "computed-field", "cycles"]


def fit_figure(fitted: FittedLaw, title: bool, width: str | float = "two-column", parameters: bool = True) -> Figure:
    note = parameter_note(fitted) if parameters else ""
    if getattr(fitted, "from_peaks", False):
        return _peaks_figure(fitted, title, width_in_mm(width), note)
    test = fitted if isinstance(fitted, Result) else None
    cells, strains = test and test.unevenness, test and test.strain_check
    mosaic: Any = [["curve", "law"], ["residual", "bond-map" if cells else "law"]]
    if fitted.anchor:
        mosaic.insert(1, ["curve", "anchor"])
        mosaic[2][1] = "bond-map" if cells else "anchor"
    if strains:
        mosaic.append(["strains", "classical" if strains.classical else "strains"])
    if field := strains and has_field(strains):
        mosaic.append(["measured-field", "computed-field"])
    if cycles := test and len(test.cycles) > 1:
        mosaic.append(["cycles", "cycles"])
    if (millimetres := width_in_mm(width)) < _LEAST_FOR_TWO_MM:
        mosaic = [[name] for name in _ORDER if any(name in row for row in mosaic)]
    heights, shares = [_height_mm(row) - 18 for row in mosaic], ([1, 1] if field else [4, 3])[: len(mosaic[0])]
    usual = bool(cells and not strains and not fitted.anchor)  # as most of a report's figures are
    figure = Canvas(millimetres, sum(heights) + 18 * len(heights) + 6 * title, None if usual else "constrained")
    ratios = {"height_ratios": heights, "width_ratios": shares}
    panels = panels_in(figure, mosaic, shares) if usual else figure.subplot_mosaic(mosaic, **ratios)  # type: ignore[call-overload]
    if title:
        figure.suptitle(literal(f"{fitted.title}: {fitted.status} fit", 70), fontsize=10)
    draw_curves(panels["curve"], fitted)
    draw_misses(panels["residual"], fitted)
    if not (test and test.key_points):
        panels["residual"].set_xlim(panels["curve"].get_xlim())
    law = panels["law"]
    draw_fitted_law(law, fitted)
    law_legend(law, title=note, title_fontsize=small(law), alignment="left")
    if fitted.anchor:
        _anchor_panel(panels["anchor"], fitted, parameters)
    if test and cells:
        draw_bond_map(panels["bond-map"], test)
        amount = f": CoV {cells.cov:.0%}" if cells.cov else ": even"
        caption(
            panels["bond-map"], "Bond map" + amount * parameters + "; mortar hatched" * bool(panels["bond-map"].patches)
        )
    if test and cycles:
        draw_cycles(panels["cycles"], test.cycles)
    if strains:
        draw_strains(panels["strains"], strains)
        if field:
            draw_fields(panels["measured-field"], panels["computed-field"], strains)
        if strains.classical:
            draw_fitted_law(panels["classical"], fitted)
            draw_classical(panels["classical"], strains.classical, strains.profile_position_mm[-1])
    if usual:
        stack(figure, panels, mosaic, heights, title)
    return figure


def _height_mm(row: list[str]) -> float:
    if row[0] in ("residual", "bond-map"):
        return 35
    if "cycles" in row or "anchor" in row:
        return 50
    return 80 if len(row) > 1 else 65


def _anchor_panel(axes: Axes, fitted: FittedLaw, with_capacity: bool) -> None:
    draw_fitted_anchor(axes, fitted)
    caption(axes, capacity_caption(fitted) if with_capacity else "Anchor")


def _peaks_figure(fitted: FittedLaw, title: bool, width_mm: float, note: str) -> Figure:
    laws = ["law", "anchor"] if fitted.anchor else ["law"]
    is_wide = width_mm >= _LEAST_FOR_TWO_MM
    mosaic: Any = [["capacity", name] for name in laws] if is_wide else [[name] for name in ("capacity", *laws)]
    figure = Canvas(width_mm, (90 if is_wide else 150) + 45 * bool(fitted.anchor) + 6 * title)
    panels = figure.subplot_mosaic(mosaic)
    capacity, law = panels["capacity"], panels["law"]
    if fitted.anchor:
        _anchor_panel(panels["anchor"], fitted, bool(note))
    if title:
        figure.suptitle(literal(f"{fitted.title}: {fitted.status} fit to peak loads", 70), fontsize=10)
    draw_capacity(capacity, fitted)
    draw_fitted_law(law, fitted, members=False)
    law_legend(law, title=note, title_fontsize=small(law), alignment="left")
    return figure
