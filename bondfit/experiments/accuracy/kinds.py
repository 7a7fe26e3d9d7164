"""Single tests of every kind. With the default count: 400 ordinary strips, 150 of each other kind, 50 of the rest."""

import functools

from bondfit import fit
from bondfit.experiments.accuracy.common import SECONDS, Group, Scores, run_groups
from bondfit.experiments.accuracy.judging import NOTES, judged, warm_up
from bondfit.experiments.joints.kinds import FURTHER, OTHERS, SETUPS, UNSEEN, made_test
from bondfit.experiments.table import Table

GROUPS = {
    "strip": Group(1, {"kind": "strip"}),
    **{kind: Group(3 / 8, {"kind": kind}) for kind in OTHERS | SETUPS},
    **{kind: Group(1 / 8, {"kind": kind}) for kind in FURTHER},
    **{kind: Group(1 / 8, {"kind": kind}, unseen=True) for kind in UNSEEN},
}


def _scores(index: int, seed: int, kind: str) -> Scores:
    test = made_test(kind, index, seed)
    try:
        return judged(functools.partial(fit, test.curve, test.specimen, **test.options), test.truth)
    except Exception as error:
        error.add_note(f"While fitting made_test({kind!r}, {index}, {seed}).")
        raise


def measure(index: int, seed: int, kind: str) -> dict[str, Scores]:
    """A test of another set-up is followed by a usual strip, so that both are timed under the same conditions."""
    warm_up()
    scores = _scores(index, seed, kind)
    if kind in SETUPS and (usual := _scores(index, seed, "strip").get(SECONDS)):
        scores[f"usual {SECONDS}"] = usual
    return {"": scores}


if __name__ == "__main__":
    print(Table("Single tests", run_groups(measure, __doc__, 400, GROUPS), NOTES))
