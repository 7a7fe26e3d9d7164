"""The one place that imports MLflow and decides where it stores runs."""

import contextlib
import logging
import os
import re
import sqlite3
import warnings
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import unquote

from bondfit.support.errors import BondfitError, require

_ARTIFACTS = "mlflow-artifacts"
# MLflow records where it put files as absolute addresses, in these tables and columns.
_LOCATIONS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "storage_location"),
)


def tracking_uri() -> str:
    """MLFLOW_TRACKING_URI, else SQLite in the working folder: MLflow's own default may pick its retired file store."""
    escaped = Path("mlflow.db").absolute().as_posix().replace("%", "%25").replace("?", "%3F")
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{escaped}"


def _database() -> Path | None:
    path = tracking_uri().removeprefix("sqlite:///")
    # Resolving would turn a mapped drive into its host, which MLflow refuses in an address.
    return None if path == tracking_uri() else Path(os.path.abspath(unquote(path.partition("?")[0])))  # noqa: PTH100


def artifact_root() -> str | None:
    """Beside SQLite, files stay next to the database. A server keeps its own."""
    database = _database()
    return address_of(database.parent / _ARTIFACTS) if database else None


def address_of(folder: PurePath) -> str:
    """MLflow takes a folder on a network share only as a plain path."""
    return str(folder) if folder.drive.startswith("\\\\") else folder.as_uri()


def moved_to(location: str) -> Path | None:
    """Where a recorded folder now lies, if it was moved or copied along with the database."""
    database, (_, found, rest) = _database(), location.rpartition(f"/{_ARTIFACTS}")
    if not (database and found and location.startswith("file:") and rest[:1] in ("", "/")):
        return None
    folder = database.parent / _ARTIFACTS / unquote(rest).lstrip("/")
    return folder if folder.as_uri() != location and (folder.exists() or not rest) else None


def follow_move() -> None:
    """Correct the recorded folders, so that new files and MLflow's own tools use them too.

    MLflow has no call for this. Its tables are changed all together or, if they are not as expected, not at all.
    """
    if not (path := _database()):
        return
    try:
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            for table, column in _LOCATIONS:
                for (old,) in database.execute(f"SELECT DISTINCT {column} FROM {table}").fetchall():
                    if new := moved_to(old or ""):
                        database.execute(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", (address_of(new), old))
    except sqlite3.Error as error:
        warnings.warn(
            f"The MLflow store was left as it is ({error}). If you moved it, new files go to its old folder.",
            stacklevel=2,
        )


@contextlib.contextmanager
def connected(*, create: bool = True) -> Iterator[Any]:
    """The mlflow module, pointed at the store; its failures become errors that name their cause."""
    uri, chosen, database = tracking_uri(), os.environ.get("MLFLOW_TRACKING_URI"), _database()
    if not create and database and not database.exists():
        raise BondfitError(
            f"There is no MLflow store at {uri}. Work in the folder where you retrained, or set MLFLOW_TRACKING_URI."
        )
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    # By default an unreachable server is retried for four minutes.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
    # Standard output may have to hold one JSON document.
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    require("mlflow", "Tracking runs and registering models")
    import mlflow
    import sqlalchemy.exc

    for name in ("mlflow", "alembic"):  # without their reports of progress
        logging.getLogger(name).setLevel(logging.WARNING)
    try:
        mlflow.set_tracking_uri(uri)
        yield mlflow
    except (mlflow.exceptions.MlflowException, sqlalchemy.exc.SQLAlchemyError) as error:
        raise BondfitError(_explained(error, uri)) from error
    finally:
        # MLflow exports its URI, which would pin later calls to this working folder.
        if not chosen:
            os.environ.pop("MLFLOW_TRACKING_URI", None)


def _explained(error: Exception, uri: str) -> str:
    cause = str(error)[:300].rstrip(".")
    remedy = "MLFLOW_TRACKING_URI, or unset it to use mlflow.db in this folder."
    if (uri.startswith("file:") or "://" not in uri) and "filesystem" in cause:
        return f"{uri} is a folder, and MLflow no longer keeps runs in folders. Name a database or server in {remedy}"
    if re.search(r"registered model|model version", cause, re.IGNORECASE):
        return f"MLflow: {cause}. 'bondfit models' lists what is registered."
    return f"MLflow failed: {cause}. Check {remedy}"
