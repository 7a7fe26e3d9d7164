"""A trained network as plain arrays: evaluated with NumPy, stored as safetensors with versioned JSON."""

import hashlib
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from bondfit.datasets.features import GROUPS, Features, decode
from bondfit.datasets.records import CIRCUMSTANCES
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.mixture import Mixture, output_count, softmax
from bondfit.solver.families import FAMILIES, Family, family_named
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.support.storage import read_versioned, to_json, versioned, write_bytes, write_json

FORMAT_VERSION = 3
CURVE, KEY_POINTS = "curve", "key-points"
# A network's subject is a family, or a law of any shape.
ANY_LAW = "open"
# Its features are those of `datasets.features`, which give one family's law; or those that give a posterior.
FAMILY_FEATURES, POSTERIOR_FEATURES = 1, 2
_MARGIN = 0.05  # by which an input may lie outside those of the training


def network_name(subject: str, inputs: str) -> str:
    return subject if inputs == CURVE else f"{subject}-{inputs}"


@dataclass(frozen=True, eq=False)
class Network:
    """An MLP with SiLU activations on whitened inputs.

    Its outputs are a mixture over its targets and then any families' logits; or else one value of each target.
    """

    subject: str
    inputs: str
    tensors: dict[str, Array]
    provenance: dict[str, Any]
    experience: Experience | None = None
    """Of the laboratory that it was retrained for."""
    features: int = POSTERIOR_FEATURES

    @property
    def family(self) -> Family:
        return family_named(self.subject)

    @property
    def name(self) -> str:
        return network_name(self.subject, self.inputs)

    @property
    def sha256(self) -> str:
        return str(self.provenance["sha256"])

    @property
    def mixture_outputs(self) -> int:
        """None of them where it gives single values."""
        size, last = len(self.tensors["target_mean"]), max(int(key[5:]) for key in self.tensors if key[:5] == "bias_")
        return len(self.tensors[f"bias_{last}"]) // output_count(1, size) * output_count(1, size)

    @property
    def size(self) -> dict[str, int]:
        """As a config's [network] would say it."""
        depth, outputs = sum(key.startswith("bias_") for key in self.tensors) - 1, len(self.tensors["target_mean"])
        components = self.mixture_outputs // output_count(1, outputs)
        return {"width": len(self.tensors["bias_0"]), "depth": depth, "components": components}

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
        return self.mixture_and_logits(features)[0]

    def mixture_and_logits(self, features: Array) -> tuple[Mixture, Array]:
        mixture, logits = np.split(self.last_layer(features), [self.mixture_outputs], axis=1)
        return Mixture.from_outputs(mixture, self.tensors["target_mean"], self.tensors["target_scale"]), logits

    def outputs(self, features: Array) -> Array:
        """The best single value of each target."""
        if self.mixture_outputs:
            return self.mixture(features).centre()
        values = self.last_layer(features)
        if self.subject not in FAMILIES:  # the chance of each, in models of version 2
            return softmax(values)
        return np.asarray(values * self.tensors["target_scale"] + self.tensors["target_mean"])

    def estimate(self, features: Features) -> Array:
        """From a family's own features, one row of valid parameters per curve."""
        return decode(self.family, self.outputs(features.inputs), features)

    def within_range(self, row: Array) -> Array:
        """With the last inputs, which give a test's circumstances, no further out than in the training."""
        low, high = self.tensors["group_range"]
        return np.append(row[: -len(low)], row[-len(low) :].clip(low - _MARGIN, high + _MARGIN))

    def unfamiliar(self, row: Array) -> list[str]:
        """What about a test lies outside the training data."""
        names = CIRCUMSTANCES if self.features == POSTERIOR_FEATURES else GROUPS
        outside = (self.within_range(row) != row)[-len(names) :]
        reasons = [f"its {name}" for name, beyond in zip(names, outside, strict=True) if beyond]
        if not reasons and not np.linalg.norm(self.whiten(row)) < self.tensors["familiar_distance"][0]:
            reasons.append("its shape")
        return reasons

    def _probe(self) -> Array:
        """What the stored input gives, before any choice among a mixture's components."""
        return (self.last_layer if self.mixture_outputs else self.outputs)(self.tensors["probe_input"])

    def save(self, folder: Path) -> None:
        """The weights get a name of their own and the JSON is replaced last, so a crash leaves the old model."""
        # A stored probe is kept: another processor would round it otherwise, and so change the digest.
        name, tensors = self.name, {"probe_output": self._probe(), **self.tensors}
        # Laboratories may share their weights, and the digest must still tell their models apart.
        lessons = {"experience": to_json(self.experience.to_dict())} if self.experience else None
        content = safetensors.numpy.save(
            {key: np.ascontiguousarray(value, np.float32) for key, value in tensors.items()}, lessons
        )
        digest = hashlib.sha256(content).hexdigest()
        weights = folder / f"{name}.{digest[:12]}.safetensors"
        write_bytes(weights, content)
        write_json(
            folder / f"{name}.json",
            versioned(
                "network", FORMAT_VERSION, family=self.subject, inputs=self.inputs,
                features_version=self.features, weights=weights.name, sha256=digest, provenance=self.provenance,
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
            if document["features_version"] not in (FAMILY_FEATURES, POSTERIOR_FEATURES):
                raise BondfitError(f"The model {path} uses newer features. Upgrade bondfit to use it.")
            content = path.with_name(Path(document["weights"]).name).read_bytes()
            if hashlib.sha256(content).hexdigest() != document["sha256"]:
                raise damaged
            provenance = {**document["provenance"], "sha256": document["sha256"]}
            try:
                experience = Experience.from_dict(document["experience"]) if document.get("experience") else None
            except ValueError as error:
                raise damaged from error
            tensors, features = safetensors.numpy.load(content), document["features_version"]
            network = cls(document["family"], document["inputs"], tensors, provenance, experience, features)
            if not np.allclose(network._probe(), network.tensors["probe_output"], rtol=1e-3, atol=2e-3):
                raise damaged
        except (OSError, KeyError, TypeError) as error:
            raise damaged from error
        return network
