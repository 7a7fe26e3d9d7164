import os
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bondfit
from bondfit import BondfitError
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.inference.posterior.models import open_model
from bondfit.support.mlflow_store import connected
from bondfit.training.holdout import Scores, split_by_series
from tests.cases import EXAMPLES
from tests.servers import free_port, running, wait_until
from tests.training.columns import write_laboratory


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return write_laboratory(tmp_path_factory.mktemp("laboratory"), series=6, replicates=2, seed=1)


def weights_of(source):
    return open_model(source).network("trilinear").sha256


def test_retraining_promotion_rollback_and_a_killed_run(cli, campaign, tmp_path):
    first = cli("retrain", "--campaign", campaign, "--preset", "smoke", "--out", "model", "--json").json
    assert first["promoted"]
    assert first["after"]["parameter_error"] < 0.5 * first["before"]["parameter_error"]
    assert first["after"]["general_error"] < 1.2 * first["before"]["general_error"]
    champion = "models:/bondfit-trilinear@champion"
    good = weights_of("model")
    assert weights_of(champion) == good
    curve = EXAMPLES / "curves/strip_330.csv", "--specimen", EXAMPLES / "strip.toml"
    fitted = cli("fit", *curve, "--law", "trilinear", "--model", champion, "--json").json
    assert fitted["results"][0]["model"].startswith(f"{champion}, version 1")

    # The same data and seed give the same network, which cannot beat itself.
    second = bondfit.retrain(campaign, "model", preset="smoke")
    assert (second.promoted, second.held_out) == (False, tuple(first["held_out"]))
    listed = cli("models", "--json").json["models"]
    assert [(one["version"], one["champion"]) for one in listed] == [(1, True), (2, False)]
    assert listed[0]["data_hash"] == listed[1]["data_hash"]
    assert listed[0]["parent"].startswith("shipped")
    for move, expected in ((["--promote", 2], [False, True]), (["--roll-back"], [True, False])):
        assert [
            one["champion"] for one in cli("models", "bondfit-trilinear", *move, "--json").json["models"]
        ] == expected
    assert "no earlier champion" in cli("models", "bondfit-trilinear", "--roll-back").err

    with running("bondfit", "retrain", "--campaign", campaign, "--preset", "smoke", "--seed", 1, "--out", "model"):
        wait_until((tmp_path / "model/trilinear.checkpoint").exists)
    assert weights_of("model") == weights_of(champion) == good


def test_a_real_server_holds_the_model_which_also_works_as_a_pyfunc(campaign, tmp_path, monkeypatch):
    port = free_port()
    stores = [
        "--backend-store-uri",
        f"sqlite:///{tmp_path}/server.db",
        "--artifacts-destination",
        tmp_path / "artifacts",
    ]
    environment = {**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with running(
        "mlflow", "server", "--host", "127.0.0.1", "--port", port, "--workers", 1, *stores, port=port, env=environment
    ):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        assert bondfit.retrain(campaign, "model", preset="smoke", name="columns").promoted
        curve, specimen = read_campaign(campaign)[0].load()
        direct = bondfit.fit(curve, specimen, law="trilinear", model="models:/columns@champion")
        rows = [{"slip_mm": curve.slip_mm, "load_n": curve.load_n, **specimen.to_dict()}]
        with connected() as mlflow:
            answers = mlflow.pyfunc.load_model("models:/columns@champion").predict(
                pd.DataFrame([*rows, {**rows[0], "load_n": [1]}])
            )
    assert answers["status"].tolist() == [direct.status, "error"]
    assert answers["tau_m"][0] == direct.law.parameters["tau_m"]
    assert not (tmp_path / "mlflow.db").exists()
    assert not list((tmp_path / "artifacts").rglob("*.pkl"))


def test_too_few_curves_are_refused(cli, tmp_path):
    outcome = cli("retrain", "--campaign", write_laboratory(tmp_path, 1, 3, seed=1), "--out", "model")
    assert outcome.status == 1
    assert "Too few curves: 3" in outcome.err


def test_a_model_address_without_a_store_creates_none(tmp_path):
    with pytest.raises(BondfitError, match="no MLflow store"):
        bondfit.fit_campaign(EXAMPLES / "ideal_joints.csv", model="models:/anything@champion")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(5))
def test_held_out_series_are_whole_and_unseen(seed):
    tests = [SimpleNamespace(series=f"s{index // 3}", fingerprint=str(index)) for index in range(18)]
    training, held_out = split_by_series([*tests, tests[0]], {"0", "4"}, seed)
    assert len(training) + len(held_out) == 18
    assert not {test.series for test in held_out} & {"s0", "s1", *(test.series for test in training)}
    with pytest.raises(BondfitError, match="Too few new curves"):
        split_by_series(tests, set(map(str, range(18))), seed)


def test_a_single_series_is_split_by_specimen():
    training, held_out = split_by_series([SimpleNamespace(series="one", fingerprint=str(n)) for n in range(20)], (), 0)
    assert (len(training), len(held_out)) == (14, 6)


def test_series_are_split_where_whole_ones_would_leave_too_few_to_judge():
    tests = [SimpleNamespace(series=f"s{index // 4}", fingerprint=str(index)) for index in range(12)]
    assert len(split_by_series(tests, (), 0)[1]) == 6


def scores(errors, half_width, evidences=0.0, truth=1.0):
    values = 1 + np.array(errors)[:, None, None] + half_width * np.array([[0, -1, 1]] * 2)
    count = len(errors)
    return Scores(values, np.full((count, 2), truth), np.ones(count, bool), np.zeros(count) + evidences, {})


def test_promotion_needs_better_final_answers_with_honest_intervals():
    assert scores([0.02] * 6, 0.05).objection(scores([0.15] * 6, 0.05)) is None
    assert "not clearly better" in scores([0.03] * 6, 0.05).objection(scores([0.9, 0, 0, 0, 0, 0], 0.04))
    assert "hold too few" in scores([0.08] * 6, 0.015).objection(scores([0.1] * 6, 0.4))
    assert "on 4 held-out tests" in scores([0.02] * 4, 0.05).objection(scores([0.15] * 4, 0.05))
    lost = scores([0.02] * 4, 0.05)._replace(network={"misfit": 0.5})
    assert "on 4 held-out tests" in lost._replace(network={"misfit": 0.01}).objection(lost)
    unknown = scores([0] * 6, 0.05, truth=np.nan)
    assert scores([0] * 6, 0.05, [1, 2, 3, 1, 2, -0.1], np.nan).objection(unknown) is None
    assert "no better" in scores([0] * 6, 0.05, [30, 2, 2, -1, -1, -1], np.nan).objection(unknown)
