"""The default model for glued strips on masonry, trained on the published table when first used."""

import functools

import numpy as np

from bondfit.datasets.strength_tests import read_tests
from bondfit.strength.inputs import values_for
from bondfit.strength.learning.base import held_out_predictions
from bondfit.strength.learning.mechanics import CorrectedMechanics
from bondfit.strength.model import GLUED, Capacity, Model
from bondfit.support.arrays import Array

# The 5 % and 95 % quantiles of measured over `held_out_loads`, which take too long to repeat for each specimen.
RATIO_QUANTILES = (0.723, 1.574)


@functools.cache
def _training() -> tuple[Array, Array, list[str]]:
    tests = read_tests(GLUED.name)
    inputs = np.array([list(values_for(test.specimen, GLUED.symbols).values()) for test in tests])
    return inputs, np.array([test.load_n for test in tests]), [test.group for test in tests]


@functools.cache
def held_out_loads() -> Array:
    return held_out_predictions(CorrectedMechanics(), *_training())


@functools.cache
def _trained() -> CorrectedMechanics:
    return CorrectedMechanics().fit(*_training()[:2])


def corrected_mechanics(f_t: float, k: float, b: float, length: float, r: float) -> Capacity:
    load = float(_trained().predict([[f_t, k, b, length, r]])[0])
    return Capacity(load, (load * RATIO_QUANTILES[0], load * RATIO_QUANTILES[1]))


DEFAULT = Model(
    "bondfit-masonry",
    GLUED,
    corrected_mechanics,
    "bondfit, on the tests that Hamze-Ziabari & Yasavoli Sharahi collected",
)
