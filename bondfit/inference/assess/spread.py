"""A fitted law's uncertainty, held as laws drawn from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.solver import batch
from bondfit.solver.families import Family, Role, family_named
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

Z_90 = 1.6448536
PEAK_STRESS, ENERGY, LENGTH = "peak_stress_mpa", "fracture_energy_n_per_mm", "effective_length_mm"
COMPLIANCE = "machine_compliance_mm_per_kn"
Intervals = dict[str, tuple[float, float]]

# Intervals of parameters and the law's band rest on DRAWS laws. Predictions, which cost more, rest on every fifth.
DRAWS, _THINNING = 1000, 5
# Of the stress on a joint that slides whole: what a family's tail misses, on the tests of `whole_records`.
_SLIDING_ERROR = 0.02


class Sample(NamedTuple):
    """Laws of one family, each with the unevenness that goes with it."""

    family: Family
    values: Array
    log_spreads: Array

    def thinned(self, step: int = _THINNING) -> "Sample":
        return Sample(self.family, self.values[step // 2 :: step], self.log_spreads[step // 2 :: step])

    def some(self, random: np.random.Generator, share: float) -> "Sample":
        kept = np.sort(random.permutation(len(self.values))[: round(share * len(self.values))])
        return Sample(self.family, self.values[kept], self.log_spreads[kept])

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
        found = np.empty((len(self.values), len(slips)))
        knots, stresses = map(np.ascontiguousarray, self.family.polyline(self.values, False))
        _interpolate(np.ascontiguousarray(slips), knots, stresses, found)
        return found


@compiled
def _interpolate(slips: Array, knots: Array, stresses: Array, found: Array) -> None:
    """Each row's polyline at slips that ascend."""
    last = knots.shape[1] - 1
    for row in range(len(knots)):
        knot = 0
        for index in range(len(slips)):
            slip = slips[index]
            while knot < last and knots[row, knot + 1] <= slip:
                knot += 1
            found[row, index] = stresses[row, knot]
            if knot < last:
                share = (slip - knots[row, knot]) / (knots[row, knot + 1] - knots[row, knot])
                found[row, index] += share * (stresses[row, knot + 1] - stresses[row, knot])


@dataclass(frozen=True)
class Draws:
    """A Sample as it is stored."""

    family: str
    values: tuple[tuple[float, ...], ...]
    log_spreads: tuple[float, ...]

    def sample(self) -> Sample:
        return Sample(family_named(self.family), np.array(self.values), np.array(self.log_spreads))


def stored(samples: Sequence[Sample]) -> tuple[Draws, ...]:
    return tuple(
        Draws(
            sample.family.name, tuple(map(tuple, sample.values.tolist())), tuple(sample.log_spreads.round(3).tolist())
        )
        for sample in map(Sample.thinned, samples)
        if len(sample.values)
    )


@dataclass(frozen=True)
class Spread:
    """Laws from which the 90 % interval of anything that depends on the law follows."""

    axes: tuple[tuple[float, ...], ...] = ()
    """Rows of parameters in pairs, at the 90 % limits along independent directions. Only these, without draws,
    describe a fit to key points and a result of version 1."""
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


def intervals_of(law: Law, samples: Sequence[Sample], joint: Array) -> tuple[float, Intervals]:
    """The effective length; and the intervals of the parameters, the peak stress, the fracture energy and that length.

    The last three allow for every family in the samples. The other parameters exist only in the law's own.
    """
    family, fitted = family_named(law.family), values_of(law)[None]
    length = float(batch.effective_lengths(family, fitted, joint)[0])
    if not samples:
        return length, {}
    own = named_values(
        family, np.vstack([fitted, *(sample.values for sample in samples if _is_of(sample, family, fitted))])
    )
    intervals = {name: interval_of(column, column[0]) for name, column in own.items()}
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


def sliding_band(band: Band, solver: Sample, from_mm: float) -> Band:
    """Beyond this slip the whole joint slid, so its load shows the stress itself, whatever shape the law has."""
    at, stresses, low, high = map(np.array, vars(band).values())
    least, most = limits_of(solver.stresses(at), stresses)
    half = np.hypot((most - least) / 2, Z_90 * _SLIDING_ERROR * stresses)
    # The doubt about the shape fades over as much slip again.
    share = np.clip(at / from_mm - 1, 0.0, 1.0) * (low > 0)
    low, high = low + share * (np.maximum(stresses - half, 0.0) - low), high + share * (stresses + half - high)
    return Band(*(tuple(values.tolist()) for values in (at, stresses, low, high)))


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
