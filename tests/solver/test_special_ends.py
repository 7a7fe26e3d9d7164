"""Pull-pull loading, mismatch strain and anchors, against closed forms and the exact kernel."""

import dataclasses
import math

import numpy as np
import pytest

from bondfit import Anchor, BondfitError, BondMap, Law, Specimen, simulate
from bondfit.solver import batch
from bondfit.solver.families import FAMILIES
from bondfit.solver.kernel import problem as column

LAW = Law("bilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25})
PLATE = Specimen.strip(modulus_mpa=165_000, thickness_mm=1.2, width_mm=50, bond_length_mm=900)
EA = 165_000 * 1.2 * 50


def plate(ratio=None, loading=None, mismatch=None, **others):
    keys = {"substrate_stiffness_n": ratio and ratio * EA, "substrate_loading": loading, "mismatch_strain": mismatch}
    return dataclasses.replace(PLATE, **keys, **others)


@pytest.mark.parametrize(
    ("ratio", "loading", "mismatch", "capacity_n", "first"),
    [
        (None, None, -5.82e-4, 33_011, None),
        (2, "pull-pull", None, 33_373, "loaded-end"),
        (2, "pull-pull", -5e-4, 38_323, "loaded-end"),
        (0.6, "pull-pull", None, 26_698, "free-end"),
        (1, "pull-pull", None, 38_536, "loaded-end"),
    ],
)
def test_a_long_joint_carries_its_closed_form(ratio, loading, mismatch, capacity_n, first):
    path = simulate(LAW, plate(ratio, loading, mismatch))
    assert path.peak.load_n == pytest.approx(capacity_n, rel=1e-4)
    assert path.debonds_first == first
    assert path.load_n[-1] < 0.01 * capacity_n


def test_a_joint_that_heat_weakens_gains_a_little_as_its_free_end_returns():
    """By the first integral the loaded end's slope is sqrt(r^2 + e^2) when the free end has no slip."""
    path = simulate(LAW, plate(mismatch=3.88e-4))
    assert path.record([0.5, 1.0, 1.5])[1] == pytest.approx(23_408, rel=1e-4)
    assert path.peak.load_n == pytest.approx(math.hypot(27_249, 3.88e-4 * EA) - 3.88e-4 * EA, rel=1e-4)


@pytest.mark.parametrize("pulls_out", [False, True])
@pytest.mark.parametrize("length", [40, 300])
def test_an_anchor_that_holds_nothing_leaves_the_exact_curve(length, pulls_out):
    law = Law("trilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25, "tau_r": 1.0}, Anchor((1.0,), (1e-6,)))
    plain = plate(bond_length_mm=length, pulls_out=pulls_out, free_length_mm=20)
    bond_map = None if pulls_out else BondMap.random(plain, 0.15, 20.0)
    slips = np.linspace(0.0, 3.0, 90)
    exact, stepped = (
        simulate(law, one, bond_map=bond_map).record(slips)[1]
        for one in (plain, dataclasses.replace(plain, free_end_anchor=True))
    )
    assert stepped == pytest.approx(exact, abs=3e-4 * exact.max())


def test_heat_slips_the_ends_apart_as_the_elastic_solution_says():
    specimen = plate(mismatch=2e-4, bond_length_mm=80)
    rate = math.sqrt(6.0 / 0.04 * 50 / EA)
    slip = 2e-4 * math.tanh(rate * 40) / rate
    path = simulate(LAW, specimen)
    assert path.initial_slips_mm == pytest.approx((-slip, slip), rel=1e-4)
    assert (path.slip_mm[0], path.load_n[0]) == (0, 0)
    unloaded = path.profile(free_end_slip_mm=0.0)
    assert unloaded.reinforcement_stress_mpa.min() == pytest.approx(
        -165_000 * 2e-4 * (1 - 1 / math.cosh(rate * 40)), 1e-3
    )


def test_a_pull_pull_joint_starts_as_volkersen_found():
    specimen = plate(1.5, "pull-pull", bond_length_mm=60)
    rate = math.sqrt(6.0 / 0.04 * 50 / specimen.stiffness)
    per_n = (1 / (EA * math.tanh(rate * 60)) + 1 / (1.5 * EA * math.sinh(rate * 60))) / rate
    limit = simulate(LAW, specimen).elastic_limit
    assert (limit.slip_mm, limit.load_n) == pytest.approx((0.04, 0.04 / per_n), rel=1e-4)


def test_an_anchor_takes_over_from_the_bond_and_then_breaks():
    law = dataclasses.replace(LAW, anchor=Anchor((0.8, 0.8), (40_000, 0)))
    path = simulate(law, plate(free_end_anchor=True, bond_length_mm=300))
    assert (path.peak.slip_mm, path.peak.load_n) == pytest.approx((0.8 + 40_000 * 300 / EA, 40_000), rel=1e-4)
    assert path.record([0.5])[1] == pytest.approx(27_249, rel=0.01)
    assert path.profile().reinforcement_stress_mpa == pytest.approx(40_000 / 60, rel=1e-3)


def test_profiles_are_in_equilibrium():
    law = dataclasses.replace(LAW, anchor=Anchor((0.3,), (9_000,)))
    path = simulate(law, plate(1.3, "pull-pull", -3e-4, free_end_anchor=True, bond_length_mm=200))
    for load in (10_000, 0.98 * path.peak.load_n):
        state = path.profile(load_n=load)
        bond = 50 * np.trapezoid(state.shear_stress_mpa, state.distance_mm)
        assert bond + law.anchor.force(state.slip_mm[0]) * np.sign(state.slip_mm[0]) == pytest.approx(load, rel=2e-3)


def test_random_joints_are_followed_until_they_come_off():
    """Most are long enough to carry the closed form, and none carries more than its peak stress everywhere."""
    random, count = np.random.default_rng(3), 60
    for name in ("bilinear", "exponential"):
        family = FAMILIES[name]
        values = family.sample(random, count)
        slips, stresses = family.polyline(values, False)
        energy = np.trapezoid(stresses, slips)
        joints = np.tile(batch.joint_row(PLATE), (count, 1))
        share = joints[:, column.SUBSTRATE_SHARE] = random.uniform(0.0, 0.7, count)
        steepest = np.sqrt(2 * energy * 50 / EA)
        joints[:, column.MISMATCH] = mismatch = steepest * random.uniform(-0.5, 0.5, count)
        lengths = joints[:, column.LENGTH] = EA * steepest / 50 / values[:, 0] * random.uniform(0.5, 12, count)
        found = batch.uneven_records(
            family, values, joints, np.ones(1), 3 * (lengths * steepest + slips[:, -1])[:, None]
        )
        longest = EA * np.minimum((steepest - mismatch) / (1 - share), (steepest + mismatch) / share)
        assert (found.loads[:, 0] < 0.02 * found.peaks).all()
        assert np.median(found.peaks / longest) == pytest.approx(1, abs=0.01)
        assert (found.peaks < 1.002 * values[:, 0] * 50 * lengths).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"substrate_loading": "pull-pull"}, "Give substrate_stiffness_n"),
        ({"temperature_change_k": 40, "expansion_per_k": 1e-6}, "lacks substrate_expansion_per_k"),
        ({"expansion_per_k": 1e-6}, "lacks temperature_change_k and substrate_expansion_per_k"),
        ({"temperature_change_k": 40, "expansion_per_k": 12, "substrate_expansion_per_k": 0}, "per kelvin"),
        ({"mismatch_strain": 500}, "plain numbers"),
        ({"mismatch_strain": 4e-3}, "debonds this joint before any load"),
        ({"mismatch_strain": 1e-4, "radius_mm": 900}, "a mismatch strain together with a curved"),
        ({"free_end_anchor": True}, "the law has no anchor"),
    ],
)
def test_impossible_set_ups_are_named(keys, words):
    with pytest.raises(BondfitError, match=words):
        simulate(LAW, dataclasses.replace(PLATE, **keys))


def test_a_law_keeps_its_anchor_and_says_when_it_is_left_out():
    law = dataclasses.replace(LAW, anchor=Anchor((0.3, 1.0), (9_000, 2_000)))
    assert Law.from_dict(law.to_dict()) == law
    assert law.to_dict()["anchor"]["capacity_n"] == 9_000
    assert "left out" in simulate(law, PLATE).warnings[0]


def test_an_anchor_of_many_points_is_followed_to_its_end():
    slips = np.linspace(0.03, 6.0, 200)
    anchor = Anchor(tuple(slips), tuple(200 * slips * np.exp(-slips) + 20 * (1 + np.sin(9 * slips))))
    law = Law("trilinear", {"tau_m": 3.0, "s_e": 0.02, "s_s": 0.2, "tau_r": 1.0}, anchor)
    fibre = Specimen.bar(modulus_mpa=2e5, diameter_mm=0.75, bond_length_mm=15, pulls_out=True, free_end_anchor=True)
    assert simulate(law, fibre).record([12.0])[1] == pytest.approx(anchor.force_n[-1] + 3 * fibre.perimeter, rel=1e-3)
