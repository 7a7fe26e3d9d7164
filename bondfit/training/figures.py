"""The figure logged with each training run."""

import numpy as np
from matplotlib.figure import Figure

from bondfit.inference.posterior.network import Network
from bondfit.training.examples import Examples, scored_names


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
