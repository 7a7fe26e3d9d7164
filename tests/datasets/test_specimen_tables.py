"""Tables of specimens as papers print them. All are synthetic."""

import io
import math
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import bondfit
from bondfit import BondfitError, Specimen, strength
from bondfit.datasets.failure_modes import kind_of, stated_limit
from bondfit.datasets.peaks import read_peaks
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.datasets.reading.source import Upload
from bondfit.datasets.reading.specimens import holds_specimens, pasted, read_table

TABLES = Path(__file__).with_name("tables")
LENGTHS, LOADS = (50, 75, 100, 150, 200, 300), (6.9, 9.6, 12.1, 15.2, 16.9, 17.6)
PLAIN = {
    "Bond length (mm)": LENGTHS,
    "Width (mm)": [100] * 6,
    "Thickness (mm)": [0.165] * 6,
    "Modulus (GPa)": [250] * 6,
    "Load (kN)": LOADS,
}


def text_of(columns, separator=";"):
    return "".join(separator.join(map(str, row)) + "\n" for row in (columns, *zip(*columns.values(), strict=True)))


def peaks(table, **options):
    return read_peaks(pasted(table if isinstance(table, str) else text_of(table)), **options)


def renamed(*headings):
    return dict(zip(headings, PLAIN.values(), strict=True))


def with_cell(heading, cell, row=3, columns=PLAIN):
    return columns | {heading: [cell if place == row else own for place, own in enumerate(columns[heading])]}


def assert_plain(rows, plies=1):
    strip = {"modulus_mpa": 250_000, "width_mm": 100, "thickness_mm": pytest.approx(0.165 * plies)}
    assert [{key: getattr(row.specimen, key) for key in strip} for row in rows] == [strip] * 6
    assert [row.specimen.bond_length_mm for row in rows] == list(LENGTHS)
    assert [row.load_n for row in rows] == pytest.approx([1000 * load for load in LOADS])


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return Upload("t.xlsx", file.getvalue())


@pytest.mark.parametrize(
    "headings",
    [
        "L (mm)|b (mm)|t (mm)|E (GPa)|Pmax (kN)",
        "Lb [mm]|bf [mm]|tf [mm]|Ef [GPa]|Fu [kN]",
        "l_b/mm|b_p/mm|t_p/mm|E_p/GPa|P_u/kN",
        "$L_{b}$ (mm)|$w_f$ (mm)|$t_{frp}$ (mm)|$E_{FRP}$ (GPa)|Pₘₐₓ (kN)",
        "Bonded length, Lb (mm)|FRP width bf (mm)|Sheet thickness (mm)|Young's modulus (GPa)|Ultimate load, Pu (kN)",
        "Lb_mm|bf_mm|tf_mm|Ef_GPa|Pexp_kN",
        "Lᵃ (mm)|Width¹ (mm)|t* (mm)|E (GPa)ᵇ|P (kN)†",
        "Verbundlänge (mm)|Breite (mm)|Dicke (mm)|E-Modul (GPa)|Bruchlast (kN)",
        "Embedment length (mm)|w (mm)|Nominal thickness (mm)|Modulus of elasticity (GPa)|Max. force (kN)",
    ],
)
def test_the_symbols_and_words_of_papers_are_read_and_it_is_said_how(headings):
    rows, notes = peaks(renamed(*headings.split("|")))
    assert_plain(rows)
    assert "as bond_length_mm" in notes[0]


@pytest.mark.parametrize(
    "heading",
    [
        "T (°C)",
        "t (days)",
        "d (mm)",
        "L (mm)",
        "Adhesive thickness (mm)",
        "fy (MPa)",
        "fu (MPa)",
        "Es (GPa)",
        "P (predicted)",
    ],
)
def test_a_symbol_with_another_meaning_stays_the_users_own(heading):
    rows, _ = peaks(renamed("Lb (mm)", "b (mm)", "tf (mm)", "Ef (GPa)", "P (kN)") | {heading: [7] * 6})
    assert_plain(rows)
    assert rows[0].columns == {heading: 7}


