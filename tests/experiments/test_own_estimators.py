"""Classes beside a study file."""

import numpy as np
import pytest

import bondfit
from bondfit.experiments.comparison.pairs import paired

pytestmark = pytest.mark.usefixtures("shared_store")

CODE = """
import numpy as np
from sklearn.base import BaseEstimator

import bondfit
from helper import SPREAD

class Scaled:
    def fit(self, tests):
        print("Fitting")
        scales = bondfit.features(tests)[["stress_scale_mpa", "energy_scale_n_per_mm"]].to_numpy()
        self.ratios = (tests[["peak_stress_mpa", "fracture_energy_n_per_mm"]].to_numpy() / scales) ** SPREAD

    def estimate(self, curve, specimen):
        stress, energy = (self.ratios * bondfit.features(curve, specimen).to_numpy()[:, -2:]).T
        return {"peak_stress_mpa": stress, "fracture_energy_n_per_mm": energy}

class Guess:
    def estimate(self, curve, specimen):
        return [bondfit.Law("bilinear", {"tau_m": tau, "s_e": 0.1, "s_s": 1}) for tau in (1, 3, 9)]

class Linear(BaseEstimator):
    def fit(self, inputs, targets):
        self.weights_ = np.linalg.lstsq(np.c_[inputs, np.ones(len(inputs))], targets[:, :], rcond=0.01)[0]

    def predict(self, inputs):
        return np.c_[inputs, np.ones(len(inputs))] @ self.weights_
"""
STUDY = """
seeds = [0]
[data]
dataset = "data"
test_curves = 20
[[estimator]]
name = "scaled"
class = "mine.Scaled"
[[estimator]]
name = "guess"
class = "mine.Guess"
[[estimator]]
name = "linear"
class = "mine.Linear"
"""


def test_own_classes_compete_on_a_stored_dataset_and_follow_their_code(cli, tmp_path):
    (folder := tmp_path / "work").mkdir()
    bondfit.generate(folder / "data", law="bilinear", count=400, config={"population": {"only": ["strip"]}})
    for name, text in (("mine.py", CODE), ("helper.py", "SPREAD = 1"), ("study.toml", STUDY)):
        (folder / name).write_text(text)
    command = "compare", folder / "study.toml", "--out", "out", "--jobs", 1
    board = cli(*command, "--json").json
    scores = {one["estimator"]: one["mean"] for one in board["standings"]}
    assert (board["ranked_by"], list(scores)[-1]) == ("peak stress error %", "guess")
    assert scores["scaled"]["peak stress held %"] >= 70
    assert scores["linear"]["law error %"] < 30 < scores["guess"]["law error %"]
    assert board["differences"][-1]["verdict"] == "worse"

    (folder / "helper.py").write_text("SPREAD = 0")
    again = bondfit.compare(folder / "study.toml", "out", jobs=1)
    assert again.to_frame().set_index("estimator")["peak stress held %"]["scaled"] == 0
    assert again.scores.groupby("estimator").size().tolist() == [20] * 3

    (folder / "mine.py").write_text(CODE.replace("self.ratios *", "self.ratio *"))
    outcome = cli(*command)
    assert outcome.status == 1
    assert "Estimator 'scaled': AttributeError" in outcome.err
    assert "mine.py, line 15, in estimate" in outcome.err
    assert "bondfit/" not in outcome.err.partition("error:")[2]
    (folder / "mine.py").write_text("class Scaled(")
    assert "SyntaxError" in cli(*command).err


def rows(name, values, seeds=(0,)):
    return [
        {"estimator": name, "level": None, "test": str(test), "score": value}
        for _ in seeds
        for test, value in enumerate(values)
    ]


def test_pairing_finds_a_small_difference_and_seeds_do_not_add_tests():
    hard = np.random.default_rng(0).uniform(1, 50, 40)
    found = paired(rows("a", hard + 0.5), rows("b", hard), "score", np.median)
    assert (found.verdict, found.interval) == ("worse", pytest.approx((0.5, 0.5)))
    assert paired(rows("a", hard[::-1]), rows("b", hard), "score", np.median).verdict == "cannot be told apart"
    few = paired(rows("a", hard[:4] + 9, range(5)), rows("b", hard[:4], range(5)), "score", np.median)
    assert (few.tests, few.verdict) == (4, "too few tests to rank")
