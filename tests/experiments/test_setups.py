"""The independent solvers and the made tests of the other set-ups, against closed forms and each other."""

import math

import numpy as np
import pytest

from bondfit import Anchor, Law
from bondfit.experiments.accuracy.studies import heated_tests
from bondfit.experiments.joints.both_ends import stepped_path
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.kinds import made_tests
from bondfit.experiments.joints.references import LAW, PLATE, REFERENCES
from bondfit.experiments.joints.series import anchored_and_plain, hooked_lengths
from bondfit.experiments.joints.uneven_integration import integrate_states, uneven_path
from tests.cases import changed

EVEN = np.ones(400)
ANCHOR = Anchor((0.4, 1.0, 3.0), (25_000, 40_000, 30_000))


@pytest.mark.parametrize("reference", REFERENCES, ids=str)
def test_stepping_meets_each_closed_form(reference):
    path = stepped_path(LAW, reference.specimen, EVEN, 0.25)
    assert reference.load_of(path.slips, path.loads) == pytest.approx(reference.load_n, rel=3e-4)


@pytest.mark.parametrize(("ratio", "free_end_leads"), [(0.6, True), (2, False)])
def test_the_end_with_the_softer_member_debonds_first(ratio, free_end_leads):
    joint = changed(PLATE, substrate_loading="pull-pull", substrate_stiffness_n=ratio * PLATE.stiffness)
    path = stepped_path(LAW, joint, EVEN, 0.25)
    first = np.argmax(np.maximum(path.free_end_slips, path.slips) > 0.25)
    assert (path.free_end_slips[first] > path.slips[first]) == free_end_leads


@pytest.mark.parametrize("mismatch", [-2e-4, 2e-4])
def test_an_elastic_joint_hides_its_heat_from_a_zeroed_gauge(mismatch):
    joint = changed(PLATE, bond_length_mm=100, mismatch_strain=mismatch)
    path, decay = stepped_path(LAW, joint, EVEN, 0.25), math.sqrt(6 / 0.04 * 50 / joint.stiffness)
    assert path.loads[:5] / path.slips[:5] == pytest.approx(joint.stiffness * decay * math.tanh(100 * decay), rel=1e-4)


@pytest.mark.parametrize("anchor", [None, ANCHOR])
def test_stepping_and_shooting_agree_on_an_uneven_joint(anchor):
    joint, waves = changed(PLATE, bond_length_mm=250), np.sin(np.linspace(0, 9, 400))
    given = (
        Law("exponential", {"tau_m": 6.0, "s_m": 0.04}),
        joint,
        1 + 0.2 * waves,
        2.0 if anchor else 0.3,
        1 - waves / 9,
    )
    stepped, shot = stepped_path(*given, anchor), uneven_path(*given, anchor=anchor)
    end = 0.99 * stepped.slips.max()
    one, other = (first_crossings(path.slips, path.loads, end, 50).load_n for path in (stepped, shot))
    assert one == pytest.approx(other, abs=0.002 * other.max())


def test_once_the_bond_is_gone_the_anchor_holds_a_bare_strip():
    states = integrate_states(LAW, PLATE, EVEN, np.array([0.4, 0.7, 5.0]), anchor=ANCHOR)
    assert states.loads == pytest.approx([25_000, 32_500, 30_000])
    assert states.slips == pytest.approx(states.free_end_slips + 800 * states.loads / PLATE.stiffness)


def test_the_made_tests_cover_their_ranges():
    pulled, heated, anchored = (list(made_tests(kind, 30, 0)) for kind in ("pull-pull", "heated", "anchored"))
    assert {test.specimen.substrate_share > 0.5 for test in pulled} == {True, False}
    assert len({(test.specimen.mismatch > 0, test.specimen.substrate_share > 0) for test in heated}) == 4
    assert 20 < sum(test.truth.anchor_peaked for test in anchored) < 30


def test_a_series_mixes_anchored_and_plain_twins_or_hooked_lengths():
    mixed, hooked = anchored_and_plain(0, 0), hooked_lengths(0, 0)
    assert [specimen.free_end_anchor for _, specimen in mixed.tests] == [True, None] * 3
    assert len({specimen.bond_length_mm for _, specimen in hooked.tests}) == 3
    peaks = [curve.load_n.max() for curve, _ in hooked.tests]
    assert np.mean(peaks) > hooked.truth.anchor.capacity_n > 0.2 * np.mean(peaks)


def test_heat_strengthens_a_plate_on_concrete_whether_or_not_it_is_stated():
    stated, unstated = (heated_tests(np.random.default_rng(0), is_stated) for is_stated in (True, False))
    peaks = [curve.load_n.max() for curve, _, _ in stated]
    assert peaks == [curve.load_n.max() for curve, _, _ in unstated]
    assert np.mean(peaks[-3:]) > 1.1 * np.mean(peaks[:3])
    assert (stated[-1][1].mismatch, unstated[-1][1].mismatch) == (pytest.approx(-5.82e-4), 0)
