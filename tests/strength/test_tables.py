"""Tables of capacities as people keep them. All are synthetic."""

import csv
import math

import openpyxl
import pytest

from bondfit import BondfitError, strength

HEADINGS = {
    "modulus": "modulus_mpa", "thickness": "thickness_mm", "width": "width_mm", "length": "bond_length_mm",
    "f_c": "substrate_compressive_mpa", "block": "substrate_width_mm", "load": "load_n",
}  # fmt: skip
ROWS = [
    (230000, 0.165, 50, 150, 18, 120, 7400), (230000, 0.165, 50, 200, 18, 120, 7900),
    (80000, 0.23, 25, 160, 14, 120, 3100), (80000, 0.23, 50, 160, 14, 120, 5300),
    (165000, 1.2, 50, 250, 30, 140, 18700), (165000, 1.2, 80, 250, 30, 140, 27600),
]  # fmt: skip
MEAN_RATIO = 0.845  # by Chen & Teng


def cells(**changes):
    """Each change is a heading, and the size of its unit."""
    columns = [changes.get(name, (heading, 1)) for name, heading in HEADINGS.items()]
    rows = [[value / size for value, (_, size) in zip(row, columns, strict=True)] for row in ROWS]
    return [["substrate", *(heading for heading, _ in columns)], *(["Concrete", *row] for row in rows)]


