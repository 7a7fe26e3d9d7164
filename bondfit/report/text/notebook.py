"""Results, series, campaigns and predictions as a notebook shows them: text, HTML and DataFrames."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from bondfit.inference.results.records import CampaignResult, Failure, Member, Outcome, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, energy_of
from bondfit.inference.results.stated import as_stated
from bondfit.inference.use.prediction import Prediction
from bondfit.report.folders.tables import column_names, full_row
from bondfit.report.text.campaign import Column, campaign_summary, campaign_table
from bondfit.report.text.groups import named_capacities
from bondfit.report.text.labels import rounded
from bondfit.report.text.lengths import CHECK_HEADINGS, CHECK_TITLE, check_cells
from bondfit.report.text.overview import END_FIGURES, GEOMETRY, Row, campaign_rows, overview_row
from bondfit.report.text.remarks import brief_warnings, python_notes
from bondfit.report.text.study import STUDY_TABLES, around_campaign, study_answer, study_tables, study_title
from bondfit.report.text.summary import (
    Capacities,
    bond_sentences,
    capacity_cells,
    capacity_note,
    headline,
    interval_text,
    limit_sentences,
    paragraphs,
    predicted_capacities,
    prediction_figures,
    prediction_summary,
    prediction_title,
    record_sentences,
    result_summary,
    shown_quantities,
)
from bondfit.solver.families import family_named
from bondfit.solver.law import Law
from bondfit.support.errors import unknown_name

if TYPE_CHECKING:
    from pandas import DataFrame

Shown = Result | SeriesResult | CampaignResult | Prediction


def as_text(shown: Shown) -> str:
    """What the command line prints, with a fit's or a study's details."""
    if isinstance(shown, CampaignResult):
        is_study = len(shown.series) > 1 or bool(shown.trends)
        text = around_campaign(campaign_summary(campaign_rows(shown), shown.series), shown, is_study)
    else:
        text = prediction_summary(shown) if isinstance(shown, Prediction) else result_summary(shown)
    return "\n".join([text, *paragraphs("", python_notes(text))])


def as_html(shown: Shown) -> str:
    if isinstance(shown, CampaignResult):
        columns, notes = campaign_table(campaign_rows(shown), shown.series)
        parts = [_title(study_title(shown)), *_paragraphs(answer)] if (answer := study_answer(shown)) else []
        parts += [*(part for one in shown.series for part in _fit_html(one)), _table(columns), *_paragraphs(notes)]
        for title, headings, cells, said in study_tables(shown):
            columns = [
                Column(name, "", list(own)) for name, own in zip(headings, zip(*cells, strict=True), strict=False)
            ]
            parts += [_title(title), _table(columns), *_paragraphs(said)]
    elif isinstance(shown, Prediction):
        labels, texts = map(list, zip(*prediction_figures(shown), strict=True))
        parts = [_title(prediction_title(shown)), _table([Column("", "", labels), Column("", "", texts)])]
        parts += _capacities(predicted_capacities(shown)) + _warnings(shown.warnings)
    else:
        parts = _fit_html(shown)
    parts += _paragraphs(python_notes("".join(parts)))
    # The classes keep a notebook from setting what stands between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_frame(shown: Shown, which: str = "tests") -> "DataFrame":
    import pandas as pd

    if which != "tests":
        tables = {"series": _series_rows, **STUDY_TABLES}
        if which not in tables or isinstance(shown, Prediction | Result):
            raise unknown_name("kind of row", which, ["tests", *tables][: 1 if which in tables else None])
        return pd.DataFrame(tables[which](shown if isinstance(shown, CampaignResult) else CampaignResult((), (shown,))))
    if isinstance(shown, Prediction):
        loads = shown.capacity_against_length
        return pd.DataFrame(
            {"bond_length_mm": loads.at_mm, "capacity_n": loads.load_n}
            | {"capacity_n_low": loads.low_n, "capacity_n_high": loads.high_n}
        )
    if isinstance(shown, SeriesResult):
        rows = [_member_row(member, shown) for member in shown.members]
    else:
        rows = list(map(_test_row, shown.results if isinstance(shown, CampaignResult) else [shown]))
    if isinstance(shown, CampaignResult):
        laws = {str(law["series"]).casefold(): law for law in _series_rows(shown)}
        keys = [f"{key}{end}" for key in (PEAK_STRESS, ENERGY) for end in ("", "_low", "_high")]
        for row in rows if laws else ():
            row |= {f"series_{key}": laws.get(str(row["series"]).casefold(), {}).get(key) for key in keys}
        rows = rows or list(laws.values())
    frame = pd.DataFrame(rows, columns=column_names(rows))
    optional = (*GEOMETRY[1:], *END_FIGURES, "limited_by", "strain_nrmse")
    unused = [key for key in optional if key in frame and frame[key].isna().all()]
    return frame.drop(columns=unused)


def _series_rows(campaign: CampaignResult) -> list[Row]:
    return [full_row(one) | {"file": None, "series": getattr(one, "name", None) or one.file} for one in campaign.series]  # type: ignore[union-attr]


def _test_row(outcome: Result | Failure) -> Row:
    return overview_row(outcome) | full_row(outcome)


def _member_row(member: Member, series: SeriesResult) -> Row:
    stated = as_stated(series, member.specimen)
    row: Row = {"file": member.file, **{key: getattr(stated, key) for key in GEOMETRY}}
    row |= {"measured_peak_n": member.measured_peak_n, "peak_ratio": member.peak_ratio}
    row |= {"outlier": member.file in series.outliers, "limited_by": member.limited_by, "family": member.own_law.family}
    for key, value in ((PEAK_STRESS, member.own_law.peak_stress), (ENERGY, energy_of(member.own_law))):
        low, high = member.intervals.get(key, (None, None))
        row |= {key: value, f"{key}_low": low, f"{key}_high": high}
    return row | _parameters(member.own_law)


def _parameters(law: Law) -> Row:
    """A free-form law's points differ from test to test, so they share no columns."""
    return dict(law.parameters) if family_named(law.family).roles else {}


