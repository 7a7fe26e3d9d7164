"""The laws and the joints of simulated laboratories, before any flaw. The peak stress and the perimeter are 1."""

from typing import NamedTuple

import numpy as np

from bondfit.datasets.description import HARDENING_MM
from bondfit.datasets.simulator.draws import Draws
from bondfit.datasets.simulator.population import OPEN, Population
from bondfit.datasets.simulator.shapes import KNOTS, family_values, open_shapes, padded
from bondfit.solver.families import FAMILIES, Role
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array

SHAPES = (*(name for name, family in FAMILIES.items() if family.roles), OPEN)
MOST_PARAMETERS = max(len(family.roles) for family in FAMILIES.values())
# Hardening is drawn at twice as many slips as describe it.
HARDENING_DRAWN_AT = np.geomspace(HARDENING_MM[0], HARDENING_MM[-1], 2 * len(HARDENING_MM) - 1)
_ALWAYS_FRICTIONAL = [SHAPES.index(name) for name in ("trilinear", "exponential-friction", "mbpe")]
_LENGTHS_IN_A_SERIES = np.array([0.3, 0.2, 0.35, 0.15])  # the chance of one, two, three and four


class Kinds:
    """Each test's kind of joint. Indexed by a field of `Kind`, it gives each test's value, or two ends of its range."""

    def __init__(self, population: Population, shared: Draws) -> None:
        self._all = list(population.kinds.values())
        self._chosen = shared.choice(np.array([kind.share for kind in self._all]))

    def __getitem__(self, name: str) -> Array:
        values = [getattr(kind, name) for kind in self._all]
        if name == "families":
            values = [[weights.get(shape, 0) for shape in SHAPES] for weights in values]
        return np.asarray(np.array([(0, 0) if value is None else value for value in values])[self._chosen].T)


class Laws(NamedTuple):
    """A row for each test."""

    slips: Array
    stresses: Array
    energies: Array
    """These three are of the hump."""
    hardening: Array
    """Logarithms of the factors at all but the first of HARDENING_DRAWN_AT."""
    shapes: Array
    """Indices into SHAPES."""
    values: Array
    """The family's parameters, and zeros after them."""

    @property
    def apexes(self) -> Array:
        """The slips at the peaks."""
        return np.asarray(self.slips[np.arange(len(self.slips)), self.stresses.argmax(axis=1)])

    def scaled(self, stress: Array, slip: Array) -> "Laws":
        values = self.values.copy()
        for index, name in enumerate(SHAPES[:-1]):
            rows, family = self.shapes == index, FAMILIES[name]
            for roles, factors in (((Role.STRENGTH, Role.RESIDUAL), stress), ((Role.SLIP,), slip)):
                values[np.ix_(rows, [own for role in roles for own in family.columns(role)])] *= factors[rows, None]
        return self._replace(
            slips=self.slips * slip[:, None],
            stresses=self.stresses * stress[:, None],
            energies=self.energies * stress * slip,
            values=values,
        )


def draw_laws(kinds: Kinds, shared: Draws) -> Laws:
    """The same for all the tests of a laboratory."""
    random, firsts = shared.random, np.flatnonzero(np.diff(shared.owners, prepend=-1))
    shapes = shared.choice(kinds["families"].T)
    low, high = kinds["friction"]
    has_friction = shared.happens(kinds["friction_chance"]) | np.isin(shapes, _ALWAYS_FRICTIONAL)
    friction = np.where(shared.happens(0.9), low + (high - low) * shared.uniform() ** 1.3, shared.uniform(0.01, 0.9))
    friction = (friction * has_friction * (kinds["radius_mm"][0] >= 0))[firsts]

    (slips, stresses), values = np.empty((2, len(firsts), KNOTS)), np.zeros((len(firsts), MOST_PARAMETERS))
    energies = np.empty(len(firsts))
    for index in np.unique(shapes):
        rows = shapes[firsts] == index
        if family := FAMILIES.get(SHAPES[index]):
            own = values[rows, : len(family.roles)] = family_values(family, random, friction[rows])
            slips[rows], stresses[rows] = padded(*family.polyline(own, False))
            energies[rows] = family.fracture_energy(own)
        else:
            slips[rows], stresses[rows] = padded(*open_shapes(random, friction[rows]))
            energies[rows] = softening_of(slips[rows], stresses[rows])[0]
    slips, stresses, energies, values = (one[shared.owners] for one in (slips, stresses, energies, values))
    laws = Laws(slips, stresses, energies, np.empty(0), shapes, values)
    laws = laws.scaled(np.ones(len(shapes)), shared.log_uniform(*kinds["slip_mm"]) / energies)
    return laws._replace(hardening=_hardening(kinds, shared, laws.apexes))


