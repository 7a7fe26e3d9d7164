"""A blemish costs its row, a name is no meaning, and limits are met at once. All files here are synthetic."""

import io
import re
import warnings
import zipfile
from pathlib import PureWindowsPath

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

import bondfit
from bondfit import BondfitError
from bondfit.datasets.reading.campaign import Entry, read_campaign
from bondfit.datasets.reading.curves import read_tests
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import Upload
from tests.cases import ROOT
from tests.datasets.test_reading import LOAD, PLAIN, SHEET, SLIP, TIME, read, table, workbook

ROWS = table("", TIME, LOAD, SLIP).splitlines(keepends=True)
HEADER = "Time (s),Load (N),Slip (mm)\n"


def assert_known(curve, rows=slice(None)):
    np.testing.assert_allclose([curve.slip_mm, curve.load_n], [SLIP[rows], LOAD[rows]], atol=1e-4, rtol=1e-5)
    assert (curve.slip_at, curve.free_end_slip_mm) == ("loaded-end", None)


def every_test(content):
    return dict(
        read_tests(Upload("test", content.encode() if isinstance(content, str) else content), ReadOptions(block="all"))
    )


def repacked(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return out.getvalue()


def edited(change, rows=SHEET):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    change(book["Data"])
    book.save(content := io.BytesIO())
    return content.getvalue()


def tdms(*channels):
    with TdmsWriter(content := io.BytesIO()) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return content.getvalue()


def strict(part):
    for old, new in (
        ("spreadsheetml/2006/main", "spreadsheetml/main"),
        ("officeDocument/2006/rel", "officeDocument/rel"),
    ):
        part = part.replace(f"schemas.openxmlformats.org/{old}".encode(), f"purl.oclc.org/ooxml/{new}".encode())
    return part


def fixed_width(row):
    return f"{TIME[row]:9.2f}{-LOAD[row]:8.1f}{SLIP[row]:9.4f}\n"


WHOLE = {
    "a heading before every row": "".join(HEADER + row for row in ROWS),
    "a power cut": HEADER + "".join(ROWS[:15]) + "\0" * 600 + "".join(ROWS[15:]),
    "touching columns": "  Time(s) Load(N) Slip(mm)\n" + "".join(map(fixed_width, range(30))),
    "positive numbers that touch": "Time(s) Load(N) Slip(mm)\n"
    + "".join(f"{t:7.2f}{p:7.1f}{s:8.4f}\n" for t, p, s in zip(TIME, LOAD, SLIP, strict=True)),
    "a gauge that goes blank": "  Time(s) Load(N) Slip(mm) Temp(C)\n"
    + "".join(
        f"{t:9.2f}{p:8.1f}{s:9.4f}{'    21.5' * bool(t < 8)}\n" for t, p, s in zip(TIME, LOAD, SLIP, strict=True)
    ),
    "means and deviations": table(
        "Load_Avg (N),Load_Std (N),Slip_Avg (mm),Slip_Std (mm)\n", LOAD, 0.01 * LOAD, SLIP, 0.01 * SLIP
    ),
    "trailing commas": PLAIN.replace("\n", "," * 16_382 + "\n"),
    "strict Open XML": repacked(workbook(Data=SHEET), strict),
    "a formatted cell far to the right": edited(lambda sheet: setattr(sheet["XFD1"], "number_format", "0.00")),
    "channels in two groups": tdms(
        ("Cell", "Load (N)", LOAD), ("Gauges", "Slip (mm)", SLIP), ("Gauges", "Time (s)", TIME)
    ),
    "a short channel of settings": tdms(("A", "Load (N)", LOAD), ("A", "Slip (mm)", SLIP), ("A", "Gain", np.ones(12))),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_the_whole_curve_is_read(kind):
    assert_known(read(WHOLE[kind]))


def test_a_stray_comma_costs_its_row_which_is_named_by_its_true_line():
    lines = [f"ok,{row}" for row in ROWS]
    lines[20] = f"limit, reset,{ROWS[20]}"
    curve = read("Rig 7\n\nStatus," + HEADER + "".join(lines))
    assert_known(curve, np.arange(30) != 20)
    assert "line 24" in " ".join(curve.repairs)


SPOILT = {
    "a word": "{t},ERR,{s}\n",
    "an empty cell": "{t},,{s}\n",
    "a cell too many": "{t},7,{p},{s}\n",
    "a decimal comma": "{t},{p},0,5\n",
    "cut short": "{t}\n",
    "torn by a power cut": "{t},1\0\0\0\0\0.5,{s}\n",
    "a remark": "Operator paused the test\n",
    "a remark in cells": "Warning,pump hot,check oil\n",
    "noise on the line": "\1\2\3\4\5\6\7\16\17\20z\n",
    "an open quote": '"{t},{p},{s}\n',
}


@pytest.mark.parametrize("rows", [[1], [3], [15, 16], [28]], ids=str)
@pytest.mark.parametrize("kind", SPOILT)
def test_a_spoilt_row_costs_itself_wherever_it_stands(kind, rows):
    lines = list(ROWS)
    for row in rows:
        lines[row] = SPOILT[kind].format(t=TIME[row], p=LOAD[row], s=SLIP[row])
    curve = read('"Time\n(s)",Load (N),Slip (mm)\n' + "".join(lines))
    assert_known(curve, ~np.isin(np.arange(30), rows))
    assert re.search(rf"lines? {rows[0] + 3}\b", " ".join((*curve.repairs, *curve.warnings)))


def test_shifted_cells_in_many_rows_make_no_second_test():
    spoilt = np.isin(np.arange(30), [7, 11, 12, 13, 14, 15, 24])
    lines = [f"limit, reset,{row}" if is_spoilt else f"ok,{row}" for row, is_spoilt in zip(ROWS, spoilt, strict=True)]
    assert_known(read("Status," + HEADER + "".join(lines)), ~spoilt)


def test_another_status_costs_no_row_and_a_mistyped_specimen_is_named():
    lines = "OK," + "ok,".join(ROWS)
    assert_known(read("Status," + HEADER + lines))
    assert "'OK', which is too short for a test, in line 2." in " ".join(read("Specimen," + HEADER + lines).repairs)


@pytest.mark.parametrize("word", ["OVER", "Overload", ">10000"])
def test_a_word_for_over_range_says_that_the_peak_is_missing(word):
    load = np.round(12_000 * np.sin(2 * SLIP))
    curve = read(table("Load (N),Slip (mm)\n", [word if one > 10_000 else one for one in load], SLIP))
    assert (curve.over_range, len(curve.load_n)) == (True, 30)


@pytest.mark.parametrize("name", ["Unloaded", "Cement-free", "FE"])
def test_a_name_over_a_load_is_a_specimens(name):
    for header in (
        f"{name},,B2,\n" + "Slip (mm),Load (N)," * 2 + "\n",
        f"{name} slip (mm),{name} load (N),B2 slip (mm),B2 load (N)\n",
    ):
        found = every_test(table(header, SLIP, LOAD, SLIP, 0.9 * LOAD))
        assert list(found) == [name, "B2"]
        assert_known(found[name])


@pytest.mark.parametrize("name", ["S0", "S-0", "s_0", "Unloaded"])
def test_a_specimens_name_is_no_free_end(name):
    stacked = table("Specimen,Slip (mm),Load (N)\n", [name] * 30 + ["S1"] * 30, np.tile(SLIP, 2), np.tile(LOAD, 2))
    for content in (stacked, workbook(**{name: SHEET, "S1": SHEET})):
        found = every_test(content)
        assert list(found) == [name, "S1"]
        assert_known(found[name])


def test_hundreds_of_tests_side_by_side_keep_their_names():
    names = [f"Sample {number}" for number in range(1, 251)]
    header = "".join(f"{name},,," for name in names) + "\n" + "Load (N),Displacement (mm),Time (s)," * 250 + "\n"
    found = every_test(table(header, *[LOAD, SLIP, TIME] * 250))
    assert list(found) == names
    assert_known(found["Sample 250"])


def test_percent_cells_and_hidden_rows_are_read_as_they_show():
    def shown(sheet):
        sheet.row_dimensions[9].hidden = True
        for cell in sheet["C"][1:]:
            cell.number_format = "0.00%"

    rows = [("Slip (mm)", "Load (N)", "Strain at 10 mm (%)"), *((*row, row[1] / 2.4e6) for row in SHEET[1:])]
    curve = read(edited(shown, rows))
    np.testing.assert_allclose(curve.strains[:, 0], LOAD / 2.4e6)
    assert "hidden" in " ".join((*curve.repairs, *curve.warnings))


@pytest.mark.parametrize("unit", ["(percent)", "(mm/mm)", ""])
def test_a_per_cent_sign_in_the_cells_gives_their_unit(unit):
    strains = [f"{100 * load / 2.4e6:.8f}%" for load in LOAD]
    curve = read(table(f"Slip (mm),Load (N),Strain at 10 mm {unit}\n", SLIP, LOAD, strains))
    np.testing.assert_allclose(curve.strains[:, 0], LOAD / 2.4e6, atol=1e-9)


@pytest.mark.parametrize("heading", ["modulus_cov", "modulus_cov (%)"])
def test_a_campaigns_per_cent_cells_are_fractions_and_its_hidden_rows_are_named(heading):
    def shown(sheet):
        sheet["E2"].number_format, sheet.row_dimensions[2].hidden = "0%", True

    rows = [("file", "modulus_mpa", "diameter_mm", "bond_length_mm", heading), ("a.csv", 2e5, 12, 60, 0.05)]
    (entry,) = read_campaign(Upload("campaign.xlsx", edited(shown, rows)))
    assert entry.specimen.modulus_cov == pytest.approx(0.05)
    assert "hidden rows" in entry.notes[0]


def test_a_waveform_starts_at_its_own_time():
    start = np.datetime64("2025-03-04T10:00:00")
    timed = [{"wf_increment": 0.5, "wf_start_time": start + np.timedelta64(lag, "s")} for lag in (0, 2)]
    assert_known(read(tdms(("A", "Load (N)", LOAD, timed[0]), ("A", "Slip (mm)", SLIP[4:], timed[1]))), slice(4, None))


def test_labview_may_repeat_its_header_and_volts_are_no_force():
    head = (
        "***End_of_Header***\t\t\n\nChannels\t2\t\nY_Unit_Label\t{}\tmm\n***End_of_Header***\t\t\nX_Value\tLoad\tSlip\n"
    )
    rows = [row.replace(",", "\t") for row in ROWS]
    text = "LabVIEW Measurement\t\nSeparator\tTab\n" + head + "".join(rows[:15]) + head.partition("\n")[2]
    assert_known(read((text + "".join(rows[15:])).replace("{}", "N")))
    with pytest.raises(BondfitError, match=r"(?i)volt"):
        read((text + "".join(rows[15:])).replace("{}", "Volts"))


UNSCALED = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Bridge", "NI_Scaling_Status": "unscaled"}
REFUSED = {
    "cannot be scaled": tdms(("A", "Load (N)", LOAD, UNSCALED), ("A", "Slip (mm)", SLIP)),
    "Digitise": (ROOT / "docs/fit.png").read_bytes(),
    "fit-peaks": table("bond_length_mm,load_n\n", 20 + 100 * SLIP, LOAD),
    "as a size does": table("Embedment (mm),Load (N)\n", 20 + 100 * SLIP, LOAD),
    "5,000 columns": "1.5," * 250_000,
    "more than 5,000 columns": "1.5 " * 250_000,
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_no_curve_is_refused_with_its_remedy(words):
    with pytest.raises(BondfitError, match=words):
        read(REFUSED[words])


def test_a_warning_of_the_workbooks_library_reaches_the_user(monkeypatch):
    load = openpyxl.reader.excel.ExcelReader.read

    def warning(*arguments, **options):
        warnings.warn("Cell B7 is marked as a date", stacklevel=1)
        return load(*arguments, **options)

    monkeypatch.setattr(openpyxl.reader.excel.ExcelReader, "read", warning)
    curve = read(workbook(Data=SHEET))
    assert "Cell B7" in " ".join((*curve.repairs, *curve.warnings))


def test_a_bad_row_travels_to_a_cluster_without_a_path():
    entry = Entry("a.csv", PureWindowsPath("C:/a.csv"), None, problem="No modulus.").portable()
    assert entry.source == Upload("a.csv", b"")
    with pytest.raises(BondfitError, match="No modulus"):
        entry.load()


@pytest.mark.parametrize("content", [b"[" * 50_000, b"\1" * 100_000], ids=["nested", "binary"])
def test_a_wrong_file_is_no_results(tmp_path, content):
    (tmp_path / "results.json").write_bytes(content)
    with pytest.raises(BondfitError, match=r"results\.json"):
        bondfit.read_results("results.json")


def test_results_that_powershell_redirected_are_read(tmp_path):
    stored = ROOT / "tests/stored/version_2/results.json"
    (tmp_path / "results.json").write_text(stored.read_text() + " " * 70_000, "utf-16")
    assert bondfit.read_results("results.json").results[0].law == bondfit.read_results(stored).results[0].law


def test_an_unknown_column_gets_the_nearest_few():
    header = "".join(f"Channel {number} (V)," for number in range(70)) + "Slip (mm),Load cell (N)\n"
    with pytest.raises(BondfitError, match="nearest are: column 72 'Load cell") as refused:
        read(table(header, *[TIME] * 70, SLIP, LOAD), load_column="Lod cell")
    assert str(refused.value).count("column ") == 5
