"""What a fit returns. The fields are the keys of its JSON."""

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.cleaning.cycles import Cycle
from bondfit.inference.results.display import Displayed
from bondfit.inference.results.notices import Doubt, Notice, Setup
from bondfit.inference.results.parts import (
    Check,
    LengthCheck,
    LengthTerm,
    Masonry,
    OwnLaw,
    Rank,
    SeriesCapacity,
    StrainCheck,
    Unevenness,
)
from bondfit.inference.results.peak import peak_point
from bondfit.inference.results.spread import Band, Intervals, Spread
from bondfit.inference.results.study import Comparison, Trend
from bondfit.solver.anchor import Anchor
from bondfit.solver.families import in_prose
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import StoredArray
from bondfit.support.storage import json_ready, versioned
from bondfit.support.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT_VERSION = 4
PEAK_RATIO = "peak_ratio"
Basis = Literal["solver", "network", "solver and network"]


@dataclass(frozen=True)
class KeyPoint:
    name: str
    measured: float
    recomputed: float
    error: float


@dataclass(frozen=True, eq=False)
class Record:
    """The points as they were read, thinned for plotting, and the zeros that the fit removed from them."""

    slip_mm: StoredArray = field(repr=False)
    load_n: StoredArray = field(repr=False)
    zero_mm: float
    tare_n: float
    sha256: str | None
    left_out_mm: tuple[tuple[float, float], ...] = ()
    """Ranges of its slips in which the joint carried load, but which bondfit or the user kept out of the fit."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FittedLaw(Displayed):
    """A law and how far to trust it."""

    status: Literal["good", "poor"]
    message: str
    warnings: tuple[str, ...]
    law: Law
    """The mean along the joint; of a series, over its specimens too."""
    own_law: OwnLaw | None = None
    """The name and the parameters of the user's function, of which `law` is then the polyline."""
    peak_stress_mpa: float = 0.0
    """The law's largest stress."""
    anchor: Anchor | None = None
    """The law's, where a specimen had one at its free end."""
    fracture_energy_n_per_mm: float
    effective_length_mm: float
    intervals: Intervals
    """90 %, by parameter name, and of the three quantities above."""
    undetermined: tuple[str, ...]
    band: Band
    spread: Spread
    slip_reached_mm: float = 0.0
    """The largest slip of a loaded end. What the law says beyond it was not measured."""
    tail_shown: bool = False
    """Whether the law may be followed beyond that slip: its stress had vanished, or a whole joint slid."""
    ended_in_failure: bool = False
    masonry: Masonry | None = None
    ranking: tuple[Rank, ...] = ()
    model: str
    """The network that made the estimate."""
    estimate: Law
    """The network's answer, in the law's family where it has parameters, before the solver's fit."""
    options: dict[str, Any]
    """What was asked of the fit, as the arguments of `fit`."""
    notices: tuple[Notice, ...] = ()
    """The warnings, each with its code."""
    setup: Setup | None = None
    doubt: Doubt | None = None
    basis: Basis = "solver"
    """Where the intervals come from: the solver; the network; or the network, whose law the solver then fitted."""
    networks: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of every network behind the answer, by name."""
    correlations: dict[str, dict[str, float]] = field(default_factory=dict)
    """Between the law's parameters, the peak stress and the fracture energy."""
    columns: dict[str, float | str] = field(default_factory=dict)
    """The user's own columns of the campaign's table; of a series, those in which all its tests agree."""
    laboratory_tests: int = 0
    """The number of earlier tests whose retrained model narrowed this answer."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "peak_stress_mpa", self.law.peak_stress)
        object.__setattr__(self, "anchor", self.law.anchor)

    def __repr__(self) -> str:
        law = f"{self.law_name} law, peak stress {self.peak_stress_mpa:.3g} {self.stress_unit}"
        remarks = {"undetermined": len(self.undetermined), "warnings": len(self.warnings)}
        counts = "".join(f", {name}: {count}" for name, count in remarks.items() if count)
        return f"<{type(self).__name__} {self.title!r}: {self.status}, {law}{counts}>"

    @property
    def title(self) -> str:
        raise NotImplementedError

    @property
    def specimens(self) -> list[Specimen]:
        """Those tested."""
        raise NotImplementedError

    @property
    def law_name(self) -> str:
        """As prose calls it."""
        return self.own_law.name if self.own_law else in_prose(self.law.family)

    @property
    def stress_unit(self) -> str:
        """MPa or, with a perimeter of 1, N/mm."""
        return self.specimens[0].stress_unit

    def plot(self, *, title: bool = True) -> "Figure":
        """The measured and recomputed curves, the residual and the law. Without a title, sized for a paper."""
        from bondfit.report.figures.fit import fit_figure

        return fit_figure(self, title)

    def plot_law(self, ax: "Axes | None" = None) -> "Axes":
        """Shear stress against slip with its 90 % band, on the Matplotlib axes `ax` or on new ones."""
        return _panel("law", self, ax)

    def plot_published(self, ax: "Axes | None" = None) -> "Axes":
        """The law under the published ones that apply to its specimen, on `ax` or on new axes."""
        return _panel("published", self, ax)

    def plot_curve(self, ax: "Axes | None" = None, load_as: str = "force") -> "Axes":
        """Load against slip on `ax` or on new axes; or with `load_as`, "axial-stress" or mean "bond-stress"."""
        return _panel("curve", self, ax, load_as=load_as)

    def plot_capacity(self, ax: "Axes | None" = None) -> "Axes":
        """Capacity against bond length with the measured peaks, on `ax` or on new axes."""
        return _panel("capacity", self, ax)

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(FittedLaw):
    """One test's law with its forward check."""

    file: str
    specimen: Specimen
    check: Check
    unevenness: Unevenness | None = None
    record: Record | None = None
    key_points: tuple[KeyPoint, ...] = ()
    cleaning: tuple[str, ...] = ()
    series: str | None = None
    strain_check: StrainCheck | None = None
    limited_by: Limit | None = None
    """What the reinforcement or the load channel did that hides the bond's peak. The bond would have carried more."""
    cycles: tuple[Cycle, ...] = ()
    debonds_first: str | None = None
    """Of a pull-pull joint: "loaded-end" or "free-end"."""

    @property
    def title(self) -> str:
        return self.file

    @property
    def specimens(self) -> list[Specimen]:
        return [self.specimen]

    @property
    def measured_peak_n(self) -> float:
        """The machine's largest load, less the tare and without spikes, whatever range was fitted."""
        return self.key_points[-1].measured if self.key_points else peak_point(self).load_n

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"measured_peak_n": json_ready(self.measured_peak_n)}

    def plot_bond_map(self, ax: "Axes | None" = None) -> "Axes":
        """The bond along the joint over its mean, on `ax` or on new axes."""
        return _panel("bond-map", self, ax)

    def plot_cycles(self, ax: "Axes | None" = None) -> "Axes":
        """Each unloading's stiffness, residual slip and dissipated energy, on `ax` or on new axes."""
        return _panel("cycles", self, ax)

    def plot_strains(self, ax: "Axes | None" = None) -> "Axes":
        """The gauges' and the recomputed strains along the joint, on `ax` or on new axes."""
        return _panel("strains", self, ax)


