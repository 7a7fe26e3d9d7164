"""The panels of a test's cycles: stiffness, residual slip and dissipated energy against the slip at unloading."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from bondfit.datasets.cleaning.cycles import Cycle
from bondfit.report.figures.style import LOOKS, dress, legend

_SLIP = "Slip at unloading (mm)"


def draw_cycles(axes: Axes, cycles: Sequence[Cycle]) -> None:
    """Each quantity over its largest value, which the legend gives, so that the three share one axis."""
    quantities: tuple[tuple[str, str, list[float | None]], ...] = (
        ("Stiffness", "N/mm", [one.stiffness_n_per_mm for one in cycles]),
        ("Residual slip", "mm", [one.residual_slip_mm for one in cycles]),
        ("Dissipated energy", "N mm", [one.dissipated_energy_n_mm for one in cycles]),
    )
    for (name, unit, values), (colour, dashes, marker) in zip(quantities, LOOKS, strict=False):
        known = [(one.slip_mm, value) for one, value in zip(cycles, values, strict=True) if value is not None]
        if (largest := max((value for _, value in known), default=0.0)) > 0:
            slips, shares = zip(*((slip, value / largest) for slip, value in known), strict=True)
            label = f"{name}, 1 = {float(f'{largest:.3g}'):g} {unit}"
            axes.plot(slips, shares, color=colour, linestyle=dashes, marker=marker, markersize=4, lw=1, label=label)
    axes.set(xlim=(0, None), ylim=(0, 1.08))
    dress(axes, _SLIP, "Share of the largest")
    legend(axes)
