"""Friction, snap-backs, cycles, saturated loads and broken rovings, on records of the independent integrator."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit.datasets.cleaning import clean
from bondfit.experiments.accuracy import measured
from bondfit.experiments.joints.record_faults import clipped, with_broken_rovings, with_cycles
from bondfit.experiments.joints.whole_records import frcm_test, sparse_test
from bondfit.inference.results.records import CampaignResult
from bondfit.report.documents.formats import report_bytes
from bondfit.solver.law import Law
from tests.cases import MEASURED, needs_measured


def test_the_exponential_law_with_friction_follows_its_formula():
    law = Law("exponential-friction", {"tau_m": 2.0, "s_m": 0.2, "tau_r": 0.3})
    slips = np.linspace(0.05, 6, 80)
    bond = 4 * (2 ** (-slips / 0.2) - 4 ** (-slips / 0.2))
    assert law.stress(slips) == pytest.approx(2 * bond + 0.3 * (1 - bond) * (slips > 0.2), abs=2e-3)


@pytest.mark.parametrize("snap_back", [True, False])
def test_low_friction_is_part_of_the_law(snap_back):
    test = frcm_test(np.random.default_rng(3), snap_back, "trilinear")
    result = bondfit.fit(test.curve, test.specimen)
    assert (result.status, result.record.left_out_mm) == ("good", ())
    end = np.array([test.slip_reached_mm])
    assert result.law.stress(end) == pytest.approx(test.law.stress(end), rel=0.08)
    assert (np.maximum.accumulate(result.check.slip_mm) - result.check.slip_mm > 0.01 * end).any() == snap_back


def test_slow_softening_is_not_a_tail():
    test = sparse_test(np.random.default_rng(1), "power softening")
    result = bondfit.fit(test.curve, test.specimen)
    assert result.slip_reached_mm > 0.95 * test.slip_reached_mm
    assert result.peak_stress_mpa == pytest.approx(test.law.peak_stress, rel=0.1)


@pytest.fixture(scope="module")
def cycled():
    random = np.random.default_rng(5)
    test = frcm_test(random, False, "trilinear")
    loaded, loops = with_cycles(test, random)
    return test, loops, bondfit.fit(loaded.curve, test.specimen)


def test_cycles_are_reported_and_do_not_bend_the_law(cycled):
    test, loops, result = cycled
    slips = np.linspace(0, test.slip_reached_mm, 200)
    moved = result.law.stress(slips) - bondfit.fit(test.curve, test.specimen).law.stress(slips)
    assert np.sqrt(np.mean(moved**2)) < 0.03 * test.law.peak_stress
    assert len(result.cycles) == len(loops)
    for found, loop in zip(result.cycles, loops, strict=True):
        assert found.stiffness_n_per_mm == pytest.approx(loop.stiffness_n_per_mm, rel=0.15)
        assert found.residual_slip_mm == pytest.approx(loop.residual_slip_mm, abs=0.01 * test.slip_reached_mm)


@pytest.mark.parametrize(("seed", "stuck"), [(34, False), (51, False), (92, True), (95, True), (101, True)])
def test_loops_are_found_among_few_points_and_just_after_a_drop(seed, stuck):
    random = np.random.default_rng([903, seed])
    test = frcm_test(random) if random.random() < 0.5 else sparse_test(random)
    loaded, loops = with_cycles(test, random, stuck)
    cleaned, plain = clean(loaded.curve), clean(test.curve)
    assert len(cleaned.cycles) == len(loops)
    assert cleaned.zero_mm == pytest.approx(plain.zero_mm, abs=0.003 * test.slip_reached_mm)


@needs_measured
def test_the_measured_textile_gives_its_authors_law_with_or_without_its_cycles():
    rows = measured.cycled_textile(MEASURED / "curves").rows
    assert [(row["status"], row["cycles"]) for row in rows] == [("good", 4), ("good", 0)]
    assert max(row["furthest from the authors' %"] for row in rows) < 10


@needs_measured
def test_the_measured_textile_series_holds_its_long_joints():
    assert sum(row["held"] for row in measured.long_textiles(MEASURED / "curves").rows) >= 5


@needs_measured
def test_a_record_that_stops_while_it_rises_does_not_determine_the_peak_stress():
    roving = bondfit.Specimen(
        modulus_mpa=140_000, area_mm2=0.894, perimeter_mm=1, bond_length_mm=50, sides=2, free_length_mm=470
    )
    assert "peak_stress_mpa" in bondfit.fit(MEASURED / "curves/roving_clamp/carbon_1bar_02.csv", roving).undetermined


def test_a_loop_of_known_area():
    """A rhombus with diagonals of 0.4 mm and 40 N, sheared along the unloading line."""
    rise = np.linspace(0, 1, 101)
    slips = [*rise, 0.9, 0.8, 0.7, 0.6, 0.7, 0.8, 0.9, *(1 + rise)]
    loads = [*(100 * rise), 65, 30, 15, 0, 35, 70, 85, *(100 + 20 * rise)]
    (cycle,) = clean(bondfit.Curve(slips, loads)).cycles
    assert dataclasses.astuple(cycle) == pytest.approx((1, 100, 0, 250, 0.6, 8))


def test_cycles_reach_the_summary_the_report_and_the_figure(cycled):
    result = cycled[2]
    assert "Residual slip (mm)" in str(result)
    assert b"Cycles of unloading" in report_bytes(CampaignResult((result,)), "html")
    assert [len(line.get_xdata()) for line in result.plot_cycles().lines] == [len(result.cycles)] * 3


@pytest.mark.parametrize("seed", [0, 1])
def test_a_saturated_load_is_a_lower_bound(seed):
    random = np.random.default_rng(seed)
    test = clipped(frcm_test(random, False), random)
    result = bondfit.fit(test.curve, test.specimen)
    low, high = result.intervals["peak_stress_mpa"]
    assert (result.limited_by, low <= test.law.peak_stress <= high) == ("saturation", True)
    assert "peak_stress_mpa" in result.undetermined or result.tail_shown


@pytest.mark.parametrize(("noise_left", "limit"), [(0.0, "saturation"), (0.1, "saturation"), (1.0, None)])
def test_a_top_is_saturated_where_it_is_steadier_than_the_rest(noise_left, limit):
    slips = np.linspace(0, 1, 300)
    for seed in range(20):
        noise = 20 * np.random.default_rng(seed).standard_normal(300)
        loads = np.minimum(5000 * np.tanh(3 * slips) + (1 - noise_left) * noise, 4000) + noise_left * noise
        assert clean(bondfit.Curve(slips, loads)).limited_by == limit


def test_a_rounded_plateau_is_not_saturated():
    slips = np.linspace(0, 1, 200)
    assert clean(bondfit.Curve(slips, np.round(5000 * np.tanh(12 * slips), -1))).limited_by is None


@pytest.mark.parametrize("seed", [1, 3])
def test_broken_rovings_are_no_bond_softening(seed):
    random = np.random.default_rng(seed)
    test = with_broken_rovings(frcm_test(random, False), random)
    result = bondfit.fit(test.curve, test.specimen)
    assert result.limited_by == "rupture" or result.status == "poor"
