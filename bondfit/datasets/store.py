"""Datasets on disk: safetensors shards and a versioned manifest with their hashes. Their reinforcement is elastic."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from bondfit.datasets.synthetic import LabelledCurves, generate_shard, join, parametric_family, shard_sizes
from bondfit.solver.kernel.problem import JOINT_COLUMNS, YIELD_STRAIN
from bondfit.support.errors import BondfitError
from bondfit.support.output_folder import one_run
from bondfit.support.storage import read_versioned, versioned, write_bytes, write_json
from bondfit.support.workers import Workers

FORMAT_VERSION = 2
MANIFEST = "dataset.json"


def write_dataset(
    folder: Path, family_name: str, count: int, seed: int, workers: Workers | None = None, *, progress: bool = False
) -> dict[str, Any]:
    """Generate shard by shard, so memory stays flat. The manifest comes last and marks a whole dataset."""
    from tqdm import tqdm

    family, sizes = parametric_family(family_name), shard_sizes(count)
    if (folder / MANIFEST).exists():
        raise BondfitError(f"{folder} already holds a dataset. Choose another folder, or delete that one.")
    tasks = [(family_name, seed, index, size) for index, size in enumerate(sizes)]
    contents = (workers or Workers()).map(_packed_shard, tasks, worthwhile=len(tasks) > 12)
    shards = []
    with one_run(folder, "generate") as staging:
        for index, content in enumerate(tqdm(contents, "Generating", len(tasks), unit="shard", disable=not progress)):
            name = f"shard-{index:05d}.safetensors"
            write_bytes(staging / name, content)
            shards.append({"file": name, "curves": sizes[index], "sha256": hashlib.sha256(content).hexdigest()})
        manifest = versioned(
            "dataset", FORMAT_VERSION, synthetic=True, family=family.name, parameters=list(family.roles),
            curves=count, seed=seed, shards=shards,
        )  # fmt: skip
        write_json(staging / MANIFEST, manifest)
    return manifest


def _packed_shard(task: tuple[str, int, int, int]) -> bytes:
    curves = generate_shard(*task)
    arrays = curves._replace(joints=curves.joints[:, :YIELD_STRAIN])._asdict()
    return safetensors.numpy.save({name: np.ascontiguousarray(array) for name, array in arrays.items()})


def read_dataset(folder: Path) -> tuple[str, LabelledCurves]:
    """The family's name and its curves."""
    manifest = read_versioned(folder / MANIFEST, "dataset", FORMAT_VERSION)
    parts = []
    for shard in manifest["shards"]:
        path = folder / Path(shard["file"]).name
        content = path.read_bytes() if path.is_file() else b""
        if hashlib.sha256(content).hexdigest() != shard["sha256"]:
            raise BondfitError(
                f"{path} is missing or damaged. Generate the dataset again with seed {manifest['seed']}."
            )
        arrays = safetensors.numpy.load(content)
        arrays["joints"] = np.pad(arrays["joints"], ((0, 0), (0, JOINT_COLUMNS - YIELD_STRAIN)))
        # Version 1 holds only even joints.
        parts.append(LabelledCurves(**{"unevenness": np.zeros(len(arrays["values"])), **arrays}))
    return manifest["family"], join(parts)
