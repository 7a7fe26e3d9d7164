"""A range that is cut out of a record, or was never logged, is not a straight line."""

import numpy as np
import pytest

import bondfit
from bondfit import Curve, Specimen
from bondfit.experiments.joints.kinds import made_tests
from tests.cases import holds

# So short and stiff that its load is the bond stress times the bonded area.
BAR = Specimen(modulus_mpa=200_000, diameter_mm=16, bond_length_mm=48)
PEAK_STRESS = 12.0


def bar_record():
    """It peaks at 1 mm, and falls in a curve to its friction."""
    slips = np.linspace(0, 10, 800)
    stresses = np.where(slips < 1, PEAK_STRESS * np.sqrt(slips * (2 - slips).clip(0)), 4 + 8 * np.exp(1 - slips))
    loads = stresses * BAR.perimeter * BAR.bond_length_mm
    return Curve(slips, loads + 0.003 * loads.max() * np.random.default_rng(0).standard_normal(len(loads)))


@pytest.mark.parametrize("was_logged", [True, False])
def test_a_gap_over_the_peak_leaves_the_peak_stress_open(was_logged):
    curve = bar_record()
    if was_logged:
        result = bondfit.fit(curve, BAR, exclude_mm=[(0.4, 1.5)])
    else:
        kept = (curve.slip_mm < 0.4) | (curve.slip_mm > 1.5)
        result = bondfit.fit(Curve(curve.slip_mm[kept], curve.load_n[kept]), BAR)
    assert holds(result, "peak_stress_mpa", PEAK_STRESS)
    assert "peak_stress_mpa" in result.undetermined
    assert any("hides the peak load" in step for step in result.cleaning)


def test_a_gap_in_the_fall_keeps_the_peak_stress_and_leaves_the_energy_open():
    result = bondfit.fit(bar_record(), BAR, exclude_mm=[(1.4, 6)])
    assert result.peak_stress_mpa == pytest.approx(PEAK_STRESS, rel=0.06)
    assert "fracture_energy_n_per_mm" in result.undetermined


@pytest.mark.parametrize("gap", [(0.2, 0.5), (2.0, 2.4), (6, 9)])
def test_a_gap_that_hides_little_costs_nothing(gap):
    whole, result = (bondfit.fit(bar_record(), BAR, exclude_mm=cut) for cut in ([], [gap]))
    assert result.slip_reached_mm == pytest.approx(whole.slip_reached_mm, rel=0.01)
    assert result.fracture_energy_n_per_mm == pytest.approx(whole.fracture_energy_n_per_mm, rel=0.05)


@pytest.mark.parametrize("cut", [{"exclude_mm": [(0.055, 3)]}, {"range_mm": (1.5, None)}])
def test_with_too_little_before_such_a_gap_the_fit_is_poor(cut):
    result = bondfit.fit(bar_record(), BAR, **cut)
    assert result.status == "poor"
    assert any("Too few points lie before the gap" in text for text in result.warnings)


def test_the_steps_of_a_coarse_gauge_are_no_gaps():
    curve = bar_record()
    result = bondfit.fit(Curve(curve.slip_mm.round(1), curve.load_n), BAR)
    assert result.slip_reached_mm > 9
    assert not any("the gap" in text for text in (*result.cleaning, *result.warnings))


def test_bars_without_their_top_are_mostly_held():
    held = []
    for test in made_tests("bar", 12, seed=5):
        top = test.curve.slip_mm[test.curve.load_n > 0.85 * test.curve.load_n.max()]
        result = bondfit.fit(test.curve, test.specimen, exclude_mm=[(top.min(), top.max())])
        held.append(holds(result, "peak_stress_mpa", test.truth.peak_stress))
    assert sum(held) >= 9
