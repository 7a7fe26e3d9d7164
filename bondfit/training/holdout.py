"""Judging models by their final answers, on specimens that neither has seen."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.strain_gauges import CHECK
from bondfit.inference.joint.settings import AUTO
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.models import Model
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Z_90
from bondfit.inference.single.fitting import fit_curve
from bondfit.solver.families import Family
from bondfit.solver.law import values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.training.examples import Examples, held_out_metrics, parameter_errors
from bondfit.training.laboratory import LaboratoryTest

FEWEST_TRAINING, FEWEST_HELD_OUT = 4, 2
_HELD_OUT_SHARE, _WANTED_HELD_OUT = 0.3, 6
_BY_LUCK = 0.05  # the chance that a model which is no better is promoted
_FEWEST_TO_JUDGE = 5  # held-out tests: four all gain by luck one time in 16
_CLEAR_GAIN, _CLEAR_EVIDENCE = 0.95, 0.5  # of the interval score; in log evidence for each test
_KNOWN_TO = 0.04  # the standard error of a law from strain gauges
_LOST = 0.1  # the misfit of a network on joints that it does not know
_UNLUCKY = 0.02  # the chance that sound intervals hold too few laws to be promoted


def split_by_series(
    tests: Sequence[LaboratoryTest], seen: Collection[str], seed: int
) -> tuple[list[LaboratoryTest], list[LaboratoryTest]]:
    """Training and held-out tests. What an earlier model has `seen` trains. Series stay whole if there are enough."""
    distinct = list({test.fingerprint: test for test in tests}.values())
    total = len(distinct)
    if total < FEWEST_TRAINING + FEWEST_HELD_OUT:
        raise BondfitError(
            f"Too few curves: {total} are usable and distinct, and retraining needs at least "
            f"{FEWEST_TRAINING + FEWEST_HELD_OUT}, better 30. Add tests; fit works without retraining."
        )
    for whole in (True, False):
        groups: dict[str, list[LaboratoryTest]] = {}
        for test in distinct:
            key = f"series {test.series.casefold()}" if whole and test.series else test.fingerprint
            groups.setdefault(key, []).append(test)
        held_out: list[LaboratoryTest] = []
        for name in np.random.default_rng(seed).permutation(sorted(groups)).tolist():
            wanted = len(held_out) < max(_HELD_OUT_SHARE * total, min(_WANTED_HELD_OUT, total / 2))
            spare = total - len(held_out) - len(groups[name]) >= max(FEWEST_TRAINING, 0.4 * total)
            if wanted and spare and not any(test.fingerprint in seen for test in groups[name]):
                held_out += groups.pop(name)
        if len(held_out) >= (_FEWEST_TO_JUDGE if whole else FEWEST_HELD_OUT):
            return [test for group in groups.values() for test in group], held_out
    raise BondfitError(
        f"Too few new curves: {FEWEST_HELD_OUT} must be held out that no earlier model was trained on. Add tests."
    )


class Scores(NamedTuple):
    """Of the default fit, on each held-out test. The pairs are of peak stress and fracture energy."""

    answers: Array
    """[test, pair, (value, low, high)]"""
    truths: Array
    """[test, pair]; NaN where no law is known."""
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
        below, above = np.hypot([value - low, high - value], Z_90 * _KNOWN_TO)
        return np.array([value, value - below, value + above])

    @property
    def held(self) -> Array:
        return np.asarray((self._logs[1] <= 0) & (self._logs[2] >= 0))

    @property
    def interval_scores(self) -> Array:
        """For each test: the 90 % intervals' width, and 20 times any miss (Gneiting & Raftery 2007, JASA 102, 359)."""
        _, low, high = self._logs
        return np.asarray((high - low + 20 * (low.clip(0.0) - high.clip(None, 0.0))).mean(axis=0))

    def summary(self) -> dict[str, float]:
        found = {"good": float(self.good.mean())}
        if self.known.any():
            strength, energy = np.median(np.abs(np.expm1(self._logs[0])), axis=1).tolist()
            found |= {"strength_error": strength, "energy_error": energy, "coverage": float(self.held.mean())}
        low, high = self.answers[:, 0, 1:].T
        return (
            found | {"strength_interval": float(np.median((high - low) / (2 * self.answers[:, 0, 0])))} | self.network
        )

    def objection(self, old: "Scores") -> str | None:
        """Why these answers should not replace the old ones."""
        from scipy.stats import binom

        if len(self.good) < _FEWEST_TO_JUDGE:
            return f"on {len(self.good)} held-out tests any gain may be luck, and it takes {_FEWEST_TO_JUDGE} to tell"
        if self.good.sum() < old.good.sum() - 0.1 * len(self.good):
            return "fewer fits are good"
        if self.held.sum() < min(old.held.sum(), binom.ppf(_UNLUCKY, self.held.size, 0.9)):
            return "its intervals hold too few of the known laws"
        # A network that was lost on these joints is worth replacing for --no-refine, if the fits are no worse.
        rescued = old.network.get("misfit", 0.0) > max(_LOST, 2 * self.network.get("misfit", 0.0))
        if self.known.sum() < _FEWEST_TO_JUDGE:
            gains = self.log_evidences - old.log_evidences
            better = gains.mean() > _CLEAR_EVIDENCE and _beyond_luck(gains)
            if better or (rescued and gains.mean() > -_CLEAR_EVIDENCE):
                return None
            return f"on {len(gains)} held-out tests it explains the curves no better than luck could"
        ours, theirs = self.interval_scores, old.interval_scores
        better = ours.mean() < _CLEAR_GAIN * theirs.mean() and _beyond_luck(theirs - ours)
        if better or (rescued and _CLEAR_GAIN * ours.mean() < theirs.mean()):
            return None
        return f"on {len(ours)} held-out tests with known laws its answers are not clearly better"


