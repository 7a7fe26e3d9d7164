"""A series law from peak loads alone."""

import collections
import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from bondfit.datasets.failure_modes import stated_mode
from bondfit.datasets.peaks import ALL, PeakRow, read_peaks
from bondfit.datasets.reading.frames import Tabular
from bondfit.inference.joint.descent import by_differences, descend
from bondfit.inference.peaks import model
from bondfit.inference.peaks.gaps import anchor_gaps, law_gaps
from bondfit.inference.peaks.likelihood import Likelihood
from bondfit.inference.peaks.members import explained, member_of, objection, outliers_of, scatter_of
from bondfit.inference.peaks.model import Unknowns
from bondfit.inference.peaks.sampling import posterior_draws
from bondfit.inference.peaks.screening import IF_IN_KN, refuse_loads_in_kn, without_unusable_points
from bondfit.inference.population.agreement import BETWEEN_LENGTHS
from bondfit.inference.population.belonging import beside
from bondfit.inference.population.capacity import capacities_of
from bondfit.inference.population.conditions import rows_for_study
from bondfit.inference.population.groups import by_length
from bondfit.inference.population.length_check import with_length_check
from bondfit.inference.population.length_term import term_from
from bondfit.inference.population.measured import SLIP_AT_PEAK, measured_of
from bondfit.inference.population.studies import with_study
from bondfit.inference.results.notices import Notice, Setup, coded
from bondfit.inference.results.records import (
    PEAK_RATIO,
    CampaignResult,
    Failure,
    Member,
    SeriesResult,
    shared_columns,
)
from bondfit.inference.results.rescaling import anchor_capacities
from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    DRAWS,
    Spread,
    band_of,
    energy_of,
    interval_of,
    intervals_of,
    stored,
)
from bondfit.inference.single.diagnosis import material_findings
from bondfit.inference.single.verdict import IMPLAUSIBLE
from bondfit.solver import batch
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# Each law that is drawn counts so often. Special ends take forty times as long to solve, and a length check needs only
# a prediction, so there fewer are drawn.
_COPIES, _MORE_COPIES = 2, 5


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
    debonded = [row.specimen for row in rows if not row.limited_by]
    if len(debonded) < 2 or (len(by_length(debonded)) < 2 and not any(row.points for row in rows)):
        found = "one bond length only" if len(debonded) == len(rows) else "fewer than two bond lengths that debonded"
        raise BondfitError(
            f"Series {rows[0].series} has {found}. At one length a strong, brittle law and a weak, ductile one give "
            "the same peak. Add tests of another length, or key points."
        )
    refuse_loads_in_kn(rows)
    copies = _MORE_COPIES if any(row.specimen.special_ends for row in rows) else _COPIES

    def fitted(kept: Sequence[PeakRow]) -> SeriesResult:
        series = unchecked_law(kept, copies, [*notes, *unused])
        # A row with a scatter of its own is the mean of a group, not a specimen.
        designs = series.status == "good" and not any("load_n" in row.scatter for row in kept)
        return dataclasses.replace(series, capacities=capacities_of(series) if designs else ())

    return naming_outliers(rows, fitted)


def naming_outliers(rows: Sequence[PeakRow], fitted: Callable[[Sequence[PeakRow]], SeriesResult]) -> SeriesResult:
    """As among curves, the checked result without them stands beside. The `rows` are the last of the members."""
    series = fitted(rows)
    odd = {place + len(rows) - len(series.members): why for place, why in outliers_of(series.members).items()}
    if not odd:
        return checked_by_peaks(series, rows)
    kept = [row for place, row in enumerate(rows) if place not in odd]
    return beside(series, checked_by_peaks(fitted(kept), kept), {rows[place].name: why for place, why in odd.items()})


def checked_by_peaks(series: SeriesResult, rows: Sequence[PeakRow]) -> SeriesResult:
    """Any members before the `rows` have curves, of which only the peaks count here."""
    every = [*map(_row_of, series.members[: len(series.members) - len(rows)]), *rows]
    return with_length_check(series, lambda places: unchecked_law([every[place] for place in places]))


def _row_of(member: Member) -> PeakRow:
    mode = "debonding" if member.shows_its_capacity else "stopped"
    return PeakRow(
        member.file, ALL, member.specimen, float(member.check.measured_load_n.max()), {}, {}, {"failure_mode": mode}
    )


