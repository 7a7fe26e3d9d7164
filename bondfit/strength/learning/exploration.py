"""What matters in a table, which kinds of test it holds, and an equation for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bondfit.datasets.reading.definitions import key_of, number_from
from bondfit.datasets.reading.rows import read_rows
from bondfit.datasets.strength_tests import PUBLISHED, read_tests
from bondfit.solver.checks import finite_number
from bondfit.strength.learning.base import held_out_predictions
from bondfit.strength.learning.m5 import M5Prime
from bondfit.strength.learning.mars import Effect, Mars, importance
from bondfit.strength.learning.symbolic import SymbolicFormula
from bondfit.strength.metrics import metrics
from bondfit.strength.scoring import table_inputs
from bondfit.support.errors import BondfitError, about, unknown_name

METHODS = {"m5": M5Prime, "mars": Mars, "symbolic": SymbolicFormula}
_FEWEST_ROWS = 15


@dataclass(frozen=True)
class Exploration:
    equation: str
    """Learnt from all rows."""
    held_out: dict[str, float]
    """Of the same method, refitted without each of five sets of groups."""
    forest_importance: dict[str, float]
    clusters: list[dict[str, float]]
    """The rows and mean values of each."""
    anova: list[Effect]
    anova_importance: dict[str, float]


def explore(inputs: pd.DataFrame, target: pd.Series, groups: list[Any], method: str, seed: int = 0) -> Exploration:
    from sklearn.ensemble import RandomForestRegressor

    if len(inputs) < _FEWEST_ROWS or not inputs.shape[1] or target.nunique() < 2:
        raise BondfitError(
            f"Learning needs {_FEWEST_ROWS} rows or more, and a target and an input that vary. Add tests."
        )
    model = METHODS[method]()
    if "random_state" in model.get_params():
        model.set_params(random_state=seed)
    model.fit(inputs, target)
    held_out = held_out_predictions(model, inputs, target.to_numpy(), groups, 5, seed)
    effects = model.anova(inputs, target) if isinstance(model, Mars) else []
    forest = RandomForestRegressor(100, max_depth=20, max_features=0.75, random_state=seed).fit(inputs, target)
    shares = dict(
        sorted(zip(inputs.columns, forest.feature_importances_.tolist(), strict=True), key=lambda pair: -pair[1])
    )
    return Exploration(
        model.equation(),
        metrics(target.to_numpy(), held_out),
        shares,
        clusters(inputs.join(target), seed),
        effects,
        importance(effects),
    )


def clusters(table: pd.DataFrame, seed: int) -> list[dict[str, float]]:
    """K-means on standardised columns, with the k from 2 to 8 that has the best silhouette."""
    from sklearn.cluster import KMeans
    from sklearn.metrics import silhouette_score
    from sklearn.preprocessing import scale

    scaled = scale(table)
    counts = range(2, max(min(9, len(np.unique(scaled, axis=0))), 3))
    labels = max(
        (KMeans(count, n_init=10, random_state=seed).fit_predict(scaled) for count in counts),
        key=lambda found: silhouette_score(scaled, found),
    )
    return [{"rows": len(rows), **rows.mean().to_dict()} for _, rows in table.groupby(labels)]


def read_numbers(table: str, target: str, columns: list[str] | None) -> tuple[pd.DataFrame, pd.Series, list[Any]]:
    """Inputs, target and groups of a published table, or of any file of numbers with an optional `group` column."""
    target, groups = key_of(target), list[Any]()
    if table in PUBLISHED:
        tests, frame = table_inputs(read_tests(table))
        frame, groups = frame.assign(load_n=[test.load_n for test in tests]), [test.group for test in tests]
    with about(table):
        if table not in PUBLISHED:
            rows = read_rows(Path(table), [target], ["group"])
            mark, cells = rows.decimal_mark(), {line: rows.filled(line) for line in rows.cells}
            frame = pd.DataFrame(
                [
                    {key: number_from(key, cell, mark) for key, cell in row.items() if key != "group"}
                    for row in cells.values()
                ],
                list(cells),
            )
            groups = [row.get("group") for row in cells.values()]
        names = (
            list(map(key_of, columns))
            if columns
            else [name for name in frame if name != target and frame[name].nunique() > 1]
        )
        for name in (target, *names):
            if name not in frame or names.count(name) > (name != target):
                raise unknown_name("or repeated column", name, frame.columns)
            for line, value in frame[name].items():
                with about(f"row {line}"):
                    finite_number(name, value if pd.notna(value) else "an empty cell")
    inputs = frame[names].astype(float)
    return (
        inputs,
        frame[target].astype(float),
        [group or repr(row) for group, row in zip(groups, inputs.to_numpy().tolist(), strict=True)],
    )
