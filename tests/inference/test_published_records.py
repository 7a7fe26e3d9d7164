"""Records as they are published: the free end's slip, two lists of points, and the load as a stress or a strain."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Curve, Specimen
from bondfit.datasets.preparation import on_specimen
from tests.cases import BAR, FIB, STRIP, TRILINEAR, changed, recorded
from tests.inference.bars import both_ends, over_the_slips_reached
from tests.solver.test_yielding import REBAR

# So soft that the slips of its two ends differ clearly.
GLASS_BAR = changed(BAR, modulus_mpa=45_000)


@pytest.fixture(scope="module")
def ends():
    return both_ends(FIB, GLASS_BAR, "smooth", np.random.default_rng(0))


def test_the_free_end_alone_gives_the_law(ends):
    result = bondfit.fit(ends[1], GLASS_BAR)
    assert (result.status, result.check.slip_at) == ("good", "free-end")
    assert result.law.parameters == pytest.approx(FIB.parameters, rel=0.05)
    assert any("Only the free end's slip" in warning for warning in result.warnings)
    with pytest.raises(BondfitError, match="does not show in the free end"):
        bondfit.fit(ends[1], GLASS_BAR, fit_compliance=True)


def test_two_lists_of_points_give_the_law(ends):
    loaded, free = ends
    curve = Curve(loaded.slip_mm[::5], loaded.load_n[::5], free.slip_mm[1::7], free_end_load_n=free.load_n[1::7])
    result = bondfit.fit(curve, GLASS_BAR)
    assert result.status == "good"
    assert over_the_slips_reached(result, FIB)["stress error"] < 2
    # The first point lies where the curve rises upright.
    np.testing.assert_allclose(result.check.free_end.load_n[1:], free.load_n[8::7], atol=0.03 * free.load_n.max())


@pytest.mark.parametrize(
    ("kind", "given", "load"),
    [
        ("bond-stress", 5.0, 5 * np.pi * 12 * 240),
        ("axial-stress", 400.0, 400 * np.pi * 36),
        ("strain", 0.002, 400 * np.pi * 36),
        ("strain", 0.0128, 580 * np.pi * 36),
    ],
)
def test_a_stress_or_strain_becomes_the_load_of_all_laps(kind, given, load):
    slips, values = np.linspace(0, 1, 8), np.linspace(0, given, 8)
    curve = on_specimen(Curve(slips, values, slips, free_end_load_n=values, load_as=kind), changed(REBAR, laps=2))
    assert (curve.load_n[-1], curve.free_end_load_n[-1]) == pytest.approx((2 * load, 2 * load))


def test_a_fit_converts_the_load():
    curve = recorded(TRILINEAR, STRIP, 1.5)
    stresses = dataclasses.replace(curve, load_n=curve.load_n / 16.5, load_as="axial-stress")
    assert bondfit.fit(stresses, STRIP, law="trilinear").law.parameters == pytest.approx(TRILINEAR.parameters, rel=0.01)


def test_with_a_perimeter_of_one_the_stress_is_a_force_per_length():
    yarn = Specimen(modulus_mpa=250_000, area_mm2=16.5, perimeter_mm=1, bond_length_mm=330)
    result = bondfit.fit(recorded(TRILINEAR, STRIP, 1.5), yarn, law="trilinear")
    assert (result.status, result.stress_unit) == ("good", "N/mm")
    assert result.peak_stress_mpa == pytest.approx(200, rel=0.01)
