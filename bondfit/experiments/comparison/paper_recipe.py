"""The recipe of Yuan & Milani 2023: one network per specimen, from (P_e, P_m, S_m) to (tau_m, s_s, tau_r)."""

import warnings
from typing import Any

import numpy as np

from bondfit.experiments.comparison.trials import Trial
from bondfit.experiments.reproductions.yuan_milani import training_grid
from bondfit.solver import batch
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array

_LEARNT = [0, 2, 3]


class PaperRecipe:
    """s_e is read off the curve, and nothing checks the answer.

    The grid, inputs and outputs are the paper's. The network's size and optimiser are this project's choice.
    """

    def __init__(self, grid: int, seed: int) -> None:
        self.grid, self.seed = grid, seed
        self.networks: dict[tuple[float, ...], Any] = {}

    def prepare(self, trial: Trial) -> Any:
        joint, s_e = batch.joint_row(trial.observation.specimen), float(f"{trial.key_points[0]:.3g}")
        if (key := (*joint, s_e)) not in self.networks:
            values = training_grid(s_e, trial.observation.specimen.curvature < 0, self.grid)
            self.networks[key] = self._trained(
                batch.tabulated_points(TRILINEAR, values, joint)[:, 1:], values[:, _LEARNT]
            )
        return self.networks[key]

    def __call__(self, trial: Trial) -> Law:
        tau_m, s_s, tau_r = self.prepare(trial).predict(trial.key_points[None, 1:])[0]
        s_e, tau_m = trial.key_points[0], max(tau_m, 1e-3)
        friction = np.clip(tau_r, 0.0, tau_m) * (trial.observation.specimen.curvature >= 0)
        return law_from_values(TRILINEAR, np.array([tau_m, s_e, max(s_s, s_e), friction]))

    def _trained(self, points: Array, parameters: Array) -> Any:
        from sklearn.compose import TransformedTargetRegressor
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        # The same number of steps for the small grid of an intrados as for the large one.
        epochs = max(self.grid**3 * 30 // len(points), 30)
        network = MLPRegressor(
            hidden_layer_sizes=(32, 32), activation="tanh", learning_rate_init=3e-3, max_iter=epochs, tol=0.0,
            n_iter_no_change=epochs, random_state=self.seed,
        )  # fmt: skip
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            model = TransformedTargetRegressor(make_pipeline(StandardScaler(), network), transformer=StandardScaler())
            return model.fit(points.astype(np.float32), parameters.astype(np.float32))
