"""An estimator's answers, scored against the truth."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets.synthetic import parametric_family
from bondfit.experiments.comparison.answers import LEVELS, QUANTITIES, REPORTED, Answer, held_at, quantities_of
from bondfit.experiments.comparison.trials import Trial
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.single.check import forward_check
from bondfit.solver.families import PARAMETRIC
from bondfit.solver.law import Law, values_of
from bondfit.training.examples import parameter_errors

# Scores whose names hold one of these are shares of the tests. The others are medians over them.
_SHARES = ("matched", "held", "converged")


class Scored(NamedTuple):
    summary: dict[str, float]
    tests: list[dict[str, Any]]
    """Each one's name under `test`, and its scores."""


def scored(answers: Sequence[Answer | None], trials: Sequence[Trial], ideal: bool) -> Scored:
    """Unless the joints are `ideal`, even a true law misses the record on an even joint, so no misfit is scored."""
    rows = [_scores(answer, trial, ideal) if answer else {} for answer, trial in zip(answers, trials, strict=True)]
    found = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row[name] for row in rows if name in row]
        found[name] = float(np.mean(values) if any(word in name for word in _SHARES) else np.median(values))
    tests = [
        {"test": trial.name, "answered": bool(answer), **_values(answer, trial)}
        | {name: value for name, value in row.items() if " held at " not in name}
        for answer, trial, row in zip(answers, trials, rows, strict=True)
    ]
    return Scored({**found, "answered %": 100 * sum(map(bool, answers)) / len(trials)}, tests)


def _values(answer: Answer | None, trial: Trial) -> dict[str, float]:
    values = {"true {}": quantities_of(trial.truth)} if trial.truth else {}
    if answer:
        values["{}"] = answer.quantities
    if answer and answer.limits is not None:
        values["{} low"], values["{} high"] = answer.limits[REPORTED]
    keys = enumerate((PEAK_STRESS, ENERGY))
    return {title.format(key): float(pair[place]) for place, key in keys for title, pair in values.items()}


def matches(law: Law, trial: Trial) -> bool:
    """Whether the law fits the curve about as well as the true one does."""
    assert trial.truth is not None
    return (
        forward_check(law, trial.observation).nrmse <= 1.1 * forward_check(trial.truth, trial.observation).nrmse + 1e-3
    )


def _scores(answer: Answer, trial: Trial, ideal: bool) -> dict[str, float]:
    """The law error is the RMS difference in stress over the slips reached, as a share of the true strength."""
    law, truth, shares = answer.law, trial.truth, {}
    if law and truth:
        slips = np.linspace(0.0, min(truth.extent, trial.observation.joint_slips[-1]), 200)
        shares["law error %"] = np.sqrt(np.mean((law.stress(slips) - truth.stress(slips)) ** 2)) / truth.peak_stress
    if law and ideal:
        shares["misfit %"] = forward_check(law, trial.observation).nrmse
    if law and truth and ideal:
        shares["matched %"] = matches(law, trial)
    if law and truth and ideal and law.family == truth.family and law.family in PARAMETRIC:
        errors = parameter_errors(parametric_family(law.family), values_of(law)[None], values_of(truth)[None])[0]
        shares |= {f"{name} error %": error for name, error in zip(law.parameters, errors, strict=True)}
    if truth:
        shares |= _of_the_quantities(answer, truth)
    return {**{name: 100 * float(share) for name, share in shares.items()}, **answer.diagnostics}


def _of_the_quantities(answer: Answer, truth: Law) -> dict[str, float]:
    estimates, shares = answer.quantities, {}
    for column, (name, true) in enumerate(zip(QUANTITIES, quantities_of(truth), strict=True)):
        if not true > 0:  # a law that never softens has no energy
            continue
        shares[f"{name} error %"] = abs(estimates[column] / true - 1)
        if answer.limits is not None:
            low, high = answer.limits[..., column].T
            held = (low <= true) & (true <= high)
            shares[f"{name} held %"] = held[REPORTED]
            shares[f"{name} half-width %"] = (high - low)[REPORTED] / (2 * true)
            shares |= {held_at(name, level): one for level, one in zip(LEVELS, held, strict=True)}
    return shares
