"""Labelled curves as network inputs and targets, and a network's errors on them."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.features import Features, curve_features, encode, encode_unevenness, key_point_features
from bondfit.datasets.synthetic import LabelledCurves, generate
from bondfit.inference.estimate.network import CURVE, FAMILY_CHOICE, SHAPE_FREE, Network
from bondfit.solver import batch
from bondfit.solver.families import PARAMETRIC, Family, Role
from bondfit.support.arrays import Array


class Examples(NamedTuple):
    features: Features
    values: Array
    """The laws' parameters; for a shape-free network, what a unit of each of its first targets is in logarithms."""
    targets: Array

    def take(self, rows: slice | Array) -> "Examples":
        return Examples(Features(*(part[rows] for part in self.features)), self.values[rows], self.targets[rows])


def examples_of(family: Family, curves: LabelledCurves, inputs: str = CURVE, seed: int = 0) -> Examples:
    """The targets are the law's and, for whole curves, the unevenness."""
    random = np.random.default_rng(seed)
    if inputs != CURVE:
        points = batch.tabulated_points(family, curves.values, curves.joints)
        # Published key points are means of scattered tests; half the examples are blurred likewise.
        scatter = random.uniform(-0.1, 0.1, (len(points), 1)).clip(0.0)
        features = key_point_features(points * np.exp(scatter * random.standard_normal(points.shape)), curves.joints)
        return Examples(features, curves.values, encode(family, curves.values, features))
    features = curve_features(curves.slips, curves.loads, curves.joints)
    targets = np.column_stack([encode(family, curves.values, features), encode_unevenness(curves.unevenness)])
    # Many labels are exactly zero, where a density could grow without bound.
    blur = [0.002] * len(family.roles) + [0.1]
    return Examples(features, curves.values, targets + blur * random.standard_normal(targets.shape))


def family_examples(count: int, seed: int) -> Examples:
    """Curves of every family alike, shuffled. Each target is 1 for the true family and 0 for the others."""
    parts = []
    for name in PARAMETRIC:
        curves = generate(name, count // len(PARAMETRIC), seed)
        parts.append(curve_features(curves.slips, curves.loads, curves.joints))
    labels = np.eye(len(PARAMETRIC)).repeat(count // len(PARAMETRIC), axis=0)
    examples = Examples(Features(*map(np.concatenate, zip(*parts, strict=True))), labels, labels)
    return examples.take(np.random.default_rng(seed).permutation(len(labels)))


def parameter_errors(family: Family, estimates: Array, truth: Array) -> Array:
    """Absolute relative errors; a residual stress, which may be zero, is measured against the strength."""
    scale = truth.copy()
    scale[:, family.columns(Role.RESIDUAL)] = truth[:, :1]
    return np.asarray(np.abs(estimates - truth) / scale)


def scored_names(network: Network) -> list[str]:
    if network.subject in SHAPE_FREE:
        return ["peak_stress", "fracture_energy"]
    return [] if network.subject == FAMILY_CHOICE else list(network.family.roles)


def held_out_metrics(network: Network, examples: Examples) -> dict[str, float]:
    """The share of families named rightly; or each parameter's median error, and how often its interval holds it."""
    features, names = examples.features, scored_names(network)
    if network.subject == FAMILY_CHOICE:
        return {
            "test_accuracy": float(np.mean(network.outputs(features.inputs).argmax(1) == examples.targets.argmax(1)))
        }
    figures = {}
    if network.gives_distribution:
        drawn = network.mixture(features.inputs[:2000]).sample(400, np.random.default_rng(0))
        low, median, high = np.quantile(drawn, [0.05, 0.5, 0.95], axis=1)
        figures["coverage"] = ((low <= examples.targets[:2000]) & (examples.targets[:2000] <= high)).mean(axis=0)
    if network.subject in SHAPE_FREE:
        errors = np.abs(np.expm1((median - examples.targets[:2000])[:, :2] * examples.values[:2000, :2]))
    else:
        errors = parameter_errors(network.family, network.estimate(features), examples.values)
    return {
        f"test_{figure}_{name}": float(value)
        for figure, values in ({"median_error": np.median(errors, axis=0)} | figures).items()
        for name, value in zip(names, values, strict=False)
    }
