"""A file gives its own curve or a question, never another curve. All files here are synthetic."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
import xlwt
from nptdms import ChannelObject, TdmsWriter

import bondfit
from bondfit import BondfitError
from bondfit.datasets.cleaning import clean
from bondfit.datasets.reading.table import Ambiguous
from tests.datasets.exports import LOAD, SLIP, Export
from tests.datasets.test_reading import read, table, workbook

FILES = Path(__file__).parent / "files"
FREE = np.maximum(SLIP - LOAD / 40_000, 0.2 * SLIP)
PLAIN = table("Slip (mm),Load (N)\n", SLIP, LOAD)


def assert_known(curve):
    np.testing.assert_allclose([curve.slip_mm[:40], curve.load_n[:40]], [SLIP, LOAD], rtol=1e-5, atol=1e-9)
    assert curve.slip_mm.max() < 1.21
    assert curve.slip_at == "loaded-end"


def test_random_layouts_give_the_known_curve_or_a_question():
    asked = []
    for seed in range(400):
        export = Export(seed)
        try:
            curve = read(export.text, **export.options)
        except BondfitError:
            if export.force not in ("ton", "sn") and export.length != "div" and "top" not in export.others:
                asked.append(seed)
        else:
            assert_known(curve)
    assert not asked


@pytest.mark.parametrize(
    ("name", "options", "peak", "slip"),
    [
        *((name, {}, 12_000, 1.2) for name in "a2 a4 a5 a6 a7 a9 b5 c1 c2 c3 c4 c5 c6 c7 d1 e1".split()),  # noqa: SIM905
        ("a1", {}, 0.25, 0.95),
        ("a8", {"load_unit": "tf"}, 12_000, 1.2),
        ("b1_loaded", {}, 43_096, 4.0),
        ("b6", {"load_column": 2}, 12_000, 1.2),
        ("b6", {"block": "S2"}, 9600, 1.56),
        ("d1", {"block": 2}, 12_000, 1.2),
        ("d2", {"block": "B"}, 12_000, 1.2),
        ("d4", {"block": 1}, 12_000, 1.2),
        ("e3", {}, 11_999, 1.0202),
        ("e4", {}, 12_000, 2.0),
    ],
)
def test_files_that_are_easy_to_misread(name, options, peak, slip):
    curve = bondfit.read_curve(next(FILES.glob(f"{name}*")), **options)
    assert (curve.load_n.max(), curve.slip_mm.max()) == pytest.approx((peak, slip), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a8", "A metric ton is tf"),
        ("b3", "Several columns could be the slip"),
        ("b6", "2 tests: 1 'S1' .* 2 'S2'"),
        ("d2", "2 tests: 1 'A' .* 2 'B'"),
        ("d4", "2 tests: 1 'S1' .* 2 'S2'"),
        ("f1", "whole row stands in quotes"),
        ("f2", "units beside their numbers"),
        ("f3", "HTML"),
        ("f4", "both separator and decimal mark"),
    ],
)
def test_a_refusal_names_its_cause(name, message):
    with pytest.raises(BondfitError, match=message):
        bondfit.read_curve(next(FILES.glob(f"{name}*")))


SECOND = table("", 1.3 * SLIP, 0.8 * LOAD)
LONG_FALL = np.append(SLIP, np.full(60, -20.0)), np.append(LOAD, np.full(60, 9000.0))
READABLE = {
    "tilted gauges": table("Load (N),LVDT A (mm),LVDT B (mm)\n", LOAD, 0.9 * SLIP, 1.1 * SLIP),
    "gauges and their mean": table("Load (N),Slip 1 (mm),Slip 2 (mm),Slip avg (mm)\n", LOAD, FREE, SLIP, SLIP),
    "ends below the names": table("Load,LVDT,LVDT\n,free end,loaded end\nN,mm,mm\n", LOAD, FREE, SLIP),
    "ends under a merged name": table("Load (N),Slip (mm),\n,Loaded end,Free end\n", LOAD, SLIP, FREE),
    "machine above the names": table(",Machine,Specimen\nLoad (N),Disp (mm),Disp (mm)\n", LOAD, 2 * SLIP, SLIP),
    "units in columns": table("Load,,Slip,\n", LOAD / 1e3, ["kN"] * 40, SLIP * 1e3, ["um"] * 40),
    "units in a sentence": table("Loads in kN; slips in cm\nSlip,Load\n", SLIP / 10, LOAD / 1e3),
    "units in a list": table("Units: kN, mm\nSlip,Load\n", SLIP, LOAD / 1e3),
    "LabVIEW units": table(
        "Channels\t2\t\nSamples\t40\t40\nY_Unit_Label\tkN\tum\nX_Dimension\tTime\tTime\nX0\t0.0\t0.0\n"
        "Delta_X\t0.5\t0.5\n***End_of_Header***\t\t\nX_Value\tLoad\tSlip\tComment\n",
        np.arange(40),
        LOAD / 1e3,
        SLIP * 1e3,
        separator="\t",
    ),
    "LabVIEW without times": table("X_Value\tLoad (N)\tSlip (mm)\tComment\n", [""] * 40, LOAD, SLIP, separator="\t"),
    "sensor types under the names": table(
        "Kraft;Traverse;Schlupf\nkN;mm;mm\nKraftaufnehmer U2B;Wegaufnehmer WA 1;Wegaufnehmer WA 2\n",
        LOAD / 1e3,
        2 * SLIP,
        SLIP,
        separator=";",
    ),
    "two numbered channels": table("Load,Slip,101,102\nN,mm,V,V\n", LOAD, SLIP, FREE, FREE),
    "doubled in the data": table("Load [N]\tSlip [mm]\n", LOAD, SLIP, separator="\t\t"),
    "a letter beside the load": table("Slip (mm),Load (N),f\n", SLIP, LOAD, FREE),
    "pandas index": table(",load_n,slip_mm\n", np.arange(40), LOAD, SLIP),
    "R with text row names": table(
        '"load_kn" "slip_mm"\n', [f'"r{n}"' for n in range(40)], LOAD / 1e3, SLIP, separator=" "
    ),
    "a short table of results": "Load (kN),Slip (mm)\n12,1.2\n\n" + PLAIN,
    "results below": PLAIN + table("\nNo,Load (kN),Slip (mm)\n", np.arange(8), 11 + SLIP[:8], 1 + SLIP[:8]),
    "results below, as wide": PLAIN + table("\nLoad (kN),Slip (mm)\n", 11 + SLIP[:8], 1 + SLIP[:8]),
    "statistics below": PLAIN + "Max,1.2,12000\nMean,0.5,9000\n",
    "a remark among the rows": table("Slip (mm),Load (N)\n", SLIP[:9], LOAD[:9])
    + "paused\n"
    + table("", SLIP[9:], LOAD[9:]),
    "double spaced": PLAIN.replace("\n", "\n\n"),
    "a state in each row": table("Slip (mm),Load (N),State\n", SLIP, LOAD, ["ramp"] * 20 + ["hold"] * 20),
    "a gauge that falls under load": table("Slip (mm),Load (N)\n", *LONG_FALL),
    "a gauge that drops to zero": PLAIN + "0,11000\n" * 9,
    "a code in the load": PLAIN + "1.2,-9999\n" * 30,
    "a code in both": PLAIN + "32767,32767\n",
    "counts among the units": table("Force,Disp,Count\nkN,in,segments\n", LOAD / 1e3, SLIP / 25.4, np.arange(40)),
    "line breaks in the names": table('"Load\n(kN)","Slip\n(µm)"\n', LOAD / 1e3, SLIP * 1e3),
    "a factor under the units": table("Load,Slip\nkN,mm\nx1,x0.01\n", LOAD / 1e3, SLIP * 100),
    "units far above": table("Units: in, kN\n" + "Setting,on\n" * 99 + "Slip,Load\n", SLIP / 25.4, LOAD / 1e3),
    "units run into the names": table("LoadkN,Slipum\n", LOAD / 1e3, SLIP * 1e3),
    "a raised power": table("Slip (mm),Load (10³ N)\n", SLIP, LOAD / 1e3),
    "the load in two units": table("Load (N),Load (kN),Slip (mm)\n", LOAD, LOAD / 1e3, SLIP),
    "a lateral gauge": table("Load (N),Lateral LVDT (mm),Displacement (mm)\n", LOAD, FREE, SLIP),
    "a model beside the test": table("Load (N),Slip FEM (mm),Displacement (mm)\n", LOAD, 1.1 * SLIP, SLIP),
    "a gauge that reads noise": table(
        "Load (N),LVDT (mm),Stroke (mm)\n", LOAD, 1e-3 * np.cos(np.arange(40) ** 2), SLIP
    ),
    "a corrected slip": table("Load (N),Loaded end LVDT (mm),Net slip (mm)\n", LOAD, SLIP + LOAD / 3e4, SLIP),
    "a title with a free length": "Free length 100\n" + PLAIN,
    "a sheet free of cement": workbook(**{"Cement-free mortar": [["Slip", "Load"], *zip(SLIP, LOAD, strict=True)]}),
    "frozen, not free": table("Load (N),Slip freeze-thaw (mm)\n", LOAD, SLIP),
    "a number under the header": table("Slip,Load\nmm,kN\n1,2\n", SLIP, LOAD / 1e3),
    "rows as single cells": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "a spreadsheet's separators": PLAIN.replace("\n", ";;\n"),
    "a digitiser's decimal commas": table("", SLIP, LOAD, separator=", ", comma=True, spelling="{:.5f}"),
    "signs set apart": table("Slip (mm),Load (N)\n", SLIP, LOAD, spelling="+ {:.5f}"),
    "a name over several gauges": workbook(
        data=[["Load (N)", "Slip (µm)"], [None, "Left", "Right"], *zip(LOAD, 1050 * SLIP, 950 * SLIP, strict=True)]
    ),
    "notes to the left": workbook(
        data=[["Width", 100, None, "Slip (mm)", "Load (N)"]]
        + [
            [*(["Length", 7 + n] if n < 8 else [None, None]), None, *row]
            for n, row in enumerate(zip(SLIP, LOAD, strict=True))
        ]
    ),
    "a sheet of results": workbook(
        results=[["Specimen", "Peak load (kN)", "Slip at peak (mm)"], *([n, 11.5, 1.1 + n] for n in range(9))],
        data=[["Slip (mm)", "Load (N)"], *zip(SLIP, LOAD, strict=True)],
    ),
}


@pytest.mark.parametrize("name", READABLE)
def test_layouts_that_need_no_option(name):
    assert_known(read(READABLE[name]))


QUESTIONS = {
    "ends as numbers": (table("Load (N),LVDT 1 (mm),LVDT 2 (mm)\n", LOAD, SLIP, FREE), {"slip_column": 2}),
    "ends as sides": (table("Load (N),Slip left (mm),Slip right (mm)\n", LOAD, SLIP, FREE), {"slip_column": 2}),
    "machine as a number": (
        table("Load (N),Weg 1 (mm),Weg 2 (mm)\n", LOAD, SLIP, SLIP + LOAD / 5e4),
        {"slip_column": 2},
    ),
    "specimens on one load": (
        table("Load (N),Slip S1 (mm),Slip S2 (mm)\n", LOAD, SLIP, 1.05 * SLIP),
        {"slip_column": 2},
    ),
    "specimens in words": (table("Load (N),Slip test 1,Slip test 2\n", LOAD, SLIP, 1.05 * SLIP), {"slip_column": 2}),
    "pandas duplicates": (
        table("slip_mm,load_n,slip_mm.1,load_n.1\n", 1.05 * SLIP, LOAD, SLIP, LOAD),
        {"load_column": 4},
    ),
    "loads, then slips": (
        table("Load A (N),Load B (N),Slip A (mm),Slip B (mm)\n", 2 * LOAD, LOAD, 1.05 * SLIP, SLIP),
        {"block": "B"},
    ),
    "one slip for all": (table("Slip (mm),T1 (N),T2 (N)\n", SLIP, 2 * LOAD, LOAD), {"block": "T2"}),
    "no line between tests": ("Slip (mm),Load (N)\n" + SECOND + table("", SLIP, LOAD), {"block": 2}),
    "another unit below": ("Slip (mm),Load (kN)\n" + SECOND + PLAIN, {"block": 2}),
    "numbered specimens": (
        table("Specimen,Slip (mm),Load (N)\n", [7] * 40 + [3] * 40, np.append(SLIP, SLIP), np.append(2 * LOAD, LOAD)),
        {"block": 3},
    ),
    "titles only": (
        "Slip (mm),Load (N)\nTest north\n" + SECOND + table("Test south\n", SLIP, LOAD),
        {"block": "south"},
    ),
    "a rating that may be the unit": (table("Load cell 50 kN,Slip (mm)\n", LOAD / 1e3, SLIP), {"load_unit": "kN"}),
    "gauges counted on their own": (
        table(
            "Load 1 (N),LVDT 1 (mm),LVDT 2 (mm),Load 2 (N),LVDT 3 (mm),LVDT 4 (mm)\n",
            *(LOAD, SLIP, SLIP, 0.8 * LOAD, 1.2 * SLIP, 1.2 * SLIP),
        ),
        {"block": 1},
    ),
    "slips along the bond": (
        table("Load (N),Slip x=0 (mm),Slip x=50 (mm)\n", LOAD, SLIP, 0.9 * SLIP),
        {"slip_column": 2},
    ),
    "a digitiser's curves": (table("A,,B,\nX,Y,X,Y\n", 1.3 * SLIP, LOAD, SLIP, LOAD), {"block": "B"}),
    "tests mixed under a number": (
        table("Lb,Slip (mm),Load (N)\n", [50, 80] * 40, np.repeat(SLIP, 2), np.outer(LOAD, [0.6, 1]).ravel()),
        {"block": 80},
    ),
    "a second table, lower down": (
        workbook(
            data=[["Slip (mm)", "Load (N)"], [0, 0], [SLIP[1], LOAD[1], None, "Slip (mm)", "Load (N)"]]
            + [[slip, load, None, slip, load / 2] for slip, load in zip(SLIP[2:], LOAD[2:], strict=True)]
        ),
        {"block": 1},
    ),
    "a second test on a new clock": (
        table("Time (s),Stroke (mm),Load (N)\n", [*range(40)] * 2, np.append(SLIP, SLIP + 1.3), np.tile(LOAD, 2)),
        {"block": 1},
    ),
    "a second test further along the stroke": (
        table("Stroke (mm),Load (N)\n", np.append(SLIP, SLIP + 5), np.tile(LOAD, 2)),
        {"block": 1},
    ),
    "units that contradict": (table("Load (kN),Slip (mm)\nN,mm\n", LOAD, SLIP), {"load_unit": "N"}),
    "a gauge's divisions": (table("Load (N),Slip divisions\n", LOAD, 1e3 * SLIP), {"slip_unit": "um"}),
    "either end": (table("Load (N),End slip (mm)\n", LOAD, SLIP), {"slip_at": "loaded-end"}),
    "a strain beside an unnamed load": (
        table("Slip (mm),Ch 1,SG 1 (µε)\n", SLIP, LOAD, 500 * SLIP),
        {"load_column": 2},
    ),
    "bare and swapped": (table("", LOAD, SLIP), {"load_column": 1}),
    "metres that are not": (table("Slip_m_,Load_N_\n", SLIP * 1e3, LOAD), {"slip_unit": "um"}),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_layouts_that_need_a_question(name):
    content, answer = QUESTIONS[name]
    with pytest.raises(Ambiguous):
        read(content)
    assert_known(read(content, **answer))


@pytest.mark.parametrize("counter", ["S/No", "S/N", "S. No.", "Sl No", "s_no"])
def test_a_counter_is_no_measurement(counter):
    assert_known(read(table(f"{counter},Force (N),Displacement (mm)\n", np.arange(1, 41), LOAD, SLIP)))


@pytest.mark.parametrize("name", ["ひずみ1", "Strain 1", "Gauge 1", "CH3"])
@pytest.mark.parametrize("header", ["荷重,Stroke,{}\nN,mm,μ\n", "Load (N),Stroke (mm),{} (µ)\n"])
def test_a_lone_mu_is_a_strain_unless_the_name_says_a_length(name, header):
    assert_known(read(table(header.format(name), LOAD, SLIP, LOAD / 4)))
    assert_known(read(table(header.format("LVDT"), LOAD, 2 * SLIP, 1000 * SLIP)))


@pytest.mark.parametrize(
    "header", ["P0,P1,Analog,Gauge\nexx [1],exx [1],Load [N],Slip [mm]\n", "P0,P1,Load [N],Slip [mm]\n"]
)
def test_a_camera_systems_points_are_no_loads(header):
    assert_known(read(table(header, LOAD / 1e7, LOAD / 1e8, LOAD, SLIP)))


def test_twin_gauges_are_averaged_beside_two_readings_of_one_load():
    header = "Load cell (N),Machine force (N),LVDT 1 (mm),LVDT 2 (mm)\n"
    assert_known(read(table(header, LOAD, 1.01 * LOAD + 20, 1.02 * SLIP, 0.98 * SLIP), load_column=1))


@pytest.mark.parametrize("decimals", [4, 5])
def test_digits_that_a_spreadsheet_regrouped(decimals):
    def regrouped(values):
        """It takes 1.0114 for 10,114, and leaves 0.9114 and 1.011."""
        places = np.array([len(f"{value:.{decimals}f}".rstrip("0").partition(".")[2]) for value in values])
        return np.round(values, decimals) * np.where(values >= 1, 10.0 ** np.maximum(places - 3, 0), 1)

    slip = np.linspace(0, 1.5, 600) + np.random.default_rng(0).uniform(0, 1e-3, 600)
    load = 20 * (1 - np.exp(-4 * slip))
    curve = read(table("Slip (mm),Load (kN)\n", regrouped(slip), load))
    np.testing.assert_allclose(curve.slip_mm, slip, atol=1e-4)
    assert "damaged" in curve.warnings[0]
    # Beyond 10, a value that was spared looks like one that was not.
    with pytest.raises(BondfitError, match="damaged"):
        read(table("Slip (mm),Load (kN)\n", slip, regrouped(load)))


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1)])
def test_reversed_cycles_give_the_envelope_of_the_first_direction(signs):
    slip, load = np.loadtxt(FILES.with_name("tables") / "reversed_cycles.csv", delimiter=",", skiprows=1).T
    load = np.where(slip < 0, 0.8, 1) * load
    curve = read(table("Slip (mm),Load (N)\n", signs[0] * slip, signs[1] * load))
    assert "reaches 80% of that peak" in curve.warnings[0]
    cleaned, first_there = clean(curve), slip > np.maximum.accumulate(np.append(0, slip[:-1]))
    envelope = np.interp(cleaned.displacement_mm, slip[first_there], load[first_there])
    np.testing.assert_allclose(cleaned.load_n, envelope, atol=0.02 * load.max())
    assert cleaned.displacement_mm[-1] == pytest.approx(1.4, abs=0.01)
    # The joint was unloaded at 240 kN/mm, which the coarse last steps understate.
    assert all(0.9 < cycle.stiffness_n_per_mm / 240e3 < 1.05 for cycle in cleaned.cycles)


def test_a_preload_is_no_test_of_its_own():
    assert len(read(table("Slip (mm),Load (N)\n", SLIP[:8], LOAD[:8]) + table("", SLIP, LOAD)).load_n) == 48


@pytest.mark.parametrize("after", [np.linspace(1.2, -6, 30), np.linspace(1.2, 0, 30), np.full(30, 30.0)])
def test_what_follows_failure_changes_nothing_before_it(after):
    cleaned = clean(bondfit.Curve(np.concatenate([SLIP, [1.2], after]), np.append(LOAD, np.full(31, 5.0))))
    np.testing.assert_allclose([cleaned.displacement_mm, cleaned.load_n], [SLIP, LOAD], atol=1e-9)


DENSE = np.linspace(0, 1.2, 600)
DENSE_LOAD = 12_000 * (1 - np.exp(-9 * DENSE))
PRELOADS = np.tile(np.r_[:25, 25:0:-1], 2)
IDLE = np.zeros(300)
# The slips and loads before the test, and after it.
AROUND = {
    "the grips collide": ([], [], np.linspace(1.2, -60, 300), -1e5 * np.linspace(0, 1, 300) ** 4),
    "the specimen is knocked": ([], [], np.linspace(1.2, 2, 300), np.where(np.arange(300) // 20 == 9, 5e3, 0)),
    "the grips are opened": ([], [], np.minimum(np.linspace(1.2, 60, 300), 30), np.append(IDLE[:200], [3e3] * 100)),
    "the gauge slides back": ([], [], np.repeat([1.2, 0.2], 150), IDLE),
    "the machine moves into place": (np.append(np.linspace(25, 0, 250), IDLE[:50]), IDLE, [], []),
    "the joint is preloaded twice": (DENSE[PRELOADS], DENSE_LOAD[PRELOADS], [], []),
    "the gauge is zeroed": (np.repeat([3.0, 0.0], 150), IDLE, [], []),
    "the grips are clamped": (IDLE, np.repeat([0, -2500, 0], 100), [], []),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", AROUND)
def test_what_happens_around_a_noisy_test_is_no_part_of_it(name, sign):
    before, before_load, after, after_load = AROUND[name]
    slip, load = np.concatenate([before, DENSE, after]), np.concatenate([before_load, DENSE_LOAD, after_load])
    noise = np.random.default_rng(1).standard_normal((2, len(slip)))
    curve = read(table("Slip (mm),Load (N)\n", sign * slip + 5e-4 * noise[0], sign * load + 20 * noise[1]))
    cleaned = clean(curve)
    assert cleaned.displacement_mm[-1] == pytest.approx(1.2, abs=0.02)
    np.testing.assert_allclose(cleaned.load_n, np.interp(cleaned.displacement_mm, DENSE, DENSE_LOAD), atol=400)


def test_a_late_unloading_is_not_the_end_of_the_test():
    back = 1 - np.abs(np.linspace(-1, 1, 60))
    slip, load = np.insert(DENSE, 570, DENSE[570] - 0.1 * back), np.insert(DENSE_LOAD, 570, 12_000 * (1 - back))
    assert clean(bondfit.Curve(slip, load)).displacement_mm[-1] == pytest.approx(1.2, abs=0.01)


def test_channels_of_different_rates_are_paired_by_their_times():
    slow = [[*values, *[""] * 39] for values in (np.arange(40), LOAD)]
    times = np.arange(79) / 2
    fine = np.interp(times, np.arange(40), SLIP)
    curve = read(table("Zeit 1 (s),Kraft (N),Zeit 2 (s),Weg (mm)\n", *slow, times, fine))
    np.testing.assert_allclose([curve.slip_mm[::2], curve.load_n[::2]], [SLIP, LOAD])


@pytest.mark.parametrize("cell", ["####", ">10000"])
def test_a_record_that_loses_its_top_says_so(cell):
    curve = read(table("Slip (mm),Load (N)\n", SLIP, [load if load < 1e4 else cell for load in LOAD]))
    assert curve.load_n.max() < 1e4
    assert re.search("reached further|cannot be read", curve.warnings[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("Specimen,Load (N),Slip (mm)\n", [f"S{n}" for n in range(9)], LOAD[4:13], SLIP[4:13]), "results"),
        (table("Slip (mm),Load (N)\n", SLIP, [f"{1000 * slip:,.1f}" for slip in SLIP]), "group thousands"),
        (table("Slip (mm),Load (kN)\n", SLIP, [0, 0.3, 0.7, *np.round(LOAD[3:])]), "lost their decimal mark"),
        (table("Slip (mm),Load (%)\n", SLIP, LOAD / 500), "not a load"),
        (table("Slip,Load\nV,V\n", SLIP, LOAD), "not a load"),
    ],
    ids=["results", "thousands", "lost decimals", "per cent", "volts"],
)
def test_what_is_no_curve_in_known_units_is_refused(content, message):
    with pytest.raises(BondfitError, match=message):
        read(content)


def test_an_old_workbook():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Test")
    for row, cells in enumerate([("Slip (mm)", "Load (kN)"), *zip(SLIP, LOAD / 1e3, strict=True)]):
        for column, cell in enumerate(cells):
            sheet.write(row + 2, column + 1, cell)
    book.save(content)
    assert_known(read(content.getvalue()))


def tdms(*channels):
    with TdmsWriter(content := io.BytesIO()) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return content.getvalue()


def test_tdms_groups_are_tests_and_channels_keep_their_units_and_times():
    fine = np.interp(np.arange(79) / 2, np.arange(40), SLIP)
    content = tdms(
        ("A", "Load", LOAD / 1e3, {"unit_string": "kN"}),
        ("A", "Slip", SLIP * 1e3, {"unit_string": "µm"}),
        ("B", "Load [N]", LOAD, {"wf_increment": 0.2}),
        ("B", "Slip [mm]", fine, {"wf_increment": 0.1}),
    )
    assert_known(read(content, block="A"))
    np.testing.assert_allclose(read(content, sheet="B").load_n[::2], LOAD)
    with pytest.raises(BondfitError, match="no times to pair them"):
        read(tdms(("A", "Load", LOAD), ("A", "Slip", fine)))
    with pytest.raises(BondfitError, match=r"TDMS|no table"):
        read(content[:70])


def test_fit_takes_every_test_of_a_file(cli, tmp_path):
    (specimen := tmp_path / "strip.toml").write_text(
        "modulus_mpa = 230000\nthickness_mm = 0.165\nwidth_mm = 50\nbond_length_mm = 400\n"
    )
    file = FILES / "d2_long_format.csv"
    done = cli(
        "fit", file, "--specimen", specimen, "--block", "all", "--law", "exponential", "--json", "--out", tmp_path
    )
    assert [result["file"] for result in done.json["results"]] == [f"{file} [A]", f"{file} [B]"]
    assert done.json["results"][1]["peak_stress_mpa"] == pytest.approx(3.415, rel=0.02)
    assert len(list(tmp_path.glob("*.law.json"))) == 2
    listed = cli("inspect", FILES / "d1_results_table_first.csv", "--json").json["tests"]
    assert [(test["rows"], test["is_curve"]) for test in listed] == [(7, False), (40, True)]
