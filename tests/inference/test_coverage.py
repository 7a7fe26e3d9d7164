"""The gate on the intervals: seeded tests from the independent integrator, with the default options."""

import numpy as np

import bondfit
from bondfit.experiments.joints import real_joints

KEYS = ("peak_stress_mpa", "fracture_energy_n_per_mm")


def coverage(rows, narrowed_to=1.0):
    """Of rows of (truth, value, low, high), with each interval shrunk about its value."""
    truth, value, low, high = np.array(rows).T
    return np.mean((value - narrowed_to * (value - low) <= truth) & (truth <= value + narrowed_to * (high - value)))


def test_the_intervals_hold_and_narrower_ones_would_not():
    rows = []
    for index in range(120):
        random = np.random.default_rng([17, index])
        law, specimen = real_joints.draw_lap_shear(random)
        workmanship = real_joints.draw_workmanship(random, real_joints.TEXTURES[index % 3], specimen)
        result = bondfit.fit(real_joints.tested(law, specimen, workmanship, random).curve, specimen)
        truths = law.peak_stress, law.fracture_energy
        rows += [(truth, getattr(result, key), *result.intervals[key]) for key, truth in zip(KEYS, truths, strict=True)]
    assert coverage(rows, 2 / 3) < 0.85 <= coverage(rows)
