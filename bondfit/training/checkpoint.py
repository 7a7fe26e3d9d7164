"""Resumable training state in one safetensors file."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import safetensors
import safetensors.torch
import torch

from bondfit.support.errors import BondfitError
from bondfit.support.storage import CannotWrite, atomic, opens_with


@dataclass
class Progress:
    best_state: dict[str, torch.Tensor]
    losses: list[tuple[float, float]] = field(default_factory=list)  # training and validation, per epoch


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    fingerprint: str  # of the data, the seed and the settings

    @classmethod
    def of(cls, folder: Path, network: str, fingerprint: str) -> "Checkpoint":
        """For a network that will be saved in this folder, where a file of its name may be the user's own law."""
        if (saved := folder / f"{network}.json").exists() and not opens_with(saved, b'"bondfit network"'):
            raise CannotWrite(f"{saved} is no bondfit model, so it is not replaced. Move it, or choose another folder.")
        return cls(folder / f"{network}.checkpoint", fingerprint)

    def save(self, module: torch.nn.Module, optimiser: torch.optim.Optimizer, progress: Progress) -> None:
        groups = {"module": module.state_dict(), "best": progress.best_state}
        groups |= {str(index): state for index, state in optimiser.state_dict()["state"].items()}
        tensors = {f"{group}/{key}": tensor.cpu() for group, state in groups.items() for key, tensor in state.items()}
        with atomic(self.path) as temporary:
            safetensors.torch.save_file(
                tensors, temporary, {"fingerprint": self.fingerprint, "losses": json.dumps(progress.losses)}
            )

    def restore(self, module: torch.nn.Module, optimiser: torch.optim.Optimizer) -> Progress | None:
        if not self.path.exists():
            return None
        groups: dict[str, dict[str, torch.Tensor]] = {}
        try:
            with safetensors.safe_open(self.path, "pt") as file:
                metadata, names = file.metadata() or {}, file.keys()
                for name in names:
                    group, _, key = name.partition("/")
                    groups.setdefault(group, {})[key] = file.get_tensor(name).clone()
        except safetensors.SafetensorError as error:
            raise BondfitError(f"The checkpoint {self.path} is damaged. Delete it to start again.") from error
        if metadata.get("fingerprint") != self.fingerprint:
            raise BondfitError(
                f"{self.path} belongs to an interrupted run with other data or settings. "
                "Repeat that command to resume it, or delete the file to start again."
            )
        module.load_state_dict(groups.pop("module"))
        best = groups.pop("best")
        optimiser.load_state_dict(
            {**optimiser.state_dict(), "state": {int(key): state for key, state in groups.items()}}
        )
        return Progress(best, [tuple(pair) for pair in json.loads(metadata["losses"])])
