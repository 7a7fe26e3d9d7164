"""Single tests that break the even, noiseless model."""

import io

import numpy as np
import pandas as pd
import pytest

import bondfit
from bondfit import BondfitError, BondMap, Curve, Law
from bondfit.datasets.example import example_campaign
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.experiments.joints import real_joints
from bondfit.inference.population.capacity import bond_capacity
from bondfit.report.documents.published import beside_published
from tests import cases
from tests.cases import FAULTS, MEASURED, STRIP, TRILINEAR, changed, needs_faults, needs_measured, recorded

LAW = Law("bilinear", {"tau_m": 3.0, "s_e": 0.05, "s_s": 0.25})


def uneven(bond, specimen=STRIP, law=LAW, share=0.999):
    path, random = bondfit.simulate(law, specimen, bond_map=bond), np.random.default_rng(0)
    slips, loads = path.record(np.linspace(0, share * path.snapback.slip_mm, 200))
    return Curve(slips + 0.001 * random.standard_normal(200), loads + 0.003 * loads.max() * random.standard_normal(200))


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def test_integrated_uneven_joints_are_good_and_their_intervals_hold():
    rows = []
    for index in range(200):
        random = np.random.default_rng([7, index])
        law, specimen = real_joints.draw_lap_shear(random)
        workmanship = real_joints.draw_workmanship(random, real_joints.TEXTURES[index % 3], specimen)
        result = bondfit.fit(real_joints.tested(law, specimen, workmanship, random).curve, specimen)
        assert result.status == "good"
        assert result.specimen.modulus_mpa == pytest.approx(specimen.modulus_mpa, rel=0.08)
        low, high = result.intervals["peak_stress_mpa"]
        rows.append(
            (result.law.family == law.family, low < law.peak_stress < high, (high - low) / (high + low),
             holds(result.intervals["fracture_energy_n_per_mm"], law.fracture_energy),
             abs(result.peak_stress_mpa / law.peak_stress - 1))
        )  # fmt: skip
    family, stress_held, width, energy_held, error = np.array(rows).T
    assert min(family.mean(), stress_held.mean(), energy_held.mean()) >= 0.8
    assert np.median(width) < 0.17
    assert np.median(error) < 0.045


def test_a_modulus_stated_too_high_does_not_pass_for_a_stronger_bond():
    law, tests = Law("exponential", {"tau_m": 3.0, "s_m": 0.05}), []
    for seed in range(3):
        workmanship = real_joints.Workmanship("smooth", 0.1, 30, None, 0.003, 0.001)
        curve = real_joints.tested(law, STRIP, workmanship, np.random.default_rng(seed)).curve
        tests.append((curve, changed(STRIP, modulus_mpa=1.1 * STRIP.modulus_mpa)))
    result, series = bondfit.fit(*tests[0]), bondfit.fit_series(tests)
    for fitted, specimen in ((result, result.specimen), (series, series.members[0].specimen)):
        assert (fitted.status, fitted.law.family) == ("good", "exponential")
        assert fitted.peak_stress_mpa == pytest.approx(3.0, rel=0.08)
        assert holds(fitted.intervals["fracture_energy_n_per_mm"], law.fracture_energy)
        assert specimen.modulus_mpa == pytest.approx(STRIP.modulus_mpa, rel=0.04)
        assert fitted.notices[0].code == "stiffness"
    (capacity,) = series.capacities
    predicted = bondfit.predict(series)
    assert capacity.mean_n == predicted.peak_load_n
    assert holds(predicted.peak_load_interval_n, np.mean([curve.load_n.max() for curve, _ in tests]))
    even = bondfit.simulate(series, specimen).peak.load_n
    assert [member.check.load_n.max() for member in series.members] == pytest.approx([even] * 3, rel=2e-3)


def test_a_fault_of_the_record_is_not_blamed_on_the_modulus():
    specimen = bondfit.Specimen.strip(modulus_mpa=250_000, thickness_mm=0.165, width_mm=100, bond_length_mm=220)
    record = pd.read_csv(io.BytesIO(example_campaign()["L220_2.csv"]), skiprows=3, header=[0, 1])
    record.loc[150:180, ("Load", "kN")] *= 0.6
    result = bondfit.fit(record, specimen)
    assert result.status == "poor"
    assert "stiffness" not in {notice.code for notice in result.notices}


