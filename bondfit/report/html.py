"""One self-contained HTML report. The same results always give the same report."""

import base64
import hashlib
import json
from pathlib import Path
from typing import Any

from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Result, SeriesResult
from bondfit.report.published import beside_published
from bondfit.report.style import figure_bytes
from bondfit.report.summary import LABELS, bond_sentences, interval_text, shown_quantities
from bondfit.report.templating import render
from bondfit.support.advice import ADVICE


def html_report(campaign: CampaignResult) -> str:
    outcomes = [*campaign.with_alternatives(), *campaign.results]
    return render(
        Path(__file__).with_name("templates") / "report.html.jinja",
        version=campaign.bondfit,
        failures=[one for one in outcomes if isinstance(one, Failure)],
        sections=[_section(one) for one in outcomes if not isinstance(one, Failure)],
        labels=LABELS,
        advice=ADVICE,
    )


def _section(fitted: FittedLaw) -> dict[str, Any]:
    test = fitted if isinstance(fitted, Result) else None
    specimen = fitted.specimens[0].to_dict()
    return {
        "fit": fitted,
        "test": test,
        "series": fitted if isinstance(fitted, SeriesResult) else None,
        "figure": base64.b64encode(figure_bytes(fitted.plot(title=False), "svg")).decode(),
        "quantities": [(one, interval_text(fitted, one.key)) for one in shown_quantities(fitted)],
        "bond": bond_sentences(fitted),
        "specimen": specimen,
        "published": beside_published(fitted, fitted.specimens[0]),
        "specimen_hash": hashlib.sha256(json.dumps(specimen, sort_keys=True).encode()).hexdigest(),
    }
