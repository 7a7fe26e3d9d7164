"""A series' tests in groups of replicates, for legends and tables."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.curve import FREE_END
from bondfit.inference.population.capacity import designed_specimens
from bondfit.inference.results.parts import SeriesCapacity
from bondfit.inference.results.records import FittedLaw, Member, Result, SeriesResult
from bondfit.inference.results.stated import as_stated
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

Test = Result | Member
_MOST_GROUPS = 8  # that a figure can tell apart
_ALIKE = 0.05  # measured sizes of replicates differ by less than this share
# What may tell specimens apart: its words in a legend, and its value.
_TRAITS: dict[str, Callable[[Specimen], float]] = {
    "{} mm": lambda one: one.bond_length_mm,
    "R {} mm": lambda one: one.radius_mm or 0,
    "b {} mm": lambda one: one.width_mm or 0,
    "Ø {} mm": lambda one: one.diameter_mm or 0,
    "t {} mm": lambda one: one.thickness_mm or 0,
    "A {} mm²": lambda one: one.area_mm2 or 0,
    "E {} GPa": lambda one: one.modulus_mpa / 1e3,
    "fu {} MPa": lambda one: one.tensile_strength_mpa or 0,
    "laps {}": lambda one: one.laps,
    "pull-pull on {} MN": lambda one: (one.substrate_stiffness_n or 0) / 1e6 if one.substrate_share else 0,
    "mismatch {} µm/m": lambda one: round(1e6 * one.mismatch),
    "anchored": lambda one: bool(one.free_end_anchor),
}
_LENGTH, _RADIUS = "{} mm", "R {} mm"


class Group(NamedTuple):
    label: str
    """Empty where nothing tells it from another."""
    tests: list[Test]


def tests_of(fitted: FittedLaw) -> Sequence[Test]:
    if isinstance(fitted, SeriesResult):
        return fitted.members
    assert isinstance(fitted, Result)
    return [fitted]


def peak_of(test: Test) -> float:
    """The measured one, in N."""
    return test.measured_peak_n


def replicates(tests: Sequence[Test]) -> list[Group]:
    """By bond length and whatever else differs. Where that gives too many groups, neighbours share one."""
    ends = sorted({test.check.slip_at for test in tests}, reverse=True)
    return [
        Group(label + ", free end" * (end == FREE_END and len(ends) > 1), own)
        for end in ends
        for label, own in _grouped([test for test in tests if test.check.slip_at == end], list(_TRAITS))
    ]


def alike_but_for_length(tests: Sequence[Test]) -> list[Group]:
    """Those that one curve of capacity against bond length can stand for."""
    return _grouped(tests, [trait for trait in _TRAITS if trait != _LENGTH])


def capacities_by_specimen(series: SeriesResult) -> dict[Specimen, SeriesCapacity]:
    return dict(zip(designed_specimens(series), series.capacities, strict=False))


def named_capacities(series: SeriesResult) -> list[tuple[str, SeriesCapacity]]:
    """That of the middle specimen of each group of replicates, named by whatever differs in the series."""
    if not (capacities := capacities_by_specimen(series)):
        return []
    tests = [member for member in series.members if member.specimen in capacities]
    middles = [
        sorted((test.specimen for test in group.tests), key=lambda one: capacities[one].mean_n)[
            (len(group.tests) - 1) // 2
        ]
        for group in _grouped(tests, list(_TRAITS), len(tests))
    ]
    differing = [trait for trait, value in _TRAITS.items() if len(set(map(value, capacities))) > 1]
    return [(joint_name(one, differing), capacities[one]) for one in middles]


def joint_name(specimen: Specimen, traits: Collection[str] = ()) -> str:
    """Its bond length and radius, and those of the `traits` that it has."""
    values = {trait: value(specimen) for trait, value in _TRAITS.items() if trait in (_LENGTH, _RADIUS, *traits)}
    return "L " + ", ".join(trait.format(f"{value:g}") for trait, value in values.items() if value)


def _grouped(tests: Sequence[Test], traits: list[str], most: int = _MOST_GROUPS) -> list[Group]:
    # Tests that were fitted alone each found a modulus of their own. A series' members share theirs.
    specimens = [as_stated(test, test.specimen) if isinstance(test, Result) else test.specimen for test in tests]
    values = np.array([[_TRAITS[trait](specimen) for trait in traits] for specimen in specimens])
    order, tolerance = np.lexsort(values.T[::-1]), _ALIKE
    while True:
        rows: dict[int, list[int]] = {}
        for row in order:
            first = next((other for other in rows if _alike(values[other], values[row], tolerance).all()), row)
            rows.setdefault(first, []).append(row)
        if len(rows) <= most or tolerance > 1:
            break
        tolerance *= 1.3
    telling = ~_alike(values.min(axis=0), values.max(axis=0), _ALIKE) | (np.array(traits) == _LENGTH)
    return [
        Group(
            ", ".join(_words(traits[column], values[own, column]) for column in np.flatnonzero(telling)
                      if values[own, column].any() or traits[column] == _RADIUS),
            [tests[row] for row in own],
        )
        for own in rows.values()
    ]  # fmt: skip


def _alike(one: Array, other: Array, tolerance: float) -> Array:
    return np.asarray(abs(one - other) <= tolerance * np.maximum(abs(one), abs(other)))


def _words(trait: str, values: Array) -> str:
    ends = dict.fromkeys(f"{value:.5g}" for value in (values.min(), values.max()))
    return trait.format((" to " if values.min() < 0 else "–").join(ends)) if values.any() else "flat"