def test_the_map_finds_a_weak_stretch_and_gives_the_fitted_curve():
    result = bondfit.fit(uneven(BondMap((0, 140, 190, 330), (1.05, 0.72, 1.05))), STRIP)
    cells = result.unevenness
    assert 140 < cells.position_mm[np.argmin(cells.factor)] < 190
    assert np.average(cells.factor, weights=np.diff(cells.edges_mm)) == pytest.approx(1)
    truth = np.where((np.array(cells.position_mm) > 140) & (np.array(cells.position_mm) < 190), 0.72, 1.05)
    assert np.mean((cells.low <= truth) & (truth <= cells.high)) > 0.8
    again = bondfit.simulate(result.law, result.specimen, bond_map=cells.bond_map).record(result.check.slip_mm[:-3])[1]
    np.testing.assert_allclose(again, result.check.load_n[:-3], atol=1e-3 * again.max())
    assert np.abs(result.check.mean_law_load_n - result.check.load_n).max() > 0.05 * again.max()


def test_a_given_pattern_parts_the_law_between_units_and_mortar():
    specimen = changed(STRIP, unit_length_mm=55, mortar_joint_mm=10)
    result = bondfit.fit(uneven(BondMap.masonry(specimen, 0.5), specimen), specimen)
    on_units = result.masonry.unit_law
    assert (on_units.peak_stress, on_units.fracture_energy) == pytest.approx((3.0, LAW.fracture_energy), rel=0.03)
    assert holds(result.masonry.mortar_share_interval, 0.5)
    assert np.ptp(result.masonry.mortar_share_interval) < 0.35
    assert result.peak_stress_mpa == pytest.approx(3.0 * (1 - 0.5 * 50 / 330), rel=0.02)


def test_stated_unevenness_is_used_and_recorded():
    curve = uneven(BondMap.random(STRIP, 0.12, 25))
    even, stated = (bondfit.fit(curve, STRIP, law="bilinear", unevenness=cov) for cov in (0, 0.12))
    assert (even.unevenness.cov, set(even.unevenness.factor), even.options["unevenness"]) == (0, {1}, 0)
    assert stated.unevenness.cov == 0.12
    assert stated.check.nrmse < 0.5 * even.check.nrmse
    for options, message in (({"unevenness": 12}, "Write 0.1"), ({"ended": "fail"}, "Did you mean 'failure'")):
        with pytest.raises(BondfitError, match=message):
            bondfit.fit(curve, STRIP, **options)


def test_a_noisy_slip_gauge_neither_biases_the_law_nor_fools_the_intervals():
    clean, held = recorded(TRILINEAR, STRIP, 1.2), []
    for seed in range(20):
        noise = np.random.default_rng(seed).standard_normal((2, 200)) * [[0.004], [20]]
        result = bondfit.fit(Curve(clean.slip_mm + noise[0], clean.load_n + noise[1]), STRIP, law="trilinear")
        held += [holds(result.intervals[name], value) for name, value in TRILINEAR.parameters.items()]
    assert np.mean(held) > 0.8


@pytest.mark.parametrize(("factor", "start"), [(0.5, 0.5), (0.5, 0.7), (1.3, 0.6)])
@pytest.mark.parametrize("law", ["auto", "trilinear"])
def test_a_load_that_halves_or_leaps_on_the_plateau_is_poor(factor, start, law):
    curve = uneven(BondMap.random(STRIP, 0.08, 25))
    faulty = Curve(curve.slip_mm, curve.load_n * np.where(curve.slip_mm > start * curve.slip_mm[-1], factor, 1))
    assert bondfit.fit(faulty, STRIP, law=law).status == "poor"


