"""Any scikit-learn regressor that a study names."""

import importlib
from collections.abc import Mapping
from typing import Any

from bondfit.support.errors import BondfitError

REGRESSOR_KEYS: dict[str, Any] = {"class": "", "options": {}, "search": {}}


def build_regressor(path: str, options: Mapping[str, Any], seed: int) -> Any:
    """An instance of the class at a dotted path, seeded where it takes a seed."""
    from sklearn.base import BaseEstimator

    module, _, name = path.rpartition(".")
    try:
        kind = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise BondfitError(f"Cannot import '{path}'. Name a class, as in sklearn.linear_model.Ridge.") from error
    if not (isinstance(kind, type) and issubclass(kind, BaseEstimator) and hasattr(kind, "predict")):
        raise BondfitError(f"'{path}' is not a scikit-learn regressor. Name a class with fit and predict.")
    try:
        regressor = kind(**options)
    except TypeError as error:
        raise BondfitError(f"{path}: {error}. Check its options.") from error
    if "random_state" in regressor.get_params() and "random_state" not in options:
        regressor.set_params(random_state=seed)
    return regressor


def fitted(regressor: Any, inputs: Any, targets: Any) -> Any:
    try:
        return regressor.fit(inputs, targets)
    except ValueError as error:
        raise BondfitError(f"The regressor cannot be trained: {str(error)[:300]} Check its options.") from error
