"""A load and strains with no slip gauge, against strains from numerical integration."""

import dataclasses
import json

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Curve
from bondfit.cli import main
from bondfit.datasets.reading.campaign import Entry
from bondfit.experiments.joints.real_joints import Workmanship, gauged
from bondfit.experiments.joints.uneven_integration import integrate_states
from bondfit.inference.joint.parametric import objective_for
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.results.project import _written_out
from bondfit.inference.single.fitting import observe
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.training.laboratory import laboratory_tests
from tests.cases import BILINEAR, FIB, STRIP, changed
from tests.solver.test_yielding import REBAR

UNEVEN = Workmanship("smooth", 0.12, 40, None, 0.003, 0.0)


def measured(seed=0, count=8, specimen=STRIP):
    return gauged(BILINEAR, specimen, UNEVEN, np.random.default_rng(seed), count).curve


def without_slip(curve):
    return Curve.from_strains(curve.load_n, curve.strains, curve.strain_positions_mm)


def write(path, curve):
    columns = {"Load (N)": curve.load_n} | ({} if curve.slip_derived else {"Slip (mm)": curve.slip_mm})
    for place, strains in zip(curve.strain_positions_mm, curve.strains.T, strict=True):
        columns[f"Strain at {place:.4f} mm (microstrain)"] = 1e6 * strains
    np.savetxt(path, np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments="")
    return path


def holds(result, key, true):
    low, high = result.intervals[key]
    return low < true < high


@pytest.fixture(scope="module")
def whole():
    return measured()


@pytest.fixture(scope="module")
def alone(whole):
    return without_slip(whole)


@pytest.fixture(scope="module")
def result(alone):
    return bondfit.fit(alone, STRIP)


def test_eight_gauges_give_the_law(result):
    assert (result.status, result.warnings, result.strain_check.fitted) == ("good", (), True)
    assert result.peak_stress_mpa == pytest.approx(BILINEAR.peak_stress, rel=0.05)
    assert holds(result, "peak_stress_mpa", BILINEAR.peak_stress)
    assert holds(result, "fracture_energy_n_per_mm", BILINEAR.fracture_energy)


def test_the_derived_slip_is_the_true_one_and_is_called_derived(whole, result):
    assert result.check.slip_derived
    assert len(result.check.slip_mm) > 190
    true = np.interp(result.check.measured_load_n[:20], whole.load_n[:30], whole.slip_mm[:30])
    np.testing.assert_allclose(result.check.slip_mm[:20], true, atol=0.01)
    assert result.check.slip_mm[-1] == pytest.approx(whole.slip_mm[-1], rel=0.03)
    assert "derived" in result.plot_curve().get_xlabel()


def test_the_rig_is_no_part_of_a_derived_slip(alone, result):
    on_a_rig = bondfit.fit(alone, changed(STRIP, free_length_mm=200, machine_compliance_mm_per_kn=0.05, sides=2))
    assert on_a_rig.law == result.law
    assert (on_a_rig.setup.stretch_interval_mm, on_a_rig.record.zero_mm) == ((0, 0), 0)


def test_the_strains_reveal_a_wrong_modulus(alone):
    found = bondfit.fit(alone, changed(STRIP, modulus_mpa=1.12 * STRIP.modulus_mpa))
    assert found.specimen.modulus_mpa == pytest.approx(STRIP.modulus_mpa, rel=0.03)
    assert "stiffness" in {notice.code for notice in found.notices}
    assert holds(found, "peak_stress_mpa", BILINEAR.peak_stress)


def test_the_derivatives_are_those_of_the_misses():
    even = Workmanship("smooth", 0.0, 40, None, 0.0, 0.0)
    alone = without_slip(gauged(BILINEAR, STRIP, even, np.random.default_rng(0), 8).curve)
    test = dataclasses.replace(observe(alone, STRIP, FitSettings()), strain_noise=0.005)
    objective = objective_for(TRILINEAR, test, FitSettings())
    law = [*BILINEAR.parameters.values(), 0.002]
    point = objective.start(objective.space.coordinates(np.array([law]))[0])
    table = objective.linearise(point).misses
    for coordinate in (0, 1, 2, objective.space.size, objective.first_mode + 22):
        step = 1e-4 * np.eye(len(point))[coordinate]
        above, below = (objective.linearise(one).misses[:, -1] for one in (point + step, point - step))
        column = table[:, coordinate]
        assert np.linalg.norm((above - below) / 2e-4 - column) < 0.03 * np.linalg.norm(column)


def test_an_unloading_a_failure_and_a_dead_gauge_do_not_mislead(alone, result):
    shares = np.abs(np.linspace(-1, 1, 31))
    rows = np.r_[np.arange(60), np.full(31, 59), np.arange(60, 200), np.full(20, 199)]
    factors = np.r_[np.ones(60), shares, np.ones(140), np.zeros(20)]
    strains = alone.strains[rows] * factors[:, None] + 3e-4
    strains[150:, 1] = np.nan
    rest = np.zeros(5), np.full((5, 8), 3e-4)
    loads, strains = np.r_[rest[0], alone.load_n[rows] * factors], np.r_[rest[1], strains]
    found = bondfit.fit(Curve.from_strains(loads, strains, alone.strain_positions_mm), STRIP)
    assert found.status == "good"
    assert found.peak_stress_mpa == pytest.approx(result.peak_stress_mpa, rel=0.03)


