"""The algebra of posteriors and their pooling, against sampling, quadrature and closed forms."""

import dataclasses

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from bondfit.datasets.records import COLUMNS
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.as_stated import or_as_stated
from bondfit.inference.joint.blocks import DEVIATIONS, Stiffness, Stretch
from bondfit.inference.joint.priors import Priors
from bondfit.inference.posterior.pooling import pooled, with_usual_doubts
from bondfit.inference.posterior.posterior import Normal, Posterior
from tests.cases import STRIP, TRILINEAR, changed, recorded
from tests.inference.test_objective import posed

COVARIANCE = np.array([[0.01, 0.003], [0.003, 0.004]])
POSTERIOR = Posterior(
    np.array([0.3, 0.7]), np.array([[1.0, -1.0], [1.2, -0.9]]), np.array([0.1 * COVARIANCE, COVARIANCE])
)


def test_moments_and_a_measurement_match_sampling():
    draws = POSTERIOR.sample(200_000)
    np.testing.assert_allclose(POSTERIOR.normal.covariance, np.cov(draws.T), atol=2e-4)
    densities = multivariate_normal([1.1, -1.0], 2 * COVARIANCE).pdf(draws)
    narrowed, log_density = POSTERIOR.given(np.eye(2), Normal(np.array([1.1, -1.0]), 2 * COVARIANCE))
    assert np.exp(log_density) == pytest.approx(densities.mean(), rel=0.01)
    np.testing.assert_allclose(narrowed.normal.mean, np.average(draws, axis=0, weights=densities), atol=1e-3)


@pytest.mark.parametrize(("kind", "priors"), [(Stiffness, Priors(0.05)), (Stretch, Priors(stretch_mm=7))])
def test_the_chance_of_just_as_stated_matches_quadrature(kind, priors):
    objective, point = posed(TRILINEAR, STRIP, recorded(TRILINEAR, STRIP, 1.0), priors, unevenness=0)
    block, where = objective.layout.find(kind)
    stated, point = block.start(objective.test), point[: objective.shared]
    point[where], deviation = stated + 0.2 / DEVIATIONS, 0.25 / DEVIATIONS
    weights, means, _, _ = or_as_stated(objective, np.ones(1), point[None], deviation**2 * np.eye(len(point))[None])

    # The likelihood is the normal posterior over the smooth prior, which is then put back over what is allowed.
    places = np.linspace(0, 1, 400_001)
    prior = np.exp(-0.5 * block.prior(places) ** 2)
    likelihood = norm(point[where][0], deviation).pdf(places) / prior
    off = (1 - block.as_stated) * np.average(likelihood, weights=prior)
    exact = block.as_stated * np.interp(stated, places, likelihood)
    assert weights[0] == pytest.approx(exact / (exact + off), abs=0.05)
    assert means[:, where.start] == pytest.approx([stated, np.average(places, weights=likelihood * prior)], abs=1e-5)


def misled(slope, error, own=0.02):
    """A test whose ln peak stress is 1, plus `slope` times its `error` in a shape number of deviation 1."""
    root, mean = own * np.eye(COLUMNS), np.zeros(COLUMNS)
    root[2, 2], root[0, 2], mean[0], mean[2] = 1.0, slope, 1 + slope * error, error
    return mean, root @ root.T


def pooled_stress(tests):
    alike = dataclasses.replace(ORDINARY, scatter=(0.01, 0.01), scatter_doubt=0.1)
    mean, covariance = pooled(Normal(*map(np.array, zip(*tests, strict=True))), alike).posterior.normal
    return mean[0], np.sqrt(covariance[0, 0])


@pytest.mark.parametrize("count", [2, 16, 60])
def test_replicates_do_not_average_away_what_they_share(count):
    assert pooled_stress([misled(0.1, 0.0)] * count)[1] == pytest.approx(np.sqrt(0.1**2 + 5e-4 / count), rel=0.02)


def test_like_tests_share_their_doubts_but_not_with_one_that_shows_far_less():
    deviations, lengths = np.array([0.1, 0.2, 0.9, 0.15]), (100, 100, 100, 400)
    normals = [Normal(np.zeros(3), deviation**2 * np.eye(3)) for deviation in deviations]
    usual = with_usual_doubts(normals, [changed(STRIP, bond_length_mm=length) for length in lengths])
    assert usual.covariance[:, 0, 0] == pytest.approx([0.025, 0.025, 0.9**2, 0.15**2])


def test_a_test_that_is_less_misled_reveals_the_shared_error():
    assert pooled_stress([misled(0.3, 1.0), misled(0.03, 1.0)] * 8)[0] == pytest.approx(1.0, abs=0.01)


def test_a_pooled_law_may_lie_outside_the_range_of_its_tests():
    assert pooled_stress([misled(0.3, 1.0), misled(0.15, 1.0)] * 8)[0] < 1.05
