"""Records of bars, and how well a fitted law follows the true one."""

import numpy as np

from bondfit import Curve
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.curves import first_crossings


def both_ends(law, specimen, texture, random):
    """The loaded end's record, and the free end's at the same moments."""
    workmanship = real_joints.draw_workmanship(random, texture, specimen)
    path = real_joints.path_of(law, specimen, workmanship.factors(specimen.bond_length_mm, random))
    loaded = first_crossings(path.slips, path.loads, 0.9999 * path.slips.max(), 200, 1.5)
    free = Curve(np.interp(loaded.slip_mm, path.slips, path.free_end_slips), loaded.load_n, slip_at="free-end")
    return workmanship.recorded(loaded, random), workmanship.recorded(free, random)


def over_the_slips_reached(result, truth):
    """At ten even steps of slip: the mean error of the stress, and the share of steps at which the band holds it."""
    slips, band = result.slip_reached_mm * np.linspace(0.1, 1, 10), result.band
    true, (low, high) = (
        truth.stress(slips),
        (np.interp(slips, band.slip_mm, end) for end in (band.low_mpa, band.high_mpa)),
    )
    error, held = 100 * np.mean(np.abs(result.law.stress(slips) / true - 1)), np.mean((low <= true) & (true <= high))
    return {
        "good %": result.status == "good",
        "stress error": error,
        "held %": held,
        "±": 50 * np.mean((high - low) / true),
        "reach mm": result.slip_reached_mm,
        "good but wrong %": result.status == "good" and error > 8 and held < 0.5,
    }
