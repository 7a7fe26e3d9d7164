"""Write what is generated in the manual: the reference, from docstrings, and the walk-through's notebook.

With --run, also run the notebook and renew the walk-through's pictures and printed output.
"""

import base64
import dataclasses
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

import bondfit
import bondfit.strength
from bondfit.inference.results.project import Project
from bondfit.inference.results.records import CampaignResult, SeriesResult
from bondfit.inference.use.prediction import Prediction
from bondfit.solver.simulation import Simulation

DOCS = Path(__file__).parent
WALKTHROUGH = DOCS / "walkthrough.md"
_CODE = re.compile(r"^```(python|sh)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
_OUTPUT = re.compile(r"^```text\n.*?^```\n|^!\[[^\n]*\]\(([^)]+)\)\n", re.MULTILINE | re.DOTALL)
_RETURNED = (CampaignResult, SeriesResult, Prediction, Simulation, Project)
_PREFACE = """# Python reference

<!-- Written by docs/build.py from the docstrings. Change those, and run it again. -->

Numbers are in N, mm and MPa. Input that cannot be used raises `bondfit.BondfitError`, whose message names the remedy.
[Files](files.md) explains the keys of a [specimen](files.md#specimens) and the fields of a [result](files.md#results).
"""


def public(kind: Any) -> dict[str, Any]:
    """The functions or the classes of the public API, by their full names."""
    found = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (bondfit, bondfit.strength)
        for name in sorted(module.__all__)
    }
    return {name: value for name, value in found.items() if kind(value)}


def described(function: Any) -> tuple[str, dict[str, str]]:
    """A docstring's text, and what it says of each argument."""
    text, _, listed = (inspect.getdoc(function) or "").partition("\nArgs:\n")
    listed, _, after = listed.partition("\n\n")
    arguments = re.findall(r"^    \**(\w+): (.*(?:\n     .*)*)", listed, re.MULTILINE)
    return f"{text}\n{after}".strip(), {name: " ".join(meaning.split()) for name, meaning in arguments}


def _call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def _function_section(name: str, function: Any) -> Iterator[str]:
    text, arguments = described(function)
    yield f"### {name}\n\n{_call(function.__name__, function)}\n\n{text}\n"
    if arguments:
        rows = (f"| `{argument}` | {meaning} |\n" for argument, meaning in arguments.items())
        yield "| Argument | Meaning |\n|---|---|\n" + "".join(rows)


def _class_section(name: str, kind: type) -> Iterator[str]:
    yield f"### {name}\n\n{described(kind)[0]}\n"
    if dataclasses.is_dataclass(kind):
        yield f"Fields: {', '.join(f'`{field.name}`' for field in dataclasses.fields(kind))}.\n"
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("bondfit")]
    members = {key: value for base in own for key, value in vars(base).items() if not key.startswith("_")}
    rows = [
        f"| {f'`{key}`' if isinstance(value, property) else _call(key, getattr(kind, key))} | {_first_lines(value)} |\n"
        for key, value in members.items()
        if isinstance(value, property | classmethod) or inspect.isfunction(value)
        if value.__doc__
    ]
    if rows:
        yield "| Member | Meaning |\n|---|---|\n" + "".join(rows)


def _first_lines(member: Any) -> str:
    return " ".join(described(member)[0].split())


def reference() -> str:
    parts = [_PREFACE, "## Functions\n"]
    for name, function in public(inspect.isfunction).items():
        parts += _function_section(name, function)
    for heading, classes in (
        ("Classes", public(inspect.isclass)),
        ("What the functions also return", {kind.__name__: kind for kind in _RETURNED}),
    ):
        parts.append(f"## {heading}\n")
        for name, kind in classes.items():
            parts += _class_section(name, kind)
    return "\n".join(parts)


def notebook() -> Any:
    """The walk-through without its pictures and printed output, which the cells make."""
    cells, pieces = [], iter(_CODE.split(_OUTPUT.sub("", WALKTHROUGH.read_text("utf-8"))))
    for text in pieces:
        if text.strip():
            cells.append(nbformat.v4.new_markdown_cell(text.strip()))
        if language := next(pieces, None):
            code = next(pieces).strip()
            if language == "sh":  # IPython would fill in single braces
                code = re.sub(r"(?m)^", "!", re.sub(r"[{}]", r"\g<0>\g<0>", code))
            cells.append(nbformat.v4.new_code_cell(code))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def generated() -> dict[Path, str]:
    return {DOCS / "reference.md": reference(), DOCS / "walkthrough.ipynb": nbformat.writes(notebook()) + "\n"}


def run_notebook(book: Any, folder: Path) -> list[Any]:
    """Its code cells with their outputs. A shell command that fails is an error too."""
    for cell in (code := [cell for cell in book.cells if cell.cell_type == "code"]):
        cell.source = re.sub(r"(?m)^!.*", r"\g<0>\nassert not _exit_code", cell.source)
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"} | {"PATH": search}
    NotebookClient(book, timeout=300).execute(cwd=str(folder), env=environment)
    return code


def _renew_outputs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cells = run_notebook(notebook(), Path(folder))
    page = WALKTHROUGH.read_text("utf-8")

    def renewed(shown: re.Match[str]) -> str:
        outputs = cells[len(_CODE.findall(page[: shown.start()])) - 1].outputs
        if not shown[1]:
            return f"```text\n{''.join(one.text for one in outputs if one.get('name') == 'stdout')}```\n"
        (picture,) = (one.data["image/png"] for one in outputs if "data" in one)
        (DOCS / shown[1]).write_bytes(base64.b64decode(picture))
        return shown[0]

    WALKTHROUGH.write_text(_OUTPUT.sub(renewed, page), "utf-8")


if __name__ == "__main__":
    if "--run" in sys.argv:
        _renew_outputs()
    for path, content in generated().items():
        path.write_text(content, "utf-8")