def test_of_two_sections_a_stated_perimeter_comes_first_and_bare_letters_are_refused():
    strip = renamed("Lb (mm)", "bf (mm)", "tf (mm)", "Ef (GPa)", "Pu (kN)")
    assert peaks(strip | {"Af (mm2)": [16.5] * 6, "Perimeter (mm)": [200] * 6})[0][0].specimen.perimeter == 200
    with pytest.raises(BondfitError, match="exactly one way"):
        peaks(renamed("L (mm)", "b (mm)", "t (mm)", "E (GPa)", "P (kN)") | {"d (mm)": [12] * 6})
    with pytest.raises(BondfitError, match=r"may be 'Load .kN.' or 'Pmax"):
        peaks(PLAIN | {"Pmax (kN)": [20] * 6})


def test_two_readings_are_a_question_that_a_choice_settles():
    table = pasted(text_of(renamed("L (mm)", "b (mm)", "t (mm)", "E", "Pu (kN)") | {"Pmax (kN)": [20] * 6}))
    assert [question.columns for question in read_table(table).questions] == [(5, 6), (4,)]
    assert not read_table(table, {5: "load_n", "E": "modulus (GPa)"}).questions
    assert_plain(read_peaks(table, {"load_n": "Pu", "modulus_gpa": "4"})[0])


@pytest.mark.parametrize(
    "mark", ["{}¹", "{}²³", "{} ³", "¹{}", "{}ᵃ", "{}ᵈ", "{}a", "{} b)", "{}*", "{}**", "*{}", "{}†", "{} ‡", "{}#",
             "{}(a)", "{} (1)", "{} [12]", "{}^2", "{}⁽¹⁾", "{}①", "{}ᵃ,ᵇ", "≈{}"],
)  # fmt: skip
def test_a_footnote_mark_is_no_digit(mark):
    marked = with_cell("Load (kN)", mark.format(15.2), columns=with_cell("Width (mm)", mark.format(100)))
    rows, notes = peaks(marked)
    assert_plain(rows)
    assert all("row 5" in note for note in notes)
    assert len(notes) == 2


def test_a_raised_digit_in_a_workbook_is_no_digit():
    rows = [list(PLAIN), *map(list, zip(*PLAIN.values(), strict=True))]
    rows[1][1] = CellRichText("100", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert_plain(read_peaks(workbook(rows))[0])


@pytest.mark.parametrize(
    ("mark", "footnote"), [("*", "* FRP rupture"), (" (FRP rupture)", ""), ("ᵃ", "ᵃFailed by fracture of the fibres.")]
)
def test_a_footnote_may_say_that_the_reinforcement_broke(mark, footnote):
    rows, _ = peaks(text_of(with_cell("Load (kN)", f"15.2{mark}")) + footnote)
    assert [row.limited_by for row in rows] == [None, None, None, "rupture", None, None]


@pytest.mark.parametrize(
    "cell", ["15.2 ± 0.76", "15.2±0.76", "15.2 +/- 0.76", "15.2 (± 0.76)", "15.2 ± 5 %", "15.2 (5%)", "15.2* ± 0.76 kN"]
)
def test_a_load_with_its_scatter(cell):
    rows, _ = peaks(with_cell("Load (kN)", cell))
    assert_plain(rows)
    assert (rows[2].scatter, rows[3].scatter) == ({}, {"load_n": pytest.approx(0.05)})


def test_scatter_with_decimal_commas_and_where_it_has_no_use():
    table = text_of(with_cell("Modulus (GPa)", "250 ± 8", columns=with_cell("Load (kN)", "15.2 ± 0.76")))
    rows, notes = peaks(table.replace(".", ","))
    assert_plain(rows)
    assert rows[3].scatter == {"load_n": pytest.approx(0.05)}
    assert "Modulus" in notes[0]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Width (mm)", "10 cm"), ("Load (kN)", "15200 N"), ("Modulus (GPa)", "2.5×10²")]
)
def test_a_cells_own_unit_or_power(heading, cell):
    assert_plain(peaks(with_cell(heading, cell))[0])


@pytest.mark.parametrize("cell", ["abc", "100-110", ">100", "2 x 50", "100 kN", "1 00", "-100", "#REF!", "", "100/50"])
def test_an_error_names_its_cell(cell):
    with pytest.raises(BondfitError, match=r"cell B5 \(row 5, under 'Width \(mm\)'\)"):
        peaks(with_cell("Width (mm)", cell))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("ditto", ["", '"', '""""', "〃", "”", "''", "do.", "Ditto", "idem", "same", "-//-", "↑"])
