"""Where a test may have been over although its record goes on under load. The mechanics decide whether it was."""

import dataclasses
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.cleaning.cycles import cycle_of
from bondfit.datasets.cleaning.failure import decay_start, steps_down, sudden_end
from bondfit.datasets.curve import FEWEST_POINTS

Kind = Literal["bands", "staircase", "return", "drop", "decay"]
_LEFT_OUT: dict[Kind, str] = {
    "bands": "Ended the record where its plateau first drops, as when a strip comes off band by band.",
    "staircase": "Ended the record where the load begins to fall in steps, as when rovings break one by one.",
    "return": "Left out the points from the largest slip on, where the joint is unloaded or the gauge springs back.",
    "drop": "Left out the load that remains after failure, which no friction explains.",
    "decay": "Left out the points after failure, where the load only decays.",
}
_PLATEAU = 0.7, 0.95  # By this share of its last slip, a plateau has carried this share of its largest load.
_SAGS_TO = 0.85  # of that, at the most, before its first step


class End(NamedTuple):
    kind: Kind
    curve: CleanCurve
    """Without what follows."""


def possible_ends(curve: CleanCurve) -> Iterator[End]:
    """Bands that come off; and the likeliest of a staircase, a return of the slip, a sudden drop and a slow decay."""
    slip, load = curve.displacement_mm, curve.load_n
    steps = steps_down(slip, load)
    # Reinforcement breaks under a rising load. On a plateau it may be the bond that gives way.
    if steps and steps[0].lasts and (top := steps[0].top) >= FEWEST_POINTS:
        earlier = np.max(load[:top], where=slip[:top] < _PLATEAU[0] * slip[top], initial=0.0)
        if min(earlier, load[top] / _SAGS_TO) > _PLATEAU[1] * load[:top].max():
            yield End("bands", dataclasses.replace(curve.until(top + 1, _LEFT_OUT["bands"]), ends_in_failure=True))
    ends: dict[Kind, int | None] = {
        "staircase": steps[0].top + 1 if sum(step.lasts for step in steps) > 1 else None,
        "return": curve.before_return if curve.returned else None,
        "drop": sudden_end(slip, load),
        "decay": decay_start(slip, load),
    }
    for kind, end in ends.items():
        if end and end >= FEWEST_POINTS:
            cut = curve.until(end, _LEFT_OUT[kind])
            if kind == "return":
                slips, loads = curve.path()
                last = cycle_of(slips + curve.zero_mm, loads, end - 1, end + int(loads[end:].argmin()))
                cut = dataclasses.replace(cut, cycles=(*cut.cycles, last))
            limit = "rupture" if kind == "staircase" else cut.limited_by
            yield End(kind, dataclasses.replace(cut, ends_in_failure=kind in ("drop", "decay"), limited_by=limit))
            return
