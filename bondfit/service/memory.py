"""The latest fits, kept in memory so that a series is pooled again without refitting the tests that did not change."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bondfit.datasets.reading.source import Upload
from bondfit.inference.posterior.models import Model
from bondfit.inference.single.fitting import FittedTest
from bondfit.service.limits import MOST_CURVES
from bondfit.service.requests import FitForm

# These name and group the tests, and change no test's own fit.
_GROUPING = {"series", "reference", "against", "excluded", "unusable", "only", "pooled_as", "peak_tests"}
_GROUPING |= {"per_curve", "curve", "free_end", "specimen", "peaks"}


class RecentFits:
    def __init__(self, most: int = MOST_CURVES) -> None:
        self._most, self._fits = most, dict[str, FittedTest]()

    def among(self, keys: Iterable[str]) -> dict[str, FittedTest]:
        self.keep(found := {key: self._fits.pop(key) for key in keys if key in self._fits})
        return found

    def keep(self, fits: Mapping[str, FittedTest]) -> None:
        self._fits |= fits
        for key in list(self._fits)[: -self._most]:
            del self._fits[key]


def keys_of(curves: Sequence[Upload], ends: Sequence[Upload], specimens: Sequence[Upload], form: FitForm) -> list[str]:
    """For each curve, a digest of all that its fit depends on."""
    shared, own = (
        form.model_dump(exclude=_GROUPING),
        [one.model_dump(exclude=_GROUPING) for one in form.per_curve or ()],
    )
    others: tuple[Sequence[Any], ...] = ends or [None], specimens, own or [None]
    parts = zip(curves, *map(itertools.cycle, others), strict=False)
    return [_digest(json.dumps([shared, options, *map(_named, files)]).encode()) for *files, options in parts]


def with_model(keys: Sequence[str], model: Model) -> list[str]:
    weights = "".join(one.sha256 for one in model.networks.values())
    return [_digest(f"{key} {model.name} {weights}".encode()) for key in keys]


def _named(upload: Upload | None) -> tuple[str, str] | None:
    return (upload.name, _digest(upload.content)) if upload else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
