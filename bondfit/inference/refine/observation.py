"""One cleaned test, arranged for fitting."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.cleaning.signals import noise_level
from bondfit.datasets.features import Features, curve_features
from bondfit.inference.refine.noise import SOLVER_ERROR
from bondfit.solver import batch
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.storage import content_hash

_USUAL_DRIFT = 0.008
_SPARSE = 60  # points


@dataclass(frozen=True, eq=False)
class Observation:
    curve: CleanCurve
    specimen: Specimen
    slip_ratio: float = 0.0
    """The noise of the displacement over that of the load, each as a share of its largest value."""
    slip_noise_mm: float = 0.0

    def with_specimen(self, specimen: Specimen) -> "Observation":
        """On the same cells, so that a bond map carries over."""
        other = dataclasses.replace(self, specimen=specimen)
        other.__dict__["cell_count"] = self.cell_count
        return other

    @property
    def reach(self) -> float:
        """The largest slip of the loaded end, mm. The record shows nothing of the law beyond it."""
        return float(self.joint_slips[-1])

    @property
    def failed(self) -> bool:
        return self.curve.ends_in_failure

    @property
    def zero_play_mm(self) -> float:
        """How far a fit may move the zero. A noisy gauge was zeroed no better than it reads."""
        return max(self.curve.zero_play_mm, 2 * self.slip_noise_mm)

    @functools.cached_property
    def load_noise(self) -> float:
        """From point to point, as a share of the peak."""
        return max(noise_level(self.curve.load_n) / self.peak, SOLVER_ERROR)

    @property
    def is_sparse(self) -> bool:
        """As a curve read off a figure is."""
        return len(self.curve.load_n) <= _SPARSE

    @property
    def largest_drift(self) -> float:
        """Of correlated noise, as a share of the peak. A sparse record cannot show that it is noisier."""
        return max(_USUAL_DRIFT, 4.5 * self.load_noise * (not self.is_sparse))

    @functools.cached_property
    def tolerance(self) -> float:
        """To which the solver follows the path, as a share of the peak."""
        return float(np.clip(0.04 * noise_level(self.curve.load_n) / self.peak, 1e-6, 2e-4))

    @functools.cached_property
    def free_end_weight(self) -> float:
        assert self.curve.free_end_slip_mm is not None
        noise = noise_level(self.curve.free_end_slip_mm) * self.specimen.sides / self.span
        return float(np.clip(self.load_noise / max(noise, SOLVER_ERROR), 0.3, 15.0))

    @functools.cached_property
    def white(self) -> Array:
        """Each miss's relative variance: less where more recorded points were averaged."""
        variances = np.tile(1 / self.curve.counts, 1 + (self.curve.free_end_slip_mm is not None))
        return np.asarray(variances / variances.mean())

    @functools.cached_property
    def scales(self) -> tuple[float, float]:
        """A stress and a slip near which the law's strength and its softening must lie."""
        slips, loads, specimen = np.maximum(self.joint_slips, 2e-3 * self.reach), self.joint_loads, self.specimen
        bonded = specimen.bond_length_mm - specimen.pulls_out * np.minimum(slips, 0.7 * specimen.bond_length_mm)
        # The stress that a linear law would need on a long joint, and the mean stress on a short one.
        needed = np.maximum(loads**2 / (specimen.stiffness * slips), loads / bonded) / specimen.perimeter
        upper = needed[loads >= 0.5 * loads.max()]
        return float(np.sort(upper)[-1 - len(upper) // 30]), float(
            max(slips[self.first_reaching(0.93)], 0.01 * slips[-1])
        )

    @functools.cached_property
    def cell_count(self) -> int:
        """Enough for the bond map to follow the plateau: about five to an effective length."""
        effective = 2 * self.joint_loads.max() / (self.scales[0] * self.specimen.perimeter)
        return int(np.clip(8 * round(0.7 * self.specimen.bond_length_mm / effective), 24, 56))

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