@pytest.mark.parametrize("fault", ["from the free end", "ten times too large"])
def test_strains_that_no_joint_shows_are_poor(alone, fault):
    backwards = fault == "from the free end"
    positions = 330 - alone.strain_positions_mm if backwards else alone.strain_positions_mm
    found = bondfit.fit(Curve.from_strains(alone.load_n, alone.strains * (1 if backwards else 10), positions), STRIP)
    assert found.status == "poor"
    assert any(("from the loaded end" if backwards else "--strain-unit") in warning for warning in found.warnings)


def test_a_short_joint_is_told_that_its_slips_are_rough():
    short = changed(STRIP, bond_length_mm=40)
    found = bondfit.fit(without_slip(measured(specimen=short)), short)
    assert holds(found, "peak_stress_mpa", BILINEAR.peak_stress)
    assert "fracture_energy_n_per_mm" in found.undetermined
    assert any("free end makes" in warning for warning in found.warnings)


def test_a_bar_that_yields():
    specimen = changed(REBAR, bond_length_mm=160)
    states = integrate_states(FIB, specimen, np.ones(400), np.linspace(0.02, 0.95, 80) ** 3)
    curve = Curve.from_strains(states.loads, states.strains[:, 20:400:60], np.arange(8, 160, 24))
    found = bondfit.fit(curve, specimen, law="fib")
    assert found.status == "good"
    assert found.strain_check.nrmse < 0.02
    assert found.specimen.yield_mpa == pytest.approx(specimen.yield_mpa, rel=0.02)
    assert holds(found, "peak_stress_mpa", FIB.peak_stress)
    assert "fracture_energy_n_per_mm" in found.undetermined  # the bar breaks first


def test_a_curve_without_a_slip_is_kept_in_a_project(alone):
    kept, _ = _written_out(Entry("alone", alone, STRIP), alone).load()
    assert kept.slip_derived
    np.testing.assert_allclose(kept.strains, alone.strains)


def test_a_fixed_parameter_is_held(alone):
    found = bondfit.fit(alone, STRIP, law="bilinear", fixed={"s_e": BILINEAR.parameters["s_e"]})
    assert found.law.parameters["s_e"] == pytest.approx(BILINEAR.parameters["s_e"])
    assert found.peak_stress_mpa == pytest.approx(BILINEAR.peak_stress, rel=0.05)


def test_a_series_may_mix_derived_and_measured_slips(tmp_path):
    curves = [without_slip(measured(1)), measured(2), without_slip(measured(3))]
    keys = {key: getattr(STRIP, key) for key in ("modulus_mpa", "thickness_mm", "width_mm", "bond_length_mm")}
    rows = [[write(tmp_path / f"{n}.csv", curve).name, "A", *keys.values()] for n, curve in enumerate(curves)]
    (tmp_path / "all.csv").write_text("\n".join(",".join(map(str, row)) for row in [["file", "series", *keys], *rows]))
    (series,) = bondfit.fit_campaign(tmp_path / "all.csv", jobs=1).series
    assert series.status == "good"
    assert holds(series, "peak_stress_mpa", BILINEAR.peak_stress)
    assert [member.check.slip_derived for member in series.members] == [True, False, True]
    assert "partly derived" in series.plot_curve().get_xlabel()


def test_a_thousand_stations_go_through_the_commands(tmp_path, capsys):
    field = without_slip(measured(count=1000))
    field.strains[np.random.default_rng(0).random(field.strains.shape) < 0.05] = np.nan
    field.strains[80:, 300:350] = np.nan
    (tmp_path / "strip.toml").write_text("\n".join(f"{key} = {value}" for key, value in STRIP.to_dict().items()))
    curve, out = str(write(tmp_path / "dic.csv", field)), tmp_path / "out"
    assert main(["inspect", curve, "--out", str(tmp_path / "seen")]) == 0
    assert main(["fit", curve, "--specimen", str(tmp_path / "strip.toml"), "--out", str(out)]) == 0
    assert main(["report", str(out / "results.json"), "--out", str(tmp_path / "report")]) == 0
    printed = capsys.readouterr().out
    assert "largest slip derived from the strains" in printed
    assert "No slip was measured" in printed
    assert json.loads((out / "results.json").read_text())["results"][0]["check"]["slip_derived"]
    assert "derived_slip_mm" in (out / "dic.fit.csv").read_text()

    (found,) = bondfit.read_results(out / "results.json").results
    assert found.peak_stress_mpa == pytest.approx(BILINEAR.peak_stress, rel=0.03)
    fields = {axes.get_label(): axes.collections for axes in found.plot().axes}
    ((seen,), (computed,)) = fields["measured-field"], fields["computed-field"]
    assert seen.norm is computed.norm
    assert (seen.get_array().mask.any(), computed.get_array().mask.any()) == (True, False)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"refine": False}, "Leave out --no-refine"),
        ({}, {"fit_compliance": True}, "Leave out --fit-compliance"),
        ({"free_end_anchor": True}, {}, "strains without a slip together with an anchor"),
        ({"mismatch_strain": 2e-4}, {}, "together with a mismatch strain"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(alone, keys, options, message):
    with pytest.raises(BondfitError, match=message):
        bondfit.fit(alone, changed(STRIP, **keys), **options)


def test_fitted_gauges_are_refused_on_special_ends(whole):
    pulled = changed(STRIP, substrate_loading="pull-pull", substrate_stiffness_n=1e8)
    with pytest.raises(BondfitError, match=r"strain gauges together with pull-pull loading\. Leave out --strains fit"):
        bondfit.fit(whole, pulled, strains="fit")


def test_retraining_does_not_learn_from_a_derived_slip(whole, alone):
    tests, (problem,) = laboratory_tests([Entry("whole", whole, STRIP), Entry("alone", alone, STRIP)], FitSettings())
    assert len(tests) == 1
    assert "loaded-end slip" in str(problem)
