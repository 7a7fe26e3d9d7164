"""A quantity against a numeric condition, averaged over three forms by how well each explains the tests."""

from collections.abc import Sequence

import numpy as np

from bondfit.inference.results.study import Trend
from bondfit.inference.study.readings import QUANTITIES, USUAL, USUAL_WEIGHT, Test, blocks_for, unshared
from bondfit.support.arrays import Array

FORMS = ("linear", "power", "decay to a floor")
_LOG_RETENTIONS = np.linspace(-3.5, 3.5, 351)  # over the whole tested range
_RETENTION_SPREAD = 1.0  # of that logarithm, before the tests are seen
_SCALES = np.geomspace(0.03, 1.0, 25)  # of a decay, or of a power's offset from zero, as shares of the range
_DRAWS, _STEPS = 4000, 41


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


def trend_of(tests: Sequence[Test], column: str, key: str) -> Trend | None:
    """None unless the tests determine the quantity at two values of the column."""
    tests = [test for test in tests if key in test.logs and column in test.columns]
    values, logs = np.array([test.columns[column] for test in tests], float), np.array([one.logs[key] for one in tests])
    if len(levels := np.unique(values)) < 2:
        return None
    blocks, random = blocks_for(tests, values[:, None]), np.random.default_rng(0)
    within = blocks @ np.linalg.pinv(blocks)
    left = logs - _curves(values, *levels[[0, -1]])
    squares = np.sum((left - left @ within) ** 2, axis=-1) + USUAL_WEIGHT * USUAL[key] ** 2
    freedom = len(tests) - blocks.shape[1] + USUAL_WEIGHT
    # With the scatter and the level of each block integrated out.
    weights = np.exp(
        -0.5 * freedom * np.log(squares / squares.min()) - 0.5 * (_LOG_RETENTIONS / _RETENTION_SPREAD) ** 2
    )
    chosen = np.unravel_index(random.choice(weights.size, _DRAWS, p=weights.ravel() / weights.sum()), weights.shape)
    at = np.union1d(np.linspace(levels[0], levels[-1], _STEPS), levels)
    retentions = _curves(at, *levels[[0, -1]])[chosen]
    errors = np.sqrt(squares[chosen] / random.chisquare(freedom, _DRAWS) / len(tests))
    starts = left[chosen].mean(axis=1) + errors * random.standard_normal(_DRAWS)
    # What all tests have in common moves the level. Between unlike tests it also tilts the trend.
    common = np.mean([test.shared.get(key, 0.0) for test in tests]) * random.standard_normal(_DRAWS)
    tilts = np.sqrt(2 * unshared(tests, key, blocks)(tests)) * random.standard_normal((_DRAWS, 1))
    retentions = retentions + tilts * (at - at[0]) / np.ptp(at)
    absolute = (starts + common)[:, None] + retentions - tilts / 2
    value, retention = (np.exp(np.quantile(draws, [0.5, 0.05, 0.95], axis=0)) for draws in (absolute, retentions))
    form = FORMS[int(weights.sum(axis=(1, 2)).argmax()) if len(levels) > 2 else 0]
    end, low, high = retention[:, -1]
    message = (
        f"From {levels[0]:g} to {levels[-1]:g}, the {QUANTITIES[key]} goes to {end:.0%} ({low:.0%} to {high:.0%}). "
        + ("That is no change beyond the scatter." if low < 1 < high else f"The likeliest form is: {form}.")
    )
    lists = (tuple(row.tolist()) for row in (at, *value, *retention))
    own = np.exp(logs - (left[chosen].mean(axis=0) @ within - starts.mean()))
    return Trend(column, key, form, *lists, tuple(zip(values.tolist(), own.tolist(), strict=True)), message)  # type: ignore[arg-type,call-arg]
