"""What a user tries in a script or a notebook."""

import dataclasses
import io
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bondfit
from bondfit import BondfitError
from tests.cases import EXAMPLES

CURVE, SPECIMEN = EXAMPLES / "curves/strip_330.csv", EXAMPLES / "strip.toml"
QUICK = {"law": "trilinear", "unevenness": 0, "exact_specimen": True}
MARKUP = "<img src=x onerror=alert(1)>&"


@pytest.fixture(scope="module")
def result():
    return bondfit.fit(CURVE, bondfit.read_specimen(SPECIMEN), **QUICK)


@pytest.fixture(scope="module")
def campaign():
    table = pd.read_csv(EXAMPLES / "ideal_joints.csv").iloc[[0, 1, 2, 2]].assign(series=MARKUP)
    table.iloc[3, 0] = MARKUP
    return bondfit.fit_campaign(table, folder=EXAMPLES, **QUICK)


def test_a_dataframe_reads_as_its_file_does():
    frame, file = pd.read_csv(CURVE), bondfit.read_curve(CURVE)
    in_kn = pd.DataFrame({("Force", "kN"): frame.load_n / 1e3, ("Slip", "mm"): frame.slip_mm})
    for given in (
        frame,
        frame.set_index("slip_mm"),
        frame.set_axis(frame.index + 7),
        in_kn,
        pd.DataFrame(frame.values),
    ):
        curve = bondfit.read_curve(given)
        np.testing.assert_allclose([curve.slip_mm, curve.load_n], [file.slip_mm, file.load_n], rtol=1e-14)
    assert list(frame) == ["slip_mm", "load_n"]


def test_a_specimen_may_be_a_path_a_dict_or_a_row(result):
    table = pd.read_csv(EXAMPLES / "ideal_joints.csv")
    for specimen in (SPECIMEN, str(SPECIMEN), result.specimen.to_dict(), table.iloc[2], table.iloc[[2]]):
        assert bondfit.simulate(result, specimen).peak == bondfit.simulate(result.law, result.specimen).peak
    assert bondfit.fit(pd.read_csv(CURVE), SPECIMEN, **QUICK).law == result.law
    assert bondfit.fit_points(SPECIMEN, elastic=(0.04, 5194), peak=(1.66, 20397)).specimen == result.specimen
    assert bondfit.predict(EXAMPLES / "law.json", SPECIMEN).specimen == result.specimen


def test_a_series_takes_dataframes_and_a_campaign_a_folder(result):
    series = bondfit.fit_series([(pd.read_csv(CURVE), SPECIMEN), (CURVE, SPECIMEN)], load_unit="N", **QUICK)
    assert [member.file for member in series.members] == ["test 1", str(CURVE)]
    Path("tests").mkdir()
    shutil.copy(CURVE, "tests")
    (fitted,) = bondfit.fit_campaign("tests", SPECIMEN, **QUICK).results
    assert (fitted.file, fitted.law) == (CURVE.name, result.law)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: bondfit.fit(np.ones((9, 2)), SPECIMEN), r"ndarray.*bondfit\.Curve\(slip_mm, load_n\)"),
        (lambda: bondfit.fit(io.StringIO(), SPECIMEN), "StringIO. Give a path"),
        (lambda: bondfit.fit(EXAMPLES, SPECIMEN), "It is a folder"),
        (lambda: bondfit.fit(pd.DataFrame(), SPECIMEN), "empty DataFrame"),
        (lambda: bondfit.fit(CURVE, None), "Give a bondfit.Specimen"),
        (lambda: bondfit.fit(CURVE, {"modulus": 1}), "Did you mean 'modulus_mpa'"),
        (lambda: bondfit.fit(CURVE, pd.read_csv(EXAMPLES / "campaign.csv")), "one row"),
        (lambda: bondfit.fit_series([CURVE, CURVE]), r"\(curve, specimen\) pair"),
        (lambda: bondfit.fit_series(pd.DataFrame()), "use fit_campaign"),
        (lambda: bondfit.fit_campaign([CURVE]), "list. Give a table"),
        (lambda: bondfit.fit_campaign(pd.read_csv(EXAMPLES / "campaign.csv")), "folder="),
        (lambda: bondfit.fit_campaign(EXAMPLES), "campaign.csv, ideal_joints.csv"),
        (lambda: bondfit.fit_campaign(EXAMPLES / "campaign.csv", SPECIMEN), "goes with a folder"),
        (lambda: bondfit.fit_campaign(EXAMPLES / "campaign.csv", lwa="fib"), "Did you mean 'law'"),
        (lambda: bondfit.predict(2.5), "float. Give a Law"),
        (lambda: bondfit.predict(EXAMPLES / "law.json", which=0), "int. Give the name"),
        (lambda: bondfit.write_report([2.5], "a.html"), "list. Give what a fit"),
        (lambda: bondfit.write_report("results.json", io.BytesIO()), "BytesIO. Give the results first"),
        (lambda: bondfit.read_results({}), "dict. Give a path"),
        (lambda: bondfit.read_specimen(3), "int. Give a path"),
        (lambda: bondfit.fit("a.csv", {"bond_length_mm": 90, "strain_columns": "3"}), "option of the fit"),
        (lambda: bondfit.fit("a.csv", SPECIMEN, range_mm=0.5), "float. Give a pair"),
        (lambda: bondfit.fit("a.csv", SPECIMEN, exclude_mm=(0.3, 0.35)), "exclude_mm cannot be of type float"),
        (lambda: bondfit.fit("a.csv", SPECIMEN, bounds={"tau_m": 3}), "tau_m cannot be of type int"),
        (lambda: bondfit.fit("a.csv", SPECIMEN, refine="no"), "str. Give True or False"),
        (lambda: bondfit.fit("a.csv", SPECIMEN, model=3), "int. Give a model's folder"),
        (lambda: bondfit.fit_campaign(EXAMPLES / "campaign.csv", jobs=-1), "number of cores"),
        (lambda: bondfit.simulate(EXAMPLES / "law.json", SPECIMEN, free_end_slip_mm=0.1), "Give a list of slips"),
    ],
)
def test_anything_else_gets_a_clear_error(call, remedy):
    with pytest.raises(BondfitError, match=remedy):
        call()


