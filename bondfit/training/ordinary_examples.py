"""Simulated ordinary tests as examples for the two shape-free networks."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.features import Features, open_features
from bondfit.datasets.ordinary.laboratories import OPEN, WIDTH_MM, OrdinaryTests, simulate_tests
from bondfit.datasets.ordinary.shapes import DESCRIPTORS
from bondfit.datasets.synthetic import shard_sizes
from bondfit.inference.assess.belief import drawn_from, samples_of
from bondfit.inference.assess.calibration import Reading, beyond_range, open_view, reading_of
from bondfit.inference.assess.draws import normal_answer
from bondfit.inference.assess.verdict import objection
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.estimate.models import Model
from bondfit.inference.estimate.network import Network
from bondfit.inference.estimate.open_law import log_scales
from bondfit.inference.fitting import guarded_algebra, observe
from bondfit.inference.model.observation import Observation
from bondfit.inference.select.alternatives import select
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.solver.kernel.problem import CURVATURE, LENGTH, STIFFNESS
from bondfit.solver.specimen import UNCERTAINTIES, Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.support.workers import Workers
from bondfit.training.examples import Examples

# Random streams apart from each other, so that the calibration never sees a test that trained the open-law network.
_OPEN_STREAM, _CALIBRATION_STREAM = 11, 12
# Many labels are exactly alike, where a density could grow without bound.
_BLUR = np.array([0.002, 0.002, *[0.03] * (DESCRIPTORS - 1), 0.005, 0.004, 0.3])
_CALIBRATION_BLUR = np.array([0.01, 0.01, 0.4, 0.004, 0.4])
FITS_PER_SHARD, _FREE_LENGTH_MM = 20, 80.0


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


def calibration_examples(count: int, seed: int, model: Model) -> Examples:
    """The default fits of so many tests, less those beyond the network's range. Pairs stay in neighbouring rows."""
    tasks = [(seed, shard, FITS_PER_SHARD) for shard in range(math.ceil(count / FITS_PER_SHARD))]
    return _joined(list(Workers().map(functools.partial(fitted_shard, model), tasks, worthwhile=len(tasks) > 20)))


