"""A fitted law's uncertainty, held as laws drawn from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.datasets.description import stresses_at
from bondfit.solver import batch
from bondfit.solver.families import Family, Role, family_named
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array

Z_90 = 1.6448536
PEAK_STRESS, ENERGY, LENGTH = "peak_stress_mpa", "fracture_energy_n_per_mm", "effective_length_mm"
COMPLIANCE, ANCHOR_CAPACITY = "machine_compliance_mm_per_kn", "anchor_capacity_n"
Intervals = dict[str, tuple[float, float]]

# Intervals of parameters and the law's band rest on DRAWS laws. Predictions, which cost more, rest on every fifth.
DRAWS, _THINNING = 1000, 5


class Sample(NamedTuple):
    """Laws of one family, each with the unevenness that goes with it."""

    family: Family
    values: Array
    log_spreads: Array
    anchors: Array | None = None
    """The knots of each law's anchor, as `Anchor.knots` gives them."""
    exponents: Array | None = None
    """Of each law's length term."""

    def thinned(self, step: int = _THINNING) -> "Sample":
        rows = slice(step // 2, None, step)
        anchors, exponents = (None if own is None else own[rows] for own in (self.anchors, self.exponents))
        return Sample(self.family, self.values[rows], self.log_spreads[rows], anchors, exponents)

    def sizes(self) -> Array:
        """Columns: the logarithms of the peak stress and the fracture energy."""
        sizes = [peak_stresses(self.family, self.values), energies(self.family, self.values)]
        return np.log(np.maximum(sizes, 1e-300)).T

    def scaled(self, stress: Array | float, slip: Array | float) -> "Sample":
        values, family, half = self.values.copy(), self.family, self.values.shape[1] // 2
        values[:, family.columns(Role.STRENGTH) + family.columns(Role.RESIDUAL) or slice(half, None)] *= np.c_[stress]
        values[:, family.columns(Role.SLIP) or slice(half)] *= np.c_[slip]
        return self._replace(values=values)

    def resized(self, moves: Array) -> "Sample":
        """With these rows added to the `sizes`."""
        return self.scaled(np.exp(moves[:, 0]), np.exp(moves[:, 1] - moves[:, 0]))

    def stresses(self, slips: Array) -> Array:
        return stresses_at(slips, *self.family.polyline(self.values, False))


@dataclass(frozen=True)
class Draws:
    """A Sample as it is stored."""

    family: str
    values: tuple[tuple[float, ...], ...]
    log_spreads: tuple[float, ...]
    anchors: tuple[tuple[float, ...], ...] = ()
    exponents: tuple[float, ...] = ()

    def sample(self) -> Sample:
        anchors, exponents = (np.array(own) if own else None for own in (self.anchors, self.exponents))
        return Sample(family_named(self.family), np.array(self.values), np.array(self.log_spreads), anchors, exponents)


def _rounded(values: Array) -> Array:
    """To five digits, which keeps stored results short."""
    steps = 10.0 ** (4 - np.floor(np.log10(np.abs(values).clip(1e-15))))
    return np.asarray(np.round(values * steps) / steps)


def stored(samples: Sequence[Sample]) -> tuple[Draws, ...]:
    return tuple(
        Draws(
            sample.family.name,
            tuple(map(tuple, _rounded(sample.values).tolist())),
            tuple(sample.log_spreads.round(3).tolist()),
            () if sample.anchors is None else tuple(map(tuple, _rounded(sample.anchors).tolist())),
            () if sample.exponents is None else tuple(sample.exponents.round(3).tolist()),
        )
        for sample in map(Sample.thinned, samples)
        if len(sample.values)
    )


@dataclass(frozen=True)
class Spread:
    """Laws from which the 90 % interval of anything that depends on the law follows."""

    axes: tuple[tuple[float, ...], ...] = ()
    """Rows of parameters in pairs, at the 90 % limits along independent directions. Only these, without draws,
    describe a result of version 1, and a fit to key points before version 4."""
    edges: tuple[tuple[float, ...], ...] = ()
    """In version 1, the furthest laws that still matched where the axes bend."""
    draws: tuple[Draws, ...] = ()
    """Equally likely laws, of each family as far as it is likely."""
    new_specimens: tuple[Draws, ...] = ()
    """Of a series: equally likely laws of one more specimen."""

    def samples(self, law: Law) -> list[Sample]:
        """None where the fit has no intervals."""
        if self.draws or not self.axes:
            return [draws.sample() for draws in self.draws]
        family, centre = family_named(law.family), values_of(law)
        limits = np.array(self.axes)
        normal = np.random.default_rng(0).standard_normal((DRAWS // 2, len(limits) // 2)) / Z_90
        sides = np.maximum(np.vstack([normal, -normal])[..., None] * [1, -1], 0.0).reshape(DRAWS, -1)
        values = centre + sides @ (limits - centre)
        # Each edge is a 5 % limit, so it stands for somewhat more than that share of the laws.
        for place, edge in enumerate(self.edges[:14]):
            values[place::16] = edge
        values = np.maximum(values, 0.3 * np.min([*self.axes, *self.edges], axis=0))
        values[:, family.columns(Role.SLIP)] = np.sort(values[:, family.columns(Role.SLIP)], axis=1)
        for role, most in ((Role.RESIDUAL, values[:, :1]), (Role.EXPONENT, 1.0)):
            values[:, family.columns(role)] = np.minimum(values[:, family.columns(role)], most)
        return [Sample(family, values, np.zeros(DRAWS))]


@dataclass(frozen=True)
class Band:
    """The stress at each local slip, with its 90 % band."""

    slip_mm: tuple[float, ...]
    stress_mpa: tuple[float, ...]
    low_mpa: tuple[float, ...]
    high_mpa: tuple[float, ...]


def limits_of(draws: Array, fitted: Array | float) -> tuple[Array, Array]:
    """The 5 and 95 % points along the first axis, widened to hold the fitted value."""
    # As np.quantile, in a third of its time.
    ordered, (parts, places) = np.sort(draws, axis=0), np.modf(np.array([0.05, 0.95]) * (len(draws) - 1))
    below, above = (ordered.take(places.astype(int) + step, axis=0, mode="clip") for step in (0, 1))
    low, high = below + (parts * (above - below).T).T
    return np.minimum(low, fitted), np.maximum(high, fitted)


def interval_of(draws: Array, fitted: float) -> tuple[float, float]:
    low, high = limits_of(draws, fitted)
    return float(low), float(high)


def named_values(family: Family, values: Array) -> dict[str, Array]:
    """Columns by parameter name; a free-form law's are its stresses, tau_1 and so on."""
    if family.roles:
        return dict(zip(family.roles, values.T, strict=True))
    return {f"tau_{knot}": column for knot, column in enumerate(np.split(values.T, 2)[1], start=1)}


def peak_stresses(family: Family, values: Array) -> Array:
    return values[:, 0] if family.roles else np.asarray(np.split(values, 2, axis=1)[1].max(axis=1))


def energies(family: Family, values: Array) -> Array:
    return family.fracture_energy(values) if family.roles else softening_of(*family.polyline(values, False))[0]


def energy_of(law: Law) -> float:
    return float(energies(family_named(law.family), values_of(law)[None])[0])


def intervals_of(
    law: Law, samples: Sequence[Sample], joint: Array, own: Sample | None = None
) -> tuple[float, Intervals]:
    """The effective length; and the intervals of the parameters, the peak stress, the fracture energy and that length.

    The last three allow for every family in the samples. The others are those of the law's `own` family.
    """
    family, fitted = family_named(law.family), values_of(law)[None]
    length = float(batch.effective_lengths(family, fitted, joint)[0])
    if not samples:
        return length, {}
    alike = [own.values] if own else [sample.values for sample in samples if _is_of(sample, family, fitted)]
    intervals = {
        name: interval_of(one, one[0]) for name, one in named_values(family, np.vstack([fitted, *alike])).items()
    }
    few = [thin for thin in (sample.thinned(7) for sample in samples) if len(thin.values)]
    for name, parts, value in (
        (PEAK_STRESS, [peak_stresses(sample.family, sample.values) for sample in samples], law.peak_stress),
        (ENERGY, [energies(sample.family, sample.values) for sample in samples], energy_of(law)),
        (LENGTH, [batch.effective_lengths(sample.family, sample.values, joint) for sample in few], length),
    ):
        intervals[name] = interval_of(np.concatenate(parts), value)
    return length, intervals | dict.fromkeys(list(family.roles)[:1], intervals[PEAK_STRESS])


def _is_of(sample: Sample, family: Family, fitted: Array) -> bool:
    """Free-form laws with other knots have other parameters."""
    return sample.family is family and sample.values.shape[1] == fitted.shape[1]


def band_of(law: Law, samples: Sequence[Sample], unseen_from_mm: float | None = None) -> Band:
    """Of no width where the fit has no intervals. Where the law was not seen, the stress may hold or vanish."""
    slips = family_named(law.family).polyline(values_of(law)[None], False)[0][0]
    extent = max(law.extent, 1.15 * (unseen_from_mm or 0.0))
    at = np.union1d(
        np.append(slips, [unseen_from_mm or 0.0, 1.001 * (unseen_from_mm or 0.0)]), np.linspace(0.0, extent, 61)
    )
    at = at[at <= extent]
    stresses = law.stress(at)
    low, high = limits_of(np.vstack([stresses, *(sample.stresses(at) for sample in samples)]), stresses)
    if unseen_from_mm and samples:
        unseen = at > unseen_from_mm
        low[unseen], high[unseen] = 0.0, np.maximum(high[unseen], high[~unseen][-1])
    return Band(*(tuple(values.tolist()) for values in (at, stresses, low, high)))
