"""The unknowns beside the law and the bond map. Each block has coordinates from 0 to 1, a prior and an effect."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bondfit.inference.joint import priors
from bondfit.inference.joint.anchors import AnchorPrior
from bondfit.inference.joint.forward import Joint
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.steel import (
    STEEL_RANGES,
    steel_coordinates,
    steel_logs,
    steel_prior,
    steel_values,
    with_steel,
)
from bondfit.solver.anchor import Anchor
from bondfit.solver.kernel.problem import BOND_LOSS, COMPLIANCE, PLASTICITY, STIFFNESS, SUBSTRATE_SHARE, YIELD_STRAIN
from bondfit.solver.stepped import with_anchors
from bondfit.support.arrays import Array

# Set-up coordinates span this many deviations, which makes a step in the box mean about the same for every block.
DEVIATIONS = 40.0
_TAILS = 4.0  # degrees of freedom of Student's t, for what is mostly as stated and now and then far off
_NUDGE = np.array([0.0, 1e-6])


def heavy_tailed(deviations: Array) -> Array:
    """Residuals whose squares are twice the negative log density of Student's t."""
    return np.asarray(np.copysign(np.sqrt((_TAILS + 1) * np.log1p(deviations * deviations / _TAILS)), deviations))


class Block:
    as_stated: ClassVar[float] = 0.0
    """The chance beforehand that it lies exactly at its start."""

    @property
    def size(self) -> int:
        return 1

    def start(self, test: Observation) -> Array | float:
        return 0.5

    def prior(self, rows: Array) -> Array:
        """Standard normal residuals, for rows of its coordinates."""
        raise NotImplementedError

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        """Change the joint, and fill in how that moves with its coordinates, which start at column `first`."""
        raise NotImplementedError

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        """The test with these values as given facts."""
        return test


class Stiffness(Block):
    """The axial stiffness over the bond length."""

    as_stated = priors.EXACT_STIFFNESS
    _LIMIT = 5.0  # deviations; a fit that needs more has another fault

    def prior(self, rows: Array) -> Array:
        return DEVIATIONS * (rows - 0.5)

    def logs(self, rows: Array, test: Observation) -> Array:
        """Of fitted over stated."""
        return np.asarray(test.priors.stiffness_per_length * self._LIMIT * np.tanh(self.prior(rows) / self._LIMIT))

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        specimen, row, share = test.specimen, joint.row, math.tanh(DEVIATIONS * (point.item() - 0.5) / self._LIMIT)
        doubt = test.priors.stiffness_per_length
        log, rate = doubt * self._LIMIT * share, doubt * DEVIATIONS * (1 - share * share)
        stated = specimen.modulus_mpa * specimen.area
        own, free = stated * math.exp(log), specimen.free_length_mm * (not test.at_free_end)
        stiffness = 1 / (1 / own + 1 / (specimen.substrate_stiffness_n or math.inf))
        ratio, gain = stiffness / row[STIFFNESS], rate * stiffness / own
        row[STIFFNESS], row[YIELD_STRAIN], row[PLASTICITY] = (
            stiffness,
            row[YIELD_STRAIN] / ratio,
            row[PLASTICITY] * ratio,
        )
        row[SUBSTRATE_SHARE] *= ratio
        row[COMPLIANCE] += free / own - free / stated
        joint.log_stiffness[first], joint.log_steel[:2, first] = gain, (-gain, gain)
        joint.compliance[first] = -rate * free / own

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        modulus = test.specimen.modulus_mpa * math.exp(self.logs(point, test)[0])
        return dataclasses.replace(test, specimen=dataclasses.replace(test.specimen, modulus_mpa=modulus))


@dataclass(frozen=True)
class Stretch(Block):
    """What the set-up adds to the slip beyond its stated stretch."""

    lowest: float
    """In deviations. Only what was stated can be too much."""
    as_stated = priors.NO_STRETCH
    _LIMIT = 12.0  # deviations

    def start(self, test: Observation) -> float:
        return -self.lowest / DEVIATIONS

    def prior(self, rows: Array) -> Array:
        return heavy_tailed(self.lowest + DEVIATIONS * rows)

    def added(self, rows: Array, test: Observation) -> Array:
        """mm/kN."""
        limit = test.priors.stretch_mm * self._LIMIT * (not test.at_free_end) / test.specimen.bare_mm_per_compliance
        return np.asarray(limit * np.tanh((self.lowest + DEVIATIONS * rows) / self._LIMIT))

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        here, near = self.added(point + _NUDGE, test).tolist()
        joint.row[COMPLIANCE] += test.specimen.laps * here / 1e3
        joint.compliance[first] = test.specimen.laps * (near - here) / (1e3 * _NUDGE[1])

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        return dataclasses.replace(test, specimen=test.specimen.stretched(float(self.added(point, test)[0])))


@dataclass(frozen=True)
class UnknownCompliance(Stretch):
    """The same where the user knows nothing of the machine."""

    most: float = 0.0
    """mm/kN."""
    as_stated = 0.0

    def start(self, test: Observation) -> float:
        return 0.0

    def prior(self, rows: Array) -> Array:
        return (rows - 0.3) / 0.4

    def added(self, rows: Array, test: Observation) -> Array:
        return self.most * rows - test.specimen.machine_compliance_mm_per_kn


