"""An ordinary laboratory: its law need be of no family, its joints have flaws, and its specimens are not as stated.

Strips, noise, masonry and scatter are those of `real_joints`. The ranges of `Departures` are assumptions too.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bondfit import Anchor, Curve, Law, Specimen
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.both_ends import stepped_path
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.real_joints import TEXTURES, Workmanship
from bondfit.experiments.joints.uneven_integration import States, Steel, Tabulated, uneven_path
from bondfit.support.arrays import Array

Range = tuple[float, float]
Shape = Callable[[Array, np.random.Generator], Array]
"""Stresses at slips, both in any scale that puts the peak near a slip of 1 and next to nothing beyond 60."""
Flaw = Callable[[Array, np.random.Generator], tuple[Array, Array]]
"""Factors on the stresses and on the slips, at places in mm from the loaded end."""


def popovics(slips: Array, random: np.random.Generator) -> Array:
    n = random.uniform(3, 4.5)
    return np.asarray(slips * n / (n - 1 + slips**n))


def square_root(slips: Array, random: np.random.Generator) -> Array:
    """With an exponential fall."""
    return np.asarray(np.minimum(np.sqrt(slips), np.exp((1 - slips) / random.uniform(1.5, 5))))


FAMILY_SHAPES = ("bilinear", "exponential")
_FORMULAS: dict[str, Shape] = {"popovics": popovics, "square-root": square_root}
SHAPES = (*FAMILY_SHAPES, *_FORMULAS)
KINDS = ("flat", "frictional", "extrados", "intrados", "short", "stopped early")


@dataclasses.dataclass(frozen=True)
class Departures:
    """How a laboratory's tests differ from ideal ones. A range is drawn from uniformly."""

    shapes: tuple[str, ...] = SHAPES
    slip_cov: Range = (0.0, 0.15)
    stiffness: float = 1.0
    """True over stated, before the errors."""
    shared_stiffness_sd: float = 0.05
    own_sd: float = 0.015
    """Of each specimen's stiffness, and of its bond length."""
    bare_chance: float = 0.5
    bare_mm: Range = (0.0, 12.0)
    edge_chance: float = 0.25
    edge_mm: Range = (5.0, 15.0)
    edge_keeps: Range = (0.3, 0.7)
    void_chance: float = 0.1
    void_mm: Range = (4.0, 12.0)
    flaw: Flaw | None = None
    """A further one, in every joint."""


ORDINARY = Departures()
_NONE = Departures(FAMILY_SHAPES, (0, 0), shared_stiffness_sd=0, own_sd=0, bare_chance=0, edge_chance=0, void_chance=0)
# One departure at a time, and stronger than it ordinarily is.
ALONE = {
    "none": _NONE,
    "popovics": dataclasses.replace(_NONE, shapes=("popovics",)),
    "square-root": dataclasses.replace(_NONE, shapes=("square-root",)),
    "slips vary": dataclasses.replace(_NONE, slip_cov=(0.15, 0.15)),
    "bare strip": dataclasses.replace(_NONE, bare_chance=1, bare_mm=(5, 20)),
    "stiffer": dataclasses.replace(_NONE, stiffness=1.12),
    "chipped edge": dataclasses.replace(_NONE, edge_chance=1, edge_mm=(8, 20), edge_keeps=(0.2, 0.6)),
    "void": dataclasses.replace(_NONE, void_chance=1, void_mm=(8, 20)),
}
_LARGEST_FLAW = 0.4  # of the bond length: a worse specimen would be thrown away


@dataclasses.dataclass(frozen=True, eq=False)
class MeanLaw:
    """The mean of local laws, each of which is `local` with factors on its stresses and on its slips."""

    local: Law | Tabulated
    weights: Array
    slip_factors: Array

    @classmethod
    def over(cls, local: Law | Tabulated, factors: Array, slip_factors: Array) -> "MeanLaw":
        # Cells whose slips agree to 0.2 % count as one, so that a whole population is quick to average.
        bonded = factors > 0
        _, group = np.unique(np.round(np.log(slip_factors[bonded]) / 0.002), return_inverse=True)
        weights = np.bincount(group, factors[bonded])
        return cls(local, weights / factors.size, np.bincount(group, (factors * slip_factors)[bonded]) / weights)

    def stress(self, slips: Array) -> Array:
        return np.asarray(self.local.stress(np.divide.outer(slips, self.slip_factors)) @ self.weights)

    @property
    def peak_stress(self) -> float:
        return float(self._table[1].max())

    @property
    def fracture_energy(self) -> float:
        """The area. With friction, each local law counts up to the end of its own softening."""
        return self.local.fracture_energy * float(self.weights @ self.slip_factors)

    @property
    def softened_mm(self) -> float:
        """The slip by which 95 % of the fall from the peak is over."""
        slips, stresses = self._table
        excess = stresses - stresses[-1]
        return float(slips[np.flatnonzero(excess > 0.05 * excess.max())[-1]])

    @property
    def law(self) -> Law | None:
        """Of the local laws' family, if they have one, with this peak stress and this energy."""
        if isinstance(self.local, Tabulated):
            return None
        stress = self.peak_stress / self.local.peak_stress
        return real_joints.rescaled(self.local, stress, self.fracture_energy / self.local.fracture_energy / stress)

    def multilinear(self) -> Law:
        """The same curve as a Law. Without friction, its peak stress and its energy are this one's too."""
        slips, stresses = self._table
        slips = np.union1d(slips[::8], slips[stresses.argmax()])
        return Law("multilinear", {"slip": slips, "tau": self.stress(slips)})

    @functools.cached_property
    def _table(self) -> tuple[Array, Array]:
        slips = 2 * self.local.fracture_energy / self.local.peak_stress * np.geomspace(0.01, 10, 3000)
        return slips, self.stress(slips)


