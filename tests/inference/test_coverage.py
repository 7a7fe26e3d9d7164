"""The gate on the intervals: seeded tests from the independent integrator, with the default options."""

import numpy as np
from bondfit.training.ordinary_examples import FITS_PER_SHARD, fitted_shard

import bondfit
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.network import CALIBRATION

KEYS = ("peak_stress_mpa", "fracture_energy_n_per_mm")


def coverage(rows, narrowed_to=1.0):
    """Of rows of (truth, value, low, high), with each interval shrunk about its value."""
    truth, value, low, high = rows.T
    return np.mean((value - narrowed_to * (value - low) <= truth) & (truth <= value + narrowed_to * (high - value)))


def test_the_intervals_hold_and_narrower_ones_would_not():
    rows, good = [], []
    for index in range(100):
        random = np.random.default_rng([17, index])
        test = OrdinaryLaboratory.drawn(random).test(random)
        result, truths = bondfit.fit(test.curve, test.specimen), (test.peak_stress, test.fracture_energy)
        rows += [(truth, getattr(result, key), *result.intervals[key]) for key, truth in zip(KEYS, truths, strict=True)]
        good.append(result.status == "good")
    rows = np.array(rows)
    assert coverage(rows, 2 / 3) < 0.83 <= coverage(rows)
    assert np.mean(good) >= 0.95
    assert np.median((rows[::2, 3] - rows[::2, 2]) / rows[::2, 0]) < 0.5


def test_the_calibration_network_is_not_stale():
    """It must have learnt from the fits that today's code makes. If this fails, run `make weights`."""
    network = Model().network(CALIBRATION)[0]
    today = fitted_shard(Model(), (network.provenance["seed"], 0, FITS_PER_SHARD)).features.inputs
    learnt = network.tensors["first_inputs"]
    # On another processor a few descents end elsewhere.
    apart = np.abs(today[:, None] - learnt).mean(axis=2).min(axis=1)
    assert np.median(apart) < 0.02
