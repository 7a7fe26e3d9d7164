"""Simulated tests as the inputs and targets of each kind of network, and a network's errors on them."""

import functools
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from bondfit.datasets import records
from bondfit.datasets.anchor_description import ANCHOR_COLUMNS
from bondfit.datasets.description import FRICTION, SIZES, STEPS
from bondfit.datasets.features import Features, encode, key_point_features
from bondfit.datasets.records import NOT_NAMED, inputs_of
from bondfit.datasets.simulator.laboratories import Tests
from bondfit.datasets.simulator.population import Population
from bondfit.datasets.synthetic import generate_shard, joined, rows_of, sample_cases, shard_sizes
from bondfit.inference.posterior.network import Network
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.support.arrays import Array
from bondfit.support.workers import Workers

# Many labels are exactly alike, where a density could grow without bound.
_BLUR = np.append(np.full(records.COLUMNS + 1, 0.004), np.full(ANCHOR_COLUMNS - 1, 0.03))
_BLUR[SIZES], _BLUR[STEPS], _BLUR[FRICTION], _BLUR[records.UNEVENNESS] = 0.002, 0.02, 0.005, 0.1
_MOST_STRETCH = 1.5  # times all the slip at half the peak
_BLUR_STREAM = 11
_SCORED = 3000  # tests


class Examples(NamedTuple):
    inputs: Array
    targets: Array
    """NaN for the anchor of a plain joint."""
    families: Array
    """The place of each law's family, where the network is to tell it; or LOOKS_ANCHORED."""


def posterior_examples(tests: Tests, random: np.random.Generator) -> Examples:
    inputs, offsets, scales = inputs_of(tests.records)
    targets = (np.hstack([tests.truths, tests.anchors]) - offsets) / scales
    targets[:, records.STRETCH] = targets[:, records.STRETCH].clip(-_MOST_STRETCH, _MOST_STRETCH)
    targets += _BLUR * random.standard_normal(targets.shape)
    is_unsaid = np.isnan(tests.records.anchored) & np.isfinite(tests.anchors[:, 0])
    families = np.where(is_unsaid, records.LOOKS_ANCHORED, tests.families)
    found = Examples(inputs, targets.astype(np.float32), families)
    return rows_of(found, np.isfinite(inputs).all(axis=1) & np.isfinite(targets[:, : records.COLUMNS]).all(axis=1))


def simulated_examples(population: Population, count: int, seed: int, progress: bool = False) -> Examples:
    tasks = [(seed, shard, size) for shard, size in enumerate(shard_sizes(count))]
    shards = Workers().map(functools.partial(_shard, population), tasks, worthwhile=len(tasks) > 20)
    parts: list[Examples] = list(tqdm(shards, "Simulating", len(tasks), unit="shard", disable=not progress))
    return joined(parts)


def _shard(population: Population, task: tuple[int, int, int]) -> Examples:
    return posterior_examples(generate_shard(population, *task), np.random.default_rng([*task[:2], _BLUR_STREAM]))


def family_examples(family: Family, values: Array, features: Features) -> Examples:
    return Examples(features.inputs, encode(family, values, features), np.full(len(values), NOT_NAMED))


def key_point_examples(population: Population, family: Family, count: int, seed: int) -> Examples:
    random = np.random.default_rng(seed)
    values, joints, _ = sample_cases(family, random, count, population)
    points = batch.tabulated_points(family, values, joints)
    # Published key points are means of scattered tests; half the examples are blurred likewise.
    scatter = random.uniform(-0.1, 0.1, (len(points), 1)).clip(0.0)
    points *= np.exp(scatter * random.standard_normal(points.shape))
    holds = (points > 0).all(axis=1)  # A tight intrados may carry nothing.
    return family_examples(family, values[holds], key_point_features(points[holds], joints[holds]))


def parameter_errors(family: Family, estimates: Array, truth: Array) -> Array:
    """Absolute relative errors; a residual stress, which may be zero, is measured against the strength."""
    scale = truth.copy()
    scale[:, family.columns(Role.RESIDUAL)] = truth[:, :1]
    return np.asarray(np.abs(estimates - truth) / scale)


def scored_names(network: Network) -> list[str]:
    return ["peak_stress", "fracture_energy"] if network.mixture_outputs else list(network.family.roles)


def coverage(network: Network, examples: Examples, levels: Array) -> Array:
    """[level, size]: how often the central interval of each level holds the truth."""
    inputs, targets = rows_of(examples, slice(_SCORED))[:2]
    draws = network.mixture(inputs).sample(600, np.random.default_rng(0), 2)
    below = (draws < targets[:, None, SIZES]).mean(axis=1)
    return np.asarray((np.abs(2 * below - 1) <= levels[:, None, None]).mean(axis=1))


def held_out_metrics(network: Network, examples: Examples) -> dict[str, float]:
    """Median errors; and how often a 90 % interval holds the truth, and the family is named rightly."""
    inputs, targets, families = rows_of(examples, slice(_SCORED))
    if not network.mixture_outputs:
        errors = np.abs(network.outputs(inputs) - targets)
        relative = [role in (Role.STRENGTH, Role.SLIP) for role in network.family.roles.values()]
        figures, others = {"median_error": np.median(np.where(relative, np.expm1(errors), errors), axis=0)}, {}
    else:
        mixture, logits = network.mixture_and_logits(inputs)
        low, median, high = np.quantile(mixture.sample(600, np.random.default_rng(0), 2), [0.05, 0.5, 0.95], axis=1)
        truths, known = targets[:, SIZES], families != NOT_NAMED
        figures = {
            "median_error": np.median(np.abs(np.expm1(median - truths)), axis=0),
            "coverage": ((low <= truths) & (truths <= high)).mean(axis=0),
        }
        others = {"test_median_error_tau_m": float(figures["median_error"][0])}
        others |= {"test_accuracy": float(np.mean(logits[known].argmax(1) == families[known]))} if known.any() else {}
    return others | {
        f"test_{figure}_{name}": float(value)
        for figure, values in figures.items()
        for name, value in zip(scored_names(network), values, strict=True)
    }
