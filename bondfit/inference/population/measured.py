"""The table that papers print of a series: what its tests measured, whatever any fit made of them."""

import collections
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.failure_modes import stated_mode
from bondfit.inference.results.peak import peak_point
from bondfit.inference.results.records import Member, Result, Scatter
from bondfit.inference.results.study import PEAK_LOAD
from bondfit.solver.specimen import Specimen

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
        groups[name + _set_up(test.specimen, tests)].append(test)
    modes = {name: dict(collections.Counter(map(_mode, group))) for name, group in groups.items()}
    return {name: _statistics(group) for name, group in groups.items()}, modes


def _set_up(specimen: Specimen, tests: Sequence[Result | Member]) -> str:
    """Whatever tells it from that of another test."""

    def words(one: Specimen) -> list[str]:
        named = {"pull-pull": one.substrate_share, f"mismatch {one.mismatch:.2g}": one.mismatch}
        return [name for name, applies in (named | {"anchored": one.free_end_anchor}).items() if applies]

    return "".join(f", {word}" for word in words(specimen) if any(word not in words(one.specimen) for one in tests))


def _section(test: Result | Member) -> tuple[float, float]:
    return test.specimen.area, test.specimen.perimeter


def _mode(test: Result | Member) -> str:
    return str(stated_mode(test.columns) or _MODES.get(test.limited_by, test.limited_by))


def _statistics(tests: Sequence[Result | Member]) -> dict[str, Scatter]:
    slips, loads = np.array(list(map(peak_point, tests))).T
    joints = [test.specimen for test in tests]
    columns = {
        PEAK_LOAD: loads,
        SLIP_AT_PEAK: slips,
        MEAN_BOND_STRESS: loads / [one.laps * one.perimeter * one.bond_length_mm for one in joints],
        AXIAL_STRESS: loads / [one.laps * one.area for one in joints],
    }
    if any(test.check.slip_derived for test in tests):
        del columns[SLIP_AT_PEAK]
    deviations = {key: float(values.std(ddof=1)) if len(tests) > 1 else 0.0 for key, values in columns.items()}
    return {
        key: Scatter(float(values.mean()), deviations[key], deviations[key] / values.mean() if len(tests) > 1 else None)
        for key, values in columns.items()
    }
