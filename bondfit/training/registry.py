"""Models in MLflow: logging, the registry, and its champion alias."""

import datetime
import re
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from bondfit.inference.joint.settings import AUTO
from bondfit.inference.posterior.models import Model, ModelSource, open_model
from bondfit.inference.posterior.network import CURVE, Network
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.solver.families import FAMILIES
from bondfit.solver.specimen import SPECIMEN_KEYS
from bondfit.support.errors import BondfitError
from bondfit.support.mlflow_store import connected, follow_move
from bondfit.training.tracking import end_abandoned_runs, tracked_run
from bondfit.training.wheel import write_wheel

CHAMPION = "champion"
_REPLACED = "replaced_version"
# A version's tags of held-out accuracy, and the metrics that they come from: a laboratory's own, or the simulator's.
_ACCURACY = {
    "strength_error": ("after_strength_error", "test_median_error_peak_stress", "test_median_error_tau_m"),
    "coverage": ("after_coverage", "test_coverage_peak_stress"),
    "strength_interval": ("after_strength_interval",),
}


def require_usable(name: str) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"[\w.-]+", name)):
        raise BondfitError(f"'{name}' cannot name a model. Use letters, digits, points and hyphens.")


def champion_version(mlflow: Any, name: str) -> str | None:
    try:
        version = mlflow.MlflowClient().get_registered_model(name).aliases.get(CHAMPION)
    except mlflow.exceptions.MlflowException as error:
        if error.error_code != "RESOURCE_DOES_NOT_EXIST":
            raise
        return None
    return None if version is None else str(version)


def log_model(mlflow: Any, networks: Sequence[Network]) -> str:
    """Log them as a pyfunc made from code, so without a pickle, and return its address."""
    families = [one.subject for one in networks if one.inputs == CURVE and one.subject in FAMILIES]
    law = families[0] if len(families) == 1 else AUTO
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*An input example was not provided")
        for network in networks:
            network.save(Path(folder, "network"))
        wheel = write_wheel(Path(folder))
        logged = mlflow.pyfunc.log_model(
            name="model",
            python_model=str(Path(__file__).with_name("pyfunc_model.py")),
            artifacts={"network": str(Path(folder, "network")), "wheel": str(wheel)},
            model_config={"law": law},
            pip_requirements=[f"artifacts/{wheel.name}"],
            signature=_signature(mlflow, law),
        )
        description = str(Path(mlflow.artifacts.download_artifacts(logged.model_uri, dst_path=folder), "MLmodel"))
        _make_portable(mlflow, description)
        mlflow.MlflowClient().log_model_artifact(logged.model_id, description)
    return str(logged.model_uri)


def register(mlflow: Any, address: str, name: str, tags: Mapping[str, object]) -> str:
    """The logged model's new version."""
    kept = {key: str(value) for key, value in tags.items() if not isinstance(value, dict | list)}
    return str(mlflow.register_model(address, name, tags={"data_hash": "", **kept}).version)


def tags_of(network: Network) -> dict[str, object]:
    """What `bondfit models` shows of a network."""
    known, metrics = network.provenance, network.provenance.get("metrics", {})
    tags: dict[str, object] = {key: known[key] for key in ("laboratory", "campaign", "parent") if key in known}
    tags |= {tag: metrics[key] for tag, keys in _ACCURACY.items() for key in reversed(keys) if key in metrics}
    return tags | {"family": network.subject, "data_hash": known.get("data_hash") or known.get("dataset_hash", "")}


def add(name: str, source: ModelSource) -> str:
    """Register a model that was made earlier or elsewhere, or the shipped one, and return its version."""
    require_usable(name)
    model = open_model(source)
    networks = list(model.networks.values()) or [model.posterior_network()]
    with tracked_run("bondfit-training", f"{name}: {model.name}, as it was", {"source": model.name}) as mlflow:
        return register(mlflow, log_model(mlflow, networks), name, {"laboratory": model.name, **tags_of(networks[0])})


def _signature(mlflow: Any, law: str) -> Any:
    """Inputs are untyped: MLflow refuses whole numbers for a double, and with an array it takes a batch for one row."""
    from mlflow.types.schema import AnyType, ColSpec, Schema

    inputs = [ColSpec(AnyType(), key) for key in ("slip_mm", "load_n")]
    inputs += [ColSpec(AnyType(), key, required=False) for key in (*SPECIMEN_KEYS, "exact_specimen")]
    texts = ("status", "message", "warnings", "family", *(["law"] if law == AUTO else []))
    parameters = () if law == AUTO else FAMILIES[law].roles
    sizes = [f"{key}{end}" for key in (PEAK_STRESS, ENERGY) for end in ("", "_low", "_high")]
    outputs = [ColSpec("string", key, required=key == "status") for key in texts]
    outputs += [ColSpec("double", key, required=False) for key in (*parameters, "nrmse", *sizes)]
    outputs.append(ColSpec("string", "doubt", required=False))
    return mlflow.models.ModelSignature(Schema(list(inputs)), Schema(list(outputs)))


def _make_portable(mlflow: Any, description: str) -> None:
    """MLflow records paths as this system writes them, and Linux cannot split those of Windows."""
    model = mlflow.models.Model.load(description)
    flavor = model.flavors["python_function"]
    flavor["model_code_path"] = PureWindowsPath(flavor["model_code_path"]).name
    for artifact in flavor["artifacts"].values():
        artifact["path"] = PureWindowsPath(artifact["path"]).as_posix()
    model.save(description)


def promote(name: str, version: str) -> None:
    with connected(create=False) as mlflow:
        client, current = mlflow.MlflowClient(), champion_version(mlflow, name)
        if current not in (None, version):
            client.set_model_version_tag(name, version, _REPLACED, current)
        client.set_registered_model_alias(name, CHAMPION, version)


def roll_back(name: str) -> None:
    """Give the alias back to the version that the champion replaced. The first champion replaced the shipped model."""
    with connected(create=False) as mlflow:
        client = mlflow.MlflowClient()
        champion = client.get_model_version_by_alias(name, CHAMPION)
        if not (earlier := champion.tags.get(_REPLACED)):
            if champion.tags.get("laboratory") == Model.name:
                raise BondfitError(f"{name} had no earlier champion: it is back at the shipped model.")
            # An alias must have a version, or whatever follows it would fail.
            earlier = add(name, None)
            client.set_model_version_tag(name, champion.version, _REPLACED, earlier)
        client.set_registered_model_alias(name, CHAMPION, earlier)


def registered_versions(name: str | None = None) -> list[dict[str, Any]]:
    with connected(create=False) as mlflow:
        follow_move()
        end_abandoned_runs(mlflow)
        found = [one for one in mlflow.search_model_versions() if "data_hash" in one.tags and name in (None, one.name)]
        champions = {own: champion_version(mlflow, own) for own in {one.name for one in found}}
    return [
        {
            "name": one.name,
            "version": int(one.version),
            CHAMPION: champions[one.name] == str(one.version),
            "date": datetime.datetime.fromtimestamp(one.creation_timestamp / 1e3).strftime("%Y-%m-%d %H:%M"),
            **one.tags,
        }
        for one in sorted(found, key=lambda one: (one.name, int(one.version)))
    ]
