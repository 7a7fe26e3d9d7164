"""Exports beside each other in a user's model, and within their programs' limits."""

import json
import re
import shutil

import numpy as np
import pytest
from scipy.integrate import quad

import bondfit
from bondfit import BondfitError, Law
from bondfit.service import jobs, requests
from tests.cases import BILINEAR, FIB, ROOT, STRIP, TRILINEAR
from tests.report.test_exports import TCL_BRIDGE, needs_opensees, run_in_opensees
from tests.report.test_other_programs import LAWS

HEAVY_TAIL = Law("popovics", {"tau_m": 6.68, "s_m": 0.065, "n": 2.0})
AWKWARD = [
    *LAWS,
    HEAVY_TAIL,
    Law("fib", {**FIB.parameters, "alpha": 0.15}),
    Law("multilinear", {"slip": [0.0, 0.02, 0.02, 9.0], "tau": [3.0, 5.0, 1.0, 2.0]}),
]
each_law = pytest.mark.parametrize("law", AWKWARD, ids=lambda law: law.family)
SLIPS = (0.02, 0.1, 0.25)

# The user's own material 1, and a spring of each law, which are then pulled alike.
PYTHON_MODEL = f"""
import openseespy.opensees as ops
import first, second
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.uniaxialMaterial("Elastic", 1, 7.0)
first.bond_material(2, 1.0)
second.bond_material(3, 1.0)
first.bond_material(4, 2.0)
print("stress")
for tag in (1, 2, 3, 4):
    ops.testUniaxialMaterial(tag)
    for slip in {SLIPS}:
        ops.setStrain(slip)
        print(ops.getStress())
"""
TCL_MODEL = f"""
model basic -ndm 1 -ndf 1
proc node args {{ error "OpenSees now has this command, and no export may use it" }}
uniaxialMaterial Elastic 1 7.0
source first.tcl
source second.tcl
bond_material 2 1.0
w_c_0_55_material 3 1.0
bond_material 4 2.0
puts stress
foreach tag {{1 2 3 4}} {{
    testUniaxialMaterial $tag
    foreach slip {{{" ".join(map(str, SLIPS))}}} {{
        setStrain $slip
        puts [getStress]
    }}
}}
"""
IN_THE_MODEL = np.hstack([7 * np.array(SLIPS), BILINEAR.stress(SLIPS), FIB.stress(SLIPS), 2 * BILINEAR.stress(SLIPS)])


@needs_opensees
def test_two_laws_fit_in_one_opensees_model(tmp_path):
    (tmp_path / "first.py").write_text(bondfit.export_law(BILINEAR, "opensees-py", STRIP))
    (tmp_path / "second.py").write_text(bondfit.export_law(FIB, "opensees-py", STRIP))
    assert run_in_opensees(tmp_path, PYTHON_MODEL, "export") == pytest.approx(IN_THE_MODEL, rel=0.02)


@needs_opensees
@pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")
def test_two_laws_fit_in_one_tcl_model(tmp_path):
    (tmp_path / "first.tcl").write_text(bondfit.export_law(BILINEAR, "opensees-tcl", STRIP))
    (tmp_path / "second.tcl").write_text(bondfit.export_law(FIB, "opensees-tcl", STRIP, name="w/c 0.55"))
    assert run_in_opensees(tmp_path, TCL_MODEL, "-c", TCL_BRIDGE) == pytest.approx(IN_THE_MODEL, rel=0.02)


@needs_opensees
def test_opensees_takes_only_the_tags_that_it_is_given(tmp_path):
    text = bondfit.export_law(BILINEAR, "opensees-py", STRIP, name="cfrp", first_tag=2).partition("if __name__")[0]
    taken = int(re.search(r"takes the next (\d+) material tags from 2 on", text)[1])
    model = f"""
for tag in (1, {2 + taken}, 90000001):
    ops.uniaxialMaterial("Elastic", tag, 1.0)
cfrp_material(500, 1.0)
print("load")
print(max(load for _, load in pull_test(steps=20)))
"""
    peak = run_in_opensees(tmp_path, text + model, "export")
    assert peak == pytest.approx(bondfit.simulate(BILINEAR, STRIP).peak.load_n, rel=0.01)


def commands(text):
    return [line for line in text.splitlines() if not line.startswith(("!", "$", "**"))]


def test_ansys_takes_the_next_free_numbers_unless_it_is_given_some():
    usual, given = (
        commands(bondfit.export_law(TRILINEAR, "ansys-springs", STRIP, first_tag=tag)) for tag in (None, 40)
    )
    assert usual[1:3] == ["*GET,BOND_TYPE,ETYP,0,NUM,MAX", "*GET,BOND_INNER,RCON,0,NUM,MAX"]
    for lines, (kind, inner, end) in ((usual, ("BOND_TYPE", "BOND_INNER", "BOND_END")), (given, ("40", "40", "41"))):
        numbers = [line.split(",")[1] for line in lines if line.startswith(("ET,", "KEYOPT,", "R,"))]
        assert numbers == [kind] * 4 + [inner, end]


@pytest.mark.parametrize(("tag", "number"), [(None, 90_000_001), (77, 77)])
def test_ls_dyna_gives_its_material_and_its_curve_the_number(tag, number):
    _, _, material, _, _, curve, *_ = commands(bondfit.export_law(TRILINEAR, "ls-dyna-cohesive", first_tag=tag))
    assert [int(material[:10]), int(material[50:60]), int(curve[:10])] == [number] * 3


def test_abaqus_takes_the_name():
    texts = [
        bondfit.export_law(TRILINEAR, f"abaqus-{kind}", STRIP, name="w/c 0.45") for kind in ("cohesive", "springs")
    ]
    assert re.findall(r"(?:name|elset)=(\w+)", "".join(texts)) == ["W_C_0_45", "W_C_0_45_INNER", "W_C_0_45_END"]


