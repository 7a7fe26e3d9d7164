"""How predictions compare with measurements."""

import math

import numpy as np

from bondfit.support.arrays import Array

# Measured over predicted, from extremely dangerous to extremely conservative (after Collins 2001).
_CLASS_EDGES, _DEMERITS = (0.5, 0.85, 1.15, 2.0), (10, 5, 0, 1, 2)


def demerit_counts(measured: Array, predicted: Array) -> list[int]:
    """A prediction of zero or less counts as extremely conservative."""
    ratios = np.where(predicted > 0, measured / np.where(predicted > 0, predicted, 1.0), math.inf)
    return list(np.bincount(np.digitize(ratios, _CLASS_EDGES), minlength=5).tolist())


def metrics(measured: Array, predicted: Array) -> dict[str, float]:
    """MAE and RMSE are in the unit given; R is Pearson's. What the rows cannot define is NaN."""
    errors = predicted - measured
    rmse = float(np.sqrt(np.mean(errors**2)))
    with np.errstate(all="ignore"):
        ratios = measured / predicted
        own, other = measured - measured.mean(), predicted - predicted.mean()
        return {
            "MAE": float(np.abs(errors).mean()),
            "RMSE": rmse,
            "R": float(own @ other / np.sqrt((own @ own) * (other @ other))),
            "R²": float(1 - errors @ errors / (own @ own)),
            "scatter index %": float(100 * rmse / measured.mean()),
            "mean ratio": float(ratios.mean()),
            "CoV": float(np.sqrt(((ratios - ratios.mean()) ** 2).sum() / np.float64(len(ratios) - 1)) / ratios.mean()),
            "demerit points": float(np.dot(demerit_counts(measured, predicted), _DEMERITS)),
        }
