"""What each kind of network minimises."""

from collections.abc import Callable

import torch

from bondfit.datasets.description import SIZES
from bondfit.datasets.records import NOT_NAMED
from bondfit.inference.posterior.mixture import DIAGONAL_GAIN, LARGEST_EXPONENT, output_count
from bondfit.inference.posterior.network import Network

Loss = Callable[[torch.Tensor, torch.Tensor, torch.Tensor], torch.Tensor]
_WEIGHT_OF_THE_FAMILY = 0.3


def loss_for(network: Network, device: torch.device) -> Loss:
    """A function of the module's outputs, and of the examples' targets and families."""
    centre, scale = (torch.tensor(network.tensors[name], device=device) for name in ("target_mean", "target_scale"))
    first_logit = network.mixture_outputs

    def of_values(outputs: torch.Tensor, targets: torch.Tensor, families: torch.Tensor) -> torch.Tensor:
        # The logarithm caps the pull of curves that do not determine their law, and sharpens the rest.
        return torch.log1p((outputs * scale + centre - targets).abs() / 0.1).mean()

    def of_a_posterior(outputs: torch.Tensor, targets: torch.Tensor, families: torch.Tensor) -> torch.Tensor:
        loss = mixture_loss(outputs[:, :first_logit], (targets - centre) / scale, SIZES.stop)
        if outputs.shape[1] == first_logit:
            return loss
        logits = outputs[:, first_logit:].float()
        missed = torch.nn.functional.cross_entropy(logits, families, ignore_index=NOT_NAMED, reduction="sum")
        return loss + _WEIGHT_OF_THE_FAMILY * missed / (families != NOT_NAMED).sum().clamp(min=1)

    return of_a_posterior if first_logit else of_values


def mixture_loss(outputs: torch.Tensor, targets: torch.Tensor, stressed: int = 0) -> torch.Tensor:
    """The mean negative log density per target, less its constant, of the mixture that `Mixture` reads.

    That of the first `stressed` targets alone is added, where those are what users quote. The last targets of
    a row may be NaN, and are then left out.
    """
    size, known, targets = targets.shape[1], ~targets.isnan()[:, None], targets.nan_to_num()
    parts = outputs.unflatten(1, (-1, output_count(1, size)))
    logits, means, diagonal, below = parts.split([1, size, size, size * (size - 1) // 2], dim=2)
    rows, columns = torch.tril_indices(size, size, -1, device=outputs.device)
    unit = torch.eye(size, device=outputs.device, dtype=outputs.dtype)
    apart = targets[:, None] - means.float()
    exponents = (DIAGONAL_GAIN * diagonal.float()).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
    coupled = (below * (apart.to(outputs.dtype) @ unit[:, columns])) @ unit[rows]
    normal = (apart + coupled.float()) * exponents.exp()
    densities: torch.Tensor = logits.float().log_softmax(dim=1) + (known * (exponents - 0.5 * normal**2)).cumsum(dim=2)
    loss = -densities[..., -1].logsumexp(dim=1).mean() / size
    return loss - densities[..., stressed - 1].logsumexp(dim=1).mean() / stressed if stressed else loss
