"""Specimen and law files, as typed by hand or saved by any editor."""

import json
import math
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.frames import is_pandas
from bondfit.datasets.reading.numbers import POINT, AmbiguousNumber, parse_number, tidy
from bondfit.datasets.reading.options import READ_KEYS
from bondfit.datasets.reading.source import MOST_DEFINITION_BYTES, Source, Upload, name_of, open_source, wrong_kind
from bondfit.datasets.reading.vocabulary import plain
from bondfit.solver.law import FORMAT_VERSION as LAW_VERSION
from bondfit.solver.law import Law
from bondfit.solver.specimen import PULL_PULL, PUSH_PULL, Specimen
from bondfit.support.errors import BondfitError, about
from bondfit.support.storage import PathLike, write_json

SpecimenLike: TypeAlias = Specimen | Source | Mapping[str, Any]
_QUOTES = str.maketrans("“”„‘’'\u00a0\u202f：＝", '""""""  :=')
_TRUE = ["true", "yes", "y", "1", "x", "ja", "wahr", "oui", "vrai", "si", "vero", "verdadero", "sim", "prawda", "是"]
_FALSE = ["false", "no", "n", "0", "nein", "falsch", "non", "faux", "falso", "nao", "falsz", "否"]
_TRUTH = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
_PULLED = ["pull pull", "pullpull", "double strap", "double strap joint"]
_PUSHED = ["push pull", "pushpull", "pull push"]
# By key, the value that each plain word stands for.
WORDS: dict[str, Mapping[str, bool | str]] = {
    "pulls_out": _TRUTH,
    "free_end_anchor": _TRUTH | {"none": False},
    "substrate_loading": dict.fromkeys(_PULLED, PULL_PULL) | dict.fromkeys(_PUSHED, PUSH_PULL),
}


def read_specimen(path: Source) -> Specimen:
    """Read a specimen file.

    Args:
        path: A TOML file of specimen keys, in N, mm and MPa.
    """
    with about(name_of(path)):
        return specimen_from(specimen_values(path))


def specimen_values(path: Source) -> dict[str, Any]:
    """By key, whether or not they make a whole specimen."""
    text = text_of(path)
    try:
        document = _json(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        document = _assignments(text)
    if len(document) == 1 and isinstance(section := next(iter(document.values())), dict):
        document = section
    return keyed(document.items())


def as_specimen(specimen: SpecimenLike) -> Specimen:
    """A row of a campaign table serves too: its file and series are passed over, and an empty cell is absent."""
    given: Any = specimen
    if isinstance(given, Specimen):
        return given
    if isinstance(given, str | os.PathLike | Upload):
        return read_specimen(given)
    if is_pandas(given, "DataFrame"):
        if len(given) != 1:
            raise BondfitError(f"A specimen is one row, and this DataFrame has {len(given)}. Choose one with .iloc.")
        given = given.iloc[0]
    if is_pandas(given, "Series"):
        given = given.dropna().to_dict()
    if not isinstance(given, Mapping):
        raise wrong_kind("specimen", given, "a bondfit.Specimen, a specimen file's path, a dict or a DataFrame's row")
    values = keyed((str(key), value) for key, value in given.items())
    for key in values.keys() & {*READ_KEYS, "ended", "strains", "exact_specimen"}:
        raise BondfitError(f"{key} is an option of the fit, not of a specimen. Give it so, or use fit_campaign.")
    return specimen_from({key: value for key, value in values.items() if key not in ("file", "series")})


def read_law(path: Source) -> Law:
    """Read a law file.

    Args:
        path: A JSON file with the law's family and its parameters, in mm and MPa.
    """
    with about(name_of(path)):
        document = _json(text_of(path))
        if isinstance(document.get("family"), str) and isinstance(document.get("parameters"), dict):
            parameters = {name: number_from(name, value) for name, value in document["parameters"].items()}
            document |= {"family": plain(document["family"]).replace(" ", "-"), "parameters": parameters}
        return Law.from_dict(document)


def write_law(path: PathLike, law: Law, **remarks: object) -> None:
    write_json(path, {"format_version": LAW_VERSION, **law.to_dict(), **remarks})


def specimen_from(values: dict[str, Any]) -> Specimen:
    return Specimen.from_dict(typed_values(values))


def typed_values(values: dict[str, Any]) -> dict[str, Any]:
    """A specimen's numbers and truth values in place of the text that spells them."""

    def typed(key: str, value: Any) -> Any:
        if key in WORDS:
            # A DataFrame's column of 0 and 1 holds floats once it has a gap.
            return WORDS[key].get(plain(str(value).removesuffix(".0")), value)
        return plain(value) if key == "substrate" and isinstance(value, str) else number_from(key, value)

    return {key: typed(key, value) for key, value in values.items()}


def key_of(name: str) -> str:
    """One spelling, so that 'Modulus (MPa)' is modulus_mpa."""
    return plain(name).replace(" ", "_")


def keyed(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        key = key_of(name)
        if key in values and values[key] != value:
            raise BondfitError(f"{key} is given twice. Keep one.")
        values[key] = value
    return values


def number_from(key: str, value: Any, mark: str | None = None) -> Any:
    """Text that spells a number as that number; anything else as it is, for its owner to refuse."""
    if isinstance(value, list):
        return [number_from(key, item, mark) for item in value]
    if not isinstance(value, str):
        return value
    cell = tidy(value)
    try:
        number = parse_number(cell, mark)
        number = parse_number(cell, None) if math.isnan(number) else number
    except AmbiguousNumber as error:
        raise BondfitError(
            f"{key}: {error} Write it without a thousands separator, or with a fourth decimal."
        ) from error
    return value if math.isnan(number) else number


def text_of(path: Source) -> str:
    with open_source(path, MOST_DEFINITION_BYTES) as file:
        return decode(file.read())


def _assignments(text: str) -> dict[str, Any]:
    """Lines of key = value that are not quite TOML, such as those with decimal commas."""
    pairs = []
    for number, line in enumerate(text.translate(_QUOTES).split("\n"), start=1):
        statement = re.split(r"#|;|//", line)[0].strip().rstrip(",")
        if not statement or re.fullmatch(r"\[.*\]", statement):
            continue
        key, *rest = re.split(r"[=:\t]", statement, maxsplit=1)
        if not rest:
            raise BondfitError(f"Line {number} is not 'key = value': {line[:60]!r}. Start remarks with #.")
        value = tidy(rest[0].lstrip("= \t"))
        # A point is a decimal mark here as it is in TOML.
        pairs.append((key, number_from(key.strip(), value.replace("_", ""), None if "," in value else POINT)))
    return keyed(pairs)


def _json(text: str) -> dict[str, Any]:
    mended = re.sub(r"(?m)(^|\s)(//|#).*$", "", text.translate(_QUOTES))
    mended = re.sub(r",\s*(?=[]}])", "", re.sub(r":\s*(\d+,\d+)", r': "\1"', mended))
    problem = ""
    for attempt in (text, mended):
        try:
            document = json.loads(attempt, object_pairs_hook=keyed)
        except BondfitError:
            raise
        except (ValueError, RecursionError) as error:
            problem = problem or str(error)
        else:
            return document if isinstance(document, dict) else {}
    raise BondfitError(f"It is not JSON: {problem}. Check the quotes, commas and brackets.")
