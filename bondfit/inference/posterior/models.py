"""Finding networks: in the user's folder, in the MLflow registry, or among the shipped weights."""

import functools
import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.source import wrong_kind
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.network import (
    ANY_LAW,
    CURVE,
    FAMILY_FEATURES,
    KEY_POINTS,
    POSTERIOR_FEATURES,
    Network,
    network_name,
)
from bondfit.solver.families import FAMILIES
from bondfit.support.errors import BondfitError
from bondfit.support.mlflow_store import connected, moved_to
from bondfit.support.storage import PathLike

SHIPPED = Path(__file__).with_name("weights")


@dataclass(frozen=True)
class Model:
    """Networks by name. Those that it lacks are the shipped ones."""

    name: str = "shipped"
    networks: Mapping[str, Network] = field(default_factory=dict)
    trial: Experience | None = None
    """In place of the networks' own, while a laboratory's is being learnt."""

    def knowing(self, experience: Experience) -> "Model":
        return replace(self, trial=experience)

    def network(self, subject: str, inputs: str = CURVE) -> Network:
        key = network_name(subject, inputs)
        return self.networks.get(key) or _shipped(key)

    def posterior_network(self, family: str | None = None) -> Network:
        """Its own for the family that is named; else its laboratory's; else one for any law."""
        own = (self.networks.get(family or ""), self._latest_retrained, self.networks.get(ANY_LAW))
        return next((one for one in own if one and one.features == POSTERIOR_FEATURES), None) or _shipped(ANY_LAW)

    def family_network(self, family: str) -> Network | None:
        """One that an earlier release trained. It gives the solver its start."""
        own = self.networks.get(family)
        return own if own and own.features == FAMILY_FEATURES else None

    @property
    def has_retired_networks(self) -> bool:
        return any(one.features == FAMILY_FEATURES and one.subject not in FAMILIES for one in self.networks.values())

    def label(self, network: Network) -> str:
        """A name that identifies its weights."""
        owner = self.name if network in self.networks.values() else Model.name
        return f"{owner} ({network.name} {network.sha256[:12]})"

    def digests(self) -> dict[str, str]:
        """Of every network that may stand behind one of its answers."""
        used = [self.posterior_network(), self.network("trilinear", KEY_POINTS)]
        return {one.name: one.sha256 for one in (*self.networks.values(), *used)}

    @property
    def experience(self) -> Experience | None:
        """The latest that was learnt. It holds for a fit in any family."""
        return self.trial or (self._latest_retrained.experience if self._latest_retrained else None)

    @property
    def _latest_retrained(self) -> Network | None:
        learnt = [network for network in self.networks.values() if network.experience]
        return max(learnt, key=lambda network: network.provenance.get("generation", 0), default=None)


ModelSource = PathLike | Model | None


def open_model(source: ModelSource) -> Model:
    """From a folder, or from any of MLflow's addresses, such as models:/NAME@ALIAS or runs:/ID/model."""
    if source is None or isinstance(source, Model):
        return source or Model()
    if not isinstance(source, str | os.PathLike):
        raise wrong_kind("model", source, "a model's folder or its MLflow address")
    if is_address(str(source)):
        return _from_mlflow(str(source))
    if not (networks := networks_in(Path(source))):
        raise BondfitError(f"{source} holds no bondfit model. Give the folder that train or retrain wrote.")
    return Model(str(source), networks)


def networks_in(folder: Path) -> dict[str, Network]:
    names = sorted({weights.name.partition(".")[0] for weights in folder.glob("*.safetensors")})
    return {name: Network.load(folder / f"{name}.json") for name in names if (folder / f"{name}.json").exists()}


@functools.cache
def _shipped(name: str) -> Network:
    if not (SHIPPED / f"{name}.json").exists():
        raise BondfitError(f"No {name} network is shipped. Train one, and give its folder as the model.")
    return Network.load(SHIPPED / f"{name}.json")


def is_address(source: str) -> bool:
    return source.startswith(("models:", "runs:", "mlflow-artifacts:", "file:"))


def pinned(uri: str) -> str:
    """An address that follows an alias or the latest version, as that of the version which it now means."""
    if not (moving := re.fullmatch(r"models:/([^@/]+)(?:@([^@/]+)|/(?i:latest))", uri)):
        return uri
    name, alias = moving.groups()
    with connected(create=False) as mlflow:
        client = mlflow.MlflowClient()
        found = (
            [client.get_model_version_by_alias(name, alias)]
            if alias
            else client.get_registered_model(name).latest_versions
        )
    if not found:
        raise BondfitError(f"{name} has no version. 'bondfit models' lists what is registered.")
    return f"models:/{name}/{max(int(one.version) for one in found)}"


def _from_mlflow(uri: str) -> Model:
    """Only the weights are read: none of the logged model's code is run."""
    if not re.fullmatch(r"models:/([^@/]+[@/][^@/]+|m-\w+)|runs:/\w+(/.*)?|(mlflow-artifacts|file):.+", uri):
        raise BondfitError(
            f"'{uri}' is not a model's address. Write models:/NAME@ALIAS, models:/NAME/VERSION or runs:/ID/model."
        )
    fixed = pinned(uri)
    with connected(create=False) as mlflow, tempfile.TemporaryDirectory() as folder:
        location = _location(mlflow.MlflowClient(), fixed)
        local = Path(moved_to(location) or mlflow.artifacts.download_artifacts(fixed, dst_path=folder))
        if not any(local.glob("*")):
            raise BondfitError(
                f"The files of {uri} are missing from {location}. Keep the folder mlflow-artifacts beside mlflow.db."
            )
        found = (networks_in(local / inner) for inner in ("artifacts/network", "network", "."))
        if not (networks := next(filter(None, found), None)):
            raise BondfitError(f"{uri} is not a bondfit model. Choose one that train or retrain logged.")
    return Model(uri if fixed == uri else f"{uri}, version {fixed.rpartition('/')[2]}", networks)


def _location(client: Any, uri: str) -> str:
    """Where MLflow has recorded the files, which may since have been moved."""
    scheme, _, path = uri.partition(":/")
    first, _, rest = path.partition("/")
    if scheme == "runs":
        run = client.get_run(first)
        logged = [client.get_logged_model(one.model_id) for one in run.outputs.model_outputs] if run.outputs else []
        return str(
            next((one.artifact_location for one in logged if one.name == rest), f"{run.info.artifact_uri}/{rest}")
        )
    if scheme == "models" and not rest:
        return str(client.get_logged_model(first).artifact_location)
    return str(client.get_model_version_download_uri(first, rest)) if scheme == "models" and rest.isdecimal() else uri
