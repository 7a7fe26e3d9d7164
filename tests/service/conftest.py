import httpx
import pytest

from bondfit.inference.estimate.models import open_model
from tests.servers import free_port, running


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real `bondfit serve` with a model folder, in an empty working and temporary folder of its own."""
    port, home, model = free_port(), tmp_path_factory.mktemp("server"), tmp_path_factory.mktemp("models") / "ours"
    open_model(None).network("trilinear")[0].save(model)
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
