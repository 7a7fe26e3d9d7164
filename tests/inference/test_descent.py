import numpy as np
import pytest
from scipy.optimize import least_squares

from bondfit.inference.joint.descent import by_differences, descend


@pytest.mark.parametrize("seed", range(20))
def test_finds_the_bounded_minimum_that_scipy_finds(seed):
    random = np.random.default_rng(seed)
    matrix, wanted = random.standard_normal((30, 5)) * np.geomspace(1, 30, 5), random.uniform(-0.5, 1.5, 5)
    noise = random.standard_normal(30)

    def residuals(rows):
        return np.sinh(rows - wanted) @ matrix.T + noise

    reference = least_squares(residuals, np.full(5, 0.5), bounds=(0, 1), xtol=1e-12, ftol=1e-12)
    assert descend(by_differences(residuals), np.full(5, 0.5)).cost == pytest.approx(2 * reference.cost, rel=1e-3)
