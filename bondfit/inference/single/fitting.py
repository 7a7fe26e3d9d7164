"""Curve to law: clean it, ask the network, fit and check with the solver, and say how far to trust it."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bondfit.datasets.cleaning import Ending, Range, Window
from bondfit.datasets.curve import Curve
from bondfit.datasets.preparation import cleaned_for, on_specimen
from bondfit.datasets.reading.curves import read_curve
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.frames import Tabular
from bondfit.datasets.reading.source import wrong_kind
from bondfit.datasets.strain_gauges import CHECK
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.own_function import OwnFunction
from bondfit.inference.joint.priors import priors_for
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.joint.space import Bounds, Constraints
from bondfit.inference.posterior.models import ModelSource, open_model
from bondfit.inference.posterior.posterior import SETUP, Posterior
from bondfit.inference.results.notices import coded
from bondfit.inference.results.records import Record, Result
from bondfit.inference.results.spread import PEAK_STRESS
from bondfit.inference.single.account import Account
from bondfit.inference.single.beyond_yield import select_with_its_steel
from bondfit.inference.single.check import check_of, forward_check
from bondfit.inference.single.diagnosis import curve_findings, failure_findings, left_out_warnings
from bondfit.inference.single.doubt import setup_notices, setup_of
from bondfit.inference.single.ends import ends_notices
from bondfit.inference.single.families import family_warnings, ranking_of, shape_warnings
from bondfit.inference.single.fitted_steel import steel_notes
from bondfit.inference.single.gauged import observed_without_slip, require_fittable_strains
from bondfit.inference.single.laboratory import ANOTHER_RIG, ran_on_another_rig
from bondfit.inference.single.law_summary import ReportedLaw, summarise_law
from bondfit.inference.single.strain_check import derived_slip_warnings, strain_check_of, strain_warnings
from bondfit.inference.single.unevenness import masonry_of, unevenness_of
from bondfit.inference.single.verdict import judge, objection, unfamiliar_warning
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.specimen import Specimen
from bondfit.solver.stepped_path import debonds_unloaded
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


@dataclasses.dataclass(frozen=True, eq=False)
class FittedTest:
    """With what a series needs of it."""

    result: Result
    fit: JointFit
    posterior: Posterior
    """From this test alone, also where a laboratory's earlier ones narrowed its result."""
    chances: Array
    """Of each family."""
    given: Specimen
    """Before anything of it was fitted."""


def fit(
    curve: "Curve | Tabular",
    specimen: SpecimenLike,
    *,
    law: str | Callable[..., Any] = AUTO,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    refine: bool = True,
    model: ModelSource = None,
    fit_compliance: bool = False,
    range_mm: Range = (None, None),
    exclude_mm: Sequence[Range] = (),
    clean: bool = True,
    unevenness: float | None = None,
    ended: Ending | None = None,
    strains: str = CHECK,
    exact_specimen: bool = False,
    start: Mapping[str, float] | None = None,
    **reading: Any,
) -> Result:
    """Fit the mean bond-slip law and a bond map to a load-slip curve, and check them by running them forward.

    Args:
        curve: A file, a DataFrame, or a Curve.
        specimen: A Specimen, a specimen file, or its keys as a dict or a row of a DataFrame.
        law: A family; "auto" for the likeliest usual one; or your own function f(slip, a, b, ...), slip in mm.
        fixed: Parameters to hold, in mm and MPa.
        bounds: Parameters to keep between (low, high), in mm and MPa; either end may be None.
        refine: False returns the network's answer as it is.
        model: A model folder or MLflow address, in place of the shipped networks.
        fit_compliance: Whether to fit the machine's compliance with the law.
        range_mm: The recorded displacements to fit, as (low, high) in mm; either end may be None.
        exclude_mm: Ranges of them to leave out, in mm.
        clean: False keeps offsets, spikes, loops and the tail.
        unevenness: The bond's coefficient of variation along the joint, if known. 0 is an even joint.
        ended: "failure", "stopped" or "rupture", where the record does not show why it ends.
        strains: "check" compares the law with any strain gauges; "fit" makes them part of the fit.
        exact_specimen: True takes the stiffness, the bond length and the set-up's stretch as exactly those stated.
        start: For your own function, each parameter's value to start from, unless it has a default.
        reading: The options of `read_curve`, for a file or a DataFrame.
    """
    settings = settings_from(
        law, fixed, bounds, refine, model, fit_compliance, range_mm, exclude_mm, clean, unevenness, ended, strains,
        exact_specimen, start,
    )  # fmt: skip
    specimen = as_specimen(specimen)
    if reading and isinstance(curve, Curve):
        raise BondfitError(f"fit takes {', '.join(reading)} only for a file, if at all. A Curve has fields of its own.")
    return fit_curve(curve if isinstance(curve, Curve) else read_curve(curve, **reading), specimen, settings).result