def test_ditto_marks_and_empty_cells_repeat_the_one_above(ditto, separator):
    sparse = {heading: [PLAIN[heading][0], *[ditto] * 5] for heading in list(PLAIN)[1:4]}
    rows, notes = peaks(text_of(PLAIN | sparse | {"laps": [1, *[ditto] * 5]}, separator))
    assert_plain(rows)
    assert "repeat the one above, in 'Width (mm)', 'Thickness (mm)', 'Modulus (GPa)', 'laps'" in notes[0]


def test_an_empty_cell_of_an_optional_key_is_absent_and_a_campaign_asks():
    rows, notes = peaks(PLAIN | {"radius_mm": [1500, *[""] * 5]})
    assert "no value, in 'radius_mm'" in notes[0]
    assert [row.specimen.radius_mm for row in rows] == [1500, *[None] * 5]
    entries = read_campaign(pasted(text_of({"file": "abcdef"} | PLAIN | {"Width (mm)": [100, *[""] * 5]})))
    assert entries[0].specimen.width_mm == 100
    assert "cell C3" in entries[1].problem
    assert "ditto" in entries[1].problem


def test_merged_cells_hold_for_all_their_rows():
    assert [entry.specimen.laps for entry in read_campaign(TABLES / "merged_laps.xlsx")] == [2, 2, 2]
    assert [row.series for row in read_peaks(TABLES / "merged_series.xlsx")[0]] == ["dry"] * 8 + ["wet"] * 8


def test_merged_headings_over_a_row_of_symbols():
    head = [["Specimen", "Joint", None, "FRP", None, "Load (kN)"], [None, "Lb (mm)", "bf (mm)", "tf (mm)", "Ef (GPa)"]]
    body = [[f"S{row[0]}", *row] for row in zip(*PLAIN.values(), strict=True)]
    rows, _ = read_peaks(workbook([*head, *body], "A1:A2", "B1:C1", "D1:E1", "F1:F2", "C3:C8"))
    assert_plain(rows)
    assert rows[1].name == "S75"
    # A CSV file loses the merging.
    assert_plain(peaks("\n".join(";".join(str(cell or "") for cell in row) for row in (*head, *body)))[0])


def test_series_that_are_named_once():
    named = ["dry"] * 3 + ["wet"] * 3
    assert [row.series for row in peaks(PLAIN | {"Series": ["dry", "", "", "wet", "", ""]})[0]] == named
    head, *lines = text_of(PLAIN).splitlines()
    assert [row.series for row in peaks("\n".join([head, "dry", *lines[:3], "wet", *lines[3:]]))[0]] == named
    assert "differ in 'Condition'" in peaks(PLAIN | {"Condition": named})[1][0]


@pytest.mark.parametrize("heading", ["layers", "Plies", "No. of layers", "n_plies", "Number of FRP plies", "n", "nf"])
def test_plies_that_may_or_may_not_be_in_the_thickness_are_a_question(heading):
    table = PLAIN | {heading: [2] * 6}
    with pytest.raises(BondfitError, match="one ply or of all"):
        peaks(table)
    with pytest.raises(BondfitError, match="one ply or of all"):
        read_campaign(pasted(text_of({"file": "abcdef"} | table)))
    assert_plain(peaks(table, columns={"plies": heading})[0], plies=2)
    assert_plain(peaks(table, columns={"own": heading})[0])


@pytest.mark.parametrize(
    ("heading", "thickness", "plies"),
    [
        ("Thickness per ply (mm)", 0.165, 2), ("ply_thickness_mm", 0.165, "2 layers"), ("tf/ply (mm)", 0.165, "double"),
        ("Total thickness (mm)", 0.33, 2), ("n·tf (mm)", 0.33, 2), ("t (mm)", "2 × 0.165", ""),
        ("t (mm)", "0.165x2", 2),
    ],
)  # fmt: skip
def test_plies_are_counted_once(heading, thickness, plies):
    table = {name: cells for name, cells in PLAIN.items() if "Thick" not in name}
    assert_plain(peaks(table | {heading: [thickness] * 6, "Layers": [plies] * 6})[0], plies=2)


