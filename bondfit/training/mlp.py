"""The PyTorch twin of an inference network."""

import dataclasses
import itertools

import numpy as np
import torch

from bondfit.datasets.features import GROUPS
from bondfit.inference.estimate.mixture import output_count
from bondfit.inference.estimate.network import CURVE, FAMILY_CHOICE, Network
from bondfit.training.examples import Examples
from bondfit.training.settings import Settings


def untrained_network(subject: str, inputs: str, examples: Examples, settings: Settings, seed: int) -> Network:
    """Random weights, with the scaling of inputs and targets taken from the examples."""
    features = examples.features.inputs
    spread = np.maximum(features.std(axis=0), 0.05)
    variances, axes = np.linalg.eigh(np.cov(features[:100_000] / spread, rowvar=False))
    tensors = {
        "input_mean": features.mean(axis=0),
        "whitening": (axes / np.sqrt(variances.clip(0.0) + settings.variance_floor)) @ axes.T / spread[:, None],
        "target_mean": examples.targets.mean(axis=0),
        "target_scale": np.maximum(examples.targets.std(axis=0), 0.05),
        "probe_input": features[:4],
    }
    random = np.random.default_rng(seed)
    outputs = examples.targets.shape[1]
    if inputs == CURVE and subject != FAMILY_CHOICE:
        outputs = output_count(settings.components, outputs)
    sizes = [features.shape[1], *[settings.width] * settings.depth, outputs]
    for layer, (fan_in, fan_out) in enumerate(itertools.pairwise(sizes)):
        tensors[f"weight_{layer}"] = random.uniform(-1, 1, (fan_out, fan_in)) / np.sqrt(fan_in)
        tensors[f"bias_{layer}"] = random.uniform(-1, 1, fan_out) / np.sqrt(fan_in)
    return Network(subject, inputs, {name: array.astype(np.float32) for name, array in tensors.items()}, {})


def with_training_range(network: Network, examples: Examples) -> Network:
    """Record what the network has seen, so that inference can warn about anything else."""
    features = examples.features.inputs
    groups = features[:, -len(GROUPS) :]
    distances = np.linalg.norm(network.whiten(features[:100_000]), axis=1)
    seen = {
        "group_range": np.quantile(groups, [1e-4, 1 - 1e-4], axis=0).astype(np.float32),
        "familiar_distance": np.quantile(distances, [0.999]).astype(np.float32),
    }
    return dataclasses.replace(network, tensors={**network.tensors, **seen})


def to_module(network: Network) -> torch.nn.Sequential:
    layers: list[torch.nn.Module] = []
    while (weight := network.tensors.get(f"weight_{len(layers) // 2}")) is not None:
        linear = torch.nn.Linear(weight.shape[1], weight.shape[0])
        linear.load_state_dict(
            {"weight": torch.tensor(weight), "bias": torch.tensor(network.tensors[f"bias_{len(layers) // 2}"])}
        )
        layers += [linear, torch.nn.SiLU()]
    return torch.nn.Sequential(*layers[:-1])


def with_weights(network: Network, state: dict[str, torch.Tensor]) -> Network:
    """The network with the weights of a module's state."""
    tensors = dict(network.tensors)
    for key, tensor in state.items():
        position, kind = key.split(".")
        tensors[f"{kind}_{int(position) // 2}"] = tensor.detach().cpu().numpy().copy()
    return dataclasses.replace(network, tensors=tensors)
