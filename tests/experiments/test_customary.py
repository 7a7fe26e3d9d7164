"""Each baseline is right where its own assumptions hold, so what it loses elsewhere is the method's."""

import dataclasses

import numpy as np
import pytest

from bondfit.experiments.comparison import customary
from bondfit.experiments.comparison.answers import LEVELS, Answer, held_at, quantities_of, student_limits
from bondfit.experiments.comparison.scores import scored
from bondfit.experiments.comparison.trials import recorded_trial
from bondfit.experiments.joints import real_joints
from bondfit.solver.families import family_named
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen

STRIP = Specimen.strip(modulus_mpa=230_000, thickness_mm=0.167, width_mm=50, bond_length_mm=250)
BILINEAR = Law("bilinear", {"tau_m": 4.0, "s_e": 0.06, "s_s": 0.3})
EXPONENTIAL = Law("exponential", {"tau_m": 4.0, "s_m": 0.05})
FAMILIES = [family_named(name) for name in ("bilinear", "exponential", "trilinear")]
EVEN = real_joints.Workmanship("rough", 0.0, 20.0, None, 0.003, 0.0)


def trial_of(law, gauges=2):
    return recorded_trial(real_joints.gauged(law, STRIP, EVEN, np.random.default_rng(0), gauges).curve, STRIP, law)


@pytest.mark.parametrize("law", [BILINEAR, EXPONENTIAL], ids=lambda law: law.family)
def test_least_squares_finds_the_family_and_law_of_an_even_joint(law):
    found = customary.even_least_squares(trial_of(law).observation, FAMILIES).law
    assert found.family == law.family
    assert quantities_of(found) == pytest.approx(quantities_of(law), rel=0.01)


def test_the_covariance_intervals_hold_under_white_noise_of_the_load():
    random = np.random.default_rng(0)
    clean = real_joints.tested(EXPONENTIAL, STRIP, dataclasses.replace(EVEN, load_noise=0.0), random).curve
    trials = [recorded_trial(EVEN.recorded(clean, random), STRIP, EXPONENTIAL) for _ in range(60)]
    scores = scored(
        [customary.even_least_squares(one.observation, FAMILIES[1:2]) for one in trials], trials, False
    ).summary
    for quantity in ("peak stress", "energy"):
        assert scores[held_at(quantity, 90)] >= 80
        assert 35 <= scores[held_at(quantity, 50)] <= 65


def test_the_closed_form_finds_the_exponential_law_of_a_long_joint():
    found = customary.closed_form(trial_of(EXPONENTIAL).observation).law
    assert found.parameters == pytest.approx(EXPONENTIAL.parameters, rel=0.015)


def test_gauge_differences_find_the_law_once_the_gauges_are_close():
    def error(gauges):
        found = customary.gauge_differences(trial_of(BILINEAR, gauges).observation, FAMILIES[:1]).law
        return np.abs(quantities_of(found) / quantities_of(BILINEAR) - 1).max()

    assert error(25) < 0.05 < error(4)


def test_scores_of_known_intervals():
    trial, truth = trial_of(BILINEAR), quantities_of(BILINEAR)
    # One standard error too high: the truth enters the interval at 68 %.
    answer = Answer(BILINEAR.scaled(1.1), student_limits(1.1 * truth, 0.1 * truth, 10**6))
    scores = scored([answer, None], [trial, trial], False).summary
    assert [scores[held_at("energy", level)] for level in LEVELS] == [100 * (level > 68) for level in LEVELS]
    assert scores["peak stress half-width %"] == pytest.approx(16.45, abs=0.01)
    assert (scores["energy error %"], scores["answered %"]) == pytest.approx((10, 50))