def unchecked_law(rows: Sequence[PeakRow], copies: int = _MORE_COPIES, notes: Sequence[str] = ()) -> SeriesResult:
    """Without design values too. Where the rows are of one length, the priors give the rest."""
    debonded, has_points = [row for row in rows if not row.limited_by], any(row.points for row in rows)
    lengths, likelihood = np.array([row.specimen.bond_length_mm for row in debonded]), Likelihood(rows)
    normal = posterior_draws(lambda z: likelihood(model.any_law(z, rows)), model.unknowns_in(rows), DRAWS // copies)
    drawn, centre = (model.any_law(z, rows) for z in (normal.repeat(copies, axis=0), _central(normal, rows)[None]))
    term = term_from(drawn.reference_mm, drawn.exponents)
    centre = centre._replace(laws=centre.laws._replace(exponents=np.array([term.exponent])))
    law = model.first_law(centre.laws)
    members = tuple(member_of(row, centre) for row in rows)
    length, intervals = intervals_of(law, [drawn.laws], batch.joint_row(rows[0].specimen))
    if law.anchor and drawn.laws.anchors is not None:
        intervals[ANCHOR_CAPACITY] = interval_of(anchor_capacities(drawn.laws.anchors), law.anchor.capacity_n)
    plain = np.array([not row.specimen.free_end_anchor for row in debonded])
    gaps = law_gaps(law, intervals, lengths[plain] / length, has_points) | anchor_gaps(law, intervals, plain)
    findings = [
        finding
        for row in rows
        for finding in material_findings(law, row.specimen, row.load_n / row.specimen.laps, if_in_kn=IF_IN_KN)
    ]
    poor = IMPLAUSIBLE + "." if any(one.disqualifies for one in findings) else objection(members)
    notices = [
        *coded("record", [*notes, *_mode_notes(rows)]),
        *coded("mechanics", list({one.text[:30]: one.text for one in findings}.values())),
        *_setup_notices(rows, drawn, centre),
        *coded("undetermined", gaps.values()),
    ]
    spread = np.hypot(drawn.scatter, BETWEEN_LENGTHS)
    factors, scatter = np.exp(spread * np.random.default_rng(0).standard_normal(DRAWS)), scatter_of(members)
    stretch = float(centre.stretch_mm[0])
    series = SeriesResult(
        name=rows[0].series,
        status="poor" if poor else "good",
        message=poor
        or f"One law gives the {len(debonded)} peak loads, which scatter about it by {scatter.sd:.1%}."
        + explained(rows, members),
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
        length_term=term,
        columns=shared_columns(members),
    )
    measured, modes = measured_of(members)
    if not all("peak_slip_mm" in row.points for row in rows):
        measured = {at: {key: one for key, one in own.items() if key != SLIP_AT_PEAK} for at, own in measured.items()}
    return dataclasses.replace(series, measured=measured, failure_modes=modes)


def _central(normal: Array, rows: Sequence[PeakRow]) -> Array:
    """The median unknowns, with the stress and the slip that give the draws' median capacity at any length.

    The medians alone lie off the ridge of likely laws where it bends. Any anchor's capacity is moved likewise.
    """
    tested, middle = [row.specimen.bond_length_mm for row in rows], np.median(normal, axis=0)
    lengths = np.geomspace(min(tested) / 2, 2 * max(tested), 6).tolist()
    joints = [dataclasses.replace(model.usual_joint(rows[0].specimen), bond_length_mm=length) for length in lengths]
    special = list(dict.fromkeys(row.specimen for row in rows if row.specimen.special_ends))
    joints += special[:: 1 + len(special) // 12]
    movable = [0, 1, model.ANCHOR_FORCE] if len(middle) > model.OF_THE_BOND else [0, 1]

    def capacities(draws: Array) -> Array:
        loads = [model.computed(model.any_law(draws, rows), joint)[:, -1] for joint in joints]
        return np.asarray(np.log(np.maximum(loads, 1e-300)).T)

    def moved(steps: Array) -> Array:
        return np.asarray(middle + (2 * steps - 1) @ np.eye(len(middle))[movable] * normal.std(axis=0))

    wanted = np.nanmedian(capacities(normal), axis=0)
    misses = by_differences(lambda steps: np.hstack([(capacities(moved(steps)) - wanted) / 0.02, 2 * steps - 1]))
    return np.asarray(moved(descend(misses, np.full(len(movable), 0.5)).coordinates[None])[0])


def _mode_notes(rows: Sequence[PeakRow]) -> list[str]:
    notes = []
    if bounds := [row.name for row in rows if row.limited_by]:
        notes.append(
            f"Something other than the bond ended {', '.join(bounds)}. Such a load is a lower bound on the bond's."
        )
    if len(modes := sorted({stated_mode(row.columns) for row in rows if not row.limited_by} - {""})) > 1:
        notes.append(
            f"The modes {', '.join(modes)} all count as failures of the bond. Write 'rupture' or 'yield' for others."
        )
    return notes


def _setup_notices(rows: Sequence[PeakRow], drawn: Unknowns, centre: Unknowns) -> list[Notice]:
    if not (curved := next((row.specimen for row in rows if row.specimen.radius_mm), None)):
        return []
    factors = float(centre.friction[0]), *interval_of(drawn.friction, float(centre.friction[0]))
    angle, low, high = (model.on_setup(curved, factor, 0.0).friction_angle_deg for factor in factors)
    text = f"The friction angle was fitted with the law: {angle:.0f}° ({low:.0f}° to {high:.0f}°). Predictions use it."
    return [Notice("friction", text, {"friction_angle_deg": angle, "low": low, "high": high})]
