"""A fracture-mechanics mean for glued strips, with a learnt correction."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from bondfit.strength.learning.base import Regressor
from bondfit.support.arrays import Array
from bondfit.support.errors import unknown_name


class CorrectedMechanics(Regressor):
    """b sqrt(2 k G) tanh(length / L_e), with G = a k_b f_t^p and L_e = c sqrt(k / f_t), times a correction.

    The inputs are f_t, k, b, length and r. The correction is learnt from their logarithms by a Gaussian "process",
    which fades away from the data and leaves the mechanics; by a "forest" or "extra-trees"; or is "none".
    """

    needs_positive = True

    def __init__(self, correction: str = "process", random_state: int = 0) -> None:
        self.correction, self.random_state = correction, random_state

    def _learn(self, inputs: Array, target: Array) -> None:
        from scipy.optimize import least_squares

        found = least_squares(
            lambda constants: np.log(target) - _log_mean(inputs, *constants), [-1.0, 0.5, 0.0], bounds=(-5, 5)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a length scale at its bound only means an idle input
            self.constants_, self.correction_ = found.x, self._corrector().fit(log_inputs(inputs), found.fun)

    def _answer(self, inputs: Array) -> Array:
        return np.asarray(np.exp(_log_mean(inputs, *self.constants_) + self.correction_.predict(log_inputs(inputs))))

    def _corrector(self) -> Any:
        from sklearn import dummy, ensemble, gaussian_process, pipeline, preprocessing

        kernels = gaussian_process.kernels
        kernel = kernels.ConstantKernel(0.1) * kernels.Matern([1.0] * 5, (0.1, 100), nu=1.5) + kernels.WhiteKernel(0.02)
        correctors = {
            "process": pipeline.make_pipeline(
                preprocessing.StandardScaler(), gaussian_process.GaussianProcessRegressor(kernel)
            ),
            "forest": ensemble.RandomForestRegressor(60, random_state=self.random_state),
            "extra-trees": ensemble.ExtraTreesRegressor(60, max_features=0.6, random_state=self.random_state),
            "none": dummy.DummyRegressor(strategy="constant", constant=0.0),
        }
        if self.correction not in correctors:
            raise unknown_name("correction", self.correction, correctors)
        return correctors[self.correction]


def log_inputs(inputs: Array) -> Array:
    """Rounded to about 1 %, so that no model can tell laboratories apart by how they rounded."""
    return np.asarray(np.round(np.log(np.maximum(inputs, 1e-3)), 2))


def _log_mean(inputs: Array, log_a: float, power: float, log_c: float) -> Array:
    f_t, k, b, length, r = inputs.T
    energy = np.exp(log_a) * np.sqrt((3 - np.minimum(r, 1)) / (1 + np.minimum(r, 1))) * f_t**power
    return np.asarray(np.log(b * np.sqrt(2 * k * energy) * np.tanh(length / (np.exp(log_c) * np.sqrt(k / f_t)))))
