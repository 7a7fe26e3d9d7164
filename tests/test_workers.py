import contextlib
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import bondfit
from bondfit.datasets.store import write_dataset
from bondfit.support.workers import Workers
from tests.cases import EXAMPLES
from tests.experiments.test_comparison import STUDY
from tests.servers import free_port, running, wait_until

CAMPAIGN = EXAMPLES / "ideal_joints.csv"
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, each a process in a folder of its own."""
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with contextlib.ExitStack() as stack:
        stack.enter_context(running("distributed.cli.dask_scheduler", "--port", port, *QUIET, port=port))
        worker = ["distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *QUIET]
        workers = [stack.enter_context(running(*worker, cwd=tmp_path_factory.mktemp("worker"))) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, 60)
        yield address, workers


def test_fits_are_the_same_alone_on_cores_and_on_a_cluster(cluster):
    # The relative path exists only here, so the workers must be sent the files.
    alone, *others = (
        bondfit.fit_campaign(os.path.relpath(CAMPAIGN), **where).to_dict()
        for where in ({"jobs": 1}, {"jobs": 2}, {"scheduler": cluster[0]})
    )
    assert others == [alone, alone]


@pytest.mark.usefixtures("shared_store")
def test_a_study_is_the_same_on_a_cluster(cli, cluster, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    boards = [
        cli("compare", "study.toml", "--json", "--out", *where).json
        for where in (["a", "--jobs", 1], ["b", "--scheduler", cluster[0]])
    ]
    here, there = ([one["mean"]["law error %"] for one in board["standings"]] for board in boards)
    assert here == there


def test_a_worker_that_joins_late_is_used(cluster, tmp_path):
    """The first tasks wait until a dozen are under way, which is more than the first two threads are sent."""

    def meet(index):
        (tmp_path / f"started-{index}").touch()
        deadline = time.monotonic() + 60
        while len(list(tmp_path.glob("started-*"))) < 12 and time.monotonic() < deadline:
            time.sleep(0.05)
        return index, time.monotonic() < deadline

    with ThreadPoolExecutor(1) as pool:
        answers = pool.submit(lambda: list(Workers(scheduler=cluster[0]).map(meet, range(40))))
        wait_until(lambda: any(tmp_path.glob("started-*")))
        with running("distributed.cli.dask_worker", cluster[0], "--nthreads", 16, "--no-nanny", *QUIET):
            assert answers.result() == [(index, True) for index in range(40)]


def test_generation_survives_a_killed_worker(cluster, tmp_path):
    address, workers = cluster
    with running("bondfit", "generate", "--count", 30_000, "--scheduler", address, "--out", "there") as command:
        wait_until(lambda: any(tmp_path.rglob("shard-00001.safetensors")))  # staged until all are there
        assert not (tmp_path / "there/dataset.json").exists()
        workers[0].kill()
        assert command.wait(120) == 0
    assert json.loads((tmp_path / "there/dataset.json").read_text()) == write_dataset(
        tmp_path / "here", "trilinear", 30_000, 0, Workers(1)
    )


def test_an_address_that_is_none_names_the_remedy(cli):
    outcome = cli("fit", "--campaign", CAMPAIGN, "--scheduler", "nonsense://127.0.0.1:1", "--json")
    assert outcome.status == 1
    assert "leave out --scheduler" in outcome.json["message"]
