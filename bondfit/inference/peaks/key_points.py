"""A trilinear law from published key points: the end of the elastic branch, and the peak."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np

from bondfit.datasets.features import key_point_features
from bondfit.datasets.peaks import ALL, USUAL_SCATTER, PeakRow
from bondfit.datasets.peaks import KEY_POINTS as POINT_KEYS
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.inference.joint.blocks import heavy_tailed
from bondfit.inference.joint.descent import by_differences, descend
from bondfit.inference.joint.miss import softened
from bondfit.inference.joint.parametric import without_intrados_friction
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Bounds, Constraints, ParametricSpace
from bondfit.inference.peaks.likelihood import Likelihood
from bondfit.inference.peaks.model import Unknowns, any_law, unknowns_in
from bondfit.inference.peaks.sampling import posterior_draws
from bondfit.inference.posterior.models import ModelSource, open_model
from bondfit.inference.posterior.network import KEY_POINTS
from bondfit.inference.results.parts import Check
from bondfit.inference.results.reach import shows_the_tail
from bondfit.inference.results.records import KeyPoint, Result
from bondfit.inference.results.spread import DRAWS, Sample, Spread, band_of, intervals_of, stored
from bondfit.inference.single.diagnosis import Finding, material_findings
from bondfit.inference.single.identifiability import wide_intervals
from bondfit.inference.single.verdict import GOOD_PEAK_ERROR, IMPLAUSIBLE, unfamiliar_warning
from bondfit.solver import batch
from bondfit.solver.checks import non_negative_number, positive_number
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.solver.simulation import recorded_loads
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

NAMES = ("elastic_slip_mm", "elastic_load_n", "peak_slip_mm", "peak_load_n")
# The peak load is the best measured. The elastic slip is all but s_e itself, so it is held nearly as firmly.
_WEIGHTS = np.array([8.0, 1.0, 1.0, 10.0])
_ROBUST_FROM = 0.3
_EXPLAINED = 0.10
_LEAST_SCATTER = 0.01


def fit_points(
    specimen: SpecimenLike,
    *,
    elastic: tuple[float, float],
    peak: tuple[float, float],
    scatter: Sequence[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    refine: bool = True,
    model: ModelSource = None,
) -> Result:
    """Fit a trilinear law to two published points of a curve.

    Args:
        specimen: A Specimen, a specimen file, or its keys as a dict or a row of a DataFrame.
        elastic: The end of the elastic branch, as (slip in mm, load in N).
        peak: The largest slip before snap-back, or else the slip at the peak, in mm; and the peak load in N.
        scatter: The relative standard errors of those four numbers, as fractions, which weigh and judge them.
        fixed: Parameters to hold, in mm and MPa.
        bounds: Parameters to keep between (low, high), in mm and MPa; either end may be None.
        refine: False returns the network's answer as it is.
        model: A model folder or MLflow address, in place of the shipped network.
    """
    specimen, scatter = as_specimen(specimen), None if scatter is None else tuple(scatter)
    if specimen.special_ends:
        raise BondfitError(
            f"bondfit cannot fit key points of a joint with {' and '.join(specimen.special_ends)}. Fit the whole "
            "curve, or the peak loads of several bond lengths with fit-peaks."
        )
    measured = _checked_points(elastic, peak)
    per_joint = measured / [1, specimen.laps, 1, specimen.laps]
    if per_joint[3] > (specimen.yield_load or math.inf):
        raise BondfitError(
            f"The peak lies above the yield load of {specimen.laps * (specimen.yield_load or 0.0):.6g} N, and two "
            "points cannot tell the bar's plastic stretch from slip. Fit the whole curve."
        )
    own = per_joint.copy()
    own[::2] = (per_joint[::2] - specimen.compliance * per_joint[1::2]) / specimen.sides
    if not 0 < own[0] < own[2]:
        raise BondfitError("The free length and machine compliance alone stretch more than these slips. Check them.")
    joint = batch.joint_row(dataclasses.replace(specimen, hardening_modulus_mpa=None), as_recorded=True)
    features = key_point_features(own[None], joint[None])
    network = (opened := open_model(model)).network(TRILINEAR.name, KEY_POINTS)
    estimate = network.estimate(features)
    asked = Constraints(fixed or {}, bounds or {})
    constraints = without_intrados_friction(asked, TRILINEAR, [specimen])
    space = ParametricSpace(TRILINEAR, constraints, features.stress_scale[0], features.slip_scale[0])

    def ratios(coordinates: Array) -> Array:
        return np.asarray(batch.tabulated_points(TRILINEAR, space.values(coordinates), joint) / per_joint)

    shares, coordinates, samples = _checked_scatter(scatter), space.coordinates(estimate)[0], list[Sample]()
    if refine:
        laws = _likely_laws(specimen, measured, shares, space)
        coordinates = _matched(ratios, coordinates, space.coordinates(laws.values), shares if scatter else None)
        samples = [laws]
    law, missed = law_from_values(TRILINEAR, space.values(coordinates[None])[0]), ratios(coordinates[None])[0] - 1
    recomputed, findings = measured * (1 + missed), material_findings(law, specimen, per_joint[3])
    if own[0] * specimen.sides < 2 * shares[0] * measured[0] < 2 * (measured[0] - own[0] * specimen.sides):
        text = "The stated stretch takes all of the elastic slip, within its scatter. Check the stretch."
        findings.append(Finding(text, True))
    allowed = np.maximum(2 * shares * bool(scatter), [_EXPLAINED] * 3 + [GOOD_PEAK_ERROR])
    status, message = _verdict(missed, allowed, any(finding.disqualifies for finding in findings))
    length, intervals = intervals_of(law, samples, joint)
    assumed = "/".join(f"{100 * share:g}" for share in USUAL_SCATTER)
    return Result(
        file="key points",
        status=status,
        message=message,
        warnings=(
            *(finding.text for finding in findings),
            *(_unexplained_slip(specimen, measured, recomputed) if abs(missed[2]) > allowed[2] else ()),
            "Four numbers cannot test the shape of a law, and other laws may match them as well. Fit the whole "
            "curve where you have it.",
            *(
                [f"The intervals assume standard errors of {assumed} %; give your own with --scatter."]
                if refine and not scatter
                else []
            ),
            *unfamiliar_warning(network.unfamiliar(features.inputs[0]), refine),
        ),
        law=law,
        fracture_energy_n_per_mm=law.fracture_energy,
        effective_length_mm=length,
        intervals=intervals,
        undetermined=tuple(wide_intervals(law, intervals)),
        band=band_of(law, samples),
        spread=Spread(draws=stored(samples)),
        slip_reached_mm=max(own[2], own[2] * (1 + missed[2])),
        tail_shown=shows_the_tail(law, own[2], 0.0),
        check=_check(law, specimen, measured, recomputed),
        key_points=tuple(map(KeyPoint, NAMES, measured.tolist(), recomputed.tolist(), missed.tolist())),
        specimen=specimen,
        model=opened.label(network),
        networks={network.name: network.sha256},
        options=FitSettings(TRILINEAR.name, asked, refine).options() | {"scatter": list(scatter or USUAL_SCATTER)},
        estimate=law_from_values(TRILINEAR, estimate[0]),
    )


def _likely_laws(specimen: Specimen, measured: Array, shares: Array, space: ParametricSpace) -> Sample:
    """As for one row of a table of peaks, but within the user's limits, and with the stretch as stated."""
    points, scatter = (
        dict(zip(POINT_KEYS, values.tolist(), strict=True)) for values in (measured, shares.clip(_LEAST_SCATTER))
    )
    rows = [PeakRow("key points", ALL, specimen, points.pop("load_n"), points, scatter, {"failure_mode": "debonding"})]
    likelihood = Likelihood(rows)

    def allowed(normal: Array) -> Unknowns:
        found = any_law(normal, rows)
        laws = found.laws._replace(values=space.values(space.coordinates(found.laws.values)), exponents=None)
        return found._replace(laws=laws, friction=np.ones(len(normal)), stretch_mm=np.zeros(len(normal)))

    return allowed(posterior_draws(lambda normal: likelihood(allowed(normal)), unknowns_in(rows), DRAWS)).laws


