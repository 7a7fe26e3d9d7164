"""Datasets on disk: safetensors shards and a versioned manifest with their hashes."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from bondfit.datasets import records
from bondfit.datasets.anchor_description import ANCHOR_COLUMNS
from bondfit.datasets.description import LAW_COLUMNS, described
from bondfit.datasets.records import Records
from bondfit.datasets.simulator.laboratories import Tests
from bondfit.datasets.simulator.overrides import population_from
from bondfit.datasets.simulator.population import OPEN, Population
from bondfit.datasets.synthetic import generate_shard, joined, parametric_family, shard_sizes
from bondfit.solver.families import FAMILIES, Family
from bondfit.solver.kernel.problem import JOINT_COLUMNS, YIELD_STRAIN
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.support.output_folder import one_run
from bondfit.support.storage import read_versioned, versioned, write_bytes, write_json
from bondfit.support.workers import Workers

FORMAT_VERSION = 3
MANIFEST = "dataset.json"


def population_of(law: str, changes: Mapping[str, Any] | None = None) -> Population:
    """With the `changes` of a [population] table."""
    population = population_from(changes or {})
    return population if law == OPEN else population.of_family(parametric_family(law).name)


def write_dataset(
    folder: Path,
    law: str,
    count: int,
    seed: int,
    workers: Workers | None = None,
    *,
    population: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Generate shard by shard, so memory stays flat. The manifest comes last and marks a whole dataset."""
    from tqdm import tqdm

    drawn_from, sizes = population_of(law, population), shard_sizes(count)
    if (folder / MANIFEST).exists():
        raise BondfitError(f"{folder} already holds a dataset. Choose another folder, or delete that one.")
    tasks = [(drawn_from, seed, index, size) for index, size in enumerate(sizes)]
    contents = (workers or Workers()).map(_packed_shard, tasks, worthwhile=len(tasks) > 12)
    shards = []
    with one_run(folder, "generate") as staging:
        for index, content in enumerate(tqdm(contents, "Generating", len(tasks), unit="shard", disable=not progress)):
            name = f"shard-{index:05d}.safetensors"
            write_bytes(staging / name, content)
            shards.append({"file": name, "curves": sizes[index], "sha256": hashlib.sha256(content).hexdigest()})
        parameters = [] if law == OPEN else list(FAMILIES[law].roles)
        contained = {"family": law, "parameters": parameters, "curves": count, "seed": seed, "shards": shards}
        manifest = versioned("dataset", FORMAT_VERSION, synthetic=True, population=dict(population or {}), **contained)
        write_json(staging / MANIFEST, manifest)
    return manifest


def _packed_shard(task: tuple[Population, int, int, int]) -> bytes:
    tests = generate_shard(*task)
    arrays = tests.records._asdict() | {name: getattr(tests, name) for name in Tests._fields[1:]}
    # A record's points need no more digits than a gauge has.
    arrays |= {name: arrays[name].astype(np.float32) for name in ("displacements", "loads", "free_end", "returned")}
    return safetensors.numpy.save({name: np.ascontiguousarray(array) for name, array in arrays.items()})


def read_manifest(folder: Path) -> dict[str, Any]:
    return {"population": {}} | read_versioned(folder / MANIFEST, "dataset", FORMAT_VERSION)


def digest_of(manifest: Mapping[str, Any]) -> str:
    return hashlib.sha256("".join(shard["sha256"] for shard in manifest["shards"]).encode()).hexdigest()


def read_dataset(folder: Path) -> tuple[str, Tests]:
    """The family's name, or "open"; and the tests."""
    manifest = read_manifest(folder)
    parts = []
    for shard in manifest["shards"]:
        path = folder / Path(shard["file"]).name
        content = path.read_bytes() if path.is_file() else b""
        if hashlib.sha256(content).hexdigest() != shard["sha256"]:
            raise BondfitError(
                f"{path} is missing or damaged. Generate the dataset again with seed {manifest['seed']}."
            )
        arrays = safetensors.numpy.load(content)
        if manifest["format_version"] < 3:
            parts.append(_of_version_2(parametric_family(manifest["family"]), arrays))
        else:
            told = Records(**{name: arrays.pop(name) for name in Records._fields})
            parts.append(Tests(told, **arrays))
    return manifest["family"], joined(parts)


def _of_version_2(family: Family, arrays: dict[str, Array]) -> Tests:
    """Those were elastic joints of one family, exactly as stated. In version 1 they were even too."""
    values = arrays["values"]
    count, truths = len(values), np.zeros((len(values), records.COLUMNS))
    truths[:, :LAW_COLUMNS] = described(*family.polyline(values, False), family.fracture_energy(values))
    truths[:, records.UNEVENNESS] = np.log(arrays.get("unevenness", 0.0) + records.SLIGHT_UNEVENNESS)
    named = np.full(count, list(FAMILIES).index(family.name))
    joints = np.pad(arrays["joints"], ((0, 0), (0, JOINT_COLUMNS - YIELD_STRAIN)))
    told = records.plain_records(arrays["slips"], arrays["loads"], joints)._replace(named=named)
    no_anchors = np.full((count, ANCHOR_COLUMNS), np.nan)
    return Tests(told, truths, named, values, np.zeros((count, 0, 0)), no_anchors)
