"""The table that papers print of a series: what its tests measured, whatever any fit made of them."""

import collections
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.failure_modes import stated_mode
from bondfit.inference.results.records import Member, Result, Scatter
from bondfit.inference.results.study import PEAK_LOAD

SLIP_AT_PEAK, MEAN_BOND_STRESS, AXIAL_STRESS = "slip_at_peak_mm", "mean_bond_stress_mpa", "reinforcement_stress_mpa"
_MODES = {None: "debonding", "saturation": "beyond the load cell"}


def measured_of(tests: Sequence[Result | Member]) -> tuple[dict[str, dict[str, Scatter]], dict[str, dict[str, int]]]:
    """By kind of joint: each quantity's mean and scatter, and the number of tests in each failure mode."""
    groups, lengths = collections.defaultdict(list), sorted({test.specimen.bond_length_mm for test in tests})
    sections = sorted(set(map(_section, tests)))
    several = not np.allclose(sections[0], sections, rtol=0.05)
    for test in sorted(tests, key=lambda test: test.specimen.bond_length_mm):
        # Measured lengths of replicates differ a little.
        length, radius = (
            next(one for one in lengths if one > 0.95 * test.specimen.bond_length_mm),
            test.specimen.radius_mm,
        )
        section = next(one for one in sections if np.allclose(one, _section(test), rtol=0.05))
        name = f"L {length:g} mm" + (f", R {radius:g} mm" if radius else "")
        name += ", area {:.3g} mm², perimeter {:.3g} mm".format(*section) if several else ""
        groups[name].append(test)
    modes = {name: dict(collections.Counter(map(_mode, group))) for name, group in groups.items()}
    return {name: _statistics(group) for name, group in groups.items()}, modes


def _section(test: Result | Member) -> tuple[float, float]:
    return test.specimen.area, test.specimen.perimeter


def _mode(test: Result | Member) -> str:
    return str(stated_mode(test.columns) or _MODES.get(test.limited_by, test.limited_by))


def _statistics(tests: Sequence[Result | Member]) -> dict[str, Scatter]:
    loads = np.array([test.check.measured_load_n.max() for test in tests])
    joints = [test.specimen for test in tests]
    columns = {
        PEAK_LOAD: loads,
        SLIP_AT_PEAK: np.array([test.check.slip_mm[test.check.measured_load_n.argmax()] for test in tests]),
        MEAN_BOND_STRESS: loads / [one.laps * one.perimeter * one.bond_length_mm for one in joints],
        AXIAL_STRESS: loads / [one.laps * one.area for one in joints],
    }
    deviations = {key: float(values.std(ddof=1)) if len(tests) > 1 else 0.0 for key, values in columns.items()}
    return {
        key: Scatter(float(values.mean()), deviations[key], deviations[key] / values.mean() if len(tests) > 1 else None)
        for key, values in columns.items()
    }