def test_a_load_that_halves_as_the_joint_nears_failure_is_half_the_width_coming_off():
    curve = uneven(BondMap.random(STRIP, 0.08, 25))
    banded = Curve(curve.slip_mm, curve.load_n * np.where(curve.slip_mm > 0.93 * curve.slip_mm[-1], 0.5, 1))
    result, whole = bondfit.fit(banded, STRIP), bondfit.fit(curve, STRIP)
    assert (result.status, result.ended_in_failure, bool(result.record.left_out_mm)) == ("good", True, True)
    assert result.fracture_energy_n_per_mm == pytest.approx(whole.fracture_energy_n_per_mm, rel=0.05)


def test_a_real_snap_back_onto_friction_is_good():
    result = bondfit.fit(uneven(BondMap.random(STRIP, 0.15, 25), law=TRILINEAR, share=1.3), STRIP)
    assert (result.status, result.law.family, result.tail_shown) == ("good", "trilinear", True)


@pytest.mark.parametrize("decay", [lambda t: np.exp(-4 * t), lambda t: 1 - t, lambda t: 0.5 / (1 + 5 * t)])
def test_a_slow_decay_after_failure_is_a_tail(decay):
    curve, later = uneven(BondMap.random(STRIP, 0.1, 25)), np.linspace(0, 1, 61)[1:]
    tailed = Curve(
        np.append(curve.slip_mm, curve.slip_mm[-1] * (1 + 0.4 * later)),
        np.append(curve.load_n, curve.load_n[-1] * decay(later)),
    )
    result = bondfit.fit(tailed, STRIP)
    assert (result.status, result.law.family) == ("good", "bilinear")
    assert result.check.slip_mm[-1] == pytest.approx(curve.slip_mm[-1], rel=0.03)
    assert result.fracture_energy_n_per_mm == pytest.approx(LAW.fracture_energy, rel=0.02)


@pytest.mark.parametrize("law", ["auto", "trilinear"])
def test_what_a_record_did_not_reach_is_never_tight_and_never_counted(law):
    short = changed(STRIP, bond_length_mm=50)
    result = bondfit.fit(recorded(TRILINEAR, short, 0.2, noise=0.004), short, law=law)
    assert {"s_s", "tau_r", "fracture_energy_n_per_mm"} <= set(result.undetermined)
    for name in set(result.undetermined) & set(result.intervals):
        assert result.intervals[name][1] > 2 * result.intervals[name][0]
    assert holds(result.intervals["s_s"], 0.3)
    prediction = bondfit.predict(result, bond_length_mm=400)
    # While the free end is still, the load at a slip depends only on the law up to it.
    assert prediction.peak_load_n == pytest.approx(recorded(TRILINEAR, STRIP, 0.2).load_n[-1], rel=0.02)
    assert holds(prediction.peak_load_interval_n, bondfit.simulate(TRILINEAR, prediction.specimen).peak.load_n)
    assert prediction.extrapolates
    assert beside_published(result, prediction.specimen).results[0].load_n == prediction.peak_load_n
    assert result.slip_reached_mm == pytest.approx(0.2, rel=0.02)
    unmeasured = f"beyond a slip of {result.slip_reached_mm:.3g} mm this law was not measured"
    assert unmeasured in bondfit.export_law(result, "opensees-py")
    assert prediction.curve.load_n.max() == pytest.approx(prediction.peak_load_n, rel=0.01)


def test_a_rising_plateau_widens_the_capacity_upward_unless_the_joint_failed():
    curve = recorded(TRILINEAR, STRIP, 0.6, noise=0.003)
    fits = [bondfit.fit(curve, STRIP, ended=ended) for ended in ("stopped", "failure")]
    stopped, failed = (bond_capacity(one, one.specimen, mean=True) for one in fits)
    for capacity in (stopped, failed):
        assert capacity.low < curve.load_n.max() < capacity.high
    assert stopped.high > bondfit.simulate(TRILINEAR, STRIP).peak.load_n * 0.995
    assert failed.high < min(1.12 * curve.load_n.max(), stopped.high)
    # Only on an even joint is the rise surely friction, and not stronger bond ahead.
    even = bondfit.predict(bondfit.fit(curve, STRIP, ended="stopped", unevenness=0))
    assert even.peak_load_n == pytest.approx(curve.load_n.max(), rel=0.02)


