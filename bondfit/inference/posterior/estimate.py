"""What the network makes of one test."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.records import NOT_NAMED, Records, inputs_of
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

    def chance_of(self, family: str) -> float:
        return float(self.chances[list(FAMILIES).index(family)])


def estimate_of(model: Model, record: Records) -> Estimate:
    named = int(record.named[0])
    network = model.posterior_network(None if named == NOT_NAMED else list(FAMILIES)[named])
    both = record if named == NOT_NAMED else joined([record, record._replace(named=np.array([NOT_NAMED]))])
    inputs, (offsets, *_), (scales, *_) = inputs_of(both)
    mixture, logits = network.mixture_and_logits(np.array([network.within_range(row) for row in inputs]))
    # Far from its data a network's answers may overflow, and even there they must give the solver a start.
    centre, spread, covariances = (
        network.tensors["target_mean"],
        network.tensors["target_scale"],
        mixture.covariances()[0],
    )
    means = mixture.means[0].clip(centre - _FURTHEST * spread, centre + _FURTHEST * spread)
    factors = scales * np.minimum(_WIDEST * spread / np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)), 1.0)
    posterior = Posterior(
        mixture.weights[0],
        offsets + scales * means,
        covariances * factors[:, None] * factors[..., None],
        "network",
        {network.name: network.sha256},
    )
    return Estimate(posterior, softmax(logits)[-1], model.label(network), network.unfamiliar(inputs[0]))
