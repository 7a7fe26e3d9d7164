"""Warnings as their reader needs them: once for all the tests that share them, and in Python's words."""

import re
from collections.abc import Sequence

from bondfit.datasets.reading.options import READ_KEYS
from bondfit.inference.results.records import FittedLaw, SeriesResult

_FIGURE = re.compile(r"(?<![\w.])[-+]?\d[\d.]*(e[-+]\d+)?")
_ARGUMENTS = {
    **{f"--{key.replace('_', '-')}": f"{key}=" for key in (*READ_KEYS, "law", "ended", "strains", "scatter")},
    "--range": "range_mm=",
    "--exclude": "exclude_mm=",
    "--fit-compliance": "fit_compliance=True",
    "--exact-specimen": "exact_specimen=True",
    "--no-clean": "clean=False",
    "--no-refine": "refine=False",
}


def without_figures(text: str) -> str:
    """The same for remarks that differ only in their numbers."""
    return _FIGURE.sub("#", text)


def with_ranges(texts: Sequence[str]) -> str:
    """One remark for several that differ only in their numbers."""
    figures = zip(*([found[0] for found in _FIGURE.finditer(text)] for text in texts), strict=True)
    ranges = (" to ".join(dict.fromkeys((min(own, key=float), max(own, key=float)))) for own in figures)
    return _FIGURE.sub(lambda _: next(ranges), texts[0])


def brief_warnings(fitted: FittedLaw) -> list[str]:
    """What a series says alike of several of its tests stands once."""
    files = [member.file for member in fitted.members] if isinstance(fitted, SeriesResult) else []
    alike: dict[str, list[tuple[str, str]]] = {}
    for text in fitted.warnings:
        file = next((file for file in files if text.startswith(f"{file}: ")), None)
        remark = text.removeprefix(f"{file}: ")
        alike.setdefault(without_figures(remark) if file else text, []).append((file or "", remark))
    brief = []
    for (file, remark), *others in alike.values():
        also = f" The like holds for {', '.join(other for other, _ in others)}." * bool(file and others)
        brief.append(f"{file}: " * bool(file) + remark + also)
    return brief


def python_notes(text: str) -> list[str]:
    """The arguments for the command line's flags that the text names."""
    flags = dict.fromkeys(flag for flag in re.findall(r"--[a-z-]+", text) if flag in _ARGUMENTS)
    return [f"In Python, write {', and '.join(f'{_ARGUMENTS[flag]} for {flag}' for flag in flags)}."] * bool(flags)