@pytest.mark.parametrize("asked", [{"first_tag": 0}, {"first_tag": 10**8}, {"name": "//"}, {"name": "x" * 27}])
def test_a_tag_or_a_name_that_a_program_would_refuse_is_refused(asked):
    with pytest.raises(BondfitError, match=r"first tag|name"):
        bondfit.export_law(TRILINEAR, "ansys-springs", STRIP, **asked)


def test_the_command_and_the_route_take_the_name_and_the_tag(cli, tmp_path):
    (tmp_path / "law.json").write_text(json.dumps(TRILINEAR.to_dict()))
    expected = bondfit.export_law(TRILINEAR, "opensees-py", name="cfrp", first_tag=700)
    cli("export", "law.json", "--format", "opensees-py", "--name", "cfrp", "--first-tag", 700, "--out", "out")
    assert (tmp_path / "out/cfrp_opensees.py").read_text() == expected
    served = jobs.export(
        requests.ExportRequest(law=TRILINEAR.to_dict(), format="opensees-py", name="cfrp", first_tag=700)
    )
    assert (served.content.decode(), served.file_name) == (expected, "cfrp_opensees.py")


def test_series_with_like_names_export_side_by_side(cli, tmp_path):
    stored = (ROOT / "tests/stored/release_0.2.0/study/results.json").read_text()
    (tmp_path / "results.json").write_text(stored.replace("control", "w/c 0.45").replace("8 months", "w/c 0.55"))
    answers = [
        cli("export", "results.json", "--which", name, "--format", "table", "--out", "out", "--json").json
        for name in ("w/c 0.45", "w/c 0.55")
    ]
    assert answers[0]["text"] != answers[1]["text"]
    assert [(tmp_path / one["file"]).read_text() for one in answers] == [one["text"] for one in answers]
    assert (tmp_path / "out/bond_law.csv").read_text() == answers[1]["text"]


@each_law
@pytest.mark.parametrize("options", [{}, {"points": 3}, {"points": 40}, {"largest_slip_mm": 200}], ids=str)
def test_ansys_gets_twenty_pairs_at_most_that_lie_apart_and_end_flat(law, options):
    text = bondfit.export_law(law, "ansys-springs", STRIP, first_tag=1, **options).partition("\nR,2,")[0]
    values = text.partition("\nR,1,")[2].replace("\nRMORE", "").split(",")
    slips, forces = np.array(values, dtype=float).reshape(-1, 2).T
    assert len(slips) <= min(20, options.get("points", 20))
    assert np.diff(slips, prepend=0).min() >= 1e-7 * 2 * slips[-1]
    assert forces[-1] == forces[-2] >= 0 < forces[0]


def test_ansys_is_not_given_a_table_too_long_for_its_points():
    with pytest.raises(BondfitError, match="largest slip"):
        bondfit.export_law(TRILINEAR, "ansys-springs", STRIP, largest_slip_mm=1e7)


def ls_dyna_curve(law, **options):
    lines = commands(bondfit.export_law(law, "ls-dyna-cohesive", **options))
    shares, scaled = np.array([(float(line[:20]), float(line[20:])) for line in lines[6:-1]]).T
    energy, strength = float(lines[2][70:80]), float(lines[3][20:30])
    return shares * energy / (strength * np.trapezoid(scaled, shares)), strength * scaled, int(lines[5][70:80])


@pytest.mark.parametrize("law", [law for law in AWKWARD if law.family != "multilinear"], ids=lambda law: law.family)
def test_ls_dyna_gets_a_first_slope_that_leaves_a_usable_time_step(law):
    slips, stresses, samples = ls_dyna_curve(law)
    at = np.linspace(0, law.extent, 100_000)
    nearly_peak = at[np.argmax(law.stress(at) >= 0.95 * law.peak_stress)]
    assert stresses[1] / slips[1] < 31 * law.peak_stress / nearly_peak
    assert slips[-1] / samples < 0.1 * nearly_peak


@each_law
def test_ls_dyna_gets_no_more_points_than_were_asked_for(law):
    assert [len(ls_dyna_curve(law, points=points)[0]) <= points for points in (5, 8)] == [True, True]


def test_three_points_are_enough_for_ls_dyna_only_without_friction():
    assert len(ls_dyna_curve(HEAVY_TAIL, points=3)[0]) == 3
    with pytest.raises(BondfitError, match="5 points"):
        ls_dyna_curve(TRILINEAR, points=3)


def test_the_tail_of_popovics_keeps_falling_and_is_not_exported_as_friction():
    def formula(slip):
        return 6.68 * 2 * (slip / 0.065) / (1 + (slip / 0.065) ** 2)

    slips = np.geomspace(1, 60, 30)
    assert HEAVY_TAIL.stress(slips) == pytest.approx(formula(slips), rel=0.01)
    assert HEAVY_TAIL.fracture_energy == pytest.approx(quad(formula, 0, 50 * 0.065, points=[0.065])[0], rel=2e-3)
    assert HEAVY_TAIL.extent < 5
    predicted = bondfit.predict(HEAVY_TAIL, STRIP)
    assert predicted.curve.at_mm[-1] < 10
    assert predicted.curve.load_n.max() == pytest.approx(predicted.peak_load_n, rel=0.005)
    assert "friction" not in bondfit.export_law(HEAVY_TAIL, "ls-dyna-cohesive")
    table = np.loadtxt(bondfit.export_law(HEAVY_TAIL, "table", points=20).splitlines()[1:], delimiter=",").T
    assert table[1, -1] == 0
    assert np.interp([0.2, 1, 10], *table) == pytest.approx(formula(np.array([0.2, 1, 10])), rel=0.1)
