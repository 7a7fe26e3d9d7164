"""The error that bondfit raises for input it cannot use."""

import contextlib
import difflib
import importlib
from collections.abc import Iterable, Iterator

_MOST_LISTED = 16
_LIBRARIES = {"torch": "PyTorch", "mlflow": "MLflow"}


class BondfitError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> BondfitError:
    """The error for a misspelt name, suggesting the nearest known one."""
    names = list(known)
    remedy = f"Use one of: {', '.join(names)}."
    if close := nearest(name, names, 1, 0.5):
        remedy = f"Did you mean '{close[0]}'?"
    elif len(names) > _MOST_LISTED:
        remedy = f"The nearest known are: {', '.join(nearest(name, names))}."
    return BondfitError(f"Unknown {kind} '{name}'. {remedy}")


def nearest(name: str, known: Iterable[str], count: int = 4, likeness: float = 0.0) -> list[str]:
    """The known names that are most like this one, whatever their case."""
    spellings = {one.lower(): one for one in known}
    return [spellings[one] for one in difflib.get_close_matches(str(name).lower(), spellings, count, likeness)]


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any BondfitError with the file that it concerns."""
    try:
        yield
    except BondfitError as error:
        error.args = (f"{subject}: {error}",)
        raise


def require(module: str, purpose: str) -> None:
    """Import PyTorch or MLflow, which some platforms install without."""
    try:
        importlib.import_module(module)
    except (ImportError, OSError) as error:  # Windows raises OSError for a missing DLL
        raise BondfitError(
            f"{purpose} needs {_LIBRARIES[module]}, which cannot be loaded here ({error}). Install it with "
            'pip install ".[train]" in bondfit\'s folder. On Intel Macs and Windows on ARM, train on another '
            "computer and copy the model folder: fitting works without it."
        ) from error
