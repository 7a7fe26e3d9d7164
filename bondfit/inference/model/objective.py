"""One test's misses as a function of law, set-up and bond map, with derivatives, and what each of those may be."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.model.bond_cells import BondCells, bond_cells
from bondfit.inference.model.forward import Forward, Mesh, Moves, mesh_of, run_forward
from bondfit.inference.model.noise import NOISE_MODELS, Variation, soften, whiten
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.space import Space
from bondfit.inference.model.steel import (
    STEEL_RANGES,
    steel_coordinates,
    steel_logs,
    steel_prior,
    steel_values,
    with_steel,
)
from bondfit.inference.solve.descent import Linearised, nudged
from bondfit.solver.kernel.problem import COMPLIANCE, PLASTICITY, YIELD_STRAIN
from bondfit.support.arrays import Array

# A mode's weight runs over this range, which makes a step in the box mean about the same for law and map.
MODE_RANGE = 20.0
_REMEMBERED = 4
# The mortar's share of the bond on the units runs from 5 % to 200 %, and is expected at 65 % within a factor of 1.5.
_MORTAR_RANGE, _USUAL_MORTAR, _MORTAR_SPREAD = (0.05, 2.0), 0.65, 0.4

# Rows of the coordinates of law and compliance, to rows of residuals whose squares are twice the negative log prior.
Prior = Callable[[Array], Array]


class Linearisation(NamedTuple):
    """The columns of each table are the derivatives by the coordinates and, last, the residuals themselves."""

    misses: Array
    """In shares of the peak."""
    penalties: Array
    """In their own scatter: see Forward."""
    prior: Array
    """Without that of the modes."""
    forward: Forward


@dataclass(frozen=True, eq=False)
class Objective:
    """A point of the unit box holds the law, the compliance, the mortar's share, the steel, the zero, and the modes.

    The middle four are there only where they are open.
    """

    space: Space
    test: Observation
    most_compliance: float = 0.0
    """The largest to try, mm/kN. Zero keeps the specimen's."""
    mapped: bool = True
    prior: Prior | None = None
    """In place of the space's own."""

    @functools.cached_property
    def cells(self) -> BondCells:
        return bond_cells(self.test.specimen, self.test.cell_count if self.mapped else 1)

    @functools.cached_property
    def mesh(self) -> Mesh:
        gauges = self.test.gauges if self.test.strain_noise else None
        return mesh_of(self.test, self.cells.edges, gauges.positions_mm if gauges else None)

    @functools.cached_property
    def shared(self) -> int:
        """The number of coordinates that the tests of a series have in common."""
        return self.space.size + bool(self.most_compliance)

    @functools.cached_property
    def fits_mortar(self) -> bool:
        return bool(self.cells.mortar.any())

    @functools.cached_property
    def steel(self) -> slice:
        first = self.shared + self.fits_mortar
        return slice(first, first + 2 * bool(self.test.stated))

    @functools.cached_property
    def first_mode(self) -> int:
        return int(self.steel.stop) + bool(self.test.zero_play_mm)

    @functools.cached_property
    def size(self) -> int:
        return self.first_mode + self.mapped * len(self.cells.modes.T)

    def start(self, law_coordinates: Array, compliance_share: float = 0.0) -> Array:
        """With the usual mortar, the zero that cleaning found, and no other unevenness."""
        point = np.full(self.size, 0.5)
        point[: self.shared] = np.append(law_coordinates, compliance_share)[: self.shared]
        if self.fits_mortar:
            point[self.shared] = math.log(_USUAL_MORTAR / _MORTAR_RANGE[0]) / math.log(
                _MORTAR_RANGE[1] / _MORTAR_RANGE[0]
            )
        if self.test.stated:
            point[self.steel] = steel_coordinates(self.test.specimen, self.test.stated)
        return point

    def whole(self, point: Array) -> Array:
        """A point that may lack the modes, with those of an even joint."""
        return point if len(point) == self.size else np.append(point, np.full(self.size - len(point), 0.5))

    def values(self, rows: Array) -> Array:
        return self.space.values(rows[:, : self.space.size])

    def compliances(self, rows: Array) -> Array:
        """Of the machine, mm/kN."""
        return np.asarray(self.most_compliance * rows[:, self.space.size])

    def mortar_shares(self, rows: Array) -> Array:
        low, high = _MORTAR_RANGE
        return np.asarray(low * (high / low) ** rows[:, self.shared]) if self.fits_mortar else np.ones(len(rows))

    def factors(self, rows: Array) -> Array:
        weights = MODE_RANGE * (rows[:, self.first_mode :] - 0.5) if self.mapped else np.zeros((len(rows), 1))
        return self.cells.factors(weights, self.mortar_shares(rows))

    def random_factors(self, point: Array) -> Array:
        """The bond map without any masonry pattern."""
        return (
            self.cells.factors(MODE_RANGE * (point[self.first_mode :] - 0.5))
            if self.mapped
            else np.ones(len(self.cells.mortar))
        )

    def as_fitted(self, point: Array) -> Observation:
        """The test with this point's zero, compliance and steel as given facts."""
        curve, specimen = self.test.curve, self.test.specimen
        if shift := self.shift(point):
            curve = dataclasses.replace(
                curve, displacement_mm=curve.displacement_mm - shift, zero_mm=curve.zero_mm + shift
            )
        if self.most_compliance:
            specimen = dataclasses.replace(
                specimen, machine_compliance_mm_per_kn=float(self.compliances(point[None])[0])
            )
        if stated := self.test.stated:
            specimen = with_steel(specimen, stated, *steel_values(stated, point[self.steel]))
        return dataclasses.replace(self.test, curve=curve, specimen=specimen)

    def strains_at(self, point: Array, positions_mm: Array) -> Array:
        """[reading, position] of the reinforcement's strain, whenever the gauges were read."""
        test, (slips, stresses) = self.as_fitted(point), self.space.family.polyline(self.values(point[None]), False)
        mesh = mesh_of(test, self.cells.edges, positions_mm)
        strains = run_forward(test, test.joint, (slips[0], stresses[0]), mesh, self.factors(point[None])[0]).strains
        assert strains is not None
        return strains

    def linearise(self, point: Array) -> Linearisation:
        """The last few answers are kept, since a descent ends where the next step of a fit begins."""
        recent, key = self.__dict__.setdefault("_recent", {}), point.tobytes()
        found: Linearisation = recent.pop(key, None) or self._linearised(point)
        recent[key] = found
        if len(recent) > _REMEMBERED:
            del recent[next(iter(recent))]
        return found

    def forget(self) -> None:
        """Free those answers, before a fit is kept or sent to another process."""
        self.__dict__.pop("_recent", None)

    def surprises(self, found: Linearisation, noise_model: int, table: Array, noise: float = 0.0) -> float:
        """Fill the table with the misses made independent and softened; return ln det of the noise's correlation."""
        correlation, share, _ = NOISE_MODELS[noise_model].tolist()
        log_determinant = whiten(found.misses, self.test.white, correlation, share, np.empty(table.shape[1]), table)
        soften(table, noise)
        return log_determinant

    def weighted(self, variation: Variation) -> Linearised:
        """Residuals whose squares sum to twice the negative log posterior. On an even joint the modes are left out."""
        known, modes = self.first_mode, self.size - self.first_mode if variation.log_spread else 0
        stiffness = MODE_RANGE / (variation.log_spread or 1.0)
        of_modes = stiffness * np.eye(modes, self.size + 1, known)

        def linearised(point: Array) -> tuple[Array, Array]:
            found = self.linearise(self.whole(point))
            points, penalties = len(found.misses), len(found.misses) + len(found.penalties)
            table = np.empty((penalties + modes + len(found.prior), self.size + 1))
            self.surprises(found, variation.noise_model, table[:points], variation.noise)
            table[points:penalties], table[penalties : penalties + modes], table[penalties + modes :] = (
                found.penalties,
                of_modes,
                found.prior,
            )
            table[penalties : penalties + modes, -1] = stiffness * (point[known : known + modes] - 0.5)
            return table[:, -1], table[:, : len(point)]

        return linearised

    def shift(self, point: Array) -> float:
        return float((2 * point[self.first_mode - 1] - 1) * self.test.zero_play_mm) if self.test.zero_play_mm else 0.0

    @functools.cached_property
    def _mode_moves(self) -> Array:
        moves = np.zeros((len(self.cells.shares), self.size))
        if self.mapped:
            moves[:, self.first_mode :] = MODE_RANGE * self.cells.modes
        return moves

    def _linearised(self, point: Array) -> Linearisation:
        test, cells, laws, known = self.test, self.cells, self.space.size, self.first_mode
        rows, steps = nudged(point[:known])
        values, joint, cell_moves = self.values(rows), test.joint, self._mode_moves
        slips, stresses = map(np.ascontiguousarray, self.space.family.polyline(values[: laws + 1], False))
        factors, per_load, steel_moves = np.exp(cell_moves @ (point - 0.5)), None, np.zeros((2, self.size))
        priors = [self.prior(rows[:, : self.shared]) if self.prior else self.broad_prior(rows, values)]
        if self.most_compliance:
            added = self.compliances(rows)[0] - test.specimen.machine_compliance_mm_per_kn
            joint, per_load = joint.copy(), np.zeros(self.size)
            joint[COMPLIANCE] += test.specimen.laps * added / 1e3
            per_load[laws] = test.specimen.laps * self.most_compliance / 1e3
        if self.fits_mortar:
            shares, cell_moves = self.mortar_shares(rows), cell_moves.copy()
            growth = shares[0] * math.log(_MORTAR_RANGE[1] / _MORTAR_RANGE[0])
            pattern = 1 - cells.mortar * (1 - shares[0])
            factors, cell_moves[:, self.shared] = factors * pattern, growth * cells.mortar / pattern
            priors.append(np.log(shares[:, None] / _USUAL_MORTAR) / _MORTAR_SPREAD)
        if test.stated:
            joint, given = joint.copy(), steel_logs(steel_coordinates(test.specimen, test.stated))
            joint[[YIELD_STRAIN, PLASTICITY]] *= np.exp(steel_logs(point[self.steel]) - given)
            steel_moves[:, self.steel] = np.diag(STEEL_RANGES)
            priors.append(steel_prior(rows[:, self.steel]))
        if test.zero_play_mm:
            priors.append(4 * rows[:, -1:] - 2)
        # The map keeps its mean of 1.
        factors /= factors @ cells.shares
        cell_moves = cell_moves - (cells.shares * factors) @ cell_moves
        moves = Moves((slips, stresses), steps, cell_moves, per_load, (known - 1, 2 * test.zero_play_mm), steel_moves)
        forward = run_forward(test, joint, (slips[0], stresses[0]), self.mesh, factors, self.shift(point), moves)
        prior = np.concatenate(priors, axis=1)
        prior_table = np.zeros((prior.shape[1], self.size + 1))
        prior_table[:, :known], prior_table[:, -1] = (prior[1:] - prior[0]).T / steps, prior[0]
        return Linearisation(forward.table, forward.penalties, prior_table, forward)

    def broad_prior(self, rows: Array, values: Array | None = None) -> Array:
        """The Prior of a test that stands alone."""
        law = self.space.prior(rows[:, : self.space.size], self.values(rows) if values is None else values)
        if not self.most_compliance:
            return law
        return np.hstack([law, (rows[:, self.space.size : self.shared] - 0.3) / 0.4])


def most_compliance(test: Observation) -> float:
    """The machine cannot be softer than the whole record is on its rising branch, mm/kN."""
    rising = [test.first_reaching(share) for share in (0.3, 0.5, 0.7)]
    secant = np.max((test.curve.displacement_mm[rising] + test.curve.zero_play_mm) / test.curve.load_n[rising])
    return float(1e3 * secant)
