"""Each series over a reference."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr, stdtrit

from bondfit.inference.results.study import Comparison
from bondfit.inference.study.readings import QUANTITIES, SHAPE, USUAL, USUAL_WEIGHT, Test, blocks_for, unshared

_FALSE_ALARM = 0.025  # for each of the four quantities, and for the shape
_NOTABLE_SHAPE = 0.3  # in the logarithm of stiffness times energy over the squared peak stress


def comparisons_of(tests: Sequence[Test], names: Sequence[str], reference: str) -> tuple[Comparison, ...]:
    """All series share one estimate of the scatter."""
    differences = {key: _differences(tests, key, reference) for key in (*QUANTITIES, SHAPE)}
    return tuple(
        _comparison(
            name, reference, {key: own[name.casefold()] for key, own in differences.items() if name.casefold() in own}
        )
        for name in names
        if name != reference
    )


def _differences(tests: Sequence[Test], key: str, reference: str) -> dict[str, tuple[float, float, int]]:
    """By series: the mean logarithm less the reference's, its standard error, and its degrees of freedom."""
    tests = [test for test in tests if test.series and key in test.logs]
    groups = np.array([(test.series or "").casefold() for test in tests])
    if reference.casefold() not in groups or not (others := sorted(set(groups.tolist()) - {reference.casefold()})):
        return {}
    conditions, logs = groups[:, None] == others, np.array([test.logs[key] for test in tests])
    blocks = blocks_for(tests, conditions)
    design, apart = np.column_stack([conditions, blocks]), unshared(tests, key, blocks)
    inverse = np.linalg.inv(design.T @ design)
    effects, freedom = inverse @ design.T @ logs, len(tests) - design.shape[1] + USUAL_WEIGHT
    variance = (np.sum((logs - design @ effects) ** 2) + USUAL_WEIGHT * USUAL[key] ** 2) / freedom
    own = {
        name: apart([test for test, group in zip(tests, groups, strict=True) if group == name]) for name in set(groups)
    }
    return {
        name: (
            float(effects[place]),
            math.sqrt(variance * inverse[place, place] + own[name] + own[reference.casefold()]),
            freedom,
        )
        for place, name in enumerate(others)
    }


def _comparison(name: str, reference: str, found: dict[str, tuple[float, float, int]]) -> Comparison:
    beyond = {
        key: bool(2 * stdtr(freedom, -abs(mean) / error) < _FALSE_ALARM)
        for key, (mean, error, freedom) in found.items()
    }
    shape_changed = beyond.pop(SHAPE, False) and abs(found[SHAPE][0]) > _NOTABLE_SHAPE
    ratios = {key: math.exp(found[key][0]) for key in beyond}
    widths = {key: math.exp(stdtrit(found[key][2], 0.95) * found[key][1]) for key in beyond}
    intervals = {key: (ratios[key] / width, ratios[key] * width) for key, width in widths.items()}

    def listed(keys: Sequence[str]) -> str:
        return ", ".join(f"{QUANTITIES[key]} {ratios[key] - 1:+.0%}" for key in keys)

    clear = [key for key in ratios if beyond[key]]
    possible = [key for key, (low, high) in intervals.items() if not beyond[key] and not low < 1 < high]
    sentences = [f"The change exceeds the scatter in: {listed(clear)}." if clear else "No change exceeds the scatter."]
    sentences = sentences if ratios else ["Too few of these tests have a good fit to compare."]
    if possible:
        sentences.append(f"More tests might confirm: {listed(possible)}.")
    if shape_changed:
        sentences.append("The law's shape changed too, so compare the whole laws.")
    if unknown := [label for key, label in QUANTITIES.items() if ratios and key not in ratios]:
        sentences.append(f"Not determined: {', '.join(unknown)}.")
    return Comparison(name, reference, ratios, intervals, beyond, bool(shape_changed), " ".join(sentences))
