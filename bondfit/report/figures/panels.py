"""Single panels, on the user's axes or on a figure of their own. Fits drawn on the same axes are told apart."""

import functools
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.datasets.curve import AXIAL_STRESS, BOND_STRESS, FORCE
from bondfit.inference.results.records import CampaignResult, FittedLaw, Result
from bondfit.report.figures.anchors import capacity_caption, draw_fitted_anchor
from bondfit.report.figures.canvas import single_panel
from bondfit.report.figures.capacity import draw_capacity
from bondfit.report.figures.curves import draw_curves
from bondfit.report.figures.cycles import draw_cycles
from bondfit.report.figures.laws import draw_bond_map, draw_fitted_law, draw_many_laws, law_legend
from bondfit.report.figures.strains import draw_strains
from bondfit.report.figures.study import draw_published, draw_trend, published_laws
from bondfit.report.figures.style import LOOKS, drawn_before, small
from bondfit.support.errors import BondfitError


def plot_law(fitted: FittedLaw, ax: Axes | None = None) -> Axes:
    """Shear stress against local slip, with its 90 % band. A series also shows each test's own law."""
    draw_fitted_law(axes := _axes(ax), fitted)
    law_legend(axes)
    return axes


def plot_laws(fits: Sequence[FittedLaw], ax: Axes | None = None) -> Axes:
    """Several laws overlaid, each with its 90 % band. More than eight tests are grouped by bond length instead."""
    if not fits:
        raise BondfitError("There is no fitted law to draw.")
    axes, tests = _axes(ax), [one for one in fits if isinstance(one, Result)]
    if len(tests) == len(fits) > len(LOOKS):
        draw_many_laws(axes, tests)
    else:
        for fitted in fits:
            draw_fitted_law(axes, fitted, members=False, extent=max(one.band.slip_mm[-1] for one in fits))
    law_legend(axes)
    return axes


def plot_curve(fitted: FittedLaw, ax: Axes | None = None, load_as: str = FORCE) -> Axes:
    """Load against slip, measured and recomputed. A series shows the range of the replicates at each bond length."""
    draw_curves(axes := _axes(ax), fitted, load_as)
    return axes


def plot_capacity(fitted: FittedLaw, ax: Axes | None = None) -> Axes:
    """Capacity against bond length, with its 90 % band and the measured peaks."""
    draw_capacity(axes := _axes(ax), fitted)
    return axes


def plot_bond_map(result: FittedLaw, ax: Axes | None = None) -> Axes:
    """The bond along one test's length, over its mean."""
    if not isinstance(result, Result):
        raise BondfitError(f"{result.title} has no bond map. Choose one of its tests.")
    draw_bond_map(axes := _axes(ax), result)
    law_legend(axes)
    return axes


def plot_anchor(fitted: FittedLaw, ax: Axes | None = None, with_capacity: bool = True) -> Axes:
    """The anchor's force against the free end's slip, with its 90 % band."""
    draw_fitted_anchor(axes := _axes(ax), fitted)
    title = capacity_caption(fitted) if with_capacity and drawn_before(axes, "anchor") == 1 else ""
    law_legend(axes, title=title, title_fontsize=small(axes), alignment="left")
    return axes


def plot_strains(result: FittedLaw, ax: Axes | None = None) -> Axes:
    """The measured and recomputed strains along one test's length, at several loads."""
    if not isinstance(result, Result) or not result.strain_check:
        raise BondfitError(f"{result.title} has no strains. Choose a test with strain gauges.")
    draw_strains(axes := _axes(ax), result.strain_check)
    return axes


def plot_cycles(result: FittedLaw, ax: Axes | None = None) -> Axes:
    """The stiffness, residual slip and dissipated energy of each unloading."""
    if not isinstance(result, Result) or not result.cycles:
        raise BondfitError(f"{result.title} has no cycles. Choose a test that was unloaded.")
    draw_cycles(axes := _axes(ax), result.cycles)
    return axes


def plot_published(fitted: FittedLaw, ax: Axes | None = None) -> Axes:
    """The fitted law under the published ones for its specimen."""
    draw_published(axes := _axes(ax), fitted)
    return axes


def plot_trend(campaign: CampaignResult, ax: Axes | None = None) -> Axes:
    """Retention against the study's column."""
    draw_trend(axes := _axes(ax), campaign)
    return axes


OF_A_CAMPAIGN: dict[str, Callable[..., Axes]] = {"trend": plot_trend}
PANELS: dict[str, Callable[..., Axes]] = {
    "axial-stress": functools.partial(plot_curve, load_as=AXIAL_STRESS),
    "bond-stress": functools.partial(plot_curve, load_as=BOND_STRESS),
    "published": plot_published,
    "curve": plot_curve,
    "law": plot_law,
    "anchor": plot_anchor,
    "capacity": plot_capacity,
    "bond-map": plot_bond_map,
    "strains": plot_strains,
    "cycles": plot_cycles,
}


def has_panel(fitted: FittedLaw, panel: str | None) -> bool:
    if panel == "published":
        return bool(published_laws(fitted))
    needs = {"bond-map": "unevenness", "strains": "strain_check", "cycles": "cycles", "anchor": "anchor"}
    return panel not in needs or bool(getattr(fitted, needs[panel], None))


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def _axes(ax: Axes | None) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise BondfitError(f"ax takes one Matplotlib Axes, as from plt.subplots()[1], not {type(ax).__name__}.")
    return ax or single_panel()
