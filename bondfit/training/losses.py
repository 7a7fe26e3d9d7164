"""What each kind of network minimises."""

from collections.abc import Callable

import torch

from bondfit.inference.estimate.mixture import DIAGONAL_GAIN, LARGEST_EXPONENT, output_count
from bondfit.inference.estimate.network import FAMILY_CHOICE, SHAPE_FREE, Network

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def loss_for(network: Network, device: torch.device) -> Loss:
    """A function of the module's outputs and the examples' targets."""
    centre, scale = (torch.tensor(network.tensors[name], device=device) for name in ("target_mean", "target_scale"))
    if network.subject == FAMILY_CHOICE:
        return torch.nn.functional.cross_entropy
    if network.gives_distribution:
        stressed = 2 * (network.subject in SHAPE_FREE)
        return lambda outputs, targets: mixture_loss(outputs, (targets - centre) / scale, stressed)
    # The logarithm caps the pull of curves that do not determine their law, and sharpens the rest.
    return lambda outputs, targets: torch.log1p(
        (outputs * scale + centre - targets[:, : len(scale)]).abs() / 0.1
    ).mean()


def mixture_loss(outputs: torch.Tensor, targets: torch.Tensor, stressed: int = 0) -> torch.Tensor:
    """The mean negative log density per target, less its constant, of the mixture that `Mixture` reads.

    That of the first `stressed` targets alone is added, where those are what users quote.
    """
    size = targets.shape[1]
    parts = outputs.view(len(outputs), -1, output_count(1, size))
    logits, means, diagonal, below = parts.split([1, size, size, size * (size - 1) // 2], dim=2)
    rows, columns = torch.tril_indices(size, size, -1, device=outputs.device)
    unit = torch.eye(size, device=outputs.device)
    apart = targets[:, None] - means
    exponents = (DIAGONAL_GAIN * diagonal).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
    normal = (apart + (below * (apart @ unit[:, columns])) @ unit[rows]) * exponents.exp()
    densities: torch.Tensor = logits.log_softmax(dim=1) + (exponents - 0.5 * normal**2).cumsum(dim=2)
    loss = -densities[..., -1].logsumexp(dim=1).mean() / size
    return loss - densities[..., stressed - 1].logsumexp(dim=1).mean() / stressed if stressed else loss
