"""Labelled curves as network inputs and targets, and a network's errors on them."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.features import Features, curve_features, encode, key_point_features
from bondfit.datasets.synthetic import LabelledCurves
from bondfit.inference.estimate.network import CURVE, Network
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.support.arrays import Array


class Examples(NamedTuple):
    features: Features
    values: Array
    targets: Array


def examples_of(family: Family, curves: LabelledCurves, inputs: str = CURVE, seed: int = 0) -> Examples:
    if inputs == CURVE:
        features = curve_features(curves.slips, curves.loads, curves.joints)
    else:
        points = batch.tabulated_points(family, curves.values, curves.joints)
        # Published key points are means of scattered tests; half the examples are blurred likewise.
        random = np.random.default_rng(seed)
        scatter = random.uniform(-0.1, 0.1, (len(points), 1)).clip(0.0)
        features = key_point_features(points * np.exp(scatter * random.standard_normal(points.shape)), curves.joints)
    return Examples(features, curves.values, encode(family, curves.values, features))


def parameter_errors(family: Family, estimates: Array, truth: Array) -> Array:
    """Absolute relative errors; a residual stress, which may be zero, is measured against the strength."""
    scale = truth.copy()
    scale[:, family.columns(Role.RESIDUAL)] = truth[:, :1]
    return np.asarray(np.abs(estimates - truth) / scale)


def median_errors(network: Network, examples: Examples) -> dict[str, float]:
    errors = parameter_errors(network.family, network.estimate(examples.features), examples.values)
    return dict(zip(network.family.roles, np.median(errors, axis=0).tolist(), strict=True))
