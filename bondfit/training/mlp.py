"""The PyTorch twin of an inference network."""

import dataclasses
import itertools

import numpy as np
import torch

from bondfit.datasets.features import GROUPS
from bondfit.datasets.records import CIRCUMSTANCES, LOOKS_ANCHORED, NOT_NAMED
from bondfit.inference.posterior.mixture import output_count
from bondfit.inference.posterior.network import POSTERIOR_FEATURES, Network
from bondfit.training.examples import Examples
from bondfit.training.settings import Settings

_STUDIED = 200_000  # examples from which the scaling is taken
_FIRST_OUTPUTS, _COMPONENTS_APART = 0.1, 0.3  # the mixture starts near a standard normal distribution


def untrained_network(kind: Network, examples: Examples, settings: Settings, seed: int) -> Network:
    """`kind` with random weights, and with the scaling of inputs and targets taken from the examples."""
    inputs, size = examples.inputs[:_STUDIED], examples.targets.shape[1]
    known = np.ma.masked_invalid(examples.targets[:_STUDIED])
    spread = np.maximum(inputs.std(axis=0), 0.05)
    variances, axes = np.linalg.eigh(np.cov(inputs / spread, rowvar=False))
    tensors = {
        "input_mean": inputs.mean(axis=0),
        "whitening": (axes / np.sqrt(variances.clip(0.0) + settings.variance_floor)) @ axes.T / spread[:, None],
        "target_mean": known.mean(axis=0).filled(0.0),
        "target_scale": np.maximum(known.std(axis=0).filled(1.0), 0.05),
        "probe_input": inputs[:4],
    }
    random, logits = np.random.default_rng(seed), (LOOKS_ANCHORED + 1) * bool((examples.families != NOT_NAMED).any())
    outputs = output_count(settings.components, size) + logits if settings.components else size
    sizes = [inputs.shape[1], *[settings.width] * settings.depth, outputs]
    for layer, (fan_in, fan_out) in enumerate(itertools.pairwise(sizes)):
        gain = (_FIRST_OUTPUTS if layer == settings.depth else 1.0) / np.sqrt(fan_in)
        tensors[f"weight_{layer}"] = gain * random.uniform(-1, 1, (fan_out, fan_in))
        tensors[f"bias_{layer}"] = gain * random.uniform(-1, 1, fan_out)
    for component in range(settings.components):
        first = output_count(component, size) + 1
        tensors[f"bias_{settings.depth}"][first : first + size] = _COMPONENTS_APART * random.standard_normal(size)
    return dataclasses.replace(kind, tensors={name: array.astype(np.float32) for name, array in tensors.items()})


def with_training_range(network: Network, examples: Examples) -> Network:
    """Record what the network has seen, so that inference can notice anything else."""
    inputs = examples.inputs[:_STUDIED]
    groups = inputs[:, -len(CIRCUMSTANCES if network.features == POSTERIOR_FEATURES else GROUPS) :]
    distances = np.linalg.norm(network.whiten(inputs), axis=1)
    seen = {
        "group_range": np.quantile(groups, [1e-4, 1 - 1e-4], axis=0).astype(np.float32),
        "familiar_distance": np.quantile(distances, [0.9995]).astype(np.float32),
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
    tensors = {name: tensor for name, tensor in network.tensors.items() if name != "probe_output"}
    for key, tensor in state.items():
        position, kind = key.split(".")
        tensors[f"{kind}_{int(position) // 2}"] = tensor.detach().cpu().numpy().copy()
    return dataclasses.replace(network, tensors=tensors)
