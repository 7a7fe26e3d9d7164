"""Campaigns of ordinary laboratories with the default options: three lengths by three, and four of one length."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.experiments.accuracy.common import Group, Scores, judged, run_groups
from bondfit.experiments.joints import unseen
from bondfit.experiments.joints.ordinary import ORDINARY, SHAPES, Departures, OrdinaryLaboratory, Shape
from bondfit.experiments.table import Table
from bondfit.inference.campaign import fit_series

GROUPS = {
    f"{layout}{label}": Group(share, {"one_length": one_length, **options}, unseen=bool(options))
    for label, share, options in (
        ("", 1, {}),
        (", unseen shapes", 0.8, {"shapes": unseen.SHAPES}),
        (", unseen flaw", 0.4, {"departures": unseen.FLAWED}),
    )
    for layout, one_length in (("three lengths", False), ("one length", True))
}


def measure(
    index: int, seed: int, one_length: bool, shapes: Sequence[str | Shape] = SHAPES, departures: Departures = ORDINARY
) -> dict[str, Scores]:
    random = np.random.default_rng([seed, index, 18])
    laboratory = OrdinaryLaboratory.drawn(random, shapes[index % len(shapes)], departures=departures)
    specimens = [laboratory.specimen] * 4 if one_length else laboratory.three_lengths() * 3
    tests = [laboratory.test(random, specimen) for specimen in specimens]
    pairs = [(dataclasses.replace(one.curve, name=f"test {number}"), one.specimen) for number, one in enumerate(tests)]
    reached = max(test.slip_reached_mm for test in tests)
    found = judged(lambda: fit_series(pairs), laboratory.population(specimens, random), reached)
    return {"": found, f"  {laboratory.shape}": found}


if __name__ == "__main__":
    print(Table("Ordinary campaigns", run_groups(measure, __doc__, 100, GROUPS)))
