"""Single tests of every kind. With the default count: 400 ordinary strips, 150 of each other kind, 50 of the rest."""

import functools

from bondfit import fit
from bondfit.experiments.accuracy.common import Group, Scores, run_groups
from bondfit.experiments.accuracy.judging import NOTES, judged, warm_up
from bondfit.experiments.joints.kinds import FURTHER, OTHERS, UNSEEN, made_test
from bondfit.experiments.table import Table

GROUPS = {
    "strip": Group(1, {"kind": "strip"}),
    **{kind: Group(3 / 8, {"kind": kind}) for kind in OTHERS},
    **{kind: Group(1 / 8, {"kind": kind}) for kind in FURTHER},
    **{kind: Group(1 / 8, {"kind": kind}, unseen=True) for kind in UNSEEN},
}


def measure(index: int, seed: int, kind: str) -> dict[str, Scores]:
    warm_up()
    test = made_test(kind, index, seed)
    try:
        return {"": judged(functools.partial(fit, test.curve, test.specimen, **test.options), test.truth)}
    except Exception as error:
        error.add_note(f"While fitting made_test({kind!r}, {index}, {seed}).")
        raise


if __name__ == "__main__":
    print(Table("Single tests", run_groups(measure, __doc__, 400, GROUPS), NOTES))
