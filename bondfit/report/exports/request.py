"""What every export needs: the law's points, and remarks that say where they hold."""

import json
import re
import textwrap
import unicodedata
import warnings
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from bondfit.inference.population.length_term import length_term_of
from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, PEAK_STRESS
from bondfit.inference.single.identifiability import in_words
from bondfit.report.exports.thinning import thinned
from bondfit.report.text.labels import rounded, span_text
from bondfit.report.text.lengths import term_text
from bondfit.report.text.setup import modulus_sentences
from bondfit.report.text.summary import parameter_lines, quantities_of
from bondfit.solver.checks import positive_number
from bondfit.solver.families import family_named, in_prose
from bondfit.solver.law import Law, values_of
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError
from bondfit.support.version import __version__

USUAL_NAME = "bond"
USUAL_TAG, LARGEST_TAG = 90_000_001, 99_999_998  # far from a model's own, in the eight digits that LS-DYNA takes
_LONGEST_NAME = 26  # ANSYS takes 32 characters, with the ending _INNER
_TAIL = 50  # how far a table reaches, over its last slip
_FEWEST_ELEMENTS, _MOST_ELEMENTS = 125, 5000


@dataclass(frozen=True)
class Request:
    law: Law
    fitted: FittedLaw | None
    specimen: Specimen | None
    element_length_mm: float | None
    largest_slip_mm: float | None
    normal_stiffness_mpa_per_mm: float | None
    normal_strength_mpa: float | None
    normal_energy_n_per_mm: float | None
    most_points: int | None = None
    name: str | None = None
    first_tag: int | None = None

    def __post_init__(self) -> None:
        normal = ("normal_stiffness_mpa_per_mm", "normal_strength_mpa", "normal_energy_n_per_mm")
        for name in ("element_length_mm", "largest_slip_mm", *normal):
            if getattr(self, name) is not None:
                positive_number(name, getattr(self, name))
        if self.most_points is not None and not (isinstance(self.most_points, Integral) and self.most_points >= 3):
            raise BondfitError(f"A law needs 3 points or more, not {self.most_points!r}. Give a whole number.")
        if (tag := self.first_tag) is not None and not (isinstance(tag, Integral) and 1 <= tag <= LARGEST_TAG):
            raise BondfitError(f"The first tag is a whole number from 1 to {LARGEST_TAG}, not {tag!r}.")
        identifier_of(self.name)

    @property
    def identifier(self) -> str:
        return identifier_of(self.name)

    @property
    def stress_unit(self) -> str:
        source = self.fitted or self.specimen
        return source.stress_unit if source else "MPa"

    def points(self, *, fine: bool = False) -> tuple[Array, Array]:
        """Strictly ascending slips from the origin with their stresses, ending in a flat segment."""
        fine = fine or bool(self.most_points)
        slips, stresses = (part[0] for part in family_named(self.law.family).polyline(values_of(self.law)[None], fine))
        distinct = np.append(True, (np.diff(slips) > 1e-9 * slips[1:]) | (np.diff(stresses) != 0))
        slips, stresses = slips[distinct], stresses[distinct]
        for knot in range(1, len(slips)):  # a vertical drop becomes a very steep one
            slips[knot] = max(slips[knot], 1.0001 * slips[knot - 1])
        # A table holds the whole of an endless tail, of which the fracture energy counts only a part.
        area, counted = float(np.trapezoid(stresses, slips)), self.law.fracture_energy
        energy = area if not stresses[-1] and area > 1.01 * counted else counted
        slips, stresses = thinned(slips, stresses, self.most_points or len(slips), energy)
        return np.append(slips, max(self.largest_slip_mm or _TAIL * slips[-1], 1.1 * slips[-1])), np.append(
            stresses, stresses[-1]
        )

    def anchor_points(self) -> tuple[Array, Array] | None:
        """The anchor's slips and forces, in the form of `points`."""
        if not (anchor := self.law.anchor):
            return None
        # It must hold for as long as the bond does.
        reach = self.largest_slip_mm or max(_TAIL * anchor.slip_mm[-1], self.points()[0][-1])
        as_law = Law("multilinear", {"slip": anchor.slip_mm, "tau": anchor.force_n})
        return replace(self, law=as_law, largest_slip_mm=reach).points()

    def warn_of_lost_anchor(self, spring_formats: str) -> list[str]:
        """Warn that a format has no place for the law's anchor, if it has one. Returns the remarks for the file."""
        if not (anchor := self.law.anchor):
            return []
        text = (
            f"This export holds the bond law alone, without its anchor of {anchor.capacity_n:.0f} N. Add that at the "
            f"free end as a spring, from the format {spring_formats}."
        )
        warnings.warn(text, stacklevel=4)
        return [f"WARNING: {text}"]

    def points_with_finite_slope(self, steepest: float = 30) -> tuple[Array, Array, list[str]]:
        """With a chord for a vertical start, which stalls a solver and shrinks its time step; and a remark on that.

        The chord is at most `steepest` times the secant to where the law comes within 5 % of its peak.
        """
        slips, stresses = self.points()
        if not family_named(self.law.family).starts_vertically:
            return slips, stresses, []
        secants = stresses[1:] / slips[1:]
        to_the_peak = secants[np.argmax(stresses[1:] >= 0.95 * stresses.max())]
        first = 1 + int(np.argmax(secants <= steepest * to_the_peak))
        lost = (stresses - slips * stresses[first] / slips[first])[:first].max() / stresses.max()
        remark = (
            f"Up to a slip of {slips[first]:.3g} mm a straight line replaces the law's vertical start, and lies up to "
            f"{lost:.0%} of the strength below it."
        )
        return np.append(0.0, slips[first:]), np.append(0.0, stresses[first:]), [remark] if lost > 0.01 else []

    def mesh(self) -> tuple[Specimen, int]:
        """The specimen and its number of elements: by default enough to resolve the stress near the loaded end."""
        if self.specimen is None:
            raise BondfitError("This export needs the specimen. Give --specimen, or export from a fit's results.")
        slips, stresses = self.points()
        rising = np.argmax(stresses >= 0.5 * stresses.max())
        decay = np.sqrt(stresses[rising] / slips[rising] * self.specimen.perimeter / self.specimen.stiffness)
        if self.element_length_mm:
            return self.specimen, max(round(self.specimen.bond_length_mm / self.element_length_mm), 1)
        return self.specimen, int(np.clip(8 * decay * self.specimen.bond_length_mm, _FEWEST_ELEMENTS, _MOST_ELEMENTS))

    def remarks(self, prefix: str, *own: str) -> str:
        """Comment lines. A user's text is quoted as ASCII, so it can neither end its line nor continue it."""
        lines = [f"Bond-slip law exported by bondfit {__version__}.", "Units: N, mm, MPa."]
        lines.append(f"{in_prose(self.law.family)} law: {', '.join(parameter_lines(self.law, self.stress_unit))}.")
        if self.fitted:
            lines += _known_to(self.fitted)
            lines += [json.dumps(notice.text)[1:-1] for notice in self.fitted.notices if notice.code == "trend"]
        if self.fitted and self.specimen:
            lines += modulus_sentences(self.fitted, self.specimen)
        if self.most_points:
            lines.append(f"The law is given by at most {self.most_points} points, which keep its peak and its energy.")
        if self.stress_unit != "MPa":
            lines.append("The perimeter is 1, so the bond stress is in N/mm: it acts on an interface 1 mm wide.")
        if self.specimen and self.specimen.stress_unit != self.stress_unit:
            lines.append(
                f"WARNING: the law is in {self.stress_unit}, but the perimeter asks for {self.specimen.stress_unit}."
            )
        if self.fitted and self.fitted.status != "good":
            lines.append("WARNING: the fit was poor. Do not rely on this law.")
        if self.fitted and self.fitted.undetermined:
            lines.append(
                f"WARNING: the tests did not determine {json.dumps(in_words(self.fitted.undetermined, self.law))}."
            )
        if self.fitted and not self.fitted.tail_shown:
            lines.append(f"WARNING: beyond a slip of {self.fitted.slip_reached_mm:.3g} mm this law was not measured.")
        if self.fitted and (term := term_text(length_term_of(self.fitted))):
            lines.append(f"WARNING: the law leaves out that {term}. It suits joints of about that length.")
        if self.specimen and self.specimen.curvature:
            lines.append("This is the law without normal stress: the effect of the specimen's radius is not included.")
        if self.specimen and self.specimen.pulls_out:
            lines.append("The bonded length stays constant here: its loss on pull-out is not included.")
        if self.specimen and self.specimen.mismatch:
            lines.append(
                f"The law does not include the specimen's mismatch strain of {self.specimen.mismatch:.4g}. In your "
                "model, give the reinforcement that free strain, beyond the substrate's."
            )
        wrapped = [part.rstrip("\\") for line in (*lines, *own) for part in textwrap.wrap(line, 96)]
        # A trend's law has named its sources above.
        if self.fitted and not any(one.code == "trend" and one.values for one in self.fitted.notices):
            wrapped.append(f"Fitted to {json.dumps(self.fitted.title[-36:])}")
        return "\n".join(f"{prefix} {line}" for line in wrapped)


def identifier_of(name: str | None) -> str:
    """A law's name as every program takes it: ASCII letters, digits and underscores, from a letter on."""
    if name is None:
        return USUAL_NAME
    letters = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
    identifier = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    identifier = f"{USUAL_NAME}_{identifier}" if identifier[:1].isdigit() else identifier
    if not 0 < len(identifier) <= _LONGEST_NAME:
        raise BondfitError(f"The name {name!r} must have 1 to {_LONGEST_NAME} Latin letters or digits. Choose another.")
    return identifier


def _known_to(fitted: FittedLaw) -> list[str]:
    return [
        f"{label.capitalize()} {rounded(value)} {unit}; 90 % interval {span_text(*fitted.intervals[key])}."
        for key, label, value, unit in quantities_of(fitted)
        if key in (PEAK_STRESS, ENERGY, ANCHOR_CAPACITY) and key in fitted.intervals
    ]
