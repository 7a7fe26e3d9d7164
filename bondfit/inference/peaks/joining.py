"""Peak loads joined to the law that a series' curves gave."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.peaks import PeakRow
from bondfit.inference.peaks import model
from bondfit.inference.peaks.fitting import naming_outliers
from bondfit.inference.peaks.likelihood import Likelihood
from bondfit.inference.peaks.members import member_of, objection, scatter_of
from bondfit.inference.peaks.model import Unknowns
from bondfit.inference.peaks.sampling import posterior_draws
from bondfit.inference.peaks.screening import refuse_loads_in_kn, without_unusable_points
from bondfit.inference.population.capacity import capacities_of
from bondfit.inference.population.habits import habit_of
from bondfit.inference.population.length_term import drawn_exponents, length_term_of, term_from
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import (
    PEAK_RATIO,
    SeriesResult,
)
from bondfit.inference.results.rescaling import anchor_capacities, rescaled, scaled_anchors, with_anchor_rescaled
from bondfit.inference.results.spread import (
    DRAWS,
    Sample,
)
from bondfit.solver.families import family_named
from bondfit.solver.law import values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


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
        series = naming_outliers(rows, functools.partial(_moved_by, series)) if rows else series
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
    if not rows:
        return series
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

    term, likelihood = length_term_of(series), Likelihood(rows)
    assert term

    def unknowns(normal: np.ndarray) -> Unknowns:
        moves, same = normal[:, :count] @ root.T, np.ones(len(normal))
        anchors = None if knots is None else scaled_anchors(knots.repeat(len(normal), axis=0), np.exp(moves[:, 2]))
        laws = Sample(
            own.family, own.values.repeat(len(normal), axis=0), 0 * same, anchors, drawn_exponents(term, normal[:, -1])
        )
        scatter = habit_of(rows[0].specimen).scatters(normal[:, count])
        return Unknowns(laws.resized(moves), scatter, same, 0 * same, term.reference_mm)

    normal = posterior_draws(lambda z: likelihood(unknowns(z)), count + 2, DRAWS // 4)
    moves = normal[:, :count] @ root.T
    move = np.median(moves, axis=0).tolist()
    narrowing = np.minimum(moves.std(axis=0) / np.linalg.norm(root, axis=1), 1.0).tolist()
    found = rescaled(series, move[0], move[1], (narrowing[0], narrowing[1]))
    found = with_anchor_rescaled(found, move[2], narrowing[2]) if anchor else found
    centre, before = unknowns(np.median(normal, axis=0)[None]), unknowns(np.zeros((1, count + 2)))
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
        *(member_of(row, centre) for row in rows),
    )
    poor = objection(members)
    found = dataclasses.replace(
        found,
        members=members,
        status="poor" if poor else found.status,
        message=f"{poor or found.message} {len(rows)} peak loads without curves have joined its tests.",
        scatter=found.scatter | {PEAK_RATIO: scatter_of(members)},
        without_outliers=None,
        length_term=term_from(term.reference_mm, unknowns(normal).exponents),
    )
    return dataclasses.replace(found, capacities=capacities_of(found) if series.capacities and not poor else ())
