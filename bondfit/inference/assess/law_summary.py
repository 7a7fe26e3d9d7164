"""From a law and what is believed of it to everything that a test's and a series' result have in common."""

from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import Belief
from bondfit.inference.assess.doubt import doubt_of
from bondfit.inference.assess.draws import Drawn
from bondfit.inference.assess.identifiability import gaps_of, passes_the_peak, reaches_the_tail, shows_the_tail
from bondfit.inference.assess.spread import (
    COMPLIANCE,
    ENERGY,
    LENGTH,
    PEAK_STRESS,
    Sample,
    Spread,
    band_of,
    energy_of,
    interval_of,
    intervals_of,
    sliding_band,
    stored,
)
from bondfit.inference.assess.verdict import Verdict, unfamiliar_warning
from bondfit.inference.estimate.first_estimate import Estimate
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.own_function import OwnSpace
from bondfit.inference.results.notices import Notice, Setup, coded
from bondfit.inference.results.records import FittedLaw
from bondfit.inference.select.ranking import Rank, family_warnings
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of

_SLID = 0.7  # of the loaded end's slip: a free end that has come this far shows that the whole joint slid


def summarise_law(
    law: Law,
    belief: Belief,
    drawn: Drawn,
    samples: Sequence[Sample],
    fits: Sequence[Candidate],
    tests: Sequence[Observation],
    *,
    verdict: Verdict,
    notices: Sequence[Notice],
    setup: Setup | None,
    ranking: tuple[Rank, ...],
    estimate: Estimate,
    settings: FitSettings,
) -> FittedLaw:
    """`drawn` and `fits`, one for each of the `tests` as fitted, are of the law's family."""
    # A network of version 1 gives one law and no distribution.
    samples = samples if settings.refine or len(estimate.draws) > 1 else []
    length, intervals = intervals_of(law, samples, tests[0].joint)
    if belief.overrules_solver and samples:
        values = np.array([law.peak_stress, energy_of(law)])
        low, high = np.exp(belief.answer.quantiles(np.array([0.05, 0.95])))
        stress, energy = zip(np.minimum(low, values).tolist(), np.maximum(high, values).tolist(), strict=True)
        intervals |= {ENERGY: energy} | dict.fromkeys([PEAK_STRESS, *list(family_named(law.family).roles)[:1]], stress)
    own_law = None
    if isinstance(space := drawn.objective.space, OwnSpace):
        # The doubt about the bond length scales the stresses, and with them some of the parameters.
        stronger = (drawn.sample(np.random.default_rng(0)).sizes() - drawn.sample().sizes())[:, :1]
        rows = drawn.rows[:, : space.size]
        rows = rows + stronger * space.scatter_axes(np.median(rows, axis=0))[0][:, 0]
        own_law = space.law_at(
            fits[0].point[: space.size] if len(fits) == 1 else space.coordinates(values_of(law)[None])[0]
        )
        named = {name: interval_of(column, own_law.parameters[name]) for name, column in space.parameters(rows).items()}
        intervals = named | {key: intervals[key] for key in (PEAK_STRESS, ENERGY, LENGTH)}
    gaps, reach = gaps_of(law, intervals, fits, settings, samples), max(fit.reach for fit in fits)
    if settings.fit_compliance:
        stated = drawn.objective.test.specimen
        compliances = stated.machine_compliance_mm_per_kn + drawn.setups()[:, 1] / stated.bare_mm_per_compliance
        gaps.intervals[COMPLIANCE] = interval_of(compliances.clip(0.0), tests[0].specimen.machine_compliance_mm_per_kn)
    notices = (
        *notices,
        *coded("family", [] if own_law else family_warnings(law.family, ranking)),
        *coded("undetermined", gaps.advice),
        *coded("unfamiliar", unfamiliar_warning(estimate.unfamiliar, settings.refine)),
        *(notice for notice in belief.notices if notice not in notices),
    )
    reached = reaches_the_tail(law, reach) or passes_the_peak(law, reach, samples)
    band = band_of(law, samples, None if reaches_the_tail(law, reach) else reach)
    free_end, softened = max(fit.forward.last_slips_mm[0] for fit in fits), fits[0].softened_mm
    if belief.shapes and settings.refine and len(fits) == 1 and free_end > min(_SLID * reach, 2 * softened):
        band = sliding_band(band, drawn.sample(), min(fits[0].giving_way_mm, softened))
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
        undetermined=gaps.names,
        band=band,
        spread=Spread(drawn.axes() if samples else (), draws=stored(samples)),
        slip_reached_mm=reach,
        tail_shown=shows_the_tail(law, reach, free_end),
        ended_in_failure=all(test.failed for test in tests),
        ranking=ranking,
        model=estimate.model,
        estimate=estimate.law,
        options=settings.options(),
        setup=setup,
        doubt=doubt_of(belief, drawn, tests, length, reached) if settings.refine and verdict.good else None,
        basis=belief.basis,
        laboratory_tests=belief.laboratory_tests,
    )
