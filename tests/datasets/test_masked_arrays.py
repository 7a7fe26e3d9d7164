import numpy as np
import pytest

from bondfit import BondfitError, Curve

SLIPS = np.linspace(0, 1, 10)
SPIKED = np.ma.masked_greater(np.where(np.arange(10) == 4, 9e9, 1000 * SLIPS), 1e6)


def test_a_masked_point_is_left_out_of_every_list():
    free_end = np.ma.masked_invalid(np.where(np.arange(10) == 7, np.nan, SLIPS / 2))
    strains = np.ma.masked_equal(np.arange(10.0)[:, None], 0)
    curve = Curve(SLIPS.tolist(), SPIKED, free_end, strains=strains, strain_positions_mm=[5])
    kept = np.delete(SLIPS, [4, 7])
    np.testing.assert_allclose([curve.slip_mm, curve.load_n / 1000, 2 * curve.free_end_slip_mm], [kept] * 3)
    np.testing.assert_array_equal(curve.strains[:, 0], [np.nan, 1, 2, 3, 5, 6, 8, 9])
    assert curve.repairs == ("Left out 2 masked points.",)
    assert type(curve.load_n) is np.ndarray


def test_the_free_ends_own_points_have_their_own_mask():
    curve = Curve(SLIPS, 1000 * SLIPS, SLIPS / 2, free_end_load_n=SPIKED)
    assert (len(curve.load_n), len(curve.free_end_slip_mm), curve.free_end_load_n.max()) == (10, 9, 1000)


def test_masked_lists_of_unlike_lengths_are_refused():
    with pytest.raises(BondfitError, match="same length"):
        Curve(SLIPS[:-1], SPIKED)
