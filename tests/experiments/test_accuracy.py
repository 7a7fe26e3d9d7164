"""The scores and the groups of the accuracy measurements."""

import math
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from bondfit import Anchor, BondfitError, Law
from bondfit.experiments.accuracy import kinds, series
from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, Group, run_groups, summarised
from bondfit.experiments.accuracy.judging import judged
from bondfit.experiments.joints.kinds import Truth
from bondfit.experiments.joints.ordinary import MeanLaw

LAW = Law("bilinear", {"tau_m": 4.0, "s_e": 0.1, "s_s": 0.3})
TRUTH = Truth.of_whole_law(MeanLaw.over(LAW, np.ones(1), np.ones(1)), 2.0)
GROUPS = {"all": Group(1, {"x": 1}), "half": Group(0.5, {"x": 2}), "kept": Group(1, {"x": 3}, unseen=True)}


def answer(law=LAW, peak_stress=4.0, energy=0.6, codes=()):
    return SimpleNamespace(
        status="good",
        law=law,
        peak_stress_mpa=peak_stress,
        fracture_energy_n_per_mm=energy,
        intervals={PEAK_STRESS: (3.0, 3.8), ENERGY: (0.57, 0.69)},
        band=SimpleNamespace(slip_mm=(0, 1), low_mpa=(0, 0), high_mpa=(2, 2)),
        notices=[SimpleNamespace(code=code) for code in codes],
    )


def test_scores_of_a_known_answer():
    scores = judged(lambda: answer(peak_stress=3.6, energy=0.63), TRUTH)
    assert [scores[name] for name in ("tau error", "tau bias", "tau ±", "G error", "G ±")] == pytest.approx(
        [10, -10, 10, 5, 10], abs=0.1
    )
    assert (scores["tau held %"], scores["G held %"]) == (False, True)
    # A triangle is below half its height over half its base. The slips beyond it do not count.
    assert scores["band held %"] == pytest.approx(0.5, abs=0.06)


def test_an_answer_is_exact_only_if_its_shape_is_right_too():
    earlier = Law("bilinear", {**LAW.parameters, "s_e": 0.097})
    answers = answer(), answer(earlier), answer(energy=0.61), answer(peak_stress=4.05)
    assert [judged(lambda one=one: one, TRUTH)["exact %"] for one in answers] == [True, False, False, False]


@pytest.mark.parametrize(("code", "counts"), [("unfamiliar", True), ("uncalibrated", True), ("stretch", False)])
def test_warnings_of_an_unlearnt_test_are_counted(code, counts):
    assert judged(lambda: answer(codes=[code]), TRUTH)["not learnt %"] == counts


def test_a_law_without_an_energy_is_not_scored_for_it():
    scores = judged(answer, TRUTH._replace(fracture_energy=None))
    assert (scores["with G %"], "G held %" in scores) == (0, False)


def test_an_anchor_is_scored_where_the_record_reaches_its_capacity():
    truth, fitted = TRUTH._replace(anchor=Anchor((1,), (200,)), anchor_peaked=True), answer()
    fitted.anchor, fitted.undetermined = Anchor((1,), (180,)), ()
    fitted.intervals["anchor_capacity_n"] = (170, 190)
    scores = judged(lambda: fitted, truth)
    assert [scores[name] for name in ("anchor error", "anchor held %", "anchor ±")] == pytest.approx([10, 0, 5])
    stopped = truth._replace(anchor_peaked=False)
    assert not judged(lambda: fitted, stopped)["unreached held %"]
    fitted.undetermined = ("anchor_capacity_n",)
    assert judged(lambda: fitted, stopped)["unreached held %"]
    assert "anchor error" not in judged(lambda: fitted, stopped)


def test_times_and_shares_are_means_and_errors_are_medians():
    cases = [{"all": {"mean s": value, "held %": value > 1, "error": value}} for value in (1, 1, 1, 9)]
    assert summarised(cases) == [{"group": "all", "count": 4, "mean s": 3, "held %": 25, "error": 1}]


def test_a_refused_test_counts_as_a_miss():
    def refuse():
        raise BondfitError("No.")

    scores = judged(refuse, TRUTH)
    assert (scores["good %"], scores["tau held %"], scores["G error"]) == (0, 0, math.inf)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [([], [("all", 4, 1), ("half", 2, 2)]), (["--only", "half"], [("half", 4, 2)]), (["--unseen"], [("kept", 4, 3)])],
)
def test_unseen_groups_run_only_when_asked_for(monkeypatch, arguments, expected):
    monkeypatch.setattr(sys, "argv", ["measure", "--jobs", "1", *arguments])
    rows = run_groups(lambda index, seed, x: {"": {"x": x}}, None, 4, GROUPS)
    assert [tuple(row.values()) for row in rows] == expected


def test_an_ordinary_test_and_a_campaign_are_measured():
    single, campaign = kinds.measure(0, 0, "ideal-named-exact"), series.measure(0, 0, tests=4)
    for scores in (single[""], campaign[""]):
        assert scores["good %"]
        assert scores["G error"] < 20
