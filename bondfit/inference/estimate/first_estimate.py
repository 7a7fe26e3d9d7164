"""What the networks make of one curve."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.features import Features, decode, decode_unevenness, encode
from bondfit.inference.estimate.models import Model
from bondfit.inference.estimate.network import FAMILY_CHOICE
from bondfit.solver.families import PARAMETRIC, Family
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.support.arrays import Array

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Estimate:
    law: Law
    cov: float | None
    """The unevenness, where the network gives one."""
    draws: Array
    """Rows of parameters from the network's distribution; only the law's own where it gives none."""
    model: str
    unfamiliar: list[str]
    """What about the test lies outside the network's training data."""


def family_chances(model: Model, features: Features) -> dict[str, float]:
    return dict(zip(PARAMETRIC, model.network(FAMILY_CHOICE)[0].outputs(features.inputs)[0].tolist(), strict=True))


def first_estimate(model: Model, family: Family, features: Features, fixed: Mapping[str, float]) -> Estimate:
    """The network's distribution over the family's laws, given the `fixed` parameters."""
    if family.like_trilinear:
        seen = first_estimate(model, TRILINEAR, features, {})
        values = family.like_trilinear(*np.vstack([values_of(seen.law), seen.draws]).T)
        return dataclasses.replace(seen, law=law_from_values(family, values[0]), draws=values[1:])
    network, name = model.network(family.name)
    unfamiliar = network.unfamiliar(features)
    if not network.gives_distribution:
        values = network.estimate(features)
        return Estimate(law_from_values(family, values[0]), None, values, name, unfamiliar)
    mixture = network.mixture(features.inputs)
    values = decode(family, mixture.centre(), features) if fixed else np.empty(0)
    for column, parameter in enumerate(family.roles):
        if parameter in fixed:
            values[:, column] = fixed[parameter]
            mixture = mixture.given(column, encode(family, values, features)[:, column])
    centre, drawn = mixture.centre(), mixture.sample(_DRAWS, np.random.default_rng(0))[0]
    law = law_from_values(family, decode(family, centre, features)[0])
    return Estimate(law, float(decode_unevenness(centre[0, -1])), decode(family, drawn, features), name, unfamiliar)
