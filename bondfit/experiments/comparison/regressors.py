"""Any scikit-learn regressor that a study names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bondfit.experiments.comparison.own_code import class_named, own_errors
from bondfit.support.errors import BondfitError

REGRESSOR_KEYS: dict[str, Any] = {"class": "", "options": {}, "search": {}}


def build_regressor(path: str, folder: Path, options: Mapping[str, Any], seed: int) -> Any:
    """An instance of the class at a dotted path, seeded where it takes a seed."""
    from sklearn.base import BaseEstimator

    kind = class_named(path, folder)
    if not (issubclass(kind, BaseEstimator) and hasattr(kind, "predict")):
        raise BondfitError(
            f"'{path}' is not a scikit-learn regressor. Name a BaseEstimator with fit and predict, or for laws any "
            "class with estimate(curve, specimen)."
        )
    with own_errors(folder):
        regressor = kind(**options)
        if "random_state" in regressor.get_params() and "random_state" not in options:
            regressor.set_params(random_state=seed)
    return regressor
