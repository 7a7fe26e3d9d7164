"""The gate on the intervals: seeded tests from the independent integrator, with the default options."""

import dataclasses
import functools

import numpy as np
import pytest

import bondfit
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.experiments.accuracy.judging import judged
from bondfit.experiments.joints.kinds import OTHERS, made_tests
from bondfit.experiments.joints.ordinary import OrdinaryLaboratory
from bondfit.inference.posterior.models import SHIPPED, Model, networks_in
from bondfit.support.storage import json_ready
from bondfit.training.examples import held_out_metrics, simulated_examples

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


def test_other_kinds_of_test_are_good_held_and_learnt():
    scores = [
        judged(functools.partial(bondfit.fit, curve, specimen, **options), truth)
        for kind in OTHERS
        for curve, specimen, options, truth in made_tests(kind, 4, 17)
    ]
    share = {
        key: np.mean([one[f"{key} %"] for one in scores]) for key in ("good", "tau held", "band held", "not learnt")
    }
    assert min(share["tau held"], share["band held"]) > 0.8
    assert share["good"] > 0.9
    assert share["not learnt"] < 0.05


def test_the_shipped_networks_are_of_todays_simulator():
    """If this fails, run `make weights`."""
    network = Model().posterior_network()
    assert network.provenance["population"] == json_ready(dataclasses.asdict(ORDINARY))
    today = held_out_metrics(network, simulated_examples(ORDINARY, 2000, seed=17))
    for key, value in today.items():
        assert value == pytest.approx(network.provenance["metrics"][key], abs=0.04 if value > 0.5 else 0.01)


def test_the_shipped_networks_come_from_one_clean_commit():
    records = [network.provenance for network in networks_in(SHIPPED).values()]
    assert [len(commit) for commit in {record["commit"] for record in records}] == [40]
    assert all(record["preset"] == "full" and record["run_id"] for record in records)
