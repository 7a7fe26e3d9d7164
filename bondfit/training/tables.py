"""Datasets and the network's inputs as DataFrames, for experiments in Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bondfit.datasets import store, synthetic
from bondfit.datasets.curve import Curve
from bondfit.datasets.description import SIZES
from bondfit.datasets.features import INPUT_NAMES
from bondfit.datasets.reading.curves import read_curve
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.frames import Tabular
from bondfit.datasets.reading.source import wrong_kind
from bondfit.datasets.records import Records, inputs_of
from bondfit.datasets.simulator.table import records_of, table_of
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.single.fitting import observe
from bondfit.support.errors import BondfitError
from bondfit.support.storage import PathLike
from bondfit.support.workers import Workers
from bondfit.training.config import ConfigSource, read_config

if TYPE_CHECKING:
    import pandas

USUAL_COUNT = 100_000


def generate(
    out: PathLike | None = None,
    *,
    law: str = "trilinear",
    count: int | None = None,
    seed: int = 0,
    config: ConfigSource = None,
    jobs: int | None = None,
) -> "pandas.DataFrame":
    """Simulate tests with known laws, and return them as `read_dataset` does.

    Args:
        out: A folder to store them in, for `train` and `compare`.
        law: A family, or "open" for laws of any shape.
        count: By default the config's curves, or 100,000.
        seed: Of the random draws.
        config: A TOML file whose [population] describes the laboratories, or its tables as a dict.
        jobs: Local processes that share a stored dataset's work; by default one per core.
    """
    given = read_config(config)
    count = given.training.get("curves", USUAL_COUNT) if count is None else count
    for name, value, least in (("count", count, 1), ("seed", seed, 0)):
        if not (isinstance(value, int | np.integer) and value >= least):
            raise wrong_kind(name, value, f"a whole number from {least} upwards")
    if out is None:
        return table_of(synthetic.generate(store.population_of(law, given.population), count, seed))
    store.write_dataset(Path(out), law, int(count), int(seed), Workers(jobs), population=given.population)
    return read_dataset(out)


def read_dataset(folder: PathLike) -> "pandas.DataFrame":
    """Read stored synthetic tests, a row for each.

    The arrays `slip_mm` and `load_n` hold the curve, and `slip_at` says at which end. The specimen as stated is
    `row["modulus_mpa":"free_length_sd_mm"]`, which `fit` takes. The truth is in `peak_stress_mpa`,
    `fracture_energy_n_per_mm`, `law_slip_mm`, `law_stress_mpa`, and any `family` with its parameters. The simulator has
    no scale of stress, so each test is given one from 0.5 to 20 MPa.

    Args:
        folder: What `generate` wrote.
    """
    if not isinstance(folder, str | os.PathLike):
        raise wrong_kind("dataset", folder, "the folder that generate wrote")
    return table_of(store.read_dataset(Path(folder))[1])


def features(tests: "Curve | Tabular", specimen: SpecimenLike | None = None) -> "pandas.DataFrame":
    """What bondfit's network is told of each test, a row for each.

    All but the last two columns are its inputs. It finds the logarithms of the peak stress and the energy over those
    two, `stress_scale_mpa` and `energy_scale_n_per_mm`.

    Args:
        tests: A dataset's folder or rows of its table; or one curve, as `fit` takes it.
        specimen: That of the one curve.
    """
    import pandas

    index = None
    if specimen is not None:
        curve = tests if isinstance(tests, Curve) else read_curve(tests)
        records = observe(curve, as_specimen(specimen), FitSettings()).as_told(None, None, False)
    elif isinstance(tests, pandas.DataFrame):
        records, index = _records(tests), tests.index
    elif isinstance(tests, str | os.PathLike) and Path(tests).is_dir():
        records = _records(read_dataset(tests))
    else:
        raise BondfitError("Give a curve with its specimen, or a dataset's folder or table.")
    inputs, offsets, _ = inputs_of(records)
    names = [*INPUT_NAMES, "stress_scale_mpa", "energy_scale_n_per_mm"]
    return pandas.DataFrame(np.hstack([inputs, np.exp(offsets[:, SIZES])]), index, names)


def _records(table: "pandas.DataFrame") -> Records:
    try:
        return records_of(table)
    except (KeyError, ValueError) as error:
        raise BondfitError(
            f"The table is not a dataset's ({error}). Keep all of its columns; or give one curve with its specimen."
        ) from error
