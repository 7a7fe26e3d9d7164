"""The scores and the groups of the accuracy measurements."""

import math
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from bondfit.experiments.accuracy import ordinary_campaigns, ordinary_tests
from bondfit.experiments.accuracy.common import Group, judged, run_groups
from bondfit.experiments.joints.ordinary import MeanLaw
from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS, Band
from bondfit.solver.law import Law
from bondfit.support.errors import BondfitError

TRUTH = MeanLaw.over(Law("bilinear", {"tau_m": 4.0, "s_e": 0.1, "s_s": 0.3}), np.ones(1), np.ones(1))
GROUPS = {"all": Group(1, {"x": 1}), "half": Group(0.5, {"x": 2}), "kept": Group(1, {"x": 3}, unseen=True)}


def test_scores_of_a_known_answer():
    fitted = SimpleNamespace(
        status="good", peak_stress_mpa=3.6, fracture_energy_n_per_mm=0.63,
        intervals={PEAK_STRESS: (3.0, 3.8), ENERGY: (0.57, 0.69)}, band=Band((0, 1), (1, 1), (0, 0), (2, 2)),
    )  # fmt: skip
    scores = judged(lambda: fitted, TRUTH, 2.0)
    assert [scores[name] for name in ("tau error", "tau bias", "tau ±", "G error", "G ±")] == pytest.approx(
        [10, -10, 10, 5, 10], abs=0.1
    )
    assert (scores["tau held %"], scores["G held %"]) == (False, True)
    # A triangle is below half its height over half its base. The slips beyond it do not count.
    assert scores["band held %"] == pytest.approx(0.5, abs=0.06)


def test_a_refused_test_counts_as_a_miss():
    def refuse():
        raise BondfitError("No.")

    scores = judged(refuse, TRUTH, 1.0)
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
    single = ordinary_tests.measure(0, 0, **ordinary_tests.GROUPS["alone: none"].options)
    campaign = ordinary_campaigns.measure(0, 0, **ordinary_campaigns.GROUPS["one length"].options)
    for scores in (single[""], single["  the right family named"], campaign[""]):
        assert scores["good %"]
        assert scores["G error"] < 20
