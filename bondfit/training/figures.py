"""The figures logged with each training run."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bondfit.inference.posterior.network import Network
from bondfit.training.examples import Examples, coverage, scored_names
from bondfit.training.promotion import Evidence


def training_figure(network: Network, test: Examples, losses: list[tuple[float, float]]) -> Figure:
    """The loss per epoch, and estimated against true targets on the test curves."""
    names = scored_names(network)
    figure = Figure(figsize=(3.2 * (len(names) + 1), 3.2), layout="constrained")
    history, *panels = figure.subplots(1, len(names) + 1, squeeze=False)[0]
    history.plot(np.arange(1, len(losses) + 1), losses, label=["training", "validation"])
    history.set(xlabel="Epoch", ylabel="Loss")
    history.legend(frameon=False)
    outputs = network.outputs(test.inputs[:2000])
    for column, (name, panel) in enumerate(zip(names, panels, strict=True)):
        panel.plot(test.targets[:2000, column], outputs[:, column], ".", markersize=2, alpha=0.4)
        panel.axline((0, 0), slope=1, color="black", linewidth=0.5)
        panel.set(title=name, xlabel="True (dimensionless target)", ylabel="Estimated")
    return figure


def evidence_figure(evidence: Evidence, files: Sequence[str]) -> Figure:
    """Each held-out test's answers with their 90 % intervals, beside its known law."""
    before, after, _ = evidence
    figure, places = Figure(figsize=(8, 1.6 + 0.19 * min(len(files), 60)), layout="constrained"), np.arange(len(files))
    panels = figure.subplots(1, 2, sharey=True)
    for pair, (axes, title) in enumerate(zip(panels, ("Peak stress (MPa)", "Fracture energy (N/mm)"), strict=True)):
        for scores, shift, colour, label in ((before, -0.18, "0.6", "Before"), (after, 0.18, "#0072B2", "After")):
            value, low, high = scores.answers[:, pair].T
            axes.hlines(places + shift, low, high, colour, linewidth=1.2)
            axes.plot(value, places + shift, "o", color=colour, markersize=3, label=label)
        if after.known.any():
            axes.plot(
                after.truths[:, pair], places, "|", color="#D55E00", markersize=9, markeredgewidth=2, label="Known"
            )
        values = np.append(before.answers[:, pair, 0], after.answers[:, pair, 0])
        axes.set(xlabel=title, xscale="log" if values.max() > 10 * values.min() > 0 else "linear")
    step = 1 + len(files) // 61
    panels[0].set_yticks(places[::step], [name[-30:] for name in files[::step]], fontsize=7, parse_math=False)
    panels[0].set_ylim(len(files) - 0.3, -0.7)
    figure.suptitle("Held-out tests, with 90 % intervals", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def calibration_figure(network: Network, test: Examples) -> Figure:
    """How often the intervals of each level hold the truth. Below the diagonal they mislead."""
    figure, levels = Figure(figsize=(3.6, 3.6), layout="constrained"), np.linspace(0.0, 1.0, 21)
    axes = figure.subplots()
    axes.axline((0, 0), slope=1, color="black", linewidth=0.5)
    axes.plot(100 * levels, 100 * coverage(network, test, levels), ".-", label=["Peak stress", "Fracture energy"])
    axes.set(xlabel="Stated level (%)", ylabel="Held the truth (%)", title="Simulated test curves")
    axes.legend(frameon=False)
    return figure
