"""The set-up's keys in files and tables, beside the columns that laboratories call alike."""

import dataclasses
import json
from pathlib import Path

import pytest

import bondfit
from bondfit import Anchor, BondfitError, Law
from bondfit.datasets.peaks import read_peaks
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.datasets.reading.definitions import write_law
from bondfit.datasets.reading.drafting import name_pattern
from bondfit.datasets.reading.specimens import pasted, read_table
from bondfit.inference.inputs import open_campaign
from bondfit.inference.population.studies import Question
from bondfit.inference.results.project import project_of
from bondfit.service.checking import specimen_check
from tests.cases import EXAMPLES

STRIP = {"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100, "bond_length_mm": 330}
HEAT = {"temperature_change_k": (-40, 60), "expansion_per_k": (3e-7, 3e-7), "substrate_expansion_per_k": (1e-5, 1e-5)}
MISMATCHES = [-9.7e-6 * -40, -9.7e-6 * 60]


def table_of(first, columns):
    columns = first | {key: (value, value) for key, value in STRIP.items()} | columns
    return "".join(";".join(map(str, row)) + "\n" for row in (columns, *zip(*columns.values(), strict=True)))


def campaign_with(columns):
    Path("c.csv").write_text(table_of({"file": [EXAMPLES / "curves/strip_330.csv"] * 2}, columns), "utf-8")
    return read_campaign("c.csv")


def both_readers(columns):
    """The specimens of a campaign, which a table of peaks must give too."""
    entries, (rows, _) = campaign_with(columns), read_peaks(pasted(table_of({"load_kn": (17, 18)}, columns)))
    assert [entry.problem for entry in entries] == [None, None]
    assert [entry.specimen for entry in entries] == [row.specimen for row in rows]
    return [entry.specimen for entry in entries]


@pytest.mark.parametrize(
    "columns",
    [
        HEAT,
        {"ΔT (K)": ("−40", "+60"), "α_f (1e-6/K)": (0.3, 0.3), "α_c (×10⁻⁶/°C)": (10, 10)},
        {"Temperature change (°C)": (-40, 60), "Expansion (K⁻¹)": (3e-7, 3e-7), "Substrate CTE (µm/(m·K))": (10, 10)},
        {"Delta T [°F]": (-72, 108), "CTE FRP (ppm/K)": ("0,3", "0,3"), "CTE concrete (10^-5 K^-1)": (1, 1)},
        {"mismatch_strain": ("3.88e-4", "-5.82e-4")},
        {"Mismatch strain (microstrain)": (388, -582)},
        {"mismatch_strain (µε)": (388, -582)},
        {"Mismatch strain (%)": (0.0388, -0.0582)},
        {"Mismatch strain (‰)": (0.388, -0.582)},
        {"mismatch_strain": ("388 µε", "-582 µε")},
    ],
)
def test_heat_and_mismatch_in_any_unit(columns):
    assert [one.mismatch for one in both_readers(columns)] == pytest.approx(MISMATCHES)


@pytest.mark.parametrize("blank", ["", "-", "n/a"])
def test_a_blank_cell_is_the_usual_set_up(blank):
    columns = HEAT | {"temperature_change_k": (blank, 60), "free_end_anchor": (blank, "Yes")}
    columns |= {"Substrate loading": (blank, "Double strap"), "Substrate stiffness (kN)": (9000, 9000)}
    usual, special = both_readers(columns)
    assert usual.special_ends == []
    assert special.special_ends == ["pull-pull loading", "a mismatch strain", "an anchor"]


@pytest.mark.parametrize(
    ("columns", "problem"),
    [
        ({"substrate_loading": ("push-pull", "pul-pull")}, "cell F3 .*pull-pull"),
        ({"substrate_loading": ("push-pull", "pull-pull")}, "row 3: .*substrate_stiffness_n"),
        (HEAT | {"substrate_expansion_per_k": (1e-5, 10)}, "cell H3 .*per kelvin"),
        ({"temperature_change_k": ("", 60), "expansion_per_k": ("", 3e-7)}, "lacks substrate_expansion_per_k"),
    ],
)
def test_a_wrong_set_up_costs_its_row(columns, problem):
    first, second = campaign_with(columns)
    assert first.specimen
    with pytest.raises(BondfitError, match=problem):
        second.load()


def test_heat_without_a_unit_is_asked_about():
    with pytest.raises(BondfitError, match=r"'expansion'.*no unit"):
        campaign_with({"ΔT (K)": (0, 60), "expansion": (0.3, 0.3), "substrate_expansion_per_k": (1e-5, 1e-5)})


NEAR_KEYS = [
    ("anchor", ("yes", "no")),
    ("anchor_type", ("spike", "none")),
    ("loading", ("pull-pull", "cyclic")),
    ("temperature_c", (20, 60)),
    ("Temperature (°C)", (20, 60)),
    ("temperature", (20, 60)),
    ("ΔT (K)", (0, 40)),
    ("expansion", (0.1, 0.2)),
    ("mismatch", (0.001, 0.002)),
]
SPELT_AS_KEYS = [
    ("substrate_loading", ("cyclic", "monotonic")),
    ("temperature_change_k", (10, 40)),
    ("substrate_expansion_per_k", (1e-5, 1.2e-5)),
    ("mismatch_strain", (200, 500)),
    ("free_end_anchor", ("no", "spike")),
    ("free_end_anchor", (1, 2)),
    ("free_end_anchors", ("yes", "no")),
]


@pytest.mark.parametrize(("heading", "cells"), NEAR_KEYS + SPELT_AS_KEYS)
def test_a_laboratorys_own_column_stays_its_own(heading, cells):
    assert both_readers({heading: cells}) == [bondfit.Specimen(**STRIP)] * 2
    entries = campaign_with({heading: cells})
    curve, _ = entries[0].load()
    remark = f"Column '{heading}' is kept as your own"
    assert remark in " ".join(curve.repairs)
    assert (remark in " ".join(curve.warnings)) == ((heading, cells) in SPELT_AS_KEYS)

    project_of(entries).save("c.bondfit")
    for campaign in map(open_campaign, ("c.csv", "c.bondfit")):
        assert [entry.columns for entry in campaign.entries] == [{heading: cell} for cell in cells]
        assert [entry.specimen for entry in campaign.entries] == [bondfit.Specimen(**STRIP)] * 2
        if not isinstance(cells[0], str):
            assert campaign.asking(Question(against=heading), None).test_by_test().question.against == heading


def test_own_columns_may_stand_beside_the_keys():
    columns = HEAT | {"temperature_c": (-20, 80), "loading_rate": (1, 2), "substrate_loading_rate": (1, 2)}
    entry = campaign_with(columns)[0]
    assert entry.specimen.mismatch == pytest.approx(MISMATCHES[0])
    assert entry.columns == {"temperature_c": -20, "loading_rate": 1, "substrate_loading_rate": 1}
    assert not entry.notes


def test_a_column_can_be_chosen_for_a_key_and_flags_complete_the_heat():
    table = pasted(table_of({"load_kn": (17, 18)}, {"hook": ("no", "yes"), "rise": (-40, 60)}))
    choices = {"hook": "free_end_anchor", "rise": "temperature_change (°C)"}
    read = read_table(table, choices, constants={key: HEAT[key][0] for key in list(HEAT)[1:]}).settled()
    assert [row.values["temperature_change_k"] for row in read.rows] == [-40, 60]
    assert [row.values["free_end_anchor"] for row in read.rows] == [None, True]


def test_specimen_files_flags_and_projects_keep_the_set_up(cli):
    lines = [f"{key} = {value}" for key, value in STRIP.items()]
    lines += ["Substrate loading = Pull–pull", "substrate_stiffness_n = 9e6", "free_end_anchor = yes"]
    Path("s.toml").write_text("\n".join([*lines, "mismatch_strain = -0,0005"]), "utf-8")
    specimen = bondfit.read_specimen("s.toml")
    assert (specimen.substrate_loading, specimen.free_end_anchor, specimen.mismatch) == ("pull-pull", True, -5e-4)

    flags = [part for key, value in STRIP.items() for part in (f"--{key.replace('_', '-')}", value)]
    flags += ["--substrate-loading", "double strap", "--substrate-stiffness", 9e6, "--free-end-anchor"]
    Path("tests").mkdir()
    Path("tests/a.csv").write_bytes((EXAMPLES / "curves/strip_330.csv").read_bytes())
    assert cli("draft", "tests", "--out", "drafted", *flags, "--mismatch-strain", "-5e-4").status == 0
    project_of(read_campaign("drafted/campaign.csv")).save("c.bondfit")
    assert bondfit.read_project("c.bondfit").entries[0].specimen == specimen


def test_a_files_name_may_give_a_fall_in_temperature():
    assert name_pattern("T{temperature_change_k}_*").fullmatch("T-40_1")["temperature_change_k"] == "-40"


def test_a_law_file_keeps_its_anchor():
    law = Law("bilinear", {"tau_m": 4.0, "s_e": 0.05, "s_s": 0.3})
    anchored = dataclasses.replace(law, anchor=Anchor((0.5, 2.0), (20_000.0, 5000.0)))
    write_law("law.json", anchored)
    assert json.loads(Path("law.json").read_text())["anchor"]["capacity_n"] == 20_000
    assert bondfit.read_law("law.json") == anchored


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"mismatch_strain": -500}, "mismatch_strain"),
        ({"expansion_per_k": 12}, "expansion_per_k"),
        ({"substrate_loading": "pull-pull", "substrate_stiffness_n": 49_500}, "substrate_stiffness_n"),
    ],
)
def test_magnitudes_are_checked_as_they_are_typed(values, key):
    assert specimen_check(STRIP | values, whole=False)["keys"] == [key]


def test_plan_checks_magnitudes(cli):
    outcome = cli("plan", "--modulus", 230, "--thickness", 0.165, "--width", 100)
    assert outcome.status == 2
    assert "Is it in GPa?" in outcome.err
