"""The training loop: AdamW, warm-up and linear decay, early stopping, a checkpoint after each epoch."""

import copy
import math

import numpy as np
import torch
from tqdm import tqdm

from bondfit.inference.posterior.network import Network
from bondfit.support.errors import BondfitError
from bondfit.training.checkpoint import Checkpoint, Progress
from bondfit.training.examples import Examples
from bondfit.training.losses import loss_for
from bondfit.training.mlp import to_module, with_training_range, with_weights
from bondfit.training.settings import Settings


def usable_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise BondfitError(
            f"PyTorch cannot use the device '{name}' here. Use cpu, or cuda or mps where present."
        ) from error
    return device


def _has_fast_bfloat16(device: torch.device) -> bool:
    """Such a processor trains three times as fast in it. Earlier releases of PyTorch cannot be asked."""
    can_tell = device.type == "cpu" and hasattr(torch.cpu, "get_capabilities")
    return can_tell and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def _tensors(network: Network, examples: Examples, device: torch.device) -> list[torch.Tensor]:
    arrays = network.whiten(examples.inputs), examples.targets.astype(np.float32), examples.families.astype(np.int64)
    return [torch.from_numpy(array).to(device) for array in arrays]


def optimise(
    network: Network,
    training: Examples,
    validation: Examples,
    settings: Settings,
    *,
    seed: int,
    device: str = "cpu",
    checkpoint: Checkpoint | None = None,
    progress_bar: bool = False,
) -> tuple[Network, list[tuple[float, float]]]:
    """The network of the best validation epoch, and each epoch's training and validation loss."""
    where = usable_device(device)
    module = to_module(network).to(where)
    optimiser = torch.optim.AdamW(
        module.parameters(), betas=(0.9, 0.99), weight_decay=settings.weight_decay, fused=True
    )
    (inputs, *labels), (held_inputs, *held_labels) = (_tensors(network, one, where) for one in (training, validation))
    loss_of, halved = loss_for(network, where), _has_fast_bfloat16(where)
    progress = checkpoint.restore(module, optimiser) if checkpoint else None
    progress = progress or Progress(copy.deepcopy(module.state_dict()))
    steps = math.ceil(len(inputs) / settings.batch_size)
    bar = tqdm(
        total=settings.epochs, initial=len(progress.losses), desc="Training", unit="epoch", disable=not progress_bar
    )
    with bar:
        for epoch in range(len(progress.losses), settings.epochs):
            held = [loss for _, loss in progress.losses]
            if held and epoch - 1 - int(np.argmin(held)) >= settings.patience:
                break
            random = np.random.default_rng([seed, epoch])
            order = torch.tensor(random.permutation(len(inputs)), device=where)
            total = torch.zeros((), device=where)
            for step, rows in enumerate(order.split(settings.batch_size)):
                done = (epoch * steps + step + 0.5) / (settings.epochs * steps)
                optimiser.param_groups[0]["lr"] = settings.learning_rate * min(done / 0.03, 1 - done)
                with torch.autocast("cpu", enabled=halved):
                    outputs = module(inputs[rows])
                loss = loss_of(outputs, *(label[rows] for label in labels))
                optimiser.zero_grad()
                loss.backward()
                # One curve far in a sharp component's tail must not throw the weights.
                torch.nn.utils.clip_grad_norm_(module.parameters(), 1.0, foreach=True)
                optimiser.step()
                total += loss.detach()
            with torch.no_grad():
                held_loss = float(loss_of(module(held_inputs), *held_labels))
            if not (math.isfinite(held_loss) or held):
                raise BondfitError("The training diverged in its first epoch. Choose a lower learning_rate.")
            if held_loss < min(held, default=math.inf):
                progress.best_state = copy.deepcopy(module.state_dict())
            progress.losses.append((float(total) / steps, held_loss))
            if checkpoint:
                checkpoint.save(module, optimiser, progress)
            bar.set_postfix(validation=f"{held_loss:.4f}", refresh=False)
            bar.update()
    return with_training_range(with_weights(network, progress.best_state), training), progress.losses
