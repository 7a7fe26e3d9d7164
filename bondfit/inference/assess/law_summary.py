"""From a law and draws of it to everything that a test's and a series' result have in common."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.assess.identifiability import gaps_of, reaches_the_tail, shows_the_tail
from bondfit.inference.assess.spread import (
    COMPLIANCE,
    DRAWS,
    Z_90,
    Sample,
    Spread,
    band_of,
    interval_of,
    intervals_of,
    stored,
)
from bondfit.inference.assess.verdict import Verdict, unfamiliar_warning
from bondfit.inference.estimate.first_estimate import Estimate
from bondfit.inference.model.objective import Objective
from bondfit.inference.model.observation import Observation
from bondfit.inference.results.records import FittedLaw
from bondfit.inference.select.ranking import Rank, family_warnings
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.posterior import square_roots
from bondfit.inference.solve.refinement import Candidate, improve
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array


class Drawn(NamedTuple):
    """Draws of an objective's first coordinates."""

    objective: Objective
    rows: Array
    log_spreads: Array

    def sample(self) -> Sample:
        return Sample(self.objective.space.family, self.objective.values(self.rows), self.log_spreads)

    def axes(self) -> tuple[tuple[float, ...], ...]:
        """Parameters at the 90 % limits, either way along independent directions."""
        if not (size := self.objective.space.size):
            return ()
        steps = Z_90 * square_roots(np.atleast_2d(np.cov(self.rows[:, :size].T)))
        limits = np.median(self.rows[:, :size], axis=0) + np.stack([steps, -steps], axis=1).reshape(-1, size)
        return tuple(map(tuple, self.objective.values(limits.clip(0.0, 1.0)).tolist()))


def draw_counts(probabilities: Array) -> list[int]:
    """The reported account, which comes first, keeps enough draws for its own parameters' intervals."""
    counts = np.round(DRAWS * probabilities / 10).astype(int) * 10
    return [max(int(counts[0]), DRAWS // 5), *counts[1:].tolist()]


def with_uncertain_stiffness(drawn: Drawn, fits: Sequence[Candidate], random: np.random.Generator) -> Drawn:
    """Fits with the axial stiffness, or the rig's compliance, one deviation higher show how the law moves."""
    rows = drawn.rows.copy()
    for changed in (_stiffer, _on_a_softer_rig):
        moves = []
        for fit in fits:
            if specimen := changed(fit.objective.test):
                other = dataclasses.replace(fit.objective, test=fit.objective.test.with_specimen(specimen))
                points = [improve(either, fit.point, fit.variation, 30) for either in (fit.objective, other)]
                moves.append((points[1] - points[0])[: drawn.objective.shared])
        if moves:
            rows[:, : drawn.objective.shared] += random.standard_normal((len(rows), 1)) * sum(moves) / len(fits)
    return drawn._replace(rows=rows.clip(0.0, 1.0))


def _stiffer(test: Observation) -> Specimen | None:
    specimen = test.specimen
    spread = math.hypot(specimen.modulus_cov or 0, specimen.thickness_cov or 0)
    return dataclasses.replace(specimen, modulus_mpa=specimen.modulus_mpa * math.exp(spread)) if spread else None


def _on_a_softer_rig(test: Observation) -> Specimen | None:
    if not test.experience or not test.experience.compliance_error:
        return None
    softer = test.specimen.machine_compliance_mm_per_kn + test.experience.compliance_error
    return dataclasses.replace(test.specimen, machine_compliance_mm_per_kn=softer)


def summarise_law(
    law: Law,
    drawn: Sequence[Drawn],
    fits: Sequence[Candidate],
    *,
    verdict: Verdict,
    warnings: Sequence[str],
    ranking: tuple[Rank, ...],
    estimate: Estimate,
    settings: FitSettings,
) -> FittedLaw:
    """`fits` are those of each test in the law's family, and the first of `drawn` is of that family too."""
    tests = [fit.test for fit in fits]
    # A network of version 1 gives one law and no distribution.
    samples = [draws.sample() for draws in drawn] if settings.refine or len(estimate.draws) > 1 else []
    length, intervals = intervals_of(law, samples, tests[0].joint)
    gaps, reach = gaps_of(law, intervals, fits, settings), max(fit.reach for fit in fits)
    if settings.fit_compliance:
        compliances = drawn[0].objective.compliances(drawn[0].rows)
        gaps.intervals[COMPLIANCE] = interval_of(compliances, tests[0].specimen.machine_compliance_mm_per_kn)
    unfamiliar = unfamiliar_warning(estimate.unfamiliar, settings.refine)
    return FittedLaw(
        status="good" if verdict.good else "poor",
        message=verdict.message,
        warnings=(*warnings, *family_warnings(law.family, ranking), *gaps.advice, *unfamiliar),
        law=law,
        fracture_energy_n_per_mm=law.fracture_energy,
        effective_length_mm=length,
        intervals=gaps.intervals,
        undetermined=gaps.names,
        band=band_of(law, samples, None if reaches_the_tail(law, reach) else reach),
        spread=Spread(drawn[0].axes() if samples else (), draws=stored(samples)),
        slip_reached_mm=reach,
        tail_shown=shows_the_tail(law, reach, max(fit.forward.last_slips_mm[0] for fit in fits)),
        ended_in_failure=all(test.failed for test in tests),
        ranking=ranking,
        model=estimate.model,
        estimate=estimate.law,
        options=settings.options(),
    )
