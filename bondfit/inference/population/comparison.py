"""Each series over a reference."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from bondfit.inference.population.readings import (
    QUANTITIES,
    SHAPE,
    USUAL,
    USUAL_WEIGHT,
    Test,
    design_remarks,
    groups_of,
    kinds_of,
    separable,
)
from bondfit.inference.results.study import PEAK_LOAD, Comparison
from bondfit.support.arrays import Array

FALSE_ALARM = 0.025  # for each of the four quantities, and for the shape
_NOTABLE_SHAPE = 0.3  # in the logarithm of stiffness times energy over the squared peak stress


class Difference(NamedTuple):
    """Of a mean logarithm, less the reference's."""

    mean: float
    error: float
    freedom: int


def comparisons_of(
    tests: Sequence[Test], names: Sequence[str], reference: str, cautions: Mapping[str, Sequence[str]] | None = None
) -> tuple[Comparison, ...]:
    """All series share one estimate of the scatter. `cautions` are by series, without case."""
    base, found = reference.casefold(), []
    groups = {name.casefold(): [test for test in tests if _group(test) == name.casefold()] for name in (*names, base)}
    differences = {key: _differences(groups, key, base) for key in (*QUANTITIES, SHAPE)}
    for name in (name for name in names if name.casefold() != base):
        own, pair = name.casefold(), groups[name.casefold()] + groups[base]
        remarks = [text for one in (own, base) for text in (cautions or {}).get(one, ())]
        if groups[own] and groups[base]:
            remarks += design_remarks(pair, list(map(_group, pair)))
            if lone := [one for one in (name, reference) if len(groups[one.casefold()]) == 1]:
                remarks.append(f"With one test in {' and in '.join(lone)}, its scatter is assumed.")
        found.append(
            _comparison(name, reference, {key: one[own] for key, one in differences.items() if own in one}, remarks)
        )
    return tuple(found)


def _group(test: Test) -> str:
    return (test.series or "").casefold()


def _blocks(tests: Sequence[Test], conditions: Array) -> tuple[Array, bool]:
    """The finest groups that the conditions can be told from, and whether they share bond lengths and set-ups."""
    for traits in (kinds := kinds_of(tests), kinds[:, 0]):
        if separable(blocks := groups_of(traits), conditions):
            return blocks, True
    return np.ones((len(tests), 1)), False


def _differences(groups: Mapping[str, Sequence[Test]], key: str, reference: str) -> dict[str, Difference]:
    """Each series is set beside the reference alone, so that a third one at other lengths costs it nothing."""
    groups = {name: known for name, tests in groups.items() if (known := [one for one in tests if key in one.logs])}
    if reference not in groups:
        return {}
    squares, freedom, found = USUAL_WEIGHT * USUAL[key] ** 2, USUAL_WEIGHT, {}
    for tests in groups.values():
        logs, blocks = np.array([test.logs[key] for test in tests]), groups_of(kinds_of(tests))
        # Where every joint is of its own kind, nothing would be left to show the scatter.
        blocks = blocks if blocks.shape[1] < len(tests) else np.ones((len(tests), 1))
        squares += np.sum((logs - blocks @ (logs @ blocks / blocks.sum(axis=0))) ** 2)
        freedom += len(tests) - blocks.shape[1]
    for name in groups.keys() - {reference}:
        pair = [*groups[name], *groups[reference]]
        own = np.arange(len(pair)) < len(groups[name])
        blocks, alike = _blocks(pair, groups_of(own))
        weights = np.linalg.pinv(np.column_stack([own, blocks]))[0]
        variance = squares / freedom * weights @ weights
        # A series of peaks has one error for all its lengths, which no other series shares.
        if not alike or (pair[0].from_peak and key != PEAK_LOAD):
            shared = np.square([test.shared.get(key, 0.0) for test in pair])
            variance += shared[own].mean() + shared[~own].mean()
        found[name] = Difference(float(weights @ [test.logs[key] for test in pair]), math.sqrt(variance), freedom)
    return found


def _comparison(name: str, reference: str, found: dict[str, Difference], remarks: Sequence[str]) -> Comparison:
    beyond = {
        key: bool(2 * stdtr(freedom, -abs(mean) / error) < FALSE_ALARM) for key, (mean, error, freedom) in found.items()
    }
    shape_changed = beyond.pop(SHAPE, False) and abs(found[SHAPE].mean) > _NOTABLE_SHAPE
    ratios = {key: math.exp(found[key].mean) for key in beyond}
    widths = {key: math.exp(stdtrit(found[key].freedom, 0.95) * found[key].error) for key in beyond}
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
    return Comparison(name, reference, ratios, intervals, beyond, bool(shape_changed), " ".join([*sentences, *remarks]))
