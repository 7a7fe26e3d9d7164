"""Atomic writing, and reading of bondfit's own versioned JSON files."""

import contextlib
import hashlib
import json
import math
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bondfit.support.errors import BondfitError

PathLike = str | os.PathLike[str]
_OPENING_BYTES = 1 << 16


class CannotWrite(BondfitError):
    """An output cannot, or must not, be written."""


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only once it is whole."""
    target = Path(path)
    temporary = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CannotWrite(
            f"Cannot write {target}: {error.strerror or error}. Close it in other programs, or choose another folder."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[PathLike]) -> None:
    """Files are told by what they are, not by their names, which many disks take in any case."""

    def identity(path: PathLike) -> object:
        try:
            found = Path(path).stat()
        except (OSError, ValueError):
            return os.path.abspath(path)  # noqa: PTH100
        return (found.st_dev, found.st_ino) if found.st_ino else str(Path(path).resolve()).casefold()

    protected = set(map(identity, inputs))
    for output in outputs:
        if identity(output) in protected:
            raise CannotWrite(f"Writing {output} would replace an input. Choose another folder for the output.")


def opens_with(path: Path, mark: bytes) -> bool:
    """Whether it is a file with this in its first few lines."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return mark in file.read(200)
    return False


def json_ready(value: Any) -> Any:
    """Plain Python values, with None for NaN and infinity, which JSON lacks."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(document: Any) -> str:
    return json.dumps(json_ready(document), indent=1, allow_nan=False)


def write_json(path: PathLike, document: Any) -> None:
    write_bytes(path, (to_json(document) + "\n").encode())


def read_versioned(path: Path, kind: str, version: int) -> dict[str, Any]:
    """A JSON document that bondfit wrote, checked for its kind and for a format version up to `version`."""
    try:
        with path.open("rb") as file:
            start = file.read(_OPENING_BYTES)
            # A large file of another kind is not read whole. PowerShell redirects --json in UTF-16.
            is_other = len(start) == _OPENING_BYTES and f'"bondfit {kind}"'.encode() not in start.replace(b"\0", b"")
            document = None if is_other else json.loads(start + file.read())
    except (OSError, ValueError, RecursionError) as error:
        raise BondfitError(f"Cannot read {path} as a {kind}: {error}. Check the path, or make it again.") from error
    return checked_version(document, str(path), kind, version)


def checked_version(document: Any, path: str, kind: str, version: int) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != f"bondfit {kind}":
        raise BondfitError(f"{path} is not in the format 'bondfit {kind}'. Give what bondfit wrote.")
    if document.get("format_version") not in range(1, version + 1):
        raise BondfitError(f"{path} has format version {document.get('format_version')}. Upgrade bondfit to read it.")
    return document


def versioned(kind: str, version: int, **content: Any) -> dict[str, Any]:
    return {"format": f"bondfit {kind}", "format_version": version, **content}


def content_hash(arrays: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(content_hash(array).encode() if isinstance(array, tuple) else array.tobytes())
    return digest.hexdigest()
