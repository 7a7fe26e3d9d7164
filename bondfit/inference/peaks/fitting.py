"""A series law from peak loads: alone, or joined to the law that a series' curves gave."""

import collections
import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np

from bondfit.datasets.failure_modes import stated_mode
from bondfit.datasets.peaks import KEY_POINTS, PeakRow, read_peaks
from bondfit.datasets.reading.frames import Tabular
from bondfit.inference.joint.descent import by_differences, descend
from bondfit.inference.peaks import model
from bondfit.inference.peaks.model import Unknowns
from bondfit.inference.peaks.sampling import posterior_draws
from bondfit.inference.peaks.screening import IF_IN_KN, refuse_loads_in_kn, without_unusable_points
from bondfit.inference.population.agreement import Readings, trend_with_length
from bondfit.inference.population.capacity import capacities_of
from bondfit.inference.population.conditions import rows_for_study
from bondfit.inference.population.measured import SLIP_AT_PEAK, measured_of
from bondfit.inference.population.studies import with_study
from bondfit.inference.results.notices import Notice, Setup, coded
from bondfit.inference.results.parts import Check
from bondfit.inference.results.records import (
    PEAK_RATIO,
    CampaignResult,
    Failure,
    KeyPoint,
    Member,
    Scatter,
    SeriesResult,
    shared_columns,
)
from bondfit.inference.results.rescaling import anchor_capacities, rescaled, scaled_anchors, with_anchor_rescaled
from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    DRAWS,
    ENERGY,
    LENGTH,
    PEAK_STRESS,
    Sample,
    Spread,
    band_of,
    energy_of,
    interval_of,
    intervals_of,
    stored,
)
from bondfit.inference.single.diagnosis import material_findings
from bondfit.inference.single.identifiability import wide_intervals
from bondfit.inference.single.verdict import IMPLAUSIBLE
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_LARGEST_SCATTER = 0.3  # of the peak loads about the law, in logarithms
_UNEXPLAINED = 2.0  # deviations by which a key point is missed
# In effective lengths. Only a joint shorter than the first shows the strength, and only one longer than the second the
# energy.
_SHORT, _LONG = 0.8, 0.7
_COPIES = 4  # Special ends take forty times as long to solve, so fewer laws are drawn, and each counts this often.


def fit_peaks(
    table: "Tabular",
    *,
    reference: str | None = None,
    against: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    specimen: Mapping[str, float | str] | None = None,
) -> CampaignResult:
    """Fit a law to each series of a table of peak loads.

    Args:
        table: A file or a DataFrame with a row for each test: specimen keys, `load_n` and any `series`.
        reference: The series to compare the others with.
        against: One of your own columns, with a number for each test, to find the law's trend with.
        columns: The table's own heading for a key, as in {"load_kn": "Pu"}.
        sheet: Of a workbook, by name or by number from 1.
        specimen: Values for the rows that give none, as in {"modulus_mpa": 200_000}.
    """
    rows, notes = read_peaks(table, columns, sheet, specimen)
    rows, question = rows_for_study(rows, reference, against)
    found: list[SeriesResult | Failure] = []
    for group in by_series(rows).values():
        try:
            found.append(law_from_peaks(group, notes))
        except BondfitError as error:
            found.append(Failure(group[0].series, str(error)))
    if len(found) == 1 and isinstance(found[0], Failure):
        raise BondfitError(found[0].message)
    return with_study(CampaignResult((), tuple(found)), question)


def by_series(rows: Sequence[PeakRow]) -> dict[str, list[PeakRow]]:
    groups = collections.defaultdict(list)
    for row in rows:
        groups[row.series.casefold()].append(row)
    return dict(groups)


