"""A fit with its loads as stresses, for plotting."""

import dataclasses
from typing import Any

from bondfit.datasets.curve import AXIAL_STRESS, BOND_STRESS, FORCE
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.support.errors import unknown_name


def in_stress(fitted: FittedLaw, load_as: str) -> FittedLaw:
    if load_as not in (AXIAL_STRESS, BOND_STRESS):
        raise unknown_name("quantity to plot", load_as, (FORCE, AXIAL_STRESS, BOND_STRESS))
    if isinstance(fitted, SeriesResult):
        return dataclasses.replace(fitted, members=tuple(_converted(one, load_as) for one in fitted.members))
    converted: FittedLaw = _converted(fitted, load_as)
    return converted


def _converted(test: Any, load_as: str) -> Any:
    joint = test.specimen
    area = joint.laps * (joint.area if load_as == AXIAL_STRESS else joint.perimeter * joint.bond_length_mm)

    def divided(part: Any) -> Any:
        """Whatever is named in newtons."""
        loads = {key: value / area for key, value in vars(part).items() if key.endswith("_n") and value is not None}
        return dataclasses.replace(part, **loads)

    check = dataclasses.replace(divided(test.check), free_end=test.check.free_end and divided(test.check.free_end))
    points = tuple(
        dataclasses.replace(one, measured=one.measured / area) if one.name.endswith("_n") else one
        for one in test.key_points
    )
    record = {"record": divided(test.record)} if getattr(test, "record", None) else {}
    return dataclasses.replace(test, check=check, key_points=points, **record)
