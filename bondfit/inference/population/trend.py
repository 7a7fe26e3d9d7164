"""A quantity against a numeric condition, averaged over four forms by how well each explains the tests.

Tests may also depart from all four, as where bond first cures and then decays.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.population.readings import (
    QUANTITIES,
    USUAL,
    USUAL_WEIGHT,
    Test,
    design_remarks,
    groups_of,
    kinds_of,
)
from bondfit.inference.results.study import PEAK_LOAD, Trend, in_full
from bondfit.support.arrays import Array

FORMS = ("linear", "power", "decay to a floor", "transition")
_FORM_CHANCES = np.array([0.3, 0.3, 0.3, 0.1])
NO_FORM = "no simple form"
_LOG_RETENTIONS = np.linspace(-3.5, 3.5, 351)  # over the whole tested range
_RETENTION_SPREAD = 1.0  # of that logarithm, before the tests are seen
_SCALES = np.geomspace(0.03, 1.0, 25)  # of a decay, or of a power's offset from zero, as shares of the range
_MIDDLES, _STEEPNESS = np.linspace(0.4, 1.1, len(_SCALES)), 4.0  # of a transition, in the same shares
# A departure is a Brownian bridge over the tested values: its size, in scatters of one test, and the chance of that.
_DEPARTURES, _WAVES = {0.0: 0.94, 3.0: 0.03, 9.0: 0.03}, np.pi * np.arange(1, 7)
_BETWEEN_SECTIONS = 0.05  # in logarithms: what joints of one length but another section or mismatch may differ by
_ABSORBED = 0.3  # likewise: the change with bond length that a law takes up when it is fitted to the same peaks
_WANDER = 0.1  # likewise: how far the truth strays from any form, over a step as long as the tested range
_DRAWS, _STEPS = 4000, 41
_POOLED = "The trends average series that share a value. If their materials differ, add a column that says so."
_ONE_LAW = (
    "One law was fitted to the peaks at all these values. So only joints of like length show the trend, and the peak "
    "stress and the energy are taken to follow the load."
)


class TrendDraws(NamedTuple):
    """Equally likely trends of one quantity, in logarithms."""

    tested: Array
    """The values of the column that were tested, ascending."""
    at: Array
    logs: Array
    """[draw, place in `at`]."""
    scatters: Array
    """Of one test about each."""
    weights: Array
    """[departure, form, scale, retention]."""

    def median_at(self, value: float) -> float:
        """Of the quantity itself. Beyond the tests it goes on with the slope between the last two values."""
        medians = np.exp(np.median(self.logs, axis=0))
        return float(np.interp(value, self.at, medians) * np.exp(np.median(self._beyond(value))))

    def logs_at(self, value: float) -> Array:
        """Draws at any value. Their doubt grows with the step from the nearest tested one."""
        wander, bend = np.random.default_rng(1).standard_normal((2, len(self.logs)))
        step = np.abs(self.tested - value).min() / np.ptp(self.tested)
        return np.asarray(self._within(value) + self._beyond(value) * (1 + bend) + _WANDER * np.sqrt(step) * wander)

    def _within(self, value: float) -> Array:
        return np.asarray(self.logs @ [np.interp(value, self.at, row) for row in np.eye(len(self.at))])

    def _beyond(self, value: float) -> Array:
        last, before = self.tested[:2] if value < self.tested[0] else self.tested[:-3:-1]
        slopes = (self._within(last) - self._within(before)) / (last - before)
        return np.asarray(slopes * (value - np.clip(value, self.tested[0], self.tested[-1])))


def _curves(at: Array, low: float, high: float) -> Array:
    """[form, scale, retention, place]: the logarithm of the value over that at `low`."""
    share, scale, ends = (at - low) / (high - low), _SCALES[:, None, None], _LOG_RETENTIONS[:, None]
    # A true power needs a range that starts above zero.
    offset = low / (high - low) + 0 * scale if low > 0 else scale
    # A tanh, as bond follows through the adhesive's glass transition (Dai, Gao & Teng 2013).
    start, passed, end = (np.tanh(_STEEPNESS * (one - _MIDDLES[:, None, None])) for one in (0, share, 1))
    return np.stack([
        np.log1p(np.expm1(ends) * share) + 0 * scale,
        ends * np.log1p(share / offset) / np.log1p(1 / offset),
        np.log1p(np.expm1(ends) * np.expm1(-share / scale) / np.expm1(-1 / scale)),
        np.log1p(np.expm1(ends) * (passed - start) / (end - start)),
    ])  # fmt: skip


def _waves(at: Array, levels: Array) -> Array:
    """[place, wave]. The tested values count as evenly spaced, since exposures grow by factors."""
    return np.asarray(
        np.sqrt(2) * np.sin(np.interp(at, levels, np.linspace(0, 1, len(levels)))[:, None] * _WAVES) / _WAVES
    )


def _offsets(tests: Sequence[Test], key: str, values: Array, logs: Array) -> Array:
    """[test, group]: how far a group of like joints may lie off the trend together, in scatters of one test.

    Where a value was tested on other joints than the rest, its tests thus count, but for less.
    """
    kinds, series = kinds_of(tests), [(test.series or "").casefold() for test in tests]
    # A series of peaks has one error for all its lengths.
    alike = groups_of(series) if tests[0].from_peak and key != PEAK_LOAD else groups_of(kinds[:, 0])
    shared = np.array([test.shared.get(key, 0.0) for test in tests]) @ alike / alike.sum(axis=0)
    cells = groups_of(kinds, values, series)
    squares = np.sum((logs - cells @ (logs @ cells / cells.sum(axis=0))) ** 2) + USUAL_WEIGHT * USUAL[key] ** 2
    scatter = np.sqrt(squares / (len(tests) - cells.shape[1] + USUAL_WEIGHT))
    sections = groups_of(kinds[:, 1:])
    offsets = [alike * shared, _BETWEEN_SECTIONS * (sections - sections.mean(axis=0))]
    if _share_one_law(tests, values):
        lengths = np.log([test.specimen.bond_length_mm for test in tests])
        powers = (lengths - lengths.mean())[:, None] ** [1, 2]
        offsets.append(_ABSORBED * (powers - powers.mean(axis=0)))
    return np.asarray(np.hstack(offsets) / scatter)


def _share_one_law(tests: Sequence[Test], values: Array) -> bool:
    """Whether peak loads at several values were fitted as one series."""
    series = groups_of([(test.series or "").casefold() for test in tests])
    return tests[0].from_peak and groups_of(series, values).shape[1] > series.shape[1]


def drawn_trend(tests: Sequence[Test], column: str, key: str) -> TrendDraws | None:
    """None unless the tests determine the quantity at two values of the column."""
    tests = [test for test in tests if key in test.logs]
    values, logs = np.array([test.columns[column] for test in tests], float), np.array([one.logs[key] for one in tests])
    if len(levels := np.unique(values)) < 2:
        return None
    random, sizes = np.random.default_rng(0), np.array(list(_DEPARTURES))
    start, offsets = np.ones((len(tests), 1)), _offsets(tests, key, values, logs)
    designs = np.array([np.hstack([start, offsets, size * _waves(values, levels)]) for size in sizes])
    covariances = np.linalg.inv(designs.mT @ designs + np.diag(np.arange(designs.shape[2]) > 0))
    left = logs - _curves(values, *levels[[0, -1]])
    sums = left @ designs[:, None, None]
    effects = sums @ covariances[:, None, None]
    squares = (left**2).sum(axis=-1) - (sums * effects).sum(axis=-1) + USUAL_WEIGHT * USUAL[key] ** 2
    freedom, chances = len(tests) - 1 + USUAL_WEIGHT, list(_DEPARTURES.values()) * np.linalg.det(covariances) ** 0.5
    # With the scatter, the start and all offsets integrated out.
    weights = np.outer(chances, _FORM_CHANCES)[..., None, None] * np.exp(
        -0.5 * freedom * np.log(squares / squares.min()) - 0.5 * (_LOG_RETENTIONS / _RETENTION_SPREAD) ** 2
    )
    weights /= weights.sum()
    chosen = np.unravel_index(random.choice(weights.size, _DRAWS, p=weights.ravel()), weights.shape)
    steps = np.linalg.cholesky(covariances)[chosen[0]] @ random.standard_normal((_DRAWS, designs.shape[2], 1))
    scatters = np.sqrt(squares[chosen] / random.chisquare(freedom, _DRAWS))
    drawn = effects[chosen] + scatters[:, None] * steps[..., 0]
    at = np.union1d(np.linspace(levels[0], levels[-1], _STEPS), levels)
    departures = sizes[chosen[0], None] * drawn[:, -len(_WAVES) :] @ _waves(at, levels).T
    retentions = _curves(at, *levels[[0, -1]])[chosen[1:]] + departures
    return TrendDraws(levels, at, drawn[:, :1] + retentions, scatters, weights)


def trend_of(
    tests: Sequence[Test], column: str, key: str, cautions: Sequence[str] = (), level: str = ""
) -> Trend | None:
    """Of the tests of one level. None unless they determine the quantity at two values of the column."""
    if not (draws := drawn_trend(tests, column, key)):
        return None
    known = [test for test in tests if key in test.logs]
    values = np.array([test.columns[column] for test in known], float)
    value, retention = (
        [tuple(row) for row in np.exp(np.quantile(logs, [0.5, 0.05, 0.95], axis=0)).tolist()]
        for logs in (draws.logs, draws.logs - draws.logs[:, :1])
    )
    form, said = _form(draws.weights, len(draws.tested))
    end, low, high = (row[-1] for row in retention)
    sentences = [
        f"From {in_full(values.min())} to {in_full(values.max())}, the {QUANTITIES[key]}{f' of {level}' * bool(level)} "
        f"goes to {end:.0%} ({low:.0%} to {high:.0%}).",
        "That is no change beyond the scatter." if low < 1 < high and form != NO_FORM else said,
    ]
    if key == PEAK_LOAD:
        sentences += design_remarks(tests, [test.columns[column] for test in tests])
        if groups_of([(test.series or "").casefold() for test in known], values).shape[1] > len(draws.tested):
            sentences.append(_POOLED)
        if _share_one_law(known, values):
            sentences.append(_ONE_LAW)
        sentences += cautions
    return Trend(
        column=column,
        quantity=key,
        form=form,
        at=tuple(draws.at.tolist()),
        value=value[0],
        low=value[1],
        high=value[2],
        retention=retention[0],
        retention_low=retention[1],
        retention_high=retention[2],
        tests=tuple(zip(values.tolist(), np.exp([test.logs[key] for test in known]).tolist(), strict=True)),
        message=" ".join(sentences),
        level=level,
        files=tuple(test.file for test in known),
    )


def _form(weights: Array, levels: int) -> tuple[str, str]:
    """The likeliest, and a sentence on it."""
    if levels == 2:
        return FORMS[0], "Two values cannot show the form between them."
    if (shares := weights[0].sum(axis=(1, 2))).sum() < 0.5:
        return NO_FORM, "No line, power, decay or transition describes the tests, so the trend follows them."
    form = FORMS[shares.argmax()]
    return form, f"The likeliest form is: {form}, with a probability of {shares.max():.0%}."
