"""What the open-law network makes of one curve: a law of any shape, on a set-up that may not be as stated."""

import functools
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.features import Features, open_features
from bondfit.datasets.ordinary.shapes import DESCRIPTORS, laws_described_by
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.estimate.mixture import Mixture, weighted_moments
from bondfit.inference.estimate.models import Model
from bondfit.inference.estimate.network import OPEN_LAW
from bondfit.inference.model.observation import Observation
from bondfit.solver import batch
from bondfit.support.arrays import Array

# The network's targets: the logarithms of peak stress and energy over their scales, the shape, and the set-up.
SHAPE = slice(2, 2 + DESCRIPTORS)
_SNAP_BACK = 0.15  # of the peak, lost from one point to the next


@dataclass(frozen=True, eq=False)
class OpenEstimate:
    mixture: Mixture
    features: Features
    unfamiliar: list[str]
    """What about the test lies outside the network's training data."""

    @functools.cached_property
    def answer(self) -> Answer:
        return Answer.of(self.mixture, log_scales(self.features)[0], np.ones(2))

    def moments(self) -> tuple[Array, Array]:
        """Of all the targets."""
        return weighted_moments(self.mixture.weights[0], self.mixture.means[0], self.mixture.covariances()[0])

    def laws(self, count: int, random: np.random.Generator) -> Array:
        """Rows of multilinear values."""
        drawn = self.mixture.sample(count, random)[0][random.permutation(count)]
        stress, energy = np.exp(drawn[:, :2] + log_scales(self.features)).T[..., None]
        slips, stresses = np.split(laws_described_by(drawn[:, SHAPE]), 2, axis=1)
        return np.hstack([slips * energy / stress, stresses * stress])


def log_scales(features: Features) -> Array:
    """Of the peak stress and the fracture energy."""
    return np.column_stack([np.log(features.stress_scale), np.log(features.stress_scale * features.slip_scale)])


def open_estimate(model: Model, test: Observation) -> OpenEstimate:
    network = model.network(OPEN_LAW)[0]
    # Without the set-up's stretch a snap-back would lean, so each gets back the foot of its upright drop.
    slips, loads = test.joint_slips, test.joint_loads
    drops = np.flatnonzero(-np.diff(loads) > _SNAP_BACK * loads.max())
    feet = np.minimum(slips[drops] + np.diff(test.curve.displacement_mm)[drops] / test.specimen.sides, slips[drops + 1])
    slips, loads = np.insert(slips, drops + 1, feet), np.insert(loads, drops + 1, loads[drops + 1])
    features = open_features(slips[None], loads[None], batch.joint_row(test.specimen)[None])
    return OpenEstimate(network.mixture(features.inputs), features, network.unfamiliar(features))
