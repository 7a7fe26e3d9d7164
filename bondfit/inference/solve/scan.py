"""The distribution of a law's strength, followed step by step instead of taken as normal.

On an uneven joint a weak law with a strong start can match as well as the reverse, so there may be two peaks. The best
single fit also leans to strong laws, whose short transfer zone lets a mild map explain more. Integrating everything
else out at each strength (Tierney & Kadane 1986, JASA 81, 82) mends both.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit.inference.solve.descent import Linearised, descend, proposal
from bondfit.inference.solve.refinement import Candidate
from bondfit.support.arrays import Array

_MOST_STEPS = 9
_OUT_OF_REACH = 3.5  # in log probability
# A station's last step, if it promises less than this in chi-squared and is this short, is taken on trust.
_TRUSTED_GAIN, _TRUSTED_STEP = 1.2, 0.01
_LONGEST_STEP = 0.005  # of the box: about 8 % in strength


class _Station(NamedTuple):
    point: Array
    surprise: float
    """Negative log probability of this strength, less a constant."""
    covariance: Array
    solved_at: Array
    """The point before its last step."""


def scanned(candidate: Candidate) -> Candidate:
    """Moved to the median strength. A fit whose strength is sharply known on an even joint stays as it is."""
    objective, variation, posterior = candidate.objective, candidate.variation, candidate.posterior
    if not candidate.family.roles or objective.space.size < 2:
        return candidate
    weighted, known = objective.weighted(variation), objective.first_mode
    centre = _station(weighted, candidate.free_point)
    deviation = math.sqrt(centre.covariance[0, 0])
    if not variation.log_spread and deviation < 0.5 * _LONGEST_STEP:
        return candidate
    stations = [centre]
    for side in (-1, 1):
        here, step = centre, min(1.4 * deviation, max(_LONGEST_STEP, 0.5 * deviation))
        for _ in range(_MOST_STEPS):
            if not 0 < here.point[0] + side * step < 1:
                break
            unlikely = here.surprise - min(station.surprise for station in stations)
            here = _moved(weighted, here, side * step, _TRUSTED_GAIN + 0.3 * unlikely)
            stations.append(here)
            if here.surprise > min(station.surprise for station in stations) + _OUT_OF_REACH:
                break
    stations.sort(key=lambda station: station.point[0])
    places, surprises = np.array([(station.point[0], station.surprise) for station in stations]).T
    if len(stations) < 3 or not np.isfinite(surprises).all():
        return candidate

    heights = np.exp(surprises.min() - surprises)
    weights = heights / heights.sum()
    median = float(np.interp(0.5, weights.cumsum() - weights / 2, places))
    nearest = stations[int(np.abs(places - median).argmin())]
    at_median = _moved(weighted, nearest, median - nearest.point[0], 0.4)
    if not at_median.surprise < nearest.surprise + 2:
        at_median = _moved(weighted, nearest, 0.0, 0.4)
    point = objective.whole(at_median.solved_at)
    gain = np.logaddexp.reduce(centre.surprise - surprises) + math.log(step / (deviation * math.sqrt(2 * math.pi)))

    # Each station stands for the strengths up to its neighbours. Any chance that the joint is even is kept.
    covariances = np.array([_narrowed(station.covariance[:known, :known], 0.4 * step) for station in stations])
    kept = (posterior.log_spreads == 0) & bool(variation.log_spread)
    posterior = dataclasses.replace(
        posterior,
        log_evidence=posterior.log_evidence + float(gain),
        weights=np.append(weights * (1 - posterior.weights[kept].sum()), posterior.weights[kept]),
        means=np.vstack([[station.point[:known] for station in stations], posterior.means[kept]]),
        covariances=np.concatenate([covariances, posterior.covariances[kept]]),
        log_spreads=np.append(np.full(len(stations), variation.log_spread), posterior.log_spreads[kept]),
    )
    return dataclasses.replace(candidate, point=point, posterior=posterior, forward=objective.linearise(point).forward)


def _station(weighted: Linearised, point: Array, trusted: float = _TRUSTED_GAIN) -> _Station:
    residuals, jacobian = weighted(point)
    curvature, others = jacobian.T @ jacobian, jacobian[:, 1:]
    last, promised, _ = proposal(curvature[1:, 1:].copy(), residuals @ others, point[1:], _TRUSTED_STEP)
    curvature += np.eye(len(point))
    surprise = 0.5 * (residuals @ residuals + np.linalg.slogdet(curvature[1:, 1:])[1])
    if not promised < trusted:
        return _Station(point, float(surprise), np.linalg.inv(curvature), point)
    return _Station(np.append(point[0], last), float(surprise - 0.5 * promised), np.linalg.inv(curvature), point)


def _moved(weighted: Linearised, station: _Station, step: float, worthwhile: float) -> _Station:
    """The best point whose first coordinate lies a step from the station's."""
    guess = np.clip(station.point + step * station.covariance[0] / station.covariance[0, 0], 0.0, 1.0)

    def held(others: Array) -> tuple[Array, Array]:
        residuals, jacobian = weighted(np.concatenate([guess[:1], others]))
        return residuals, jacobian[:, 1:]

    point = np.concatenate([guess[:1], descend(held, guess[1:], 6, worthwhile).coordinates])
    return _station(weighted, point, max(worthwhile, _TRUSTED_GAIN))


def _narrowed(covariance: Array, deviation: float) -> Array:
    """With the first coordinate's deviation set, and the others' dependence on it unchanged."""
    slopes = covariance[0] / covariance[0, 0]
    along = np.outer(slopes, slopes)
    return np.asarray(covariance + (deviation**2 - covariance[0, 0]) * along)
