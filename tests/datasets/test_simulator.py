"""The simulator that the networks learn from."""

import numpy as np
import pytest

import bondfit
from bondfit import BondMap
from bondfit.datasets.anchor_description import CAPACITY
from bondfit.datasets.description import FRICTION, described, polylines_of, stresses_at
from bondfit.datasets.records import ANCHOR, inputs_of, plain_records
from bondfit.datasets.simulator import marching
from bondfit.datasets.simulator.laboratories import simulate
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.simulator.shapes import open_shapes
from bondfit.solver import batch
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.kernel import problem as column
from tests.cases import BILINEAR, EXPONENTIAL, QUADRILINEAR, STRIP, TRILINEAR, changed, recorded


def marched(law, specimen, factors, stretches, bands=(1.0,)):
    slips, stresses = (np.ascontiguousarray(part[None]) for part in law.polyline())
    path, controls = bondfit.simulate(law, specimen), np.zeros((1, marching.CONTROL_COLUMNS))
    controls[0, [marching.SPAN, marching.PEAK, marching.CHORD]] = path.slip_mm.max(), path.peak.load_n, 0.006
    controls[0, [marching.REST_MM, marching.LAST_MM, marching.STEP_MM]] = 1e-6, slips[0, -1], 1.0
    controls[0, [marching.WEAKENS_OVER, marching.BREAKS]] = 1e-12, np.inf
    cells = np.array([[np.linspace(0, specimen.bond_length_mm, len(factors) + 1)[1:], factors, stretches]])
    where = np.array([bands]), np.linspace(0, 0.99, 100)[None], np.empty(0, int)
    return marching.march_records(batch.joint_row(specimen)[None], controls, slips, stresses, cells, *where)[0][0]


@pytest.mark.parametrize(("law", "radius"), [(TRILINEAR, None), (EXPONENTIAL, 1500), (BILINEAR, -1500)])
def test_marching_agrees_with_the_exact_kernel(law, radius):
    specimen, factors = changed(STRIP, radius_mm=radius), 1 + 0.1 * np.sin(np.arange(400) / 20)
    slips, loads, _ = marched(law, specimen, factors, np.ones(400))
    exact = bondfit.simulate(law, specimen, bond_map=BondMap(np.linspace(0, 330, 401), factors)).record(slips)[1]
    np.testing.assert_allclose(loads, exact, atol=2e-3 * exact.max())


def test_where_the_slips_are_larger_the_plateau_follows_the_balance_of_energy():
    specimen = changed(STRIP, bond_length_mm=1200)
    slips, loads, _ = marched(BILINEAR, specimen, np.ones(400), np.where(np.arange(400) < 200, 1.0, 1.44))
    plateau = np.sqrt(2 * BILINEAR.fracture_energy * specimen.stiffness * specimen.perimeter)
    assert np.interp(np.array([0.2, 0.85]) * slips[-1], slips, loads) == pytest.approx(
        [plateau, 1.2 * plateau], rel=5e-3
    )


def test_the_mean_of_laws_whose_slips_differ_has_a_lower_peak():
    stretches, (slips, stresses) = np.array([[0.9, 1.1]]), BILINEAR.polyline()
    grid = np.linspace(0, 0.2, 4001)
    expected = np.mean([BILINEAR.stress(grid / stretch) for stretch in stretches[0]], axis=0).max()
    means = marching.mean_stresses(grid[None], slips[None], stresses[None], np.full((1, 2), 0.5), stretches)
    assert means.max() == pytest.approx(expected, rel=1e-6)
    assert means.max() < 0.99 * BILINEAR.peak_stress


def test_bands_side_by_side_each_carry_their_own_plateau():
    specimen = changed(STRIP, bond_length_mm=1200)
    loads = marched(BILINEAR, specimen, np.ones(50), np.ones(50), bands=(0.64, 1.44))[1]
    plateau = np.sqrt(2 * BILINEAR.fracture_energy * specimen.stiffness * specimen.perimeter)
    assert loads[50] == pytest.approx(plateau * (0.8 + 1.2) / 2, rel=5e-3)


