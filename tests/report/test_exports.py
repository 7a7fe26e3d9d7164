import ast
import io
import shutil
import subprocess
import sys

import numpy as np
import pytest

import bondfit
from bondfit import Curve
from bondfit.experiments.speed.opensees import environment
from bondfit.report.exports import FORMATS
from tests import cases
from tests.cases import BAR, STRIP, TRILINEAR, changed, recorded
from tests.report.records import STEEL

needs_opensees = pytest.mark.skipif(environment() is None, reason="needs openseespy")
JOINTS = [
    (TRILINEAR, STRIP),
    (cases.BILINEAR, changed(STRIP, bond_length_mm=60)),
    (cases.QUADRILINEAR, changed(STRIP, substrate_stiffness_n=2e7)),
    (cases.EXPONENTIAL, STRIP),
    (cases.FIB, BAR),
    (cases.HARDENING, changed(BAR, bond_length_mm=300)),
]

# OpenSees' own Tcl interpreter is not on PyPI, so tclsh runs the script and hands each command to openseespy.
TCL_BRIDGE = """
import subprocess, sys
import openseespy.opensees as ops

open("bridge.tcl", "w").write('''
proc unknown args { puts "OPS [join $args]"; flush stdout; gets stdin }
proc pattern {kind tag series body} { unknown pattern $kind $tag $series; uplevel $body }
source export
''')
def typed(word):
    for kind in (int, float, str):
        try:
            return kind(word)
        except ValueError:
            pass
tcl = subprocess.Popen(["tclsh", "bridge.tcl"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
for line in tcl.stdout:
    if line.startswith("OPS "):
        command, *words = line.split()[1:]
        print(getattr(ops, command)(*map(typed, words)), file=tcl.stdin, flush=True)
    else:
        print(line, end="")
sys.exit(tcl.wait())
"""


def run_in_opensees(tmp_path, text, *arguments):
    (tmp_path / "export").write_text(text)
    ran = subprocess.run([sys.executable, *arguments], env=environment(), capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr[-2000:]
    return np.loadtxt(io.StringIO(ran.stdout), delimiter=",", skiprows=1).T


@needs_opensees
@pytest.mark.parametrize(("law", "specimen"), JOINTS, ids=[law.family for law, _ in JOINTS])
def test_opensees_gives_bondfits_own_curve(tmp_path, law, specimen):
    slips, loads = run_in_opensees(tmp_path, bondfit.export_law(law, "opensees-py", specimen), "export")
    path = bondfit.simulate(law, specimen)
    print(f"largest difference {np.abs(loads - path.record(slips)[1]).max() / path.peak.load_n:.4%}")
    assert np.abs(loads - path.record(slips)[1]).max() < 0.005 * path.peak.load_n
    assert loads.max() > 0.99 * path.peak.load_n


@needs_opensees
@pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")
@pytest.mark.parametrize(
    ("law", "specimen"),
    [(TRILINEAR, STRIP), (cases.FIB, STEEL), (cases.FIB, changed(STEEL, bond_length_mm=125))],
    ids=["elastic", "breaks", "needs halved steps"],
)
def test_the_tcl_export_builds_the_same_model(tmp_path, law, specimen):
    tcl, python = (bondfit.export_law(law, format, specimen, points=8) for format in ("opensees-tcl", "opensees-py"))
    from_tcl, from_python = (
        run_in_opensees(tmp_path, tcl, "-c", TCL_BRIDGE),
        run_in_opensees(tmp_path, python, "export"),
    )
    np.testing.assert_allclose(from_tcl, from_python, rtol=1e-6)


@needs_opensees
@pytest.mark.parametrize(
    ("changes", "last_stress"),
    [
        ({}, 600),
        ({"substrate_stiffness_n": 3e7}, 600),
        ({"hardening_modulus_mpa": None}, 500),
        ({"bond_length_mm": 125}, None),
    ],
    ids=["breaks", "in a soft substrate", "no hardening", "pulls out after yield"],
)
def test_opensees_follows_a_yielding_bar(tmp_path, changes, last_stress):
    bar = changed(STEEL, **changes)
    slips, loads = run_in_opensees(tmp_path, bondfit.export_law(cases.FIB, "opensees-py", bar), "export")
    difference = np.abs(loads - bondfit.simulate(cases.FIB, bar).record(slips)[1]).max() / loads.max()
    print(f"largest difference {difference:.4%}")
    assert difference < 0.005
    if last_stress:
        assert loads[-1] == pytest.approx(last_stress * np.pi * 36)
    else:
        assert loads[-1] < 0.5 * bar.yield_load < 0.5 * loads.max()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("law", [cases.EXPONENTIAL, cases.FIB, cases.HARDENING], ids=lambda law: law.family)
def test_an_arch_exports_the_flat_law_and_says_so(law, format):
    flat, arch = (bondfit.export_law(law, format, changed(STRIP, radius_mm=radius)) for radius in (None, -760))
    added = [line for line in arch.splitlines() if line not in flat.splitlines()]
    assert [line for line in arch.splitlines() if line not in added] == flat.splitlines()
    assert ("without normal stress" in " ".join(added)) == (format != "table")


def data_under(keyword, text):
    lines = text.split(keyword)[1].split("\n*")[0].strip("\n").split("\n")
    return np.array([line.split(",") for line in lines if line[0].isdigit() or line[0] == "-"], dtype=float)


def test_springs_are_force_then_displacement_with_half_at_the_ends():
    text = bondfit.export_law(TRILINEAR, "abaqus-springs", STRIP, element_length_mm=2)
    inner, end = (data_under(f"{name}, nonlinear\n1, 1", text) for name in ("BOND_INNER", "BOND_END"))
    np.testing.assert_allclose(inner[3:, 0], [0, 400, 40, 40])
    np.testing.assert_allclose(inner[3:-1, 1], [0, 0.05, 0.3])
    np.testing.assert_allclose(inner, -inner[::-1])
    np.testing.assert_allclose(end[:, 0], inner[:, 0] / 2)


@pytest.mark.parametrize("law", [TRILINEAR, cases.FIB], ids=lambda law: law.family)
def test_the_table_is_the_law(law):
    slips, stresses = np.loadtxt(io.StringIO(bondfit.export_law(law, "table")), delimiter=",", skiprows=1).T
    assert (np.diff(slips) > 0).all()
    np.testing.assert_allclose(stresses, law.stress(slips), atol=1e-8)


def test_a_file_name_stays_inside_its_comment():
    curve = recorded(TRILINEAR, STRIP, 1.0)
    result = bondfit.fit(Curve(curve.slip_mm, curve.load_n, name="a\nBOOM()\r*Step\\"), STRIP, law="trilinear")
    for format, comment in (("opensees-py", "# "), ("opensees-tcl", "# "), ("abaqus-cohesive", "** ")):
        (line,) = (line for line in bondfit.export_law(result, format).splitlines() if "BOOM" in line)
        assert line.startswith(comment)
        assert not line.endswith("\\")
    assert "BOOM" not in ast.dump(ast.parse(bondfit.export_law(result, "opensees-py")))
