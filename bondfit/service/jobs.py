"""The work behind each route. It runs in a worker process, and calls what the command line calls."""

import dataclasses
import io
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets import example as synthetic
from bondfit.datasets.cleaning import Window
from bondfit.datasets.failure_modes import unknown_mode_notes
from bondfit.datasets.inspection import inspect as inspect_curve
from bondfit.datasets.peaks import read_peaks
from bondfit.datasets.reading.campaign import Entry, each_test
from bondfit.datasets.reading.curves import read_curve
from bondfit.datasets.reading.definitions import keyed, read_specimen, specimen_from
from bondfit.datasets.reading.options import READ_KEYS, ReadOptions
from bondfit.datasets.reading.source import Upload
from bondfit.datasets.reading.table import Ambiguous
from bondfit.inference.campaign import fit_entries, fit_entry, fit_opened
from bondfit.inference.inputs import Campaign, as_law
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.peaks import fitting as peaks
from bondfit.inference.peaks import key_points
from bondfit.inference.population.belonging import naming_excluded
from bondfit.inference.population.mean_law import family_of_all
from bondfit.inference.population.studies import Question, with_study
from bondfit.inference.posterior.models import Model
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw, SeriesResult
from bondfit.inference.results.stored import results_from
from bondfit.inference.single.fitting import FittedTest, settings_from
from bondfit.inference.use import prediction
from bondfit.service import requests
from bondfit.service.limits import MOST_CURVES, MOST_LAW_POINTS
from bondfit.service.memory import RecentFits
from bondfit.service.opening import opened
from bondfit.service.refusal import Refusal, concerning
from bondfit.service.tables import previewed
from bondfit.solver import simulation
from bondfit.solver.bond_map import BondMap
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.solver.law import Law, values_of
from bondfit.solver.specimen import Specimen
from bondfit.support.storage import json_ready


class Answer(NamedTuple):
    content: bytes
    media_type: str = "application/json"
    file_name: str | None = None
    fits: dict[str, FittedTest] | None = None
    """The new ones, for the server to remember."""
    lacking: Sequence[str] = ()
    """In place of an answer: the keys of the remembered fits that this worker must be sent."""


# Sending a worker the fits of a large series takes about as long as pooling them, so it keeps those that it pooled.
_POOLED_HERE = RecentFits()


def open_file(upload: Upload) -> Answer:
    with concerning("file"):
        return _json(opened(upload))


def table(upload: Upload, form: requests.TableForm) -> Answer:
    # A key of JSON is always text, and a heading may be a number too.
    choices = {int(name) if name.isdecimal() else name: key for name, key in (form.choices or {}).items()}
    with concerning("file"):
        return _json(previewed(upload, choices, form.kind, form.sheet, form.constants))


def inspect(upload: Upload, free_end: Upload | None, fields: requests.CurveFields) -> Answer:
    reading, window = _reading(fields), _window(fields)
    with concerning("curve"):
        try:
            curve = read_curve(upload, free_end=free_end, **vars(reading))
        except Ambiguous as question:
            asked = {
                "options": question.options,
                "columns": [column.to_dict() for column in question.columns],
                "tests": [vars(test) for test in question.tests],
            }
            raise Refusal(422, str(question), question.options[0], asked) from question
    inspection = inspect_curve(curve, window, repair=fields.clean)
    points = {"recorded": curve.thinned(), "used": inspection.used_points()}
    return _json(
        inspection.to_dict() | {name: {"slip_mm": slips, "load_n": loads} for name, (slips, loads) in points.items()}
    )


def fit_from_memory(keys: list[str], remembered: list[str], sent: dict[str, FittedTest], *arguments: Any) -> Answer:
    """`remembered` are those of the keys whose fits the server has."""
    known = sent | _POOLED_HERE.among(keys)
    if lacking := [key for key in remembered if key not in known]:
        return Answer(b"", lacking=lacking)
    answer = fit(keys, known, *arguments)
    if len(keys) > 1:
        _POOLED_HERE.keep(known)
    return answer


