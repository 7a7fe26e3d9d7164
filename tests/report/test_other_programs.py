"""Exports read back as their programs' manuals say, and the OpenSees spring on paths that reverse."""

import io

import numpy as np
import pytest

import bondfit
from bondfit import BondfitError, Law
from bondfit.solver.families import FAMILIES
from bondfit.solver.families.multilinear import softening_of
from tests import cases
from tests.cases import STRIP, TRILINEAR
from tests.report.test_exports import needs_opensees, run_in_opensees

LAWS = [
    cases.BILINEAR,
    TRILINEAR,
    cases.QUADRILINEAR,
    cases.EXPONENTIAL,
    cases.FIB,
    cases.HARDENING,
    Law("exponential-friction", {"tau_m": 4.0, "s_m": 0.06, "tau_r": 0.4}),
    Law("popovics", {"tau_m": 5.0, "s_m": 0.06, "n": 3.0}),
    Law("lu", {"tau_m": 4.0, "s_m": 0.05, "a": 0.8}),
    Law("mbpe", {"tau_m": 10.0, "s_m": 0.8, "alpha": 0.3, "p": 0.1, "tau_r": 4.0}),
    Law("cmr", {"tau_m": 10.0, "s_r": 0.3, "beta": 0.5}),
]
each_law = pytest.mark.parametrize("law", LAWS, ids=lambda law: law.family)

SPRING = """
ops.wipe()
bond_material(1, 1.0)
ops.testUniaxialMaterial(1)
print("slip,stress")
for slip in {path}:
    ops.setStrain(slip)
    print(f"{{slip}},{{ops.getStress()}}")
"""
# A strip between two cracks, pulled at one end and then at the other, so that its springs slip back.
MEMBER = """
ops.wipe()
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.uniaxialMaterial("Elastic", 1, 4.125e6)
bond_material(2, 1000.0)
for node in range(1, 32):
    ops.node(node, 10.0 * node)
    ops.node(100 + node, 10.0 * node)
    ops.fix(100 + node, 1)
    ops.element("zeroLength", 100 + node, 100 + node, node, "-mat", 2, "-dir", 1)
    if node > 1:
        ops.element("Truss", node, node - 1, node, 1.0, 1)
ops.timeSeries("Path", 1, "-time", 0.0, 1.0, 2.0, 3.0, "-values", 0.0, 0.6, -0.2, -0.2)
ops.pattern("Plain", 1, 1)
ops.sp(31, 1, 1.0)
ops.constraints("Lagrange")
ops.system("UmfPack")
ops.numberer("RCM")
ops.test("NormDispIncr", 1e-8, 200)
ops.algorithm("Newton")
ops.integrator("LoadControl", 0.01)
ops.analysis("Static")
print("slip,stress")
for _ in range(200):
    assert ops.analyze(1) == 0
    for node in range(1, 32):
        print(f"{ops.nodeDisp(node, 1)},{ops.basicForce(100 + node)[0] / 1000}")
"""


def test_every_family_is_among_the_laws():
    assert {law.family for law in LAWS} == set(FAMILIES)


@needs_opensees
@each_law
def test_the_opensees_spring_unloads_to_the_origin_and_never_heals(tmp_path, law):
    turns = law.extent * np.array([0.02, 0.2, 0.6, 1.2])
    legs = [np.linspace(start, end, 40) for turn in turns for start, end in ((0, turn), (turn, -turn), (-turn, 0))]
    script = bondfit.export_law(law, "opensees-py") + SPRING.format(path=np.concatenate(legs).tolist())
    slips, stresses = run_in_opensees(tmp_path, script, "export")
    furthest = np.maximum.accumulate(np.abs(slips)).clip(1e-12)
    # Damage only: the law where the slip is new, and else the secant of the furthest slip so far.
    expected = slips * law.stress(furthest) / furthest
    forwards = (slips == furthest) & (np.arange(len(slips)) % 120 < 40)
    assert np.abs(stresses - expected)[forwards].max() < 0.02 * law.peak_stress
    assert np.abs(stresses - expected).max() < 0.12 * law.peak_stress
    assert np.abs(stresses).max() < 1.01 * law.peak_stress
    assert (stresses * slips >= -1e-12).all()


