"""Records with strains and no slip: a few gauges, and the tables of DIC and optical fibres."""

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Curve
from bondfit.datasets.inspection import inspect
from bondfit.datasets.preparation import on_specimen
from tests.datasets.test_reading import read, table

BAR = bondfit.Specimen(modulus_mpa=200_000, area_mm2=100, perimeter_mm=40, bond_length_mm=300)
LOADS = np.linspace(0, 20_000, 41)
GAUGES, STATIONS = np.array([10.0, 30, 50, 90]), np.arange(1000) * 0.3


def strains_at(positions):
    """Of an even bond stress."""
    return np.outer(LOADS / 2e7, 1 - positions / 300)


def with_gaps():
    strains = strains_at(STATIONS)
    strains[np.random.default_rng(0).random(strains.shape) < 0.05] = np.nan
    strains[20:, :100] = np.nan
    return strains


def lines(rows, separator=",", gap=""):
    def written(cell):
        return cell if isinstance(cell, str) else gap if np.isnan(cell) else f"{cell:.10g}"

    return "".join(separator.join(map(written, row)) + "\n" for row in rows)


def row_per_time(gap=""):
    names = ["Time (s)", "Load (kN)", *(f"x={place:.1f}" for place in STATIONS)]
    return lines([names, *np.column_stack([np.arange(41), LOADS / 1e3, 1e6 * with_gaps()])], gap=gap)


def row_per_place(*headers, scale=1e6, separator=","):
    return lines([*headers, *np.column_stack([STATIONS, scale * with_gaps().T])], separator)


def optical_fibre(with_load=True):
    block = [["Test name:", "bond"], ["Gage Pitch (mm):", "0.3"], ["Units:", "microstrain"], ["-" * 40]]
    tare = ["Tare", "", "strain", *np.linspace(-20, 30, 1000)]
    axis = ["x-axis", "", "", *STATIONS / 1e3, *["Load (kN)"] * with_load]
    readings = [
        [f"2024-03-01 10:00:{second:02}.25", "measurement", "strain", *1e6 * row, *[load / 1e3] * with_load]
        for second, (load, row) in enumerate(zip(LOADS, with_gaps(), strict=True))
    ]
    return lines([*block, tare, axis, *readings], "\t", "nan")


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Strain at 10 mm,Strain at 30 mm,Strain at 50 mm,Strain at 90 mm", {}),
        ("x=10,x=30,x=50,x=90", {}),
        ("SG1,SG2,SG3,SG4", {"strain_positions": "10,30,50,90"}),
        ("a,b,c,d", {"strain_columns": "2-5", "strain_positions": "10,30,50,90"}),
    ],
)
def test_a_load_and_gauges_need_no_slip(header, options):
    curve = read(table(f"Load (kN),{header}\n", -LOADS / 1e3, *1e6 * strains_at(GAUGES).T), **options)
    assert (curve.slip_derived, curve.warnings) == (True, ())
    np.testing.assert_allclose(curve.load_n, LOADS)
    np.testing.assert_allclose(curve.strains, strains_at(GAUGES), rtol=1e-6)
    np.testing.assert_allclose(on_specimen(curve, BAR).slip_mm, LOADS / 2e7 * 150, rtol=1e-6)
    assert inspect(curve).to_dict()["slip_derived"]


FIELDS = {
    "row per time": row_per_time,
    "row per time, NaN": lambda: row_per_time("NaN"),
    "row of loads": lambda: row_per_place(["Load (kN)", *LOADS / 1e3], ["x (mm)", *(f"Step {n}" for n in range(41))]),
    "loads in headings": lambda: row_per_place(["Position (mm)", *(f"P = {load / 1e3:g} kN" for load in LOADS)]),
    "stated unit, decimal comma": lambda: row_per_place(
        ["Strain (%)"], ["Time (s)", *np.arange(41.0)], ["Force (N)", *LOADS], ["x (mm)"], scale=100, separator=";"
    ).replace(".", ","),
    "optical fibre": optical_fibre,
}