def law_from_peaks(rows: Sequence[PeakRow], notes: Sequence[str] = ()) -> SeriesResult:
    rows, unused = without_unusable_points(rows)
    debonded, has_points = [row for row in rows if not row.limited_by], any(row.points for row in rows)
    lengths = np.array([row.specimen.bond_length_mm for row in debonded])
    if len(debonded) < 2 or (lengths.max() < 1.1 * lengths.min() and not has_points):
        found = "one bond length only" if len(debonded) == len(rows) else "fewer than two bond lengths that debonded"
        raise BondfitError(
            f"Series {rows[0].series} has {found}. At one length a strong, brittle law and a weak, ductile one give "
            "the same peak. Add tests of another length, or key points."
        )
    refuse_loads_in_kn(rows)
    copies = _COPIES if any(row.specimen.special_ends for row in rows) else 1
    normal = posterior_draws(
        lambda z: model.log_likelihood(model.any_law(z, rows), rows), model.unknowns_in(rows), DRAWS // copies
    )
    drawn, centre = (model.any_law(z, rows) for z in (normal.repeat(copies, axis=0), _central(normal, rows)[None]))
    law = model.first_law(centre.laws)
    members = tuple(_member(row, centre) for row in rows)
    length, intervals = intervals_of(law, [drawn.laws], batch.joint_row(rows[0].specimen))
    if law.anchor and drawn.laws.anchors is not None:
        intervals[ANCHOR_CAPACITY] = interval_of(anchor_capacities(drawn.laws.anchors), law.anchor.capacity_n)
    plain = np.array([not row.specimen.free_end_anchor for row in debonded])
    gaps = _gaps(law, intervals, lengths[plain] / length, has_points) | _anchor_gaps(law, intervals, plain)
    findings = [
        finding
        for row in rows
        for finding in material_findings(law, row.specimen, row.load_n / row.specimen.laps, if_in_kn=IF_IN_KN)
    ]
    poor = IMPLAUSIBLE + "." if any(one.disqualifies for one in findings) else _objection(members)
    notices = [
        *coded("record", [*notes, *unused, *_mode_notes(rows)]),
        *coded("mechanics", list({one.text[:30]: one.text for one in findings}.values())),
        *_setup_notices(rows, drawn, centre),
        *coded("undetermined", gaps.values()),
    ]
    spread = np.hypot(drawn.scatter, model.BETWEEN_LENGTHS)
    factors, scatter = np.exp(spread * np.random.default_rng(0).standard_normal(DRAWS)), _scatter(members)
    stretch = float(centre.stretch_mm[0])
    series = SeriesResult(
        name=rows[0].series,
        status="poor" if poor else "good",
        message=poor
        or f"One law gives the {len(debonded)} peak loads, which scatter about it by {scatter.sd:.1%}."
        + _explained(rows, members),
        warnings=tuple(notice.text for notice in notices),
        notices=tuple(notices),
        law=law,
        fracture_energy_n_per_mm=energy_of(law),
        effective_length_mm=length,
        intervals=intervals,
        undetermined=tuple(name for names in gaps for name in names),
        band=band_of(law, [drawn.laws]),
        spread=Spread(draws=stored([drawn.laws]), new_specimens=stored([model.magnified(drawn.laws, factors)])),
        slip_reached_mm=law.extent,
        tail_shown=True,
        model="none: peak loads need no network",
        estimate=law,
        options={"law": law.family},
        setup=Setup(1.0, (1.0, 1.0), stretch, interval_of(drawn.stretch_mm, stretch)) if has_points else None,
        members=members,
        scatter={PEAK_RATIO: scatter},
        capacities=(),
        from_peaks=True,
        columns=shared_columns(members),
    )
    measured, modes = measured_of(members)
    if not all("peak_slip_mm" in row.points for row in rows):
        measured = {at: {key: one for key, one in own.items() if key != SLIP_AT_PEAK} for at, own in measured.items()}
    # A row with a scatter of its own is the mean of a group, not a specimen.
    designs = not poor and not any("load_n" in row.scatter for row in rows)
    return dataclasses.replace(
        series, measured=measured, failure_modes=modes, capacities=capacities_of(series) * designs
    )


