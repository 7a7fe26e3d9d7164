"""The parts of a result: its checks, its bond map, the families beside its own, and its capacities."""

from dataclasses import dataclass, field

from bondfit.datasets.curve import LOADED_END
from bondfit.solver.bond_map import BondMap
from bondfit.solver.law import Law
from bondfit.support.arrays import StoredArray

Readings = tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True, eq=False)
class FreeEndCheck:
    """The free end's points, where they were measured beside the loaded end's, and the model's beside each."""

    measured_slip_mm: StoredArray = field(repr=False)
    measured_load_n: StoredArray = field(repr=False)
    slip_mm: StoredArray = field(repr=False)
    load_n: StoredArray = field(repr=False)


@dataclass(frozen=True, eq=False)
class Check:
    nrmse: float
    """RMS miss over the measured peak."""
    peak_error: float
    """Recomputed over measured peak, minus one."""
    slip_mm: StoredArray = field(repr=False)
    """Displacements of the points used, as the test records them, from its zero. They go back in a snap-back."""
    load_n: StoredArray = field(repr=False)
    """The recomputed load at each, with the bond map."""
    measured_load_n: StoredArray = field(repr=False)
    free_end_nrmse: float | None = None
    """RMS miss of the free-end slip, over the largest slip; for a list with loads of its own, as for the loaded end."""
    miss: StoredArray | None = field(default=None, repr=False)
    """Each point's, over the measured peak; positive where the model carries more."""
    mean_law_load_n: StoredArray | None = field(default=None, repr=False)
    """What an even joint with the law would carry, where the fitted joint is uneven."""
    slip_at: str = LOADED_END
    free_end: FreeEndCheck | None = None
    slip_derived: bool = False
    """Whether no slip was measured. Each point then has the slip at which the fitted joint shows its strains."""
    mean_law_nrmse: float | None = None
    """Of a test's own fit: the misfit of its law on an even joint, which `simulate` reproduces without a bond map."""

    @property
    def misses(self) -> StoredArray:
        """Results of version 1 hold only the loads."""
        return (self.load_n - self.measured_load_n) / self.measured_load_n.max() if self.miss is None else self.miss


@dataclass(frozen=True)
class ClassicalLaw:
    """Stress from the difference between neighbouring gauges, and slip from their integral. A row for each pair."""

    position_mm: tuple[float, ...]
    """The middle of each pair."""
    slip_mm: Readings = field(repr=False)
    stress_mpa: Readings = field(repr=False)
    peak_stress_mpa: float
    """The mean of the pairs' own peaks, over those that passed one if any did."""


@dataclass(frozen=True)
class StrainCheck:
    """Strains are plain numbers, with a row for each load and a column for each position; None is no reading."""

    nrmse: float
    """RMS miss over the largest measured strain."""
    fitted: bool
    """Whether the gauges were part of the fit. If not, the strains are predicted from the curve alone."""
    position_mm: tuple[float, ...]
    """From the loaded end."""
    load_n: tuple[float, ...] = field(repr=False)
    slip_mm: tuple[float, ...] = field(repr=False)
    measured: Readings = field(repr=False)
    recomputed: Readings = field(repr=False)
    profile_position_mm: tuple[float, ...] = field(repr=False)
    profile: Readings = field(repr=False)
    """The recomputed strain all along the bond."""
    classical: ClassicalLaw | None


@dataclass(frozen=True)
class Unevenness:
    """The bond map: the factor on the mean law's stress in each cell, from the loaded end, with its 90 % band."""

    cov: float
    """The bond's coefficient of variation along the joint, with the detail that the map cannot show; or as stated."""
    position_mm: tuple[float, ...]
    """The middle of each cell."""
    factor: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    edges_mm: tuple[float, ...]

    @property
    def bond_map(self) -> BondMap:
        """For `simulate`."""
        return BondMap(self.edges_mm, self.factor)


@dataclass(frozen=True)
class Masonry:
    """The mean law parted between the units and the mortar of the specimen's pattern. Intervals are 90 %."""

    unit_law: Law
    unit_peak_stress_interval_mpa: tuple[float, float]
    mortar_share: float
    """The mortar's bond stress over the units'."""
    mortar_share_interval: tuple[float, float]


@dataclass(frozen=True)
class OwnLaw:
    """What a result keeps of the user's function."""

    name: str
    parameters: dict[str, float]


@dataclass(frozen=True)
class Rank:
    family: str
    parameters: int
    """Fitted ones of the law."""
    misfit: float
    """RMS miss over the peak, with the family's own bond map."""
    criterion: float
    """Twice the logarithm of the odds by which it falls short of the likeliest, on the scale of BIC."""
    probability: float | None = None
    """That it is the best description of the law."""
    given_up: bool = False
    """Whether it was not fitted. The misfit is then only an upper bound."""


@dataclass(frozen=True)
class LengthTerm:
    """A joint of length L carries what the law gives on one of L (L / reference_mm) ** exponent."""

    reference_mm: float
    exponent: float
    interval: tuple[float, float]
    """90 %, of the exponent."""

    def factor_at(self, bond_length_mm: float) -> float:
        return float((bond_length_mm / self.reference_mm) ** self.exponent)


@dataclass(frozen=True)
class LengthCheck:
    """The peak load of one kind of joint, predicted without the tests of its length. Of all laps together."""

    bond_length_mm: float
    predicted_n: float
    interval_n: tuple[float, float]
    """90 %, for one new specimen."""
    measured_n: float
    """The geometric mean of the peaks."""
    peaks_n: tuple[float, ...]
    """Each as measured; where the sizes differ a little, scaled to this joint."""
    passes: bool


@dataclass(frozen=True)
class LoadDoubt:
    """What a predicted load's 90 % interval is made of, as shares of that load. They add as squares."""

    law: float
    """What the tests leave open of the mean law and of its length term."""
    scatter: float
    """Between specimens."""
    step: float
    """From the nearest length and section tested."""


@dataclass(frozen=True)
class SeriesCapacity:
    """Of all laps together. A value that the number of tests cannot support is None."""

    bond_length_mm: float
    radius_mm: float | None
    mean_n: float
    """The capacity that `predict` gives."""
    characteristic_n: float | None
    design_n: float | None
    note: str
