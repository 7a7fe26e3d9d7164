import pytest

import bondfit
from bondfit import BondfitError, Curve
from bondfit.experiments.joints.curves import GEOMETRIES, draw_case, relative_errors
from tests import cases
from tests.cases import BAR, FIBRE, MEASURED, STRIP, TRILINEAR, changed, needs_measured, recorded


@pytest.mark.parametrize("index", range(2 * len(GEOMETRIES)))
def test_recovers_laws_from_numerically_integrated_curves(index):
    case = draw_case(index, seed=7)
    result = bondfit.fit(case.curve, case.specimen, law="trilinear")
    assert result.status == "good"
    assert max(relative_errors(result.law, case.law)) < 0.01
    assert result.estimate.peak_stress == pytest.approx(case.law.peak_stress, rel=0.1)


@pytest.mark.parametrize("index", [6, 102])
def test_no_network_overrules_an_exact_match_on_an_even_joint(index):
    case = draw_case(index, seed=77)
    assert max(relative_errors(bondfit.fit(case.curve, case.specimen, law="trilinear").law, case.law)) < 0.01


@pytest.mark.parametrize(
    ("law", "specimen", "end"),
    [
        (cases.BILINEAR, changed(STRIP, radius_mm=-1500), 0.85),
        (cases.QUADRILINEAR, changed(STRIP, radius_mm=1500), 1.5),
        (cases.EXPONENTIAL, STRIP, 1.0),
        (cases.FIB, BAR, 12.0),
        (TRILINEAR, changed(STRIP, laps=2, sides=2, free_length_mm=80, machine_compliance_mm_per_kn=0.01), 3.5),
    ],
)
def test_recovers_every_family_and_set_up(law, specimen, end):
    result = bondfit.fit(recorded(law, specimen, end), specimen, law=law.family)
    assert result.law.parameters == pytest.approx(law.parameters, rel=0.01)
    assert result.check.nrmse < 1e-3
    assert result.fracture_energy_n_per_mm == pytest.approx(law.fracture_energy, rel=0.01)


def test_fixed_and_bounded_parameters_hold_with_and_without_refinement():
    curve = recorded(TRILINEAR, STRIP, 1.2)
    for refine in (True, False):
        limits = {"fixed": {"s_e": 0.08}, "bounds": {"tau_m": (None, 1.5)}}
        found = bondfit.fit(curve, STRIP, law="trilinear", refine=refine, **limits).law.parameters
        assert found["s_e"] == 0.08
        assert 1.4 < found["tau_m"] <= 1.5


def test_a_wholly_fixed_law_is_just_checked():
    result = bondfit.fit(recorded(TRILINEAR, STRIP, 1.2), STRIP, law="trilinear", fixed=TRILINEAR.parameters)
    assert result.law == TRILINEAR
    assert result.check.nrmse < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"taum": 1}}, "Did you mean 'tau_m'"),
        ({"fixed": {"s_e": 0.5, "s_s": 0.1}}, "keep the slips in order"),
        ({"model": "nowhere"}, "holds no bondfit model"),
    ],
)
def test_impossible_options_name_the_remedy(options, message):
    with pytest.raises(BondfitError, match=message):
        bondfit.fit(recorded(TRILINEAR, STRIP, 1.2), STRIP, law="trilinear", **options)


def test_a_law_that_cannot_follow_the_curve_is_poor():
    result = bondfit.fit(recorded(cases.HARDENING, FIBRE, 14), FIBRE, law="exponential")
    assert result.status == "poor"
    assert "Do not rely" in result.message


def test_warns_outside_the_training_range_and_not_inside():
    curve = recorded(TRILINEAR, STRIP, 1.2)
    assert not any("trained on" in text for text in bondfit.fit(curve, STRIP, law="trilinear").warnings)
    overloaded = Curve(curve.slip_mm, 1e4 * curve.load_n)
    assert any("trained on" in text for text in bondfit.fit(overloaded, STRIP, law="trilinear").warnings)


@needs_measured
def test_a_measured_fibre_fits_a_trilinear_law():
    assert bondfit.fit(MEASURED / "curves/fibre_15mm.csv", FIBRE, law="trilinear").check.nrmse < 0.08