@pytest.mark.parametrize("layout", FIELDS)
def test_a_thousand_stations_with_gaps(layout):
    curve = read(FIELDS[layout]())
    assert curve.slip_derived
    np.testing.assert_allclose(curve.load_n, LOADS)
    np.testing.assert_allclose(curve.strain_positions_mm, STATIONS, atol=1e-9)
    np.testing.assert_allclose(curve.strains, with_gaps(), rtol=1e-6)
    assert ["x-axis" in warning for warning in curve.warnings] == [True] * (layout == "optical fibre")


@pytest.mark.parametrize("layout", ["row of loads", "optical fibre"])
def test_empty_lines_cost_no_station(layout):
    spaced = "\n \n".join(FIELDS[layout]().split("\n", 7))
    np.testing.assert_allclose(read(spaced).strains, with_gaps(), rtol=1e-6)


def test_settings_over_an_ordinary_table_are_no_row_of_loads():
    names = ["Position (mm)", "Load (N)", *(f"x={place}" for place in range(10, 70, 10))]
    readings = np.column_stack([LOADS / 1e5, LOADS, 1e6 * strains_at(np.arange(10, 70, 10))])
    curve = read(lines([["Load cell range", *[50] * 7], names, *readings]))
    np.testing.assert_allclose(curve.load_n, LOADS)
    np.testing.assert_allclose(curve.slip_mm, LOADS / 1e5)


def test_a_slip_among_the_rows_is_the_measured_one():
    curve = read(row_per_place(["Load (N)", *LOADS], ["Slip (mm)", *LOADS / 1e5], ["x (mm)"]))
    assert not curve.slip_derived
    np.testing.assert_allclose(curve.slip_mm, LOADS / 1e5)
    np.testing.assert_allclose(curve.strains, with_gaps(), rtol=1e-6)


def test_a_fibre_may_run_from_the_free_end():
    curve = read(optical_fibre(), strain_columns="204-404", strain_positions="60:0")
    np.testing.assert_allclose(curve.strain_positions_mm, STATIONS[200::-1], atol=1e-9)
    np.testing.assert_allclose(curve.strains, with_gaps()[:, 200:401], rtol=1e-6)
    assert not curve.warnings


UNPLACED = table("Load (N),SG1,SG2,SG3,SG4\n", LOADS, *1e6 * strains_at(GAUGES).T)
REFUSED = {
    "fibre without a load": (lambda: optical_fibre(with_load=False), {}, "no load.*--load-column"),
    "places without a load": (lambda: row_per_place(["x (mm)", *(f"Step {n}" for n in range(41))]), {}, "no load"),
    "either orientation": (lambda: row_per_place(["Load (N)", *LOADS]), {}, "its row or its column"),
    "no positions": (lambda: UNPLACED, {}, "Give --strain-positions"),
    "half a range": (lambda: UNPLACED, {"strain_positions": "10:"}, "as in 10,30 or 0:300"),
    "one place": (lambda: UNPLACED, {"strain_positions": "10,10,10,10"}, "3 or more places"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_missing_is_named(case):
    content, options, message = REFUSED[case]
    with pytest.raises(BondfitError, match=message):
        read(content(), **options)


def test_a_column_that_may_be_the_slip_is_named():
    content = table("Load (N),CH7,x=10,x=30,x=50,x=90\n", LOADS, LOADS / 1e5, *1e6 * strains_at(GAUGES).T)
    assert "'CH7'. If it is the slip, give --slip-column" in read(content).warnings[0]
    assert not read(content, slip_column="CH7").slip_derived


def test_tests_below_one_another_are_kept_apart():
    header = "Load (N),x=10,x=30,x=50,x=90\n"
    both = "".join(table(header, size * LOADS, *size * 1e6 * strains_at(GAUGES).T) for size in (1, 1.2))
    with pytest.raises(BondfitError, match="2 tests"):
        read(both)
    np.testing.assert_allclose(read(both, block="2").load_n, 1.2 * LOADS)


def test_too_few_sound_gauges_are_refused():
    strains = strains_at(GAUGES) * [0, 0, 1, 1]
    with pytest.raises(BondfitError, match=r"needs 3 sound strain gauges.*10, 30 mm: dead"):
        on_specimen(Curve.from_strains(LOADS, strains, GAUGES), BAR)
