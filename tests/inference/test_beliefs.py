"""The algebra of beliefs, against sampling, quadrature and closed forms."""

import numpy as np
import pytest
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.series.population import pooled_answer
from scipy.stats import multivariate_normal, norm

from bondfit.inference.joint.as_stated import or_as_stated
from bondfit.inference.joint.blocks import DEVIATIONS, Stiffness, Stretch
from bondfit.inference.joint.priors import Priors
from tests.cases import STRIP, TRILINEAR, recorded
from tests.inference.test_objective import posed

COVARIANCE = np.array([[0.01, 0.003], [0.003, 0.004]])
ANSWER = Answer(np.array([0.3, 0.7]), np.array([[1.0, -1.0], [1.2, -0.9]]), np.array([0.1 * COVARIANCE, COVARIANCE]))


def test_quantiles_and_a_product_match_sampling():
    draws, levels = ANSWER.draws(400_000, np.random.default_rng(0)), np.array([0.05, 0.5, 0.95])
    np.testing.assert_allclose(ANSWER.quantiles(levels), np.quantile(draws, levels, axis=0), atol=2e-3)
    densities = multivariate_normal([1.1, -1.0], 2 * COVARIANCE).pdf(draws)
    product, log_integral = ANSWER.given(np.array([1.1, -1.0]), 2 * COVARIANCE)
    assert np.exp(log_integral) == pytest.approx(densities.mean(), rel=0.01)
    np.testing.assert_allclose(product.moments()[0], np.average(draws, axis=0, weights=densities), atol=1e-3)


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


def test_replicates_do_not_average_away_what_they_share():
    same = Answer(np.ones(1), np.array([[1.0, -1.0]]), 4 * COVARIANCE[None])
    unknown, priors = (np.zeros(2), np.ones(2)), Priors(scatter=(0.01, 0.01))
    for shared in (0.05, 0.6):
        pooled = pooled_answer([same] * 16, np.full((16, 2), shared), unknown, priors).moments()[1]
        np.testing.assert_allclose(pooled, 4 * COVARIANCE * (shared + (1 - shared) / 16), rtol=0.03)


def test_a_test_that_is_less_misled_reveals_the_shared_error():
    vague = Answer(np.ones(1), np.array([[1.3, -1.0]]), np.diag([0.3, 0.1])[None] ** 2)
    sharp = Answer(np.ones(1), np.array([[1.03, -1.0]]), np.diag([0.03, 0.1])[None] ** 2)
    pooled = pooled_answer(
        [vague, sharp] * 8, np.full((16, 2), 0.8), (np.zeros(2), np.ones(2)), Priors(scatter=(0.02, 0.02))
    )
    # Both are one deviation too high.
    assert pooled.moments()[0][0] == pytest.approx(1.0, abs=0.01)