def _fit_html(fitted: Outcome) -> list[str]:
    name = f"Series {fitted.file}" if isinstance(fitted, Failure) else fitted.title
    parts = [_title(headline(name, fitted)), *_paragraphs([fitted.message])]
    if isinstance(fitted, Failure):
        return parts
    quantities = shown_quantities(fitted)
    law = [
        Column(f"mean {fitted.law_name} law", "", [one.label for one in quantities]),
        Column("", "", [rounded(one.value) for one in quantities], True),
        Column("", "", [one.unit for one in quantities]),
        Column("90 % interval", "", [interval_text(fitted, one.key) for one in quantities]),
    ]
    parts += [_table(law), *_paragraphs([*limit_sentences(fitted), *bond_sentences(fitted), *record_sentences(fitted)])]
    if cells := check_cells(fitted):
        columns = zip(CHECK_HEADINGS, zip(*cells, strict=True), strict=True)
        parts += [_title(CHECK_TITLE), _table([Column(heading, "", list(own), True) for heading, own in columns])]
    parts += _capacities(named_capacities(fitted) if isinstance(fitted, SeriesResult) else ())
    return parts + _warnings(brief_warnings(fitted))


def _capacities(capacities: Capacities) -> list[str]:
    if not capacities:
        return []
    headings, cells = ("capacity (N)", "mean", "characteristic", "design"), capacity_cells(capacities)
    columns = [
        Column(heading, "", list(column), heading != headings[0])
        for heading, column in zip(headings, zip(*cells, strict=True), strict=True)
    ]
    return [_table(columns), *_paragraphs([capacity_note(capacities)])]


def _title(text: str) -> str:
    return f"<p><strong>{escape(text)}</strong></p>"


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [f"<p>{escape(text)}</p>" for text in texts]


def _warnings(texts: Iterable[str]) -> list[str]:
    return _paragraphs(f"Warning: {text}" for text in texts)


def _table(columns: Sequence[Column]) -> str:
    def line(tag: str, texts: Iterable[str]) -> str:
        cells = (
            f'<{tag} style="text-align:{"right" if column.is_number else "left"}">{escape(text)}</{tag}>'
            for column, text in zip(columns, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    headings = [column.heading + f" ({column.unit})" * bool(column.unit) for column in columns]
    body = "".join(line("td", cells) for cells in zip(*(column.cells for column in columns), strict=True))
    return f"<table><thead>{line('th', headings) * any(headings)}</thead><tbody>{body}</tbody></table>"
