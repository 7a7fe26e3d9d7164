"""What the network makes of one test."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.records import COLUMNS, LOOKS_ANCHORED, NOT_NAMED, Records, inputs_of
from bondfit.datasets.synthetic import joined
from bondfit.inference.posterior.mixture import softmax
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.posterior import Posterior
from bondfit.solver.families import FAMILIES
from bondfit.support.arrays import Array

_FURTHEST, _WIDEST = 15.0, 5.0  # in deviations of all that the network learnt from


class Estimate(NamedTuple):
    posterior: Posterior
    chances: Array
    """That each of FAMILIES describes the law best, by the record alone and whichever was named."""
    model: str
    unfamiliar: list[str]
    """What about the test lies outside the network's training data."""
    anchor_chance: float = 0.0
    """That the joint has an anchor, by the record alone."""

    def chance_of(self, family: str) -> float:
        return float(self.chances[list(FAMILIES).index(family)])


def estimate_of(model: Model, record: Records) -> Estimate:
    named = int(record.named[0])
    network = model.posterior_network(None if named == NOT_NAMED else list(FAMILIES)[named])
    unnamed = record._replace(named=np.array([NOT_NAMED]))
    inputs, offsets, scales = inputs_of(joined([record, unnamed, unnamed._replace(anchored=np.array([np.nan]))]))
    own = slice(None if record.anchored[0] else COLUMNS)
    offsets, scales = offsets[0, own], scales[0, own]
    mixture, logits = network.mixture_and_logits(np.array([network.within_range(row) for row in inputs]))
    # Far from its data a network's answers may overflow, and even there they must give the solver a start.
    centre, spread = network.tensors["target_mean"][own], network.tensors["target_scale"][own]
    covariances = mixture.covariances()[0, :, own, own]
    means = mixture.means[0, :, own].clip(centre - _FURTHEST * spread, centre + _FURTHEST * spread)
    factors = scales * np.minimum(_WIDEST * spread / np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)), 1.0)
    posterior = Posterior(
        mixture.weights[0],
        offsets + scales * means,
        covariances * factors[:, None] * factors[..., None],
        "network",
        {network.name: network.sha256},
    )
    chances, anchor_chance = softmax(logits[:, :LOOKS_ANCHORED])[1], float(softmax(logits)[2, LOOKS_ANCHORED])
    return Estimate(posterior, chances, model.label(network), network.unfamiliar(inputs[0]), anchor_chance)
