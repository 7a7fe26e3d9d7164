"""The misfit between a law's forward curves and measured ones."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.refine.observation import Observation
from bondfit.inference.refine.space import Space
from bondfit.solver import batch
from bondfit.solver.kernel.problem import COMPLIANCE
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# A miss of 1 % of the record's length in a snap-back's position counts as 5 % of the peak.
_JUMP_WEIGHT = 5.0
# Misfits beyond this fraction of the peak, or three times the noise, count linearly instead of squared.
_ROBUST_FROM = 0.05
_TOLERANCE = 1e-6


class Objective:
    """Residuals as fractions of each test's peak, for many candidates at once.

    A candidate is a row in the unit box: the law's coordinates, the zero of each test that leaves it open, and
    on request the machine's compliance.
    """

    def __init__(self, space: Space, observations: Sequence[Observation], fit_compliance: bool = False) -> None:
        self.space, self.observations, self.fit_compliance = space, observations, fit_compliance
        self.open_zeros = [index for index, one in enumerate(observations) if one.curve.zero_play_mm]
        self.size = space.size + len(self.open_zeros) + fit_compliance
        self.robust_from = max(_ROBUST_FROM, *(3 * noise_level(one.curve.load_n) / one.peak for one in observations))
        self.most_compliance = min(map(_most_compliance, observations)) if fit_compliance else 0.0
        # The residuals come in blocks: each test's loads, then its free-end slips where recorded.
        self.blocks: list[tuple[int, slice]] = []
        self.points = 0
        for index, one in enumerate(observations):
            for _ in range(1 + (one.curve.free_end_slip_mm is not None)):
                self.blocks.append((index, slice(self.points, self.points + len(one.curve.load_n))))
                self.points += len(one.curve.load_n)

    def with_space(self, space: Space) -> "Objective":
        return Objective(space, self.observations, self.fit_compliance)

    def set_up(self, compliance_share: float = 0.0) -> Array:
        """Starting coordinates for all but the law."""
        return np.array([0.5] * len(self.open_zeros) + [compliance_share] * self.fit_compliance)

    def values(self, coordinates: Array) -> Array:
        return self.space.values(coordinates[:, : self.space.size])

    def compliances(self, coordinates: Array) -> Array:
        """Of the machine, mm/kN."""
        return np.asarray(self.most_compliance * coordinates[:, -1])

    def settled(self, coordinates: Array) -> list[Observation]:
        """The tests with one candidate's zeros and compliance as given facts."""
        settled = []
        for index, one in enumerate(self.observations):
            curve, specimen = one.curve, one.specimen
            if shift := float(self._shifts(coordinates[None], index)[0]):
                moved = curve.displacement_mm - shift
                curve = dataclasses.replace(curve, displacement_mm=moved, zero_mm=curve.zero_mm + shift)
            if self.fit_compliance:
                compliance = float(self.compliances(coordinates[None])[0])
                specimen = dataclasses.replace(specimen, machine_compliance_mm_per_kn=compliance)
            settled.append(one if curve is one.curve and specimen is one.specimen else Observation(curve, specimen))
        return settled

    def residuals(self, coordinates: Array) -> Array:
        """Rows whose sum of squares is the soft-L1 loss, with any penalty appended."""
        values = self.values(coordinates)
        blocks = [
            block for index in range(len(self.observations)) for block in self._misfits(coordinates, values, index)
        ]
        misfits = softened(np.concatenate(blocks, axis=1), self.robust_from)
        return np.concatenate([misfits, self.space.penalty(coordinates[:, : self.space.size])], axis=1)

    def _shifts(self, coordinates: Array, index: int) -> Array:
        if index not in self.open_zeros:
            return np.zeros(len(coordinates))
        place = coordinates[:, self.space.size + self.open_zeros.index(index)]
        return np.asarray((2 * place - 1) * self.observations[index].curve.zero_play_mm)

    def _misfits(self, coordinates: Array, values: Array, index: int) -> list[Array]:
        test = self.observations[index]
        curve, specimen = test.curve, test.specimen
        displacements = curve.displacement_mm - self._shifts(coordinates, index)[:, None]
        joints = test.joint[None].repeat(len(values), axis=0)
        if self.fit_compliance:
            added = self.compliances(coordinates) - specimen.machine_compliance_mm_per_kn
            joints[:, COMPLIANCE] += specimen.laps * added / 1e3
        model = batch.records(self.space.family, values, joints, displacements, tolerance=_TOLERANCE, details=True)
        misfits, on_jump = _load_misfits(model.loads, model.jumps, displacements, test.joint_loads, test.span)
        if curve.free_end_slip_mm is None:
            return [misfits]
        free_end = (model.free_end_slips - curve.free_end_slip_mm) * specimen.sides / test.span
        return [misfits, np.where(on_jump, misfits, free_end)]


@compiled
def _load_misfits(
    loads: Array, jumps: Array, displacements: Array, measured: Array, span: float
) -> tuple[Array, Array]:
    """The load error over the peak or, where smaller, the distance to the model's snap-back; and where that is.

    The load error alone is a cliff there, which tells an optimiser nothing about where to move.
    """
    misfits, on_jump, peak = np.empty(loads.shape), np.zeros(loads.shape, np.bool_), measured.max()
    for row in range(len(loads)):
        at, top, bottom = jumps[row]
        for point in range(len(measured)):
            misfit = (loads[row, point] - measured[point]) / peak
            beside = _JUMP_WEIGHT * (at - displacements[row, point]) / span
            if at > 0.0 and 0.0 < beside * misfit < misfit * misfit:
                distance = math.hypot(beside, (min(max(measured[point], bottom), top) - measured[point]) / peak)
                if distance < abs(misfit):
                    misfit, on_jump[row, point] = math.copysign(distance, misfit), True
            misfits[row, point] = misfit
    return misfits, on_jump


@compiled
def softened(errors: Array, knee: float) -> Array:
    """Errors whose squares are the soft-L1 loss: unchanged well below the knee, growing as a root beyond it."""
    soft = np.empty(errors.shape)
    for row in range(len(errors)):
        for point in range(errors.shape[1]):
            error = errors[row, point]
            soft[row, point] = error * math.sqrt(2.0 / (1.0 + math.sqrt(1.0 + (error / knee) ** 2)))
    return soft


def _most_compliance(test: Observation) -> float:
    """The machine cannot be softer than the whole record is on its rising branch, mm/kN."""
    rising = [test.first_reaching(share) for share in (0.3, 0.5, 0.7)]
    secant = np.max((test.curve.displacement_mm[rising] + test.curve.zero_play_mm) / test.curve.load_n[rising])
    return float(1e3 * secant)