@needs_opensees
def test_springs_that_reverse_in_a_member_stay_under_their_damaged_strength(tmp_path):
    found = run_in_opensees(tmp_path, bondfit.export_law(cases.BILINEAR, "opensees-py") + MEMBER, "export")
    slips, stresses = found.reshape(2, -1, 31)
    debonded = np.maximum.accumulate(np.abs(slips)) > 0.33
    assert (debonded & (slips < -0.05)).any()
    assert np.abs(stresses[debonded]).max() < 1e-6
    assert np.abs(stresses).max() <= 1.37 * (1 + 1e-6)


@each_law
def test_ansys_springs_read_back_as_the_law(law):
    text, sets = bondfit.export_law(law, "ansys-springs", STRIP, element_length_mm=2), []
    for command, *values in (line.split(",") for line in text.splitlines() if line.startswith("R")):
        assert len(values) <= 6 + (command == "R")
        sets += [[]] * (command == "R")
        sets[-1] += map(float, values[command == "R" :])
    (slips, forces), (_, at_the_ends) = (np.reshape(values, (-1, 2)).T for values in sets)
    assert len(slips) <= 20
    assert (np.diff(slips, prepend=0) > 0).all()
    at = np.linspace(0, 2 * law.extent, 500)
    misses = np.interp(at, [0, *slips], [0, *forces]) / (2 * 100) - law.stress(at)
    assert np.sqrt(np.mean(misses**2)) < 0.01 * law.peak_stress
    np.testing.assert_allclose(at_the_ends, forces / 2, rtol=1e-8)
    assert "not run in ANSYS" in text.replace("\n!", "")


@each_law
def test_the_ls_dyna_material_reads_back_as_the_law(law):
    text = bondfit.export_law(law, "ls-dyna-cohesive", normal_strength_mpa=1.5, normal_energy_n_per_mm=0.1)
    first, second, _, *points = (line for line in text.splitlines() if line[0] not in "$*")
    (*_, opening, shear), (_, tension, strength, *_) = (
        [float(card[start : start + 10]) for start in range(0, len(card), 10)] for card in (first, second)
    )
    shares, scaled = np.array([(float(line[:20]), float(line[20:])) for line in points]).T
    assert (shares[0], scaled[0], shares[-1], scaled[-1], scaled.max(), tension, opening) == (0, 0, 1, 0, 1, 1.5, 0.1)
    last_slip = shear / (strength * np.trapezoid(scaled, shares))
    at = np.linspace(0, min(law.extent, 0.9 * last_slip), 500)[1:]
    assert np.abs(strength * np.interp(at / last_slip, shares, scaled) - law.stress(at)).max() < 0.02 * law.peak_stress
    assert "not run in LS-DYNA" in text.replace("\n$", "")


@pytest.mark.parametrize("points", [4, 6, 10])
def test_a_short_table_keeps_the_peak_and_the_energy(points):
    text = bondfit.export_law(cases.EXPONENTIAL, "table", points=points)
    slips, stresses = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert len(slips) <= points
    assert (np.diff(slips) > 0).all()
    assert stresses.max() == pytest.approx(4.0, rel=1e-3)
    # The integral of 4 tau_m (2^(-s/s_m) - 4^(-s/s_m)).
    assert np.trapezoid(stresses, slips) == pytest.approx(2 * 4.0 * 0.06 / np.log(2), rel=0.005)


@each_law
@pytest.mark.parametrize("points", [3, 6])
def test_a_short_table_of_any_family_keeps_the_energy_without_the_work_of_friction(law, points):
    text = bondfit.export_law(law, "table", points=points)
    slips, stresses = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert len(slips) <= points
    assert stresses.max() == pytest.approx(law.peak_stress, rel=1e-3)
    has_slow_tail = law.family == "exponential-friction"
    energy = softening_of(slips[None], stresses[None])[0][0] if has_slow_tail else np.trapezoid(stresses, slips)
    assert energy == pytest.approx(law.fracture_energy, rel=1e-3)


def test_a_short_table_reaches_as_far_as_asked():
    text = bondfit.export_law(cases.FIB, "table", points=6, largest_slip_mm=40)
    slips, stresses = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert (len(slips), slips[-1], stresses[-1]) == (6, 40, stresses[-2])


def test_too_few_points_are_refused():
    with pytest.raises(BondfitError, match="points"):
        bondfit.export_law(TRILINEAR, "table", points=2)