def _central(normal: Array, rows: Sequence[PeakRow]) -> Array:
    """The median unknowns, with the stress and the slip that give the draws' median capacity at any length.

    The medians alone lie off the ridge of likely laws where it bends. Any anchor's capacity is moved likewise.
    """
    tested, middle = [row.specimen.bond_length_mm for row in rows], np.median(normal, axis=0)
    lengths = np.geomspace(min(tested) / 2, 2 * max(tested), 6).tolist()
    joints = [dataclasses.replace(model.usual_joint(rows[0].specimen), bond_length_mm=length) for length in lengths]
    joints += dict.fromkeys(row.specimen for row in rows if row.specimen.special_ends)
    movable = [0, 1, model.ANCHOR_FORCE] if len(middle) > model.OF_THE_BOND else [0, 1]

    def capacities(draws: Array) -> Array:
        loads = [model.computed(model.any_law(draws, rows), joint)[:, -1] for joint in joints]
        return np.asarray(np.log(np.maximum(loads, 1e-300)).T)

    def moved(steps: Array) -> Array:
        return np.asarray(middle + (2 * steps - 1) @ np.eye(len(middle))[movable] * normal.std(axis=0))

    wanted = np.nanmedian(capacities(normal), axis=0)
    misses = by_differences(lambda steps: np.hstack([(capacities(moved(steps)) - wanted) / 0.02, 2 * steps - 1]))
    return np.asarray(moved(descend(misses, np.full(len(movable), 0.5)).coordinates[None])[0])


def joined(series: SeriesResult, rows: Sequence[PeakRow]) -> SeriesResult:
    """The series with the peak loads that can join it, and a warning of what cannot."""
    rows, notes = without_unusable_points(rows)
    if not series.law.anchor and (anchored := [row.name for row in rows if row.specimen.free_end_anchor]):
        notes.append(
            f"The anchored peak loads of {', '.join(anchored)} are left out, since no curve of the series shows the "
            "anchor. Add such a curve, or give all the peak loads to fit-peaks."
        )
        rows = [row for row in rows if not row.specimen.free_end_anchor]
    try:
        series = _moved_by(series, rows) if rows else series
    except BondfitError as error:  # which must not cost the campaign its other results
        message = f"Its peak loads cannot be used. {error}"
        series = dataclasses.replace(series, status="poor", message=message, capacities=())
    return dataclasses.replace(
        series, notices=(*coded("record", notes), *series.notices), warnings=(*notes, *series.warnings)
    )


def _log_sizes(laws: Sample) -> Array:
    """Columns: of the peak stress, the fracture energy and any anchor's capacity."""
    anchors = [] if laws.anchors is None else [np.log(anchor_capacities(laws.anchors))]
    return np.column_stack([laws.sizes(), *anchors])


