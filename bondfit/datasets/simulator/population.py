"""What laboratories are assumed to be like. It drives the simulator, and gives the solver and the pooling their priors.

Every range is an assumption. Sizes are drawn uniformly in their logarithm, and shares uniformly.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

Range = tuple[float, float]

OPEN = "open"
"""Stands for a law of no family's shape."""

_FRICTIONLESS = {OPEN: 52, "bilinear": 15, "exponential": 14, "popovics": 4, "lu": 4, "quadrilinear": 2, "fib": 2}
_GLUED = {**_FRICTIONLESS, "trilinear": 6, "exponential-friction": 2, "mbpe": 1}
_FRICTIONAL = {OPEN: 58, "trilinear": 16, "exponential-friction": 9, "quadrilinear": 4, "fib": 4, "mbpe": 3}
_FRICTIONAL |= {"bilinear": 2, "exponential": 2, "popovics": 1, "lu": 1}
_RIBBED = {**_FRICTIONAL, "fib": 25, "mbpe": 10, "trilinear": 9, "exponential-friction": 4, "cmr": 4}


@dataclass(frozen=True)
class Kind:
    """One kind of joint. With a peak stress tau, an energy G and a perimeter p, its size is two lengths."""

    share: float
    slip_mm: Range
    """G / tau."""
    stiffness_mm: Range
    """EA / (tau p)."""
    length_mm: Range
    effective_lengths: Range = (0.01, 12.0)
    """The bond length in those, as far as `length_mm` allows."""
    families: Mapping[str, float] = field(default_factory=lambda: _FRICTIONAL)
    friction_chance: float = 0.85
    """In a family that may also do without."""
    friction: Range = (0.03, 0.6)
    """Of the peak stress."""
    hardening_chance: float = 0.1
    hardening: Range = (-0.3, 0.3)
    """The power of the slip with which the stress then grows, or wears away."""
    runs_on: float = 0.7
    """The chance that a record goes on while the whole joint slides."""
    stops_early: float = 0.15
    free_end_chance: float = 0.1
    """That its slip is measured, and as often that it is the only one measured."""
    radius_mm: Range | None = None
    """Negative on an intrados."""
    flaw_sizes: Range = (1.0, 1.0)
    """Of its chips and voids, over a strip's."""
    is_glued: bool = False
    """Only such a joint crosses mortar, tears out a wedge, or comes off in bands."""
    pulls_out: bool = False
    yields: bool = False
    substrate_share: Range | None = None
    """Of a pull-pull joint: EA / (EA + EAs)."""
    mismatch_chance: float = 0.0
    """Of heat, shrinkage or prestress, up to 70 % of the strain that would debond a long joint."""
    anchor_capacity: Range | None = None
    """Over the bond's."""
    anchor_slip_mm: Range | None = None
    """At that capacity."""


_STRIP = Kind(
    share=0.42,
    slip_mm=(0.04, 0.4),
    stiffness_mm=(2_500, 250_000),
    length_mm=(15, 1_000),
    effective_lengths=(0.3, 7.5),
    families=_GLUED,
    friction_chance=0.11,
    friction=(0.03, 0.3),
    hardening_chance=0.01,
    runs_on=0.2,
    stops_early=0.12,
    free_end_chance=0.05,
    is_glued=True,
)
_BAR = Kind(
    share=0.09,
    slip_mm=(0.2, 8.0),
    stiffness_mm=(5_000, 400_000),
    length_mm=(25, 600),
    families=_RIBBED,
    stops_early=0.25,
    free_end_chance=0.25,
    flaw_sizes=(0.7, 2.5),
)
_TEXTILE = Kind(
    share=0.11,
    slip_mm=(0.08, 1.5),
    stiffness_mm=(3_000, 200_000),
    length_mm=(40, 800),
    effective_lengths=(0.25, 6.0),
    hardening_chance=0.2,
)
_FIBRE = Kind(
    share=0.1,
    slip_mm=(0.008, 2.5),
    stiffness_mm=(200, 50_000),
    length_mm=(2, 40),
    friction_chance=0.95,
    friction=(0.1, 1.0),
    hardening_chance=0.65,
    hardening=(-0.35, 0.6),
    runs_on=0.92,
    stops_early=0.08,
    free_end_chance=0.0,
    pulls_out=True,
)
_PULL_PULL = replace(
    _STRIP, share=0.085, slip_mm=(0.025, 0.6), stiffness_mm=(800, 200_000), substrate_share=(0.002, 0.75)
)
_ANCHORED = replace(_STRIP, share=0.08, anchor_capacity=(0.25, 3.5), anchor_slip_mm=(0.08, 5.0))
KINDS = {
    "strip": _STRIP,
    "long strip": replace(_STRIP, share=0.03, effective_lengths=(5.0, 16.0), length_mm=(150, 1_500)),
    "extrados": replace(_STRIP, share=0.05, radius_mm=(400, 8_000)),
    "intrados": replace(_STRIP, share=0.04, radius_mm=(-600, -8_000), families=_FRICTIONLESS, friction_chance=0.0),
    "textile": _TEXTILE,
    "hardening textile": Kind(
        share=0.07,
        slip_mm=(0.03, 1.5),
        stiffness_mm=(2_000, 100_000),
        length_mm=(30, 600),
        friction_chance=1.0,
        friction=(0.6, 1.0),
        families={OPEN: 1},
        hardening_chance=1.0,
        hardening=(0.05, 0.8),
        runs_on=1.0,
    ),
    "groove": Kind(
        share=0.06,
        slip_mm=(0.15, 2.0),
        stiffness_mm=(5_000, 150_000),
        length_mm=(30, 700),
        effective_lengths=(0.15, 4.0),
        friction_chance=0.5,
    ),
    "bar": _BAR,
    "yielding bar": replace(_BAR, share=0.06, stiffness_mm=(15_000, 200_000), length_mm=(70, 900), yields=True),
    "bolt": replace(
        _BAR,
        share=0.05,
        stiffness_mm=(40_000, 2_000_000),
        length_mm=(300, 10_000),
        free_end_chance=0.05,
        flaw_sizes=(3.0, 25.0),
    ),
    "fibre": _FIBRE,
    "pull-pull": replace(_PULL_PULL, mismatch_chance=0.25),
    "pull-pull textile": replace(_TEXTILE, share=0.01, substrate_share=(0.002, 0.4), mismatch_chance=0.2),
    "heated strip": replace(_STRIP, share=0.06, slip_mm=(0.025, 0.6), mismatch_chance=1.0),
    "heated bar": replace(_BAR, share=0.012, slip_mm=(0.1, 4.0), mismatch_chance=1.0),
    "anchored strip": replace(_ANCHORED, mismatch_chance=0.06),
    "anchored pull-pull": replace(_ANCHORED, share=0.006, substrate_share=(0.002, 0.4)),
    "anchored bar": replace(_BAR, share=0.03, slip_mm=(0.1, 5.0), anchor_capacity=(0.2, 4), anchor_slip_mm=(0.2, 10)),
    "hooked fibre": replace(
        _FIBRE,
        share=0.055,
        slip_mm=(0.008, 1.2),
        length_mm=(4, 45),
        hardening=(-0.35, 0.35),
        stops_early=0.25,
        anchor_capacity=(0.3, 12.0),
        anchor_slip_mm=(0.2, 3.0),
    ),
}


