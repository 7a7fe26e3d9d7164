"""A user's class that gets whole curves and specimens, and may answer with draws."""

import contextlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bondfit.experiments.comparison.answers import Answer, limits_of_draws, quantities_of
from bondfit.experiments.comparison.own_code import class_named, own_errors
from bondfit.experiments.comparison.study import Options
from bondfit.experiments.comparison.trials import Trial
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.solver.law import Law
from bondfit.support.errors import BondfitError

if TYPE_CHECKING:
    import pandas

_ANSWERS = (
    f"Return a Law, a list of equally likely Laws, a table of {PEAK_STRESS} and {ENERGY} or their draws, or None."
)


def own_estimator(
    options: Options, training: Callable[[], "pandas.DataFrame"], seed: int
) -> Callable[[Trial], Answer | None]:
    """It is built from its options and any `seed` that it takes, and given the training tests if it has `fit`."""
    folder = Path(options["folder"])
    kind = class_named(options["class"], folder)
    # Standard output may have to hold one JSON document.
    with own_errors(folder), contextlib.redirect_stdout(sys.stderr):
        seeded = {"seed": seed} if "seed" in inspect.signature(kind).parameters else {}
        instance = kind(**seeded | options["options"])
        if hasattr(instance, "fit"):
            instance.fit(training())

    def estimate(trial: Trial) -> Answer | None:
        with own_errors(folder), contextlib.redirect_stdout(sys.stderr):
            return _answer(instance.estimate(trial.curve_of_its_own(), trial.observation.specimen))

    return estimate


def _answer(given: Any) -> Answer | None:
    if given is None or isinstance(given, Law):
        return Answer(given) if given else None
    if isinstance(given, Sequence) and given and all(isinstance(one, Law) for one in given):
        draws = np.array([quantities_of(law) for law in given])
        law = given[np.abs(draws / np.median(draws, axis=0) - 1).sum(axis=1).argmin()]
    elif isinstance(given, Mapping) or hasattr(given, "columns"):
        if PEAK_STRESS not in given or ENERGY not in given:
            raise BondfitError(f"estimate returned {', '.join(map(str, given)) or 'nothing'}. {_ANSWERS}")
        law, draws = None, np.column_stack([np.ravel(given[key]) for key in (PEAK_STRESS, ENERGY)]).astype(float)
    else:
        raise BondfitError(f"estimate returned a {type(given).__name__}. {_ANSWERS}")
    if not (draws.size and np.isfinite(draws).all()):
        raise BondfitError("estimate returned numbers that are not finite. Return None for a test without an answer.")
    return Answer(law, limits_of_draws(draws) if len(draws) > 1 else None, np.median(draws, axis=0))
