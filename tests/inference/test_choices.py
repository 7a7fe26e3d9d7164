"""Auto, free-form laws, series and predictions."""

import json

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Law
from bondfit.experiments.accuracy import measured
from bondfit.inference.results.records import CampaignResult, Failure
from bondfit.support.storage import write_json
from tests import cases
from tests.cases import BAR, EXAMPLES, FIBRE, MEASURED, STRIP, TRILINEAR, changed, needs_measured, recorded

SHORT = changed(STRIP, bond_length_mm=70)


@pytest.mark.parametrize(
    ("law", "specimen", "end"),
    [
        (cases.BILINEAR, SHORT, 0.4),
        (TRILINEAR, changed(STRIP, radius_mm=2000), 1.4),
        (cases.QUADRILINEAR, SHORT, 0.4),
        (cases.EXPONENTIAL, STRIP, 1.0),
        (cases.FIB, BAR, 12),
        (cases.HARDENING, FIBRE, 14),
    ],
    ids=lambda value: getattr(value, "family", None),
)
def test_auto_names_the_family(law, specimen, end):
    result = bondfit.fit(recorded(law, specimen, end, noise=0.002), specimen)
    assert result.law.family == result.ranking[0].family == law.family
    assert len(result.ranking) == 7


def test_a_family_that_was_not_fitted_shows_no_misfit_and_would_not_have_won():
    curve = recorded(cases.EXPONENTIAL, STRIP, 1.0, noise=0.002)
    result = bondfit.fit(curve, STRIP)
    not_fitted = {rank.family: rank.probability for rank in result.ranking if rank.given_up}
    assert not_fitted["bilinear"] < 0.05
    assert str(result).count("not fitted") == len(not_fitted)
    assert bondfit.fit(curve, STRIP, law="bilinear").check.nrmse > result.check.nrmse


def test_auto_tries_only_families_with_the_fixed_parameter():
    result = bondfit.fit(recorded(TRILINEAR, STRIP, 1.0), STRIP, fixed={"s_e": 0.05})
    assert {rank.family for rank in result.ranking} == {"bilinear", "trilinear", "quadrilinear"}


def test_a_free_form_law_follows_hardening():
    law = Law("multilinear", {"slip": [0.2, 1.0, 3.0, 6.0], "tau": [4.0, 3.0, 6.0, 7.0]})
    result, slips = bondfit.fit(recorded(law, BAR, 8, noise=0.003), BAR, law="multilinear"), np.linspace(0.3, 8, 50)
    np.testing.assert_allclose(result.law.stress(slips), law.stress(slips), rtol=0.04)


def test_a_series_determines_what_one_of_its_tests_cannot():
    tests = [
        (recorded(TRILINEAR, STRIP, 0.2, noise=0.005), STRIP),
        (recorded(TRILINEAR, SHORT, 0.5, noise=0.005), SHORT),
    ]
    series = bondfit.fit_series(tests, law="trilinear")
    assert (series.status, series.undetermined, series.capacities) == ("good", (), ())
    assert "ended before the law's peak" in series.warnings[0]
    assert series.law.parameters == pytest.approx(TRILINEAR.parameters, rel=0.03)


def test_replicates_show_their_scatter_in_the_intervals_and_the_band():
    laws = [Law("trilinear", {**TRILINEAR.parameters, "tau_m": tau_m}) for tau_m in (1.8, 2.0, 2.2)]
    series = bondfit.fit_series([(recorded(law, SHORT, 0.5, noise=0.002), SHORT) for law in laws], law="trilinear")
    assert (series.scatter["tau_m"].mean, series.scatter["tau_m"].sd) == pytest.approx((2.0, 0.2), rel=0.02)
    # By quadrature over the scatter, whose prior is lognormal about 10 %.
    scatters, means = np.geomspace(0.008, 0.6, 400)[:, None], np.linspace(-1, 2.4, 4000)
    squares = sum((np.log(tau_m) - means) ** 2 for tau_m in (1.8, 2.0, 2.2))
    density = (np.exp(-0.5 * squares / scatters**2 - 0.5 * (np.log(scatters / 0.1) / 0.7) ** 2) / scatters**3).sum(
        axis=0
    )
    expected = np.exp(np.interp([0.05, 0.95], density.cumsum() / density.sum(), means))
    assert np.ptp(series.intervals["tau_m"]) == pytest.approx(np.ptp(expected), rel=0.1)
    low, high = bondfit.predict(series, bond_length_mm=200).peak_load_interval_n
    assert all(low < bondfit.simulate(law, changed(STRIP, bond_length_mm=200)).peak.load_n < high for law in laws)


