"""Judging a model by its final answers, on tests that it has not learnt from."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.models import Model
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Z_90
from bondfit.inference.single.fitting import fit_curve
from bondfit.solver.families import Family
from bondfit.solver.law import values_of
from bondfit.support.arrays import Array
from bondfit.training.examples import parameter_errors
from bondfit.training.laboratory import KNOWN_TO, LaboratoryTest

_FOLDS = 5
_FEWEST_SERIES = 4  # Three may be a campaign's three bond lengths, and then each is needed to learn from.


def folds_of(tests: Sequence[LaboratoryTest], seed: int) -> Array:
    """For each test, the part of the campaign with which it is held out. Series stay whole if there are enough."""
    series = [f"series {test.series.casefold()}" if test.series else test.fingerprint for test in tests]
    _, groups, sizes = np.unique(series, return_inverse=True, return_counts=True)
    if len(sizes) < _FEWEST_SERIES or 2 * sizes.max() > len(tests):
        groups = np.unique([test.fingerprint for test in tests], return_inverse=True)[1]
    return np.asarray(np.random.default_rng(seed).permutation(groups.max() + 1)[groups] % _FOLDS)


class Scores(NamedTuple):
    """Of the default fit, on each test. The pairs are of peak stress and fracture energy."""

    answers: Array
    """[test, pair, (value, low, high)]"""
    truths: Array
    """[test, pair]; NaN where that is not known."""
    good: Array
    log_evidences: Array
    network: dict[str, float]
    """Of the network alone, as --no-refine gives it."""

    @property
    def known(self) -> Array:
        return np.asarray(np.isfinite(self.truths[:, 0]))

    @property
    def _logs(self) -> Array:
        """Of value, low and high over the known law, with the ends widened by that law's own error."""
        value, low, high = np.log(self.answers.clip(1e-12) / self.truths[..., None])[self.known].T
        below, above = np.hypot([value - low, high - value], Z_90 * np.sqrt(np.diag(KNOWN_TO))[:, None])
        return np.array([value, value - below, value + above])

    @property
    def held(self) -> Array:
        """For each known value."""
        _, low, high = self._logs
        return np.asarray(((low <= 0) & (high >= 0))[np.isfinite(low)])

    @property
    def widths(self) -> Array:
        """For each test: of its two 90 % intervals, in logarithms."""
        return np.asarray(np.diff(np.log(self.answers[..., 1:].clip(1e-12, 1e12))).mean(axis=(1, 2)))

    @property
    def interval_scores(self) -> Array:
        """For each test: the 90 % intervals' width, and 20 times any miss (Gneiting & Raftery 2007, JASA 102, 359)."""
        _, low, high = self._logs
        return np.asarray(np.nanmean(high - low + 20 * (low.clip(0.0) - high.clip(None, 0.0)), axis=0))

    def summary(self) -> dict[str, float]:
        found = {"good": float(self.good.mean())}
        for name, errors in zip(("strength_error", "energy_error"), np.abs(np.expm1(self._logs[0])), strict=True):
            found |= {name: float(np.nanmedian(errors))} if np.isfinite(errors).any() else {}
        found |= {"coverage": float(self.held.mean())} if self.known.any() else {}
        value, low, high = self.answers[:, 0].T
        return found | {"strength_interval": float(np.median((high - low) / (2 * value)))} | self.network


def score(fitted_by: Iterable[tuple[LaboratoryTest, Model]], family: Family, general_error: float) -> Scores:
    """Each test with the model that is to fit it."""
    answers, truths, good, evidences, misfits, errors = [], [], [], [], [], []
    for test, model in fitted_by:
        fitted, known = test.fitted(model), test.known_law
        answers.append([(getattr(fitted.result, key), *fitted.result.intervals[key]) for key in (PEAK_STRESS, ENERGY)])
        truths.append(np.exp(test.known_sizes))
        good.append(fitted.result.status == "good")
        evidences.append((model.experience or Experience()).log_density(fitted.posterior))
        unrefined = dataclasses.replace(test.settings, law=family.name, model=model, refine=False)
        estimate = fit_curve(test.curve, test.specimen, unrefined).result
        misfits.append(estimate.check.nrmse)
        if known and known.family == family.name:
            errors.append(parameter_errors(family, values_of(estimate.law)[None], values_of(known)[None]).mean())
    alone = {"misfit": np.mean(misfits)} | ({"parameter_error": np.mean(errors)} if errors else {})
    figures = {key: float(value) for key, value in (alone | {"general_error": general_error}).items()}
    return Scores(np.array(answers), np.array(truths), np.array(good), np.array(evidences), figures)
