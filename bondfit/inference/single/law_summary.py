"""From a law and its posterior to everything that a test's and a series' result have in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.laplace import square_roots
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.own_function import OwnSpace
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.resemblance import laws_at, varied_like
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Space
from bondfit.inference.posterior.posterior import SETUP, Posterior, sizes_of
from bondfit.inference.results.notices import Notice, Setup, coded
from bondfit.inference.results.parts import Rank
from bondfit.inference.results.reach import passes_the_peak, reaches_the_tail, shows_the_tail
from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    COMPLIANCE,
    ENERGY,
    PEAK_STRESS,
    Z_90,
    Sample,
    Spread,
    band_of,
    energy_of,
    interval_of,
    intervals_of,
    named_values,
    stored,
)
from bondfit.inference.single.doubt import doubt_of
from bondfit.inference.single.ends import anchor_warnings
from bondfit.inference.single.identifiability import gaps_of
from bondfit.inference.single.verdict import Verdict
from bondfit.solver.anchor import Anchor
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.support.arrays import Array


class ReportedLaw(NamedTuple):
    """A law in its family, with the posterior that it describes."""

    space: Space
    point: Array
    posterior: Posterior
    laws: Sample
    """Equally likely ones, from the posterior."""
    rows: Array
    """Their descriptions and set-ups."""
    anchor: Anchor | None = None

    @property
    def law(self) -> Law:
        return law_from_values(self.space.family, self.space.values(self.point[None])[0], self.anchor)

    def in_its_family(self) -> tuple[Sample, Array]:
        """Each drawn law as the reported one's parameters would give it, and its coordinates."""
        space = self.space
        if isinstance(space, OwnSpace) or (space.family.roles and self.laws.family is not space.family):
            coordinates = varied_like(space, self.point, self.rows)
            if isinstance(space, OwnSpace):
                return laws_at(space, coordinates), coordinates
            own = laws_at(space, coordinates)
            values = own.resized(sizes_of(self.laws, self.rows) - own.sizes()).values
        elif space.family.roles:
            return self.laws, space.coordinates(self.laws.values)
        else:
            knots = np.split(values_of(self.law), 2)[0]
            values = np.hstack([np.tile(knots, (len(self.rows), 1)), self.laws.stresses(knots)])
            return self.laws._replace(values=values), np.empty((len(values), 0))
        # Through the coordinates, which keep to the user's limits.
        return laws_at(space, coordinates := space.coordinates(values)), coordinates


def summarise_law(
    reported: ReportedLaw,
    fits: Sequence[JointFit],
    tests: Sequence[Observation],
    *,
    verdict: Verdict,
    notices: Sequence[Notice],
    setup: Setup | None,
    ranking: tuple[Rank, ...],
    model: str,
    estimate: Law,
    settings: FitSettings,
) -> FittedLaw:
    """There is one of the `fits` for each of the `tests`, which are as fitted."""
    law, laws, space, own_law = reported.law, reported.laws, reported.space, None
    own, coordinates = reported.in_its_family()
    sized = own if own.family.roles else laws
    length, intervals = intervals_of(law, [sized], tests[0].joint, own)
    columns = named_values(own.family, own.values) if own.family.roles else {}
    if isinstance(space, OwnSpace):
        own_law, columns = space.law_at(reported.point), space.parameters(coordinates)
        named = {name: interval_of(column, own_law.parameters[name]) for name, column in columns.items()}
        intervals = named | {key: ends for key, ends in intervals.items() if not key.startswith("tau_")}
    if law.anchor and laws.anchors is not None:
        columns[ANCHOR_CAPACITY] = np.split(laws.anchors, 2, axis=1)[1].max(axis=1)
        intervals[ANCHOR_CAPACITY] = interval_of(columns[ANCHOR_CAPACITY], law.anchor.capacity_n)
    gaps = gaps_of(law, intervals, fits, settings, [laws], allows_any_shape=reported.posterior.basis != "solver")
    reach = max(fit.reach for fit in fits)
    if settings.fit_compliance:
        stated = fits[0].objective.test.specimen
        compliances = (
            stated.machine_compliance_mm_per_kn + reported.rows[:, SETUP][:, 1] / stated.bare_mm_per_compliance
        )
        gaps.intervals[COMPLIANCE] = interval_of(compliances.clip(0.0), tests[0].specimen.machine_compliance_mm_per_kn)
    notices = (*notices, *coded("mechanics", anchor_warnings(law.anchor, tests)), *coded("undetermined", gaps.advice))
    reached = reaches_the_tail(law, reach) or passes_the_peak(law, reach, [laws])
    sizes = dict(zip((PEAK_STRESS, ENERGY), np.exp(sized.sizes()).T, strict=True))
    return FittedLaw(
        status="good" if verdict.good else "poor",
        message=verdict.message,
        warnings=tuple(notice.text for notice in notices),
        notices=notices,
        law=law,
        own_law=own_law,
        fracture_energy_n_per_mm=energy_of(law),
        effective_length_mm=length,
        intervals=gaps.intervals,
        correlations=_correlations(columns | sizes),
        undetermined=gaps.names,
        band=band_of(law, [laws], None if reaches_the_tail(law, reach) else reach),
        spread=Spread(_axes(space, coordinates), draws=stored([laws])),
        slip_reached_mm=reach,
        tail_shown=shows_the_tail(law, reach, max(fit.forward.last_slips_mm[0] for fit in fits)),
        ended_in_failure=all(test.failed for test in tests),
        ranking=ranking,
        model=model,
        networks=dict(reported.posterior.networks),
        estimate=estimate,
        options=settings.options(),
        setup=setup,
        doubt=doubt_of(reported.rows, laws, fits, length, reached) if settings.refine and verdict.good else None,
        basis=reported.posterior.basis,
        laboratory_tests=reported.posterior.laboratory_tests,
    )


def _correlations(columns: dict[str, Array]) -> dict[str, dict[str, float]]:
    """Of those that vary."""
    columns = {name: column for name, column in columns.items() if np.ptp(column) > 1e-9 * np.abs(column).max()}
    table = np.atleast_2d(np.corrcoef(list(columns.values()))).round(3).tolist() if columns else []
    return {name: dict(zip(columns, row, strict=True)) for name, row in zip(columns, table, strict=True)}


def _axes(space: Space, coordinates: Array) -> tuple[tuple[float, ...], ...]:
    """Parameters at the 90 % limits, either way along independent directions."""
    if not (size := coordinates.shape[1]):
        return ()
    steps = Z_90 * square_roots(np.atleast_2d(np.cov(coordinates.T)))
    limits = np.median(coordinates, axis=0) + np.stack([steps, -steps], axis=1).reshape(-1, size)
    return tuple(map(tuple, space.values(limits.clip(0.0, 1.0)).tolist()))
