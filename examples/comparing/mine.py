"""An estimator of one's own: the laws of the simulated tests whose curves are most alike serve as its draws."""

from sklearn.neighbors import NearestNeighbors

import bondfit

SIZES = ["peak_stress_mpa", "fracture_energy_n_per_mm"]
SCALES = ["stress_scale_mpa", "energy_scale_n_per_mm"]


class Neighbours:
    def __init__(self, count=30):
        self.search = NearestNeighbors(n_neighbors=count)

    def fit(self, tests):
        features = bondfit.features(tests)
        self.search.fit(features.drop(columns=SCALES))
        self.ratios = tests[SIZES] / features[SCALES].to_numpy()

    def estimate(self, curve, specimen):
        features = bondfit.features(curve, specimen)
        (nearest,) = self.search.kneighbors(features.drop(columns=SCALES), return_distance=False)
        return self.ratios.iloc[nearest] * features[SCALES].to_numpy()
