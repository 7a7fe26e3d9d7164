"""A population as a user's [population] table changes it."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from bondfit.datasets.simulator.joints import SHAPES
from bondfit.datasets.simulator.population import ORDINARY, Kind, Population
from bondfit.support.errors import BondfitError, about, unknown_name

Record = TypeVar("Record", Kind, Population)
_OF_A_KIND = [field.name for field in dataclasses.fields(Kind)]
_OF_ALL = [field.name for field in dataclasses.fields(Population)]
_SIGNED, _PAIRS = ("hardening", "radius_mm"), ("scatter", "care", "radius_mm")  # a pair need not ascend
_POSITIVE = ["slip_mm", "stiffness_mm", "length_mm", "effective_lengths", "flaw_sizes", "distance_mm", "scatter"]
_POSITIVE += ["scatter_doubt", "share", "substrate_share", "anchor_capacity", "anchor_slip_mm"]
# Parts of the names of shares.
_SHARES = ["chance", "names_", "states_", "runs_on", "stops_early", "friction", "care", "unevenness", "substrate_share"]
_SHARES += ["_cov", "_gain", "_noise", "drift", "toe"]


def population_from(table: Mapping[str, Any]) -> Population:
    """The ordinary one with these fields. A field of `Kind` changes every kind, and then [kinds.NAME] one.

    `only` lists the kinds to keep. A new kind starts from the one that it is `like`.
    """
    for key in table:
        if key not in (known := [*_OF_ALL, *_OF_A_KIND, "only"]):
            raise unknown_name("population key", key, known)
    own = table.get("kinds", {})
    if not (isinstance(own, Mapping) and all(isinstance(one, Mapping) for one in own.values())):
        raise BondfitError('Change a kind under [population.kinds.NAME], or choose kinds with only = ["strip"].')
    of_every_kind = {key: value for key, value in table.items() if key in _OF_A_KIND}
    kinds = {name: _changed(kind, of_every_kind) for name, kind in ORDINARY.kinds.items()}
    for name, changes in own.items():
        if (like := str(changes.get("like", name))) not in kinds:
            raise unknown_name("kind of joint", like, kinds)
        with about(f"[population.kinds.{name}]"):
            kinds[name] = _changed(kinds[like], {key: value for key, value in changes.items() if key != "like"})
    only = table.get("only", list(kinds))
    if not (isinstance(only, list) and only):
        raise BondfitError('only lists kinds of joint, as in only = ["strip", "bar"].')
    for name in map(str, only):
        if name not in kinds:
            raise unknown_name("kind of joint", name, kinds)
    changed = _changed(ORDINARY, {key: value for key, value in table.items() if key in _OF_ALL and key != "kinds"})
    return dataclasses.replace(changed, kinds={name: kind for name, kind in kinds.items() if name in only})


def _changed(record: Record, changes: Mapping[str, Any]) -> Record:
    types = {field.name: field.type for field in dataclasses.fields(record)}
    for key in changes:
        if key not in types:
            raise unknown_name("key", key, types)
    return dataclasses.replace(record, **{key: _checked(key, types[key], value) for key, value in changes.items()})


def _checked(key: str, kind: Any, given: Any) -> Any:
    import pydantic

    try:
        value = pydantic.TypeAdapter(kind).validate_json(json.dumps(given, default=str), strict=True)
    except pydantic.ValidationError as error:
        usual = [getattr(one, key, None) for one in (ORDINARY, *ORDINARY.kinds.values())]
        example = json.dumps(next(one for one in usual if one is not None))
        raise BondfitError(f"{key} must be like {example}, not {given!r}.") from error
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Mapping):
        for name in value.keys() - SHAPES:
            raise unknown_name("law family", name, SHAPES)
    numbers = np.ravel(list(value.values()) if isinstance(value, Mapping) else value)
    wrong = functools.partial("{} cannot be {}. {}".format, key, given)
    if not np.isfinite(numbers).all() or (key not in _SIGNED and (numbers < 0).any()):
        raise BondfitError(wrong("Give finite numbers that are not negative."))
    if (key in _POSITIVE and not numbers.all()) or (key in ("families", "care") and not numbers.any()):
        raise BondfitError(wrong("Give numbers above zero."))
    if any(word in key for word in _SHARES) and (numbers > 1).any():
        raise BondfitError(wrong("It is a share of at most 1, so write 0.05 for 5 %."))
    if key == "radius_mm" and not numbers.prod() > 0:
        raise BondfitError(wrong("Give two positive radii for an extrados, or two negative ones for an intrados."))
    if isinstance(value, tuple) and key not in _PAIRS and value[0] > value[1]:
        raise BondfitError(wrong("Give the lower end first."))
    return value
