"""One cleaned test, arranged for fitting."""

import functools
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.features import Features, curve_features
from bondfit.solver import batch
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.storage import content_hash


@dataclass(frozen=True, eq=False)
class Observation:
    curve: CleanCurve
    specimen: Specimen

    @functools.cached_property
    def peak(self) -> float:
        return float(self.curve.load_n.max())

    @functools.cached_property
    def span(self) -> float:
        return float(self.curve.displacement_mm[-1])

    @functools.cached_property
    def joint(self) -> Array:
        return batch.joint_row(self.specimen, as_recorded=True)

    @functools.cached_property
    def joint_loads(self) -> Array:
        return self.curve.load_n / self.specimen.laps

    @functools.cached_property
    def joint_slips(self) -> Array:
        """The loaded-end slip of one joint, with the set-up's stretch taken out."""
        own = self.curve.displacement_mm - self.specimen.compliance * self.joint_loads
        # The floor keeps a usable curve where the stated compliance exceeds what was measured.
        return np.maximum.accumulate(np.maximum(own, 0.02 * self.curve.displacement_mm)) / self.specimen.sides

    @functools.cached_property
    def features(self) -> Features:
        return curve_features(self.joint_slips[None], self.joint_loads[None], self.joint[None])

    @property
    def fingerprint(self) -> str:
        """Of the cleaned points, so that it survives a file's renaming."""
        return content_hash([self.curve.displacement_mm, self.curve.load_n])[:16]

    def first_reaching(self, share: float) -> int:
        """The first point that carries this share of the peak."""
        return int(np.argmax(self.curve.load_n >= share * self.peak))