def fit(
    keys: list[str],
    known: dict[str, FittedTest],
    curves: list[Upload],
    free_ends: list[Upload],
    specimen_files: list[Upload],
    form: requests.FitForm,
    model: Model,
    peak_table: Upload | None = None,
) -> Answer:
    given, settings = _entries(curves, free_ends, specimen_files, form), _settings(form, model)
    # The tests that a file splits into have sources of their own, and so no key.
    key_of = {id(entry.source): key for entry, key in zip(given, keys, strict=True)}
    new = dict[str, FittedTest]()

    def fitter(entry: Entry, settings: FitSettings) -> FittedTest:
        if not (key := key_of.get(id(entry.source))):
            return fit_entry(entry, settings)
        if key not in known:
            known[key] = new[key] = fit_entry(entry, settings)
        return known[key]

    if len(entries := each_test(given)) > MOST_CURVES:
        raise Refusal(422, f"The files hold more than {MOST_CURVES} tests. Use the command line for these.", "block")
    if form.only == "family":
        with concerning("curve"):
            family = family_of_all([fitter(one, settings) for one in entries], settings).name
        return _json({"family": family})._replace(fits=new)
    for name in form.unusable or ():
        entries.append(Entry(name, Upload(name, b""), None, form.series, problem=f"{name} could not be used."))
    excluded = [(name, form.series) for name in form.excluded or ()]
    with concerning("peaks"):
        rows, notes = read_peaks(peak_table) if peak_table else ([one.peak_row() for one in form.peak_tests or ()], [])
        asked = Campaign(entries, excluded=excluded, peaks=rows, peak_notes=notes).test_by_test()
    with concerning("reference" if form.reference else "against"):
        asked = asked.asking(Question(form.reference, form.against), None).test_by_test()
    campaign = fit_opened(asked, settings, fitter=fitter)
    if all(isinstance(result, Failure) for result in campaign.results):
        raise Refusal(422, campaign.results[0].message, "curve", campaign.to_dict())
    document = (dataclasses.replace(campaign, results=()) if form.only else campaign).to_dict()
    return Answer(json.dumps(document, allow_nan=False).encode(), fits=new)


def _entries(
    curves: list[Upload], free_ends: list[Upload], specimen_files: list[Upload], form: requests.FitForm
) -> list[Entry]:
    if len(free_ends) not in (0, len(curves)):
        raise Refusal(
            422, f"There are {len(curves)} curves and {len(free_ends)} of free_end. Give one each.", "free_end"
        )
    for field, given in (("specimen", specimen_files), ("per_curve", form.per_curve or curves)):
        if len(given) not in (1, len(curves)):
            raise Refusal(
                422, f"There are {len(curves)} curves and {len(given)} of {field}. Give one, or one for each.", field
            )
    with concerning("specimen"):
        specimens = [read_specimen(upload) for upload in specimen_files]
    entries, shared = [], _reading(form)
    for index, upload in enumerate(curves):
        own = form.per_curve[index % len(form.per_curve)] if form.per_curve else requests.OwnOptions()
        own_window = _window(own) if own.exclude_mm or own.range_mm != (None, None) else None
        entries.append(
            Entry(
                own.name or upload.name,
                upload,
                specimens[index % len(specimens)],
                own.series or form.series,
                _reading(own).over(shared),
                own_window,
                ended=own.ended,
                strains=own.strains,
                free_end=free_ends[index] if free_ends and free_ends[index].content else None,
                columns=own.columns,
            )
        )
    return entries


def _settings(form: requests.FitForm, model: Model) -> FitSettings:
    with concerning("law"):
        FitSettings(form.law, refine=form.refine)
    with concerning("unevenness"):
        FitSettings(unevenness=form.unevenness)
    window = _window(form)
    with concerning("fixed" if form.fixed else "bounds" if form.bounds else "fit_compliance"):
        settings = settings_from(
            form.law, form.fixed, form.bounds, form.refine, model, form.fit_compliance, window.keep, window.exclude,
            form.clean, form.unevenness, form.ended, form.strains, form.exact_specimen,
        )  # fmt: skip
    if form.pooled_as and form.pooled_as not in (tried := [family.name for family in settings.families]):
        raise Refusal(422, f"A series is pooled in a family that its tests tried: {', '.join(tried)}.", "pooled_as")
    return dataclasses.replace(settings, pooled_as=form.pooled_as)


