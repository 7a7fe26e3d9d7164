"""A blemish costs its row, a name is no meaning, and limits are met at once. All files here are synthetic."""

import io
import warnings
import zipfile
from pathlib import PureWindowsPath

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

import bondfit
from bondfit import BondfitError
from bondfit.datasets.reading.campaign import Entry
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


@pytest.mark.parametrize("name", ["S0", "S-0", "s_0"])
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
    "5,000 columns": "1.5," * 250_000,
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_no_curve_is_refused_with_its_remedy(words):
    with pytest.raises(BondfitError, match=words):
        read(REFUSED[words])


def test_a_warning_of_the_workbooks_library_reaches_the_user(monkeypatch):
    load = openpyxl.load_workbook

    def warning(*arguments, **options):
        warnings.warn("Cell B7 is marked as a date", stacklevel=1)
        return load(*arguments, **options)

    monkeypatch.setattr(openpyxl, "load_workbook", warning)
    curve = read(workbook(Data=SHEET))
    assert "Cell B7" in " ".join((*curve.repairs, *curve.warnings))


def test_a_bad_row_travels_to_a_cluster_without_a_path():
    entry = Entry("a.csv", PureWindowsPath("C:/a.csv"), None, problem="No modulus.").portable()
    assert entry.source == Upload("a.csv", b"")
    with pytest.raises(BondfitError, match="No modulus"):
        entry.load()


@pytest.mark.parametrize("content", [b"[" * 100_000, b"\1" * 100_000], ids=["nested", "binary"])
def test_a_wrong_file_is_no_results(tmp_path, content):
    (tmp_path / "results.json").write_bytes(content)
    with pytest.raises(BondfitError, match=r"results\.json"):
        bondfit.read_results("results.json")
