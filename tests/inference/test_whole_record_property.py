"""A good fit's curve passes near every point of first loading that carried load, or the result names what it left."""

import functools
import itertools

import numpy as np
import pytest

import bondfit
from bondfit.experiments.joints import record_faults as faults
from bondfit.experiments.joints.whole_records import frcm_test, sparse_test

RECORDS = {
    "snap-back": functools.partial(frcm_test, snap_back=True),
    "jump": functools.partial(frcm_test, snap_back=False),
    "strip": functools.partial(sparse_test, shape="power softening"),
    "sparse": sparse_test,
}
FAULTS = {
    "sound": lambda test, random: test,
    "cycles": lambda test, random: faults.with_cycles(test, random, stuck=random.random() < 0.3)[0],
    "clipped": faults.clipped,
    "rovings": faults.with_broken_rovings,
    "dip": faults.with_dip,
    "wrong stretch": faults.with_wrong_stretch,
}
CASES = list(itertools.product(RECORDS, FAULTS))
LOAD_ALLOWANCE = 0.1  # of the peak, which is over ten times the noise


@functools.cache
def fitted(record, fault):
    random = np.random.default_rng([2026, CASES.index((record, fault))])
    test = FAULTS[fault](RECORDS[record](random), random)
    try:
        return test, bondfit.fit(test.curve, test.specimen)
    except bondfit.BondfitError:
        return test, None


def slip_allowance(test):
    """bondfit cannot know that a sparse record was not read off a figure, so it allows those more."""
    return 0.01 + (0.02 if len(test.curve.slip_mm) <= 60 else 0.005) * test.slip_reached_mm


def far_from(test, slips, loads):
    """Which points of loaded first loading have no part of this line within the ellipse of the two allowances."""
    peak = test.clean.load_n.max()
    scale = np.array([slip_allowance(test), LOAD_ALLOWANCE * peak])
    points, line = (
        np.column_stack([test.curve.slip_mm, test.curve.load_n]) / scale,
        np.column_stack([slips, loads]) / scale,
    )
    offsets, chords = points[:, None] - line[:-1], np.diff(line, axis=0)
    along = ((offsets * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=1), 1e-30)).clip(0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * chords, axis=2).min(axis=1)
    return (distances > 1) & test.first_loading & (test.clean.load_n > 0.03 * peak)


@pytest.mark.parametrize(("record", "fault"), CASES)
def test_a_good_fit_is_near_the_whole_record(record, fault):
    test, result = fitted(record, fault)
    if result is None or result.status != "good":
        return
    # Every joint starts unloaded, whether or not the check lists that point.
    slips = np.append(0.0, result.check.slip_mm) + result.record.zero_mm
    loads = np.append(0.0, result.check.load_n) + result.record.tare_n
    missed, margin = test.curve.slip_mm[far_from(test, slips, loads)], slip_allowance(test)
    for start, end in result.record.left_out_mm if result.warnings else ():
        missed = missed[(missed < start - margin) | (missed > end + margin)]
    assert not missed.size, f"{test.shape}: {missed.size} points from {missed.min():.3g} to {missed.max():.3g} mm"


def test_calling_everything_poor_is_no_way_out():
    results = [fitted(record, "sound")[1] for record in RECORDS]
    assert sum(result is not None and result.status == "good" for result in results) >= len(RECORDS) - 1


def test_the_measure_passes_the_truth_and_sees_a_wrong_load_or_a_dropped_tail():
    test = frcm_test(np.random.default_rng(0), snap_back=True)
    slips, loads = test.clean.slip_mm, test.clean.load_n
    assert not far_from(test, slips, loads).any()
    assert far_from(test, slips, 0.85 * loads).any()
    assert far_from(test, slips[: loads.argmax()], loads[: loads.argmax()]).any()