def settings_from(
    law: str | Callable[..., Any] = AUTO,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    refine: bool = True,
    model: ModelSource = None,
    fit_compliance: bool = False,
    range_mm: Range = (None, None),
    exclude_mm: Sequence[Range] = (),
    clean: bool = True,
    unevenness: float | None = None,
    ended: Ending | None = None,
    strains: str = CHECK,
    exact_specimen: bool = False,
    start: Mapping[str, float] | None = None,
) -> FitSettings:
    kept = _pair("range_mm", (None, None) if range_mm is None else range_mm)
    if not isinstance(exclude_mm, Iterable | None):
        raise wrong_kind("exclude_mm", exclude_mm, "a list of (low, high) pairs")
    excluded = tuple(_pair("range in exclude_mm", ends) for ends in (() if exclude_mm is None else exclude_mm))
    window = Window(kept, excluded) if excluded or kept != (None, None) else None
    for name, given in (("fixed", fixed), ("bounds", bounds)):
        if not isinstance(given, Mapping | None):
            raise wrong_kind(f"option {name}", given, "a dict by parameter name")
    switches = {"refine": refine, "fit_compliance": fit_compliance, "clean": clean, "exact_specimen": exact_specimen}
    for name, switch in switches.items():
        if switch not in (True, False, None):
            raise wrong_kind(f"option {name}", switch, "True or False")
    limits = {name: _pair(f"bound on {name}", ends) for name, ends in (bounds or {}).items()}
    constraints = Constraints(fixed or {}, limits)
    if start is not None and not callable(law):
        raise BondfitError("start= goes with a function of your own as the law. A family finds its own start.")
    own, law = (OwnFunction.of(law, start, constraints), MULTILINEAR.name) if callable(law) else (None, law)
    return FitSettings(
        law, constraints, refine, open_model(model), fit_compliance, window, clean, unevenness, ended, strains,
        bool(exact_specimen), own=own,
    )  # fmt: skip


def _pair(name: str, given: Any) -> Range:
    if isinstance(given, str) or not isinstance(given, Iterable) or len(ends := tuple(given)) != 2:
        raise wrong_kind(name, given, "a pair (low, high), either of which may be None")
    return ends[0], ends[1]


def observe(curve: Curve, specimen: Specimen, settings: FitSettings) -> Observation:
    return _observed(on_specimen(curve, specimen), specimen, settings)


def _observed(curve: Curve, specimen: Specimen, settings: FitSettings) -> Observation:
    require_fittable_strains(curve, specimen, settings)
    if curve.slip_derived:
        return observed_without_slip(curve, specimen, settings)
    cleaned = cleaned_for(curve, specimen, settings.window, settings.clean, settings.ended)
    experience, exact = settings.model.experience, settings.exact_specimen or not settings.refine
    # A laboratory's rig is no part of the free end's slip.
    on_rig = experience and not (cleaned.lean_mm_per_n or settings.fit_compliance) and experience.on_its_rig(specimen)
    test = Observation(cleaned, on_rig or specimen, priors=priors_for(specimen, experience, bool(on_rig), exact))
    if test.at_free_end and settings.fit_compliance:
        raise BondfitError("The machine's compliance does not show in the free end's slip. Leave out --fit-compliance.")
    return test


@contextlib.contextmanager
def guarded_algebra() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise BondfitError(
            "The fit broke down numerically. Check the curve with inspect, and the specimen's units."
        ) from error


def fit_curve(curve: Curve, specimen: Specimen, settings: FitSettings) -> FittedTest:
    curve = on_specimen(curve, specimen)
    with guarded_algebra():
        if another_rig := _on_another_rig(curve, specimen, settings):
            settings = settings.without_laboratory()
        account = select_with_its_steel(functools.partial(_observed, curve, settings=settings), specimen, settings)
        if another_rig:
            account = dataclasses.replace(account, notices=(ANOTHER_RIG, *account.notices))
        result, fit = _result(curve, specimen, account, settings), account.fit
    fit.objective.forget()
    posterior = account.posterior if account.posterior.basis == "solver" else account.estimate.posterior
    return FittedTest(result, fit, posterior, account.estimate.chances, specimen)


