"""Names for the files that belong to each result."""

import collections
import re
import unicodedata
from collections.abc import Sequence
from pathlib import PureWindowsPath

_UNSAFE = re.compile(r"[^\w.-]+")
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)  # by Windows, with any ending


def distinct_stems(names: Sequence[str]) -> list[str]:
    """File stems that are safe on every system and differ even where case does not count."""
    taken: dict[str, str] = {}
    copies: collections.Counter[str] = collections.Counter()
    for name in names:
        stem = candidate = _safe(name)
        while candidate.casefold() in taken:
            copies[stem] += 1
            candidate = f"{stem}-{copies[stem] + 1}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def result_stems(files: Sequence[str], series: Sequence[str]) -> list[str]:
    """Those of the tests, then those of the series."""
    # The added ending is what gets cut off, so a point in a series' name survives.
    return distinct_stems([*files, *(f"series-{_within(53, name)}.law" for name in series)])


def file_stem(name: str) -> str:
    """For a name that is no path, whose slashes and points belong to it."""
    return _safe(f"{_within(60, name)}.law")


def _safe(name: str) -> str:
    """Without folders and the file's ending, but with the name of the test in the file."""
    found = re.fullmatch(r"(.*?\.\w+|.*?) \[(.*)\]", name, re.DOTALL)
    file, test = PureWindowsPath(found[1] if found else name), found[2] if found else ""
    own = file.name if file.suffix[1:].isdecimal() else file.stem  # some loggers count their tests in the ending
    stem = "-".join(filter(None, [_within(30 if test else 60, own), _within(40, test)])).strip(".") or "curve"
    return f"_{stem}" if _RESERVED.fullmatch(stem.partition(".")[0]) else stem


def _within(length: int, text: str) -> str:
    """A long name loses its middle, since replicates differ at the end."""
    text = _UNSAFE.sub("_", unicodedata.normalize("NFC", text))
    return text if len(text) <= length else f"{text[: length // 2 - 1]}_{text[-(length // 2) :]}"
