"""Laws from peak loads, key points weighed by their scatter, and plans."""

import json

import numpy as np
import pandas as pd
import pytest

import bondfit
from bondfit import BondfitError, Law
from bondfit.cli import main
from bondfit.datasets.peaks import read_peaks
from bondfit.inference.peaks.sampling import posterior_draws
from tests.cases import EXAMPLES, STRIP, changed, recorded

G, TAU = "fracture_energy_n_per_mm", "peak_stress_mpa"
SECTION = {"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100}


def table(lengths, series="A", stress=4.0, energy=0.6):
    """Of a law with a rigid start and linear softening, whose capacity is a sine (Yuan, Wu & Yoshizawa 2001)."""
    lengths, stiffness = np.repeat(lengths, 3), 250_000 * 0.165
    angle = np.minimum(lengths * stress / np.sqrt(2 * energy * stiffness), np.pi / 2)
    loads = 100 * np.sqrt(2 * energy * stiffness) * np.sin(angle) * np.resize([0.96, 1.0, 1.04], len(lengths))
    return pd.DataFrame({**SECTION, "series": series, "bond_length_mm": lengths, "load_n": loads})


def test_the_sampler_finds_a_normal_posterior():
    draws = posterior_draws(lambda z: -0.5 * ((z[:, 0] - 2) / 0.1) ** 2, 2, 2000)
    assert draws.mean(axis=0) == pytest.approx([2 / 1.01, 0], abs=0.1)
    assert draws.std(axis=0) == pytest.approx([0.1, 1], rel=0.1)


def test_short_and_long_joints_give_the_law_and_a_change():
    both = pd.concat([table([30, 60, 120, 250]), table([30, 60, 120, 250], "B", 2.4, 0.3)])
    found = bondfit.fit_peaks(both, reference="A")
    for key, true in ((TAU, 4.0), (G, 0.6)):
        low, high = found.series[0].intervals[key]
        assert 0.6 * true < low < true < high < 1.5 * true
    assert set(found.series[0].undetermined) == {"s_e", "tau_r"}
    assert found.comparisons[0].intervals[G][0] < 0.5 < found.comparisons[0].intervals[G][1] < 1


@pytest.mark.parametrize(("lengths", "open_key"), [([250, 400], TAU), ([10, 20], G)])
def test_what_the_lengths_cannot_show_is_named(lengths, open_key):
    assert open_key in bondfit.fit_peaks(table(lengths)).series[0].undetermined


def test_one_length_is_refused():
    with pytest.raises(BondfitError, match="one bond length only"):
        bondfit.fit_peaks(table([100]))


@pytest.mark.parametrize("lengths", [[10, 20], [60, 250], [250, 400]])
def test_loads_in_kn_are_refused_with_a_remedy_that_works(lengths):
    in_kn = table(lengths).eval("load_n = load_n / 1000")
    with pytest.raises(BondfitError, match=r"probably in kN\. If so, head the column of loads load_kn"):
        bondfit.fit_peaks(in_kn)
    assert read_peaks(in_kn.rename(columns={"load_n": "load_kn"}))[0][0].load_n == pytest.approx(1e3 * in_kn.load_n[0])


def test_a_peak_that_ended_in_rupture_is_a_lower_bound():
    tests = table([20, 40, 60, 250]).assign(failure_mode="debonding")
    tests.loc[tests.bond_length_mm == 250, ["load_n", "failure_mode"]] = 15_000, "FRP rupture"
    (series,) = bondfit.fit_peaks(tests).series
    assert (series.status, series.failure_modes["L 250 mm"]) == ("good", {"FRP rupture": 3})
    assert series.intervals[G][0] < 0.6 < series.intervals[G][1]
    assert bondfit.predict(series, bond_length_mm=250).peak_load_n == pytest.approx(15_000)


@pytest.mark.parametrize(("mode", "limit"), [(None, "rupture"), ("debonding", None)])
def test_what_was_seen_overrules_the_data_sheet(mode, limit):
    assert read_peaks(table([250]).assign(tensile_strength_mpa=1000, failure_mode=mode))[0][0].limited_by == limit


def test_the_published_curved_groups_share_one_law(tmp_path, capsys):
    assert main(["fit-peaks", str(EXAMPLES / "published_peaks.csv"), "--out", str(tmp_path), "--json"]) == 0
    (series,) = json.loads(capsys.readouterr().out)["series"]
    assert (series["status"], "friction" in {one["code"] for one in series["notices"]}) == ("good", True)
    assert max(abs(member["check"]["peak_error"]) for member in series["members"]) < 0.1
    assert bondfit.predict(tmp_path).peak_load_n == pytest.approx(20397, rel=0.1)
    bondfit.write_report(tmp_path, tmp_path / "report.html")
    assert "given the peak loads" in (tmp_path / "report.html").read_text()


def test_peaks_join_a_series_of_curves(tmp_path):
    law = Law("bilinear", {"tau_m": 4.0, "s_e": 0.02, "s_s": 0.3})
    for number, factor in enumerate((0.95, 1.05)):
        curve = recorded(law.scaled(factor), STRIP, 1.2, noise=0.003, seed=number)
        pd.DataFrame({"slip_mm": curve.slip_mm, "load_n": curve.load_n}).to_csv(tmp_path / f"{number}.csv", index=False)
    tests = pd.DataFrame({"file": ["0.csv", "1.csv"], "series": "A", **SECTION, "bond_length_mm": 330})
    alone, joined = (
        bondfit.fit_campaign(tests, folder=tmp_path, peaks=peaks).series[0] for peaks in (None, table([25, 40]))
    )
    assert len(joined.members) == 8
    assert joined.intervals[TAU][0] < 4 < joined.intervals[TAU][1]
    assert np.ptp(joined.intervals[TAU]) < 0.8 * np.ptp(alone.intervals[TAU])


def test_a_key_point_counts_as_far_as_it_is_known():
    points = {"elastic": (0.004, 4848), "peak": (1.844, 16633)}
    specimen = changed(STRIP, radius_mm=-3000, substrate="masonry")
    blind, weighed = (bondfit.fit_points(specimen, **points, scatter=own) for own in (None, (0.58, 0.31, 0.5, 0.15)))
    assert (blind.status, weighed.status) == ("poor", "good")
    assert weighed.peak_stress_mpa < 0.5 * blind.peak_stress_mpa


def test_an_elastic_slip_that_is_all_stretch_gives_no_good_law():
    assert (
        bondfit.fit_points(changed(STRIP, free_length_mm=30), elastic=(0.04, 5194), peak=(1.66, 20397)).status == "poor"
    )


def test_peaks_give_a_trend_with_the_concretes_strength():
    grades = [
        table([30, 60, 250], "A", 4 * share, 0.6 * share).assign(substrate_compressive_mpa=grade)
        for grade, share in ((20, 1), (50, 1.6))
    ]
    found = bondfit.fit_peaks(pd.concat(grades), against="substrate_compressive_mpa")
    assert [one.name for one in found.series] == [f"A, substrate_compressive_mpa {grade}" for grade in (20, 50)]
    (energy,) = (one for one in found.trends if one.quantity == G)
    assert 1 < energy.retention_low[-1] < 1.6 < energy.retention_high[-1]


def test_a_plan_keeps_a_steel_bar_below_yield(monkeypatch):
    monkeypatch.setattr("bondfit.inference.use.planning._tried", lambda design, *_: design)
    found = bondfit.plan(EXAMPLES / "bar.toml", 6)
    assert 250 < bondfit.simulate(found.law, found.specimen).peak.load_n / found.specimen.area < 400
    assert "That strength is assumed" in found.warnings[1]


def test_a_plan_weighs_narrower_intervals_against_more_work(monkeypatch):
    monkeypatch.setattr("bondfit.inference.use.planning._TESTS_PER_DESIGN", 4)
    found = bondfit.plan(changed(STRIP, substrate="concrete", substrate_compressive_mpa=30), 4)
    widths = {design.name: design.half_widths[TAU] for design in found.designs}
    assert found.law_source == "dai-2005"
    assert widths["short and long"] < widths["one length"]
    assert found.recommended == "short and long"
    assert all(sum(design.replicates) == 4 and 0.1 < design.detectable_losses[G] < 0.6 for design in found.designs)
    with pytest.raises(BondfitError, match="--law"):
        bondfit.plan(STRIP, 4)
    with pytest.raises(BondfitError, match=r"such as 0\.15"):
        bondfit.plan(STRIP, 4, found.law, scatter=15)
