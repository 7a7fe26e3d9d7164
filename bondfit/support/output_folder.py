"""An output folder that holds the files of one run of each command, and in which only bondfit's own are replaced."""

import contextlib
import hashlib
import json
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from bondfit.support.storage import CannotWrite, PathLike, refuse_overwriting, versioned, write_json

LEDGER, FORMAT_VERSION = ".bondfit-files.json", 1
_STAGING = ".bondfit-partial-"
_Ledger = dict[str, dict[str, str]]  # by command, the SHA-256 of each file that it wrote


@contextlib.contextmanager
def one_run(
    folder: Path,
    command: str,
    names: Iterable[str] = (),
    inputs: Iterable[PathLike] = (),
    is_earlier_output: Callable[[Path], bool] = lambda _: False,
    adds: bool = False,
) -> Iterator[Path]:
    """Yields an empty folder to write in. Once that is done, its files take the place of the command's last run.

    `names` are checked before the work begins. A command that `adds` keeps its earlier files of other names.
    """
    inputs = list(inputs)
    if command in _ledger(folder):
        is_earlier_output = _never
    try:
        _check(folder, list(names), inputs, is_earlier_output)
        folder.mkdir(parents=True, exist_ok=True)
        for left in folder.glob(f"{_STAGING}{command}-*"):  # by a run that was killed
            shutil.rmtree(left, ignore_errors=True)
        staging = Path(tempfile.mkdtemp(prefix=f"{_STAGING}{command}-", dir=folder))
        try:
            yield staging
            written = {path.name: _digest(path) for path in staging.iterdir()}
            _check(folder, list(written), inputs, is_earlier_output)
            _exchange(folder, staging, command, written, inputs, adds)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        target = error.filename2 if _STAGING in str(error.filename) and error.filename2 else error.filename
        raise CannotWrite(
            f"Cannot write {target or folder}: {error.strerror or error}. "
            "Close it in other programs, or choose another folder."
        ) from error


def _never(_: Path) -> bool:
    return False


def beside(document: str) -> Callable[[Path], bool]:
    """Earlier releases kept no list of their files, which are known by a document that always came with them."""
    return lambda path: path.with_name(document).is_file()


def _check(folder: Path, names: list[str], inputs: list[PathLike], is_earlier_output: Callable[[Path], bool]) -> None:
    """Names that differ only in case are one file on most computers, so they count as one on all."""
    present, wanted = _present(folder), set(map(_folded, names))
    clashing = [path for path in present if _folded(path.name) in wanted]
    refuse_overwriting([*clashing, *(folder / name for name in names)], inputs)
    own = {(_folded(name), digest) for files in _ledger(folder).values() for name, digest in files.items()}
    known = {name for name, _ in own}
    for path in clashing:
        if not (
            path.is_file()
            and (
                (_folded(path.name), _digest(path)) in own
                or (_folded(path.name) not in known and is_earlier_output(path))
            )
        ):
            raise CannotWrite(
                f"{path} is not as bondfit wrote it, so it is not replaced. Move it, or choose another folder."
            )


def _exchange(
    folder: Path, staging: Path, command: str, written: dict[str, str], inputs: list[PathLike], adds: bool
) -> None:
    """The old files all leave before any new one comes, and return if one of them is held open."""
    ledger, replaced, aside = _ledger(folder), set(map(_folded, written)), staging / ".earlier"
    earlier, needed = ledger.get(command, {}), {Path(path).resolve() for path in inputs}
    leaving = [
        path
        for path in _present(folder)
        if _folded(path.name) in replaced
        or (not adds and path.name in earlier and path.resolve() not in needed and earlier[path.name] == _digest(path))
    ]
    aside.mkdir()
    try:
        # A folder's JSON document vouches for the rest, so it is the first to leave and the last to come.
        for path in sorted(leaving, key=lambda path: path.name != "results.json"):
            path.replace(aside / path.name)
        files = ledger | {command: (earlier if adds else {}) | written}
        write_json(folder / LEDGER, versioned("files", FORMAT_VERSION, commands=files))
    except BaseException:
        for path in aside.iterdir():
            path.replace(folder / path.name)
        raise
    for name in sorted(written, key=lambda name: name == "results.json"):
        (staging / name).replace(folder / name)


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