@dataclass(frozen=True, eq=False)
class Member:
    """One test of a series beside the series law on an even joint."""

    file: str
    specimen: Specimen = field(repr=False)
    check: Check = field(repr=False)
    own_law: Law
    """Fitted to this test alone, in the series law's family."""
    limited_by: Limit | None = None
    """Where the reinforcement ended the test, its load is only a lower bound on the bond's."""
    intervals: Intervals = field(default_factory=dict)
    """90 %, of its own peak stress and fracture energy."""
    left_out_mm: tuple[tuple[float, float], ...] = ()
    """As in its record."""
    peaked: bool = True
    """False if the record stops while the load is still rising."""
    columns: dict[str, float | str] = field(default_factory=dict)
    has_curve: bool = True
    """False for a row of a table of peaks, whose check is a line from the origin to its peak."""
    key_points: tuple[KeyPoint, ...] = ()
    length_gain: float = 1.0
    """The factor on its load that the series' length term adds to the `check`."""
    recorded_peak_n: float | None = None
    """That of its whole record, which may lie outside the points of its check."""

    @property
    def measured_peak_n(self) -> float:
        return self.recorded_peak_n or float(self.check.measured_load_n.max())

    @property
    def shows_its_capacity(self) -> bool:
        return self.peaked and not self.limited_by

    @property
    def peak_ratio(self) -> float:
        """Measured over recomputed, with the length term."""
        return 1 / max((1 + self.check.peak_error) * self.length_gain, 1e-9)