def _moved_by(series: SeriesResult, rows: Sequence[PeakRow]) -> SeriesResult:
    """The curves give the shapes of the law and any anchor, and the prior of their sizes, which the peaks then move."""
    refuse_loads_in_kn(rows)
    anchor = series.law.anchor
    knots = anchor.knots[None] if anchor else None
    own = Sample(family_named(series.law.family), values_of(series.law)[None], np.zeros(1), knots)
    sizes = np.concatenate([_log_sizes(sample) for sample in series.spread.samples(series.law) or [own, own]])
    count = sizes.shape[1]
    root = np.linalg.cholesky(np.cov(sizes.T) + 1e-6 * np.eye(count))
    ratio = series.setup.stiffness_ratio if series.setup else 1
    rows = [
        row._replace(specimen=dataclasses.replace(row.specimen, modulus_mpa=ratio * row.specimen.modulus_mpa))
        for row in rows
    ]

    def unknowns(normal: np.ndarray) -> Unknowns:
        moves, same = normal[:, :count] @ root.T, np.ones(len(normal))
        anchors = None if knots is None else scaled_anchors(knots.repeat(len(normal), axis=0), np.exp(moves[:, 2]))
        laws = Sample(own.family, own.values.repeat(len(normal), axis=0), 0 * same, anchors)
        return Unknowns(laws.resized(moves), model.scatter_of(normal[:, count]), same, 0 * same)

    normal = posterior_draws(lambda z: model.log_likelihood(unknowns(z), rows), count + 1, DRAWS // 4)
    moves = normal[:, :count] @ root.T
    move = np.median(moves, axis=0).tolist()
    narrowing = np.minimum(moves.std(axis=0) / np.linalg.norm(root, axis=1), 1.0).tolist()
    found = rescaled(series, move[0], move[1], (narrowing[0], narrowing[1]))
    found = with_anchor_rescaled(found, move[2], narrowing[2]) if anchor else found
    centre, before = unknowns(np.median(normal, axis=0)[None]), unknowns(np.zeros((1, count + 1)))
    gains = [
        model.computed(centre, one.specimen)[0, -1] / model.computed(before, one.specimen)[0, -1]
        for one in series.members
    ]
    members = (
        *(
            dataclasses.replace(
                one,
                check=dataclasses.replace(
                    one.check,
                    load_n=gain * one.check.load_n,
                    miss=None,
                    peak_error=gain * (1 + one.check.peak_error) - 1,
                ),
            )
            for one, gain in zip(series.members, gains, strict=True)
        ),
        *(_member(row, centre) for row in rows),
    )
    poor = _objection(members)
    found = dataclasses.replace(
        found,
        members=members,
        status="poor" if poor else found.status,
        message=f"{poor or found.message} {len(rows)} peak loads without curves have joined its tests.",
        scatter=found.scatter | {PEAK_RATIO: _scatter(members)},
        without_outliers=None,
    )
    return dataclasses.replace(found, capacities=capacities_of(found) if series.capacities and not poor else ())


def _member(row: PeakRow, centre: Unknowns) -> Member:
    """Its curve is a line from the origin to the peak. Its own law is the series', scaled to that peak."""
    found = dict(zip(KEY_POINTS, model.computed(centre, row.specimen)[0].tolist(), strict=True))
    points = tuple(KeyPoint(key, value, found[key], found[key] / value - 1) for key, value in row.points.items())
    if not found["load_n"] > 0:
        raise BondfitError(
            f"With the law that suits the other tests, the mismatch strain of {row.name} debonds it before any load. "
            "Check its temperature and expansions."
        )
    ratio, slip = row.load_n / found["load_n"], row.points.get("peak_slip_mm", found["peak_slip_mm"])
    lists = (np.array([0.0, value]) for value in (slip, found["load_n"], row.load_n))
    own = model.first_law(model.magnified(centre.laws, ratio))
    specimen = model.on_setup(row.specimen, float(centre.friction[0]), float(centre.stretch_mm[0]))
    check = Check(abs(1 / ratio - 1), 1 / ratio - 1, *lists)  # type: ignore[arg-type]
    return Member(
        row.name, specimen, check, own, row.limited_by, columns=row.columns, key_points=points, has_curve=False
    )


def _mode_notes(rows: Sequence[PeakRow]) -> list[str]:
    notes = []
    if bounds := [row.name for row in rows if row.limited_by]:
        notes.append(f"The reinforcement ended {', '.join(bounds)}. Such a load is a lower bound on the bond's.")
    if len(modes := sorted({stated_mode(row.columns) for row in rows if not row.limited_by} - {""})) > 1:
        notes.append(
            f"The modes {', '.join(modes)} all count as failures of the bond. Write 'rupture' or 'yield' for others."
        )
    return notes


def _scatter(members: Sequence[Member]) -> Scatter:
    ratios = np.array([member.peak_ratio for member in members if not member.limited_by])
    return Scatter(float(ratios.mean()), float(ratios.std(ddof=1)), float(ratios.std(ddof=1) / ratios.mean()))


def _objection(members: Sequence[Member]) -> str | None:
    members = [member for member in members if not member.limited_by]
    logs, lengths = np.log([one.peak_ratio for one in members]), [one.specimen.bond_length_mm for one in members]
    if ratio := trend_with_length(Readings(logs, np.zeros(len(logs))), lengths):
        return (
            f"No law gives these peaks: beside the best, those of the longest joints are {ratio:.0%} of those of the "
            "shortest. Check the failure modes, and for an end anchorage, which free_end_anchor declares."
        )
    if (missed := math.sqrt(np.mean(logs**2))) > _LARGEST_SCATTER:
        return f"The {len(members)} peak loads scatter by {missed:.0%} about one law. Check that they belong together."
    return None


def _explained(rows: Sequence[PeakRow], members: Sequence[Member]) -> str:
    points = [(row, point) for row, member in zip(rows, members, strict=True) for point in member.key_points]
    missed = [
        f"the {point.name.rpartition('_')[0].replace('_', ' ')} of {row.name} ({point.error:+.0%})"
        for row, point in points
        if abs(math.log1p(point.error)) > _UNEXPLAINED * model.deviation_of(row, point.name)
    ]
    text = f" It gives {len(points) - len(missed)} of the {len(points)} other key points within twice their scatter"
    return (text + (f", but not {', '.join(missed)}." if missed else ".")) * bool(points)


def _gaps(
    law: Law, intervals: dict[str, tuple[float, float]], lengths: np.ndarray, has_points: bool
) -> dict[tuple[str, ...], str]:
    """What is left open, with the reason. `lengths` are those of the plain joints, in effective lengths."""
    gaps: dict[tuple[str, ...], str] = {}
    wide = set(wide_intervals(law, intervals))
    if not len(lengths):
        return {
            ("tau_m", PEAK_STRESS, "s_e", "s_s", "tau_r", ENERGY, LENGTH): (
                "Peak loads of anchored joints alone cannot tell the bond from the anchor. Plain joints would."
            )
        }
    if PEAK_STRESS in wide or (lengths.min() > _SHORT and not has_points):
        gaps["tau_m", PEAK_STRESS, "s_s", LENGTH] = (
            "The peaks do not determine the peak stress or the effective length. Shorter joints would."
        )
    if ENERGY in wide or lengths.max() < _LONG:
        gaps[(ENERGY,) if gaps else (ENERGY, "s_s", LENGTH)] = (
            "The peaks do not determine the fracture energy. Longer joints would."
        )
    if not has_points:
        gaps["s_e", "tau_r"] = (
            "Peak loads show neither the law's rising branch nor small friction, so those are assumed. "
            "One curve would show them."
        )
    return gaps


def _anchor_gaps(law: Law, intervals: dict[str, tuple[float, float]], plain: Array) -> dict[tuple[str, ...], str]:
    """`plain` marks the joints without an anchor, among those whose bond failed."""
    if not law.anchor:
        return {}
    assumed = "Peak loads do not show the anchor's force against slip, so that is assumed."
    if ANCHOR_CAPACITY in wide_intervals(law, intervals) or plain.all() or not plain.any():
        return {(ANCHOR_CAPACITY,): f"{assumed} These do not determine its capacity either. An anchored curve would."}
    return {(): f"{assumed} An anchored curve would show it."}


def _setup_notices(rows: Sequence[PeakRow], drawn: Unknowns, centre: Unknowns) -> list[Notice]:
    if not (curved := next((row.specimen for row in rows if row.specimen.radius_mm), None)):
        return []
    factors = float(centre.friction[0]), *interval_of(drawn.friction, float(centre.friction[0]))
    angle, low, high = (model.on_setup(curved, factor, 0.0).friction_angle_deg for factor in factors)
    text = f"The friction angle was fitted with the law: {angle:.0f}° ({low:.0f}° to {high:.0f}°). Predictions use it."
    return [Notice("friction", text, {"friction_angle_deg": angle, "low": low, "high": high})]
