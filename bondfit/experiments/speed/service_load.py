"""2,000 trilinear fits from 16 concurrent clients on loopback, each with a curve of its own."""

import contextlib
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import psutil

from bondfit import simulate
from bondfit.experiments.reproductions.yuan_milani import GROUPS, TABLE_1_LAW
from bondfit.experiments.table import Table

FITS, CLIENTS, ROUNDS = 2000, 16, 4
STRIP = GROUPS["Flat"].specimen
SPECIMEN = "".join(f"{key} = {value}\n" for key, value in STRIP.to_dict().items())


def upload(index: int) -> tuple[str, str, float]:
    slips, loads = simulate(TABLE_1_LAW, STRIP).record(np.linspace(0.0, 0.89, 200))
    loads += 0.005 * loads.max() * np.random.default_rng(index).standard_normal(len(loads))
    text = "slip_mm,load_n\n" + "".join(f"{slip},{load}\n" for slip, load in zip(slips, loads, strict=True))
    return f"{index}.csv", text, loads[-1]


@contextlib.contextmanager
def serving() -> Iterator[tuple[psutil.Popen, int]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = psutil.Popen([sys.executable, "-m", "bondfit", "serve", "--port", str(port)], stdout=subprocess.DEVNULL)
    try:
        while server.poll() is None and not any(one.status == "LISTEN" for one in server.net_connections()):
            time.sleep(0.1)
        yield server, port
    finally:
        server.terminate()


def fit(client: httpx.Client, name: str, text: str, last_load: float) -> tuple[float, bool]:
    """Seconds, and whether the answer is a good fit of this very curve."""
    started = time.perf_counter()
    answer = client.post(
        "/v1/fit", files={"curve": (name, text), "specimen": ("s", SPECIMEN)}, data={"law": "trilinear"}
    )
    seconds, result = time.perf_counter() - started, answer.json().get("results", [{}])[0]
    return seconds, result.get("status") == "good" and (result["file"], result["record"]["load_n"][-1]) == (
        name,
        last_load,
    )


if __name__ == "__main__":
    uploads, rows = [upload(index) for index in range(FITS)], []
    with contextlib.ExitStack() as stack:
        server, port = stack.enter_context(serving())
        client = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=180, trust_env=False))
        pool = stack.enter_context(ThreadPoolExecutor(CLIENTS))
        list(pool.map(lambda one: fit(client, *one), uploads[:CLIENTS]))  # waits for the workers to start
        for start in range(0, FITS, FITS // ROUNDS):
            started, health = time.perf_counter(), []
            futures = [pool.submit(fit, client, *one) for one in uploads[start : start + FITS // ROUNDS]]
            while not futures[-1].done():
                health.append(client.get("/health").elapsed.total_seconds())
                time.sleep(0.1)
            seconds, right = np.array([future.result() for future in futures]).T
            memory = sum(one.memory_info().rss for one in (server, *server.children(recursive=True)))
            rows.append(
                {"fits so far": start + len(futures), "failed or mixed up": int((right == 0).sum()),
                 "fits per s": round(len(futures) / (time.perf_counter() - started)),
                 "95th percentile ms": round(1e3 * np.quantile(seconds, 0.95)),
                 "slowest health check ms": round(1e3 * max(health)), "memory MB": round(memory / 1e6)}
            )  # fmt: skip
    print(Table(f"The service under {CLIENTS} clients on the same machine", rows))
