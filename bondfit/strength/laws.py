"""The published bond-slip laws that apply to a specimen."""

import contextlib
from dataclasses import dataclass

from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.strength.model import Model
from bondfit.strength.plausibility import doubtful_units
from bondfit.strength.published import rebar_laws, strip_laws
from bondfit.support.errors import BondfitError

LAWS = (*strip_laws.LAWS, *rebar_laws.LAWS)


@dataclass(frozen=True)
class PublishedLaw:
    model: str
    law: Law
    warnings: tuple[str, ...]
    source: str = ""


def published(model: Model[Law], law: Law, specimen: Specimen) -> PublishedLaw:
    return PublishedLaw(model.name, law, (*doubtful_units([specimen]), *model.warnings(specimen)), model.source)


def laws_for(specimen: Specimen) -> tuple[PublishedLaw, ...]:
    """Those that `assess` gives, without loading the learnt strength models."""
    found = []
    for model in (one for one in LAWS if one.system_of(specimen) and not one.missing(specimen)):
        with contextlib.suppress(BondfitError):
            found.append(published(model, model(specimen), specimen))
    return tuple(found)
