"""Intervals, what a test leaves open, and warnings."""

import re

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Curve
from bondfit.experiments.joints.curves import with_noise
from bondfit.inference.joint.noise import whiten
from bondfit.inference.results.spread import limits_of
from tests import cases
from tests.cases import BAR, MEASURED, STRIP, TRILINEAR, changed, needs_measured, recorded

CURVE = recorded(TRILINEAR, STRIP, 1.05, noise=0.005)
SHORT = changed(STRIP, bond_length_mm=60)


def width(result, name):
    return np.ptp(result.intervals[name])


def test_the_kalman_filter_matches_dense_algebra():
    random = np.random.default_rng(0)
    columns, white, lags = random.standard_normal((40, 3)), random.uniform(0.5, 2, 40), np.arange(40)
    covariance = 0.7 * 0.8 ** np.abs(lags - lags[:, None]) + 0.3 * np.diag(white)
    surprises = np.empty(columns.shape)
    log_determinant = whiten(columns, white, 0.8, 0.7, np.empty(3), surprises)
    np.testing.assert_allclose(surprises.T @ surprises, columns.T @ np.linalg.solve(covariance, columns))
    assert log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_intervals_are_as_wide_as_repeated_fits_scatter(correlation):
    clean, random = recorded(TRILINEAR, STRIP, 1.05), np.random.default_rng(5)
    even = {"law": "trilinear", "unevenness": 0, "exact_specimen": True}
    fits = [bondfit.fit(with_noise(clean, 0.01, random, correlation), STRIP, **even) for _ in range(60)]
    for name in TRILINEAR.parameters:
        scatter = np.std([fit.law.parameters[name] for fit in fits])
        assert np.median([width(fit, name) for fit in fits]) == pytest.approx(2 * 1.645 * scatter, rel=0.3)


def test_a_sound_test_has_a_band_around_the_truth_and_no_warning():
    result = bondfit.fit(CURVE, STRIP)
    assert (result.status, result.warnings, result.undetermined) == ("good", (), ())
    truth, band = TRILINEAR.stress(result.band.slip_mm), result.band
    assert np.mean((band.low_mpa <= truth) & (truth <= band.high_mpa)) > 0.6
    band = bondfit.fit(CURVE, STRIP, unevenness=0, exact_specimen=True).band
    assert np.max(np.subtract(band.high_mpa, band.low_mpa)) < 0.2


