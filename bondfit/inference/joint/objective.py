"""One test's misses as a function of law, set-up and bond map, with derivatives, and what each of those may be."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.blocks import (
    Block,
    Edge,
    FreeEndAnchor,
    Mortar,
    Steel,
    Stiffness,
    Stretch,
    Weakening,
    Zero,
)
from bondfit.inference.joint.bond_cells import BondCells, bond_cells
from bondfit.inference.joint.descent import Linearised, nudged
from bondfit.inference.joint.forward import Forward, Joint, Mesh, Moves, mesh_of, run_forward
from bondfit.inference.joint.layout import Layout
from bondfit.inference.joint.noise import NOISE_MODELS, Variation, soften, whiten
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.space import Space
from bondfit.inference.joint.strains_alone import run_beside_strains
from bondfit.solver.kernel.uneven import STEEL_TERMS
from bondfit.support.arrays import Array

# A mode's weight runs over this range, which makes a step in the box mean about the same for law and map.
MODE_RANGE = 20.0
_REMEMBERED = 4
_SETUP_TRIALS = np.linspace(0.0, 0.9, 73)

# An objective, rows of its coordinates and their laws' parameters, to rows of standard normal residuals.
Prior = Callable[["Objective", Array, Array], Array]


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
    """Over a unit box, whose coordinates the layout assigns."""

    space: Space
    test: Observation
    setup: tuple[Block, ...] = ()
    mapped: bool = True
    hold: Prior | None = None
    """Beside the priors of the law and the set-up."""

    @functools.cached_property
    def cells(self) -> BondCells:
        return bond_cells(self.test.specimen, self.test.cell_count if self.mapped else 1)

    @functools.cached_property
    def mesh(self) -> Mesh:
        gauges = self.test.gauges if self.test.strain_noise else None
        return mesh_of(self.test, self.cells.edges, gauges.positions_mm if gauges else None)

    @functools.cached_property
    def layout(self) -> Layout:
        test, cells = self.test, self.cells
        possible = (
            # At the loaded end of a bar that yields, a weak edge would hide bond that the yield has weakened.
            (Edge(cells.chip), self.mapped and not (test.specimen.pulls_out or test.stated)),
            (Mortar(cells.mortar), cells.mortar.any()),
            (Steel(test.stated.yielded_bond_factor if test.stated else None), test.stated),
            (Zero(test.zero_play_mm), test.zero_play_mm),
        )
        own: list[Block] = [FreeEndAnchor(test.anchor_prior)] if test.anchor_prior else []
        own += [block for block, is_open in possible if is_open]
        return Layout(self.space.size, self.setup, own, self.mapped * len(cells.modes.T))

    @property
    def shared(self) -> int:
        """The number of coordinates of the law and the set-up."""
        return self.layout.shared

    @property
    def first_mode(self) -> int:
        return self.layout.first_mode

    @property
    def size(self) -> int:
        return self.layout.size

    def start(self, leading: Array) -> Array:
        """From the law's coordinates, or more. All else is as stated or usual, and the joint is even."""
        point = np.full(self.size, 0.5)
        for block, where in self.layout.blocks:
            point[where] = block.start(self.test)
        point[: len(leading)] = leading
        return point

    def whole(self, point: Array) -> Array:
        """A point that may lack the modes, with those of an even joint."""
        return point if len(point) == self.size else np.append(point, np.full(self.size - len(point), 0.5))

    def values(self, rows: Array) -> Array:
        return self.space.values(rows[:, : self.space.size])

    def setups(self, rows: Array) -> Array:
        """Columns: the logarithm of fitted over stated stiffness, and further stretch in mm of bare reinforcement."""
        found = np.zeros((len(rows), 2))
        if stiffness := self.layout.find(Stiffness):
            found[:, :1] = stiffness[0].logs(rows[:, stiffness[1]], self.test)
        if stretch := self.layout.find(Stretch):
            found[:, 1:] = stretch[0].added(rows[:, stretch[1]], self.test) * self.test.specimen.bare_mm_per_compliance
        return found

    def with_setup(self, point: Array, setup: Array) -> Array:
        """The same point with these two columns of `setups`, as far as its blocks allow."""
        rows = np.tile(point, (len(_SETUP_TRIALS), 1))
        rows[:, self.space.size : self.shared] = _SETUP_TRIALS[:, None]
        point, found = point.copy(), self.setups(rows)
        for block, where in self.layout.setup:
            column = int(isinstance(block, Stretch))
            point[where] = np.interp(setup[column], found[:, column], _SETUP_TRIALS)
        return point

    def factors(self, rows: Array) -> Array:
        weights = MODE_RANGE * (rows[:, self.first_mode :] - 0.5) if self.mapped else np.zeros((len(rows), 1))
        patterns = [block.pattern(rows[:, where]) for block, where in self.layout.own if isinstance(block, Weakening)]
        return self.cells.factors(weights, np.prod(patterns, axis=0))

    def random_factors(self, point: Array) -> Array:
        """The bond map without any masonry pattern or chipped edge."""
        weights = MODE_RANGE * (point[self.first_mode :] - 0.5) if self.mapped else np.zeros(1)
        return self.cells.factors(weights)

    def as_fitted(self, point: Array) -> Observation:
        """The test with this point's set-up, steel, zero and any derived slip as given facts."""
        test = self.test
        for block, where in reversed(self.layout.blocks):
            test = block.as_fitted(point[where], test)
        if test.curve.slip_derived and (slips := self.linearise(point).forward.derived_slips) is not None:
            test = dataclasses.replace(test, curve=dataclasses.replace(test.curve, displacement_mm=slips))
        return test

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
            points, first = len(found.misses), len(found.misses) + len(found.penalties)
            table = np.concatenate([found.misses, found.penalties, of_modes, found.prior])
            self.surprises(found, variation.noise_model, table[:points], variation.noise)
            table[first : first + modes, -1] = stiffness * (point[known : known + modes] - 0.5)
            return table[:, -1], table[:, : len(point)]

        return linearised

    @functools.cached_property
    def _mode_moves(self) -> Array:
        moves = np.zeros((len(self.cells.shares), self.size))
        if self.mapped:
            moves[:, self.first_mode :] = MODE_RANGE * self.cells.modes
        return moves

    def _linearised(self, point: Array) -> Linearisation:
        test, layout, shares, laws = self.test, self.layout, self.cells.shares, self.space.size
        rows, steps = nudged(point[: layout.first_mode])
        values, modes, moves = self.values(rows), self._mode_moves, np.zeros((2 + STEEL_TERMS, layout.size))
        joint = Joint(test.joint.copy(), np.exp(modes @ (point - 0.5)), modes.copy(), moves[0], moves[1], moves[2:])
        for block, where in layout.blocks:
            block.act(point[where], where.start, test, joint)
        # The map keeps its mean of 1.
        joint.factors /= joint.factors @ shares
        joint.log_factors -= (shares * joint.factors) @ joint.log_factors
        # To the kernel, stiffer reinforcement is a weaker law.
        stiffens = bool(layout.find(Stiffness))
        slips, stresses = map(np.ascontiguousarray, self.space.family.polyline(values[: laws + 1 + stiffens], False))
        if stiffens:
            stresses[-1] *= 1 - joint.log_stiffness[laws] * steps[laws]
        run = run_beside_strains if test.curve.slip_derived else run_forward
        forward = run(
            test, joint.row, (slips[0], stresses[0]), self.mesh, joint.factors, Moves((slips, stresses), steps, joint)
        )
        priors = [
            self.space.prior(rows[:, :laws], values),
            *(block.prior(rows[:, where]) for block, where in layout.blocks),
        ]
        prior = np.concatenate([*priors, self.hold(self, rows, values)] if self.hold else priors, axis=1)
        prior_table = np.zeros((prior.shape[1], layout.size + 1))
        prior_table[:, : layout.first_mode], prior_table[:, -1] = (prior[1:] - prior[0]).T / steps, prior[0]
        return Linearisation(forward.table, forward.penalties, prior_table, forward)
