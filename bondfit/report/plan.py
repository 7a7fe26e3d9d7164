"""A plan for a campaign: the expected law, the designs that were compared, and the one to choose."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.experiments.table import Table
from bondfit.inference.inputs import LawLike, as_law
from bondfit.inference.results.records import plain
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, PEAK_STRESS
from bondfit.inference.use.planning import USUAL_SCATTER, Design, compare_designs
from bondfit.report.text.summary import paragraphs, parameter_lines
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.strength.assessment import assess
from bondfit.support.errors import BondfitError

FORMAT_VERSION = 1
_ASSUMED = (
    "These figures come from simulated campaigns of an ordinary laboratory, whose specimens scatter by {:.0%} in bond "
    "strength. If the real law or scatter differs much from the expected one, plan again after a few tests."
)


@dataclass(frozen=True)
class Plan:
    """Campaigns for one reinforcement, with what each would show."""

    law: Law
    law_source: str
    specimen: Specimen
    designs: tuple[Design, ...]
    recommended: str
    warnings: tuple[str, ...]
    scatter: float = USUAL_SCATTER

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **plain(self), "note": _ASSUMED.format(self.scatter)}

    def __str__(self) -> str:
        best = next(design for design in self.designs if design.name == self.recommended)
        gauges = ", ".join(f"{position:g}" for position in self.designs[-1].gauge_positions_mm)
        law = ", ".join(parameter_lines(self.law, self.specimen.stress_unit))
        if self.specimen.free_end_anchor and self.law.anchor:
            law += f", and an anchor of {self.law.anchor.capacity_n:.4g} N"
        texts = [
            f"Recommended: {best.name}, with {_joints(best, ' mm')}.",
            "±: half the series law's 90 % interval. loss: the least that two such series show nine times in ten.",
            *([f"Strain gauges go on the long joints, at {gauges} mm from the loaded end."] if gauges else []),
            f"Expected law ({self.law_source}): {law}.",
            _ASSUMED.format(self.scatter),
        ]
        table = Table("Campaigns", [design_row(design) for design in self.designs])
        return "\n".join([str(table), *paragraphs("", texts), *paragraphs("Warning: ", self.warnings)])


def plan(
    specimen: SpecimenLike,
    specimens: int,
    law: "LawLike | None" = None,
    *,
    which: str | None = None,
    scatter: float = USUAL_SCATTER,
) -> Plan:
    """Compare a few campaigns before testing. It takes up to a minute.

    Args:
        specimen: The reinforcement and its substrate, in any form that `fit` takes. Its bond length is not used.
        specimens: The number of tests in a series.
        law: The law that you expect, as `predict` takes it; by default the first published one that applies.
        which: The series or test whose law that is, where results hold several.
        scatter: The coefficient of variation of the bond strength that you expect between specimens.
    """
    specimen, source, cautions = as_specimen(specimen), "as given", tuple[str, ...]()
    if law is None:
        assessment = assess(specimen)
        if not assessment.laws:
            lacking = min(
                (one.missing for one in assessment.unavailable if one.model.endswith(" law")), key=len, default=()
            )
            remedy = f", or {', '.join(lacking)} for a published one" * bool(lacking)
            raise BondfitError(
                f"No published law applies to this specimen. Give the law that you expect with --law{remedy}."
            )
        law, source = assessment.laws[0].law, assessment.laws[0].model
        cautions = tuple(f"{source}: {text}" for text in assessment.laws[0].warnings)
    expected = as_law(law, which)
    expected = expected if isinstance(expected, Law) else expected.law
    designs, best, warnings = compare_designs(expected, specimen, specimens, scatter)
    specimen = dataclasses.replace(specimen, bond_length_mm=best.bond_lengths_mm[-1])
    return Plan(expected, source, specimen, designs, best.name, (*warnings, *cautions), scatter)


def _joints(design: Design, unit: str = "") -> str:
    joints = " + ".join(
        f"{count} × {length:g}" for count, length in zip(design.replicates, design.bond_lengths_mm, strict=True)
    )
    twins = f" ({' + '.join(map(str, design.plain_twins))} plain)" if design.plain_twins else ""
    return joints + unit + twins


def design_row(design: Design) -> dict[str, Any]:
    row: dict[str, Any] = {"campaign": design.name, "joints (mm)": _joints(design)}
    for mark, figures in (("± %", design.half_widths), ("loss %", design.detectable_losses)):
        for name, key in (("stress", PEAK_STRESS), ("energy", ENERGY)):
            row[f"{name} {mark}"] = round(100 * figures[key]) if key in figures else "open"
    if design.anchored:
        width = design.half_widths.get(ANCHOR_CAPACITY)
        row["anchor ± %"] = "open" if width is None else round(100 * width)
    return row