class MadeJoint(NamedTuple):
    """One joint as it truly is. Its factors on the law's stresses and slips run from the loaded end."""

    local: Law | Tabulated
    specimen: Specimen
    factors: Array
    slip_factors: Array
    anchor: Anchor | None = None

    def mean_law(self) -> MeanLaw:
        return MeanLaw.over(self.local, self.factors, self.slip_factors)

    def path(self, last_free_end_slip: float, steel: Steel | None = None, breaks_at_n: float = math.inf) -> States:
        given = self.local, self.specimen, self.factors, last_free_end_slip, self.slip_factors
        if self.specimen.substrate_share or self.specimen.mismatch:
            return stepped_path(*given, self.anchor)
        return uneven_path(*given, steel, breaks_at_n, self.anchor)


class OrdinaryTest(NamedTuple):
    curve: Curve
    specimen: Specimen
    """As stated."""
    peak_stress: float
    fracture_energy: float
    stress: Callable[[Array], Array]
    law: Law | None
    """Where the shape is a family's."""
    slip_reached_mm: float
    """By the loaded end of the bond."""
    truth: MeanLaw
    """Along this joint, flaws included. The peak stress, the energy, the stress and the law above are its."""


@dataclasses.dataclass(frozen=True, eq=False)
class OrdinaryLaboratory:
    """What the tests of one campaign share."""

    local: Law | Tabulated
    """The law of sound, average bond."""
    shape: str
    kind: str
    specimen: Specimen
    """As stated."""
    workmanship: Workmanship
    scatter: float
    slip_cov: float
    stiffness: float
    """True over stated."""
    bare_mm: float
    departures: Departures
    anchor: Anchor | None = None
    """The mean one. Its force and its slip scatter as the bond's do, and apart from them."""
    misstated: Mapping[str, float] = dataclasses.field(default_factory=dict)
    """True over stated, of further keys of the specimen."""

    @classmethod
    def drawn(
        cls,
        random: np.random.Generator,
        shape: str | Shape | None = None,
        kind: str = "flat",
        departures: Departures = ORDINARY,
    ) -> "OrdinaryLaboratory":
        """`shape` is one of SHAPES or a function, `kind` one of KINDS, and `departures` may be one of ALONE."""
        if kind not in KINDS:
            raise ValueError(f"{kind!r} is not one of {KINDS}.")
        shape = shape or departures.shapes[random.integers(len(departures.shapes))]
        # Of the kinds that always have a bilinear law, the frictional one is flat.
        lines, specimen = real_joints.draw_lap_shear(random, kind if kind.endswith("trados") else "frictional")
        local = _shaped(shape, lines, lines.parameters["tau_r"] if kind == "frictional" else 0.0, random)
        if kind == "short":
            length = random.uniform(0.3, 1) * real_joints.effective_length(local, specimen)
            specimen = dataclasses.replace(specimen, bond_length_mm=round(length))
        return cls(
            local,
            shape if isinstance(shape, str) else shape.__name__.replace("_", " "),
            kind,
            specimen,
            real_joints.draw_workmanship(random, TEXTURES[random.integers(len(TEXTURES))], specimen),
            scatter=random.uniform(0.06, 0.14),
            slip_cov=random.uniform(*departures.slip_cov),
            stiffness=departures.stiffness * np.exp(departures.shared_stiffness_sd * random.standard_normal()),
            bare_mm=random.uniform(*departures.bare_mm) if random.random() < departures.bare_chance else 0.0,
            departures=departures,
        )

    def three_lengths(self) -> list[Specimen]:
        return real_joints.three_lengths(self.local, self.specimen)

    def joint(self, random: np.random.Generator, specimen: Specimen | None = None) -> MadeJoint:
        """One more replicate, by default of the laboratory's own specimen."""
        stated = specimen or self.specimen
        stiffer, longer = np.exp(self.departures.own_sd * random.standard_normal(2))
        true = dataclasses.replace(
            stated,
            modulus_mpa=stated.modulus_mpa * self.stiffness * stiffer,
            bond_length_mm=stated.bond_length_mm * longer,
            **{key: getattr(stated, key) * error for key, error in self.misstated.items()},
        )
        local = rescaled_law(self.local, *real_joints.scattered(self.scatter, random))
        anchor = self.anchor and _rescaled_anchor(self.anchor, *real_joints.scattered(self.scatter, random))
        return MadeJoint(local, true, *self._maps(true.bond_length_mm, random), anchor)

    def test(
        self, random: np.random.Generator, specimen: Specimen | None = None, free_end: bool = False, gauges: int = 0
    ) -> OrdinaryTest:
        """Make a joint, and pull its strip off."""
        stated, joint = specimen or self.specimen, self.joint(random, specimen)
        true, mean = joint.specimen, joint.mean_law()
        path = joint.path(mean.softened_mm)
        measured = path.slips + path.loads * self.bare_mm / true.stiffness
        clean, free, loaded = (
            first_crossings(measured, channel, 0.9999 * measured.max(), 200)
            for channel in (path.loads, path.free_end_slips, path.slips)
        )
        noisy = self.workmanship.recorded(clean, random)
        free_slips = free.load_n + self.workmanship.slip_noise_mm * random.standard_normal(200)
        kept = int(200 * random.uniform(0.3, 0.8)) if self.kind == "stopped early" else 200
        curve = Curve(noisy.slip_mm[:kept], noisy.load_n[:kept], free_slips[:kept] if free_end else None)
        if gauges:
            read = real_joints.with_gauges(clean, path._replace(slips=measured), true.bond_length_mm, gauges, random)
            assert read.strains is not None
            assert read.strain_positions_mm is not None
            # A joint that is longer than stated may have its last gauge beyond the stated end.
            positions = np.minimum(read.strain_positions_mm, stated.bond_length_mm)
            curve = dataclasses.replace(curve, strains=read.strains[:kept], strain_positions_mm=positions)
        reached = float(loaded.load_n[:kept].max())
        return OrdinaryTest(curve, stated, mean.peak_stress, mean.fracture_energy, mean.stress, mean.law, reached, mean)

    def population(self, specimens: Sequence[Specimen], random: np.random.Generator) -> MeanLaw:
        """A campaign's truth: the mean over 300 joints like these, flaws included. Their scatter averages to 1."""
        maps = [self._maps(specimens[index % len(specimens)].bond_length_mm, random) for index in range(300)]
        return MeanLaw.over(self.local, *np.concatenate(maps, axis=1))

    def _maps(self, length: float, random: np.random.Generator) -> tuple[Array, Array]:
        """Factors on the stresses and on the slips, from the loaded end."""
        factors, given = self.workmanship.factors(length, random), self.departures
        slip_factors = dataclasses.replace(self.workmanship, cov=self.slip_cov, masonry=None).factors(length, random)
        places = (np.arange(len(factors)) + 0.5) * length / len(factors)
        if random.random() < given.edge_chance:
            size = min(random.uniform(*given.edge_mm), _LARGEST_FLAW * length)
            factors[places < size] *= random.uniform(*given.edge_keeps)
        if random.random() < given.void_chance:
            size = min(random.uniform(*given.void_mm), _LARGEST_FLAW * length)
            factors[np.abs(places - random.uniform(size / 2, length - size / 2)) < size / 2] = 0.0
        on_stresses, on_slips = given.flaw(places, random) if given.flaw else (1.0, 1.0)
        return factors * on_stresses, slip_factors * on_slips


