"""What the networks make of one curve."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.features import Features, decode, decode_unevenness, encode
from bondfit.inference.estimate.mixture import Mixture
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
    model: str
    unfamiliar: list[str]
    """What about the test lies outside the network's training data."""
    draw: Callable[[], Array] | None = None

    @property
    def draws(self) -> Array:
        """Rows of parameters from the network's distribution; only the law's own where it gives none."""
        return self.draw() if self.draw else values_of(self.law)[None]


def family_chances(model: Model, features: Features) -> dict[str, float]:
    return dict(zip(PARAMETRIC, model.network(FAMILY_CHOICE)[0].outputs(features.inputs)[0].tolist(), strict=True))


def first_estimate(model: Model, family: Family, features: Features, fixed: Mapping[str, float]) -> Estimate:
    """The network's distribution over the family's laws, given the `fixed` parameters."""
    if family.like_trilinear:
        seen = first_estimate(model, TRILINEAR, features, {})
        law = law_from_values(family, family.like_trilinear(*values_of(seen.law)[:, None])[0])
        return dataclasses.replace(seen, law=law, draw=functools.partial(_draws_like, family, seen))
    network, name = model.network(family.name)
    unfamiliar = network.unfamiliar(features)
    if not network.gives_distribution:
        values = network.estimate(features)
        return Estimate(law_from_values(family, values[0]), None, name, unfamiliar)
    mixture = network.mixture(features.inputs)
    values = decode(family, mixture.centre(), features) if fixed else np.empty(0)
    for column, parameter in enumerate(family.roles):
        if parameter in fixed:
            values[:, column] = fixed[parameter]
            mixture = mixture.given(column, encode(family, values, features)[:, column])
    centre, draw = mixture.centre(), functools.partial(_draws, family, mixture, features)
    law = law_from_values(family, decode(family, centre, features)[0])
    return Estimate(law, float(decode_unevenness(centre[0, -1])), name, unfamiliar, draw)


def _draws(family: Family, mixture: Mixture, features: Features) -> Array:
    return decode(family, mixture.sample(_DRAWS, np.random.default_rng(0))[0], features)


def _draws_like(family: Family, trilinear: Estimate) -> Array:
    assert family.like_trilinear
    return family.like_trilinear(*trilinear.draws.T)