def test_a_known_failure_draws_the_snap_back_to_the_end_of_the_record():
    specimen = changed(STRIP, bond_length_mm=500)
    path = bondfit.simulate(cases.EXPONENTIAL, specimen, bond_map=BondMap.random(specimen, 0.15, 25))
    slips, loads = path.record(np.linspace(0, 0.9 * path.snapback.slip_mm, 20))
    gaps = []
    for ended in ("stopped", "failure"):
        result = bondfit.fit(Curve(slips, loads), specimen, law="exponential", ended=ended)
        fitted = bondfit.simulate(result.law, specimen, bond_map=result.unevenness.bond_map)
        gaps.append(fitted.snapback.slip_mm - slips[-1])
    assert 0 < gaps[1] < 0.97 * gaps[0]


def test_a_failure_long_before_the_snap_back_is_remarked_and_not_forced():
    result = bondfit.fit(recorded(LAW, STRIP, 0.5, noise=0.003), STRIP, ended="failure")
    assert result.law.parameters == pytest.approx(LAW.parameters, rel=0.05)
    assert any("may have broken" in text for text in result.warnings)


def test_the_band_of_a_prediction_has_no_spike_at_the_snap_back():
    prediction = bondfit.predict(bondfit.fit(uneven(BondMap.random(STRIP, 0.12, 25)), STRIP))
    assert prediction.curve.high_n.max() <= 1.01 * prediction.peak_load_interval_n[1]
    assert not prediction.extrapolates


def test_the_networks_alone_give_intervals_and_each_familys_probability():
    result = bondfit.fit(uneven(BondMap.random(STRIP, 0.12, 25)), STRIP, refine=False)
    assert sum(rank.probability for rank in result.ranking) == pytest.approx(1)
    assert holds(result.intervals["peak_stress_mpa"], 3.0)
    assert 0.05 < np.ptp(result.intervals["peak_stress_mpa"]) / 3.0 < 0.5


def test_a_campaign_column_says_how_a_record_ended(tmp_path):
    (tmp_path / "tests.csv").write_text(
        "file,modulus_mpa,diameter_mm,bond_length_mm,ended\na.csv,2e5,10,50,Failure\nb.csv,2e5,10,50,\nc.csv,2e5,10,50,broke\n"
    )
    entries = read_campaign(tmp_path / "tests.csv")
    assert [one.ended for one in entries[:2]] == ["failure", None]
    assert "Unknown ending 'broke'" in entries[2].problem


@needs_faults
@pytest.mark.parametrize("exact", [True, False])
def test_uneven_tests_from_another_solver(exact):
    results = bondfit.fit_campaign(FAULTS / "joints/singles.csv", exact_specimen=exact).results
    notes = [line.split(",")[-1].split("; ") for line in (FAULTS / "joints/singles.csv").read_text().splitlines()[1:]]
    assert {one.status for one in results} == {"good"}
    # Uneven bond or a little stretch can make a bilinear law's curve out of an exponential one's.
    assert sum(one.law.family != note[0] for one, note in zip(results, notes, strict=True)) <= 1
    errors = [one.peak_stress_mpa / float(note[1].split()[-1]) - 1 for one, note in zip(results, notes, strict=True)]
    assert np.median(np.abs(errors)) < (0.055 if exact else 0.085)


@needs_measured
@pytest.mark.parametrize("name", ["CR1L2-1", "CR1L2-2", "CR2L2"])
def test_measured_carbon_strips(name):
    folder = MEASURED / "curves/cfrp_concrete"
    result = bondfit.fit(folder / f"{name}.csv", bondfit.read_specimen(folder / "specimen.toml"))
    assert result.status == "good"
    stresses = np.array(result.band.stress_mpa)
    assert (np.diff(stresses[stresses.argmax() :]) <= 1e-9).all()
    assert bondfit.predict(result).peak_load_n == pytest.approx(result.check.measured_load_n.max(), rel=0.15)


@pytest.mark.parametrize("length", [70, 150, 300])
def test_a_free_form_law_with_little_friction_is_good(length):
    specimen = changed(STRIP, bond_length_mm=length)
    curve = recorded(TRILINEAR, specimen, 0.3 + length / 300, noise=0.003)
    assert bondfit.fit(curve, specimen, law="multilinear").status == "good"
