"""Every example in the README and the docs, run in order, page by page."""

import contextlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

import bondfit
from tests.cases import EXAMPLES, ROOT
from tests.servers import free_port, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The walk-through runs as its notebook.
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text()) and page.name != "walkthrough.md"]
# .ci/run runs the make targets, and test_install.py installs the package.
INSTALLING = ("make ", "pip install ")


def run(words, cli, monkeypatch):
    """In this process where possible, which saves seconds of imports on each line."""
    if words[0] == "bondfit":
        outcome = cli(*words[1:])
        assert outcome.status == 0, outcome.err[-3000:]
    elif words[:2] == ["python", "-m"]:
        monkeypatch.setattr(sys, "argv", words[2:])
        runpy.run_path(ROOT / f"{words[2].replace('.', '/')}.py", run_name="__main__")
    else:
        subprocess.run(words, env={**os.environ, "no_proxy": "127.0.0.1"}, capture_output=True, check=True)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, cli, monkeypatch, store_uri):
    # Creating an MLflow database takes seconds, so only the page that names its own does.
    if "mlflow.db" not in "".join(text for _, text in BLOCK.findall(page.read_text())):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri)
    # The benchmark does all that it does for a user, on fewer curves.
    monkeypatch.setattr("bondfit.experiments.speed.solving._BATCH", 200)
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    port = free_port()
    with contextlib.ExitStack() as servers:
        for language, text in BLOCK.findall(page.read_text()):
            if language == "python":
                exec(text, {})
            elif language == "toml":
                (tmp_path / re.match(r"# (\S+)\n", text)[1]).write_text(text)
            elif language == "json":
                (tmp_path / "law.json").write_text(text)
                assert bondfit.read_law("law.json").fracture_energy > 0
            else:
                assert language == "sh"
                for line in (line for line in text.splitlines() if not line.startswith(INSTALLING)):
                    if line.startswith("bondfit serve"):
                        servers.enter_context(running("bondfit", "serve", "--port", port, "--jobs", 1, port=port))
                    else:
                        run(shlex.split(line.replace(":8000", f":{port}")), cli, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            assert anchor in [
                re.sub(r"[^\w -]", "", title).replace(" ", "-").lower()
                for title in re.findall(r"(?m)^#+ (.*)", path.read_text())
            ]