def fit_points(request: requests.PointsRequest, model: Model) -> Answer:
    specimen = _specimen(request.specimen)
    with concerning("fixed" if request.fixed else "bounds"):
        Constraints(request.fixed, request.bounds).limits(TRILINEAR)
    with concerning("elastic, peak, scatter" if request.scatter else "elastic, peak"):
        result = key_points.fit_points(specimen, **request.model_dump(exclude={"specimen", "model"}), model=model)
    return _json(CampaignResult((result,)).to_dict())


def fit_peaks(table: Upload | None, form: requests.PeaksForm) -> Answer:
    with concerning("table"):
        if table:
            return _json(peaks.fit_peaks(table, reference=form.reference, against=form.against).to_dict())
        if not form.peak_tests:
            raise Refusal(422, "Give the table of peak loads.", "table")
        rows = [test.peak_row() for test in form.peak_tests]
        series = peaks.law_from_peaks(rows, unknown_mode_notes(row.columns for row in rows))
    return _json(CampaignResult((), (naming_excluded(series, form.excluded or ()),)).to_dict())


def study(request: requests.StudyRequest) -> Answer:
    from bondfit.report.text.study import shown_tables

    with concerning("reference" if request.reference else "against"):
        asked = dataclasses.replace(_results(request.results), comparisons=(), trends=())
        campaign = with_study(asked, Question(request.reference, request.against))
    pooled = [
        {"series": series.name, "text": notice.text}
        for series in campaign.series
        if isinstance(series, SeriesResult)
        for notice in series.notices
        if notice.code == "trend"
    ]
    tables = [table._asdict() for table in shown_tables(campaign)]
    return _json(campaign.study_dict() | {"tables": tables, "pooled": pooled})


def plan(request: requests.PlanRequest) -> Answer:
    from bondfit.report import plan as planning

    specimen, law = _specimen({"bond_length_mm": 100} | request.specimen), request.law and _law(request.law)
    with concerning("law"):
        found = planning.plan(specimen, request.specimens, law or None, scatter=request.scatter)
    return _json(found.to_dict() | {"rows": list(map(planning.design_row, found.designs))})


def simulate(request: requests.SimulateRequest) -> Answer:
    law, specimen = _law(request.law), _specimen(request.specimen)
    with concerning("free_end_slip_mm" if min(request.free_end_slip_mm or [0]) < 0 else "law"):
        path = simulation.simulate(law, specimen, free_end_slip_mm=request.free_end_slip_mm)
    with concerning("profile_load_n"):
        return _json(path.to_dict() | {"profile": vars(path.profile(load_n=request.profile_load_n))})


def predict(request: requests.PredictRequest) -> Answer:
    changes = request.model_dump(include={"bond_length_mm", "radius_mm", "load_n"}, exclude_none=True)
    source = _source(request)
    with concerning(", ".join(changes) or "specimen"):
        return _json(prediction.predict(*source, **changes).to_dict())


def export(request: requests.ExportRequest) -> Answer:
    from bondfit.report.exports import FORMATS, export_law

    law, specimen = _source(request)
    with concerning("specimen"):
        text = export_law(law, specimen=specimen, **request.model_dump(exclude=set(requests.LawSource.model_fields)))
    return Answer(text.encode(), "text/plain", FORMATS[request.format].file_for(request.name))


def strength(request: requests.StrengthRequest) -> Answer:
    from bondfit.report.documents.published import beside_published
    from bondfit.strength.assessment import assess

    if request.law is None and request.results is None:
        return _json(assess(_specimen(request.specimen or {}), fractile=request.fractile).to_dict())
    law, specimen = _source(request)
    specimen = specimen or (_specimen({}) if isinstance(law, Law) else law.specimens[0])
    with concerning("specimen"):
        return _json(beside_published(law, specimen, request.fractile).to_dict())


