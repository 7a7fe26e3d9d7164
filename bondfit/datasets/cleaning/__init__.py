"""From a record to the points that are fitted, with a sentence for each step taken."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from bondfit.datasets.cleaning.cycles import Cycle, cycle_of, find_loops
from bondfit.datasets.cleaning.failure import (
    after_loaded,
    find_tail,
    rows_before_test,
    rows_of_test,
    within_jumps,
)
from bondfit.datasets.cleaning.history import envelope, is_unordered, spikes
from bondfit.datasets.cleaning.sampling import DIGITISING_ERROR, bin_starts, digitised_order, scrambled_starts
from bondfit.datasets.cleaning.saturation import saturation_level, spare_rows
from bondfit.datasets.cleaning.signals import noise_level
from bondfit.datasets.cleaning.snapback import Returned, averaged, returned_rows
from bondfit.datasets.cleaning.zero import Zero, find_tare, find_zero, free_end_zero
from bondfit.datasets.curve import FEWEST_POINTS, FORCE, FREE_END, Curve
from bondfit.solver.checks import finite_number
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

Ending = Literal["failure", "stopped", "rupture"]
Limit = Literal["yield", "rupture", "saturation"]
ENDINGS = get_args(Ending)
Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class Window:
    """The recorded displacements to fit and to leave out, in mm before any zero is removed. None is an open end."""

    keep: Range = (None, None)
    exclude: Sequence[Range] = ()

    def __post_init__(self) -> None:
        for ends in (self.keep, *self.exclude):
            given = [finite_number("Each end of a range", end) for end in ends if end is not None]
            if len(ends) != 2 or given != sorted(set(given)):
                raise BondfitError("A range is two displacements in mm, the lower one first.")

    def holds(self, slips: Array) -> Array:
        def within(low: float | None, high: float | None) -> Array:
            return (slips >= (-math.inf if low is None else low)) & (slips <= (math.inf if high is None else high))

        return np.asarray(within(*self.keep) & ~np.any([within(*ends) for ends in self.exclude], axis=0))


@dataclass(frozen=True, eq=False)
class CleanCurve:
    """Machine load at ascending displacement from the zero, and what was done to get there."""

    displacement_mm: Array
    load_n: Array
    free_end_slip_mm: Array | None
    counts: Array
    """Recorded points averaged into each."""
    zero_mm: float
    zero_play_mm: float
    """How far a fit may move the zero; nothing where the record shows it."""
    tare_n: float
    ends_in_failure: bool
    steps: tuple[str, ...]
    lean_mm_per_n: float = 0.0
    """A free end stands still at first. Where only its slip was measured, the displacement is that slip plus this
    much of the load, which rises from the origin as any other record does."""
    free_end_load_n: Array | None = None
    """Where the free-end slips are a list of their own."""
    strains: Array | None = None
    strain_positions_mm: Array | None = None
    limited_by: Limit | None = None
    """What the reinforcement or the load channel did that hides the bond's peak."""
    returned: Returned | None = None
    saturation_n: float | None = None
    """A load that reads this much was at least this much."""
    left_out_mm: tuple[tuple[float, float], ...] = ()
    """Ranges of the slips as recorded, in which the joint carried a load that is not fitted."""
    cycles: tuple[Cycle, ...] = ()
    """In the slips as recorded."""
    slip_derived: bool = False
    """Whether the displacements come from the strains, and were not measured."""
    pulled_to_mm: float | None = None
    """Where the last of a fibre's pull-out is left out: the slip up to which it carried load."""

    @property
    def saturated(self) -> Array:
        return np.asarray(self.load_n >= (1 - 1e-9) * (self.saturation_n or math.inf))

    @property
    def before_return(self) -> int:
        """The number of points up to the fold of a recorded snap-back."""
        fold = self.returned.fold_mm - self.zero_mm if self.returned else math.inf
        return int(self.displacement_mm.searchsorted(fold + 1e-9 * abs(fold), "right"))

    def along_path(self, values: Array, returned: Array) -> Array:
        """A value for each point, with those of the returned points in their place."""
        return np.insert(values, self.before_return, returned) if self.returned else values

    def path(self) -> tuple[Array, Array]:
        """The slips and loads of all points, in the order of the test."""
        if not (back := self.returned):
            return self.recorded_slip_mm, self.load_n
        loads = self.along_path(self.load_n, back.load_n)
        displacements = self.along_path(self.displacement_mm, back.displacement_mm - self.zero_mm)
        return displacements - self.lean_mm_per_n * loads, loads

    def until(self, end: int, step: str) -> "CleanCurve":
        """Only the points before `end`, and none that returned."""
        rest = self.path()[0][end - 1 :] + self.zero_mm
        free_end, kept = self.free_end_slip_mm, slice(end)
        saturation = self.saturation_n if self.saturated[kept].any() else None
        return dataclasses.replace(
            self,
            displacement_mm=self.displacement_mm[kept],
            load_n=self.load_n[kept],
            free_end_slip_mm=free_end[kept] if free_end is not None and self.free_end_load_n is None else free_end,
            strains=None if self.strains is None else self.strains[kept],
            counts=self.counts[kept],
            steps=(*self.steps, step),
            limited_by="saturation" if saturation else None,
            returned=None,
            saturation_n=saturation,
            left_out_mm=(*self.left_out_mm, (float(rest.min()), float(rest.max()))),
        )

    @property
    def recorded_slip_mm(self) -> Array:
        return self.displacement_mm - self.lean_mm_per_n * self.load_n


