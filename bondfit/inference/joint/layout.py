"""Which blocks a fit has, and where each lies in its vector of unknowns."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from bondfit.inference.joint.blocks import Block, Stiffness, Stretch, UnknownCompliance
from bondfit.inference.joint.observation import Observation
from bondfit.support.arrays import Array

Kind = TypeVar("Kind", bound=Block)
_FURTHEST_BELOW = 10.0  # deviations by which a stated stretch may be too much


class Layout:
    """The law, the set-up, the joint's own blocks, and last the modes of the bond map."""

    def __init__(self, law: int, setup: Sequence[Block], own: Sequence[Block], modes: int) -> None:
        ends = np.cumsum([law, *(block.size for block in (*setup, *own))]).tolist()
        self.blocks = [(block, slice(*ends[place : place + 2])) for place, block in enumerate((*setup, *own))]
        self.setup, self.own = self.blocks[: len(setup)], self.blocks[len(setup) :]
        self.shared: int = ends[len(setup)]
        self.first_mode: int = ends[-1]
        self.size: int = self.first_mode + modes

    def find(self, kind: type[Kind]) -> tuple[Kind, slice] | None:
        return next(((block, where) for block, where in self.blocks if isinstance(block, kind)), None)

    def of(self, kind: type[Block], rows: Array) -> Array:
        """The coordinates of one block, along the last axis; none if the fit lacks it."""
        found = self.find(kind)
        return rows[..., found[1] if found else slice(0)]


def setup_blocks(test: Observation, fit_compliance: bool) -> tuple[Block, ...]:
    """The stiffness comes first, since it moves with the law's stresses."""
    blocks: list[Block] = [Stiffness()] if test.priors.stiffness_per_length else []
    if fit_compliance:
        blocks.append(UnknownCompliance(0.0, test.most_compliance))
    elif test.priors.stretch_mm and not test.at_free_end:
        blocks.append(Stretch(-min(_FURTHEST_BELOW, test.specimen.stretch_mm / test.priors.stretch_mm)))
    return tuple(blocks)
