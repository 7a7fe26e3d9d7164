import itertools

import numpy as np
import pytest
from scipy import signal, stats

from bondfit.experiments.comparison import law_task
from bondfit.experiments.comparison.sampling import Target, chain, convergence

LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]


def drawn(target, centre, log_scales, count=2500):
    draws = chain(target, np.array(centre), np.array(log_scales), 100, np.random.default_rng(0))
    return np.array(list(itertools.islice(draws, count)))


def test_a_regression_with_unknown_noise_has_students_posterior():
    random = np.random.default_rng(1)
    design = np.column_stack([np.ones(14), np.linspace(1, 3, 14)])
    measured = design @ [0.4, 0.6] + 0.01 * random.standard_normal(14)
    best, (squares,), *_ = np.linalg.lstsq(design, measured)
    target = Target(
        lambda point, scales: ((design @ point - measured) / np.exp(scales), design / np.exp(scales)),
        lambda scales: 14 * scales[0],
        lambda scales: design.T @ design / np.exp(2 * scales),
    )
    _, slopes, log_noises = drawn(target, best, [np.log(0.03)]).T
    error = np.sqrt(squares / 12 * np.linalg.inv(design.T @ design)[1, 1])
    assert stats.t(12, best[1], error).cdf(np.quantile(slopes, LEVELS)) == pytest.approx(LEVELS, abs=0.04)
    assert stats.chi2(12).cdf(np.quantile(squares / np.exp(2 * log_noises), LEVELS)) == pytest.approx(LEVELS, abs=0.06)


def test_a_bent_ridge_is_followed_with_a_wrong_gradient_and_laplaces_curvature():
    def linearised(point, _):
        along, across = (point - 0.5) / 0.03
        return np.array([along, 2 * (across - 0.3 * along**2)]), np.array([[0.9, 0], [-1.2 * along, 2]]) / 0.03

    target = Target(linearised, lambda scales: scales[0] ** 2, lambda _: np.diag([1, 4]) / 0.03**2)
    along, across = (drawn(target, [0.5, 0.5], [0.0])[:, :2].T - 0.5) / 0.03
    assert stats.norm.cdf(np.quantile(along, LEVELS)) == pytest.approx(LEVELS, abs=0.04)
    assert across.mean() == pytest.approx(0.3, abs=0.06)  # Laplace's method says 0


def test_a_posterior_that_peaks_at_a_wall_is_half_a_normal():
    slopes = np.array([[1, 0], [-2, 2]]) / 0.03
    target = Target(
        lambda point, _: (slopes @ (point - [0, 0.5]), slopes),
        lambda scales: scales[0] ** 2,
        lambda _: slopes.T @ slopes,
    )
    near = drawn(target, [0.0, 0.5], [0.0], 1000)[:, 0]
    assert stats.halfnorm(0, 0.03).cdf(np.quantile(near, LEVELS)) == pytest.approx(LEVELS, abs=0.04)
    assert np.mean(np.diff(near) != 0) > 0.8


def test_the_diagnostics_see_memory_and_chains_that_disagree():
    white = np.random.default_rng(0).standard_normal((4, 5000))
    r_hat, size = convergence(signal.lfilter([1], [1, -0.8], white))
    assert r_hat < 1.01
    assert size == pytest.approx(white.size * (1 - 0.8) / (1 + 0.8), rel=0.15)
    assert convergence(white + np.array([[0], [0], [0], [1]]))[0] > 1.05
    for stuck in (np.ones((4, 50)), np.arange(4)[:, None] * np.ones(50)):
        assert convergence(stuck)[0] > 2


def test_the_reference_agrees_with_the_fit_and_owns_up_to_a_short_run(tmp_path):
    data, _ = law_task.checked_data({"population": "uneven", "test_curves": 1}, tmp_path)
    options, _ = law_task.checked_estimator({"name": "one", "kind": "mcmc", "chains": 2, "draws": 40}, tmp_path)
    scores = law_task.score(options, [data], 0)[0].summary
    assert scores["converged %"] == 0
    assert scores["fit's peak stress apart %"] < scores["peak stress half-width %"]
    assert 0.5 < scores["fit's energy width ratio"] < 3
