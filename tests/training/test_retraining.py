import dataclasses
import os
import signal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

import bondfit
from bondfit import BondfitError
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.experiments.joints.files import write_campaign
from bondfit.experiments.joints.kinds import made_tests
from bondfit.experiments.joints.laboratory import EXAMPLE
from bondfit.inference.posterior.models import Model, open_model
from bondfit.service.limits import Limits
from bondfit.service.memory import with_model
from bondfit.service.served import ServedModels
from bondfit.service.server import create_app
from bondfit.support.mlflow_store import connected
from bondfit.training.holdout import Scores, folds_of
from bondfit.training.promotion import Evidence
from bondfit.training.settings import FINE_TUNING
from bondfit.training.tracking import tracked_run
from tests.cases import EXAMPLES
from tests.servers import free_port, running, wait_until
from tests.training.columns import write_laboratory

CHAMPION = "models:/bondfit-trilinear@champion"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return EXAMPLE.write(tmp_path_factory.mktemp("ours"), 1, 8, np.random.default_rng(0))


def weights_of(source):
    return open_model(source).posterior_network().sha256


def test_promotion_names_rollback_and_a_server_that_follows(cli, campaign, tmp_path, shared_store):
    outcome = cli("retrain", "--campaign", campaign, "--out", "model", "--json")
    first, good = outcome.json, weights_of("model")
    assert outcome.err.startswith("Loading")
    assert (first["promoted"], first["tuned"], first["name"]) == (True, False, "bondfit-trilinear")
    assert any(line.startswith("Passed: against 8 known laws") for line in first["changed"])
    assert (tmp_path / first["figure"]).read_bytes().startswith(b"\x89PNG")
    assert weights_of(CHAMPION) == good != weights_of(None)
    curve = EXAMPLES / "curves/strip_330.csv", "--specimen", EXAMPLES / "strip.toml"
    fitted = cli("fit", *curve, "--law", "trilinear", "--model", CHAMPION, "--json").json
    assert fitted["results"][0]["model"].startswith(f"{CHAMPION}, version 1")

    # The same data give the same lessons, which cannot beat themselves.
    second = bondfit.retrain(campaign, "again")
    assert (second.promoted, second.name, weights_of("again")) == (False, first["name"], good)
    assert "learnt from 8 of these tests" in second.warnings[-1]
    listed = cli("models", first["name"], "--json").json["models"]
    assert [(one["version"], one["champion"]) for one in listed] == [(1, True), (2, False)]
    assert listed[0]["data_hash"] == listed[1]["data_hash"]
    assert listed[0]["parent"].startswith("shipped")
    shown = cli("models").out
    assert all(text in shown for text in (listed[0]["date"], "ours", f"{first['after']['strength_error']:.1%}"))

    # Unrelated tests have nothing to teach, and their laboratory is not handed the first one's model.
    (tmp_path / "theirs").mkdir()
    unrelated = write_campaign(tmp_path / "theirs", [(*test[:2], {}) for test in made_tests("strip", 6, 1)])
    for name, expected in ((None, "bondfit-trilinear-theirs"), (first["name"],) * 2):
        theirs = bondfit.retrain(unrelated, f"for {name}", name=name)
        assert (theirs.promoted, theirs.name, weights_of(theirs.model)) == (False, expected, weights_of(None))

    served = ServedModels([CHAMPION])
    client, keys = TestClient(create_app(served, None, 1, Limits()), base_url="http://127.0.0.1"), set()
    for move, version in ((["--promote", 2], 2), (["--roll-back"], 1), (["--roll-back"], 4)):
        listed = cli("models", first["name"], *move, "--json").json["models"]
        assert [one["version"] for one in listed if one["champion"]] == [version]
        assert client.get("/v1/models").json()["models"][0]["name"] == f"{CHAMPION}, version {version}"
        keys.update(with_model(["one curve"], served[CHAMPION]))
    assert len(keys) == 3
    assert served[CHAMPION].digests() == Model().digests()
    assert "no earlier champion" in cli("models", first["name"], "--roll-back").err
    with connected() as mlflow:
        mlflow.MlflowClient().delete_registered_model(first["name"])
    assert client.get("/v1/models").json()["models"][0]["name"].endswith("version 4")


