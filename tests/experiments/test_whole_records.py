import dataclasses

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from bondfit.experiments.joints.real_joints import Workmanship
from bondfit.experiments.joints.record_faults import with_cycles
from bondfit.experiments.joints.whole_records import FRCM_SHAPES, SPARSE_SHAPES, frcm_test, sparse_test


@pytest.fixture
def even(monkeypatch):
    monkeypatch.setattr(Workmanship, "factors", lambda *_: np.ones(400))


def energy(test, slips):
    return np.interp(slips, test.law.slips, cumulative_trapezoid(test.law.stresses, test.law.slips, initial=0))


@pytest.mark.parametrize("shape", FRCM_SHAPES)
def test_a_textile_follows_the_energy_balance_and_ends_on_its_friction(even, shape):
    test = frcm_test(np.random.default_rng(1), snap_back=True, shape=shape)
    slips, loads, joint = test.clean.slip_mm, test.clean.load_n, test.true_specimen
    # While the free end is still, P² = 2 EA p G(s) whatever the law.
    early = slice(np.argmax(loads > 0.2 * loads.max()), np.argmax(loads > 0.7 * loads.max()))
    assert loads[early].size > 2
    assert loads[early] == pytest.approx(
        np.sqrt(2 * joint.stiffness * joint.perimeter * energy(test, slips[early])), rel=0.01
    )
    assert loads[-1] == pytest.approx(test.law.stress(slips[-1:])[0] * joint.perimeter * joint.bond_length_mm, rel=0.02)
    assert np.diff(slips).min() < 0


@pytest.mark.parametrize("shape", SPARSE_SHAPES)
def test_a_rigid_longer_joint_carries_the_peak_stress_all_along(shape):
    random = np.random.default_rng(2)
    test = sparse_test(random, shape)
    rigid = dataclasses.replace(test, true_specimen=dataclasses.replace(test.true_specimen, modulus_mpa=1e10))
    length, capacity = rigid.longer_joint(random)
    assert length == 2 * test.specimen.bond_length_mm
    assert capacity == pytest.approx(test.law.peak_stress * test.specimen.perimeter * length, rel=0.005)


@pytest.mark.parametrize("stuck", [False, True])
def test_the_stated_loops_are_those_in_the_record(stuck):
    random = np.random.default_rng(3)
    test, loops = with_cycles(frcm_test(random), random, stuck)
    slips, loads = test.clean.slip_mm, test.clean.load_n
    assert 3 <= len(loops) <= 8
    for loop in loops:
        start, end = np.flatnonzero(np.isclose(slips, loop.slip_mm, rtol=1e-12, atol=0))
        lowest = start + loads[start:end].argmin()
        secant = (loads[start] - loads[lowest]) / (slips[start] - slips[lowest])
        assert loop.stiffness_n_per_mm == pytest.approx(secant)
        assert loop.residual_slip_mm == pytest.approx(slips[start] - loads[start] / secant)
        assert loop.area_n_mm == pytest.approx(np.trapezoid(loads[start : end + 1], slips[start : end + 1]), rel=0.03)
        assert not test.first_loading[start + 1 : end + 1].any()
