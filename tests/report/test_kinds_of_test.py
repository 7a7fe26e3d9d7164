"""Strain gauges, free ends, steel and stresses per length, wherever results are shown."""

import csv
import dataclasses
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import bondfit
from bondfit import Curve
from bondfit.datasets.curve import LOAD_KINDS
from bondfit.datasets.inspection import inspect
from bondfit.inference.results.records import CampaignResult
from bondfit.inference.results.stored import results_from
from bondfit.report.exports import FORMATS
from bondfit.report.figures.inspection import inspection_figure
from bondfit.report.folders.commands import write_inspection, write_prediction
from bondfit.report.folders.results import Delivery, results_folder
from bondfit.report.text.labels import LOADS
from bondfit.report.text.summary import inspection_summary, prediction_summary, result_summary, simulation_summary
from bondfit.support.errors import BondfitError
from tests.cases import BAR, EXAMPLES, FIB, TRILINEAR, changed
from tests.report.records import STEEL, YARN, gauged, pulled


@pytest.fixture(scope="module")
def yarn():
    """With a dead gauge at 37.5 mm."""
    curve = gauged(TRILINEAR, YARN, 10)
    curve.strains[:, 2] = 0
    return bondfit.fit(curve, YARN, law="trilinear")


@pytest.fixture(scope="module")
def bars():
    specimens = [changed(STEEL, bond_length_mm=length) for length in (240, 60, 90)]
    return bondfit.fit_series([(pulled(FIB, specimen), specimen) for specimen in specimens], law="fib")


def labelled(figure):
    return {line.get_label(): line for axes in figure.axes for line in axes.lines}


