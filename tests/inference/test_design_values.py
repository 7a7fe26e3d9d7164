"""No capacity that the tests contradict."""

import dataclasses
import io
import math

import numpy as np
import openpyxl
import pytest

import bondfit
from bondfit.datasets.cleaning import Window
from bondfit.datasets.reading.campaign import Entry
from bondfit.inference.campaign import fit_entries, fit_opened
from bondfit.inference.inputs import Campaign
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.population.design import Lognormal, series_capacity
from bondfit.report.documents.formats import report_bytes
from bondfit.report.documents.methods import methods_of

LAW = bondfit.Law("trilinear", {"tau_m": 1.1, "s_e": 0.2, "s_s": 1.2, "tau_r": 0.2})
TEXTILE = bondfit.Specimen(modulus_mpa=70e3, area_mm2=5.25, perimeter_mm=25, bond_length_mm=150)
NAMED = FitSettings("trilinear")


def entry(name, length, factor=1.0, breaks_at=math.inf, to_share=1.0, **stated):
    specimen = dataclasses.replace(TEXTILE, bond_length_mm=length, **stated)
    path = bondfit.simulate(LAW.scaled(factor), specimen)
    slips, loads = path.record(np.linspace(0, to_share * 1.3 * path.peak.slip_mm, 150))
    kept = np.maximum.accumulate(loads) < breaks_at
    loads = loads + 5 * np.random.default_rng(len(name) + length).standard_normal(150)
    return Entry(name, bondfit.Curve(slips[kept], loads[kept]), specimen, "A", ended=None if kept.all() else "rupture")


@pytest.fixture(scope="module")
def mixed():
    sheet = {"tensile_strength_mpa": 1000}
    tests = [entry(f"s{factor}", length, factor, **sheet) for length in (75, 150) for factor in (0.95, 1.05)]
    tests += [entry(f"r{load}", 450, breaks_at=load, **sheet) for load in (3700, 3900, 4100)]
    tests[0] = dataclasses.replace(tests[0], window=Window(exclude=[(0.5, 0.6)]))
    return fit_opened(Campaign(tests, excluded=[("dropped.csv", "a")]), NAMED)


def test_observed_ruptures_set_the_strength(mixed):
    prediction = bondfit.predict(mixed, bond_length_mm=600)
    assert (prediction.governing_mode, prediction.peak_load_n) == ("rupture", pytest.approx(3900, rel=0.01))
    assert prediction.peak_load_interval_n[0] < 3700 < 4100 < prediction.peak_load_interval_n[1]
    assert prediction.design.design_n < prediction.design.characteristic_n < 3700


def test_the_summary_and_predict_give_one_capacity(mixed):
    for capacity in mixed.series[0].capacities:
        predicted = bondfit.predict(mixed, bond_length_mm=capacity.bond_length_mm)
        assert (capacity.mean_n, capacity) == (pytest.approx(predicted.peak_load_n), predicted.design)


def test_what_the_user_left_out_is_named_everywhere(mixed):
    assert all(name in mixed.series[0].message for name in ("dropped.csv", "s0.95"))
    assert mixed.to_dict()["excluded"] == ["dropped.csv"]
    assert all(words in methods_of(mixed).paragraph for words in ("dropped.csv", "from 0.5 up to 0.6 mm"))
    rows = list(openpyxl.load_workbook(io.BytesIO(report_bytes(mixed, "xlsx")))["Left out"].values)
    assert {("dropped.csv", None, None), ("s0.95", 0.5, 0.6)} <= {(row[0], *row[2:]) for row in rows}
    assert str(mixed).count("so low because") == 1


def test_the_fractile_of_two_modes_agrees_with_sampling():
    ratios, random = np.exp([-0.15, -0.05, 0.05, 0.15]), np.random.default_rng(0)
    found = series_capacity(100, None, 1000, ratios, reinforcement=Lognormal(950, 0.12, 6))
    bonds = 1000 * np.exp(np.log(ratios).std(ddof=1) * math.sqrt(1.25) * random.standard_t(3, 400_000))
    weakest = np.minimum(bonds, 950 * np.exp(0.12 * random.standard_t(6, 400_000)))
    assert found.characteristic_n == pytest.approx(np.quantile(weakest, 0.05), rel=0.005)


def test_no_value_lies_above_an_observed_failure():
    found = series_capacity(100, None, 1000, np.ones(30), failed_at_n=600)
    assert (found.characteristic_n, found.design_n) == (600, 600)


def test_a_data_sheet_gives_no_interval_of_zero_width(mixed):
    low, high = bondfit.predict(mixed.results[2], bond_length_mm=900, tensile_strength_mpa=400).peak_load_interval_n
    assert low < 0.9 * 2100 < 1.1 * 2100 < high


def test_tests_that_never_peaked_give_no_design_values():
    (series,) = fit_entries([entry("x" * n, 150, 1 + n / 50, to_share=0.45) for n in range(1, 5)], NAMED).series
    assert series.capacities == ()


def test_a_hook_makes_the_series_poor_and_is_no_outlier():
    tests = [entry(f"L{length}", length, 30 / length) for length in (15, 30, 45)]
    (series,) = fit_entries(tests, NAMED).series
    assert (series.status, series.outliers, series.capacities) == ("poor", (), ())
    assert "end anchorage" in series.message


def test_a_weak_specimen_lowers_the_law_which_stays_among_its_tests():
    tests = [entry(f"s{factor}", 100, factor) for factor in (0.95, 1.0, 1.05)]
    before, after = (fit_entries(some, NAMED) for some in (tests, [*tests, entry("weak", 100, 0.45)]))
    for key in ("peak_stress_mpa", "fracture_energy_n_per_mm"):
        own = [getattr(result, key) for result in after.results]
        assert min(own) < getattr(after.series[0], key) < getattr(before.series[0], key) < max(own)


def test_geometries_and_stresses_that_cannot_be():
    (series,) = fit_entries([entry(f"s{factor}", 100, factor) for factor in (0.95, 1.0, 1.05)], NAMED).series
    assert bondfit.predict(series).design
    arched = bondfit.predict(series, bond_length_mm=380, radius_mm=150, area_mm2=0.5)
    assert (arched.design, "break first" in arched.warnings[0]) == (None, True)
    with pytest.raises(bondfit.BondfitError, match=r"wrap 15\.9 times"):
        bondfit.predict(series, bond_length_mm=200, radius_mm=2)