def _shaped(shape: str | Shape, lines: Law, friction_mpa: float, random: np.random.Generator) -> Law | Tabulated:
    """A law with the peak stress and the energy that `lines` has without friction; friction is then a floor."""
    tau_m, s_e, s_s = (lines.parameters[name] for name in ("tau_m", "s_e", "s_s"))
    if shape == "bilinear":
        return lines if friction_mpa else Law("bilinear", {"tau_m": tau_m, "s_e": s_e, "s_s": s_s})
    if shape == "exponential" and not friction_mpa:
        return Law("exponential", {"tau_m": tau_m, "s_m": s_s * np.log(2) / 4})
    slips = 60 * np.linspace(0, 1, 8000) ** 2
    if shape == "exponential":
        stresses = 2.0**-slips - 4.0**-slips
    else:
        stresses = (_FORMULAS[shape] if isinstance(shape, str) else shape)(slips, random)
    stresses = stresses * tau_m / stresses.max()
    scale = tau_m * s_s / 2 / np.trapezoid(stresses, slips)
    # A tail that never ends is cut at 0.2 % of the peak, so that all of the area is in the table.
    end = np.flatnonzero(stresses > max(friction_mpa, 0.002 * tau_m))[-1] + 1
    return Tabulated(np.append(stresses[:end], friction_mpa), float(scale * slips[end]))


def _rescaled_anchor(anchor: Anchor, force: float, slip: float) -> Anchor:
    return Anchor(tuple(slip * np.array(anchor.slip_mm)), tuple(force * np.array(anchor.force_n)))


def rescaled_law(law: Law | Tabulated, stress: float, slip: float) -> Law | Tabulated:
    if isinstance(law, Tabulated):
        return Tabulated(stress * law.stresses, slip * law.last_slip)
    return real_joints.rescaled(law, stress, slip)