@pytest.mark.parametrize("thicknesses", [[0.165] * 6, [0.165, 0.33, 0.495] * 2])
def test_rows_with_other_counts_show_whether_a_thickness_is_one_plys(thicknesses):
    rows, _ = peaks(PLAIN | {"Thickness (mm)": thicknesses, "layers": [1, 2, 3] * 2})
    assert [row.specimen.thickness_mm for row in rows] == [0.165, 0.33, 0.495] * 2
    assert rows[1].columns == {"layers": 2}


@pytest.mark.parametrize(
    ("limit", "modes"),
    [
        (
            "rupture",
            "FRP fracture|Fibre breakage|rupture|Tensile failure of the CFRP sheet|bar broke|FRP rupture (R)|FR",
        ),
        ("rupture", "Rupture of fibres outside the bonded area|Faserbruch|yielding and rupture|Fiber failure"),
        ("yield", "yield|Steel yielding|bar yielded"),
        (None, "debonding|concrete fracture|Adhesive rupture|fracture|FRP debonding|FRP delamination|no rupture"),
        (None, "debonding + FRP rupture|failure at the FRP-concrete interface|FRP failure at the interface"),
    ],
)
def test_words_for_a_failure_of_the_reinforcement(limit, modes):
    modes = modes.split("|")
    assert {mode: stated_limit({"Mode of failure": mode}) for mode in modes} == dict.fromkeys(modes, limit)
    assert peaks(PLAIN | {"Failure": modes[:1] * 6})[0][0].limited_by == limit


@pytest.mark.parametrize(
    ("kind", "modes"),
    [
        ("rupture", "Fibre fracture|bar fracture|FRP rupture.|FRP-RUPTURE|CFRP rupt.|F.R.|sudden rupture of the strip"),
        ("rupture", "rupture without debonding|no debonding, sheet torn|partial debonding followed by FRP rupture"),
        ("rupture", "textile rupture within the matrix|broke at the grip|fracture in the bar|bar yielded and broke"),
        ("rupture", "fibre/yarn rupture|steel failure|bar fracture outside the concrete|rottura della fibra|纤维断裂"),
        ("yield", "Yielding|steel yield, no pull-out|yielding of the rebar (Y)|bar yielded but did not break"),
        ("bond", "Pull-out|pullout|pulled out of the hole|splitting|substrate failure|concrete cone|cohesive failure"),
        ("bond", "rupture in the concrete|rupture cohésive|pull-out after yielding|debonding, no rupture|failure"),
        ("bond", "wood fibre failure|fibre-tear failure|steel/adhesive interface|Verbundversagen|fibre slippage"),
        ("stopped", "stopped|no failure|did not fail|load cell limit|slipped in the grips|grip failure"),
        (None, "A/C|F|3|fracture|tuff rupture|rupure|no rupture|see photo"),
    ],
)
def test_what_a_failure_mode_says(kind, modes):
    modes = modes.split("|")
    assert {mode: kind_of(mode) for mode in modes} == dict.fromkeys(modes, kind)


def test_a_mode_that_is_not_understood_is_named_with_the_words_that_are():
    _, notes = peaks(PLAIN | {"failure_mode": ["debonding", "kaputt", "kaputt", "-", "n/a", "B"]})
    (note,) = (note for note in notes if "understand" in note)
    assert "failure mode 'kaputt', 'B', and" in note
    assert "rupture or yield" in note


@pytest.mark.parametrize(
    ("length", "cell"), [("l/d", 5), ("Lb/db", 5), ("le/Ø [-]", 5), ("L (mm)", "5d"), ("Lb", "5db")]
)
def test_lengths_in_diameters(tmp_path, length, cell):
    table = {"fc (MPa)": [30], "db (mm)": [16], length: [cell], "c/d": [2.5], "τmax (MPa)": [10], "b (mm)": [200]}
    table["r (mm)"] = [8]
    (tmp_path / "t.csv").write_text(text_of(table), encoding="utf-8")
    (test,) = strength.read_tests(tmp_path / "t.csv", specimen={"modulus_mpa": 2e5})
    assert test.specimen == Specimen.bar(
        modulus_mpa=2e5, diameter_mm=16, bond_length_mm=80, cover_mm=40, substrate_compressive_mpa=30
    )
    assert test.load_n == pytest.approx(10 * math.pi * 16 * 80)