@pytest.fixture
def saved(tmp_path):
    def save(table):
        with (path := tmp_path / "t.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(table)
        return path

    return save


def scored(path, **options):
    found = strength.score("chen-teng", path, **options)
    assert (len(found.tests), (found.measured_n / found.predicted_n).mean()) == (6, pytest.approx(MEAN_RATIO, abs=5e-4))
    return " ".join(found.warnings)


@pytest.mark.parametrize(
    "change",
    [
        {}, {"modulus": ("Modulus (GPa)", 1e3)}, {"modulus": ("modulus_gpa", 1e3)},
        {"modulus": ("Modulus [kN/mm²]", 1e3)},
        {"modulus": ("Modulus (Msi)", 6894.757)}, {"load": ("load_kn", 1e3)}, {"load": ("Peak load (kips)", 4448.22)},
        {"load": ("Load/kN", 1e3)}, {"length": ("Bond length, cm", 10)}, {"length": ("bond_length_m", 1e3)},
        {"width": ("width_in", 25.4)}, {"f_c": ("substrate_compressive_psi", 0.00689476)},
        {"thickness": ("Thickness (µm)", 1e-3)}, {"load": ("Load (MN)", 1e6)},
    ],
    ids=str,
)  # fmt: skip
def test_units_in_headings(saved, change):
    assert not scored(saved(cells(**change)))


def test_own_headings_whose_unit_comes_before_the_keys(saved, cli):
    path = saved(
        cells(modulus=("Ef (GPa)", 1e3), thickness=("t_f", 1), width=("b", 1), block=("B", 1), load=("Pu", 1e3))
    )
    columns = {"modulus_mpa": "Ef", "thickness_mm": "t_f", "width_mm": "b", "substrate_width_mm": "B", "load_kn": "Pu"}
    assert not scored(path, columns=columns)
    flags = [f"--column={key}={heading}" for key, heading in columns.items()]
    assert len(cli("score", path, *flags, "--json").json["scores"]) == 8
    share = cli("calibrate", path, "--model", "chen-teng", *flags, "--json").json["design_share"]
    assert share == strength.calibrate("chen-teng", saved(cells())).design_share


def test_a_table_as_it_is_published(saved):
    names, *rows = cells(modulus=("Modulus", 1e3), load=("Load", 1e3))
    table = [
        ["", "Reference", *names, "Load (predicted)"],
        ["", "", "", "GPa", "mm", "mm", "mm", "MPa", "mm", "kN", ""],
        *([number, "Paper 1", *row, 2001] for number, row in enumerate(rows)),
        ["", "Mean", *rows[0], ""],
        ["", "CoV (%)", *[""] * 7, 81],
        ["* Tested wet"],
    ]
    notes = scored(saved(table))
    assert all(text in notes for text in ("rows 9 (Mean), 10 (CoV (%))", "'Reference', 'Load (predicted)'", "row 11"))


def test_bond_stress_in_place_of_the_load(saved):
    names, *rows = cells(load=("Bond stress (kPa)", 1e-3))
    assert "bond stress" in scored(saved([names, *([*row[:-1], row[-1] / row[3] / row[4]] for row in rows)]))
    bar = [["modulus_gpa", "diameter_mm", "Area (mm2)", "bond_length_mm", "bond_strength_mpa"], [200, 16, 201, 80, 10]]
    assert strength.read_tests(saved(bar))[0].load_n == pytest.approx(10 * math.pi * 16 * 80)
    names = ["modulus_gpa", "thickness_mm", "width_mm", "groove_depth_mm", "bond_length_mm", "bond_stress_mpa"]
    assert strength.read_tests(saved([names, [160, 1.5, 10, 15, 100, 8]]))[0].load_n == pytest.approx(8 * 23 * 100)


def test_symbols_under_a_row_of_words(saved):
    names, *rows = cells(modulus=("Ef", 1e3), load=("Pu", 1e3))
    table = [["", "FRP", *[""] * 5, "Load"], names, ["", "GPa", *[""] * 5, "kN"], *rows]
    assert "units" in scored(saved(table), columns={"modulus_mpa": "Ef", "load_n": "Pu"})


def test_a_named_stress_comes_before_a_load_and_a_conflict_is_told(saved):
    names, *rows = cells()
    table = [[*names, "Bond stress (MPa)"], *([*row[:-1], 2 * row[-1], row[-1] / row[3] / row[4]] for row in rows)]
    assert "'load_n'" in scored(saved(table), columns={"bond_stress_mpa": "Bond stress"})
    assert "0.5 times the load" in strength.score("chen-teng", saved(table)).warnings[-1]


@pytest.mark.parametrize(("names", "label"), [("123", "Ø"), (["A1", "A2", "A3"], ""), ("ABC", "Ortalama")])
def test_the_mean_of_each_series_is_no_test_whatever_it_is_called(saved, names, label):
    headings, *rows = cells()
    table = [["Test", *headings]]
    for *inputs, load in rows[:2]:
        # The third test happens to equal the mean of the first two.
        table += [[name, *inputs, load + more] for name, more in zip([*names, label], (-200, 200, 0, 0), strict=True)]
    table[-2][-1], table[-1][-1] = 8200, 8000
    tests = strength.read_tests(saved(table))
    assert [test.load_n for test in tests] == [7200, 7600, 7400, 7700, 8100, 8200]
    assert "rows 5, 9" in tests.notes[0]


def test_what_a_score_leaves_out_or_assumes_is_told(saved, cli):
    table = [[*row[1:], "laps" if row[0] == "substrate" else 2] for row in cells()]
    table[1][4] = ""
    warnings = " ".join(cli("score", saved(table), "--json").json["warnings"])
    assert "chen-teng leaves out 1 of 6 tests" in warnings
    assert "divide it by laps" in warnings
    table = [[*row[1:], "substrate_tensile_mpa" if row[0] == "substrate" else 2.1] for row in cells()]
    assert "substrate as masonry" in strength.score("cnr-dt-200", saved(table)).warnings[0]


def test_a_misspelt_failure_mode_is_named():
    found = strength.calibrate("aci", "nsm-concrete", failure_modes=["C", "FA"])
    assert "mode 'FA': the table has A, A/C, C, F, F/A" in found.warnings[0]


def test_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for name, table in (("Trial", cells()[:3]), ("Final", cells())):
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert not scored(tmp_path / "t.xlsx", sheet="Final")
    assert "not 'Final'" in strength.score("chen-teng", tmp_path / "t.xlsx").warnings[0]


@pytest.mark.parametrize(
    ("change", "columns", "message"),
    [
        ({"block": ("substrate_widht_mm", 1)}, {}, "Did you mean 'substrate_width_mm'"),
        ({"f_c": ("Substrate compresive (MPa)", 1)}, {}, "Did you mean 'substrate_compressive_mpa'"),
        ({"modulus": ("Modulus", 1)}, {}, "gives no unit"),
        ({"modulus": ("Modulus (kN)", 1)}, {}, "no unit of stress"),
        ({"modulus": ("modulus_mpa (GPa)", 1e3)}, {}, "no unit of stress"),
        ({"modulus": ("E (GPs)", 1e3)}, {"modulus_mpa": "E"}, "no unit of stress"),
        ({"block": ("Peak load (kN)", 1)}, {}, "'Peak load .kN.' or 'load_n'"),
        ({"load": ("Pu", 1)}, {}, "'Pu': It gives no unit.*--column"),
        ({"load": ("Result", 1)}, {}, "no column for load_n.*--column"),
        ({}, {"load_kn": "Pu"}, "no column 'Pu'"),
        ({}, {"lood_n": "load_n"}, "Did you mean 'load_n'"),
    ],
)
def test_what_is_unclear_is_refused(saved, change, columns, message):
    with pytest.raises(BondfitError, match=message):
        strength.read_tests(saved(cells(**change)), columns=columns)


@pytest.mark.parametrize(
    ("change", "unit"),
    [
        ({"modulus": ("modulus_mpa", 1e3)}, "in GPa"),
        ({"load": ("load_n", 1e3)}, "in kN"),
        ({"load": ("load_kn", 1)}, "in N"),
        ({"f_c": ("substrate_compressive_mpa", 0.0069)}, "in psi"),
        ({"length": ("bond_length_mm", 1e3)}, "in m,"),
        ({"block": ("substrate_width_mm", 2.5)}, "below width_mm"),
    ],
)
def test_an_implausible_unit_is_named(saved, change, unit):
    for found in (call("chen-teng", saved(cells(**change))) for call in (strength.score, strength.calibrate)):
        assert unit in found.warnings[0]
