"""A study as its TOML file describes it."""

import hashlib
import itertools
import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.definitions import text_of
from bondfit.datasets.reading.source import wrong_kind
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("studies")
Options = Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    title: str
    task: str
    seeds: tuple[int, ...]
    data: Options
    vary: str | None
    """The key of `data` that takes each of `levels` in turn."""
    levels: tuple[Any, ...]
    estimators: tuple[Options, ...]
    folder: Path
    """Paths in the file are relative to it."""
    rank_by: str = ""

    def data_at(self, level: Any) -> dict[str, Any]:
        return {**self.data, **({self.vary: level} if self.vary else {})}


def read_study(source: PathLike | Options) -> Study:
    """From a file, the shipped study of that name, or a file's content as a dict."""
    if isinstance(source, Mapping):
        return _checked(source, Path("study"))
    if not isinstance(source, str | os.PathLike):
        raise wrong_kind("study", source, "a TOML file, a shipped study's name or a dict")
    name, shipped = str(source), {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    if not Path(name).is_file() and not Path(name).suffix and name not in shipped:
        raise unknown_name("shipped study", name, shipped)
    path = Path(name) if Path(name).is_file() else shipped.get(name, Path(name))
    with about(str(path)):
        try:
            return _checked(tomllib.loads(text_of(path)), path)
        except tomllib.TOMLDecodeError as error:
            raise BondfitError(f"It is not TOML: {error}.") from error


def _checked(document: Options, path: Path) -> Study:
    defaults = {"title": path.stem, "task": "law", "seeds": [0, 1, 2], "data": {}, "vary": {}, "estimator": []}
    given = with_defaults(document, {**defaults, "rank_by": "", "format_version": FORMAT_VERSION}, "study key")
    if given["format_version"] != FORMAT_VERSION:
        raise BondfitError(f"It has format version {given['format_version']}. Upgrade bondfit to read it.")
    seeds, estimators = given["seeds"], given["estimator"]
    if not seeds or not all(type(seed) is int and seed >= 0 for seed in seeds) or len(set(seeds)) < len(seeds):
        raise BondfitError("seeds must be a list of different whole numbers, as in [0, 1, 2].")
    names = [one.get("name") if isinstance(one, dict) else None for one in estimators]
    if not names or not all(isinstance(one, str) for one in names) or len(set(names)) < len(names):
        raise BondfitError("Give at least one [[estimator]], each with a name of its own.")
    vary, levels = next(iter(given["vary"].items()), (None, [None]))
    if len(given["vary"]) > 1 or not isinstance(levels, list) or not levels:
        raise BondfitError("[vary] takes one key of [data] with a list of values, as in noise = [0.0, 0.01].")
    return Study(
        given["title"],
        given["task"],
        tuple(seeds),
        given["data"],
        vary,
        tuple(levels),
        tuple(estimators),
        path.parent,
        given["rank_by"],
    )


def with_defaults(given: Options, defaults: Options, kind: str) -> dict[str, Any]:
    """Each key must be known, and each value of its default's type and not negative."""
    for key, value in given.items():
        if key not in defaults:
            raise unknown_name(kind, key, defaults)
        wanted = type(defaults[key])
        if type(value) is not wanted and (wanted, type(value)) != (float, int):
            raise BondfitError(f"{key} must be like {json.dumps(defaults[key])}, not {value!r}.")
        if wanted in (int, float) and not value >= (wanted is int):
            raise BondfitError(f"{key} cannot be {value}. Give a larger number.")
    return {**defaults, **given}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def combinations(search: Options) -> list[dict[str, Any]]:
    if not all(isinstance(values, list) and values for values in search.values()):
        raise BondfitError("Each key of search needs a list of values, as in search = {alpha = [0.1, 1.0]}.")
    return [dict(zip(search, values, strict=True)) for values in itertools.product(*search.values())]
