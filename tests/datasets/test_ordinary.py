"""The simulator that the shape-free networks learn from."""

import numpy as np
import pytest
from bondfit.datasets.ordinary.laboratories import simulate_tests
from bondfit.datasets.ordinary.marching import mean_peaks
from bondfit.datasets.ordinary.shapes import laws_described_by

import bondfit
from bondfit import BondMap, Law
from bondfit.datasets.description import described
from bondfit.datasets.simulator.marching import march_records
from bondfit.datasets.simulator.shapes import open_shapes
from bondfit.solver import batch
from bondfit.solver.families.multilinear import MULTILINEAR, softening_of
from tests.cases import BILINEAR, EXPONENTIAL, QUADRILINEAR, STRIP, TRILINEAR, changed


def marched(law, specimen, factors, stretches):
    slips, stresses = (np.ascontiguousarray(part[None]) for part in law.polyline())
    joints, records = batch.joint_row(specimen)[None], np.empty((1, 3, 100))
    sizes = np.column_stack([*batch.path_sizes(joints, slips, stresses), [0.3]])
    shares = np.linspace(0, 0.99, 100)[None]
    march_records(joints, slips, stresses, factors[None], stretches[None], sizes, 0.006, shares, records)
    return records[0]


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
    assert mean_peaks(slips[None], stresses[None], np.ones((1, 2)), stretches) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("law", [BILINEAR, TRILINEAR, QUADRILINEAR, EXPONENTIAL])
def test_the_energy_of_a_polyline_is_its_familys_wherever_its_last_knot_lies(law):
    slips, stresses = law.polyline()
    longer = np.append(slips, 10 * slips[-1])[None], np.append(stresses, stresses[-1])[None]
    assert softening_of(*longer)[0] == pytest.approx(law.fracture_energy, rel=1e-4)


def test_a_stress_that_returns_after_softening_is_no_part_of_the_energy():
    slips, stresses = TRILINEAR.polyline()
    returning = np.append(slips, [2.0, 10.0])[None], np.append(stresses, [0.2, 1.5])[None]
    assert softening_of(*returning)[0] == pytest.approx(TRILINEAR.fracture_energy)


def test_eight_numbers_describe_any_shape():
    slips, stresses = open_shapes(np.random.default_rng(0), np.tile([0.0, 0.2], 100))
    values, grid = laws_described_by(described(slips, stresses)), np.linspace(0.1, 3, 60)
    slips = slips / softening_of(slips, stresses)[0][:, None]
    again = zip(*MULTILINEAR.polyline(values, False), strict=True)
    misses = [np.interp(grid, *new) - np.interp(grid, *old) for new, *old in zip(again, slips, stresses, strict=True)]
    assert np.median(np.sqrt(np.mean(np.square(misses), axis=1))) < 0.03
    assert Law("multilinear", dict(zip(("slip", "tau"), np.split(values[0], 2), strict=True))).peak_stress == 1


def test_simulated_laboratories_are_seeded_and_their_pairs_share_a_law():
    first, second = (simulate_tests(400, np.random.default_rng(3)) for _ in range(2))
    np.testing.assert_array_equal(first.loads, second.loads)
    np.testing.assert_array_equal(first.shapes[::2], first.shapes[1::2])
    assert np.isfinite(first.loads).all()
    assert (first.loads.max(axis=1) > 0).all()
