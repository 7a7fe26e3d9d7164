"""What each member of a series says of each quantity, and what follows between them."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import Belief
from bondfit.inference.assess.identifiability import gaps_of
from bondfit.inference.assess.spread import (
    ENERGY,
    LENGTH,
    PEAK_STRESS,
    Z_90,
    Sample,
    energies,
    energy_of,
    named_values,
    peak_stresses,
)
from bondfit.inference.assess.unevenness import Masonry
from bondfit.inference.fitting import FittedTest
from bondfit.inference.results.records import PEAK_RATIO, Member, Scatter
from bondfit.inference.series.agreement import Readings, between_specimens
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver import batch
from bondfit.solver.law import Law

# What is compared among specimens and bond lengths, with its name in a message.
COMPARED = {PEAK_RATIO: "peak load", PEAK_STRESS: "peak stress", ENERGY: "fracture energy"}


def readings_of(fits: Sequence[Candidate], members: Sequence[Member], settings: FitSettings) -> dict[str, Readings]:
    """Each member's own values. One that its test does not determine has an infinite variance."""
    rows = []
    for fit, member in zip(fits, members, strict=True):
        family, draws = fit.family, fit.objective.values(fit.posterior.sample(200, np.random.default_rng(0))[0])
        # The solver's fit gives the spread, about the values that the test's own result reports.
        own, values = np.log([member.own_law.peak_stress, energy_of(member.own_law)]), np.vstack([fit.values, draws])
        sample = Sample(family, values, np.zeros(len(values)))
        draws = sample.resized(own - sample.sizes()[:1]).values
        columns = {
            **(named_values(family, draws) if family.roles else {"tau_m": peak_stresses(family, draws)}),
            PEAK_STRESS: peak_stresses(family, draws),
            ENERGY: energies(family, draws),
            LENGTH: batch.effective_lengths(family, draws[::9], fit.test.joint),
            PEAK_RATIO: np.array([member.peak_ratio]),
        }
        open_names = gaps_of(fit.law, {}, [fit], settings).names + (PEAK_RATIO,) * bool(member.limited_by)
        rows.append(
            {key: (column[0], math.inf if key in open_names else column.var()) for key, column in columns.items()}
        )
    return {key: Readings(*np.array([row[key] for row in rows]).T) for key in rows[0]}


def compared_logs(readings: dict[str, Readings], beliefs: Sequence[Belief]) -> dict[str, Readings]:
    """Calibrated where they can be, since a wrong shape alone would set long joints apart from short ones."""
    logs = {
        key: Readings(np.log(readings[key].values), readings[key].variances / readings[key].values ** 2)
        for key in COMPARED
    }
    for place, belief in enumerate(beliefs):
        mean, covariance = belief.own.moments()
        for which, key in enumerate((PEAK_STRESS, ENERGY)):
            if belief.shapes and place in logs[key].known:
                logs[key].values[place], logs[key].variances[place] = mean[which], covariance[which, which]
    return logs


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
