"""Retrained models in the MLflow registry, and its champion alias."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from bondfit.inference.posterior.network import Network
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.solver.families.base import Family
from bondfit.solver.specimen import SPECIMEN_KEYS
from bondfit.support.errors import BondfitError
from bondfit.support.mlflow_store import connected, follow_move
from bondfit.support.version import __version__

CHAMPION = "champion"
_REPLACED = "replaced_version"


def champion_version(mlflow: Any, name: str) -> str | None:
    try:
        version = mlflow.MlflowClient().get_registered_model(name).aliases.get(CHAMPION)
    except mlflow.exceptions.MlflowException as error:
        if error.error_code != "RESOURCE_DOES_NOT_EXIST":
            raise
        return None
    return None if version is None else str(version)


def register(mlflow: Any, network: Network, family: Family, name: str, tags: Mapping[str, object]) -> str:
    """Log the network as a pyfunc made from code, so without a pickle, and return its new version."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*An input example was not provided")
        network.save(Path(folder, "network"))
        logged = mlflow.pyfunc.log_model(
            name="model",
            python_model=str(Path(__file__).with_name("pyfunc_model.py")),
            artifacts={"network": str(Path(folder, "network"))},
            pip_requirements=[f"bondfit=={__version__}"],
            signature=_signature(mlflow, family),
        )
        description = str(Path(mlflow.artifacts.download_artifacts(logged.model_uri, dst_path=folder), "MLmodel"))
        _make_portable(mlflow, description)
        mlflow.MlflowClient().log_model_artifact(logged.model_id, description)
    return str(
        mlflow.register_model(logged.model_uri, name, tags={key: str(value) for key, value in tags.items()}).version
    )


def _signature(mlflow: Any, family: Family) -> Any:
    """Inputs are untyped: MLflow refuses whole numbers for a double, and with an array it takes a batch for one row."""
    from mlflow.types.schema import AnyType, ColSpec, Schema

    inputs = [ColSpec(AnyType(), key) for key in ("slip_mm", "load_n")]
    inputs += [ColSpec(AnyType(), key, required=False) for key in (*SPECIMEN_KEYS, "exact_specimen")]
    texts = ("status", "message", "warnings", "family")
    sizes = [f"{key}{end}" for key in (PEAK_STRESS, ENERGY) for end in ("", "_low", "_high")]
    outputs = [ColSpec("string", key, required=key == "status") for key in texts]
    outputs += [ColSpec("double", key, required=False) for key in (*family.roles, "nrmse", *sizes)]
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
    """Give the alias back to the version that the champion replaced."""
    with connected(create=False) as mlflow:
        client = mlflow.MlflowClient()
        if not (earlier := client.get_model_version_by_alias(name, CHAMPION).tags.get(_REPLACED)):
            raise BondfitError(f"{name} had no earlier champion. Leave out --model to fit with the shipped network.")
        client.set_registered_model_alias(name, CHAMPION, earlier)


def registered_versions(name: str | None = None) -> list[dict[str, Any]]:
    with connected(create=False) as mlflow:
        follow_move()
        found = [one for one in mlflow.search_model_versions() if "data_hash" in one.tags and name in (None, one.name)]
        champions = {own: champion_version(mlflow, own) for own in {one.name for one in found}}
    return [
        {"name": one.name, "version": int(one.version), CHAMPION: champions[one.name] == str(one.version), **one.tags}
        for one in sorted(found, key=lambda one: (one.name, int(one.version)))
    ]