def clean(
    curve: Curve,
    window: Window | None = None,
    *,
    repair: bool = True,
    ended: Ending | None = None,
    lean_mm_per_n: float | None = None,
) -> CleanCurve:
    """Without `repair`, the points are only sorted, cut to the window and averaged where dense.

    `ended` says why the record ends, in place of what it shows.
    """
    points = _Points(curve)
    if curve.slip_derived:
        return _of_strains_alone(points, curve, window, repair, ended)
    tare, zero, failed, lean, returned = 0.0, Zero(), False, 0.0, None
    saturation = float(points.load.max()) if curve.over_range else saturation_level(points.load) if repair else math.inf
    points.load = np.minimum(points.load, saturation)
    if (top := points.load == saturation).any():
        points.left_out.append((float(points.slip[top].min()), float(points.slip[top].max())))
        points.drop(spare_rows(points.load))
        points.steps.append(f"Took the {top.sum()} points at the end of the load's range only as lower bounds.")
    if repair:
        left = np.arange(len(points.slip)) >= rows_of_test(points.slip, points.load)
        points.drop(left, "Left out the last {} points, where the gauge or the machine leaves the test.")
        early = np.arange(len(points.slip)) < rows_before_test(points.slip, points.load)
        points.drop(early, "Left out the first {} points, before the gauge or the machine is in place.")
    if curve.slip_at == FREE_END:
        lean = lean_mm_per_n or 0.02 * np.ptp(points.slip) / points.load.max()
        zero = free_end_zero(points.slip, points.load) if repair else zero
        points.slip = np.maximum(points.slip, zero.slip_mm - 4 * noise_level(points.slip)) + lean * points.load
    steady = ~spikes(points.slip) if (np.diff(points.slip) < 0).any() else slice(None)
    unordered = is_unordered(points.slip[steady], points.load[steady])
    if not repair or unordered:
        points.sort("Sorted the points by slip.")
    if repair:
        points.drop(spikes(points.slip) | spikes(points.load, from_rest=True), "Removed {} spikes.")
        if tare := find_tare(points.slip, points.load):
            points.slip, points.load = points.slip - lean * tare, points.load - tare
            points.steps.append(f"Subtracted a load offset of {tare:.4g}{' N' * (curve.load_as == FORCE)}.")
        if not unordered:
            points.drop_cycles(lean)
        if (back := returned_rows(points.slip, points.load)).any():
            returned = averaged(float(points.slip[back.argmax() - 1]), points.slip[back], points.load[back])
            points.drop(back, "Took the {} points in which the slip goes back as a recorded snap-back.")
        points.drop(
            ~envelope(points.slip, points.load), "Kept the envelope: left out {} points of unloading or reloading."
        )
        points.slip = after_loaded(points.slip, points.load)
        points.sort()
        end, failed = find_tail(points.slip, points.load)
        points.drop(np.arange(len(points.slip)) >= end, "Left out the tail of {} points after failure.")
        rising = points.load[digitised_order(points.slip, points.load)] if unordered else points.load
        zero = zero if lean else find_zero(points.slip, rising)
        if unordered and abs(zero.slip_mm) < DIGITISING_ERROR * np.ptp(points.slip):
            zero, points.slip = Zero(), np.maximum(points.slip, 0.0)
        points.drop(np.arange(len(points.slip)) < zero.toe_points, "Left out {} points of slack or seating toe.")
        points.steps += [zero.step] if zero.step else []
    failed = ended == "failure" if ended else failed
    if window:
        inside = window.holds(points.slip - lean * points.load)
        failed &= bool(inside[-1])
        if not inside[points.load < 0.5 * points.load.max()][:4].all():
            zero = dataclasses.replace(zero, play_mm=0.0)  # the points that would fix it are gone
        points.note_left_out(~inside, points.slip - lean * points.load)
        points.drop(~inside, "Left out {} points outside the chosen range.")
        if returned:
            slips = returned.displacement_mm - lean * returned.load_n
            returned = returned.within(window.holds(slips) & (returned.fold_mm <= points.slip[-1]))
    points.slip = points.slip - zero.slip_mm
    points.drop(points.slip < 0)
    if repair:
        scrambled = "Averaged points whose order on the steep start is only reading error: {} points became {}."
        points.average(scrambled_starts(points.slip, points.load), scrambled)
    points.average(bin_starts(points.slip, points.load), "Averaged {} points into {}, evenly spread along the curve.")
    if repair:
        points.drop(within_jumps(points.slip, points.load), "Left out {} points within the jump at snap-back.")
    if len(np.unique(points.slip)) < FEWEST_POINTS:
        raise points.too_few()
    saturation_n = saturation - tare if points.load.max() > (1 - 1e-9) * (saturation - tare) else None
    free_end, own_loads = points.free_end, None
    if curve.free_end_slip_mm is not None and curve.free_end_load_n is not None:
        own = clean(Curve(curve.free_end_slip_mm, curve.free_end_load_n, slip_at=FREE_END), repair=repair)
        # The window is in the loaded end's slip, which the free end never exceeds.
        kept = own.recorded_slip_mm <= (window.keep[1] if window and window.keep[1] else math.inf)
        order = np.argsort(own.recorded_slip_mm[kept], kind="stable")
        free_end, own_loads = own.recorded_slip_mm[kept][order].clip(0.0), own.load_n[kept][order]
        points.steps += [f"Free end: {step[0].lower()}{step[1:]}" for step in own.steps]
    return CleanCurve(
        points.slip,
        points.load,
        free_end if free_end is None or len(free_end) > 2 else None,
        points.counts,
        zero.slip_mm,
        zero.play_mm,
        tare,
        failed,
        tuple(points.steps),
        lean,
        own_loads,
        points.strains,
        curve.strain_positions_mm,
        "saturation" if saturation_n else None,
        returned,
        saturation_n,
        tuple(points.left_out),
        tuple(points.cycles),
    )


