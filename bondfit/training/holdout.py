"""Judging networks on specimens that neither has seen."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.estimate.network import Network
from bondfit.inference.trust.check import forward_check
from bondfit.solver.law import law_from_values, values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.training.examples import Examples, parameter_errors
from bondfit.training.laboratory import LaboratoryTest

FEWEST_TRAINING, FEWEST_HELD_OUT = 4, 2
_HELD_OUT_SHARE = 0.3
_CLEAR_GAIN = 0.95


def split_by_series(
    tests: Sequence[LaboratoryTest], seen: Collection[str], seed: int
) -> tuple[list[LaboratoryTest], list[LaboratoryTest]]:
    """Training and held-out tests. A series stays together, and one that an earlier model has `seen` trains."""
    groups: dict[str, list[LaboratoryTest]] = {}
    for test in {test.fingerprint: test for test in tests}.values():
        groups.setdefault(f"series {test.series.casefold()}" if test.series else test.fingerprint, []).append(test)
    total, held_out = sum(map(len, groups.values())), list[LaboratoryTest]()
    if total < FEWEST_TRAINING + FEWEST_HELD_OUT:
        raise BondfitError(
            f"Too few curves: {total} are usable and distinct, and retraining needs at least "
            f"{FEWEST_TRAINING + FEWEST_HELD_OUT}, better 30. Add tests; fit works without retraining."
        )
    for name in np.random.default_rng(seed).permutation(sorted(groups)).tolist():
        wanted = len(held_out) < max(_HELD_OUT_SHARE * total, FEWEST_HELD_OUT)
        spare = total - len(held_out) - len(groups[name]) >= FEWEST_TRAINING
        if wanted and spare and not any(test.fingerprint in seen for test in groups[name]):
            held_out += groups.pop(name)
    if len(held_out) < FEWEST_HELD_OUT:
        raise BondfitError(
            f"Too few series: {FEWEST_HELD_OUT} curves must be held out in whole series that no earlier model was "
            f"trained on, leaving {FEWEST_TRAINING} to train on. Add another series."
        )
    return [test for group in groups.values() for test in group], held_out


class Scores(NamedTuple):
    """Of the network alone, without refinement."""

    misfits: Array
    parameter_errors: Array
    """Mean over the parameters, for each specimen with a known law."""
    general_error: float

    def summary(self) -> dict[str, float]:
        known = {"parameter_error": float(np.mean(self.parameter_errors))} if len(self.parameter_errors) else {}
        return {"misfit": float(np.mean(self.misfits)), **known, "general_error": self.general_error}

    def beats(self, old: "Scores") -> bool:
        """Clearly better on average, and on at least half the specimens; by known laws where there are enough."""
        known = len(self.parameter_errors) >= FEWEST_HELD_OUT
        ours, theirs = (self.parameter_errors, old.parameter_errors) if known else (self.misfits, old.misfits)
        return bool(ours.mean() < _CLEAR_GAIN * theirs.mean() and np.mean(ours < theirs) >= 0.5)


def score(network: Network, tests: Sequence[LaboratoryTest], general: Examples) -> Scores:
    family = network.family
    estimates = np.vstack([network.estimate(test.observation.features) for test in tests])
    misfits = [
        forward_check(law_from_values(family, row), test.observation).nrmse
        for row, test in zip(estimates, tests, strict=True)
    ]
    errors = parameter_errors(family, estimates, np.array([values_of(test.law) for test in tests])).mean(axis=1)
    general_errors = parameter_errors(family, network.estimate(general.features), general.values).mean(axis=1)
    return Scores(np.array(misfits), errors[[test.known for test in tests]], float(np.median(general_errors)))
