"""Strain gauges as a check and in the fit, against strains from numerical integration."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Curve
from bondfit.datasets.preparation import on_specimen
from bondfit.datasets.reading.campaign import Entry
from bondfit.experiments.joints.real_joints import Workmanship, gauged
from bondfit.experiments.joints.uneven_integration import integrate_states
from bondfit.inference.joint.settings import FitSettings
from bondfit.training.laboratory import laboratory_tests
from tests.cases import BILINEAR, FIB, STRIP, changed
from tests.solver.test_yielding import REBAR


@pytest.fixture(scope="module")
def joint():
    return gauged(BILINEAR, STRIP, Workmanship("smooth", 0.18, 40, None, 0.003, 0.001), np.random.default_rng(0))


def test_by_default_the_gauges_only_check_the_law(joint):
    result, without = (
        bondfit.fit(curve, STRIP, law="bilinear")
        for curve in (joint.curve, Curve(joint.curve.slip_mm, joint.curve.load_n))
    )
    assert result.law == without.law
    assert not result.strain_check.fitted
    assert result.strain_check.nrmse < 0.03
    assert result.strain_check.classical.peak_stress_mpa == pytest.approx(1.37, rel=0.2)


def test_fitted_gauges_sharpen_the_law(joint):
    alone, fitted = (bondfit.fit(joint.curve, STRIP, law="bilinear", strains=use) for use in ("check", "fit"))
    assert (fitted.status, fitted.strain_check.fitted) == ("good", True)
    assert fitted.peak_stress_mpa == pytest.approx(1.37, rel=0.03)
    assert np.ptp(fitted.intervals["peak_stress_mpa"]) < 0.8 * np.ptp(alone.intervals["peak_stress_mpa"])


def test_gauges_reveal_the_stretch_of_the_rig(joint):
    curve = dataclasses.replace(joint.curve, slip_mm=joint.curve.slip_mm + 0.01e-3 * joint.curve.load_n)
    checked, fitted = (bondfit.fit(curve, STRIP, law="bilinear", strains=use) for use in ("check", "fit"))
    assert checked.law == bondfit.fit(Curve(curve.slip_mm, curve.load_n), STRIP, law="bilinear").law
    assert {"stretch", "strains"} & {notice.code for notice in checked.notices}
    assert "stretch" in {notice.code for notice in fitted.notices}
    assert fitted.specimen.machine_compliance_mm_per_kn == pytest.approx(0.01, rel=0.1)
    assert fitted.peak_stress_mpa == pytest.approx(1.37, rel=0.02)


def test_gauges_reveal_a_wrong_modulus(joint):
    stated = changed(STRIP, modulus_mpa=1.12 * STRIP.modulus_mpa)
    checked, fitted = (bondfit.fit(joint.curve, stated, law="bilinear", strains=use) for use in ("check", "fit"))
    (notice,) = (notice for notice in fitted.notices if notice.code == "stiffness")
    assert notice.values["modulus_mpa"] == pytest.approx(STRIP.modulus_mpa, rel=0.03)
    for result in (checked, fitted):
        low, high = result.intervals["fracture_energy_n_per_mm"]
        assert low < BILINEAR.fracture_energy < high


@pytest.mark.parametrize("use", ["check", "fit"])
def test_the_strains_of_a_bar_that_yields(use):
    specimen = changed(REBAR, bond_length_mm=160)
    states = integrate_states(FIB, specimen, np.ones(400), np.linspace(0.02, 0.95, 80) ** 3)
    curve = Curve(
        states.slips, states.loads, strains=states.strains[:, 20:400:60], strain_positions_mm=np.arange(8, 160, 24)
    )
    assert curve.strains.max() > 0.01
    result = bondfit.fit(curve, changed(specimen, yield_mpa=500), law="fib", strains=use)
    assert result.status == "good"
    assert result.strain_check.nrmse < 0.02


def test_gauges_that_disagree_are_named_and_make_their_fit_poor(joint):
    backwards = dataclasses.replace(joint.curve, strain_positions_mm=330 - joint.curve.strain_positions_mm)
    assert any("disagree" in warning for warning in bondfit.fit(backwards, STRIP, law="bilinear").warnings)
    assert bondfit.fit(backwards, STRIP, law="bilinear", strains="fit").status == "poor"


def test_dead_and_saturated_gauges_are_left_out(joint):
    strains, positions = joint.curve.strains.copy(), joint.curve.strain_positions_mm
    assert not on_specimen(joint.curve, STRIP).warnings
    strains[:, 2] = 1e-6 * np.random.default_rng(0).standard_normal(len(strains))
    strains[:, 0] = np.minimum(strains[:, 0], rail := 0.6 * strains[:, 0].max())
    sound = on_specimen(dataclasses.replace(joint.curve, strains=strains), STRIP)
    np.testing.assert_array_equal(sound.strain_positions_mm, np.delete(positions, 2))
    np.testing.assert_array_equal(np.isnan(sound.strains[:, 0]), np.maximum.accumulate(strains[:, 0] == rail))
    assert ("82.5 mm: dead" in sound.warnings[0]) & ("16.5 mm: saturated" in sound.warnings[1])


def test_hundreds_of_stations_are_averaged():
    many = gauged(BILINEAR, STRIP, Workmanship("rough", 0.1, 20, None, 0.003, 0.0), np.random.default_rng(1), 150)
    check = bondfit.fit(many.curve, STRIP, law="bilinear").strain_check
    assert len(check.position_mm) == 32
    assert check.nrmse < 0.03


def test_inconsistent_gauges_name_the_remedy(joint):
    with pytest.raises(BondfitError, match="outside the bond"):
        bondfit.fit(joint.curve, changed(STRIP, bond_length_mm=300))
    with pytest.raises(BondfitError, match="a column for each"):
        dataclasses.replace(joint.curve, strain_positions_mm=[10, 20])


def test_a_law_fitted_with_gauges_is_a_known_law_for_retraining(joint):
    entries = [Entry("gauged", joint.curve, STRIP), Entry("kept out", joint.curve, STRIP, strains="check")]
    (known, other), problems = laboratory_tests(entries, FitSettings())
    assert (other.known_law, problems) == (None, [])
    assert known.known_law == bondfit.fit(joint.curve, STRIP, strains="fit", fit_compliance=True).law
    assert known.known_law.peak_stress == pytest.approx(BILINEAR.peak_stress, rel=0.03)
