"""An output folder that holds the files of one run of each command, and in which only bondfit's own are replaced."""

import contextlib
import hashlib
import json
import os
import shutil
import signal
import sys
import tempfile
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from bondfit.support.storage import CannotWrite, PathLike, opens_with, refuse_overwriting, versioned, write_json

LEDGER, FORMAT_VERSION = ".bondfit-files.json", 1
_STAGING = ".bondfit-partial-"
_WRITING_S = 60  # by which a run's files may be younger than its document
_Ledger = dict[str, dict[str, str]]  # by run, the SHA-256 of each file that it wrote


@contextlib.contextmanager
def one_run(
    folder: Path,
    command: str,
    names: Iterable[str] = (),
    inputs: Iterable[PathLike] = (),
    is_earlier_output: Callable[[Path], bool] = lambda _: False,
    made_from: Path | None = None,
) -> Iterator[Path]:
    """Yields an empty folder to write in. Once that is done, its files take the place of the command's last run.

    `names` are checked before the work begins. Calls that are `made_from` the same content of a file are one run and
    add to each other. Such a run leaves as a whole, once that file or one of its own is replaced.
    """
    inputs = list(inputs)
    try:
        run = f"{command} {_digest(made_from)}" if made_from else command
        _check(folder, dict.fromkeys(names, ""), inputs, is_earlier_output)
        with _staging(folder) as staging:
            yield staging
            written = {path.name: _digest(path) for path in staging.iterdir()}
            _check(folder, written, inputs, is_earlier_output)
            _exchange(folder, staging, run, written, inputs)
    except BrokenPipeError:
        raise
    except OSError as error:
        target = error.filename2 if _STAGING in str(error.filename) and error.filename2 else error.filename
        raise CannotWrite(
            f"Cannot write {target or folder}: {error.strerror or error}. "
            "Close it in other programs, or choose another folder."
        ) from error


def beside(document: Path, mark: bytes) -> Callable[[Path], bool]:
    """Earlier releases kept no list of their files, which are known by a document that always came with them."""
    listed = any(document.name in files for files in _ledger(document.parent).values())
    latest = document.stat().st_mtime + _WRITING_S if not listed and opens_with(document, mark) else None
    return lambda path: latest is not None and path.stat().st_mtime <= latest


@contextlib.contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Named after its process, so that what a killed one left is told from another's work in progress."""
    import psutil

    folder.mkdir(parents=True, exist_ok=True)
    for left in folder.glob(f"{_STAGING}*"):
        process = left.name.removeprefix(_STAGING).partition("-")[0]
        if process.isdecimal() and (int(process) == os.getpid() or not psutil.pid_exists(int(process))):
            shutil.rmtree(left, ignore_errors=True)
    with contextlib.ExitStack() as after:
        if threading.current_thread() is threading.main_thread():  # a plain kill then clears up, as Ctrl+C does
            usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            after.callback(signal.signal, signal.SIGTERM, usual or signal.SIG_DFL)
        staging = Path(tempfile.mkdtemp(prefix=f"{_STAGING}{os.getpid()}-", dir=folder))
        after.callback(shutil.rmtree, staging, ignore_errors=True)
        yield staging


def _check(
    folder: Path, coming: dict[str, str], inputs: list[PathLike], is_earlier_output: Callable[[Path], bool]
) -> None:
    """Names that differ only in case are one file on most computers, so they count as one on all."""
    wanted = set(map(_folded, coming))
    clashing = [path for path in _present(folder) if _folded(path.name) in wanted]
    refuse_overwriting([*clashing, *(folder / name for name in coming)], inputs)
    own = {(_folded(name), digest) for files in _ledger(folder).values() for name, digest in files.items()}
    known = {name for name, _ in own}
    for path in clashing:
        name, digest = _folded(path.name), path.is_file() and _digest(path)
        is_safe = (name, digest) in own or digest == coming.get(path.name)
        if not (is_safe or (digest and name not in known and is_earlier_output(path))):
            raise CannotWrite(
                f"{path} is not as bondfit wrote it, so it is not replaced. Move it, or choose another folder."
            )


def _exchange(folder: Path, staging: Path, run: str, written: dict[str, str], inputs: list[PathLike]) -> None:
    """The old files all leave before any new one comes, and return if one of them is held open."""
    ledger, replaced, aside = _ledger(folder), set(map(_folded, written)), staging / ".earlier"
    command, _, source = run.partition(" ")
    gone = {digest for name, digest in ledger.get(command, {}).items() if written.get(name) != digest}

    def ends(other: str) -> bool:
        if other == run:
            return not source
        own_command, _, own_source = other.partition(" ")
        return own_source in gone or (own_command == command and not replaced.isdisjoint(map(_folded, ledger[other])))

    earlier = {name: digest for other in list(filter(ends, ledger)) for name, digest in ledger.pop(other).items()}
    needed = {Path(path).resolve() for path in inputs}
    leaving = [
        path
        for path in _present(folder)
        if _folded(path.name) in replaced
        or (path.name in earlier and path.resolve() not in needed and earlier[path.name] == _digest(path))
    ]
    aside.mkdir()
    try:
        # A folder's JSON document vouches for the rest, so it is the first to leave and the last to come.
        for path in sorted(leaving, key=lambda path: not _is_document(path.name)):
            path.replace(aside / path.name)
        ledger[run] = ledger.get(run, {}) | written
        write_json(folder / LEDGER, versioned("files", FORMAT_VERSION, commands=ledger))
    except BaseException:
        for path in aside.iterdir():
            path.replace(folder / path.name)
        raise
    for name in sorted(written, key=_is_document):
        (staging / name).replace(folder / name)


def _is_document(name: str) -> bool:
    return name.partition(".")[2] == "json"


def _present(folder: Path) -> list[Path]:
    return list(folder.iterdir()) if folder.is_dir() else []


def _ledger(folder: Path) -> _Ledger:
    try:
        commands = json.loads((folder / LEDGER).read_bytes())["commands"]
        return {command: dict(files.items()) for command, files in commands.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
