"""What each member of a series says of each quantity, and what follows between them."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.population.agreement import Readings, between_specimens
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, own_variances
from bondfit.inference.results.parts import Masonry
from bondfit.inference.results.records import PEAK_RATIO, Member, Scatter
from bondfit.inference.results.rescaling import scaled_anchors
from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    ENERGY,
    LENGTH,
    PEAK_STRESS,
    Z_90,
)
from bondfit.inference.single.fitting import FittedTest
from bondfit.solver.law import Law
from bondfit.support.arrays import Array

# What is compared among specimens and bond lengths, with its name in a message.
COMPARED = {PEAK_RATIO: "peak load", PEAK_STRESS: "peak stress", ENERGY: "fracture energy"}


def readings_of(tests: Sequence[FittedTest], members: Sequence[Member]) -> dict[str, Readings]:
    """Each member's own values, with the variance that is its own. That is infinite where its test leaves one open."""
    rows = []
    for test, member in zip(tests, members, strict=True):
        result, law = test.result, member.own_law
        values = {name: value for name, value in law.parameters.items() if isinstance(value, float)} or {
            "tau_m": law.peak_stress
        }
        values |= {key: getattr(result, key) for key in (PEAK_STRESS, ENERGY, LENGTH)}
        # What the tests share moves them all alike, and so adds nothing to their scatter.
        covariance = test.posterior.normal.covariance[:POOLED_COLUMNS, :POOLED_COLUMNS]
        relative = np.diag(np.linalg.inv(np.linalg.inv(covariance + np.diag(own_variances()))[SIZES, SIZES]))
        open_names = {*result.undetermined, *["tau_m"] * (PEAK_STRESS in result.undetermined)}
        row = {
            key: (value, math.inf if key in open_names else value**2 * relative[int(key == ENERGY)])
            for key, value in values.items()
        }
        rows.append(row | {PEAK_RATIO: (member.peak_ratio, math.inf if member.limited_by else 0.0)})
    return {key: Readings(*np.array([row[key] for row in rows]).T) for key in rows[0]}


def compared_logs(tests: Sequence[FittedTest], members: Sequence[Member]) -> dict[str, Readings]:
    """With all their doubt, since a wrong shape alone would set long joints apart from short ones."""
    peaks = [(math.log(member.peak_ratio), math.inf if member.limited_by else 0.0) for member in members]
    logs, gains = {PEAK_RATIO: Readings(*np.transpose(peaks))}, np.log([member.length_gain for member in members])
    for key in (PEAK_STRESS, ENERGY):
        ends = np.log([np.maximum(test.result.intervals[key], 1e-300) for test in tests])
        is_open = [key in test.result.undetermined for test in tests]
        variances = np.where(is_open, math.inf, (np.diff(ends)[:, 0] / (2 * Z_90)) ** 2)
        logs[key] = Readings(np.log([getattr(test.result, key) for test in tests]) - gains, variances)
    return logs


def new_anchors(anchors: Array | None, tests: Sequence[FittedTest]) -> Array | None:
    """For draws of a series' anchor, those of one more specimen. They already hold the usual scatter."""
    if anchors is None:
        return None
    found = [(test.result.anchor, test.result.intervals) for test in tests if test.result.anchor]
    logs = np.log([(anchor.capacity_n, *intervals[ANCHOR_CAPACITY]) for anchor, intervals in found]).T
    scatter = between_specimens(Readings(logs[0], ((logs[2] - logs[1]) / (2 * Z_90)) ** 2))[2]
    beyond = math.sqrt(max(scatter**2 - ORDINARY.scatter[0] ** 2, 0.0))
    return scaled_anchors(anchors, np.exp(beyond * np.random.default_rng(1).standard_normal(len(anchors))))


def scatter_of(readings: Readings) -> Scatter | None:
    if len(readings.known) < 2:
        return None
    mean, _, deviation = between_specimens(known := readings.take(readings.known))
    # A scatter far below each test's own uncertainty could not have been seen, so none that small is claimed.
    deviation = max(deviation, math.sqrt(np.median(known.variances) / math.sqrt(2 * (len(known.values) - 1))))
    return Scatter(mean, deviation, deviation / mean if mean else None)


def pooled_masonry(law: Law, intervals: dict[str, tuple[float, float]], tests: Sequence[FittedTest]) -> Masonry | None:
    """From the tests that cross mortar. The others lie wholly on a unit."""
    crossing = [test.result.masonry for test in tests if test.result.masonry]
    if not crossing:
        return None
    logs = np.log([(pattern.mortar_share, *pattern.mortar_share_interval) for pattern in crossing]).T
    mean, variance, _ = between_specimens(Readings(logs[0], ((logs[2] - logs[1]) / (2 * Z_90)) ** 2))
    share, low, high = np.exp(mean + Z_90 * math.sqrt(variance) * np.array([0, -1, 1])).tolist()
    gains = [
        (test.result.masonry.unit_law if test.result.masonry else test.result.law).peak_stress
        / test.result.peak_stress_mpa
        for test in tests
    ]
    gain, (weakest, strongest) = float(np.mean(gains)), intervals[PEAK_STRESS]
    return Masonry(law.scaled(gain), (gain * weakest, gain * strongest), share, (low, high))
