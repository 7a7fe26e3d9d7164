"""How likely a table of peak loads and key points is, for each drawn law."""

import collections
import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from bondfit.datasets.peaks import KEY_POINTS, PeakRow
from bondfit.inference.peaks.model import Unknowns, computed
from bondfit.inference.population.agreement import BETWEEN_LENGTHS
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_MOST_SOLVED = 7  # lengths of one kind of joint; the loads of more are interpolated
_GROSS = 3.0  # deviations beyond which a load is more likely a blunder, whose size says nothing of the law
_TAILS = 4.0  # degrees of freedom of Student's t, for key points
_KEY_POINT_ERROR = 0.05  # of the model, beside their stated scatter


class Likelihood:
    def __init__(self, rows: Sequence[PeakRow]) -> None:
        self.rows, self.kinds = rows, list(dict.fromkeys(row.specimen for row in rows))
        places = {specimen: place for place, specimen in enumerate(self.kinds)}
        self.kind = np.array([places[row.specimen] for row in rows])
        self.logs = np.log([[row.load_n] for row in rows])
        self.stated = np.array([[row.scatter.get("load_n") or math.nan] for row in rows])
        self.bounds = np.array([bool(row.limited_by) for row in rows])
        self.loads = SharedSolutions(self.kinds, {row.specimen for row in rows if row.points})

    def __call__(self, unknowns: Unknowns) -> Array:
        """Its logarithm."""
        solved = self.loads.solved(unknowns)
        misses = self.logs - self.loads.of_all(solved, unknowns)[self.kind]
        variances = np.where(np.isnan(self.stated), unknowns.scatter, self.stated) ** 2
        total = self._of_bounds(misses, variances) + self._of_failures(misses, variances)
        for row in self.rows:
            for key, value in row.points.items():
                apart = (math.log(value) - solved[row.specimen][:, KEY_POINTS.index(key)]) / deviation_of(row, key)
                total -= 0.5 * (_TAILS + 1) * np.log1p(apart**2 / _TAILS)
        return total

    def _of_bounds(self, misses: Array, variances: Array) -> Array:
        deviations = np.sqrt(variances[self.bounds] + BETWEEN_LENGTHS**2)
        return np.asarray(log_ndtr(-misses[self.bounds] / deviations).sum(axis=0))

    def _of_failures(self, misses: Array, variances: Array) -> Array:
        """The error that replicates share is integrated out."""
        misses, variances, kind = misses[~self.bounds], variances[~self.bounds], self.kind[~self.bounds]
        is_gross = misses**2 > _GROSS**2 * (variances + BETWEEN_LENGTHS**2)
        weights, replicates = ~is_gross / variances, (kind == np.unique(kind)[:, None]).astype(float)
        sharpness = replicates @ weights + BETWEEN_LENGTHS**-2
        shared = (replicates @ (weights * misses)) ** 2 / sharpness - np.log(sharpness)
        # A blunder's density falls only as one over its size.
        blunders = _GROSS**2 + np.log(misses**2 / _GROSS**2 + 1e-300)
        own = np.where(is_gross, blunders, weights * misses**2 + np.log(variances))
        return np.asarray(0.5 * (shared.sum(axis=0) - own.sum(axis=0)))


class SharedSolutions:
    """The logarithms of many joints' peak loads, from solving few.

    A flat joint's peak is sqrt(EA p) times a function of L / sqrt(EA / p), so one curve serves every section.
    """

    def __init__(self, specimens: Sequence[Specimen], exact: set[Specimen]) -> None:
        """Those in `exact` are solved themselves."""
        plain = [one for one in specimens if _is_plain(one) and one not in exact]
        curves: dict[Specimen, list[int]] = collections.defaultdict(list)
        for place, one in enumerate(specimens):
            curves[one if one in exact else plain[0] if _is_plain(one) else _with_length(one, 1.0)].append(place)
        self.count, self.direct = len(specimens), dict[int, Specimen]()
        self.curves: list[_Curve] = []
        for like, places in curves.items():
            if len(places) > _MOST_SOLVED:
                self.curves.append(_Curve(like, places, [specimens[place] for place in places]))
            else:
                self.direct |= {place: specimens[place] for place in places}

    def solved(self, unknowns: Unknowns) -> dict[Specimen, Array]:
        """Logarithms of what is `computed`. A joint that its mismatch debonds before loading carries nothing."""
        specimens = [*self.direct.values(), *(node for curve in self.curves for node in curve.nodes)]
        return {one: np.log(np.maximum(computed(unknowns, one), 1e-300)) for one in specimens}

    def of_all(self, solved: dict[Specimen, Array], unknowns: Unknowns) -> Array:
        """[specimen, draw]"""
        logs = np.empty((self.count, len(unknowns.scatter)))
        for place, specimen in self.direct.items():
            logs[place] = solved[specimen][:, -1]
        for curve in self.curves:
            logs[curve.places] = curve.logs(np.array([solved[node][:, -1] for node in curve.nodes]), unknowns.exponents)
        return logs


class _Curve:
    """A spline through the loads of joints `like` one, in logarithms."""

    def __init__(self, like: Specimen, places: list[int], specimens: Sequence[Specimen]) -> None:
        from scipy.interpolate import CubicSpline

        sizes = np.log([(one.stiffness, one.perimeter, one.laps) for one in specimens])
        stiffness, perimeter, laps = (sizes - np.log([like.stiffness, like.perimeter, like.laps])).T[..., None]
        self.places, self.gains, self.shifts = places, (stiffness + perimeter) / 2 + laps, (stiffness - perimeter) / 2
        at = np.log([one.bond_length_mm for one in specimens]) - self.shifts[:, 0]
        nodes = np.linspace(at.min() - 0.01, at.max() + 0.01, _MOST_SOLVED)
        self.nodes = [_with_length(like, length) for length in np.exp(nodes).tolist()]
        spline = CubicSpline(nodes, np.eye(len(nodes)))
        self.weights, self.slopes = spline(at), spline(at, 1)

    def logs(self, at_nodes: Array, exponents: Array) -> Array:
        # The length term follows a joint's own length, not that of its like.
        correction = self.slopes @ at_nodes * self.shifts * exponents / (1 + exponents) if self.shifts.any() else 0.0
        return np.asarray(self.weights @ at_nodes + self.gains + correction)


def _is_plain(specimen: Specimen) -> bool:
    return not (specimen.curvature or specimen.pulls_out or specimen.special_ends)


def _with_length(specimen: Specimen, bond_length_mm: float) -> Specimen:
    return dataclasses.replace(specimen, bond_length_mm=bond_length_mm)


def deviation_of(row: PeakRow, key: str) -> float:
    return math.hypot(row.scatter_of(key), _KEY_POINT_ERROR)
