import dataclasses

import httpx
import pytest

from bondfit.inference.posterior.models import open_model
from tests.servers import free_port, running
from tests.service.browser import CHROMIUM, laptop_page, settle, start_anew


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real `bondfit serve` with a model folder, in an empty working and temporary folder of its own."""
    port, home, model = free_port(), tmp_path_factory.mktemp("server"), tmp_path_factory.mktemp("models") / "ours"
    dataclasses.replace(open_model(None).posterior_network(), subject="trilinear").save(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(home))
        with running("bondfit", "serve", "--port", port, "--jobs", 2, "--model", model, port=port, cwd=home):
            patch.undo()
            httpx.get(f"http://127.0.0.1:{port}/v1/example", timeout=180, trust_env=False)  # waits for the warm-up
            yield f"http://127.0.0.1:{port}", home


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server[0], timeout=180, trust_env=False) as client:
        yield client


@pytest.fixture(scope="module")
def watched(server):
    """One page for a file's tests, with what went wrong on it and the fits that it asked for."""
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    with laptop_page() as page:
        problems, asked = [], []
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on("console", lambda message: "Content Security" in message.text and problems.append(message.text))
        local = ("http://127.0.0.1:", "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(local) or problems.append(request.url))
        page.on("request", lambda request: request.url.endswith("/v1/fit") and asked.append(request.url))
        page.goto(server[0])
        yield page, problems, asked


@pytest.fixture
def asked(watched):
    return watched[2]


@pytest.fixture
def page(watched):
    page, problems, asked = watched
    settle(page)
    start_anew(page)
    asked.clear()
    yield page
    assert not problems