def test_a_bar_that_yields_agrees_with_the_exact_kernel():
    bar = bondfit.Specimen.bar(modulus_mpa=2e5, diameter_mm=12, bond_length_mm=200)
    bar = changed(bar, yield_mpa=400, hardening_modulus_mpa=4000)
    law = bondfit.Law("trilinear", {"tau_m": 10, "s_e": 0.5, "s_s": 4, "tau_r": 3})
    slips, loads, _ = marched(law, bar, np.ones(200), np.ones(200))
    assert loads.max() > 1.2 * bar.yield_load
    np.testing.assert_allclose(loads, bondfit.simulate(law, bar).record(slips)[1], atol=0.01 * loads.max())


@pytest.mark.parametrize("law", [BILINEAR, TRILINEAR, QUADRILINEAR, EXPONENTIAL])
def test_the_energy_of_a_polyline_is_its_familys_wherever_its_last_knot_lies(law):
    slips, stresses = law.polyline()
    longer = np.append(slips, 10 * slips[-1])[None], np.append(stresses, stresses[-1])[None]
    assert softening_of(*longer)[0] == pytest.approx(law.fracture_energy, rel=1e-4)


def test_a_stress_that_returns_after_softening_is_no_part_of_the_energy():
    slips, stresses = TRILINEAR.polyline()
    returning = np.append(slips, [2.0, 10.0])[None], np.append(stresses, [0.2, 1.5])[None]
    assert softening_of(*returning)[0] == pytest.approx(TRILINEAR.fracture_energy)


def test_a_description_gives_any_shape_back():
    slips, stresses = open_shapes(np.random.default_rng(0), np.tile([0.0, 0.2], 100))
    energies, grid = softening_of(slips, stresses)[0], np.linspace(0.03, 3, 60)
    again = polylines_of(described(slips, stresses, energies), 10.0)
    misses = stresses_at(grid, *again) - stresses_at(grid, slips, stresses)
    assert np.median(np.sqrt(np.mean(np.square(misses), axis=1))) < 0.015
    np.testing.assert_allclose(again[1].max(axis=1), 1.0)
    assert np.median(np.abs(softening_of(*again)[0] / energies - 1)) < 1e-3


def test_laboratories_are_seeded_share_a_law_and_are_of_every_kind():
    first, second = (simulate(ORDINARY, np.full(400, 2), np.random.default_rng(3)) for _ in range(2))
    records, joints = first.records, first.records.joints
    np.testing.assert_array_equal(records.loads, second.records.loads)
    np.testing.assert_array_equal(first.families[::2], first.families[1::2])
    assert np.isfinite(inputs_of(records).inputs).all()
    flags = [column.PULLS_OUT, column.YIELD_STRAIN, column.AT_FREE_END, column.CURVATURE]
    kinds = [*(joints[:, flags] > 0).T, joints[:, column.CURVATURE] < 0, first.truths[:, FRICTION] > 0]
    kinds += [records.saturated, records.free_end.any(axis=(1, 2)), records.returned.any(axis=(1, 2))]
    assert all(0.01 < kind.mean() < 0.7 for kind in kinds)


def test_a_networks_inputs_do_not_depend_on_the_width_of_the_specimen():
    curve = recorded(TRILINEAR, STRIP, 1.2)
    narrow, wide = (
        inputs_of(plain_records(curve.slip_mm[None], times * curve.load_n[None], batch.joint_row(specimen)[None]))
        for times, specimen in ((1, STRIP), (7, changed(STRIP, width_mm=7 * STRIP.width_mm)))
    )
    wide.offsets[:, ANCHOR][:, CAPACITY] -= np.log(7)  # the one force among them
    np.testing.assert_allclose(np.hstack(wide), np.hstack(narrow), atol=1e-5)
