"""A stored dataset in a study: its first curves are the tests, and the others train."""

import functools
from pathlib import Path

from bondfit.datasets import store
from bondfit.datasets.simulator.laboratories import Tests
from bondfit.datasets.simulator.table import as_made, table_of
from bondfit.datasets.synthetic import rows_of
from bondfit.experiments.comparison.study import Options
from bondfit.experiments.comparison.trials import Trial, recorded_trial
from bondfit.inference.joint.settings import FitSettings
from bondfit.support.errors import BondfitError

POPULATION = "dataset"
FEWEST_TRAINING = 50


@functools.lru_cache(maxsize=1)
def _tests(folder: str, digest: str) -> Tests:
    return store.read_dataset(Path(folder))[1]


def training_tests(data: Options) -> Tests:
    first = data["held_out"]
    tests = rows_of(_tests(data["dataset"], data["dataset_digest"]), slice(first, first + data["training_curves"]))
    if len(tests.truths) < FEWEST_TRAINING:
        raise BondfitError(f"Only {len(tests.truths)} of the dataset's curves are left to train on. Lower test_curves.")
    return tests


def stored_trials(data: Options) -> list[Trial]:
    """Each is named by its row. One that no fit could use, such as a record that has barely begun, is left out."""
    table = table_of(rows_of(_tests(data["dataset"], data["dataset_digest"]), slice(data["test_curves"])))
    trials = []
    for number, row in enumerate(table.to_dict("records")):
        try:
            settings = FitSettings(fit_compliance=row["fit_compliance"] and row["slip_at"] == "loaded-end")
            trials.append(recorded_trial(*as_made(row), settings).named(f"row {number}"))
        except BondfitError:
            continue
    if not trials:
        raise BondfitError("None of the dataset's first curves can be fitted. Raise test_curves.")
    return trials
