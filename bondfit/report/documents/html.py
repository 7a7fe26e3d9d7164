"""One self-contained HTML report. The same results always give the same report."""

import base64
import functools
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, Result, SeriesResult
from bondfit.inference.results.stated import stated_specimens
from bondfit.report.documents.methods import methods_of
from bondfit.report.documents.opening import opening_table
from bondfit.report.documents.published import beside_published, tested_joint
from bondfit.report.figures.canvas import figure_bytes, optional_figure, single_panel
from bondfit.report.figures.fit import fit_figure
from bondfit.report.figures.panels import (
    figure_of,
    plot_anchor,
    plot_capacity,
    plot_law,
    plot_laws,
    plot_published,
    plot_trend,
)
from bondfit.report.figures.scales import with_plain_scales
from bondfit.report.figures.study import published_laws
from bondfit.report.templating import render
from bondfit.report.text.campaign import doubt_notes, outside_series
from bondfit.report.text.cycles import CYCLE_HEADINGS, cycle_cells, cycle_note
from bondfit.report.text.groups import named_capacities
from bondfit.report.text.labels import GOOD_MEANS, VERDICTS, rounded, span_text, symbol_of
from bondfit.report.text.lengths import CHECK_HEADINGS, CHECK_TITLE, check_cells
from bondfit.report.text.overview import campaign_rows, series_rows
from bondfit.report.text.remarks import brief_warnings
from bondfit.report.text.strains import model_word, shown_states
from bondfit.report.text.study import study_answer, study_tables, study_title
from bondfit.report.text.summary import (
    LABELS,
    anchorage_text,
    bond_sentences,
    capacity_cells,
    capacity_note,
    interval_text,
    limit_sentences,
    quantities_of,
    record_sentences,
    shown_quantities,
)
from bondfit.solver.families import PARAMETER_NAMES, in_prose
from bondfit.solver.specimen import ENERGY_UNITS
from bondfit.support.advice import ADVICE


def html_report(campaign: CampaignResult) -> str:
    outcomes = [*campaign.with_alternatives(), *campaign.results]
    fits = [one for one in outcomes if not isinstance(one, Failure)]
    series = [one for one in campaign.series if isinstance(one, SeriesResult)]
    places = {id(one): place for place, one in enumerate(fits, start=1)}
    comparable = len(series) > 1 and len({one.stress_unit for one in series}) == 1
    capacities = [named for one in series for named in named_capacities(one)]
    width: str | float = "one-column" if comparable and campaign.trends else 130  # side by side, or alone
    sections = [_section(one, campaign) for one in fits]
    answers = campaign.with_alternatives() or campaign.results
    return render(
        Path(__file__).with_name("templates") / "report.html.jinja",
        version=campaign.bondfit,
        tests=opening_table(campaign_rows(campaign)),
        doubts=doubt_notes(outside_series(campaign_rows(campaign), series)),
        test_places=[places.get(id(one)) for one in campaign.results],
        series=opening_table(series_rows(campaign), of_series=True),
        series_places=[places.get(id(one)) for one in campaign.with_alternatives()],
        only_answer=sections[0] if len(answers) == 1 and answers[0].status != "error" else None,
        overlay=_panel(plot_laws, series, width) if comparable else None,
        methods=methods_of(campaign),
        sections=sections,
        symbols={name: symbol_of(name) for name in PARAMETER_NAMES},
        labels=LABELS,
        study=study_tables(campaign),
        study_title=study_title(campaign),
        study_answer=study_answer(campaign),
        trend=campaign.trends and _panel(plot_trend, campaign, width),
        in_prose=in_prose,
        cycle_headings=CYCLE_HEADINGS,
        check_title=CHECK_TITLE,
        check_headings=CHECK_HEADINGS,
        excluded=campaign.excluded,
        capacity_note=capacities and capacity_note(capacities),
        verdicts=VERDICTS,
        good_means=GOOD_MEANS,
        rounded=rounded,
        span_text=span_text,
        advice=ADVICE,
    )


def _embedded(draw: Callable[[], Figure]) -> str:
    """As an image's address. In place of one that cannot be drawn, a browser shows its description."""
    content = b""
    with optional_figure("A figure of the report"):
        content = figure_bytes(with_plain_scales(draw()), "svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}"


def _panel(plot: Callable[[Any, Axes], Axes], shown: Any, width: str | float = "one-column") -> str:
    return _embedded(lambda: figure_of(plot(shown, single_panel(width))))


def _section(fitted: FittedLaw, campaign: CampaignResult) -> dict[str, Any]:
    test = fitted if isinstance(fitted, Result) else None
    specimen = stated_specimens(fitted)[0].to_dict()
    strains, joint = test and test.strain_check, tested_joint(fitted, campaign)
    capacities = named_capacities(fitted) if isinstance(fitted, SeriesResult) else []
    laws = published_laws(fitted) if not (test and test.series and campaign.series) else ()
    return {
        "fit": fitted,
        "warnings": brief_warnings(fitted),
        "capacities": capacities and capacity_cells(capacities),
        "length_check": check_cells(fitted),
        "cycles": test and cycle_cells(test.cycles),
        "cycle_note": test and cycle_note(test.cycles),
        "pair": not test and (_panel(plot_law, fitted), _panel(plot_capacity, fitted)),
        "anchor": not test and fitted.anchor and _panel(functools.partial(plot_anchor, with_capacity=False), fitted),
        "units": {one.key: one.unit for one in quantities_of(fitted)},
        "test": test,
        "series": fitted if isinstance(fitted, SeriesResult) else None,
        "figure": _embedded(lambda: fit_figure(fitted, False, parameters=False)),
        "quantities": [(one, interval_text(fitted, one.key)) for one in shown_quantities(fitted)],
        "limits": limit_sentences(fitted),
        "bond": [*bond_sentences(fitted), *record_sentences(fitted)],
        "energy_unit": ENERGY_UNITS[fitted.stress_unit],
        "strains": strains
        and {"at": strains.position_mm, "states": shown_states(strains), "model": model_word(strains)},
        "joint": joint,
        "anchorage": joint and joint.anchorage and anchorage_text(joint.anchorage),
        "specimen": specimen,
        "published": beside_published(fitted, fitted.specimens[0]),
        "published_laws": laws and {"figure": _panel(plot_published, fitted, 130), "laws": laws},
        "specimen_hash": hashlib.sha256(json.dumps(specimen, sort_keys=True).encode()).hexdigest(),
    }
