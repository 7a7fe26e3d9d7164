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
    return distinct_stems([*files, *(f"series-{_UNSAFE.sub('_', name)}.law" for name in series)])


def _safe(name: str) -> str:
    """Without folders and the file's ending, but with the name of the test in the file."""
    file, test = found.groups() if (found := re.fullmatch(r"(.*?) \[(.*)\]", name, re.DOTALL)) else (name, "")
    parts = _UNSAFE.sub("_", PureWindowsPath(file).stem)[: 30 if test else 60], _UNSAFE.sub("_", test)[:40]
    stem = unicodedata.normalize("NFC", "-".join(filter(None, parts))).strip(".") or "curve"
    return f"_{stem}" if _RESERVED.fullmatch(stem.partition(".")[0]) else stem
