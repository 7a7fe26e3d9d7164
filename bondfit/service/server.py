"""The application: API, page and guard; and the server that runs it."""

import contextlib
import importlib.util
import os
import socket
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import anyio
import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from bondfit.inference.posterior.models import Model
from bondfit.service import jobs
from bondfit.service.api import Workshop, health, routes
from bondfit.service.description import description_script
from bondfit.service.guard import Guard
from bondfit.service.limits import Limits
from bondfit.service.memory import with_model
from bondfit.service.refusal import Refusal
from bondfit.service.served import ServedModels
from bondfit.support.errors import BondfitError
from bondfit.support.version import __version__
from bondfit.support.workers import ONE_THREAD

_STATIC = Path(__file__).with_name("static")
# Stated here, since Windows' registry often calls scripts plain text.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_USING_MODELS = ("/v1/models", "/v1/fit", "/v1/fit-points")


class _Workshop(Workshop):
    async def fit(self, keys: list[str], *arguments: Any, periods: int) -> Response:
        """A model's name may come to mean other weights, and then no fit is to be remembered."""
        model = next(one for one in arguments if isinstance(one, Model))
        return await super().fit(with_model(keys, model), *arguments, periods=periods)


def create_app(models: Mapping[str, Model], token: str | None, workers: int, limits: Limits) -> FastAPI:
    workshop = _Workshop(workers, limits)

    async def follow_aliases(request: Request) -> None:
        if isinstance(models, ServedModels) and request.url.path in _USING_MODELS:
            await anyio.to_thread.run_sync(models.follow)

    @contextlib.asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async def warm_up() -> None:
            with contextlib.suppress(Refusal):
                await workshop.answer(jobs.warm_up)

        async with anyio.create_task_group() as tasks:
            for _ in range(min(workers, 2)):
                tasks.start_soon(warm_up)
            yield
            tasks.cancel_scope.cancel()

    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="bondfit", version=__version__, docs_url=None, redoc_url=None, lifespan=lifespan)
    app.get("/health", operation_id="plain_health")(health)
    app.include_router(routes(workshop, models), dependencies=[Depends(follow_aliases)])
    _add_page(app)
    for kind in (Refusal, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refused)
    app.add_middleware(Guard, token=token, limits=limits)
    return app


def serve(host: str, port: int, token: str | None, sources: Sequence[str], workers: int | None) -> None:
    models = ServedModels(sources)
    for variable, threads in ONE_THREAD.items():
        os.environ.setdefault(variable, threads)
    app = create_app(models, token, workers or os.cpu_count() or 1, Limits())
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise BondfitError(f"Cannot listen on {host}, port {port}: {error}. Choose another --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(
        f"Open http://{f'[{host}]' if ':' in host else host}:{port} in a browser. Ctrl+C stops bondfit.",
        file=sys.stderr,
    )
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3)).run([listener])


def _add_page(app: FastAPI) -> None:
    plotly = importlib.util.find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise BondfitError("The page needs plotly. Install bondfit again, with its dependencies.")
    files = {
        path.name: path
        for path in (*_STATIC.iterdir(), Path(plotly.origin).with_name("package_data") / "plotly.min.js")
    }

    @app.get("/static/described.js", include_in_schema=False)
    async def described() -> Response:
        return Response(description_script(), media_type=_MEDIA_TYPES[".js"])

    @app.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in files:
            raise Refusal(404, "The page has no such file.")
        return FileResponse(files[name], media_type=_MEDIA_TYPES[files[name].suffix])

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return await static("index.html")


async def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        field = next((part for part in first["loc"][1:] if isinstance(part, str)), "body")
        return Refusal(422, f"{field}: {first['msg']}.", field).response()
    if isinstance(error, HTTPException):
        response = Refusal(error.status_code, f"{error.detail}. The routes are listed at /openapi.json.").response()
        response.headers.update(error.headers or {})
        return response
    assert isinstance(error, Refusal)
    return error.response()