@dataclass(frozen=True, eq=False)
class Weakening(Block):
    """One share of the bond, on a known part of each cell."""

    cover: Array
    _LOG_RANGE: ClassVar[tuple[float, float]]

    def shares(self, rows: Array) -> Array:
        first, last = self._LOG_RANGE
        return np.exp(first + (last - first) * rows)

    def pattern(self, rows: Array) -> Array:
        return np.asarray(1 - self.cover * (1 - self.shares(rows)))

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        share = float(self.shares(point[0]))
        pattern, growth = 1 - self.cover * (1 - share), share * (self._LOG_RANGE[1] - self._LOG_RANGE[0])
        joint.factors *= pattern
        joint.log_factors[:, first] = growth * self.cover / pattern


class Edge(Weakening):
    """The loaded edge, which is often chipped. Its bond shapes the whole rising branch."""

    _LOG_RANGE = (0.0, -8.0)
    as_stated = priors.SOUND_EDGE

    def start(self, test: Observation) -> float:
        return 0.0

    def prior(self, rows: Array) -> Array:
        return heavy_tailed(-self._LOG_RANGE[1] * rows / priors.EDGE_LOSS)


class Mortar(Weakening):
    _LOG_RANGE = (math.log(0.05), math.log(2.0))

    def start(self, test: Observation) -> float:
        return (math.log(priors.MORTAR_SHARE) - self._LOG_RANGE[0]) / (self._LOG_RANGE[1] - self._LOG_RANGE[0])

    def prior(self, rows: Array) -> Array:
        return np.asarray(np.log(self.shares(rows) / priors.MORTAR_SHARE) / priors.MORTAR_SPREAD)


@dataclass(frozen=True)
class Steel(Block):
    stated_factor: float | None
    """On the bond where the bar has yielded."""
    size = 3

    def start(self, test: Observation) -> Array:
        assert test.stated
        return steel_coordinates(test.specimen, test.stated)

    def prior(self, rows: Array) -> Array:
        return steel_prior(rows, self.stated_factor)

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        logs = steel_logs(point)
        joint.row[[YIELD_STRAIN, PLASTICITY]] *= np.exp(logs - steel_logs(self.start(test)))[:2]
        joint.row[BOND_LOSS] = -math.expm1(logs[2])
        joint.log_steel[:, first : first + self.size] = np.diag(STEEL_RANGES)

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        assert test.stated
        specimen = with_steel(test.specimen, test.stated, *steel_values(test.stated, point))
        if test.joint_loads.max() <= (specimen.yield_load or 0.0):
            specimen = dataclasses.replace(specimen, yielded_bond_factor=self.stated_factor)
        return dataclasses.replace(test, specimen=specimen)


@dataclass(frozen=True, eq=False)
class FreeEndAnchor(Block):
    """The force at each of its knots, and a factor on all their slips."""

    usual: AnchorPrior
    _HEADROOM = 4.0  # the largest force allowed, over the usual capacity
    _BEND = 0.12  # of that capacity: by which its shape departs further from the usual one, from knot to knot
    _SLIP_RANGE = 8.0  # of the logarithm

    @property
    def size(self) -> int:
        return len(self.usual.slips) + 1

    def start(self, test: Observation) -> Array:
        return np.append(self.usual.forces / self._unit_n, 0.5)

    @property
    def _unit_n(self) -> float:
        return float(self._HEADROOM * self.usual.forces.max())

    def knots(self, rows: Array) -> Array:
        slips = self.usual.slips * np.exp(self._SLIP_RANGE * (rows[:, -1:] - 0.5))
        origin = np.zeros((len(rows), 1))
        return np.hstack([origin, slips, origin, self._unit_n * rows[:, :-1] + 1e-9])

    def prior(self, rows: Array) -> Array:
        shares, usual = self._HEADROOM * rows[:, :-1], self.usual
        shape = usual.forces / usual.forces.max()
        size = shares @ shape / (shape @ shape)
        return np.column_stack(
            [
                np.diff(shares - size[:, None] * shape, prepend=0.0) / self._BEND,
                (size - 1) / usual.capacity_spread,
                self._SLIP_RANGE * (rows[:, -1] - 0.5) / usual.slip_spread,
            ]
        )

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        joint.row = with_anchors(joint.row, self.knots(point[None])[0])
        joint.anchor = np.zeros((self.size + 1, len(joint.compliance)))
        joint.anchor[1:, first : first + self.size] = np.diag([*[self._unit_n] * (self.size - 1), self._SLIP_RANGE])

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        return dataclasses.replace(test, anchor=Anchor.of_knots(self.knots(point[None])[0]))


@dataclass(frozen=True)
class Zero(Block):
    """What is taken off the recorded displacements."""

    play_mm: float

    def prior(self, rows: Array) -> Array:
        return np.asarray(4 * rows - 2)

    def shift(self, point: Array) -> float:
        return float((2 * point[0] - 1) * self.play_mm)

    def act(self, point: Array, first: int, test: Observation, joint: Joint) -> None:
        joint.shift, joint.zero = self.shift(point), (first, 2 * self.play_mm)

    def as_fitted(self, point: Array, test: Observation) -> Observation:
        curve, shift = test.curve, self.shift(point)
        curve = dataclasses.replace(curve, displacement_mm=curve.displacement_mm - shift, zero_mm=curve.zero_mm + shift)
        return dataclasses.replace(test, curve=curve)
