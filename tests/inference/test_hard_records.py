"""Records from other integrators, each of a kind on which a fit can be confidently wrong."""

import numpy as np
import pytest

import bondfit
from bondfit import Specimen
from tests.cases import FAULTS, needs_faults

pytestmark = needs_faults


def fitted(name, specimen, **options):
    return bondfit.fit(FAULTS / "answers" / f"{name}.csv", specimen, **options)


def strip(length):
    return Specimen.strip(modulus_mpa=230_000, thickness_mm=0.167, width_mm=50, bond_length_mm=length)


def holds(result, peak_stress, energy=None):
    truths = {"peak_stress_mpa": peak_stress} | ({"fracture_energy_n_per_mm": energy} if energy else {})
    return all(result.intervals[key][0] <= truth <= result.intervals[key][1] for key, truth in truths.items())


def test_a_named_family_switches_no_care_off():
    # From 0.11 to 0.55 mm this record is a straight chord, which no even joint gives.
    result = fitted("popovics_120", strip(120), law="popovics")
    assert holds(result, 5.5)
    assert result.peak_stress_mpa == pytest.approx(5.5, rel=0.2)
    assert not {"stiffness", "stretch"} & {notice.code for notice in result.notices}


def test_a_wrong_family_keeps_the_sizes_and_is_spoken_against():
    result = fitted("bilinear_150", strip(150), law="lu")
    assert result.peak_stress_mpa == pytest.approx(5, rel=0.2)
    assert holds(result, 5)
    assert any("speaks against" in text for text in result.warnings)


def test_the_family_does_not_decide_what_is_left_out():
    result = fitted("popovics_40", strip(40), law="bilinear")
    assert not result.record.left_out_mm
    assert result.fracture_energy_n_per_mm == pytest.approx(0.7, rel=0.15)


@pytest.mark.parametrize("name", ["bands_1", "bands_2"])
def test_a_strip_that_comes_off_in_bands_has_failed_at_the_first(name):
    result = fitted(name, strip(200))
    assert (result.status, result.limited_by, result.ended_in_failure) == ("good", None, True)
    assert holds(result, 5, 0.625)


def test_a_long_bar_that_yields_has_a_law_that_rises_steadily():
    steel = {"yield_mpa": 500, "hardening_modulus_mpa": 2200}
    result = fitted("long_bar", Specimen(modulus_mpa=200_000, diameter_mm=14, bond_length_mm=300, **steel))
    assert result.status == "good"
    assert result.law.stress([0.2, 0.5, 1.0]) == pytest.approx([6.6, 9.5, 12.5], rel=0.2)
    assert np.diff(result.law.stress(np.linspace(0, 1, 30))).min() >= 0
    assert "stretch" not in {notice.code for notice in result.notices}


def test_a_little_friction_is_found():
    result = fitted("low_friction", Specimen(modulus_mpa=206_000, area_mm2=3.22, perimeter_mm=70, bond_length_mm=190))
    assert holds(result, 0.745)
    assert result.law.stress(result.slip_reached_mm) == pytest.approx(0.045, rel=0.15)


def test_without_its_chord_that_record_is_good_and_keeps_its_tail():
    # From 0.17 to 0.99 mm it is a straight line, which no even joint gives.
    specimen = Specimen(modulus_mpa=206_000, area_mm2=3.22, perimeter_mm=70, bond_length_mm=190)
    result = fitted("low_friction", specimen, exclude_mm=[(0.17, 0.99)])
    assert result.status == "good"
    assert len(result.record.left_out_mm) == 1
    assert holds(result, 0.745)
    assert result.law.stress(result.slip_reached_mm) == pytest.approx(0.045, rel=0.15)


def test_a_long_bolt_has_a_finite_interval_that_holds():
    result = fitted("bolt_6m", Specimen(modulus_mpa=200_000, diameter_mm=25, bond_length_mm=6000, yield_mpa=950))
    assert holds(result, 2)
    assert result.intervals["peak_stress_mpa"][1] < 4


def test_a_microfibre_has_a_law():
    result = fitted("microfibre", Specimen(modulus_mpa=70_000, diameter_mm=0.01, bond_length_mm=0.1), slip_unit="mm")
    assert np.isfinite(list(result.intervals.values())).all()
    assert not any("probably in m" in text for text in result.warnings)
