"""The one pooling: tests share a shape, a set-up and any anchor, and their two sizes scatter about a common mean.

Each test's posterior is split into what it says of the shared part, and its sizes given that part. The first are
averaged in precision, not multiplied (covariance intersection: Julier & Uhlmann 1997), since tests of one kind err
alike. The second are likelihoods, so joints of unlike length reveal the shared part by having to agree.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.anchor_description import ANCHOR_COLUMNS, LEFT
from bondfit.datasets.description import SIZES
from bondfit.datasets.records import COLUMNS
from bondfit.datasets.simulator.population import ORDINARY, Population
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, Normal, Posterior, own_variances
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

# The scatters that are weighed: of the logarithms of all stresses, and of all slips.
_SCATTERS = np.array(list(itertools.product(np.geomspace(0.008, 0.6, 16), np.geomspace(0.008, 0.5, 8))))
_TO_SIZES = np.array([[1.0, 0.0], [1.0, 1.0]])  # the energy is a stress times a slip
_SCATTER_COVARIANCES = _TO_SIZES * _SCATTERS[:, None] ** 2 @ _TO_SIZES.T
_NEGLIGIBLE = 1e-3  # of the largest weight
_SHARED = slice(SIZES.stop, None)
_UNSEEN = 1e4  # the variance of what a plain joint says of an anchor
_LIKE_JOINTS = 0.2  # in the logarithm of the bond length, and of the effective length for one law
_BY_CHANCE = 4.0  # the factor by which the deviations of two whole records of like joints may differ
_COMMON = 0.15  # of the variance of a test's sizes, given the shared part: an error that all tests make alike


class Pooled(NamedTuple):
    posterior: Posterior
    """Of the mean law and the set-up."""
    scatters: Array
    """The covariance of the sizes between specimens, in each component of the posterior."""
    weights: Array

    def new_specimens(self, rows: Array) -> Array:
        """For draws of the mean law, those of one more specimen."""
        random, rows = np.random.default_rng(0), rows.copy()
        roots = np.linalg.cholesky(self.scatters)[random.choice(len(self.weights), len(rows), p=self.weights)]
        rows[:, SIZES] += (roots @ random.standard_normal((len(rows), 2, 1)))[..., 0]
        return rows


def stacked(normals: Sequence[Normal]) -> Normal:
    """Where some tests have an anchor, the others get its columns too."""
    size = max(len(one.mean) for one in normals)
    means, covariances = np.zeros((len(normals), size)), np.tile(_UNSEEN * np.eye(size), (len(normals), 1, 1))
    for row, (mean, covariance) in enumerate(normals):
        means[row, : len(mean)], covariances[row, : len(mean), : len(mean)] = mean, covariance
    return Normal(means, covariances)


def with_usual_doubts(normals: Sequence[Normal], specimens: Sequence[Specimen]) -> Normal:
    """Stacked, each with the mean covariance of the tests that are like it, in their joint and in what they show.

    A test whose stress came out high by chance is also less sure of it. Weighed by their own covariances, replicates
    would therefore agree on too low a stress.
    """
    means, covariances = stacked(normals)
    places = np.log([(one.bond_length_mm, np.sqrt(one.stiffness / one.perimeter)) for one in specimens]) / _LIKE_JOINTS
    anchored = np.array([len(one.mean) > COLUMNS for one in normals])
    deviations = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)[:, SIZES])
    less_sure = (deviations[:, None] > _BY_CHANCE * deviations).any(axis=2)
    alike = (anchored[:, None] == anchored) & ~less_sure & ~less_sure.T
    weights = alike * np.exp(-0.5 * ((places[:, None] - places) ** 2).sum(axis=2))
    return Normal(means, np.tensordot(weights / weights.sum(axis=1, keepdims=True), covariances, 1))


def _pooled_part(normals: Normal) -> Normal:
    """With what the specimens of a series differ by. Their anchors differ about as much as their bond does."""
    columns = np.r_[:POOLED_COLUMNS, COLUMNS : normals.mean.shape[1]]
    of_anchors = np.where(np.arange(ANCHOR_COLUMNS) == LEFT, ORDINARY.shape_scatter, ORDINARY.scatter[0]) ** 2
    own = np.append(own_variances(), of_anchors)[: len(columns)]
    return Normal(normals.mean[:, columns], normals.covariance[:, columns[:, None], columns] + np.diag(own))


def _information(normals: Normal, middle: Array) -> Array:
    """What all the tests say of the shared part: their precisions, and in a last column their pulls from `middle`."""
    means, covariances = _pooled_part(normals)
    precisions = np.linalg.inv(covariances[:, _SHARED, _SHARED])
    pulls = precisions @ (means - middle)[:, _SHARED, None]
    return np.asarray(np.concatenate([precisions, pulls], axis=2).sum(axis=0))


def pooled(normals: Normal, population: Population = ORDINARY, unmeasured: Normal | None = None) -> Pooled:
    """In closed form for each possible scatter. The mean sizes have a flat prior.

    `unmeasured` are the same posteriors before any known law joined them. Measurements err independently, so what
    they added is multiplied.
    """
    means, covariances = _pooled_part(normals)
    middle, count = np.median(means, axis=0), len(means)
    apart, precisions = means - middle, np.linalg.inv(covariances[:, _SHARED, _SHARED])
    slopes = covariances[:, SIZES, _SHARED] @ precisions
    left = covariances[:, SIZES, SIZES] - slopes @ covariances[:, _SHARED, SIZES]

    # Each test measures its sizes less slopes @ shared. The last column of a table holds that measurement.
    matrices = np.concatenate([np.tile(np.eye(2), (count, 1, 1)), -slopes], axis=2)
    tables = np.concatenate([matrices, matrices @ apart[..., None]], axis=2)
    roots = np.linalg.cholesky((1 - _COMMON) * left + _SCATTER_COVARIANCES[:, None])
    first = tables[:, 0] / roots[..., 0, :1]
    whitened = np.concatenate([first, (tables[:, 1] - roots[..., 1, :1] * first) / roots[..., 1, 1:]], axis=1)
    grams = whitened.swapaxes(1, 2) @ whitened
    whole = _information(normals, middle)
    of_curves = whole if unmeasured is None else _information(unmeasured, middle)
    grams[:, SIZES.stop : -1, SIZES.stop :] += of_curves / count + (whole - of_curves)

    curvatures, pulls = grams[:, :-1, :-1], grams[:, :-1, -1:]
    steps = np.linalg.solve(curvatures, pulls)
    costs = grams[:, -1, -1] - (steps * pulls).sum(axis=(1, 2)) + np.linalg.slogdet(curvatures)[1]
    costs += 2 * np.log(roots[..., [0, 1], [0, 1]]).sum(axis=(1, 2))
    costs += ((np.log(_SCATTERS / population.scatter) / population.scatter_doubt) ** 2).sum(axis=1)
    weights = np.exp(-0.5 * (costs - costs.min()))
    kept = weights > _NEGLIGIBLE
    weights = weights[kept] / weights[kept].sum()
    doubts = np.linalg.inv(curvatures[kept])
    doubts[:, SIZES, SIZES] += _COMMON * np.linalg.inv(np.linalg.inv(left).mean(axis=0))
    return Pooled(Posterior(weights, middle + steps[kept, :, 0], doubts), _SCATTER_COVARIANCES[kept], weights)
