"""Pull-pull, heated and anchored joints in predictions, studies, stored results, tables of peaks and plans."""

import dataclasses
import json
import math

import numpy as np
import pytest

import bondfit
from bondfit import Anchor, BondfitError, Law, Specimen
from bondfit.datasets.peaks import PeakRow
from bondfit.inference.peaks.fitting import law_from_peaks
from bondfit.inference.peaks.joining import joined
from bondfit.inference.population.capacity import capacities_of, lowest_failure
from bondfit.inference.population.heat import looks_like_temperature
from bondfit.inference.population.studies import Question, with_study
from bondfit.inference.population.trend_law import law_at
from bondfit.inference.results.parts import Check
from bondfit.inference.results.records import CampaignResult, Member, SeriesResult
from bondfit.inference.results.spread import ANCHOR_CAPACITY, Sample, Spread, band_of, stored
from bondfit.inference.results.stored import results_from
from bondfit.report.folders.tables import prediction_row
from bondfit.report.plan import design_row
from bondfit.solver.families import family_named
from bondfit.solver.law import values_of
from tests.cases import changed

G, TAU, PEAK = "fracture_energy_n_per_mm", "peak_stress_mpa", "peak_load_n"
PLATE = Specimen.strip(modulus_mpa=165_000, thickness_mm=1.2, width_mm=50, bond_length_mm=400)
ANCHORED = changed(PLATE, free_end_anchor=True)
LAW = Law("bilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25})
ANCHOR = Anchor((2.0, 2.1), (45_000, 0))  # so soft that it peaks after all the bond has gone
EA = PLATE.stiffness
DEBONDING_N = math.sqrt(2 * 0.75 * EA * 50)


def heated(change_k, specimen=PLATE):
    return changed(specimen, temperature_change_k=change_k, expansion_per_k=3e-7, substrate_expansion_per_k=1e-5)


def series_of(specimens, law=LAW, name="A", reach_mm=5.0, tail_shown=True, **columns):
    """As a fit would give it, with a bond that is known to 1 % and any anchor to 10 %."""
    normal = np.random.default_rng(0).standard_normal((2, 200))
    laws = Sample(family_named(law.family), np.tile(values_of(law), (200, 1)), np.zeros(200))
    laws = laws.scaled(np.exp(0.01 * normal[0]), 1.0)
    intervals = {TAU: (5.9, 6.1), G: (0.73, 0.77)}
    if law.anchor:
        forces = np.outer(np.exp(0.1 * normal[1]), law.anchor.force_n)
        laws = laws._replace(anchors=np.hstack([np.tile(law.anchor.slip_mm, (200, 1)), forces]))
        intervals[ANCHOR_CAPACITY] = 38_000, 53_000
    members = []
    for number, specimen in enumerate(specimens):
        ratio, load = 1 + 0.02 * (number % 3 - 1), bondfit.simulate(law, specimen).peak.load_n
        check = Check(0.01, 1 / ratio - 1, np.array([0.0, 1.0]), np.array([0, load]), np.array([0, ratio * load]))
        members.append(Member(f"{name}{number}", specimen, check, law.scaled(ratio), columns=columns))
    return SeriesResult(
        name=name,
        status="good",
        message="",
        warnings=(),
        law=law,
        fracture_energy_n_per_mm=law.fracture_energy,
        effective_length_mm=130.0,
        intervals=intervals,
        undetermined=(),
        band=band_of(law, [laws]),
        spread=Spread(draws=stored([laws]), new_specimens=stored([laws])),
        slip_reached_mm=reach_mm,
        tail_shown=tail_shown,
        model="",
        estimate=law,
        options={},
        members=tuple(members),
        scatter={},
        capacities=(),
        columns=columns,
    )


def with_anchor(anchor=ANCHOR, law=LAW):
    return dataclasses.replace(law, anchor=anchor)


@pytest.fixture(scope="module")
def mixed():
    series = series_of([ANCHORED] * 4 + [PLATE] * 3, with_anchor())
    return dataclasses.replace(series, capacities=capacities_of(series))


def said(prediction, words):
    return any(words in text for text in prediction.warnings)


def test_a_mixed_series_predicts_anchored_and_plain_joints(mixed):
    anchored, plain = bondfit.predict(mixed), bondfit.predict(mixed, free_end_anchor=False)
    assert (anchored.peak_load_n, anchored.debonding_load_n) == pytest.approx((45_000, DEBONDING_N), rel=0.005)
    assert (anchored.governing_mode, plain.governing_mode) == ("anchor failure", "debonding")
    assert anchored.debonding_load_interval_n == plain.peak_load_interval_n
    # Only the drawn anchors are so far apart.
    assert anchored.peak_load_interval_n == pytest.approx((38_200, 53_000), rel=0.08)
    assert anchored.curve.high_n.max() > 48_000
    assert (plain.debonding_load_n, anchored.warnings, plain.warnings) == (None, (), ())
    assert "without the anchor" in str(anchored)
    assert prediction_row(anchored)["debonding_load_n_low"] == plain.peak_load_interval_n[0]
    assert any("Debonding" in text.get_text() for text in anchored.plot().axes[0].texts)


def test_design_values_count_the_tests_that_were_anchored_alike(mixed):
    anchored, plain = mixed.capacities
    assert anchored.design_n < anchored.characteristic_n < 38_500
    assert (plain.characteristic_n < DEBONDING_N, plain.design_n) == (True, None)
    assert lowest_failure(mixed, ANCHORED) == pytest.approx(0.98 * 45_000, rel=0.005)


def test_anchored_tests_alone_give_a_plain_joint_a_caveat_and_no_design_values(mixed):
    found = bondfit.predict(dataclasses.replace(mixed, members=mixed.members[:4]), free_end_anchor=False)
    assert said(found, "every test had an anchor")
    assert found.design.characteristic_n is None


def test_a_longer_anchored_joint_reaches_its_anchor_beyond_the_slips_measured():
    law = with_anchor(law=Law("trilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25, "tau_r": 0.2}))
    tested = changed(ANCHORED, bond_length_mm=150)
    reach = bondfit.simulate(law, tested).peak.slip_mm
    found = bondfit.predict(series_of([tested] * 2, law, reach_mm=reach, tail_shown=False), bond_length_mm=600)
    # Friction counts over the 150 mm that slip no further than the test did, and not over all 600.
    assert found.peak_load_n == pytest.approx(45_000 + 0.2 * 50 * 150, rel=0.005)
    assert found.extrapolates
    assert found.peak_load_interval_n[1] > 45_000 + 0.2 * 50 * 600


def test_an_anchor_that_was_still_gaining_is_a_lower_bound():
    found = bondfit.predict(series_of([ANCHORED, PLATE], with_anchor(Anchor((2.0,), (45_000,)))))
    assert said(found, "still rising")


def test_a_weak_anchor_adds_nothing_and_a_strong_one_needs_no_bond():
    weak = bondfit.predict(with_anchor(Anchor((2.0, 2.1), (10_000, 0))), ANCHORED)
    assert (weak.governing_mode, said(weak, "adds nothing")) == ("debonding", True)
    strong = bondfit.predict(with_anchor(), ANCHORED, load_n=30_000)
    assert (strong.anchorage.length_mm, "the anchor alone develops" in str(strong)) == (0, True)


def test_heat_shortens_the_anchorage_that_it_helps():
    series, beyond_the_cold = series_of([heated(60)] * 2), 1.1 * DEBONDING_N
    found = bondfit.predict(series, load_n=beyond_the_cold).anchorage
    assert found.interval_mm[0] < found.length_mm < found.interval_mm[1]
    there = bondfit.simulate(LAW, changed(heated(60), bond_length_mm=found.length_mm))
    assert there.peak.load_n == pytest.approx(beyond_the_cold, rel=0.002)
    assert bondfit.predict(LAW, heated(-10), load_n=beyond_the_cold).anchorage.length_mm is None


@pytest.mark.parametrize(("share", "load", "end"), [(2, 33_373, "loaded-end"), (0.6, 26_698, "free-end")])
def test_a_pull_pull_prediction_says_which_end_debonds(share, load, end):
    found = bondfit.predict(series_of([PLATE] * 2), substrate_loading="pull-pull", substrate_stiffness_n=share * EA)
    assert (found.peak_load_n, found.debonds_first) == (pytest.approx(load, rel=0.005), end)
    assert said(found, "No test was loaded pull-pull")


def test_another_temperature_changes_the_mismatch_and_not_the_law():
    series = series_of([heated(60)] * 2)
    tested, cold = bondfit.predict(series), bondfit.predict(series, mismatch_strain=0)
    assert (tested.peak_load_n, cold.peak_load_n) == pytest.approx((33_011, DEBONDING_N), rel=0.02)
    assert [said(one, "not to change with temperature") for one in (tested, cold)] == [False, True]


def test_lengths_that_debond_unloaded_carry_nothing():
    found = bondfit.predict(LAW, changed(PLATE, bond_length_mm=80, mismatch_strain=4e-3))
    assert found.peak_load_n > 0
    assert found.capacity_against_length.load_n[-1] == 0
    assert (said(found, "longer is not safer"), said(found, "past the law's peak")) == (True, True)


def study(joints, column="temperature_c"):
    series = [series_of([joint] * 3, name=f"T{at}", **{column: at}) for at, joint in joints.items()]
    return with_study(CampaignResult((), tuple(series)), Question("T20", column))


def test_one_law_at_four_temperatures_shows_no_trend():
    found = study({at: heated(at - 20) for at in (20, 40, 60, 80)})
    assert {one.quantity: round(one.retention[-1], 1) for one in found.trends}.items() >= {G: 1, PEAK: 1}.items()
    assert found.comparisons[-1].ratios[PEAK] == pytest.approx(1, abs=0.001)
    assert "mismatch strain and the loading explain" in found.comparisons[-1].message
    assert not any("looks like a temperature" in one.message for one in found.trends)
    between = bondfit.predict(found, at=50)
    assert between.specimen.mismatch == pytest.approx(heated(30).mismatch)
    assert between.peak_load_n == pytest.approx(DEBONDING_N - EA * heated(30).mismatch, rel=0.02)


def test_a_temperature_without_expansions_is_told():
    found = study({20: PLATE, 80: PLATE}, "Prüftemperatur")
    compared = with_study(found, Question("T20"))
    texts = [" ".join(one.message for one in found.trends), compared.comparisons[0].message]
    for text in (*texts, law_at(found, 50).warnings[0]):
        assert text.count("read here as a change of bond") == 1
        assert "temperature_change_k, expansion_per_k and substrate_expansion_per_k" in text


def test_temperatures_are_known_by_name():
    named = [
        "temperature_c",
        "Temp.",
        "T (°C)",
        "T_C",
        "TestTemp",
        "Température",
        "温度",
        "Температура",
        "ΔT",
        "oven °F",
    ]
    others = ["exposure_days", "temps", "tempo (h)", "t_f", "attempt", "angle (°)", "t (days)", "template"]
    assert [name for name in named + others if looks_like_temperature(name)] == named


def test_anchored_and_plain_peak_loads_are_not_compared():
    both = series_of([PLATE] * 3, name="plain"), series_of([ANCHORED] * 3, with_anchor(), "anchored")
    for reference in ("plain", "anchored"):
        (found,) = with_study(CampaignResult((), both), Question(reference)).comparisons
        assert (PEAK in found.ratios, found.ratios[G]) == (False, pytest.approx(1))
        assert "anchored and plain joints are not compared" in found.message


def test_a_trends_law_keeps_its_anchor():
    series = [series_of([ANCHORED] * 3, with_anchor(), f"D{days}", days=days) for days in (0, 100)]
    found = law_at(with_study(CampaignResult((), tuple(series)), Question(None, "days")), 30)
    assert (found.anchor, found.intervals[ANCHOR_CAPACITY]) == (ANCHOR, (38_000, 53_000))
    assert found.spread.draws[0].anchors == series[0].spread.draws[0].anchors


def saved(series):
    return json.loads(json.dumps(CampaignResult((), (series,)).to_dict()))


def test_anchors_are_read_back_whole(mixed):
    (read,) = results_from(saved(mixed), "results.json").series
    assert (read.law, read.anchor, read.spread) == (mixed.law, ANCHOR, mixed.spread)


@pytest.mark.parametrize(
    "damage",
    [
        lambda series: series["law"].pop("anchor"),
        lambda series: series["law"]["anchor"]["slip_mm"].pop(),
        lambda series: series["spread"]["draws"][0].pop("anchors"),
        lambda series: series["spread"]["draws"][0]["anchors"].pop(),
        lambda series: series["spread"]["draws"][0]["anchors"][3].pop(),
        lambda series: series["spread"]["new_specimens"][0]["anchors"][3].reverse(),
    ],
)
def test_damaged_anchors_are_refused(mixed, damage):
    damage((document := saved(mixed))["series"][0])
    with pytest.raises(BondfitError, match="damaged"):
        results_from(document, "results.json")


def peaks(specimen, load_n, **points):
    return [PeakRow(f"P{share}", "A", specimen, share * load_n, points, {}, {}) for share in (0.97, 1.0, 1.03)]


def test_one_law_gives_the_closed_forms_of_all_set_ups():
    pull_pull = changed(PLATE, substrate_loading="pull-pull", substrate_stiffness_n=2 * EA)
    rows = [
        *peaks(changed(PLATE, bond_length_mm=15), 6.0 * 50 * 15),
        *peaks(heated(60), 33_011, peak_slip_mm=9.0),
        *peaks(pull_pull, 33_373),
        *peaks(changed(ANCHORED, bond_length_mm=15), 45_000),
    ]
    found = law_from_peaks(rows)
    for key, true, value in (
        (TAU, 6.0, found.peak_stress_mpa),
        (G, 0.75, found.fracture_energy_n_per_mm),
        (ANCHOR_CAPACITY, 45_000, found.anchor.capacity_n),
    ):
        assert found.intervals[key][0] < true < found.intervals[key][1]
        assert value == pytest.approx(true, rel=0.06)
    assert (found.status, set(found.undetermined)) == ("good", {"s_e", "tau_r"})
    assert said(found, "cannot use key points of joints with a mismatch strain")
    assert results_from(saved(found), "results.json").series[0].anchor == found.anchor


def test_anchored_peaks_move_the_anchor_of_a_series(mixed):
    found = joined(mixed, peaks(ANCHORED, 50_000))
    assert 47_000 < found.anchor.capacity_n < 50_000
    assert np.ptp(found.intervals[ANCHOR_CAPACITY]) < 0.7 * np.ptp(mixed.intervals[ANCHOR_CAPACITY])
    assert found.peak_stress_mpa == pytest.approx(6.0, rel=0.01)
    assert results_from(saved(found), "results.json").series[0].anchor == found.anchor


def test_anchored_peaks_cannot_join_plain_curves():
    found = joined(series_of([PLATE] * 2), peaks(ANCHORED, 50_000))
    assert (len(found.members), said(found, "no curve of the series shows the anchor")) == (2, True)


def test_peaks_in_kn_make_the_series_that_they_join_poor():
    found = joined(series_of([PLATE] * 2), peaks(PLATE, 27.2))
    assert (found.status, found.law, "load_kn" in found.message) == ("poor", LAW, True)


def test_key_points_of_other_set_ups_are_refused():
    with pytest.raises(BondfitError, match="key points of a joint with a mismatch strain"):
        bondfit.fit_points(heated(60), elastic=(0.04, 9000), peak=(0.9, 33_000))


@pytest.fixture
def unsimulated(monkeypatch):
    monkeypatch.setattr("bondfit.inference.use.planning._tried", lambda design, *_: design)


def test_a_plan_with_an_anchor_offers_twins_and_a_second_length(unsimulated):
    found = bondfit.plan(ANCHORED, 8, with_anchor())
    designs = {design.name: design for design in found.designs}
    twins = designs["short and long, with plain twins"]
    assert [bool(joint.free_end_anchor) for joint in twins.joints(ANCHORED)] == [False, False, True, True] * 2
    assert design_row(twins)["joints (mm)"] == "4 × 68 + 4 × 340 (2 + 2 plain)"
    assert all(joint.free_end_anchor for joint in designs["short and long"].joints(ANCHORED))
    assert said(found, "cannot plan strain gauges with an anchor")
    assert "Strain gauges go" not in str(found)
    with pytest.raises(BondfitError, match="the expected law needs one too"):
        bondfit.plan(ANCHORED, 8, LAW)


def test_a_plan_says_when_the_anchor_outlasts_the_reinforcement(unsimulated):
    found = bondfit.plan(changed(ANCHORED, tensile_strength_mpa=700), 4, with_anchor())
    assert said(found, "The anchor is so strong")
    assert found.specimen.bond_length_mm == 340