def _of_strains_alone(
    points: "_Points", curve: Curve, window: Window | None, repair: bool, ended: Ending | None
) -> CleanCurve:
    """A derived slip has no zero, toe or snap-back of its own. It shows only how far the test has come."""
    tare = 0.0
    if repair:
        points.drop(spikes(points.slip) | spikes(points.load, from_rest=True), "Removed {} spikes.")
        if tare := find_tare(points.slip, points.load):
            points.load = points.load - tare
            points.steps.append(f"Subtracted a load offset of {tare:.4g}{' N' * (curve.load_as == FORCE)}.")
    # Strains fall alike whether the joint unloads or slides as a whole.
    advancing = points.slip >= np.maximum.accumulate(points.slip) - 5 * noise_level(points.slip)
    advancing[points.slip.argmax() + 1 :] = False
    points.drop(~advancing, "Left out {} points in which the strains add up to less than they did at their most.")
    points.slip = np.maximum.accumulate(points.slip.clip(0.0))
    if window:
        points.note_left_out(~window.holds(points.slip), points.slip)
        points.drop(~window.holds(points.slip), "Left out {} points outside the chosen range.")
    points.average(bin_starts(points.slip, points.load), "Averaged {} points into {}, evenly spread along the curve.")
    return CleanCurve(
        points.slip,
        points.load,
        free_end_slip_mm=None,
        counts=points.counts,
        zero_mm=0.0,
        zero_play_mm=0.0,
        tare_n=tare,
        ends_in_failure=ended == "failure",
        steps=tuple(points.steps),
        strains=points.strains,
        strain_positions_mm=curve.strain_positions_mm,
        left_out_mm=tuple(points.left_out),
        slip_derived=True,
    )


