"""What is believed of a test before its record is seen: the defaults, then a laboratory's model, then the user's word.

The defaults are those of the population that the networks were trained on, and what the solver needs beyond it.
"""

import math
from dataclasses import dataclass

from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.solver.specimen import Specimen

MODULUS_COV, THICKNESS_COV, LENGTH_COV = ORDINARY.modulus_cov, ORDINARY.thickness_cov, ORDINARY.length_cov
EDGE_LOSS = 0.2  # of the logarithm of the bond at a chipped loaded edge
CHIP_MM = (4.0, 20.0)  # how far a chip reaches
MORTAR_SHARE, MORTAR_SPREAD = 0.65, 0.4  # of the bond on the units, and the deviation of its logarithm
YIELD_SPREAD, HARDENING_SPREAD = ORDINARY.yield_cov, ORDINARY.hardening_cov  # of the logarithms, about nominal values
# Of the logarithm of the share of the bond that is left after yield: below 1, where published shares run from 0.03 to
# 0.5, and about a stated one.
YIELDED_BOND_SPREAD, STATED_YIELDED_BOND_SPREAD = 1.5, 0.03
# Of the logarithm of the load at which the reinforcement gives way, between specimens: fibres, and steel. Observed
# ruptures are pooled with that as if with so many more.
STRENGTH_SCATTER, STEEL_STRENGTH_SCATTER, SCATTER_WEIGHT = 0.10, 0.04, 4
NOISE = 0.002  # of the peak, weighed as one more point, which steadies a sparse record
UNEVENNESS = (0.2, 0.15, 0.55)  # the chance of none; else its median, and the deviation of its logarithm
EXACT_STIFFNESS, NO_STRETCH, SOUND_EDGE = 0.2, 0.5, 0.75  # the chance that each is just as stated


@dataclass(frozen=True)
class Priors:
    """The first three are standard deviations, and zero says that the stated value is exact."""

    stiffness: float = 0.0
    length: float = 0.0
    stretch_mm: float = 0.0
    noise: float = NOISE
    unevenness: tuple[float, float, float] = UNEVENNESS
    laws: LawRange | None = None
    """In place of what is believed of any law, for a test whose law was measured."""

    @property
    def stiffness_per_length(self) -> float:
        """A curve stays the same if length and stiffness grow as the stress falls, so a fit sees only their ratio."""
        return math.hypot(self.stiffness, self.length)


def usual_length_cov(specimen: Specimen) -> float:
    return float(ORDINARY.usual_length_cov(specimen.bond_length_mm))


def usual_stretch_mm(specimen: Specimen) -> float:
    return float(ORDINARY.usual_bare_mm(specimen.bond_length_mm, specimen.pulls_out))


def priors_for(specimen: Specimen, experience: Experience | None, on_its_rig: bool, exact: bool) -> Priors:
    known = experience or Experience()
    rig = known.compliance_error * specimen.bare_mm_per_compliance if on_its_rig else None

    def first(*values: float | None) -> float:
        return 0.0 if exact else next(value for value in values if value is not None)

    return Priors(
        math.hypot(first(specimen.modulus_cov, MODULUS_COV), first(specimen.thickness_cov, THICKNESS_COV)),
        first(specimen.bond_length_cov, usual_length_cov(specimen)),
        first(specimen.free_length_sd_mm, rig, usual_stretch_mm(specimen)),
        known.noise or NOISE,
        known.unevenness or UNEVENNESS,
    )
