"""Whether a new model is to replace the old, with the evidence that decides it."""

import math
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array
from bondfit.training.holdout import Scores

_BY_LUCK = 0.05  # the chance that a model which is no better passes for better
_FEWEST_TO_JUDGE = 5  # tests: four all gain by luck one time in 16
_CLEAR_GAIN, _CLEARLY_NARROWER = 0.05, 0.1  # shares of the interval score, and of the intervals' width
# In log evidence for each test. Tests of unrelated materials of one kind reach about half of the first.
_CLEAR_EVIDENCE, _NO_WORSE = math.log(4), -0.5
_LOST = 0.1  # the misfit of a network on joints that it does not know
_UNLUCKY = 0.02  # the chance that sound intervals hold too few laws to be promoted


class Check(NamedTuple):
    passed: bool
    found: str


class Evidence(NamedTuple):
    before: Scores
    after: Scores
    tuned: bool = True

    @property
    def promotes(self) -> bool:
        return all(check.passed for check in _checks(*self))

    def metrics(self) -> dict[str, float]:
        both = {"before": self.before, "after": self.after}
        found = {f"{when}_{key}": value for when, one in both.items() for key, value in one.summary().items()}
        return found | dict.fromkeys(("training_specimens", "held_out_specimens"), len(self.after.good))

    def in_words(self) -> list[str]:
        old, new, _ = self
        moved = np.median(np.abs(new.answers[..., 0] / old.answers[..., 0].clip(1e-12) - 1), axis=0)
        lines = ["The peak stress typically moves by {:.1%}, and the fracture energy by {:.1%}.".format(*moved)]
        if not new.known.any():
            lines.append("No test has a known law, so nothing shows whether the answers are nearer the truth.")
        lines += [f"{'Passed' if check.passed else 'Failed'}: {check.found}." for check in _checks(*self)]
        return [*lines, f"The new model is {'' if self.promotes else 'not '}promoted."]


def _checks(old: Scores, new: Scores, tuned: bool) -> list[Check]:
    from scipy.stats import binom

    if (count := len(new.good)) < _FEWEST_TO_JUDGE:
        return [
            Check(False, f"on {count} held-out tests any gain may be luck, and it takes {_FEWEST_TO_JUDGE} to tell")
        ]
    matched = f"{new.good.sum()} of {count} curves are matched, against {old.good.sum()} before"
    found = [Check(bool(new.good.sum() >= old.good.sum() - 0.1 * count), matched)]
    if size := new.held.size:
        needed = int(min(old.held.sum(), binom.ppf(_UNLUCKY, size, 0.9)))
        held = f"its intervals hold {new.held.sum()} of {size} known values, and must hold {needed}"
        found.append(Check(bool(new.held.sum() >= needed), held))
    # A network that was lost on these joints is worth replacing for --no-refine, if the fits are no worse.
    misfits = old.network.get("misfit", 0.0), new.network.get("misfit", 0.0)
    if rescued := tuned and misfits[0] > max(_LOST, 2 * misfits[1]):
        found.append(Check(True, "the network alone missed the curves by {:.0%}, and now by {:.0%}".format(*misfits)))
    return found + (_by_known_laws if new.known.sum() >= _FEWEST_TO_JUDGE else _by_the_curves)(new, old, rescued)


def _by_known_laws(new: Scores, old: Scores, rescued: bool) -> list[Check]:
    ours, theirs = new.interval_scores, old.interval_scores
    gain, luck = 1 - ours.mean() / theirs.mean(), _luck(theirs - ours)
    found = f"against {len(ours)} known laws its intervals score {abs(gain):.0%} {'better' if gain > 0 else 'worse'}"
    if rescued:
        return [Check(bool(gain > -_CLEAR_GAIN), found)]
    found += f" (p = {luck:.2g}), and must score {_CLEAR_GAIN:.0%} better at p < {_BY_LUCK}"
    return [Check(bool(gain > _CLEAR_GAIN and luck < _BY_LUCK), found)]


def _by_the_curves(new: Scores, old: Scores, rescued: bool) -> list[Check]:
    """Narrower intervals alone prove nothing, and likelier curves alone change no answer."""
    gains = new.log_evidences - old.log_evidences
    likelier, luck = f"it finds a held-out curve {math.exp(gains.mean()):.2g} times as likely", _luck(gains)
    if rescued:
        return [Check(bool(gains.mean() > _NO_WORSE), likelier)]
    likelier += f" (p = {luck:.2g}), and must reach {math.exp(_CLEAR_EVIDENCE):.2g} at p < {_BY_LUCK}"
    share = float(np.median(new.widths / old.widths.clip(1e-12)))
    narrower = f"its intervals are {share:.0%} as wide as before, and must be at most {1 - _CLEARLY_NARROWER:.0%}"
    return [
        Check(bool(gains.mean() > _CLEAR_EVIDENCE and luck < _BY_LUCK), likelier),
        Check(share <= 1 - _CLEARLY_NARROWER, narrower),
    ]


def _luck(gains: Array) -> float:
    """By Wilcoxon's signed-rank test, one-sided."""
    from scipy.stats import wilcoxon

    return float(wilcoxon(gains, alternative="greater").pvalue) if gains.any() else 1.0
