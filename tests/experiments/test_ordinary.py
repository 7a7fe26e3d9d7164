"""The ordinary laboratory, against balances and closed forms."""

import dataclasses

import numpy as np
import pytest

from bondfit.experiments.joints import unseen, unusual
from bondfit.experiments.joints.ordinary import ALONE, KINDS, SHAPES, MeanLaw, OrdinaryLaboratory
from bondfit.experiments.joints.real_joints import Workmanship, effective_length, rescaled
from bondfit.experiments.joints.uneven_integration import Tabulated, integrate_states
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen

STRIP = Specimen.strip(modulus_mpa=230_000, thickness_mm=0.167, width_mm=50, bond_length_mm=120)
BILINEAR = Law("bilinear", {"tau_m": 4.0, "s_e": 0.05, "s_s": 0.3})
FREE_END_SLIPS = np.geomspace(1e-5, 0.3, 30)


def even(laboratory):
    return dataclasses.replace(laboratory, workmanship=Workmanship("rough", 0.0, 20.0, None, 0.0, 0.0), scatter=0.0)


@pytest.mark.parametrize("shape", [*SHAPES, *unusual.SHAPES, *unseen.SHAPES])
def test_a_long_even_joint_balances_the_energy_of_its_true_law(shape):
    random = np.random.default_rng(1)
    laboratory = even(OrdinaryLaboratory.drawn(random, shape, departures=ALONE["stiffer"]))
    length = 12 * effective_length(laboratory.local, laboratory.specimen)
    test = laboratory.test(random, dataclasses.replace(laboratory.specimen, bond_length_mm=length))
    slips = np.linspace(0, test.curve.slip_mm[100], 20_001)
    work = np.cumsum(test.stress(slips + slips[1] / 2)) * slips[1]
    section = 2 * 1.12 * test.specimen.stiffness * test.specimen.perimeter
    expected = np.sqrt(section * np.interp(test.curve.slip_mm[1:100], slips + slips[1], work))
    assert test.curve.load_n[1:100] == pytest.approx(expected, rel=0.01)
    assert test.curve.load_n.max() == pytest.approx(np.sqrt(section * test.fracture_energy), rel=0.02)
    assert test.peak_stress == pytest.approx(laboratory.local.peak_stress, rel=0.002)


@pytest.mark.parametrize("radius", [None, 800, -1500])
def test_a_table_gives_what_its_formula_gives(radius):
    law, specimen = Law("exponential", {"tau_m": 4.0, "s_m": 0.05}), dataclasses.replace(STRIP, radius_mm=radius)
    halves = 2.0 ** -(np.linspace(0, 1, 4000) ** 2 / 0.05)
    table = Tabulated(16 * halves * (1 - halves), 1.0)
    found, expected = (integrate_states(one, specimen, np.ones(200), FREE_END_SLIPS) for one in (table, law))
    assert found.loads == pytest.approx(expected.loads, rel=1e-3)


def test_a_table_with_friction_has_the_energy_of_its_family():
    law = Law("trilinear", {**BILINEAR.parameters, "tau_r": 0.8})
    table = Tabulated(law.stress(2 * np.linspace(0, 1, 8000) ** 2), 2.0)
    assert table.fracture_energy == pytest.approx(law.fracture_energy, rel=1e-3)


def test_slip_factors_act_from_the_loaded_end():
    """The free half has no bond, so only the loaded half's factor may show."""
    halves = integrate_states(BILINEAR, STRIP, np.repeat([1.0, 0], 100), FREE_END_SLIPS, 0, np.repeat([1.5, 0.5], 100))
    half = dataclasses.replace(STRIP, bond_length_mm=60)
    expected = integrate_states(rescaled(BILINEAR, 1, 1.5), half, np.ones(100), FREE_END_SLIPS)
    assert halves.loads == pytest.approx(expected.loads, abs=1e-6)


def test_the_mean_law_counts_voids_and_slips():
    mean = MeanLaw.over(BILINEAR, np.array([1.0, 1.0, 0.0]), np.array([1.0, 2.0, 1.0]))
    # At 0.1 mm the second cell peaks, and the first has fallen to 3.2 MPa.
    assert mean.peak_stress == pytest.approx((3.2 + 4) / 3, rel=1e-3)
    assert mean.fracture_energy == pytest.approx((0.6 + 1.2) / 3)
    assert (mean.law.peak_stress, mean.law.fracture_energy) == pytest.approx((mean.peak_stress, 0.6))


def test_bare_strip_adds_its_own_stretch():
    random = np.random.default_rng(2)
    laboratory = even(OrdinaryLaboratory.drawn(random, "bilinear", departures=ALONE["bare strip"]))
    bare, bonded = (
        one.test(np.random.default_rng(0)).curve for one in (laboratory, dataclasses.replace(laboratory, bare_mm=0))
    )
    added = bare.slip_mm[1] / bare.load_n[1] - bonded.slip_mm[1] / bonded.load_n[1]
    assert added == pytest.approx(laboratory.bare_mm / laboratory.specimen.stiffness, rel=1e-3)


def test_the_population_is_the_mean_of_its_tests():
    random = np.random.default_rng(3)
    laboratory = dataclasses.replace(OrdinaryLaboratory.drawn(random, departures=ALONE["void"]), scatter=0.0)
    energies = [laboratory.test(random).fracture_energy for _ in range(12)]
    population = laboratory.population([laboratory.specimen], random)
    assert population.fracture_energy == pytest.approx(np.mean(energies), abs=np.std(energies))
    assert population.fracture_energy < laboratory.local.fracture_energy * (1 - 8 / laboratory.specimen.bond_length_mm)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_every_shape_gives_a_record(kind):
    random = np.random.default_rng(4)
    for shape in SHAPES:
        laboratory = OrdinaryLaboratory.drawn(random, shape, kind, unusual.KEYED)
        test = laboratory.test(random, free_end=True)
        assert test.specimen == laboratory.specimen
        assert (len(test.curve.load_n) < 200) == (kind == "stopped early")
        assert (test.stress(np.array([50.0]))[0] > 0) == (kind == "frictional")
        assert np.isfinite(test.curve.load_n).all()
        assert test.curve.free_end_slip_mm[-1] < test.slip_reached_mm + 0.005


@pytest.mark.parametrize("index", range(4))
def test_a_study_gets_the_true_law_and_gauges_that_carry_the_load(index):
    random = np.random.default_rng(index)
    test = OrdinaryLaboratory.drawn(random, SHAPES[index], departures=ALONE["slips vary"]).test(random, gauges=32)
    law = test.truth.multilinear()
    assert (law.peak_stress, law.fracture_energy) == pytest.approx((test.peak_stress, test.fracture_energy), rel=0.002)
    top = test.curve.load_n.argmax()
    assert test.curve.strains[top, 0] * test.specimen.stiffness == pytest.approx(test.curve.load_n[top], rel=0.07)
