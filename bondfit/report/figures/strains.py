"""The panels of a strain check: the strains along the bond, their fields, and the classical law that they give."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from bondfit.inference.results.parts import ClassicalLaw, StrainCheck
from bondfit.report.figures.style import LOOKS, caption, dress, legend, load_unit, small
from bondfit.report.text.strains import MICROSTRAIN, model_word, shown_states, spread_over

_ALONG_THE_BOND = ListedColormap(matplotlib.colormaps["inferno"](np.linspace(0.15, 0.85, 64)))
_FEWEST_FOR_A_FIELD = 16  # stations
_LOAD_TICKS = 6


def has_field(check: StrainCheck) -> bool:
    return len(check.position_mm) >= _FEWEST_FOR_A_FIELD and len(check.load_n) > 1


def draw_fields(left: Axes, right: Axes, check: StrainCheck) -> None:
    """Measured and computed strains, by place and load step, on one colour scale. A gap stays white."""
    fields = [np.array(rows, dtype=float) / MICROSTRAIN for rows in (check.measured, check.recomputed)]
    shared = Normalize(min(0.0, np.nanmin(fields)), np.nanmax(fields))
    steps, (unit, size) = np.arange(len(check.load_n)), load_unit(max(check.load_n))
    ticks = spread_over(len(steps), _LOAD_TICKS)
    for axes, field, name in zip((left, right), fields, ("Measured", model_word(check).capitalize()), strict=True):
        cells = axes.pcolormesh(check.position_mm, steps, field, norm=shared, cmap="viridis", rasterized=True)
        dress(axes, "Distance from the loaded end (mm)", f"Load step, by its load ({unit})")
        axes.set_yticks(ticks, [f"{check.load_n[step] / size:.3g}" for step in ticks])
        axes.set_xlim(0, check.profile_position_mm[-1])
        axes.grid(False)
        caption(axes, f"{name} strains")
    scale = right.figure.colorbar(cells, cax=right.inset_axes((1.02, 0, 0.03, 1)))
    scale.set_label("Strain (µm/m)", fontsize=small(right))
    scale.ax.tick_params(labelsize=small(right))


def draw_strains(axes: Axes, check: StrainCheck) -> None:
    unit, size = load_unit(max(check.load_n))
    for state, (colour, dashes, marker) in zip(shown_states(check), LOOKS, strict=False):
        label = f"{state.load_n / size:.3g} {unit}, {state.slip_mm:z.2g} mm"
        axes.plot(check.position_mm, state.measured, marker, color=colour, markersize=3.5, label=label)
        axes.plot(check.profile_position_mm, state.profile, color=colour, ls=dashes, lw=1, label=f"_{label}, line")
    dress(axes, "Distance from the loaded end (mm)", "Strain (µm/m)")
    axes.set_xlim(0, check.profile_position_mm[-1])
    title = f"Measured (points), {model_word(check)} (lines): RMS {check.nrmse:.1%}"
    legend(axes, title=title, title_fontsize=small(axes), alignment="left")


def draw_classical(axes: Axes, classical: ClassicalLaw, bond_length_mm: float) -> None:
    """Over a law that is already drawn; a colour for each pair of gauges."""
    colours = ScalarMappable(Normalize(0, bond_length_mm), _ALONG_THE_BOND)
    slips, stresses = (np.array(rows, dtype=float) for rows in (classical.slip_mm, classical.stress_mpa))
    for position, *pair in zip(classical.position_mm, slips, stresses, strict=True):
        colour, label = _ALONG_THE_BOND(position / bond_length_mm), f"_Gauges about {position:g} mm"
        axes.plot(*pair, ".-", color=colour, markersize=2, linewidth=0.4, alpha=0.7, zorder=1.5, label=label)
    # Differences magnify noise, and a few wild ones must not squeeze the law.
    low, high = np.nanpercentile(stresses, [1, 99.5])
    axes.set_ylim(min(0, low), max(axes.get_ylim()[1], 1.05 * high))
    caption(axes, "Law from gauge differences")
    scale = axes.figure.colorbar(colours, cax=axes.inset_axes((1.02, 0, 0.03, 1)))
    scale.set_label("From the loaded end (mm)", fontsize=small(axes))
    scale.ax.tick_params(labelsize=small(axes))
