"""Studies of predicting a capacity from a table of tests. Learnt models are scored on held-out groups."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets.strength_tests import PUBLISHED, StrengthTest, read_tests
from bondfit.experiments.comparison.own_code import code_digest, own_errors
from bondfit.experiments.comparison.regressors import REGRESSOR_KEYS, build_regressor
from bondfit.experiments.comparison.scores import Scored
from bondfit.experiments.comparison.study import Options, combinations, digest, with_defaults
from bondfit.strength import scoring
from bondfit.strength.catalogue import model_named
from bondfit.strength.learning.base import ChosenByGroups, held_out_predictions
from bondfit.strength.learning.m5 import M5Prime
from bondfit.strength.learning.mars import Mars
from bondfit.strength.learning.mechanics import CorrectedMechanics, log_inputs
from bondfit.strength.learning.symbolic import SymbolicFormula
from bondfit.strength.metrics import metrics
from bondfit.strength.model import GLUED
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

RANKED_BY = ("RMSE",)
_OWN = {"m5": M5Prime, "mars": Mars, "mechanics": CorrectedMechanics, "symbolic": SymbolicFormula}


def checked_data(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    data = with_defaults(given, {"table": GLUED.name, "folds": 10}, "data key")
    # Every estimator gets the same rows: those with all the inputs.
    tests, inputs = scoring.table_inputs(
        read_tests(data["table"] if data["table"] in PUBLISHED else folder / data["table"])
    )
    return {**data, "tests": tests, "inputs": inputs}, digest(data, tests)


def checked_estimator(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    kind = given.get("kind", "sklearn" if "class" in given else "published")
    if kind not in ("published", "sklearn", *_OWN):
        raise unknown_name("estimator kind", kind, ("published", "sklearn", *_OWN))
    keys = {"model": ""} if kind == "published" else REGRESSOR_KEYS
    options = with_defaults(given, {"name": "", "kind": kind, **keys}, f"{kind} key")
    if kind == "published":
        model_named(options["model"])
    else:
        options["folder"] = str(folder.resolve())
        options |= {"code": code_digest(options["class"], folder)} if kind == "sklearn" else {}
        _regressor(options, 0)
    return options, digest(options)


def shares_training(data: Options) -> Any:
    return data["table"], data["folds"]


def paired_column(measure: str) -> str:
    return "error kN"


def statistic(errors: Array) -> float:
    """The ranked measure, from that column."""
    return float(np.sqrt(np.mean(errors**2)))


def score(options: Options, levels: Sequence[Options], seed: int) -> list[Scored]:
    return [_scores(options, data, seed) for data in levels]


def _scores(options: Options, data: Options, seed: int) -> Scored:
    if options["kind"] == "published":
        found = scoring.score(options["model"], data["tests"])
        return _scored(data, found.tests, found.predicted_n, found.basis == "in-sample")
    if options["kind"] == "mechanics" and tuple(data["inputs"]) != GLUED.symbols:
        raise BondfitError("The mechanics estimator is for glued strips. Leave it out for this table.")
    loads, groups = np.array([test.load_n for test in data["tests"]]), [test.group for test in data["tests"]]
    inputs = data["inputs"].loc[:, (data["inputs"].nunique() > 1) | (options["kind"] == "mechanics")]
    regressor = _regressor(options, seed)
    with own_errors(Path(options["folder"])):
        predicted = held_out_predictions(regressor, inputs.to_numpy(), loads, groups, data["folds"], seed)
    return _scored(data, data["tests"], predicted, False)


def _scored(data: Options, tests: Sequence[StrengthTest], predicted_n: Array, in_sample: bool) -> Scored:
    """Loads are in kN."""
    measured, predicted = np.array([test.load_n for test in tests]) / 1e3, predicted_n / 1e3
    numbers = {id(test): number for number, test in enumerate(data["tests"], start=1)}
    rows = [
        {"test": f"test {numbers[id(test)]}", "group": test.group, "measured kN": load, "predicted kN": own}
        | {"error kN": abs(own - load)}
        for test, load, own in zip(tests, measured.tolist(), predicted.tolist(), strict=True)
    ]
    return Scored({**metrics(measured, predicted), "tests": len(tests), "in-sample": float(in_sample)}, rows)


def _regressor(options: Options, seed: int) -> Any:
    """A user's regressor sees standardised logarithms. Searched options are chosen inside each fold."""
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer, StandardScaler

    own = _OWN.get(options["kind"])
    path = f"{own.__module__}.{own.__name__}" if own else options["class"]
    built = [
        build_regressor(path, Path(options["folder"]), {**options["options"], **searched}, seed)
        for searched in combinations(options["search"])
    ]
    if not own:
        steps = FunctionTransformer(log_inputs), StandardScaler()
        built = [
            TransformedTargetRegressor(make_pipeline(*steps, one), func=np.log, inverse_func=np.exp) for one in built
        ]
    return built[0] if len(built) == 1 else ChosenByGroups(built)
