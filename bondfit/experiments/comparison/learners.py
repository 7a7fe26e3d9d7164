"""Estimators trained for a study, all on the same synthetic curves, features and targets."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets.features import curve_features
from bondfit.datasets.simulator.laboratories import Tests
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.synthetic import generate, rows_of
from bondfit.experiments.comparison import stored
from bondfit.experiments.comparison.own_code import own_errors
from bondfit.experiments.comparison.regressors import build_regressor
from bondfit.experiments.comparison.study import Options, combinations
from bondfit.inference.posterior.network import CURVE, FAMILY_FEATURES, Network
from bondfit.solver.families import FAMILIES, Family
from bondfit.solver.kernel.problem import AT_FREE_END, COMPLIANCE
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, require
from bondfit.training.examples import Examples, family_examples
from bondfit.training.settings import PRESETS

Outputs = Callable[[Array], Array]


def _examples(family: Family, data: Options, seed: int) -> tuple[Examples, Examples]:
    """Training, and a tenth as many for validation: of a stored dataset's curves of this family, or of new ones."""
    if not data["dataset"]:
        tests = _as_stated(family.name, data["training_curves"], seed)
    else:
        tests = stored.training_tests(data)
        is_own = tests.families == list(FAMILIES).index(family.name)
        tests = rows_of(tests, is_own & (tests.records.joints[:, AT_FREE_END] == 0))
    if len(tests.truths) < stored.FEWEST_TRAINING:
        raise BondfitError(f"The dataset has only {len(tests.truths)} {family.name} curves. Generate it for that law.")
    records = tests.records
    slips = records.displacements - records.joints[:, [COMPLIANCE]] * records.loads
    features = curve_features(np.maximum(slips, 0.02 * records.displacements), records.loads, records.joints)
    examples = family_examples(family, tests.values[:, : len(family.roles)], features)
    count = len(slips) * 10 // 11
    return rows_of(examples, slice(count)), rows_of(examples, slice(count, None))


@functools.lru_cache(maxsize=1)
def _as_stated(family: str, count: int, seed: int) -> Tests:
    """All are of the loaded end, on specimens that are as stated."""
    general = ORDINARY.of_family(family)
    kinds = {name: dataclasses.replace(kind, free_end_chance=0.0, yields=False) for name, kind in general.kinds.items()}
    as_stated = {"care": ((0.0, 1.0),), "free_length_chance": 0.0, "soft_machine_chance": 0.0, "saturation_chance": 0.0}
    return generate(dataclasses.replace(general, kinds=kinds, **as_stated), count + count // 10 + 1, seed + 1)  # type: ignore[arg-type]


def networks(family: Family, data: Options, seed: int, members: int, epochs: int) -> Outputs:
    """The median output of `members` networks that differ in their random start and order."""
    require("torch", "Comparing newly trained networks")
    import torch

    from bondfit.training.loop import optimise
    from bondfit.training.mlp import untrained_network

    training, validation = _examples(family, data, seed)
    settings = dataclasses.replace(PRESETS["quick"], epochs=epochs, patience=epochs, width=192, components=0)
    kind = Network(family.name, CURVE, {}, {}, features=FAMILY_FEATURES)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        trained = [
            optimise(untrained_network(kind, training, settings, own), training, validation, settings, seed=own)[0]
            for own in range(100 * seed, 100 * seed + members)
        ]
    finally:
        torch.set_num_threads(threads)
    return lambda inputs: np.median([network.outputs(inputs) for network in trained], axis=0)


def regressor(family: Family, data: Options, seed: int, options: Options) -> Outputs:
    """The best of the searched options, by median error on the validation curves."""
    from sklearn.multioutput import MultiOutputRegressor
    from sklearn.preprocessing import StandardScaler
    from sklearn.utils import get_tags

    (training, validation), folder = _examples(family, data, seed), Path(options["folder"])
    scaler = StandardScaler().fit(training.inputs)

    def predicted(model: Any, inputs: Array) -> Array:
        with own_errors(folder):
            return np.asarray(model.predict(scaler.transform(inputs)), float).reshape(len(inputs), len(family.roles))

    def trained(searched: Options) -> Any:
        """On all the targets at once if it can take them, which a class of one's own seldom declares."""
        model = build_regressor(options["class"], folder, {**options["options"], **searched}, seed)
        with own_errors(folder):
            try:
                model.fit(scaler.transform(training.inputs), training.targets)
                predicted(model, validation.inputs)
            except ValueError:
                if get_tags(model).target_tags.multi_output:
                    raise
                model = MultiOutputRegressor(model).fit(scaler.transform(training.inputs), training.targets)
        return model

    def error(model: Any) -> float:
        return float(np.median(np.abs(predicted(model, validation.inputs) - validation.targets).mean(axis=1)))

    return functools.partial(predicted, min(map(trained, combinations(options["search"])), key=error))
