"""Errors as the API gives them: a message, and the field that it concerns."""

import contextlib
import json
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from starlette.responses import Response

from bondfit.support.errors import BondfitError


class Problem(BaseModel):
    status: str = "error"
    message: str
    field: str | None = None


class Refusal(Exception):
    def __init__(
        self, status: int, message: str, field: str | None = None, details: dict[str, Any] | None = None
    ) -> None:
        super().__init__(status, message, field, details)  # all of them, so that it survives the trip from a worker

    def response(self) -> Response:
        status, message, field, details = self.args
        body = {**(details or {}), "status": "error", "message": message, "field": field}
        headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "2"}}.get(status)
        return Response(json.dumps(body), status, headers, "application/json")


@contextlib.contextmanager
def concerning(field: str | None) -> Iterator[None]:
    try:
        yield
    except BondfitError as error:
        raise Refusal(422, str(error), field) from error
