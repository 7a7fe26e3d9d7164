"""Series of ordinary strips with the default options: 9 and 60 tests at three bond lengths, and 2 and 4 at one.

Also three anchored specimens with three plain ones, and six hooked fibres at three lengths.
"""

from collections.abc import Callable
from typing import Any

from bondfit import fit_series
from bondfit.experiments.accuracy.common import Group, Scores, run_groups
from bondfit.experiments.accuracy.judging import NOTES, judged, warm_up
from bondfit.experiments.joints import unseen
from bondfit.experiments.joints.series import MadeSeries, anchored_and_plain, hooked_lengths, made_series
from bondfit.experiments.table import Table

GROUPS = {
    "3x3": Group(1, {"tests": 9, "by_shape": True}),
    "2": Group(0.4, {"tests": 2}),
    "4": Group(0.4, {"tests": 4}),
    "60": Group(0.1, {"tests": 60}),
    "anchored-and-plain": Group(0.4, {"make": anchored_and_plain}),
    "hooked-lengths": Group(0.4, {"make": hooked_lengths}),
    "shapes": Group(0.4, {"tests": 9, "by_shape": True, "shapes": unseen.SHAPES}, unseen=True),
    **{
        f"flaw-{number}": Group(0.2, {"tests": 9, "departures": departures}, unseen=True)
        for number, departures in enumerate(unseen.FLAWED, 1)
    },
}


def measure(
    index: int, seed: int, by_shape: bool = False, make: Callable[..., MadeSeries] = made_series, **making: Any
) -> dict[str, Scores]:
    warm_up()
    series = make(index, seed, **making)
    scores = judged(lambda: fit_series(series.tests), series.truth)
    return {"": scores, f"  {series.shape}": scores} if by_shape else {"": scores}


if __name__ == "__main__":
    print(Table("Series", run_groups(measure, __doc__, 100, GROUPS), NOTES))
