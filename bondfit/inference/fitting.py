"""Curve to law: clean, estimate, refine, check, and say how far to trust it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets.cleaning import Range, Window, clean
from bondfit.datasets.curve import Curve
from bondfit.datasets.reading.curves import read_curve
from bondfit.inference.estimate.models import ModelSource, open_model
from bondfit.inference.refine.candidate import Candidate
from bondfit.inference.refine.observation import Observation
from bondfit.inference.refine.space import Bounds, Constraints
from bondfit.inference.results.records import Record, Result
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.inference.trust.check import forward_check
from bondfit.inference.trust.diagnosis import curve_findings
from bondfit.inference.trust.identifiability import reaches_the_tail, tail_columns, undetermined
from bondfit.inference.trust.ranking import best_candidate
from bondfit.inference.trust.spread import COMPLIANCE, Spread, band_of, intervals_of
from bondfit.inference.trust.uncertainty import find_limits
from bondfit.inference.trust.verdict import judge, shape_warnings, unfamiliar_warning
from bondfit.solver.law import law_from_values
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError
from bondfit.support.storage import PathLike


def fit(
    curve: Curve | PathLike,
    specimen: Specimen,
    *,
    law: str = AUTO,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    refine: bool = True,
    model: ModelSource = None,
    fit_compliance: bool = False,
    range_mm: Range = (None, None),
    exclude_mm: Sequence[Range] = (),
    clean: bool = True,
) -> Result:
    """Fit a bond-slip law to a load-slip curve, and check it by running it forward.

    `law` is a family or "auto". `range_mm` and `exclude_mm` are recorded displacements to fit and to leave out.
    For a file that needs its columns or units named, pass `read_curve(path, ...)`.
    """
    settings = settings_from(law, fixed, bounds, refine, model, fit_compliance, range_mm, exclude_mm, clean)
    curve = curve if isinstance(curve, Curve) else read_curve(curve)
    return fit_curve(curve, observe(curve, specimen, settings), settings)


def settings_from(
    law: str = AUTO,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    refine: bool = True,
    model: ModelSource = None,
    fit_compliance: bool = False,
    range_mm: Range = (None, None),
    exclude_mm: Sequence[Range] = (),
    clean: bool = True,
) -> FitSettings:
    window = Window(range_mm, exclude_mm) if exclude_mm or tuple(range_mm) != (None, None) else None
    return FitSettings(
        law, Constraints(fixed or {}, bounds or {}), refine, open_model(model), fit_compliance, window, clean
    )


def observe(curve: Curve, specimen: Specimen, settings: FitSettings) -> Observation:
    return Observation(clean(curve, settings.window, repair=settings.clean), specimen)


class Conclusion(NamedTuple):
    fields: dict[str, Any]
    """Those of a FittedLaw, but for its verdict and warnings."""
    tests: list[Observation]
    """With their fitted zeros and compliance."""
    advice: list[str]


def conclude(tests: Sequence[Observation], settings: FitSettings) -> Conclusion:
    """One law for these tests, with its intervals."""
    try:
        return _concluded(tests, settings)
    except np.linalg.LinAlgError as error:
        raise BondfitError(
            "The fit broke down numerically. Check the curve with inspect, and the specimen's units."
        ) from error


def _concluded(tests: Sequence[Observation], settings: FitSettings) -> Conclusion:
    candidate, ranking = best_candidate(tests, settings)
    settled = candidate.objective.settled(candidate.solution.coordinates)
    law, whole = law_from_values(candidate.family, candidate.values), reaches_the_tail(candidate, settled)
    spread, compliance = _spread(candidate, whole) if settings.refine else (Spread(), {})
    length, intervals = intervals_of(law, spread, settled[0].joint)
    names, advice = undetermined(candidate, settled, intervals, whole, settings.law == AUTO)
    fields = {
        "law": law, "fracture_energy_n_per_mm": law.fracture_energy, "effective_length_mm": length,
        "intervals": intervals | compliance, "undetermined": names, "band": band_of(law, spread), "spread": spread,
        "ranking": ranking, "model": candidate.model, "estimate": candidate.estimate, "options": settings.options(),
    }  # fmt: skip
    return Conclusion(fields, settled, [*advice, *unfamiliar_warning(candidate.unfamiliar, settings.refine)])


def fit_curve(curve: Curve, observed: Observation, settings: FitSettings) -> Result:
    fields, (test,), advice = conclude([observed], settings)
    law, origin = fields["law"], curve.origin
    check = forward_check(law, test)
    knows_compliance = settings.fit_compliance or observed.specimen.machine_compliance_mm_per_kn > 0
    findings = curve_findings(law, test, knows_compliance, origin is not None and origin.machine_travel)
    good, message = judge(check, findings)
    steps = [*curve.repairs, *test.curve.steps]
    if test.curve.zero_play_mm and settings.refine:
        steps.append(f"Fitted the zero together with the law: {test.curve.zero_mm:.4g} mm.")
    shape = shape_warnings(law, check, fields["ranking"])
    return Result(
        **fields,
        status="good" if good else "poor",
        message=message,
        warnings=(*(finding.text for finding in findings), *curve.warnings, *shape, *advice),
        file=curve.name,
        specimen=test.specimen,
        check=check,
        record=Record(*curve.thinned(), test.curve.zero_mm, test.curve.tare_n, origin.sha256 if origin else None),
        cleaning=tuple(steps),
    )


def _spread(candidate: Candidate, whole: bool) -> tuple[Spread, dict[str, tuple[float, float]]]:
    """And the interval of a fitted compliance."""
    objective = candidate.objective
    limits = find_limits(candidate, [] if whole else tail_columns(candidate))
    spread = limits.spread(objective)
    if not objective.fit_compliance:
        return spread, {}
    low, high = spread.bounds(objective.compliances(np.vstack([candidate.solution.coordinates, *limits])))
    return spread, {COMPLIANCE: (float(low), float(high))}