def report(request: requests.ReportRequest) -> Answer:
    from bondfit.report.documents.formats import MEDIA_TYPES, report_bytes

    campaign = _results(request.results)
    asked = request.model_dump(include={"which", "panel", "width"}, exclude_none=True)
    with concerning(", ".join(asked) or "which"):
        content = report_bytes(campaign, request.format, **asked)
    return Answer(content, MEDIA_TYPES[request.format], f"{request.panel or 'bond_report'}.{request.format}")


def example() -> Answer:
    """A synthetic test of an uneven joint, for trying the page."""
    specimen = Specimen.strip(modulus_mpa=250_000, thickness_mm=0.165, width_mm=100, bond_length_mm=250)
    law = Law("trilinear", {"tau_m": 2.0, "s_e": 0.05, "s_s": 0.3, "tau_r": 0.2})
    path = simulation.simulate(law, specimen, bond_map=BondMap.random(specimen, 0.12, 25.0))
    slips, loads = path.record(np.linspace(0.0, 1.1, 260))
    loads += 0.004 * loads.max() * np.random.default_rng(0).standard_normal(len(loads))
    text = io.StringIO()
    columns = np.column_stack([np.arange(len(slips)), loads / 1e3, slips])
    np.savetxt(text, columns, "%.5g", ";", header="Time (s);Load (kN);Slip (mm)", comments="")
    return _json({"file": "synthetic_strip.csv", "text": text.getvalue(), "specimen": specimen.to_dict()})


def example_campaign() -> Answer:
    return _json({"files": {name: content.decode() for name, content in synthetic.example_campaign().items()}})


def warm_up() -> Answer:
    """Compile or load the kernels before the first user waits for them."""
    made = json.loads(example().content)
    entry = Entry("", Upload("", made["text"].encode()), Specimen.from_dict(made["specimen"]))
    return _json(fit_entries([entry], FitSettings()).to_dict())


def _json(document: dict[str, Any]) -> Answer:
    return Answer(json.dumps(json_ready(document), allow_nan=False).encode())


def _reading(fields: requests.Reading) -> ReadOptions:
    for key in READ_KEYS:
        with concerning(key):
            ReadOptions(**{key: getattr(fields, key)})
    return ReadOptions(**{key: getattr(fields, key) for key in READ_KEYS})


def _window(fields: requests.CurveFields | requests.OwnOptions) -> Window:
    with concerning("range_mm"):
        keep = Window(fields.range_mm or (None, None)).keep
    with concerning("exclude_mm"):
        return Window(keep, fields.exclude_mm or ())


def _specimen(document: dict[str, Any]) -> Specimen:
    with concerning("specimen"):
        return specimen_from(keyed(document.items()))


def _law(document: dict[str, Any]) -> Law:
    with concerning("law"):
        law = Law.from_dict(document)
    if max(len(values_of(law)), len(law.anchor.knots) if law.anchor else 0) > 2 * MOST_LAW_POINTS:
        raise Refusal(422, f"The law has more than {MOST_LAW_POINTS} points. Thin it, or use the command line.", "law")
    return law


def _results(document: dict[str, Any]) -> CampaignResult:
    with concerning("results"):
        campaign = results_from(document, "The results")
    if len(campaign.results) + len(campaign.series) > 2 * MOST_CURVES:
        raise Refusal(422, f"There are more than {2 * MOST_CURVES} fits. Use the command line for these.", "results")
    return campaign


def _source(request: requests.LawSource) -> tuple[FittedLaw | Law, Specimen | None]:
    specimen = None if request.specimen is None else _specimen(request.specimen)
    if request.law is not None and request.results is None:
        return _law(request.law), specimen
    if request.results is None or request.law is not None:
        raise Refusal(422, "Give either law or results.", "law")
    campaign = _results(request.results)
    with concerning("which" if request.at is None else "at"):
        return as_law(campaign, request.which, request.at), specimen
