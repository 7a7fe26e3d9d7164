"""A fitted law on another specimen: its curve and capacity, with 90 % bands."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bondfit.inference.results.records import FittedLaw, Result, SeriesResult, plain
from bondfit.inference.series.design import SeriesCapacity
from bondfit.inference.series.population import PEAK_RATIO, capacity_of
from bondfit.inference.trust.spread import Spread
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.kernel.landmarks import PEAK
from bondfit.solver.kernel.problem import LENGTH
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array, StoredArray
from bondfit.support.errors import BondfitError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Loads:
    """Machine load, with its band, against displacement or bond length."""

    at_mm: StoredArray
    load_n: StoredArray
    low_n: StoredArray
    high_n: StoredArray


@dataclass(frozen=True, eq=False)
class Prediction:
    law: Law
    specimen: Specimen
    peak_load_n: float
    """The capacity, of all laps together."""
    peak_load_interval_n: tuple[float, float] | None
    effective_length_mm: float
    curve: Loads
    capacity_against_length: Loads
    warnings: tuple[str, ...]
    design: SeriesCapacity | None
    """From a series whose joint law is good."""

    def plot(self) -> "Figure":
        from bondfit.report.prediction_figure import prediction_figure

        return prediction_figure(self)

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **plain(self)}


def predict(fitted: FittedLaw | Law, specimen: Specimen | None = None, **changes: Any) -> Prediction:
    """Run a fitted law on `specimen`, by default the tested one, with changes such as bond_length_mm=200."""
    tested = [] if isinstance(fitted, Law) else fitted.specimens
    if not (specimen := specimen or next(iter(tested), None)):
        raise BondfitError("A law alone names no specimen. Give one with --specimen.")
    changes |= {"radius_mm": None} if changes.get("radius_mm") == 0 else {}
    specimen = Specimen.from_dict({**specimen.to_dict(), **changes})
    law, spread = (fitted, Spread()) if isinstance(fitted, Law) else (fitted.law, fitted.spread)
    family, laws, path = family_named(law.family), spread.laws(law), simulate(law, specimen)
    joint, scatter = batch.joint_row(specimen, as_recorded=True), _specimen_scatter(fitted)

    def banded(at: Array, joint_loads: Array) -> Loads:
        loads = specimen.laps * joint_loads
        low, high = spread.bounds(loads)
        centre = np.maximum(loads[0], 1e-12)
        # The scatter is a factor on the load, so it adds to the law's own limits in logarithms.
        below, above = (np.hypot(np.log(np.maximum(limit, 1e-12) / centre), scatter) for limit in (low, high))
        return Loads(at, loads[0], loads[0] * np.exp(-below), centre * np.exp(above))

    displacements = np.linspace(0.0, path.record()[0][-1], 300)
    curve = banded(displacements, batch.records(family, laws, joint, displacements).loads)
    longest = max(1.5 * specimen.bond_length_mm, min(2 * path.effective_length_mm, 5 * specimen.bond_length_mm))
    lengths = np.union1d(np.linspace(0.0, longest, 41)[1:], specimen.bond_length_mm)
    joints = np.tile(joint, (len(laws) * len(lengths), 1))
    joints[:, LENGTH] = np.tile(lengths, len(laws))
    peaks = batch.key_points(family, laws.repeat(len(lengths), axis=0), joints, fine=True)[:, PEAK, 2]
    capacities, here = banded(lengths, peaks.reshape(len(laws), -1)), np.searchsorted(lengths, specimen.bond_length_mm)
    interval = (float(capacities.low_n[here]), float(capacities.high_n[here])) if spread.axes else None
    warnings = (*path.warnings, *_caveats(fitted, specimen, tested))
    design = None
    if isinstance(fitted, SeriesResult) and fitted.capacities:
        design = capacity_of(specimen, specimen.laps * path.peak.load_n, fitted.members)
    return Prediction(
        law,
        specimen,
        float(capacities.load_n[here]),
        interval,
        path.effective_length_mm,
        curve,
        capacities,
        warnings,
        design,
    )


def _specimen_scatter(fitted: FittedLaw | Law) -> float:
    """Half-width of the 90 % prediction interval of one more specimen's log load about the joint law."""
    if not isinstance(fitted, SeriesResult):
        return 0.0
    from scipy.special import stdtrit

    return float(stdtrit(len(fitted.members) - 1, 0.95) * (fitted.scatter[PEAK_RATIO].cov or 0.0))


def _caveats(fitted: FittedLaw | Law, specimen: Specimen, tested: list[Specimen]) -> list[str]:
    if isinstance(fitted, Law):
        return ["A law alone carries no uncertainty, so there is no band. Predict from results.json to get one."]
    caveats = []
    if fitted.status != "good":
        caveats.append("The fit was poor, so do not rely on this prediction.")
    if fitted.undetermined:
        caveats.append(f"The tests did not determine {', '.join(fitted.undetermined)}, so the band may be too narrow.")
    if isinstance(fitted, Result):
        caveats.append(
            "The band is that of one test's law. It leaves out the scatter between specimens; fit a series for that."
        )
    if specimen.bond_length_mm > 3 * max(one.bond_length_mm for one in tested):
        caveats.append(
            "The bond length is over three times the longest tested, so friction and softening are extrapolated."
        )
    if specimen.curvature and not any(one.curvature * specimen.curvature > 0 for one in tested):
        caveats.append("No test had this curvature, so its effect rests on the friction angles, which were not fitted.")
    return caveats
