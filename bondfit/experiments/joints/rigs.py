"""What a rig logs of a joint's path, with the faults of real instruments. Their ranges are assumptions."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from bondfit import Curve
from bondfit.experiments.joints.real_joints import Workmanship
from bondfit.experiments.joints.uneven_integration import States
from bondfit.support.arrays import Array

_LOAD_GAIN_SD, _SLIP_GAIN_SD = 0.005, 0.01
_DRIFT_CHANCE, _SEATING_CHANCE, _ROUNDING_CHANCE = 0.3, 0.2, 0.3


class Channels(NamedTuple):
    """True values, in the order of the test."""

    displacement: Array
    """At the gauge, with the stretch of what is not bonded."""
    load: Array
    loaded_end: Array
    free_end: Array

    @classmethod
    def of(cls, path: States, unbonded_mm: float) -> "Channels":
        values = path.slips + unbonded_mm * path.strains[:, 0], path.loads, path.slips, path.free_end_slips
        return cls(*(np.append(0.0, one) for one in values))

    def at(self, places: Array) -> "Channels":
        """At indices that need not be whole."""
        return Channels(*(np.interp(places, np.arange(len(one)), one) for one in self))

    def at_displacements(self, wanted: Array) -> "Channels":
        """Where each is first reached, so that the load jumps over a snap-back."""
        after = np.searchsorted(np.maximum.accumulate(self.displacement), wanted).clip(1, len(self.load) - 1)
        before = self.displacement[after - 1]
        return self.at(after - 1 + (wanted - before) / (self.displacement[after] - before))

    def along(self, points: int, load_weight: float, jitter: np.random.Generator | None = None) -> "Channels":
        """Evenly spaced on a plot that is `load_weight` times as high as it is wide."""
        across, up = np.diff(self.displacement) / self.displacement.max(), np.diff(self.load) / self.load.max()
        steps = jitter.uniform(0.5, 1.5, points - 1) if jitter else np.ones(points - 1)
        travelled, wanted = (
            np.append(0.0, np.cumsum(parts)) / parts.sum() for parts in (np.hypot(across, load_weight * up), steps)
        )
        return self.at(np.interp(wanted, travelled, np.arange(len(travelled))))

    def digitised(self, points: int, end_mm: float, random: np.random.Generator) -> "Channels":
        """Clicks at about even distances along the printed curve."""
        return self.at_displacements(end_mm * np.linspace(0, 1, 3000) ** 3).along(points, 0.7, random)

    def curve(self) -> Curve:
        return Curve(self.displacement, self.load)

    @property
    def snaps_back(self) -> bool:
        reached = np.maximum.accumulate(self.displacement)
        return bool((reached - self.displacement).max() > 0.05 * reached[self.load.argmax()])


def logged(true: Channels, workmanship: Workmanship, random: np.random.Generator) -> Curve:
    """Both ends' slips and the load. Each gauge reads a little high or low, and noise may drift.

    Some rigs take up play under the first load, and some loggers round to 1 µm and to 1/2000 of the peak.
    """
    points, peak, displacement = len(true.load), true.load.max(), true.displacement
    noise = random.standard_normal((3, points))
    if random.random() < _DRIFT_CHANCE:
        memory = random.uniform(0.5, 0.95)
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)
    if random.random() < _SEATING_CHANCE:
        play = random.uniform(0.05, 0.3) * np.interp(0.5 * peak, np.maximum.accumulate(true.load), displacement)
        displacement = displacement - play * np.expm1(-np.maximum.accumulate(true.load) / (0.04 * peak))
    gains = random.normal(1.0, [_SLIP_GAIN_SD, _LOAD_GAIN_SD, _SLIP_GAIN_SD])
    sizes = np.array([workmanship.slip_noise_mm, workmanship.load_noise * peak, workmanship.slip_noise_mm])
    readings = gains[:, None] * [displacement, true.load, true.free_end] + sizes[:, None] * noise
    if random.random() < _ROUNDING_CHANCE:
        digits = np.array([[0.001], [peak / 2000], [0.001]])
        readings = digits * np.round(readings / digits)
    return Curve(*readings)