def fitted_shard(model: Model, task: tuple[int, int, int]) -> Examples:
    """Its values are the scales of the first two targets, and a number for the laboratory."""
    seed, shard, count = task
    random = np.random.default_rng([seed, shard, _CALIBRATION_STREAM])
    points = int(random.choice([25, 50, 100, 200, 300], p=[0.06, 0.1, 0.2, 0.54, 0.1]))
    tests, rows = simulate_tests(count, random, points, 400), []
    # A laboratory may name its law's family, state a free length, measure the free end too, or record a soft machine.
    habits = (random.random((count // 2, 4)) < [0.3, 0.15, 0.08, 0.04]).repeat(2, axis=0).tolist()
    for index, (names, states_free_length, watches, soft) in enumerate(habits):
        law = str(tests.families[index]) if names and tests.families[index] != OPEN else AUTO
        settings = FitSettings(law, model=model, fit_compliance=soft)
        curve, specimen, setup = _as_recorded(tests, index, states_free_length, watches, random)
        if soft:
            setup[1] += (machine := 300 * random.random() ** 2)
            slips = curve.slip_mm + machine * curve.load_n / (specimen.stiffness * math.exp(tests.setups[index, 0]))
            curve = dataclasses.replace(curve, slip_mm=slips)
        with contextlib.suppress(BondfitError), guarded_algebra():
            if reading := _reading(observe(curve, specimen, settings), settings):
                truth = np.log([tests.peak_stresses[index], tests.energies[index]])
                is_named = tests.families[index] != OPEN and not tests.slips_vary[index]
                setup[1] = np.clip(setup[1] - reading.taken_off_mm, -60, 60)
                targets = np.hstack([(truth - reading.offsets) / reading.scales, 2.0 * is_named - 1, setup])
                targets += _CALIBRATION_BLUR * random.standard_normal(len(targets))
                values = np.hstack([reading.scales, (shard * count + index) // 2])
                rows.append(Examples(reading.features, values[None], targets[None]))
    return _joined(rows)


def _as_recorded(
    tests: OrdinaryTests, index: int, has_free_length: bool, watches_free_end: bool, random: np.random.Generator
) -> tuple[Curve, Specimen, Array]:
    """With the truth about its set-up."""
    joint, (stiffness, length, bare), known_to = tests.joints[index], tests.setups[index], tests.known_to[index]
    slips, loads, free_end = tests.slips[index], tests.loads[index], tests.free_end_slips[index]
    stated: dict[str, Any] = {"radius_mm": 1 / joint[CURVATURE]} if joint[CURVATURE] else {}
    if np.isfinite(known_to).all():
        stated |= dict(zip(UNCERTAINTIES, [known_to[0], 0.0, *known_to[1:]], strict=True))
    if has_free_length or bare < 0:
        # A stated stretch may as well be too long.
        wrong = -bare if index % 4 < 2 and known_to[2] > 0 else bare
        slips = slips + (_FREE_LENGTH_MM + wrong - bare) * loads / (joint[STIFFNESS] * math.exp(stiffness))
        stated["free_length_mm"], bare = _FREE_LENGTH_MM, wrong
    specimen = Specimen.strip(
        modulus_mpa=200e3, thickness_mm=joint[STIFFNESS] / (200e3 * WIDTH_MM), width_mm=WIDTH_MM,
        bond_length_mm=joint[LENGTH], **stated,
    )  # fmt: skip
    free_end = free_end + random.uniform(0, 0.002) * random.standard_normal(len(slips)) if watches_free_end else None
    return Curve(slips, loads, free_end), specimen, np.array([stiffness - length, bare])


def _reading(test: Observation, settings: FitSettings) -> Reading | None:
    choice, random = select(test, settings).choice, np.random.default_rng(0)
    if objection(choice.reported) or beyond_range(choice.reported, settings):
        return None
    drawn = drawn_from(choice, random)
    solver = normal_answer(samples_of(drawn, settings, random))
    return reading_of(choice, drawn, solver, open_view(choice.reported, settings), settings)


def checked_on_unseen_fits(network: Network, examples: Examples, validation: Examples) -> Network:
    """With what its errors show: how overconfident it is on fits that it has not learnt from, and how far the errors of
    two tests of one laboratory agree. Both are taken where the law has no family's shape, which is the harder case.

    The first inputs are kept too, so that a test can tell whether today's fits still give them.
    """
    reaches = []
    for answer, truth in _answers(network, _of_open_shapes(validation)):
        low, median, high = answer.quantiles(np.array([0.05, 0.5, 0.95]))
        reaches.append((truth - median) / np.where(truth < median, low - median, high - median))
    found = {
        "overconfidence": np.quantile(reaches or [np.ones(2)], 0.9, axis=0).clip(0.5, 3.0),
        "shared_error": _shared_error(network, _of_open_shapes(examples)),
        "first_inputs": examples.features.inputs[:FITS_PER_SHARD],
    }
    return dataclasses.replace(network, tensors=network.tensors | found)


def _shared_error(network: Network, examples: Examples) -> Array:
    """[(deviation, share), axis, (sharp, middling or vague answers)]"""
    answers = list(_answers(network, examples))
    errors = np.clip([np.linalg.solve(one.root(), one.moments()[0] - truth) for one, truth in answers], -4, 4)
    deviations, pairs = (
        np.array([one.deviations() for one, _ in answers]),
        np.flatnonzero(np.diff(examples.values[:, 2]) == 0),
    )
    table = np.empty((2, 2, 3))
    for axis, (own, sizes) in enumerate(zip(errors.T, deviations.T, strict=True)):
        size = np.sqrt(sizes[pairs] * sizes[pairs + 1])
        for third, rows in enumerate(np.array_split(np.resize(size.argsort(), max(len(size), 3)), 3)):
            first, second = own[pairs[rows]], own[pairs[rows] + 1]
            table[:, axis, third] = np.median(size[rows]), 2 * first @ second / (first @ first + second @ second)
    table[1] = table[1].clip(0.02, 0.95)
    return table


def _of_open_shapes(examples: Examples) -> Examples:
    return examples.take(examples.targets[:, 2] < 0)


def _answers(network: Network, examples: Examples) -> Iterator[tuple[Answer, Array]]:
    """Each with its truth, less the same offsets."""
    for inputs, values, targets in zip(examples.features.inputs, *examples[1:], strict=True):
        yield Answer.of(network.mixture(inputs[None]), np.zeros(2), values[:2]), targets[:2] * values[:2]


def _joined(parts: list[Examples]) -> Examples:
    features, values, targets = zip(*parts, strict=True)
    return Examples(
        Features(*map(np.concatenate, zip(*features, strict=True))), *map(np.concatenate, (values, targets))
    )
