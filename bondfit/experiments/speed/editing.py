"""What an edit on the page costs. The server keeps each test's fit, which the public functions do not."""

from typing import Any

from bondfit import Curve, Specimen
from bondfit.datasets.reading.campaign import Entry
from bondfit.experiments.speed.baseline import core_seconds_of
from bondfit.inference.campaign import fit_entry, fit_opened
from bondfit.inference.inputs import Campaign
from bondfit.inference.single.fitting import settings_from


def whole_edited_and_pooled(tests: list[tuple[Curve, Specimen]]) -> list[float]:
    """Seconds for one series: with every test to fit, with only the first, and with none."""
    campaign = Campaign([Entry(curve.name, curve, specimen, "series") for curve, specimen in tests])
    known: dict[str, Any] = {}

    def fitter(entry: Entry, settings: Any) -> Any:
        if entry.file not in known:
            known[entry.file] = fit_entry(entry, settings)
        return known[entry.file]

    def pool() -> None:
        fit_opened(campaign, settings_from(), fitter=fitter)

    whole = core_seconds_of([pool])
    del known[campaign.entries[0].file]
    return whole + core_seconds_of([pool, pool])
