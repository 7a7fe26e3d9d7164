"""An experiment's TOML file: the population, the network and the training."""

import dataclasses
import json
import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.definitions import text_of
from bondfit.datasets.reading.source import wrong_kind
from bondfit.datasets.simulator.overrides import population_from
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike
from bondfit.training.settings import Settings

ConfigSource = PathLike | Mapping[str, Any] | None
_NETWORK = ("width", "depth", "components")
_TYPES = {one.name: one.type for one in dataclasses.fields(Settings)}
_KEYS = {"network": _NETWORK, "training": tuple(name for name in _TYPES if name not in _NETWORK)}
FEWEST_CURVES = 200


@dataclass(frozen=True)
class Config:
    """Each table holds only what the user wrote."""

    population: Mapping[str, Any] = field(default_factory=dict)
    network: Mapping[str, int] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)

    def over(self, preset: Settings) -> Settings:
        return dataclasses.replace(preset, **self.network, **self.training)

    def to_dict(self) -> dict[str, Any]:
        return {name: table for name, table in dataclasses.asdict(self).items() if table}


def read_config(source: ConfigSource) -> Config:
    """From a file, or from its tables as a dict."""
    if source is None or isinstance(source, Mapping):
        return _checked(source or {})
    if not isinstance(source, str | os.PathLike):
        raise wrong_kind("config", source, "a TOML file or a dict of its tables")
    text = text_of(Path(source))
    with about(str(source)):
        try:
            return _checked(tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            raise BondfitError(f"It is not TOML: {error}.") from error


def _checked(tables: Mapping[str, Any]) -> Config:
    for name, table in tables.items():
        _require_its_table(name, None)
        if name not in (known := ("population", *_KEYS)):
            raise unknown_name("table", name, known)
        if not isinstance(table, Mapping):
            raise BondfitError(f"{name} is a table. Write [{name}], and its keys below it.")
        for key, value in table.items():
            _require_its_table(key, name)
            if name in _KEYS:
                _check_setting(name, key, value)
    population_from(tables.get("population", {}))
    return Config(**json.loads(json.dumps(tables)))  # as it will be stored, so that the two compare equal


def _require_its_table(key: str, table: str | None) -> None:
    for name, keys in _KEYS.items():
        if key in keys and name != table:
            raise BondfitError(f"{key} belongs under [{name}]. Move it there.")


def _check_setting(table: str, key: str, value: Any) -> None:
    if key not in _KEYS[table]:
        raise unknown_name(f"{table} key", key, _KEYS[table])
    least = FEWEST_CURVES if key == "curves" else 1
    if _TYPES[key] is int and not (type(value) is int and value >= least):
        raise BondfitError(f"{key} cannot be {value!r}. Give a whole number from {least} upwards.")
    if not (type(value) in (int, float) and 0 <= value < math.inf) or (value == 0 and key != "weight_decay"):
        raise BondfitError(f"{key} cannot be {value!r}. Give a number above zero.")
