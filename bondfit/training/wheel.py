"""The running bondfit as a wheel. A logged model carries it, since no package index does."""

import base64
import hashlib
import importlib.metadata
import zipfile
from pathlib import Path

from bondfit.support.version import __version__

_PACKAGE = Path(__file__).parents[1]
_WHEEL = "Wheel-Version: 1.0\nGenerator: bondfit\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: Path) -> Path:
    paths = [path for path in sorted(_PACKAGE.rglob("*")) if path.is_file() and "__pycache__" not in path.parts]
    files = {path.relative_to(_PACKAGE.parent).as_posix(): path.read_bytes() for path in paths}
    about = f"bondfit-{__version__}.dist-info"
    files |= {f"{about}/METADATA": _metadata().encode(), f"{about}/WHEEL": _WHEEL.encode()}
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{about}/RECORD"] = "".join([*record, f"{about}/RECORD,,\n"]).encode()
    path = folder / f"bondfit-{__version__}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return path


def _metadata() -> str:
    """A checkout that was never installed does not know what it requires."""
    required = [one for found in importlib.metadata.distributions(name="bondfit") for one in found.requires or ()]
    lines = ["Metadata-Version: 2.1", "Name: bondfit", f"Version: {__version__}"]
    return "\n".join(
        [*lines, *(f"Requires-Dist: {one}" for one in dict.fromkeys(required) if "extra ==" not in one), ""]
    )


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
