"""The one place that imports MLflow and decides where it stores runs."""

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bondfit.support.errors import BondfitError


def tracking_uri() -> str:
    """MLFLOW_TRACKING_URI, else SQLite in the working folder: MLflow's own default may pick its retired file store."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{Path('mlflow.db').resolve().as_posix()}"


@contextlib.contextmanager
def connected(*, create: bool = True) -> Iterator[Any]:
    """The mlflow module, pointed at the store; its failures become errors that name the store."""
    uri, chosen = tracking_uri(), os.environ.get("MLFLOW_TRACKING_URI")
    if not create and uri.startswith("sqlite:///") and not Path(uri.removeprefix("sqlite:///")).exists():
        raise BondfitError(
            f"There is no MLflow store at {uri}. Work in the folder where you retrained, or set MLFLOW_TRACKING_URI."
        )
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    # By default an unreachable server is retried for four minutes.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
    # Standard output may have to hold one JSON document.
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    import mlflow
    import sqlalchemy.exc

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    try:
        mlflow.set_tracking_uri(uri)
        yield mlflow
    except (mlflow.exceptions.MlflowException, sqlalchemy.exc.SQLAlchemyError) as error:
        if getattr(error, "error_code", "") in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
            raise BondfitError(
                f"MLflow: {str(error)[:300].rstrip('.')}. 'bondfit models' lists what is registered."
            ) from error
        raise BondfitError(
            f"MLflow failed: {str(error)[:300]} Check MLFLOW_TRACKING_URI, or unset it to use mlflow.db in this folder."
        ) from error
    finally:
        # MLflow exports its URI, which would pin later calls to this working folder.
        if not chosen:
            os.environ.pop("MLFLOW_TRACKING_URI", None)
