"""The classes that a study names: importing them from beside it, noticing a change, and reporting their errors."""

import contextlib
import hashlib
import importlib
import inspect
import modulefinder
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from bondfit.support.errors import BondfitError

_PACKAGE = Path(__file__).parents[2]
_IMPORTED: dict[str, str] = {}  # the digest of the code that each module from beside a study had


def class_named(path: str, folder: Path) -> type:
    """A module in the study's folder comes before an installed one, and is imported again if it has changed."""
    module, _, name = path.rpartition(".")
    with own_errors(folder), _searching(folder):
        own = _modules_beside(module, folder)
        digest = _digest(list(own.values()))
        for stale in own if any(_IMPORTED.get(one, digest) != digest for one in own) else ():
            if stale in _IMPORTED:
                sys.modules.pop(stale, None)
        _IMPORTED.update({one: digest for one in own if one not in sys.modules})
        try:
            kind = getattr(importlib.import_module(module), name, None) if module.strip(".") == module != "" else None
        except ModuleNotFoundError as error:
            if not f"{module}.".startswith(f"{error.name}."):
                raise
            kind = None
    if not isinstance(kind, type):
        raise BondfitError(
            f"Cannot import '{path}'. Name a class, as in sklearn.linear_model.Ridge, or mine.Mine for one in mine.py "
            "beside the study."
        )
    return kind


def code_digest(path: str, folder: Path) -> str:
    """Of the class's file, and of all that it imports from the study's folder."""
    kind, files = class_named(path, folder), list(_modules_beside(path.rpartition(".")[0], folder).values())
    with contextlib.suppress(TypeError, OSError):  # one from a notebook has no file
        files.append(Path(inspect.getfile(kind)))
    return _digest([file for file in files if file.is_file()])


@contextlib.contextmanager
def own_errors(folder: Path) -> Iterator[None]:
    """An error in the user's code becomes a message with the user's own lines."""
    try:
        yield
    except BondfitError:
        raise
    except Exception as error:
        frames = [
            f"\n  {Path(frame.filename).name}, line {frame.lineno}, in {frame.name}: {frame.line}"
            for frame in traceback.extract_tb(error.__traceback__)
            if _is_beside(Path(frame.filename), folder)
        ]
        cause = f"{type(error).__name__}: {str(error)[:300].rstrip('.')}"
        raise BondfitError(f"{cause}. Check its options and its code.{''.join(frames)}") from error


def _is_beside(file: Path, folder: Path) -> bool:
    is_installed = "site-packages" in file.parts or file.is_relative_to(_PACKAGE)
    return file.is_file() and file.resolve().is_relative_to(folder.resolve()) and not is_installed


@contextlib.contextmanager
def _searching(folder: Path) -> Iterator[None]:
    """Without byte code, which would litter the folder, and would hide an edit made within the same second."""
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    if (place := str(folder.resolve())) in sys.path:
        sys.path.remove(place)
    sys.path.insert(0, place)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = usual
        # Last, so that a method can still import its neighbours, and they hide nothing that is installed.
        sys.path.append(sys.path.pop(sys.path.index(place)))


def _modules_beside(module: str, folder: Path) -> dict[str, Path]:
    finder = modulefinder.ModuleFinder([str(folder.resolve())], excludes=[_PACKAGE.name])
    # It cannot follow a folder that lacks __init__.py.
    with contextlib.suppress(ImportError, AttributeError, ValueError):
        finder.import_hook(module)
    files = {name: getattr(found, "__file__", None) for name, found in finder.modules.items()}
    return {name: Path(file) for name, file in sorted(files.items()) if file}


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]
