"""The routes under /v1."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import anyio
import anyio.to_process
from fastapi import APIRouter, File, Response, UploadFile

from bondfit.datasets.reading.options import ALL
from bondfit.datasets.reading.source import Upload
from bondfit.inference.posterior.models import Model
from bondfit.inference.results.records import CampaignResult
from bondfit.inference.single.fitting import FittedTest
from bondfit.inference.use.prediction import Prediction
from bondfit.service import jobs, requests
from bondfit.service.checking import specimen_check
from bondfit.service.limits import CURVES_PER_PERIOD, MOST_CURVES, Limits
from bondfit.service.memory import RecentFits, keys_of
from bondfit.service.refusal import Problem, Refusal
from bondfit.support.version import __version__

_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem},
    422: {"model": Problem},
    503: {"model": Problem},
}
_DOWNLOAD: dict[int | str, dict[str, Any]] = {200: {"description": "The file.", "content": {"*/*": {}}}}


class Workshop:
    """Worker processes, so that no fit holds up the server, and one that overruns can be stopped."""

    def __init__(self, count: int, limits: Limits) -> None:
        self.count, self.limits = count, limits
        self.free, self.processes = anyio.Semaphore(count), anyio.CapacityLimiter(count)
        self.recent = RecentFits()

    async def answer(self, job: Callable[..., jobs.Answer], *arguments: Any, periods: int = 1) -> Response:
        return _response(await self._done(job, arguments, periods))

    async def fit(self, keys: list[str], *arguments: Any, periods: int) -> Response:
        """A worker is sent only those of the remembered fits that it asks for."""
        remembered, sent = self.recent.among(keys), dict[str, FittedTest]()
        while (
            done := await self._done(jobs.fit_from_memory, (keys, [*remembered], sent, *arguments), periods)
        ).lacking:
            sent |= {key: remembered[key] for key in done.lacking}
        self.recent.keep(done.fits or {})
        return _response(done)

    async def _done(self, job: Callable[..., jobs.Answer], arguments: Sequence[Any], periods: int) -> jobs.Answer:
        seconds = periods * self.limits.working_seconds
        try:
            async with self.free:
                with anyio.fail_after(seconds):
                    return await anyio.to_process.run_sync(job, *arguments, cancellable=True, limiter=self.processes)
        except TimeoutError as error:
            message = f"The work took more than {seconds:g} s. Send less, or use the command line."
            raise Refusal(413, message, "body") from error
        except anyio.BrokenWorkerProcess as error:
            raise Refusal(503, "The worker stopped, perhaps for lack of memory. Try again.") from error
        except KeyboardInterrupt as error:  # the worker's own, since Ctrl+C reaches every process of the window
            raise Refusal(
                503, "The server is being stopped. Try again once it runs.", None, {"stopping": True}
            ) from error


def _response(done: jobs.Answer) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{done.file_name}"'} if done.file_name else None
    return Response(done.content, headers=headers, media_type=done.media_type)


async def health() -> dict[str, str]:
    """Answers at once, even while fits are running."""
    return {"status": "ok", "version": __version__}


def routes(workshop: Workshop, models: Mapping[str, Model]) -> APIRouter:
    router = APIRouter(prefix="/v1", responses=_REFUSALS)
    router.get("/health")(health)

    def model_named(name: str | None) -> Model:
        if name and name not in models:
            raise Refusal(422, f"No such model is served. Choose one of: {', '.join(models)}.", "model")
        return models[name or next(iter(models))]

    @router.get("/models")
    async def list_models() -> dict[str, Any]:
        """The models that this server was started with, the default first; its limits; and its release."""
        listed = [
            {
                "id": key,
                "name": model.name,
                "own_networks": list(model.networks),
                "weights": {name: network.provenance["sha256"] for name, network in model.networks.items()},
                "networks": model.digests(),
            }
            for key, model in models.items()
        ]
        limits = {**dataclasses.asdict(workshop.limits), "curves": MOST_CURVES, "workers": workshop.count}
        return {"models": listed, "limits": limits, "version": __version__}

    @router.get("/example")
    async def example() -> Response:
        """A synthetic curve file with its specimen."""
        return await workshop.answer(jobs.example)

    @router.get("/example-campaign")
    async def example_campaign() -> Response:
        """A synthetic campaign: the text of its table and of its twelve exports, by file name."""
        return await workshop.answer(jobs.example_campaign)

    @router.post("/open")
    async def open_file(form: Annotated[requests.OpenForm, File()]) -> Response:
        """A file's `kind` and content: a project, results, a specimen, or a table. All else is a curve."""
        return await workshop.answer(jobs.open_file, await _upload(form.file))

    @router.post("/table")
    async def table(form: Annotated[requests.TableForm, File()]) -> Response:
        """How a table of specimens is read: its `columns`, any open `questions`, and its `rows` with their tests."""
        return await workshop.answer(jobs.table, await _upload(form.file), form.model_copy(update={"file": None}))

    @router.post("/check-specimen")
    async def check_specimen(request: requests.CheckRequest) -> dict[str, Any]:
        """The `problem` that a fit would have with a specimen, if any, and the `keys` that it concerns."""
        return specimen_check(request.specimen, whole=request.whole, peak_load_n=request.peak_load_n)

    @router.post("/inspect")
    async def inspect(form: Annotated[requests.InspectForm, File()]) -> Response:
        """What was understood of a file, with its recorded and used points. If it is ambiguous, see `options`."""
        files = await _upload(form.curve), await _upload(form.free_end) if form.free_end else None
        return await workshop.answer(jobs.inspect, *files, form.model_copy(update={"curve": None, "free_end": None}))

    @router.post("/fit", responses={200: {"model": CampaignResult}})
    async def fit(form: Annotated[requests.FitForm, File()]) -> Response:
        """Fit each curve and, with `series`, one law to all. Refused only if no curve could be used."""
        names = ("curve", "free_end", "specimen")
        files = [[await _upload(one) for one in getattr(form, name)] for name in names]
        peaks = await _upload(form.peaks) if form.peaks else None
        fields = form.model_copy(update={name: [] for name in names} | {"peaks": None})
        # How many tests `block=all` finds is known only to the worker.
        blocks = {(one.block or "").strip().casefold() for one in (form, *(form.per_curve or ()))}
        periods = math.ceil((MOST_CURVES if ALL in blocks else len(form.curve)) / CURVES_PER_PERIOD)
        model, keys = model_named(form.model), keys_of(files[0], files[1], files[2], form)
        return await workshop.fit(keys, *files, fields, model, peaks, periods=periods)

    @router.post("/fit-points", responses={200: {"model": CampaignResult}})
    async def fit_points(request: requests.PointsRequest) -> Response:
        """Fit a trilinear law to published key points."""
        return await workshop.answer(jobs.fit_points, request, model_named(request.model))

    @router.post("/fit-peaks", responses={200: {"model": CampaignResult}})
    async def fit_peaks(form: Annotated[requests.PeaksForm, File()]) -> Response:
        """Fit a law to each series in a table of peak loads."""
        table = await _upload(form.table) if form.table else None
        return await workshop.answer(jobs.fit_peaks, table, form.model_copy(update={"table": None}), periods=3)

    @router.post("/study")
    async def study(request: requests.StudyRequest) -> Response:
        """The `comparisons` and `trends` of results that are fitted already, and their `tables` as text."""
        return await workshop.answer(jobs.study, request)

    @router.post("/plan")
    async def plan(request: requests.PlanRequest) -> Response:
        """Compare a few campaigns before testing. It takes up to a minute."""
        return await workshop.answer(jobs.plan, request, periods=3)

    @router.post("/simulate")
    async def simulate(request: requests.SimulateRequest) -> Response:
        """Run a law forward: the path, the record, and the `profile` along the bond."""
        return await workshop.answer(jobs.simulate, request)

    @router.post("/predict", responses={200: {"model": Prediction}})
    async def predict(request: requests.PredictRequest) -> Response:
        """The curve and capacity of another bond length or radius."""
        return await workshop.answer(jobs.predict, request)

    @router.post("/strength")
    async def strength(request: requests.StrengthRequest) -> Response:
        """The capacity by every published model that applies, and what the others lack."""
        return await workshop.answer(jobs.strength, request)

    @router.post("/export", responses=_DOWNLOAD, response_class=Response)
    async def export(request: requests.ExportRequest) -> Response:
        """A law as a table, or for OpenSees, Abaqus, ANSYS or LS-DYNA."""
        return await workshop.answer(jobs.export, request)

    @router.post("/report", responses=_DOWNLOAD, response_class=Response)
    async def report(request: requests.ReportRequest) -> Response:
        """Results as a report, a workbook or a figure."""
        tests = request.results.get("results")
        count = min(len(tests), 2 * MOST_CURVES) if isinstance(tests, list) else 0
        return await workshop.answer(jobs.report, request, periods=max(1, math.ceil(count / CURVES_PER_PERIOD)))

    return router


async def _upload(file: UploadFile) -> Upload:
    return Upload((file.filename or "upload")[:255], await file.read())
