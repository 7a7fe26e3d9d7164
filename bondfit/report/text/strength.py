"""Readable summaries of strength models for the terminal."""

from typing import Any

from bondfit.experiments.table import Table
from bondfit.report.text.labels import rounded, span_text
from bondfit.report.text.summary import paragraphs
from bondfit.solver.specimen import ENERGY_UNITS
from bondfit.strength.assessment import Assessment, Estimate
from bondfit.support.advice import ADVICE


def assessment_summary(assessment: Assessment, stress_unit: str = "MPa") -> str:
    rows = [
        {key: value for key, value in _row(one, stress_unit).items() if value is not None} for one in assessment.results
    ]
    lines = [
        str(Table("Capacity of one joint", rows)) if rows else "No published model applies to this specimen as given."
    ]
    warnings: dict[str, list[str]] = {}
    named = [(one.model, one.warnings) for one in assessment.results]
    named += [(f"{one.model} law", one.warnings) for one in assessment.laws]
    for model, text in ((model, text) for model, texts in named for text in texts):
        warnings.setdefault(text, []).append(model)
    lacks: dict[str, list[str]] = {}
    for one in assessment.unavailable:
        lacks.setdefault(one.message, []).append(one.model)
    for label, grouped in (("Warning, ", warnings), ("Not available, ", lacks)):
        lines += paragraphs(label, (f"{', '.join(models)}: {text}" for text, models in grouped.items()))
    if assessment.laws:
        lines += paragraphs("Bond-slip laws, which --out writes: ", [", ".join(one.model for one in assessment.laws)])
    return "\n".join([*lines, ADVICE])


def _with_interval(one: Estimate, key: str) -> float | str | None:
    """Only a fitted law's figures have one."""
    value: float | None = getattr(one, key)
    span = span_text(getattr(one, f"{key}_low", None), getattr(one, f"{key}_high", None))
    return f"{rounded(value)} (90 %: {span})" if value and span else value


def _row(one: Estimate, stress_unit: str) -> dict[str, Any]:
    return {
        "model": one.model + " (default)" * one.default,
        "load N": one.load_n,
        "90 % interval N": one.interval_n and "{:.0f} to {:.0f}".format(*one.interval_n),
        "design N": one.design_load_n,
        "mode": one.failure_mode,
        f"tau {stress_unit}": _with_interval(one, "bond_strength_mpa"),
        f"G {ENERGY_UNITS[stress_unit]}": _with_interval(one, "fracture_energy_n_per_mm"),
        "effective length mm": one.effective_length_mm,
    }
