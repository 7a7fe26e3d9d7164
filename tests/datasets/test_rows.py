"""Tables with a test in each row: their sheets, units and summary rows."""

import openpyxl
import pytest

from bondfit import BondfitError, Specimen
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.datasets.reading.rows import read_rows
from tests.cases import EXAMPLES

TESTS = "A,10,16,7.4\nA,12,20,7.9\nB,17,25,3.1\nB,10,32,5.3\n"


def is_load(heading):
    return heading.startswith("Pu")


def rows_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_rows(tmp_path / "t.csv", is_load)


@pytest.mark.parametrize(
    "summary",
    ["Mean,1,2,3", "St. dev.,,,2.1", "CoV (%),,,36", ",,Total,23.7", "Average of B,,,4.2", "B mean,1,2,3", "SD,1,2,3",
     "Mittelwert,1,2,3", ",12.25,23.25,5.93", "Keskiarvo,12.3,23.3,5.9"],
)  # fmt: skip
def test_a_summary_row_is_passed_over_with_a_note(tmp_path, summary):
    rows = rows_of(tmp_path, f"group,d,D,Pu\n{TESTS}{summary}\n")
    assert (rows.headings, list(rows.cells)) == (["group", "d", "D", "Pu"], [2, 3, 4, 5])
    assert "row 6" in rows.notes[0]


@pytest.mark.parametrize("tests", ["SD-1,9,9,9\n", "SD,9,9,9\nSD,8,8,8\n", "Meander,9,9,9\n", "C,12.25,23.25,9\n"])
def test_a_test_is_not_taken_for_a_summary(tmp_path, tests):
    rows = rows_of(tmp_path, f"group,d,D,Pu\n{TESTS}{tests}")
    assert (len(rows.cells), rows.notes) == (4 + tests.count("\n"), ())


def test_series_names_that_look_alike_are_one(tmp_path):
    rows = "".join(f"a.csv,{name},200000,12,60\n" for name in ("Mörtel A", "Mörtel\xa0A", "Mo\u0308rtel  A"))
    (tmp_path / "t.csv").write_text(f"file,series,modulus_mpa,diameter_mm,bond_length_mm\n{rows}", encoding="utf-8")
    assert [entry.series for entry in read_campaign(tmp_path / "t.csv")] == ["Mörtel A"] * 3


def test_a_row_of_units(tmp_path):
    rows = rows_of(tmp_path, f"group,d,D,Pu\n-,mm,mm²,[kN]\n{TESTS}")
    assert (rows.units[3], len(rows.cells), rows.notes) == ("[kN]", 4, ("Row 2 gives the units.",))


def test_a_sheet_by_name_or_number(tmp_path):
    book = openpyxl.Workbook()
    for name, load in (("Old", 1), ("New", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["d", "Pu (kN)"])
        sheet.append([10, load])
    book.save(path := tmp_path / "t.xlsx")
    assert [read_rows(path, is_load, sheet=sheet).cells[2][1] for sheet in (None, "new", 3)] == ["1", "2", "2"]
    assert "not 'New'" in read_rows(path, is_load).notes[0]
    with pytest.raises(BondfitError, match="Unknown sheet 'Neu'"):
        read_rows(path, is_load, sheet="Neu")


def test_a_campaign_takes_units_and_passes_over_totals_but_not_misspelt_keys(tmp_path):
    curve = EXAMPLES / "curves/bar.csv"
    text = f"file,series,Modulus (GPa),diameter,bond_length_cm\n,,,in,cm\n{curve},Mean,200,0.5,8\nTotal,,200,0.5,8\n"
    (path := tmp_path / "c.csv").write_text(text, encoding="utf-8")
    (entry,) = read_campaign(path)
    assert entry.specimen == Specimen.bar(modulus_mpa=2e5, diameter_mm=12.7, bond_length_mm=80)
    assert "row 4 (Total)" in entry.load()[0].repairs[1]
    path.write_text(text.replace("series", "author"), encoding="utf-8")
    assert read_campaign(path)[0].columns == {"author": "Mean"}
    path.write_text(text.replace("diameter", "diamter"), encoding="utf-8")
    with pytest.raises(BondfitError, match="Unknown column 'diamter'"):
        read_campaign(path)
