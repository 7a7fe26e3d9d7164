import numpy as np
import pytest
from scipy.ndimage import median_filter

import bondfit
from bondfit import BondfitError, Curve
from bondfit.datasets.cleaning import Window, clean
from bondfit.datasets.cleaning.signals import running_median
from bondfit.experiments.joints.curves import as_raw_record, with_noise
from tests import cases
from tests.cases import STRIP, TRILINEAR, changed, recorded

TRUE = recorded(TRILINEAR, STRIP, 1.05, 300)
SLIP, LOAD, PEAK = TRUE.slip_mm, TRUE.load_n, TRUE.load_n.max()


def spiked(values, size):
    return values + size * np.isin(np.arange(len(values)), (60, 61, 200))


def with_a_pause():
    counts = np.where(np.arange(300) == 150, 5000, 1)
    return Curve(SLIP.repeat(counts), LOAD.repeat(counts))


FAULTS = {
    "slip offset": Curve(SLIP + 3.2, LOAD),
    "load offset": Curve(SLIP, LOAD - 0.03 * PEAK),
    "preload": Curve(SLIP[4:] - SLIP[4], LOAD[4:]),
    "slack": Curve(np.append(np.linspace(0, 0.3, 50), SLIP + 0.3), np.append(np.zeros(50), LOAD)),
    "toe": Curve(SLIP - 0.03 * np.expm1(-LOAD / (0.03 * PEAK)), LOAD),
    "spikes": Curve(SLIP, spiked(LOAD, 0.6 * PEAK)),
    "unloading": as_raw_record(TRUE, np.random.default_rng(0)),
    "tail": Curve(np.append(SLIP, np.linspace(1.06, 9, 900)), np.append(LOAD, np.full(900, 0.004 * PEAK))),
    "Averaged": with_a_pause(),
    "Sorted": Curve(*np.random.default_rng(0).permutation(np.array([SLIP, LOAD]), axis=1)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_repaired_and_named(fault):
    result = bondfit.fit(FAULTS[fault], STRIP, law="trilinear")
    assert any(fault in step for step in result.cleaning)
    assert result.law.parameters == pytest.approx(TRILINEAR.parameters, rel=0.02)


def test_a_spike_in_the_slip_does_not_hide_the_rest_of_the_record():
    assert len(clean(Curve(spiked(SLIP, 50), LOAD)).load_n) == 297


def test_points_within_the_jump_are_left_out_and_the_friction_after_it_is_kept():
    whole = recorded(TRILINEAR, STRIP, 1.6, 250)
    foot = int(np.argmin(np.diff(whole.load_n))) + 1
    falling = np.linspace(whole.load_n[foot - 1], whole.load_n[foot], 5)[1:-1]
    slips = np.insert(whole.slip_mm, foot, np.linspace(*whole.slip_mm[foot - 1 : foot + 1], 5)[1:-1])
    np.testing.assert_allclose(clean(Curve(slips, np.insert(whole.load_n, foot, falling))).load_n, whole.load_n)


@pytest.mark.parametrize(
    ("law", "specimen", "end"),
    [
        (TRILINEAR, STRIP, 1.6),
        (TRILINEAR, changed(STRIP, bond_length_mm=60), 0.5),
        (cases.FIB, cases.BAR, 12),
        (TRILINEAR, cases.FIBRE, 14),
    ],
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_sound_record_is_left_alone(law, specimen, end, noise):
    assert clean(with_noise(recorded(law, specimen, end), noise, np.random.default_rng(1))).steps == ()


def test_a_record_that_merely_starts_late_keeps_its_zero():
    assert clean(Curve(SLIP[10:], LOAD[10:])).zero_mm == 0


def test_the_window_counts_in_recorded_displacement():
    cleaned = clean(Curve(SLIP + 2, LOAD), Window((None, 2.9), [(2.3, 2.5)]))
    slips = cleaned.displacement_mm
    assert slips.max() == pytest.approx(0.9, abs=0.005)
    assert not ((slips > 0.3) & (slips < 0.5)).any()
    with pytest.raises(BondfitError, match="outside the chosen range"):
        clean(TRUE, Window((5, 6)))


@pytest.mark.parametrize(("size", "mode"), [(3, "nearest"), (7, "mirror"), (31, "nearest"), (31, "mirror")])
def test_the_running_median_matches_scipy(size, mode):
    values = np.random.default_rng(size).integers(0, 20, 200).astype(float)
    np.testing.assert_array_equal(
        running_median(values, size, mode == "mirror"), median_filter(values, size, mode=mode)
    )
