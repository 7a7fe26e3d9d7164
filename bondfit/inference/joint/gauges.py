"""The strains that a fit is compared with, and their misses."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.support.arrays import Array

_STATES = 20
# Gauge factor, alignment and bending make each gauge read high or low throughout, by about this share.
GAIN_ERROR = 0.03
# And each lies about this far off its stated place, which a bond map would otherwise take for uneven bond.
PLACE_ERROR_MM = 1.0


class Gauges(NamedTuple):
    positions_mm: Array
    """From the loaded end."""
    points: Array
    """The cleaned points at which they are read."""
    strains: Array
    """[point, gauge]; NaN where there is no reading."""

    @property
    def largest(self) -> float:
        return float(np.nanmax(np.abs(self.strains)))

    def misfit(self, recomputed: Array) -> float:
        """RMS, over the largest strain."""
        return float(np.sqrt(np.nanmean((recomputed - self.strains) ** 2)) / self.largest)

    def whitening(self, noise: float, misplaced: Array | None) -> Array:
        """For each gauge, the inverse root of its readings' covariance, over that of `noise`.

        `misplaced` is [point, gauge] of what each would read more, were it off its place by PLACE_ERROR_MM.
        """
        known = np.isfinite(self.strains)
        errors = [GAIN_ERROR * self.strains] + ([] if misplaced is None else [misplaced])
        shared = np.where(known, errors, 0.0).T / (noise * self.largest)
        sizes, directions = np.linalg.eigh(np.eye(len(known)) + shared @ shared.swapaxes(1, 2))
        return np.asarray((directions / np.sqrt(sizes)[:, None]) @ directions.swapaxes(1, 2))

    def independent(self, table: Array, whitening: Array) -> Array:
        """Rows of equal and independent noise, from [point, gauge, column] in shares of the largest strain."""
        known = np.isfinite(self.strains).T
        return np.asarray((whitening @ (np.nan_to_num(table).swapaxes(0, 1) * known[..., None]))[known])


def gauges_of(curve: CleanCurve, up_to_the_peak: bool) -> Gauges | None:
    """Read at even steps of load and slip together."""
    if curve.strains is None or curve.strain_positions_mm is None:
        return None
    loads, count = curve.load_n / curve.load_n.max(), int(curve.load_n.argmax()) + 1 if up_to_the_peak else None
    # A derived slip changes with the fit, and the readings must not.
    slips = np.arange(len(loads)) if curve.slip_derived else curve.displacement_mm
    progress = (0.6 * slips / slips[-1] + 0.4 * np.maximum.accumulate(loads))[:count]
    points = np.unique(np.searchsorted(progress, progress[-1] * (np.arange(_STATES) + 0.7) / _STATES))
    if not np.nan_to_num(curve.strains[points]).any():
        return None
    return Gauges(curve.strain_positions_mm, points, curve.strains[points])
