"""Every model that applies to a specimen, and what the others lack."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.solver.specimen import Specimen
from bondfit.strength.catalogue import MODELS
from bondfit.strength.default import DEFAULT
from bondfit.strength.inputs import missing_keys
from bondfit.strength.laws import LAWS, PublishedLaw, published
from bondfit.strength.model import GLUED, NSM_CONCRETE, REBAR, Answer, Capacity, Model
from bondfit.strength.plausibility import doubtful_units
from bondfit.strength.published.rebar import safety_factor
from bondfit.support.advice import ADVICE
from bondfit.support.errors import BondfitError
from bondfit.support.storage import json_ready

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Of one joint. What a model does not give is None."""

    model: str
    source: str
    default: bool = False
    load_n: float
    interval_n: tuple[float, float] | None = None
    design_load_n: float | None = None
    failure_mode: str | None = None
    bond_strength_mpa: float | None = None
    fracture_energy_n_per_mm: float | None = None
    """Per unit of the specimen's own bonded perimeter, as a fitted law's is."""
    effective_length_mm: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unavailable:
    model: str
    missing: tuple[str, ...]
    message: str
    other_joint: bool = False
    """Whether the model is for another kind of joint in this substrate."""


@dataclass(frozen=True)
class Assessment:
    results: tuple[Estimate, ...]
    laws: tuple[PublishedLaw, ...]
    unavailable: tuple[Unavailable, ...]

    def to_dict(self) -> dict[str, Any]:
        document = dataclasses.asdict(self)
        for entry, one in zip(document["laws"], self.laws, strict=True):
            slips = np.linspace(0.0, one.law.extent**0.5, 120) ** 2
            entry |= {"slip_mm": slips, "stress_mpa": one.law.stress(slips)}
        return {"format_version": FORMAT_VERSION, **json_ready(document), "note": ADVICE}


def assess(specimen: SpecimenLike, *, fractile: float | None = None) -> Assessment:
    """The capacity of one joint by every published model that applies.

    Args:
        specimen: A Specimen, a specimen file, or its keys as a dict or a row of a DataFrame.
        fractile: From 0.05 to 0.5. It sets the design factor of jeong-beam in place of the paper's 0.7.
    """
    specimen = as_specimen(specimen)
    factor = None if fractile is None else safety_factor(fractile)
    unavailable: list[Unavailable] = []

    def answers(models: Iterable[Model[Answer]], label: str = "") -> Iterator[tuple[Model[Answer], Answer]]:
        for model in (model for model in models if model.system_of(specimen)):
            if missing := model.missing(specimen):
                unavailable.append(Unavailable(model.name + label, tuple(missing), f"Needs {', '.join(missing)}."))
                continue
            try:
                yield model, model(specimen)
            except BondfitError as error:
                unavailable.append(Unavailable(model.name + label, (), str(error)))

    results = tuple(_estimate(model, capacity, specimen, factor) for model, capacity in answers(MODELS.values()))
    laws = tuple(published(model, law, specimen) for model, law in answers(LAWS, " law"))
    for model, system in ((one, system) for one in MODELS.values() for system in one.systems):
        if system.substrate == specimen.substrate and not system.holds(specimen):
            missing = tuple(missing_keys(specimen, system.symbols))
            message = f"For {system.joint}" + (f"; it needs {', '.join(missing)}." if missing else ".")
            unavailable.append(Unavailable(model.name, missing, message, other_joint=True))
    return Assessment(results, laws, tuple(unavailable))


def _estimate(model: Model[Capacity], capacity: Capacity, specimen: Specimen, factor: float | None) -> Estimate:
    fields, warnings = dataclasses.asdict(capacity), [*doubtful_units([specimen]), *model.warnings(specimen)]
    toughness = fields.pop("toughness_n")
    if factor and capacity.design_load_n and model.system is REBAR:
        fields["design_load_n"] = factor * capacity.load_n
    if model.system is NSM_CONCRETE and not specimen.groove_depth_mm:
        warnings.append("It is for a carbon strip in a groove, and the specimen names no groove.")
    is_long = specimen.bond_length_mm >= (capacity.effective_length_mm or math.inf)
    if model.system is GLUED and "length" not in model.symbols and not is_long:
        warnings.append("It ignores the bond length, so it is too high for a joint below the effective length.")
    if specimen.curvature:
        warnings.append("It is for flat substrates, and ignores the radius.")
    if specimen.tensile_strength_mpa and capacity.load_n > 1.0001 * specimen.tensile_strength_mpa * specimen.area:
        warnings.append(
            f"The reinforcement would rupture or yield first, at {specimen.tensile_strength_mpa * specimen.area:.5g} N."
        )
    energy = toughness and toughness / specimen.perimeter
    return Estimate(
        model=model.name,
        source=model.source,
        default=model is DEFAULT,
        fracture_energy_n_per_mm=energy,
        warnings=tuple(warnings),
        **fields,
    )