def _matched(ratios: Callable[[Array], Array], estimate: Array, drawn: Array, shares: Array | None) -> Array:
    """The law nearest to the points, in coordinates. One that is hardly known must not take it from those `drawn`."""
    usual, deviations = np.median(drawn, axis=0), drawn.std(axis=0).clip(1e-3)

    def residuals(rows: Array) -> Array:
        if shares is None:
            return softened(_WEIGHTS * (ratios(rows) - 1), _ROBUST_FROM)[0]
        return np.hstack(
            [heavy_tailed(np.log(ratios(rows)) / shares.clip(_LEAST_SCATTER)), (rows - usual) / deviations]
        )

    best, other = (descend(by_differences(residuals), start) for start in (estimate, usual))
    return (other if other.cost < 0.99 * best.cost - 1e-10 else best).coordinates


def _verdict(missed: Array, allowed: Array, implausible: bool) -> tuple[Literal["good", "poor"], str]:
    figures = f"elastic load {missed[1]:+z.1%}, peak load {missed[3]:+z.1%}, slip at the peak {missed[2]:+z.1%}"
    if implausible:
        return "poor", f"{IMPLAUSIBLE} ({figures})."
    if (np.abs(missed) <= allowed).all():
        return "good", f"The law reproduces the key points: {figures}."
    return "poor", f"The law does not reproduce the key points: {figures}."


