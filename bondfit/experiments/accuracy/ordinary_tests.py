"""Single tests of ordinary laboratories with the default options: as they come, by departure, and by kind."""

import functools
from typing import Any

import numpy as np

from bondfit.experiments.accuracy.common import Group, Scores, judged, run_groups
from bondfit.experiments.joints import unseen
from bondfit.experiments.joints.ordinary import ALONE, KINDS, OrdinaryLaboratory
from bondfit.experiments.table import Table
from bondfit.inference.fitting import fit

GROUPS = {
    "ordinary": Group(1, {"by_shape": True, "named": True}),
    **{f"alone: {name}": Group(1 / 8, {"departures": one, "named": True}) for name, one in ALONE.items()},
    **{kind: Group(1 / 10, {"kind": kind}) for kind in KINDS if kind != "flat"},
    "with the free end": Group(1 / 10, {"free_end": True}),
    **{f"shape: {shape.__name__}": Group(1 / 4, {"shape": shape}, unseen=True) for shape in unseen.SHAPES},
    "unseen flaw": Group(1 / 4, {"departures": unseen.FLAWED, "named": True}, unseen=True),
}


def measure(
    index: int, seed: int, by_shape: bool = False, named: bool = False, free_end: bool = False, **drawing: Any
) -> dict[str, Scores]:
    random = np.random.default_rng([seed, index, 17])
    laboratory = OrdinaryLaboratory.drawn(random, **drawing)
    test = laboratory.test(random, free_end=free_end)
    fitting = functools.partial(fit, test.curve, test.specimen)
    rows = {"": judged(fitting, test.truth, test.slip_reached_mm)}
    if by_shape:
        rows[f"  {laboratory.shape}"] = rows[""]
    if named and test.law:
        fitting = functools.partial(fitting, law=test.law.family)
        rows["  the right family named"] = judged(fitting, test.truth, test.slip_reached_mm)
    return rows


if __name__ == "__main__":
    print(Table("Ordinary tests", run_groups(measure, __doc__, 600, GROUPS)))
