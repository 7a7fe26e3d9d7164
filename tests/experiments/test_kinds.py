"""The tests on which bondfit is judged, against balances and closed forms."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from bondfit import Law
from bondfit.experiments.joints import materials
from bondfit.experiments.joints.kinds import KINDS, UNSEEN, Truth, in_bands, made_test, made_tests
from bondfit.experiments.joints.ordinary import ALONE, MadeJoint, MeanLaw, OrdinaryLaboratory
from bondfit.experiments.joints.real_joints import effective_length
from bondfit.experiments.joints.real_steel import real_steel
from bondfit.experiments.joints.rigs import Channels
from bondfit.experiments.joints.series import made_series
from bondfit.experiments.joints.uneven_integration import Tabulated, integrate_states, integrate_uneven
from tests.cases import FIBRE, STRIP, TRILINEAR, changed
from tests.experiments.test_ordinary import even
from tests.solver.adaptive import integrate
from tests.solver.test_yielding import REBAR


def uniform(law):
    return MeanLaw.over(law, np.ones(1), np.ones(1))


@pytest.mark.parametrize("specimen", [STRIP, changed(STRIP, radius_mm=600), changed(STRIP, radius_mm=-900), FIBRE])
def test_the_integrator_agrees_with_adaptive_steps(specimen):
    free = np.array([1e-3, 0.1, 2.0])
    slips, loads = integrate_uneven(TRILINEAR, specimen, np.ones(4000), free)
    expected = np.transpose([integrate(TRILINEAR, specimen, slip) for slip in free])
    assert slips == pytest.approx(expected[0], rel=1e-5)
    assert loads == pytest.approx(expected[1], abs=1e-5 * loads.max())


def test_real_steel_has_its_plateau_and_breaks_where_the_bilinear_one_does():
    """Under a constant bond stress, the steel's stress grows evenly to the tensile strength."""
    bond = Tabulated(np.full(2, 680 * 12 / 4 / 240), 1.0)
    steel = real_steel(REBAR, plateau=True, weakens=False)
    strains = integrate_states(bond, REBAR, np.ones(680), np.ones(1), steel=steel).strains[0, ::-1]
    assert strains[[500, 560, 680]] == pytest.approx([0.0025, 0.0028 + 0.014, 0.0028 + 120 / 2000], rel=1e-4)


@pytest.mark.parametrize("kind", KINDS | UNSEEN)
def test_every_kind_is_repeatable_and_carries_a_load_that_its_law_allows(kind):
    tests = list(made_tests(kind, 2, 0))
    assert np.array_equal(tests[1].curve.load_n, made_test(kind, 1, 0).curve.load_n)
    for curve, specimen, _, truth in tests:
        all_along = truth.peak_stress * specimen.perimeter * specimen.bond_length_mm
        anchored = truth.anchor.capacity_n if truth.anchor else 0.0
        assert 0.05 * all_along < curve.load_n.max() < 1.2 * (all_along + anchored)
        free_end_may_lead = curve.slip_at == "free-end" or specimen.substrate_share
        assert truth.slip_reached_mm < 1.05 * curve.slip_mm.max() or free_end_may_lead


def test_the_ordinary_strips_keep_their_seeds():
    random = np.random.default_rng([2027, 3, 17])
    expected, made = OrdinaryLaboratory.drawn(random).test(random), made_test("strip", 3, 2027)
    assert np.array_equal(made.curve.load_n, expected.curve.load_n)
    assert made.truth.peak_stress == pytest.approx(expected.peak_stress, rel=1e-3)


def test_a_law_that_still_rises_peaks_at_the_last_slip_reached():
    law = uniform(Law("trilinear", {"tau_m": 4.0, "s_e": 0.1, "s_s": 0.3, "tau_r": 1.0}))
    early, late = Truth.with_friction(law, 0.05), Truth.with_friction(law, 2.0)
    assert (early.peak_stress, early.fracture_energy) == (pytest.approx(2.0), None)
    assert (late.peak_stress, late.fracture_energy) == pytest.approx((4.0, 0.2 + 0.5), rel=0.005)


def test_a_long_strip_in_bands_carries_their_fracture_loads_and_ends_in_a_step():
    random = np.random.default_rng(0)
    laboratory = even(OrdinaryLaboratory.drawn(random, "bilinear", departures=ALONE["none"]))
    strip = changed(laboratory.specimen, bond_length_mm=8 * effective_length(laboratory.local, laboratory.specimen))
    curve, _, _, truth = in_bands(dataclasses.replace(laboratory, specimen=strip), [0.64, 1.44], random)
    whole = np.sqrt(2 * laboratory.local.fracture_energy * strip.stiffness * strip.perimeter)
    assert curve.load_n[[80, 170]] == pytest.approx([whole * (0.8 + 1.2) / 2, whole * 1.2 / 2], rel=0.002)
    assert truth.peak_stress == pytest.approx(1.04 * laboratory.local.peak_stress, rel=0.002)


def test_a_fibre_that_slides_carries_its_stress_over_what_is_still_embedded():
    random = np.random.default_rng(1)
    material = materials.fibre(random, hardens=True)
    joint = even(material.laboratory).joint(random)._replace(factors=np.ones(400), slip_factors=np.ones(400))
    _, load, _, free_end = (one[-1] for one in Channels.of(joint.path(material.last_free_end_slip), 0.0))
    embedded = joint.specimen.perimeter * (joint.specimen.bond_length_mm - free_end)
    assert load == pytest.approx(joint.local.stress(free_end) * embedded, rel=0.01)


def test_displacement_control_jumps_over_a_snap_back_that_the_free_end_follows():
    path = Channels(*np.array([[0, 2, 1, 3], [0, 8, 2, 2], [0, 2, 1, 3], [0, 0, 0.5, 2.5]]))
    jumped = path.at_displacements(np.array([1.0, 2.5]))
    assert (jumped.load.tolist(), jumped.free_end.tolist()) == ([4, 2], [0, 2])
    assert path.snaps_back
    assert np.diff(path.along(50, 1.0).displacement).min() < 0


def test_a_bar_that_breaks_ends_its_record_at_its_strength():
    peaks = [(one.curve.load_n.max(), one.specimen.rupture_load) for one in made_tests("yielding-bar", 6, 0)]
    assert max(peak / strength for peak, strength in peaks) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("tests", "lengths"), [(2, 1), (9, 3)])
def test_a_series_has_one_bond_length_or_three(tests, lengths):
    made = made_series(0, 0, tests).tests
    assert (len(made), len({specimen.bond_length_mm for _, specimen in made})) == (tests, lengths)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_bolt_balances_its_energy_behind_its_free_length(seed):
    """P² = 2 EA p (G(loaded end) - G(free end)), although the cells are 15 mm long."""
    laboratory = materials.rock_bolt(np.random.default_rng(seed)).laboratory
    law, bolt = laboratory.local, changed(laboratory.specimen, bond_length_mm=6000)
    path = Channels.of(MadeJoint(law, bolt, np.ones(400), np.ones(400)).path(1.0), bolt.free_length_mm)
    slips = np.append(law.slips, 1000.0)  # the friction goes on beyond the table
    areas = cumulative_trapezoid(law.stress(slips), slips, initial=0)
    loaded, free = np.interp([path.displacement - bolt.compliance * path.load, path.free_end], slips, areas)
    expected = np.sqrt(2 * bolt.stiffness * bolt.perimeter * (loaded - free))
    assert path.load == pytest.approx(expected, abs=0.003 * path.load.max())
