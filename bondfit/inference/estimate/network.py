"""A trained network as plain arrays: evaluated with NumPy, stored as safetensors with versioned JSON."""

import hashlib
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from bondfit.datasets.features import FEATURES_VERSION, GROUPS, Features, decode
from bondfit.inference.estimate.experience import Experience
from bondfit.inference.estimate.mixture import Mixture
from bondfit.solver.families import Family, family_named
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.support.storage import read_versioned, versioned, write_bytes, write_json

FORMAT_VERSION = 2
CURVE, KEY_POINTS = "curve", "key-points"
# A network's subject is one family; or each family's probability; a law of any shape; or the solver's error.
FAMILY_CHOICE, OPEN_LAW, CALIBRATION = "auto", "open", "calibration"
SHAPE_FREE = (OPEN_LAW, CALIBRATION)


def network_name(subject: str, inputs: str) -> str:
    return subject if inputs == CURVE else f"{subject}-{inputs}"


@dataclass(frozen=True, eq=False)
class Network:
    """An MLP with SiLU activations on whitened features.

    It gives a distribution over a family's law and the unevenness; or one law (from key points, and in version 1);
    or the probability of each family; or a distribution over peak stress, fracture energy and more.
    """

    subject: str
    inputs: str
    tensors: dict[str, Array]
    provenance: dict[str, Any]
    experience: Experience | None = None
    """Of the laboratory that it was retrained for."""

    @property
    def family(self) -> Family:
        return family_named(self.subject)

    @property
    def gives_distribution(self) -> bool:
        if self.subject in SHAPE_FREE:
            return True
        return self.subject != FAMILY_CHOICE and len(self.tensors["target_mean"]) > len(self.family.roles)

    def whiten(self, features: Array) -> Array:
        return np.asarray((features.astype(np.float32) - self.tensors["input_mean"]) @ self.tensors["whitening"])

    def last_layer(self, features: Array) -> Array:
        hidden = self.whiten(features)
        for layer in itertools.count():
            hidden = hidden @ self.tensors[f"weight_{layer}"].T + self.tensors[f"bias_{layer}"]
            if f"weight_{layer + 1}" not in self.tensors:
                break
            hidden *= 0.5 + 0.5 * np.tanh(0.5 * hidden)
        return hidden

    def mixture(self, features: Array) -> Mixture:
        """Over the law's targets and, last, the unevenness."""
        return Mixture.from_outputs(
            self.last_layer(features), self.tensors["target_mean"], self.tensors["target_scale"]
        )

    def outputs(self, features: Array) -> Array:
        """The best single value of each target."""
        if self.gives_distribution:
            return self.mixture(features).centre()
        values = self.last_layer(features)
        if self.subject != FAMILY_CHOICE:
            return np.asarray(values * self.tensors["target_scale"] + self.tensors["target_mean"])
        odds = np.exp(values - values.max(axis=1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def estimate(self, features: Features) -> Array:
        """One row of valid parameters per curve."""
        return decode(self.family, self.outputs(features.inputs), features)

    def unfamiliar(self, features: Features) -> list[str]:
        """What about the first curve lies outside the training data."""
        row = features.inputs[0]
        low, high = self.tensors["group_range"]
        groups = row[-len(GROUPS) :]
        outside = (groups < low - 0.05) | (groups > high + 0.05)
        reasons = [f"its {name}" for name, beyond in zip(GROUPS, outside, strict=True) if beyond]
        if not reasons and np.linalg.norm(self.whiten(row)) > self.tensors["familiar_distance"][0]:
            reasons.append("its shape")
        return reasons

    def _probe(self) -> Array:
        """What the stored input gives, before any choice among a mixture's components."""
        return (self.last_layer if self.gives_distribution else self.outputs)(self.tensors["probe_input"])

    def save(self, folder: Path) -> None:
        """The weights get a name of their own and the JSON is replaced last, so a crash leaves the old model."""
        name = network_name(self.subject, self.inputs)
        tensors = {**self.tensors, "probe_output": self._probe()}
        content = safetensors.numpy.save(
            {key: np.ascontiguousarray(value, np.float32) for key, value in tensors.items()}
        )
        digest = hashlib.sha256(content).hexdigest()
        weights = folder / f"{name}.{digest[:12]}.safetensors"
        write_bytes(weights, content)
        write_json(
            folder / f"{name}.json",
            versioned(
                "network", FORMAT_VERSION, family=self.subject, inputs=self.inputs,
                features_version=FEATURES_VERSION, weights=weights.name, sha256=digest, provenance=self.provenance,
                experience=self.experience and self.experience.to_dict(),
            ),
        )  # fmt: skip
        for stale in set(folder.glob(f"{name}.{'[0-9a-f]' * 12}.safetensors")) - {weights}:
            stale.unlink()

    @classmethod
    def load(cls, path: Path) -> "Network":
        """Load from the JSON file, checking the hash and that a stored input still gives its stored output."""
        document = read_versioned(path, "network", FORMAT_VERSION)
        damaged = BondfitError(f"The model {path} is incomplete or damaged. Copy the whole folder again, or retrain.")
        try:
            if document["features_version"] != FEATURES_VERSION:
                raise BondfitError(f"The model {path} uses newer features. Upgrade bondfit to use it.")
            content = path.with_name(Path(document["weights"]).name).read_bytes()
            if hashlib.sha256(content).hexdigest() != document["sha256"]:
                raise damaged
            provenance = {**document["provenance"], "sha256": document["sha256"]}
            try:
                experience = Experience.from_dict(document["experience"]) if document.get("experience") else None
            except ValueError as error:
                raise damaged from error
            network = cls(
                document["family"], document["inputs"], safetensors.numpy.load(content), provenance, experience
            )
            if not np.allclose(network._probe(), network.tensors["probe_output"], atol=2e-3):
                raise damaged
        except (OSError, KeyError, TypeError) as error:
            raise damaged from error
        return network