def _beyond_luck(gains: Array) -> bool:
    """By Wilcoxon's signed-rank test, one-sided."""
    from scipy.stats import wilcoxon

    return bool(wilcoxon(gains, alternative="greater").pvalue < _BY_LUCK)


def score(model: Model, family: Family, tests: Sequence[LaboratoryTest], general: Examples) -> Scores:
    """Any strain gauges stay out of the fits, as they will be missing from later tests."""
    answers, truths, good, evidences, misfits, errors = [], [], [], [], [], []
    for test in tests:
        settings = dataclasses.replace(test.settings, law=AUTO, model=model, strains=CHECK)
        fitted, known = fit_curve(test.curve, test.observation.specimen, settings), test.known_law
        result = fitted.result
        answers.append([(getattr(result, key), *result.intervals[key]) for key in (PEAK_STRESS, ENERGY)])
        truths.append((known.peak_stress, known.fracture_energy) if known else (np.nan, np.nan))
        good.append(result.status == "good")
        evidences.append((model.experience or Experience()).log_density(fitted.posterior))
        unrefined = dataclasses.replace(settings, law=family.name, refine=False, fit_compliance=False)
        estimate = fit_curve(test.curve, test.observation.specimen, unrefined).result
        misfits.append(estimate.check.nrmse)
        if known and known.family == family.name:
            errors.append(parameter_errors(family, values_of(estimate.law)[None], values_of(known)[None]).mean())
    general_error = held_out_metrics(model.posterior_network(family.name), general)["test_median_error_peak_stress"]
    alone = {"misfit": np.mean(misfits)} | ({"parameter_error": np.mean(errors)} if errors else {})
    figures = {key: float(value) for key, value in (alone | {"general_error": general_error}).items()}
    return Scores(np.array(answers), np.array(truths), np.array(good), np.array(evidences), figures)


def changes_in_words(before: Scores, after: Scores) -> list[str]:
    moved = np.median(np.abs(after.answers[..., 0] / before.answers[..., 0] - 1), axis=0)
    old, new, count = before.summary(), after.summary(), len(after.good)
    if moved.max() < 0.005:
        lines = [f"The laws of the {count} held-out tests did not change."]
    else:
        lines = [
            "On {} held-out tests the peak stress typically moves by {:.1%}, the fracture energy by {:.1%}.".format(
                count, *moved
            )
        ]
    if "coverage" not in new:
        return [*lines, "None of them has a known law, so nothing shows whether the answers are nearer the truth."]
    return [
        *lines,
        f"Against {after.known.sum()} known laws, the median error of the peak stress goes from "
        f"{old['strength_error']:.1%} to {new['strength_error']:.1%}, and the share that the 90 % intervals hold from "
        f"{old['coverage']:.0%} to {new['coverage']:.0%}.",
    ]