def test_results_show_briefly_and_names_stay_text(result, campaign):
    named = dataclasses.replace(result, file=MARKUP)
    prediction = bondfit.predict(campaign, bond_length_mm=200)
    assert prediction.law == campaign.series[0].law
    for shown in (named, campaign, campaign.series[0], prediction):
        assert len(repr(shown)) < 160
        assert len(str(shown)) < 3500
        page = ElementTree.fromstring(shown._repr_html_())
        assert page.find(".//table") is not None
        assert page.find(".//img") is None
        assert MARKUP in "".join(page.itertext()) or shown is prediction
    assert f"{prediction.peak_load_n:.5g} N" in prediction._repr_html_()
    assert len(repr(bondfit.simulate(result, SPECIMEN))) < 160
    with pytest.raises(BondfitError, match="could not be fitted"):
        bondfit.predict(campaign.results[3])


def test_frames_hold_a_row_per_test(result, campaign):
    frame, series = campaign.to_frame(), campaign.series[0]
    assert list(frame.status) == ["good", "good", "good", "error"]
    assert list(frame.bond_length_mm[:3]) == [60, 150, 330]
    assert frame.tau_m[2] == frame.peak_stress_mpa[2] == result.to_frame().tau_m[0] == result.law.peak_stress
    assert (frame.s_e_low[2], frame.s_e_high[2]) == tuple(result.intervals["s_e"])
    assert frame.measured_peak_n[2] == pytest.approx(pd.read_csv(CURVE).load_n.max(), rel=0.01)
    assert list(series.to_frame().peak_ratio) == [member.peak_ratio for member in series.members]
    assert series.peak_stress_mpa == pytest.approx(result.peak_stress_mpa, rel=0.01)
    prediction = bondfit.predict(series)
    assert prediction.to_frame().set_index("bond_length_mm").capacity_n[60] == prediction.peak_load_n


def test_single_panels_draw_on_the_users_axes(result, campaign):
    left, right = Figure().subplots(1, 2)
    assert result.plot_law(ax=left) is left
    assert not right.lines
    assert campaign.series[0].plot_curve(right) is right
    highest = [max(np.max(line.get_ydata(), initial=0) for line in axes.lines) for axes in (left, right)]
    assert highest == pytest.approx([result.peak_stress_mpa, result.check.load_n.max() / 1e3], rel=0.02)
    assert result.plot_bond_map().has_data()


def test_exports_and_strength_models_take_paths(result):
    assert bondfit.export_law(result, "opensees-py", SPECIMEN) == bondfit.export_law(result, "opensees-py")
    assert bondfit.export_law(EXAMPLES / "law.json", "table").startswith("slip_mm")
    assert bondfit.strength.assess(SPECIMEN).to_dict() == bondfit.strength.assess(result.specimen).to_dict()