def _checked_scatter(scatter: Sequence[float] | None) -> Array:
    shares = np.array([non_negative_number("Each scatter", share) for share in scatter or USUAL_SCATTER])
    if len(shares) != 4 or shares.max() > 1:
        raise BondfitError(
            "The scatter is four fractions up to 1: of the elastic slip and load, and the peak's slip and load."
        )
    return shares


def _checked_points(elastic: tuple[float, float], peak: tuple[float, float]) -> Array:
    if len(elastic) != 2 or len(peak) != 2:
        raise BondfitError("Give each key point as two numbers: slip in mm, then load in N.")
    points = np.array([positive_number(name, value) for name, value in zip(NAMES, (*elastic, *peak), strict=True)])
    if points[0] >= points[2] or points[1] > points[3]:
        raise BondfitError("The elastic point must come before the peak, at a smaller slip and no greater load.")
    return points


def _unexplained_slip(specimen: Specimen, measured: Array, recomputed: Array) -> list[str]:
    warning = (
        f"The model cannot explain the measured slip of {measured[2]:.3g} mm: this law gives {recomputed[2]:.3g} mm."
    )
    if measured[2] < recomputed[2]:
        return [f"{warning} The joint may have failed early, or the modulus or thickness may be too low."]
    stretch = specimen.sides * measured[3] / specimen.laps * specimen.bond_length_mm / specimen.stiffness
    return [
        f"{warning} At the peak load the whole bonded length stretches by at most {stretch:.3g} mm, so the "
        "measurement probably includes free length, machine travel or movement of the substrate."
    ]


def _check(law: Law, specimen: Specimen, measured: Array, recomputed: Array) -> Check:
    """The whole forward curve, with the misfit of the two loads."""
    slips = np.union1d(np.linspace(0.0, 1.1 * max(measured[2], recomputed[2]), 200), recomputed[::2] * (1 - 1e-9))
    return Check(
        nrmse=float(np.sqrt(np.mean((recomputed - measured)[1::2] ** 2)) / measured[3]),
        peak_error=float(recomputed[3] / measured[3] - 1),
        slip_mm=slips,
        load_n=recorded_loads(law, specimen, slips),
        measured_load_n=np.full(len(slips), math.nan),
    )