def _hardening(kinds: Kinds, shared: Draws, apexes: Array) -> Array:
    """From some slip after the peak on, the stress follows a power of the slip, which wanders and may turn."""
    places = np.log(HARDENING_DRAWN_AT[1:])
    onset, turn = (
        np.log(np.maximum(apexes, 0.04) * shared.log_uniform(1.0, 12.0)),
        np.log(shared.log_uniform(1.5, 60.0)),
    )
    begun, turned = (0.5 + 0.5 * np.tanh((places - one[:, None]) / 0.7) for one in (onset, turn))
    wandering = np.column_stack([shared.normal() for _ in places]).cumsum(axis=1) * shared.uniform(0, 0.07)[:, None]
    powers = shared.uniform(*kinds["hardening"])[:, None] * (1 - turned) + shared.uniform(-0.5, 0.1)[:, None] * turned
    logs = np.cumsum(begun * (powers + wandering), axis=1) * (places[1] - places[0])
    return np.asarray(logs * shared.happens(kinds["hardening_chance"])[:, None])


def effective_lengths(energies: Array, joints: Array) -> Array:
    """About (pi / 2) sqrt(2 G EA / p) / tau, as for a bilinear law, in mm."""
    return np.asarray(np.pi / 2 * np.sqrt(2 * energies * joints[:, column.STIFFNESS]))


def draw_joints(kinds: Kinds, laws: Laws, shared: Draws, own: Draws) -> Array:
    """Elastic, and with no set-up. A laboratory tests up to four bond lengths."""
    joints = np.zeros((len(own.owners), column.JOINT_COLUMNS))
    joints[:, column.STIFFNESS] = shared.log_uniform(*kinds["stiffness_mm"])
    shortest, longest = np.clip(
        kinds["effective_lengths"] * effective_lengths(laws.energies, joints), *kinds["length_mm"]
    )
    count, turn = 1 + shared.choice(_LENGTHS_IN_A_SERIES), own.owners - shared.owners.searchsorted(shared.owners)
    ratio = np.minimum(shared.uniform(1.3, 2.6) ** (count - 1), np.maximum(longest / shortest, 2.0))
    # Long joints are the more usual.
    middle = shortest * (longest / shortest) ** shared.uniform() ** 0.75
    middle = np.clip(middle, shortest * ratio**0.3, longest / ratio**0.3)
    place = (turn + shared.choice(np.ones(12))) % count / np.maximum(count - 1, 1)
    joints[:, column.LENGTH] = middle * ratio ** (place - 0.5)

    tightest, flattest = kinds["radius_mm"]
    radii = shared.log_uniform(np.abs(tightest) + 1e-9, np.abs(flattest) + 1e-9)
    joints[:, column.CURVATURE] = np.sign(tightest) / radii
    angles = np.where(shared.happens(0.8), 35.0, shared.uniform(10.0, 45.0))
    residual_angles = angles * np.where(shared.happens(0.85), 1.0, shared.uniform())
    joints[:, [column.FRICTION, column.RESIDUAL_FRICTION]] = np.tan(np.radians([angles, residual_angles])).T
    joints[:, column.PULLS_OUT] = kinds["pulls_out"]
    joints[:, [column.PERIMETER, column.SIDES]] = 1.0
    return joints
