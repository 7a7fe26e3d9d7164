"""The registry after its folder has moved, the registered pyfunc, and MLflow's failures."""

import dataclasses
import json
import shutil
from pathlib import Path, PureWindowsPath

import pandas as pd
import pytest

from bondfit import BondfitError
from bondfit.inference.posterior.models import open_model
from bondfit.support import mlflow_store
from bondfit.support.mlflow_store import connected
from bondfit.training import registry
from bondfit.training.tracking import tracked_run
from tests import cases

ADDRESS = "models:/ours/1"


def register():
    with tracked_run("bondfit-retraining", "ours", {}) as mlflow:
        network = dataclasses.replace(open_model(None).posterior_network(), subject="trilinear")
        return registry.register(mlflow, registry.log_model(mlflow, [network]), "ours", {})


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A store whose folder was renamed after a model was registered."""
    folder = tmp_path_factory.mktemp("stores") / "what? 100%41"
    folder.mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        register()
        assert "trilinear" in open_model(ADDRESS).networks
    assert list(folder.parent.iterdir()) == [folder]
    assert (folder / "mlflow.db").exists()
    return folder.rename(folder.with_name("renamed"))


@pytest.fixture
def store(original, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(original, tmp_path / "moved #2"))
    return Path.cwd()


def test_a_moved_store_is_read_and_added_to_where_it_now_lies(store, original):
    assert "trilinear" in open_model(ADDRESS).networks
    assert register() == "2"
    assert len(list(store.rglob("MLmodel"))) == 2
    assert list(original.parent.iterdir()) == [original]


def test_missing_files_and_models_are_named(store):
    with pytest.raises(BondfitError, match="'bondfit models' lists"):
        open_model("models:/ours@nobody")
    shutil.rmtree(store / "mlflow-artifacts")
    with pytest.raises(BondfitError, match=r"files of .* are missing"):
        open_model(ADDRESS)


def test_the_pyfunc_answers_every_form_of_request_with_valid_json(store):
    curve = cases.recorded(cases.TRILINEAR, cases.STRIP, 1.0)
    good = {"slip_mm": curve.slip_mm.tolist(), "load_n": curve.load_n.tolist(), **cases.STRIP.to_dict()}
    good["width_mm"] = 100
    rows = [good, {**good, "bond_length_mm": -1}]
    registry.registered_versions()
    with connected() as mlflow:
        from mlflow.pyfunc.scoring_server import invocations

        model = mlflow.pyfunc.load_model(ADDRESS)

    def answers(rows):
        table = pd.DataFrame(rows)
        for request, count in (
            ({"instances": rows}, 2),
            ({"inputs": rows}, 2),
            ({"inputs": table.to_dict("list")}, 2),
            ({"inputs": rows[0]}, 1),
            ({"dataframe_records": rows}, 2),
            ({"dataframe_split": table.to_dict("split")}, 2),
        ):
            answer = invocations(json.dumps(request), "application/json", model, model.metadata.get_input_schema())
            yield json.loads(answer.response, parse_constant=pytest.fail)["predictions"], count

    for (first, *_), _ in answers([{**row, "raduis_mm": 760} for row in rows]):
        assert (first["status"], "Did you mean 'radius_mm'" in first["message"]) == ("error", True)
    for (first, *others), count in answers(rows):
        assert list(first) == model.metadata.get_output_schema().input_names()
        assert first["tau_m"] == pytest.approx(2.0, rel=0.01)
        assert [(one["status"], one["tau_m"]) for one in others] == [("error", None)] * (count - 1)


def test_the_pyfunc_says_when_it_cannot_see_the_columns_sent(store):
    (description,) = store.rglob("MLmodel")
    curve = cases.recorded(cases.TRILINEAR, cases.STRIP, 1.0)
    rows = pd.DataFrame([{"slip_mm": curve.slip_mm, "load_n": curve.load_n, **cases.STRIP.to_dict()}])
    with connected() as mlflow:
        model = mlflow.pyfunc.load_model(str(description.parent)).unwrap_python_model()
    assert "went unnoticed" in model.predict(None, rows)["warnings"][0]


def test_a_model_logged_on_windows_loads_here(store):
    (description,) = store.rglob("MLmodel")
    text = description.read_text()
    assert "model_code_path: pyfunc_model.py" in text
    text = text.replace("path: pyfunc_model.py", r"path: C:\bondfit\pyfunc_model.py")
    description.write_text(text.replace("artifacts/network", r"artifacts\network"))
    with connected() as mlflow:
        registry._make_portable(mlflow, str(description))
        assert mlflow.pyfunc.load_model(str(description.parent)).unwrap_python_model().family == "trilinear"


def test_a_deleted_experiment_is_named_with_its_remedy(store):
    with connected() as mlflow:
        number = mlflow.get_experiment_by_name("bondfit-retraining").experiment_id
        mlflow.delete_experiment(number)
    with pytest.raises(BondfitError, match=f"was deleted.*experiments restore -x {number}"):
        register()


@pytest.mark.parametrize("written", [Path.as_uri, str])
def test_a_folder_as_the_store_is_named(tmp_path, monkeypatch, written):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", written(tmp_path / "mlruns"))
    with pytest.raises(BondfitError, match="no longer keeps runs in folders"):
        register()


def test_training_nests_in_the_users_own_run(store):
    with connected() as mlflow, mlflow.start_run(experiment_id="0") as outer:
        with tracked_run("bondfit-retraining", "ours", {}):
            assert mlflow.active_run().data.tags["mlflow.parentRunId"] == outer.info.run_id
        assert mlflow.active_run().info.run_id == outer.info.run_id


def test_tables_that_are_not_as_expected_stay_untouched(store, monkeypatch):
    monkeypatch.setattr(mlflow_store, "_LOCATIONS", (*mlflow_store._LOCATIONS, ("runs", "renamed")))
    before = (store / "mlflow.db").read_bytes()
    with pytest.warns(match="left as it is"):
        mlflow_store.follow_move()
    assert (store / "mlflow.db").read_bytes() == before


def test_a_network_folder_is_given_as_a_plain_path():
    assert mlflow_store.address_of(PureWindowsPath(r"\\host\share\runs")) == r"\\host\share\runs"
    assert mlflow_store.address_of(PureWindowsPath(r"Z:\runs")) == "file:///Z:/runs"
