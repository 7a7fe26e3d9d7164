"""Estimators trained for a study, all on the same synthetic curves, features and targets."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from bondfit.datasets.features import curve_features
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.synthetic import generate, rows_of
from bondfit.experiments.comparison.regressors import build_regressor, fitted
from bondfit.experiments.comparison.study import Options, combinations
from bondfit.inference.posterior.network import CURVE, FAMILY_FEATURES, Network
from bondfit.solver.families import Family, family_named
from bondfit.support.arrays import Array
from bondfit.support.errors import require
from bondfit.training.examples import Examples, family_examples
from bondfit.training.settings import PRESETS

Outputs = Callable[[Array], Array]


@functools.lru_cache(maxsize=1)
def _examples(family_name: str, count: int, seed: int) -> tuple[Examples, Examples]:
    """Training, and a tenth as many for validation. All are of the loaded end, on specimens that are as stated."""
    family, general = family_named(family_name), ORDINARY.of_family(family_name)
    kinds = {name: dataclasses.replace(kind, free_end_chance=0.0, yields=False) for name, kind in general.kinds.items()}
    as_stated = {"care": ((0.0, 1.0),), "free_length_chance": 0.0, "soft_machine_chance": 0.0, "saturation_chance": 0.0}
    tests = generate(dataclasses.replace(general, kinds=kinds, **as_stated), count + count // 10 + 1, seed + 1)  # type: ignore[arg-type]
    features = curve_features(tests.records.displacements, tests.records.loads, tests.records.joints)
    examples = family_examples(family, tests.values[:, : len(family.roles)], features)
    return rows_of(examples, slice(count)), rows_of(examples, slice(count, None))


def networks(family: Family, count: int, seed: int, members: int, epochs: int) -> Outputs:
    """The median output of `members` networks that differ in their random start and order."""
    require("torch", "Comparing newly trained networks")
    import torch

    from bondfit.training.loop import optimise
    from bondfit.training.mlp import untrained_network

    training, validation = _examples(family.name, count, seed)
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


def regressor(family: Family, count: int, seed: int, options: Options) -> Outputs:
    """The best of the searched options, by median error on the validation curves."""
    from sklearn.multioutput import MultiOutputRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.utils import get_tags

    training, validation = _examples(family.name, count, seed)

    def trained(searched: Options) -> Any:
        model = build_regressor(options["class"], {**options["options"], **searched}, seed)
        model = model if get_tags(model).target_tags.multi_output else MultiOutputRegressor(model)
        return fitted(make_pipeline(StandardScaler(), model), training.inputs, training.targets)

    def error(model: Any) -> float:
        return float(np.median(np.abs(model.predict(validation.inputs) - validation.targets).mean(axis=1)))

    best = min(map(trained, combinations(options["search"])), key=error)
    return lambda inputs: np.asarray(best.predict(inputs))