def test_a_prediction_matches_the_true_law_on_another_specimen():
    result = bondfit.fit(recorded(TRILINEAR, SHORT, 0.5, noise=0.005), SHORT, unevenness=0, exact_specimen=True)
    prediction = bondfit.predict(result, bond_length_mm=200, radius_mm=1500, laps=2)
    truth = 2 * bondfit.simulate(TRILINEAR, changed(STRIP, bond_length_mm=200, radius_mm=1500)).peak.load_n
    assert prediction.peak_load_n == pytest.approx(truth, rel=0.01)
    assert prediction.doubt.law < 0.02
    assert (np.diff(prediction.capacity_against_length.load_n) > 0).all()
    assert any("friction angles" in text for text in prediction.warnings)


def test_saved_results_load_whole(tmp_path):
    fitted = bondfit.fit_campaign(EXAMPLES / "ideal_joints.csv", law="fib")
    points = bondfit.fit_points(STRIP, elastic=(0.04, 5194), peak=(1.66, 20397))
    saved = CampaignResult((*fitted.results, points, Failure("lost.csv", "No such file.")), fitted.series).to_dict()
    assert {one["status"] for one in saved["results"]} == {"good", "poor", "error"}
    write_json(tmp_path / "results.json", saved)
    assert bondfit.read_results(tmp_path / "results.json").to_dict() == saved

    del saved["results"][0]["law"]
    (tmp_path / "results.json").write_text(json.dumps(saved))
    with pytest.raises(BondfitError, match="damaged"):
        bondfit.read_results(tmp_path / "results.json")


def test_fit_then_predict_on_the_command_line(cli, tmp_path):
    fitted = cli("fit", "--campaign", EXAMPLES / "ideal_joints.csv", "--out", "fit", "--json").json
    assert [member["file"] for member in fitted["series"][0]["members"]] == [
        one["file"] for one in fitted["results"][:3]
    ]
    assert (tmp_path / "fit/series-strips.fit.png").exists()
    predicted = cli("predict", "fit/results.json", "--bond-length", 200, "--out", "next", "--json").json
    truth = bondfit.simulate(TRILINEAR, changed(STRIP, bond_length_mm=200)).peak.load_n
    assert predicted["peak_load_n"] == pytest.approx(truth, rel=0.015)
    assert (tmp_path / "next/prediction.png").exists()
    assert "Choose one law with --which" in cli("predict", "fit/results.json", "--which", "nothing").err


@needs_measured
def test_the_measured_roving():
    assert measured.fit_roving(MEASURED / "curves", "auto").check.nrmse < 0.01


@needs_measured
@pytest.mark.parametrize("name", measured.FIBRES)
def test_the_measured_fibres(name):
    result = bondfit.fit(MEASURED / "curves" / name, measured.FIBRES[name])
    assert (result.status, result.check.nrmse < 0.05) == ("good", True)
    assert result.law.extent < 2 * result.specimen.bond_length_mm
    named = bondfit.fit(MEASURED / "curves" / name, measured.FIBRES[name], law="trilinear")
    path = bondfit.simulate(named.law, named.specimen, bond_map=named.unevenness.bond_map)
    assert path.peak.load_n < 1.2 * named.check.measured_load_n.max()
