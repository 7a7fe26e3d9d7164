"""A series' specimens in groups: of about one bond length, and of replicates."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.solver.specimen import Specimen

_SAME_LENGTH = 1.1  # the longest of a group over its shortest
# More lengths than the first number are a spread rather than a design, and are parted into the second.
_MOST_LENGTHS, _RANGES = 8, 4
_SAME_SECTION = 0.3  # in the logarithm of EA p


def by_length(specimens: Sequence[Specimen]) -> list[list[int]]:
    """The places of those of about one length, from the shortest."""
    lengths = [specimen.bond_length_mm for specimen in specimens]
    for ratio in (_SAME_LENGTH, 1.001 * (max(lengths) / min(lengths)) ** (1 / _RANGES)):
        groups: list[list[int]] = []
        for place in np.argsort(lengths, kind="stable").tolist():
            if not groups or lengths[place] >= ratio * lengths[groups[-1][0]]:
                groups.append([])
            groups[-1].append(place)
        if len(groups) <= _MOST_LENGTHS:
            break
    return groups


def replicates_among(specimens: Sequence[Specimen], places: Sequence[int]) -> list[list[int]]:
    """The `places` of one length, parted by what else sets a joint's load."""
    groups: dict[tuple[object, ...], list[int]] = {}
    first = specimens[places[0]]
    for place in places:
        one = specimens[place]
        section = round(math.log(one.stiffness * one.perimeter / (first.stiffness * first.perimeter)) / _SAME_SECTION)
        set_up = one.radius_mm, one.laps, one.free_end_anchor, round(one.mismatch, 4), bool(one.substrate_share)
        groups.setdefault((section, *set_up), []).append(place)
    return list(groups.values())


def middle_of(specimens: Sequence[Specimen], places: Sequence[int]) -> Specimen:
    return specimens[places[(len(places) - 1) // 2]]
