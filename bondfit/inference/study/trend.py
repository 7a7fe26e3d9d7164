"""A quantity against a numeric condition, averaged over three forms by how well each explains the tests.

Tests may also depart from all three, as where bond first cures and then decays, or holds up to a glass transition.
"""

from collections.abc import Sequence

import numpy as np

from bondfit.inference.results.study import PEAK_LOAD, Trend
from bondfit.inference.study.readings import QUANTITIES, USUAL, USUAL_WEIGHT, Test, blocks_for, design_remarks, unshared
from bondfit.support.arrays import Array

FORMS = ("linear", "power", "decay to a floor")
NO_FORM = "no simple form"
_LOG_RETENTIONS = np.linspace(-3.5, 3.5, 351)  # over the whole tested range
_RETENTION_SPREAD = 1.0  # of that logarithm, before the tests are seen
_SCALES = np.geomspace(0.03, 1.0, 25)  # of a decay, or of a power's offset from zero, as shares of the range
# A departure is a Brownian bridge over the tested values: its size, in scatters of one test, and the chance of that.
_DEPARTURES, _WAVES = {0.0: 0.94, 3.0: 0.03, 9.0: 0.03}, np.pi * np.arange(1, 7)
_DRAWS, _STEPS = 4000, 41
_POOLED = "The trends average series that share a value. Fit them apart if their materials differ."


def _curves(at: Array, low: float, high: float) -> Array:
    """[form, scale, retention, place]: the logarithm of the value over that at `low`."""
    share, scale, ends = (at - low) / (high - low), _SCALES[:, None, None], _LOG_RETENTIONS[:, None]
    # A true power needs a range that starts above zero.
    offset = low / (high - low) + 0 * scale if low > 0 else scale
    return np.stack([
        np.log1p(np.expm1(ends) * share) + 0 * scale,
        ends * np.log1p(share / offset) / np.log1p(1 / offset),
        np.log1p(np.expm1(ends) * np.expm1(-share / scale) / np.expm1(-1 / scale)),
    ])  # fmt: skip


def _waves(at: Array, levels: Array) -> Array:
    """[place, wave]. The tested values count as evenly spaced, since exposures grow by factors."""
    return np.asarray(
        np.sqrt(2) * np.sin(np.interp(at, levels, np.linspace(0, 1, len(levels)))[:, None] * _WAVES) / _WAVES
    )


def trend_of(tests: Sequence[Test], column: str, key: str, cautions: Sequence[str] = ()) -> Trend | None:
    """None unless the tests determine the quantity at two values of the column."""
    placed = [test for test in tests if not isinstance(test.columns.get(column, ""), str)]
    tests = [test for test in placed if key in test.logs]
    values, logs = np.array([test.columns[column] for test in tests], float), np.array([one.logs[key] for one in tests])
    if len(levels := np.unique(values)) < 2:
        return None
    series = np.unique([(test.series or "").casefold() for test in tests], return_inverse=True)[1]
    # Series that each run through the column are different materials, with a level of their own.
    crossed = all(np.ptp(values[series == one]) for one in set(series))
    blocks, random = blocks_for(tests, key, values[:, None], crossed * series), np.random.default_rng(0)
    count, sizes = blocks.columns.shape[1], np.array(list(_DEPARTURES))
    designs = np.array([np.hstack([blocks.columns, size * _waves(values, levels)]) for size in sizes])
    covariances = np.linalg.inv(designs.mT @ designs + np.diag([0] * count + [1] * len(_WAVES)))
    left = logs - _curves(values, *levels[[0, -1]])
    sums = left @ designs[:, None, None]
    effects = sums @ covariances[:, None, None]
    squares = (left**2).sum(axis=-1) - (sums * effects).sum(axis=-1) + USUAL_WEIGHT * USUAL[key] ** 2
    freedom, chances = len(tests) - count + USUAL_WEIGHT, list(_DEPARTURES.values()) * np.linalg.det(covariances) ** 0.5
    # [departure, form, scale, retention], with the scatter and the level of each block integrated out.
    weights = chances[:, None, None, None] * np.exp(
        -0.5 * freedom * np.log(squares / squares.min()) - 0.5 * (_LOG_RETENTIONS / _RETENTION_SPREAD) ** 2
    )
    weights /= weights.sum()
    chosen = np.unravel_index(random.choice(weights.size, _DRAWS, p=weights.ravel()), weights.shape)
    steps = np.linalg.cholesky(covariances)[chosen[0]] @ random.standard_normal((_DRAWS, designs.shape[2], 1))
    drawn = effects[chosen] + np.sqrt(squares[chosen] / random.chisquare(freedom, _DRAWS))[:, None] * steps[..., 0]
    at, starts = (
        np.union1d(np.linspace(levels[0], levels[-1], _STEPS), levels),
        drawn[:, :count] @ blocks.columns.mean(axis=0),
    )
    retentions = (
        _curves(at, *levels[[0, -1]])[chosen[1:]] + sizes[chosen[0], None] * drawn[:, count:] @ _waves(at, levels).T
    )
    # What all tests have in common moves the level of a law. Between unlike tests it also tilts the trend.
    common = (
        np.mean([test.shared.get(key, 0.0) for test in tests]) * (key != PEAK_LOAD) * random.standard_normal(_DRAWS)
    )
    tilts = np.sqrt(2 * unshared(tests, key, blocks)) * random.standard_normal((_DRAWS, 1))
    retentions = retentions + tilts * np.interp(at, levels, np.linspace(0, 1, len(levels)))
    absolute = (starts + common)[:, None] + retentions - tilts / 2
    value, retention = (np.exp(np.quantile(draws, [0.5, 0.05, 0.95], axis=0)) for draws in (absolute, retentions))
    form, said = _form(weights, len(levels))
    end, low, high = retention[:, -1]
    sentences = [
        f"From {levels[0]:g} to {levels[-1]:g}, the {QUANTITIES[key]} goes to {end:.0%} ({low:.0%} to {high:.0%}).",
        "That is no change beyond the scatter." if low < 1 < high and form != NO_FORM else said,
    ]
    if key == PEAK_LOAD:
        pooled = len({*zip(series, values, strict=True)}) > len(levels)
        sentences += [*design_remarks(placed, blocks.cancel), *[_POOLED] * pooled, *cautions]
    lists = (tuple(row.tolist()) for row in (at, *value, *retention))
    own = np.exp(logs - (blocks.columns @ drawn[:, :count].mean(axis=0) - starts.mean()))
    return Trend(column, key, form, *lists, tuple(zip(values.tolist(), own.tolist(), strict=True)), " ".join(sentences))  # type: ignore[arg-type,call-arg]


def _form(weights: Array, levels: int) -> tuple[str, str]:
    """The likeliest, and a sentence on it."""
    if levels == 2:
        return FORMS[0], "Two values cannot show the form between them."
    if (shares := weights[0].sum(axis=(1, 2))).sum() < 0.5:
        return NO_FORM, "No line, power or decay describes the tests, so the trend follows them."
    form = FORMS[shares.argmax()]
    return form, f"The likeliest form is: {form}, with a probability of {shares.max():.0%}."