def test_uncertain_stiffness_carries_into_the_fracture_energy():
    # On a long joint the peak fixes G EA, so G is as uncertain as EA: hypot(3 %, 4 %).
    doubts = {"modulus_cov": 0.03, "thickness_cov": 0.04, "bond_length_cov": 0, "free_length_sd_mm": 0}
    specimen = changed(STRIP, bond_length_mm=700, **doubts)
    result = bondfit.fit(recorded(TRILINEAR, specimen, 1.05, noise=0.005), specimen, law="trilinear")
    relative = width(result, "fracture_energy_n_per_mm") / result.fracture_energy_n_per_mm
    assert relative == pytest.approx(2 * 1.645 * 0.05, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_an_early_end_leaves_the_residual_stress_open(seed):
    result = bondfit.fit(recorded(TRILINEAR, STRIP, 0.2, noise=0.005, seed=seed), STRIP, law="trilinear")
    assert {"tau_r", "s_s"} <= set(result.undetermined)
    assert "tau_m" not in result.undetermined
    assert width(result, "tau_r") > 0.3
    assert any("runs on to larger slips" in text for text in result.warnings)


def test_compliance_is_fitted_on_request_and_the_free_end_settles_it():
    soft = changed(SHORT, machine_compliance_mm_per_kn=0.004)
    curve = recorded(TRILINEAR, soft, 0.5, noise=0.005)
    options = {"law": "trilinear", "fit_compliance": True, "exact_specimen": True}
    alone = bondfit.fit(curve, SHORT, **options)
    assert "s_e" in alone.undetermined

    path = bondfit.simulate(TRILINEAR, soft, free_end_slip_mm=np.linspace(0, 0.5, 2000))
    free_end = np.interp(curve.slip_mm, path.slip_mm + soft.compliance * path.load_n, path.free_end_slip_mm)
    both = bondfit.fit(Curve(curve.slip_mm, curve.load_n, free_end), SHORT, **options)
    assert both.undetermined == ()
    assert both.specimen.machine_compliance_mm_per_kn == pytest.approx(0.004, rel=0.03)
    assert width(both, "s_e") < 0.5 * width(alone, "s_e")


STRAIN = np.linspace(0, 1, 200)
MISTAKES = {
    "GPa": (CURVE, changed(STRIP, modulus_mpa=250), "typed in GPa"),
    "Pa": (CURVE, changed(STRIP, modulus_mpa=2.5e11), "Pa or psi"),
    "kN": (Curve(CURVE.slip_mm, CURVE.load_n / 1e3), STRIP, "probably in kN"),
    "kN on a bar": (Curve(12 * STRAIN, recorded(cases.FIB, BAR, 12).load_n / 1e3), BAR, "probably in kN"),
    "load times 1000": (Curve(CURVE.slip_mm, CURVE.load_n * 1e3), STRIP, "units of load"),
    "µm": (Curve(CURVE.slip_mm * 1e3, CURVE.load_n), STRIP, "may be in µm"),
    "m": (Curve(CURVE.slip_mm / 1e3, CURVE.load_n), STRIP, "probably in m"),
    "length in m": (CURVE, changed(STRIP, bond_length_mm=0.33), "bond length not in mm"),
    "crosshead": (Curve(CURVE.slip_mm + 1.5e-4 * CURVE.load_n, CURVE.load_n), STRIP, "crosshead travel"),
    "rupture": (Curve(STRAIN, 30_000 * STRAIN), STRIP, "rupture"),
    "tensile strength": (CURVE, changed(STRIP, tensile_strength_mpa=1200), "The reinforcement broke"),
    "yield": (
        Curve(5 * STRAIN, np.minimum(1e6 * STRAIN, 1e5 + 1e4 * STRAIN)),
        changed(BAR, bond_length_mm=400),
        "yield",
    ),
    "waves": (Curve(STRAIN, 5000 * (1 - np.cos(20 * STRAIN))), STRIP, ""),
    "noise": (Curve(STRAIN, np.random.default_rng(0).uniform(0, 9000, 200)), STRIP, ""),
    "parabola": (Curve(STRAIN, 9000 * STRAIN**2), STRIP, ""),
    "decay": (Curve(STRAIN, 9000 * np.exp(-3 * STRAIN)), STRIP, ""),
    "swapped": (Curve(CURVE.load_n, CURVE.slip_mm), STRIP, ""),
}


@pytest.mark.parametrize("law", ["auto", "trilinear"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_no_wrong_unit_or_non_bond_curve_is_good_without_a_warning(mistake, law):
    curve, specimen, cause = MISTAKES[mistake]
    try:
        result = bondfit.fit(curve, specimen, law=law)
    except BondfitError:
        assert not cause
        return
    assert result.status == "poor" or result.warnings
    assert cause in " ".join(result.warnings)


def test_a_law_of_the_wrong_shape_is_named():
    result = bondfit.fit(recorded(cases.FIB, BAR, 12, noise=0.002), BAR, law="quadrilinear")
    assert any("wrong shape" in text for text in result.warnings)


@needs_measured
@pytest.mark.parametrize("name", ["hbm_logger.csv", "instron_bluehill.csv", "instron_polish.csv", "zwick_german.csv"])
def test_real_tensile_tests_are_not_taken_for_bond_tests(name):
    result = bondfit.fit(MEASURED / "exports" / name, STRIP)
    causes = ("no debonding", "more than the reinforcement")
    assert result.status == "poor" or any(cause in " ".join(result.warnings) for cause in causes)


def test_auto_does_not_take_an_early_end_for_the_absence_of_friction():
    result = bondfit.fit(recorded(TRILINEAR, STRIP, 0.2, noise=0.005), STRIP)
    assert (result.law.family, "tau_r" in result.undetermined) == ("bilinear", True)


@pytest.mark.parametrize("shape", [(1,), (2,), (37,), (200, 3)])
def test_limits_are_numpys_quantiles(shape):
    draws = np.random.default_rng(0).standard_normal(shape)
    np.testing.assert_allclose(limits_of(draws, np.median(draws, axis=0)), np.quantile(draws, [0.05, 0.95], axis=0))


def test_what_is_not_determined_is_said_in_words():
    result = bondfit.fit(
        recorded(TRILINEAR, changed(STRIP, bond_length_mm=100), 0.12, noise=0.003), changed(STRIP, bond_length_mm=100)
    )
    said = " ".join(notice.text for notice in result.notices if notice.code == "undetermined")
    assert "the fracture energy" in said
    assert set(re.findall(r"\w+_\w+", said)) <= set(result.law.parameters)