class _Points:
    def __init__(self, curve: Curve) -> None:
        self.slip, self.load, self.strains = curve.slip_mm, curve.load_n, curve.strains
        self.free_end = curve.free_end_slip_mm if curve.free_end_load_n is None else None
        self.counts = np.ones(len(self.slip))
        self.steps: list[str] = []
        self.left_out: list[tuple[float, float]] = []
        self.cycles: list[Cycle] = []
        if self.free_end is not None:
            at_rest = np.argsort(self.slip, kind="stable")[: max(1, len(self.slip) // 50)]
            self.free_end = self.free_end - np.median(self.free_end[at_rest])
        self._require_usable()

    def too_few(self) -> BondfitError:
        return BondfitError(
            f"Fewer than {FEWEST_POINTS} points with growing slip and positive load are left. {' '.join(self.steps)} "
            "Check the columns and the range with inspect, or try --no-clean."
        )

    def sort(self, step: str | None = None) -> None:
        if (np.diff(self.slip) < 0).any():
            self._take(np.lexsort((self.load, self.slip)) if step else np.argsort(self.slip, kind="stable"))
            self.steps += [step] if step else []

    def drop(self, unwanted: Array, step: str | None = None) -> None:
        if unwanted.any():
            self._take(~unwanted)
            self.steps += [step.format(unwanted.sum())] if step else []
            self._require_usable()

    def drop_cycles(self, lean: float) -> None:
        recorded, within = self.slip - lean * self.load, np.zeros(len(self.slip), bool)
        for loop in find_loops(self.slip, self.load):
            self.cycles.append(cycle_of(recorded, self.load, *loop))
            within[loop.turn + 1 : loop.rejoined] = True
        count = len(self.cycles)
        self.drop(within, f"Left out {{}} points of unloading and reloading, in {count} cycle{'s' * (count > 1)}.")

    def note_left_out(self, unwanted: Array, slips: Array) -> None:
        """Each run of these points that carries load."""
        for first, end in np.flatnonzero(np.diff(unwanted, prepend=False, append=False)).reshape(-1, 2):
            if np.median(self.load[first:end]) > max(0.01 * self.load.max(), 2 * noise_level(self.load)):
                self.left_out.append((float(slips[first:end].min()), float(slips[first:end].max())))

    def average(self, starts: Array, step: str) -> None:
        def means(values: Array) -> Array:
            return np.asarray((np.add.reduceat(values.T * self.counts, starts, axis=-1) / counts).T)

        if len(starts) < len(self.slip):
            self.steps.append(step.format(len(self.slip), len(starts)))
            counts = np.add.reduceat(self.counts, starts)
            self.free_end = None if self.free_end is None else means(self.free_end)
            self.strains = None if self.strains is None else means(self.strains)
            self.slip, self.load, self.counts = means(self.slip), means(self.load), counts
            self._require_usable()

    def _take(self, rows: Array) -> None:
        self.slip, self.load, self.counts = self.slip[rows], self.load[rows], self.counts[rows]
        self.free_end = None if self.free_end is None else self.free_end[rows]
        self.strains = None if self.strains is None else self.strains[rows]

    def _require_usable(self) -> None:
        if len(self.slip) < FEWEST_POINTS or self.load.max() < 1e-12 or np.ptp(self.slip) < 1e-12:
            raise self.too_few()