@dataclass(frozen=True)
class Population:
    kinds: Mapping[str, Kind] = field(default_factory=lambda: KINDS)
    care: tuple[Range, ...] = ((0.0, 0.18), (0.25, 0.12), (0.95, 0.7))
    """For ideal, careful and ordinary laboratories: the chance of each departure in them, and their share."""

    # How far a specimen is from its statement, unless the user says: standard deviations.
    modulus_cov: float = 0.04
    thickness_cov: float = 0.03
    length_cov: float = 0.015
    length_sd_mm: float = 0.3
    """Adds to that share, and matters for a fibre."""
    bare_mm: float = 7.0
    """Of reinforcement between the bond and the gauge."""
    yield_cov: float = 0.1
    hardening_cov: float = 0.3

    # Of the bond along a joint.
    unevenness: Range = (0.04, 0.22)
    slip_unevenness: Range = (0.0, 0.17)
    distance_mm: Range = (5.0, 80.0)
    masonry_chance: float = 0.28
    chip_chance: float = 0.26
    void_chance: float = 0.14
    wedge_chance: float = 0.09
    bands_chance: float = 0.07

    scatter: Range = (0.1, 0.07)
    """The usual one between specimens, of the logarithms of all stresses and of all slips."""
    scatter_doubt: float = 0.7
    """The deviation of its own logarithm between laboratories."""
    shape_scatter: float = 0.04
    """Between specimens, of the logarithms of a law's proportions."""

    # The most by which a record is off, as shares of its peak load or of its length.
    load_gain: float = 0.006
    slip_gain: float = 0.008
    """These two are standard deviations of a calibration."""
    load_noise: float = 0.018
    slip_noise: float = 0.006
    drift: float = 0.012
    toe: float = 0.08

    # The chance of each habit.
    names_its_family: float = 0.35
    names_any_family: float = 0.05
    states_its_doubts: float = 0.15
    states_its_unevenness: float = 0.08
    free_length_chance: float = 0.2
    sparse_chance: float = 0.12
    saturation_chance: float = 0.04
    snap_back_chance: float = 0.35
    soft_machine_chance: float = 0.03
    plain_twins_chance: float = 0.25
    """That a laboratory which tests anchors leaves half its specimens without one."""
    anchor_unsaid_chance: float = 0.15
    """That the network is not told whether there is one. So it learns to recognise a record that looks anchored."""

    def usual_bare_mm(self, length_mm: Array | float, pulls_out: Array | bool) -> Array:
        """A fibre is gripped close to its matrix, and a long bolt is pulled through a jack."""
        return np.where(
            pulls_out, np.minimum(self.bare_mm, 0.1 * length_mm), np.maximum(self.bare_mm, 0.012 * length_mm)
        )

    def usual_length_cov(self, length_mm: Array | float) -> Array:
        return np.asarray(np.hypot(self.length_cov, np.minimum(self.length_sd_mm / length_mm, 0.04)))

    def kind_of(self, specimen: Specimen) -> Kind:
        """As far as the specimen alone tells."""
        if specimen.free_end_anchor and specimen.pulls_out:
            return self.kinds["hooked fibre"]
        if specimen.curvature:
            return self.kinds["extrados" if specimen.curvature > 0 else "intrados"]
        return self.kinds["fibre" if specimen.pulls_out else "strip" if specimen.thickness_mm else "bar"]

    def of_family(self, name: str) -> "Population":
        """Laboratories whose laws are all of one family, and who say so."""
        kinds = {key: replace(kind, families={name: 1}, hardening_chance=0.0) for key, kind in self.kinds.items()}
        return replace(self, kinds=kinds, names_its_family=1.0, names_any_family=0.0)


ORDINARY = Population()