def _on_another_rig(curve: Curve, specimen: Specimen, settings: FitSettings) -> bool:
    experience = settings.model.experience
    if specimen.free_end_anchor or not (experience and experience.laws and experience.compliance_mm_per_kn):
        return False
    on_rig, as_stated = (_observed(curve, specimen, one) for one in (settings, settings.without_laboratory()))
    return on_rig.specimen != specimen and ran_on_another_rig(on_rig, as_stated, experience.laws.family, settings)


def _result(curve: Curve, given: Specimen, account: Account, settings: FitSettings) -> Result:
    best, estimate = account.fit, account.estimate
    origin, test, stated = curve.origin, best.test, best.objective.test
    # A mismatch that stresses the reinforcement beyond the joint's own peak load would pull it off alone.
    is_too_large = abs(given.mismatch) * given.stiffness > test.peak / given.laps and objection(best)
    if is_too_large or (given.mismatch and not forward_check(best.law, test).load_n.any()):
        raise debonds_unloaded(given)
    knows_compliance = settings.fit_compliance or stated.specimen.machine_compliance_mm_per_kn > 0
    findings = curve_findings(best.law, test, given, knows_compliance, origin is not None and origin.machine_travel)
    findings += failure_findings(test, best.forward.snapback_mm, settings.ended == "failure")
    strain_check = strain_check_of(best)
    setup = setup_of(stated, best.setup, account.rows[:, SETUP])
    first = [notice for notice in account.notices if notice.code == ANOTHER_RIG.code]
    notices = [
        *first,
        *coded("implausible", (finding.text for finding in findings if finding.disqualifies)),
        *ends_notices(test, estimate.anchor_chance),
        *coded("mechanics", (finding.text for finding in findings if not finding.disqualifies)),
        *coded("record", curve.warnings),
        *coded("left-out", left_out_warnings(test)),
        *setup_notices(None if objection(best) else setup, stated, test.specimen, settings.fit_compliance),
        *coded("steel", steel_notes(best)),
        *coded("shape", shape_warnings(best, settings)),
        *coded("strains", strain_warnings(strain_check) + derived_slip_warnings(best)),
        *coded("family", family_warnings(best.family, estimate.chances, settings)),
        *coded("unfamiliar", unfamiliar_warning(estimate.unfamiliar, settings.refine)),
        *(notice for notice in account.notices if notice not in first),
    ]
    if settings.fits_strains and not strain_check:
        notices += coded("strains", ["This test has no strains to fit. Give --strain-columns and --strain-positions."])
    space = best.objective.space
    fitted = summarise_law(
        ReportedLaw(space, best.point[: space.size], account.posterior, account.laws, account.rows, best.law.anchor),
        [best],
        [test],
        verdict=judge(best, findings),
        notices=notices,
        setup=setup,
        ranking=ranking_of(best.family, estimate.chances, (*account.tried, best), settings),
        model=account.model,
        estimate=account.start,
        settings=settings,
    )
    steps = [*curve.repairs, *test.curve.steps]
    if added := stated.specimen.machine_compliance_mm_per_kn - given.machine_compliance_mm_per_kn:
        steps.append(f"Took off the {added:.2g} mm/kN that the laboratory's rig was found to add.")
    if test.curve.zero_play_mm and settings.refine:
        steps.append(f"Fitted the zero together with the law: {test.curve.zero_mm:.4g} mm.")
    masonry = masonry_of(best, fitted.intervals[PEAK_STRESS]) if settings.refine else None
    return Result(
        **vars(dataclasses.replace(fitted, masonry=masonry)),
        file=curve.name,
        specimen=test.specimen,
        check=check_of(best),
        unevenness=unevenness_of(best, settings.unevenness) if settings.refine else None,
        record=Record(
            *curve.thinned(),
            test.curve.zero_mm,
            test.curve.tare_n,
            origin.sha256 if origin else None,
            test.curve.left_out_mm,
        ),
        cleaning=tuple(steps),
        strain_check=strain_check,
        limited_by=test.curve.limited_by,
        cycles=tuple(cycle.from_zero(test.curve.zero_mm) for cycle in test.curve.cycles),
        debonds_first=test.specimen.first_to_debond(test.peak / given.laps),
    )
