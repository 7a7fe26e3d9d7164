"""Simulated ordinary tests as examples for the two shape-free networks."""

import numpy as np

from bondfit.datasets.features import Features, open_features
from bondfit.datasets.ordinary.laboratories import simulate_tests
from bondfit.datasets.ordinary.shapes import DESCRIPTORS
from bondfit.datasets.synthetic import shard_sizes
from bondfit.inference.estimate.open_law import log_scales
from bondfit.support.workers import Workers
from bondfit.training.examples import Examples

# Random streams apart from each other, so that the calibration never sees a test that trained the open-law network.
_OPEN_STREAM, _CALIBRATION_STREAM = 11, 12
# Many labels are exactly alike, where a density could grow without bound.
_BLUR = np.array([0.002, 0.002, *[0.03] * (DESCRIPTORS - 1), 0.005, 0.004, 0.3])


def open_examples(count: int, seed: int) -> Examples:
    tasks = [(seed, shard, size) for shard, size in enumerate(shard_sizes(count))]
    return _joined(list(Workers().map(_open_shard, tasks, worthwhile=len(tasks) > 12)))


def _open_shard(task: tuple[int, int, int]) -> Examples:
    seed, shard, count = task
    random = np.random.default_rng([seed, shard, _OPEN_STREAM])
    tests = simulate_tests(count, random)
    features = open_features(tests.slips, tests.loads, tests.joints)
    stiffness, length, bare = tests.setups.T
    answers = np.log([tests.peak_stresses, tests.energies]).T - log_scales(features)
    targets = np.column_stack([answers, tests.shapes, stiffness - length, bare])
    features = features._replace(inputs=features.inputs.astype(np.float32))
    return Examples(features, np.ones((count, 2)), targets + _BLUR * random.standard_normal(targets.shape))


def _joined(parts: list[Examples]) -> Examples:
    features, values, targets = zip(*parts, strict=True)
    return Examples(
        Features(*map(np.concatenate, zip(*features, strict=True))), *map(np.concatenate, (values, targets))
    )