def test_a_network_out_of_its_range_is_tuned_and_a_killed_run_harms_nothing(cli, tmp_path, shared_store, monkeypatch):
    campaign = write_laboratory(tmp_path / "columns", series=3, replicates=2, seed=1)
    monkeypatch.setitem(FINE_TUNING, "smoke", dataclasses.replace(FINE_TUNING["smoke"], curves=3_000))
    command = "retrain", "--campaign", campaign, "--preset", "smoke", "--name", "columns", "--out", "model"
    done = cli(*command, "--json").json
    assert done["tuned"]
    assert done["promoted"]
    assert done["after"]["parameter_error"] < 0.5 * done["before"]["parameter_error"]
    assert done["after"]["general_error"] < 1.2 * done["before"]["general_error"]
    good = weights_of("model")

    (tmp_path / "long.toml").write_text("[training]\ncurves = 200\nepochs = 9999\npatience = 9999")
    with running("bondfit", *command, "--config", "long.toml"):
        wait_until((tmp_path / "model/trilinear.checkpoint").exists)
    assert weights_of("model") == weights_of("models:/columns@champion") == good
    assert cli("models").status == 0
    with connected() as mlflow:
        runs = mlflow.search_runs(search_all_experiments=True, filter_string="params.laboratory = 'columns'")
    assert runs["status"].tolist() == ["KILLED", "FINISHED"]


def test_a_jobs_own_run_is_left_alone_and_a_plain_kill_ends_ours(shared_store, monkeypatch):
    with connected() as mlflow:
        job = mlflow.MlflowClient().create_run("0", run_name="job").info.run_id
        monkeypatch.setenv("MLFLOW_RUN_ID", job)
        with pytest.raises(SystemExit), tracked_run("bondfit-retraining", "ours", {}):  # noqa: PT012
            ours = mlflow.active_run().info.run_id
            signal.raise_signal(signal.SIGTERM)
        ours, theirs = mlflow.get_run(ours), mlflow.get_run(job)
    assert (ours.info.status, ours.data.tags["mlflow.parentRunId"]) == ("KILLED", job)
    assert (theirs.info.status, theirs.info.run_name, os.environ["MLFLOW_RUN_ID"]) == ("RUNNING", "job", job)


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
        assert bondfit.retrain(campaign, "model", name="ours").promoted
        curve, specimen = read_campaign(campaign)[0].load()
        direct = bondfit.fit(curve, specimen, law="trilinear", model="models:/ours@champion")
        rows = [{"slip_mm": curve.slip_mm, "load_n": curve.load_n, **specimen.to_dict()}]
        with connected() as mlflow:
            answers = mlflow.pyfunc.load_model("models:/ours@champion").predict(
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


@pytest.mark.parametrize("seed", range(3))
def test_series_are_held_out_whole(seed):
    folds = folds_of([SimpleNamespace(series=f"s{n // 3}", fingerprint=str(n)) for n in range(18)], seed).reshape(6, 3)
    assert (folds == folds[:, :1]).all()
    assert len(np.unique(folds)) == 5


@pytest.mark.parametrize("series", [1, 3])
def test_a_few_series_are_held_out_by_specimen(series):
    folds = folds_of([SimpleNamespace(series=f"s{n % series}", fingerprint=str(n)) for n in range(20)], 0)
    assert np.bincount(folds).tolist() == [4] * 5


def scores(errors, half_width, evidences=0.0, truth=1.0):
    values = 1 + np.array(errors)[:, None, None] + half_width * np.array([[0, -1, 1]] * 2)
    count = len(errors)
    return Scores(values, np.full((count, 2), truth), np.ones(count, bool), np.zeros(count) + evidences, {})


def failed(new, old):
    evidence = Evidence(old, new)
    found = " ".join(line for line in evidence.in_words() if line.startswith("Failed"))
    assert evidence.promotes == (not found)
    return found


def test_promotion_needs_better_final_answers_with_honest_intervals():
    assert not failed(scores([0.02] * 6, 0.05), scores([0.15] * 6, 0.05))
    assert "must score 5% better at p" in failed(scores([0.03] * 6, 0.05), scores([0.9, 0, 0, 0, 0, 0], 0.04))
    assert "and must hold" in failed(scores([0.09] * 6, 0.015), scores([0.1] * 6, 0.4))
    assert "on 4 held-out tests" in failed(scores([0.02] * 4, 0.05), scores([0.15] * 4, 0.05))
    lost = scores([0.02] * 4, 0.05)._replace(network={"misfit": 0.5})
    assert "on 4 held-out tests" in failed(lost._replace(network={"misfit": 0.01}), lost)
    unknown, likelier = scores([0] * 6, 0.1, truth=np.nan), [1, 2, 3, 1, 2, -0.1]
    assert not failed(scores([0] * 6, 0.05, likelier, np.nan), unknown)
    assert "as wide as before" in failed(scores([0] * 6, 0.1, likelier, np.nan), unknown)
    assert "times as likely" in failed(scores([0] * 6, 0.05, [30, 2, 2, -1, -1, -1], np.nan), unknown)
