"""The scores of one answer against its truth."""

import functools
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bondfit import BondfitError, fit
from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, SECONDS, Scores, estimate_scores, share
from bondfit.experiments.joints.kinds import Truth, made_test
from bondfit.support.arrays import Array

if TYPE_CHECKING:
    from bondfit.inference.results.records import FittedLaw

NOTES = (
    "tau is the peak stress and G the energy. Columns that end in % are shares. Errors, biases and half-widths",
    "(±) are medians, in % of the truth. A refusal is a miss. G is scored in the share of tests that have one.",
    "Exact: both are within 1 %, and so is the law at every slip compared, over its peak stress.",
    "An anchor's capacity is scored where the record reaches it. In the others, an interval must hold it or be",
    "marked as undetermined: that share is under 'unreached held'.",
)
_CAPACITY = "anchor_capacity_n"
# The codes of the warnings that a test is unlike those that the networks learnt from.
_NOT_LEARNT = ("uncalibrated", "unfamiliar")


def judged(fitting: Callable[[], "FittedLaw"], truth: Truth) -> Scores:
    """Fit, and score the answer."""
    sizes = {"tau": (PEAK_STRESS, truth.peak_stress)}
    if truth.fracture_energy is not None:
        sizes["G"] = ENERGY, truth.fracture_energy
    has_energy, started = {share("with G"): float("G" in sizes)}, time.process_time()
    try:
        fitted = fitting()
    except BondfitError:
        missed = map(share, ("good", *(f"{label} held" for label in sizes), "band held", "exact"))
        errors = {f"{label} error": math.inf for label in sizes}
        return dict.fromkeys(missed, 0.0) | errors | _anchor_scores(None, truth) | has_energy
    seconds = time.process_time() - started

    scores: Scores = {share("good"): fitted.status == "good"}
    for label, (key, true) in sizes.items():
        scores |= estimate_scores(label, fitted, key, true)
    slips, band, peak = _slips_compared(truth), fitted.band, sizes["tau"][1]
    stresses = truth.law.stress(slips)
    low, high = (np.interp(slips, band.slip_mm, end) for end in (band.low_mpa, band.high_mpa))
    law_error = 100 * np.abs(fitted.law.stress(slips) - stresses).max() / peak
    return scores | {
        **_anchor_scores(fitted, truth),
        **has_energy,
        share("band held"): float(np.mean((low <= stresses) & (stresses <= high))),
        share("not learnt"): any(notice.code in _NOT_LEARNT for notice in fitted.notices),
        share("exact"): max(law_error, *(scores[f"{label} error"] for label in sizes)) < 1,
        "tau bias": 100 * (fitted.peak_stress_mpa / peak - 1),
        SECONDS: seconds,
    }


def _anchor_scores(fitted: "FittedLaw | None", truth: Truth) -> Scores:
    """A refusal, or an answer without an anchor, is a miss."""
    if truth.anchor is None:
        return {}
    true, peaked = truth.anchor.capacity_n, {share("with anchor"): float(truth.anchor_peaked)}
    capacity = fitted.anchor.capacity_n if fitted and fitted.anchor else math.inf
    low, high = fitted.intervals.get(_CAPACITY, (math.inf, math.inf)) if fitted else (math.inf, math.inf)
    if not truth.anchor_peaked:
        is_left_open = fitted is not None and _CAPACITY in fitted.undetermined
        return peaked | {share("unreached held"): is_left_open or low <= true <= high}
    return peaked | {
        "anchor error": 100 * abs(capacity / true - 1),
        share("anchor held"): low <= true <= high,
        "anchor ±": 50 * (high - low) / true if low < math.inf else math.inf,
    }


def _slips_compared(truth: Truth) -> Array:
    """Twenty of those reached. Where the stress is gone any band would hold it, so those slips do not count."""
    end = truth.slip_reached_mm
    if truth.law.stress(np.array([end]))[0] < 0.04 * truth.peak_stress:
        end = min(end, truth.law.softened_mm)
    return np.linspace(0.025, 0.975, 20) * end


@functools.cache
def warm_up() -> None:
    """Load the kernels and the networks, so that no test is charged with that time."""
    test = made_test("strip", 0, 0)
    fit(test.curve, test.specimen)