def test_a_flag_fills_what_a_table_lacks(cli):
    table = {"fc (MPa)": [30, 40], "d (mm)": [16, 12], "l/d": [5, 5], "c/d": [2.5, 3], "Bond strength (MPa)": [14, 18]}
    Path("lacking.csv").write_text(text_of(table))
    Path("whole.csv").write_text(text_of(table | {"modulus_mpa": [2e5] * 2, "substrate": ["concrete"] * 2}))
    assert "--modulus" in cli("score", "lacking.csv").err
    filled = cli("score", "lacking.csv", "--modulus", 2e5, "--substrate", "concrete", "--model", "xu", "--json")
    assert filled.json["scores"] == cli("score", "whole.csv", "--model", "xu", "--json").json["scores"]


@pytest.mark.parametrize("heading", ["Specimen", "ID", "Name", "Test", "Sample ID", "Probekörper", ""])
def test_a_pasted_block_gives_names_under_any_heading(heading):
    table = read_table(pasted(f"{heading}\tLb (mm)\tEf (GPa)\nL380\t380\t230\nL110\t110\t\n"))
    assert (table.kind, table.questions) == ("specimens", ())
    assert [row.whole() for row in table.rows] == [
        {"name": "L380", "bond_length_mm": 380, "modulus_mpa": 230_000},
        {"name": "L110", "bond_length_mm": 110},
    ]


def test_a_block_without_headings_keeps_its_first_row():
    block = pasted("L380\t380\nL110\t110\n")
    assert read_table(block).questions[0].columns == (2,)
    assert read_table(block, {2: "bond_length_mm"}).rows[0].values == {"name": "L380", "bond_length_mm": 380}


def test_tables_copied_from_a_page():
    assert_plain(peaks(text_of(renamed("L (mm)", "b (mm)", "t (mm)", "E (GPa)", "Pu (kN)"), " "))[0])
    assert_plain(peaks(text_of(PLAIN, "   "))[0])
    head, *lines = (f"| {line} |" for line in text_of(PLAIN, " | ").splitlines())
    assert_plain(peaks("\n".join([head, "|---" * 5 + "|", *lines]))[0])


def test_replicates_under_one_name_are_told_apart():
    assert [row.name for row in peaks({"Specimen": "AABCDE"} | PLAIN)[0]][:3] == ["A, row 2", "A, row 3", "B"]


def test_a_campaigns_own_columns_keep_their_names():
    own = {"fc (MPa)": 30, "Peak load (kN)": 12, "T (°C)": 20, "Specimen": "S1", "layers": 1, "R": 2}
    table = {"file": "a", "modulus_mpa": [2e5], "thickness_mm": [1], "width_mm": [50], "bond_length_mm": [100]}
    (entry,) = read_campaign(pasted(text_of(table | {heading: [value] for heading, value in own.items()})))
    assert entry.columns == own


@pytest.mark.parametrize("headings", [list(PLAIN), ["L (mm)", "b (mm)", "t (mm)", "E (GPa)", "Force (kN)"]])
def test_peak_loads_with_a_slip_are_no_curve_and_curves_with_sizes_no_peak_loads(headings):
    listed = {heading: list(cells) * 3 for heading, cells in renamed(*headings).items()}
    listed = pasted(text_of(listed | {"Slip (mm)": [length / 250 for length in LENGTHS] * 3}))
    assert holds_specimens(listed)
    with pytest.raises(BondfitError, match="fit-peaks"):
        bondfit.read_curve(listed)
    sizes = dict(zip(headings[:4], ([50] * 12 + [100] * 12, [100] * 24, [0.165] * 24, [250] * 24), strict=True))
    steps = list(range(1, 13)) * 2
    curves = pasted(text_of(sizes | {headings[4]: [math.sqrt(step) for step in steps], "Slip (mm)": steps}))
    assert not holds_specimens(curves)
    with pytest.raises(BondfitError, match="holds curves"):
        read_peaks(curves)


def test_no_export_of_a_machine_is_taken_for_specimens():
    assert not [file.name for file in TABLES.with_name("files").iterdir() if holds_specimens(file)]