@dataclass(frozen=True)
class PoorPeak:
    """The load at which a specimen failed whose curve no law matches. It still bounds the design values."""

    file: str
    specimen: Specimen
    load_n: float
    limited_by: Limit | None


@dataclass(frozen=True)
class Scatter:
    mean: float
    sd: float
    cov: float | None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesResult(FittedLaw):
    """Several tests as one population, whose mean is the series law."""

    name: str
    members: tuple[Member, ...]
    scatter: dict[str, Scatter]
    """Between specimens, less what each test leaves open; and of measured peak over the series law's, as peak_ratio."""
    capacities: tuple[SeriesCapacity, ...]
    """For each kind of specimen tested. Empty if the series law is poor, or a test ended well before its peak."""
    outliers: tuple[str, ...] = ()
    """Members that do not seem to belong. They count in this result."""
    without_outliers: "SeriesResult | None" = None
    left_out: tuple[str, ...] = ()
    """Tests that the user excluded, that could not be read, or whose own fit is poor."""
    poor_peaks: tuple[PoorPeak, ...] = ()
    from_peaks: bool = False
    length_term: LengthTerm | None = None
    length_check: tuple[LengthCheck, ...] = ()
    """Empty where fewer than two lengths showed their capacity."""
    measured: dict[str, dict[str, Scatter]] = field(default_factory=dict)
    """By kind of joint: the peak load, the slip at it, and the mean bond and reinforcement stresses at it."""
    failure_modes: dict[str, dict[str, int]] = field(default_factory=dict)
    """Likewise: the number of tests in each."""

    @property
    def title(self) -> str:
        return f"Series {self.name}"

    @property
    def specimens(self) -> list[Specimen]:
        return [member.specimen for member in self.members]


@dataclass(frozen=True)
class Failure:
    """An input of a batch that could not be used."""

    file: str
    message: str
    status: Literal["error"] = "error"

    def to_dict(self) -> dict[str, Any]:
        blank = dict.fromkeys([*(own.name for own in dataclasses.fields(Result)), "measured_peak_n"])
        return {**blank, **dataclasses.asdict(self), "warnings": [], "intervals": {}, "undetermined": []}


Outcome = Result | SeriesResult | Failure


@dataclass(frozen=True, repr=False)
class CampaignResult(Displayed):
    """The fits of several tests, and of their series."""

    results: tuple[Result | Failure, ...]
    """One per test, in input order."""
    series: tuple[SeriesResult | Failure, ...] = ()
    bondfit: str = field(default=__version__)
    """The version that made them."""
    excluded: tuple[str, ...] = ()
    """Tests that the user left out."""
    comparisons: tuple[Comparison, ...] = ()
    trends: tuple[Trend, ...] = ()

    def __repr__(self) -> str:
        counts = collections.Counter(result.status for result in self.results)
        tests = ", ".join(f"{count} {status}" for status, count in counts.items())
        return f"<CampaignResult: {len(self.results)} tests ({tests}), {len(self.series)} series>"

    def with_alternatives(self) -> list[SeriesResult | Failure]:
        """Each series, followed by the same without its outliers where it has any."""
        return [
            version
            for series in self.series
            for version in (series, getattr(series, "without_outliers", None))
            if version
        ]

    def plot_trend(self, ax: "Axes | None" = None) -> "Axes":
        """The retention of peak stress and fracture energy against the study's column, on `ax` or on new axes."""
        return _panel("trend", self, ax)

    def study_dict(self) -> dict[str, Any]:
        return {name: plain(getattr(self, name)) for name in ("excluded", "comparisons", "trends")}

    def to_dict(self) -> dict[str, Any]:
        lists = {name: [outcome.to_dict() for outcome in getattr(self, name)] for name in ("results", "series")}
        return versioned("results", FORMAT_VERSION, bondfit=self.bondfit, **lists, **self.study_dict())


def shared_columns(tests: Sequence[Result | Member]) -> dict[str, float | str]:
    return {
        key: value for key, value in tests[0].columns.items() if all(one.columns.get(key) == value for one in tests)
    }


def _panel(name: str, fitted: Any, ax: Any, **options: Any) -> "Axes":
    from bondfit.report.figures.panels import OF_A_CAMPAIGN, PANELS

    return (PANELS | OF_A_CAMPAIGN)[name](fitted, ax, **options)


def plain(value: Any) -> Any:
    """As JSON values."""
    if isinstance(value, Law | Specimen | Anchor):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {own.name: plain(getattr(value, own.name)) for own in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple | list) else json_ready(value)
