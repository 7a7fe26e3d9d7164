"""Two rivals that get the inputs of bondfit's network, and give the peak stress and the energy with intervals."""

import numpy as np
import pandas
from sklearn.ensemble import HistGradientBoostingRegressor

import bondfit

SIZES = ["peak_stress_mpa", "fracture_energy_n_per_mm"]
SCALES = ["stress_scale_mpa", "energy_scale_n_per_mm"]
DRAWS = 1000


class OnFeatures:
    """It learns the logarithms of the two sizes over their scales."""

    def fit(self, tests):
        features = bondfit.features(tests).dropna()
        targets = np.log(tests.loc[features.index, SIZES].to_numpy() / features[SCALES].to_numpy())
        self.learn(features.drop(columns=SCALES).to_numpy(), targets)

    def estimate(self, curve, specimen):
        features = bondfit.features(curve, specimen)
        logs = self.draw(features.drop(columns=SCALES).to_numpy())
        return pandas.DataFrame(np.exp(logs) * features[SCALES].to_numpy(), columns=SIZES)


class NeuralPosterior(OnFeatures):
    """The sbi package's neural posterior estimation: a normalising flow on an embedding. It needs the sbi extra."""

    def __init__(self, flow="maf", width=256, epochs=30, seed=0):
        self.flow, self.width, self.epochs, self.seed = flow, width, epochs, seed

    def learn(self, inputs, targets):
        import torch
        from sbi.inference import NPE
        from sbi.neural_nets import posterior_nn
        from sbi.neural_nets.embedding_nets import FCEmbedding

        torch.manual_seed(self.seed)
        # sbi's own scaling would blow up an input that hardly ever varies.
        self.mean, self.spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.05)
        embedding = FCEmbedding(inputs.shape[1], 32, num_layers=3, num_hiddens=self.width)
        flow = posterior_nn(self.flow, embedding_net=embedding, z_score_x="none")
        trainer = NPE(density_estimator=flow, show_progress_bars=False, tracker=_NoLog())
        trainer.append_simulations(torch.tensor(targets, dtype=torch.float32), self._scaled(inputs))
        self.posterior = trainer.train(training_batch_size=256, learning_rate=1e-3, max_num_epochs=self.epochs)

    def draw(self, inputs):
        return self.posterior.sample((DRAWS,), self._scaled(inputs)).detach().numpy()[:, 0]

    def _scaled(self, inputs):
        import torch

        return torch.tensor((inputs - self.mean) / self.spread, dtype=torch.float32)


class _NoLog:
    """In place of sbi's TensorBoard files."""

    def __getattr__(self, name):
        return lambda *arguments, **options: None


class Boosting(OnFeatures):
    """Gradient boosting of each size's mean, and of how far that misses on curves which it has not learnt from."""

    def __init__(self, trees=300, seed=0):
        self.options = {"max_iter": trees, "max_features": 0.3, "early_stopping": False, "random_state": seed}

    def learn(self, inputs, targets):
        first, second = len(inputs) // 5, len(inputs) // 4
        self.models = []
        for target in targets.T:
            mean = HistGradientBoostingRegressor(**self.options).fit(inputs[second:], target[second:])
            misses = target[:second] - mean.predict(inputs[:second])
            size = HistGradientBoostingRegressor(loss="gamma", **self.options | {"max_iter": 60})
            size.fit(inputs[:first], np.abs(misses[:first]) + 1e-6)
            self.models.append((mean, size, misses[first:] / size.predict(inputs[first:second])))

    def draw(self, inputs):
        return np.column_stack([mean.predict(inputs) + size.predict(inputs) * left for mean, size, left in self.models])
