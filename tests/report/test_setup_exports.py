"""Exports of pull-pull, heated and anchored joints."""

import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import bondfit
from bondfit import Anchor
from bondfit.experiments.accuracy.setups import JOINTS, against_closed_forms, beside_opensees, opensees_curve
from tests.cases import EXAMPLES, STRIP, TRILINEAR, changed
from tests.report.test_exports import TCL_BRIDGE, data_under, needs_opensees, run_in_opensees

ANCHORED = replace(TRILINEAR, anchor=Anchor((0.2, 0.8, 2.0), (9000, 15_000, 3000)))
SPIKED = changed(STRIP, free_end_anchor=True)


def test_the_solver_meets_the_closed_forms():
    assert max(row["apart %"] for row in against_closed_forms().rows) < 0.1


@needs_opensees
@pytest.mark.parametrize("name", JOINTS)
def test_opensees_gives_bondfits_own_curve_up_to_its_peak(name):
    found = beside_opensees(*JOINTS[name])
    assert found["apart %"] < 0.5
    assert found["OpenSees' peak N"] == pytest.approx(found["solver's peak N"], rel=0.01)


@needs_opensees
def test_a_heated_strap_stops_where_it_breaks():
    law, strap = JOINTS["heated pull-pull"]
    assert opensees_curve(law, changed(strap, tensile_strength_mpa=500))[1][-1] == pytest.approx(500 * 60)


@needs_opensees
@pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")
def test_the_tcl_export_builds_the_same_heated_and_anchored_strap(tmp_path):
    law, strap = JOINTS["stiff anchor"][0], changed(JOINTS["heated pull-pull"][1], free_end_anchor=True)
    from_tcl = run_in_opensees(tmp_path, bondfit.export_law(law, "opensees-tcl", strap), "-c", TCL_BRIDGE)
    np.testing.assert_allclose(from_tcl, opensees_curve(law, strap), rtol=1e-6)


def test_a_plain_specimen_is_pulled_without_the_anchor_that_the_script_defines():
    anchored, plain = (bondfit.export_law(ANCHORED, "opensees-py", specimen) for specimen in (SPIKED, STRIP))
    assert [("def bond_anchor(" in text, "    bond_anchor(" in text) for text in (anchored, plain)] == [
        (True, True),
        (True, False),
    ]


def test_the_table_has_the_anchor_beside_the_law():
    table = np.genfromtxt(io.StringIO(bondfit.export_law(ANCHORED, "table")), delimiter=",", names=True)
    bond = np.isfinite(table["slip_mm"])
    np.testing.assert_allclose(table["stress_mpa"][bond], TRILINEAR.stress(table["slip_mm"][bond]))
    np.testing.assert_allclose(table["anchor_slip_mm"][:4], [0, 0.2, 0.8, 2])
    np.testing.assert_allclose(table["anchor_force_n"], [0, 9000, 15_000, 3000, 3000])


def test_a_stiff_anchor_holds_for_as_long_as_the_bond():
    table = bondfit.export_law(replace(TRILINEAR, anchor=Anchor((0.001,), (500,))), "table")
    slips, _, anchor_slips, _ = np.genfromtxt(io.StringIO(table), delimiter=",", skip_header=1).T
    assert np.nanmax(anchor_slips) == np.nanmax(slips)


def test_abaqus_gets_a_third_spring():
    rows = data_under("BOND_ANCHOR, nonlinear\n1, 1", bondfit.export_law(ANCHORED, "abaqus-springs", SPIKED))
    np.testing.assert_allclose(rows[4:-1], [[0, 0], [9000, 0.2], [15_000, 0.8], [3000, 2]])
    np.testing.assert_allclose(rows, -rows[::-1])


def test_ansys_gets_a_third_set_of_at_most_twenty_pairs():
    slips = np.linspace(0.05, 4, 80)
    law = replace(TRILINEAR, anchor=Anchor(tuple(slips), tuple(15_000 * slips * np.exp(1 - slips))))
    text = bondfit.export_law(law, "ansys-springs", SPIKED, first_tag=7).split("\nR,9,")[1]
    at, forces = np.array(text.replace("\nRMORE", "").split(","), dtype=float).reshape(-1, 2).T
    assert len(at) == 20
    assert forces == pytest.approx(law.anchor.force(at), abs=100)
    assert forces.max() == pytest.approx(15_000)


@pytest.mark.parametrize("format", ["abaqus-cohesive", "ls-dyna-cohesive"])
def test_a_cohesive_law_warns_that_it_lacks_the_anchor(format):
    with pytest.warns(UserWarning, match="bond law alone, without its anchor of 15000 N"):
        text = bondfit.export_law(ANCHORED, format, SPIKED)
    assert "WARNING: This export holds the bond law alone" in text


def test_the_command_says_plainly_that_the_anchor_is_lacking(cli, tmp_path):
    (tmp_path / "law.json").write_text(json.dumps(ANCHORED.to_dict()))
    done = cli("export", "law.json", "--format", "abaqus-cohesive", "--specimen", EXAMPLES / "strip.toml")
    assert done.err.startswith("Warning: This export holds the bond law alone")


def test_an_export_names_the_mismatch_that_its_law_does_not_include():
    text = bondfit.export_law(TRILINEAR, "abaqus-springs", changed(STRIP, mismatch_strain=-5e-4))
    assert "mismatch strain of -0.0005" in text