def rows_in(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_figure_shows_the_free_end_the_strains_and_the_classical_law(yarn):
    figure, strains = yarn.plot(), yarn.strain_check
    panels = {axes.get_label(): axes for axes in figure.axes}
    np.testing.assert_array_equal(labelled(figure)["Free end, recomputed"].get_xdata(), yarn.check.free_end.slip_mm)
    measured, predicted = panels["strains"].lines[-2:]
    np.testing.assert_allclose(measured.get_ydata(), 1e6 * np.array(strains.measured[-1]))
    assert np.interp(measured.get_xdata(), *predicted.get_data()) == pytest.approx(measured.get_ydata(), abs=60)
    pairs = [line.get_ydata().max() for line in panels["classical"].lines if line.get_marker() == "."]
    assert len(pairs) == 8
    assert max(pairs) == pytest.approx(2.0, rel=0.1)


def test_a_free_end_alone_is_named_on_the_axis():
    path = bondfit.simulate(FIB, BAR, free_end_slip_mm=np.linspace(0, 3.3, 60) ** 2)
    result = bondfit.fit(Curve(path.free_end_slip_mm, path.load_n, slip_at="free-end"), BAR, law="fib")
    labels = {axes.get_label(): axes.get_xlabel() for axes in result.plot().axes}
    assert labels["curve"] == labels["residual"] == "Free-end slip (mm)"


def test_a_perimeter_of_one_has_no_stress_in_mpa(yarn):
    bondfit.write_report(yarn, "report.html")
    html = Path("report.html").read_text()
    texts = [result_summary(yarn), simulation_summary(bondfit.simulate(TRILINEAR, YARN)), html]
    for text in texts:
        assert re.search(r"fracture energy\D+[\d.]+ N(?!/)", text)
    for text in texts + [bondfit.export_law(yarn, format) for format in FORMATS if format != "table"]:
        assert re.search(r"(tau_m|τ</i><sub>m)\D+[\d.]+ N/mm", text)
        assert not re.search(r"\d MPa|stress \(MPa", text)
    assert bondfit.export_law(yarn, "table").startswith("slip_mm,stress_n_per_mm\n")
    assert not [axes for axes in yarn.plot().axes if "MPa" in axes.get_ylabel() + axes.get_title("left")]


def test_the_strain_check_is_in_every_document(yarn):
    strains = yarn.strain_check
    for name in ("report.html", "report.xlsx"):
        bondfit.write_report(yarn, name)
    html = Path("report.html").read_text()
    for text in (" ".join(result_summary(yarn).split()), html):
        for part in ("9 stations were kept out of the fit", f"by {strains.nrmse:.1%} of", "37.5 mm: dead"):
            assert part in text
    assert f"{1e6 * strains.measured[-1][0]:.0f} / {1e6 * strains.recomputed[-1][0]:.0f}" in html
    assert re.search(r"position \(mm\) +7\.5 +22\.5 ", result_summary(yarn))
    fitted = dataclasses.replace(yarn, strain_check=dataclasses.replace(strains, fitted=True))
    assert "predicted" not in result_summary(fitted)

    with results_folder(Path(), Delivery([yarn.file], [], []), figures=True) as add:
        add(yarn)
    (row,), table = rows_in("results.csv"), rows_in("curve.strains.csv")
    assert (float(row["strain_nrmse"]), row["strains_fitted"], row["stress_unit"]) == (strains.nrmse, "False", "N/mm")
    assert [float(row["measured_strain"]) for row in table] == np.ravel(strains.measured).tolist()
    assert len(rows_in("curve.free_end.csv")) == len(yarn.check.free_end.slip_mm)
    assert "stress_n_per_mm" in rows_in("curve.gauge_law.csv")[0]
    *_, last = openpyxl.load_workbook("report.xlsx")["Strains"].values
    assert last[3:] == (142.5, strains.measured[-1][-1], strains.recomputed[-1][-1])


def test_a_broken_bar_is_marked_as_a_lower_bound(bars):
    figure = bars.plot()
    assert labelled(figure)["Ruptured: a lower bound"].get_ydata() == pytest.approx([67.86], rel=0.005)
    levels = {text.get_text(): text.xy[1] for text in figure.axes[0].texts}
    assert levels == pytest.approx({"Yield": 56.549, "Rupture": 67.858}, rel=1e-4)
    bondfit.write_report(bars, "report.html")
    fitted_yield = f"mm develops yield ({1e3 * levels['Yield']:.0f} N); 90 %"
    observed = f"rupture, at {bars.members[0].check.measured_load_n.max():.0f} N"
    for part in ("(a lower bound: rupture)", observed, fitted_yield):
        assert Path("report.html").read_text().count(part) == 1


def test_the_campaigns_table_shows_the_gauges_and_what_ended_a_test(yarn):
    campaign = CampaignResult((dataclasses.replace(yarn, limited_by="rupture"),))
    assert str(campaign).splitlines()[2].split()[12:14] == [f"{yarn.strain_check.nrmse:.1%}", "rupture"]
    assert campaign.to_frame().loc[0, ["strain_nrmse", "limited_by"]].tolist() == [yarn.strain_check.nrmse, "rupture"]


def test_a_prediction_names_its_mode_and_anchorage():
    prediction = bondfit.predict(FIB, STEEL)
    write_prediction(prediction, Path(), [])
    (row,) = rows_in("prediction.csv")
    # The law's plateau covers so short a bar, so the length is f_y d / (4 tau).
    assert (row["governing_mode"], float(row["anchorage_mm"])) == ("rupture", pytest.approx(500 * 12 / 52, rel=0.01))
    assert re.search(r"governing mode +rupture\n.*\n +anchorage length +115\.\d mm", prediction_summary(prediction))
    assert prediction.plot().axes[0].get_title("left") == "Governing mode: rupture"
    beyond_reach = bondfit.predict(bondfit.Law("exponential", {"tau_m": 4, "s_m": 0.06}), YARN, load_n=1e4)
    assert "none is shown to develop the stated load (10000 N)" in prediction_summary(beyond_reach)


def test_an_inspection_keeps_to_what_the_file_holds():
    origin = dataclasses.replace(bondfit.read_curve(EXAMPLES / "curves/strip_330.csv").origin, load_unit="MPa")
    slips, positions = np.linspace(0, 3, 50) ** 2, np.linspace(0, 80, 300)
    strains = np.outer(FIB.stress(slips), 80 - positions) * 1e-6
    curve = Curve(
        slips, FIB.stress(slips), origin=origin, slip_at="free-end", load_as="bond-stress", strains=strains,
        strain_positions_mm=positions,
    )  # fmt: skip
    inspection = inspect(curve)
    for part in ("peak mean bond stress 13 MPa, largest free-end slip 9 mm", "300 columns: strain from 0 to 80 mm"):
        assert part in inspection_summary(inspection)
    points, stations = inspection_figure(inspection).axes
    assert (points.get_xlabel(), points.get_ylabel()) == ("Recorded free-end slip (mm)", "Mean bond stress (MPa)")
    assert stations.lines[-1].get_ydata()[0] == pytest.approx(13 * 80)
    write_inspection(inspection, Path(), [])
    last = rows_in("curve.clean.csv")[-1]
    assert {key: float(value) for key, value in last.items()} == pytest.approx(
        {"free_end_slip_mm": 9, "bond_stress_mpa": 5.2}
    )


def test_every_kind_of_load_has_a_label():
    assert set(LOAD_KINDS) <= set(LOADS)


def test_the_new_fields_come_back_from_storage(yarn, bars):
    document = CampaignResult((dataclasses.replace(yarn, limited_by="yield"),), (bars,)).to_dict()
    campaign = results_from(document, "saved")
    assert campaign.to_dict() == document
    assert campaign.results[0].strain_check == yarn.strain_check
    assert [member.limited_by for member in campaign.series[0].members] == ["rupture", None, None]


@pytest.mark.parametrize(
    "path",
    [
        *(f"check.free_end.{name}" for name in ("measured_slip_mm", "measured_load_n", "slip_mm", "load_n")),
        *(f"strain_check.{name}" for name in ("position_mm", "load_n", "slip_mm", "profile_position_mm")),
        *(f"strain_check.{name}{row}" for name in ("measured", "recomputed", "profile") for row in ("", ".1")),
        *(f"strain_check.classical.{name}" for name in ("position_mm", "slip_mm", "slip_mm.0", "stress_mpa.1")),
    ],
)
def test_a_shortened_list_is_refused(yarn, path):
    document = CampaignResult((yarn,)).to_dict()
    part = document["results"][0]
    for key in path.split("."):
        part = part[int(key) if key.isdigit() else key]
    part.pop()
    with pytest.raises(BondfitError, match="saved: the lists of 'curve' are damaged"):
        results_from(document, "saved")
