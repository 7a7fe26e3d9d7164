import contextlib
import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import anyio
import pytest
from fastapi.testclient import TestClient

from bondfit import Specimen, read_specimen
from bondfit.datasets.example import example_campaign
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.inference.posterior.models import Model
from bondfit.service.guard import Guard
from bondfit.service.limits import MOST_CURVES, Limits
from bondfit.service.server import create_app
from tests.cases import EXAMPLES, TRILINEAR
from tests.servers import wait_until

CURVE, SPECIMEN = EXAMPLES / "curves/raw_export.csv", EXAMPLES / "strip.toml"
STRIP = read_specimen(SPECIMEN)
FILES = {"curve": ("raw_export.csv", CURVE.read_bytes()), "specimen": ("strip.toml", SPECIMEN.read_bytes())}
FORWARD = {"law": TRILINEAR.to_dict(), "specimen": STRIP.to_dict()}


def test_the_numbers_are_the_command_lines(client, cli, tmp_path):
    served = client.post("/v1/fit", files=FILES, data={"model": "shipped"}).json()
    printed = cli("fit", CURVE, "--specimen", SPECIMEN, "--json").json
    printed["results"][0]["file"] = "raw_export.csv"
    assert served == printed

    (tmp_path / "results.json").write_text(json.dumps(served))
    predicted = client.post("/v1/predict", json={"results": served, "bond_length_mm": 90}).json()
    assert predicted == cli("predict", "results.json", "--bond-length", 90, "--json").json
    exported = client.post("/v1/export", json={"results": served, "format": "abaqus-springs"}).text
    assert exported == cli("export", "results.json", "--format", "abaqus-springs", "--json").json["text"]
    cli("report", "results.json", "--format", "html", "--out", "out")
    assert client.post("/v1/report", json={"results": served}).content == (tmp_path / "out/report.html").read_bytes()

    points = client.post(
        "/v1/fit-points",
        json={"specimen": STRIP.to_dict(), "elastic": [0.04, 5194], "peak": [1.66, 20397], "model": "shipped"},
    )
    assert (
        points.json()
        == cli("fit-points", "--specimen", SPECIMEN, "--elastic", "0.04,5194", "--peak", "1.66,20397", "--json").json
    )
    assessed = client.post("/v1/strength", json={"results": served}).json()
    assert assessed == cli("strength", "--fit", "results.json", "--json").json
    simulated = client.post("/v1/simulate", json=FORWARD).json()
    assert simulated.items() >= cli("simulate", EXAMPLES / "law.json", "--specimen", SPECIMEN, "--json").json.items()
    assert client.post("/v1/inspect", files={"curve": FILES["curve"]}).json()["slip_columns"] == [3, 4]


def test_a_series_with_a_specimen_each_and_one_bad_file(client):
    files = [
        ("curve", (f"{length}.csv", (EXAMPLES / f"curves/strip_{length}.csv").read_bytes())) for length in (60, 150)
    ]
    files += [("curve", ("bad.csv", b"nothing"))]
    files += [("specimen", ("s", SPECIMEN.read_text().replace("= 330", f"= {length}"))) for length in (60, 150, 1)]
    answer = client.post(
        "/v1/fit", files=files, data={"series": "a", "law": "trilinear", "fixed": '{"tau_r": 0.2}'}
    ).json()
    assert [one["status"] for one in answer["results"]] == ["good", "good", "error"]
    assert answer["series"][0]["law"]["parameters"] == pytest.approx(TRILINEAR.parameters, rel=0.02)


def test_peak_loads_join_a_series_which_names_the_tests_that_it_lacks(client):
    files = [("curve", (name, example_campaign()[name])) for name in ("L110_1.csv", "L110_2.csv")]
    table = "modulus_mpa,thickness_mm,width_mm,bond_length_mm,load_n\n250000,0.165,100,50,12000"
    files += [("specimen", ("s", SPECIMEN.read_text().replace("= 330", "= 110"))), ("peaks", ("p.csv", table))]
    data = {"series": "a", "law": "bilinear", "only": "series", "unusable": '["torn"]', "excluded": '["odd"]'}
    answer = client.post("/v1/fit", files=files, data=data).json()
    assert (answer["results"], answer["series"][0]["left_out"]) == ([], ["odd", "torn"])
    assert [member["file"] for member in answer["series"][0]["members"]] == ["L110_1.csv", "L110_2.csv", "row 2"]


def test_ranges_reach_the_fit(client):
    ranges = {"range_mm": "[null, 1.2]", "per_curve": '[{"exclude_mm": [[0.5, 0.6]]}]', "law": "trilinear"}
    (result,) = client.post("/v1/fit", files=FILES, data=ranges).json()["results"]
    assert result["options"] == {"law": "trilinear", "range_mm": [None, 1.2], "exclude_mm": [[0.5, 0.6]]}


def test_only_served_models_can_be_named(client, server):
    assert [one["id"] for one in client.get("/v1/models").json()["models"]] == ["ours", "shipped"]
    assert (
        client.post("/v1/fit", files=FILES, data={"law": "trilinear"})
        .json()["results"][0]["model"]
        .startswith("ours (")
    )
    for name in (str(server[1].parent), "models:/bondfit-trilinear@champion"):
        refused = client.post("/v1/fit", files=FILES, data={"model": name})
        assert (refused.status_code, refused.json()["field"]) == (422, "model")
    as_path = client.post("/v1/fit", files={"specimen": FILES["specimen"]}, data={"curve": str(CURVE)})
    assert (as_path.status_code, as_path.json()["field"]) == (422, "curve")


def test_no_upload_is_kept(client, server):
    padded = {**FILES, "curve": ("../kept.csv", FILES["curve"][1] + (b" " * 999 + b"\n") * 1500)}
    assert client.post("/v1/fit", files=padded, data={"law": "trilinear"}).status_code == 200
    assert not [path for path in server[1].rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("route", "request_", "field"),
    [
        ("fit", {"files": {**FILES, "curve": ("a.csv", b"words")}}, "curve"),
        ("fit", {"files": {**FILES, "specimen": ("s.toml", b"width_mm = 1")}}, "specimen"),
        ("fit", {"files": {"curve": FILES["curve"]}}, "specimen"),
        (
            "fit",
            {"files": [("curve", FILES["curve"])] * (MOST_CURVES + 1) + [("specimen", FILES["specimen"])]},
            "curve",
        ),
        ("fit", {"files": FILES, "data": {"law": "cubic"}}, "law"),
        ("fit", {"files": FILES, "data": {"unevenness": "10"}}, "unevenness"),
        ("fit", {"files": FILES, "data": {"lwa": "fib"}}, "lwa"),
        ("fit", {"files": FILES, "data": {"load_unit": "stone"}}, "load_unit"),
        ("fit", {"files": FILES, "data": {"range_mm": "[3, 1]"}}, "range_mm"),
        ("fit", {"files": FILES, "data": {"fixed": '{"tau": 1}'}}, "fixed"),
        ("fit", {"files": FILES, "data": {"law": "fib", "pooled_as": "bilinear"}}, "pooled_as"),
        ("fit-peaks", {"data": {"peak_tests": '[{"name": "a", "series": "a", "peak": {"load_n": -1}}]'}}, "table"),
        ("inspect", {"files": {"curve": ("a", b"1 2 3\n2 3 5\n3 5 9\n" * 9)}}, "load_column"),
        ("simulate", {"json": {**FORWARD, "law": {"family": "fib"}}}, "law"),
        ("simulate", {"json": {**FORWARD, "profile_load_n": 1e9}}, "profile_load_n"),
        ("predict", {"json": {**FORWARD, "bond_length_mm": -1}}, "bond_length_mm"),
        ("report", {"json": {"results": {}}}, "results"),
    ],
)
def test_errors_name_the_field(client, route, request_, field):
    answer = client.post(f"/v1/{route}", **request_)
    assert (answer.status_code, answer.json()["field"]) == (422, field)


@pytest.mark.parametrize(
    "damage",
    [
        lambda result: result["spread"]["axes"][0].pop(),
        lambda result: result["spread"]["draws"][0]["values"][0].pop(),
        lambda result: result["spread"]["draws"][0]["log_spreads"].pop(),
        lambda result: result["unevenness"]["factor"].pop(),
        lambda result: result.update(slip_reached_mm=0),
    ],
)
def test_damaged_results_are_refused(client, damage):
    results = client.post("/v1/fit", files=FILES, data={"law": "trilinear"}).json()
    damage(results["results"][0])
    assert client.post("/v1/predict", json={"results": results}).json()["field"] == "results"


def test_another_sites_page_is_kept_out(client):
    assert client.get("/v1/models", headers={"Host": "elsewhere.invalid"}).status_code == 403
    assert client.post("/v1/simulate", json=FORWARD, headers={"Origin": "http://elsewhere.invalid"}).status_code == 403


def test_a_full_server_refuses_at_once_and_stays_healthy(client):
    def stalled(length):
        connection = socket.create_connection(("127.0.0.1", client.base_url.port))
        connection.sendall(
            f"POST /v1/simulate HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n".encode()
        )
        return connection

    with stalled(Limits.json_bytes + 1) as connection:
        assert b" 413 " in connection.recv(100)
    assert (
        client.post("/v1/simulate", content=(b" " * 10**6 for _ in range(Limits.json_bytes // 10**6 + 1))).status_code
        == 413
    )
    with contextlib.ExitStack() as stack:

        def full():
            stack.enter_context(stalled(10))
            return client.post("/v1/simulate", json=FORWARD).status_code == 503

        for _ in range(Limits.requests - 1):
            stack.enter_context(stalled(10))
        wait_until(full, 20)
        assert client.get("/health").json()["status"] == "ok"
    wait_until(lambda: client.post("/v1/simulate", json=FORWARD).status_code == 200, 20)


def test_concurrent_clients_get_their_own_answers(client):
    def fit(index):
        held = {"law": "trilinear", "fixed": json.dumps({"tau_r": index / 100})}
        (result,) = client.post("/v1/fit", files={**FILES, "curve": (str(index), FILES["curve"][1])}, data=held).json()[
            "results"
        ]
        return result["file"], result["law"]["parameters"]["tau_r"]

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(fit, range(32))) == [(str(index), index / 100) for index in range(32)]


def test_a_token_guards_the_api_and_overlong_work_is_stopped():
    guarded = TestClient(create_app({"shipped": Model()}, "sesame", 1, Limits(working_seconds=0.01)))
    assert [guarded.get(path).status_code for path in ("/health", "/", "/v1/models")] == [200, 200, 401]
    assert guarded.get("/v1/models", headers={"Authorization": "Bearer other"}).status_code == 401
    stopped = guarded.post("/v1/fit", files=FILES, headers={"Authorization": "Bearer sesame"})
    assert (stopped.status_code, stopped.json()["message"][:18]) == (413, "The work took more")


def test_a_worker_that_is_interrupted_fails_no_input(monkeypatch):
    async def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("anyio.to_process.run_sync", interrupted)
    stopping = TestClient(create_app({"shipped": Model()}, None, 1, Limits()), "http://localhost")
    assert stopping.post("/v1/fit", files=FILES).status_code == 503


def test_large_requests_together_are_limited():
    small = TestClient(create_app({"shipped": Model()}, None, 1, Limits(held_bytes=1000)), "http://localhost")
    assert [small.post("/v1/simulate", content=b" " * size).status_code for size in (1001, 600, 600)] == [503, 422, 422]


def test_work_stops_when_its_caller_hangs_up(monkeypatch):
    monkeypatch.setattr("bondfit.service.guard._GRACE_SECONDS", 0)
    messages, stopped = [{"type": "http.disconnect"}, {"type": "http.request", "body": b""}], []

    async def endless(scope, receive, send):
        try:
            await anyio.sleep_forever()
        finally:
            stopped.append(True)

    async def receive():
        return messages.pop()

    async def call():
        with anyio.fail_after(20):
            await guard({"type": "http", "method": "POST", "path": "/v1/fit", "headers": []}, receive, None)

    guard = Guard(endless, None, Limits())
    anyio.run(call)
    assert (stopped, guard.admitted) == ([True], 0)


def test_open_tells_files_apart_and_reads_a_table_as_the_command_line_does(client):
    def opened(name, content):
        return client.post("/v1/open", files={"file": (name, content)}).json()

    table = EXAMPLES / "ideal_joints.csv"
    rows = opened("any", table.read_bytes())["tests"]
    assert [(row["file"], row.get("series"), Specimen.from_dict(row["specimen"])) for row in rows] == [
        (entry.file, entry.series, entry.specimen) for entry in read_campaign(table)
    ]
    assert Specimen.from_dict(opened("any", SPECIMEN.read_bytes())["specimen"]) == STRIP
    unfinished = opened("s.toml", b"diameter_mm = 0,2\npulls_out = ja")
    assert unfinished == {"kind": "specimen", "specimen": {"diameter_mm": 0.2, "pulls_out": True}}
    assert "Did you mean 'width_mm'" in opened("s.toml", b"widht_mm = 1")["message"]
    assert opened("a.csv", b"File,test 7,Series,B\n" + (EXAMPLES / "curves/bar.csv").read_bytes()) == {"kind": "curve"}
    assert "Did you mean 'width_mm'" in opened("t.csv", b"file,series,widht_mm\na.csv,A,1\n")["message"]


def test_serving_other_machines_needs_a_token(cli, monkeypatch, client):
    monkeypatch.delenv("BONDFIT_TOKEN", raising=False)
    assert "Choose another --port" in cli("serve", "--port", client.base_url.port).err
    monkeypatch.setattr("bondfit.service.server.serve", lambda *arguments: pytest.fail("it would have listened"))
    assert cli("serve", "--host", "0.0.0.0").status == 2


def test_schemathesis_finds_no_server_error(server):
    options = ["--checks", "not_a_server_error", "--max-examples", "40", "--seed", "1", "--request-timeout", "120"]
    options += ["--suppress-health-check", "all", "--generation-database", "none"]
    options += ["--exclude-path", "/v1/plan"]  # each valid request takes a minute
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
    ran = subprocess.run([*command, f"{server[0]}/openapi.json", *options], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout[-6000:]


def test_gauges_and_two_lists_work_alike_from_the_api_a_campaign_and_the_command_line(client, cli, tmp_path):
    gauged, loaded, free = (EXAMPLES / f"curves/{name}.csv" for name in ("gauged_strip", "bar", "free_end"))
    options = {"strain_columns": "3-6", "strain_positions": "10,50,90,130", "strains": "fit", "law": "trilinear"}
    served = client.post("/v1/fit", files=FILES | {"curve": (str(gauged), gauged.read_bytes())}, data=options).json()
    flags = [part for name, value in options.items() for part in (f"--{name.replace('_', '-')}", value)]
    printed = cli("fit", gauged, "--specimen", SPECIMEN, *flags, "--json").json
    for key in ("law", "intervals", "strain_check", "warnings"):
        assert served["results"][0][key] == printed["results"][0][key]
    assert served["results"][0]["strain_check"]["position_mm"] == [10, 50, 90, 130]

    stresses = [[float(cell) for cell in line.split(",")] for line in free.read_text().splitlines()[1:]]
    (tmp_path / "free.csv").write_text("slip_mm,load_n\n" + "".join(f"{s},{4021.2 * tau}\n" for s, tau in stresses))
    (tmp_path / "tests.csv").write_text(
        f"file,free_end_file,modulus_mpa,diameter_mm,bond_length_mm\n{loaded},free.csv,200000,16,80\n"
    )
    paths = {"curve": loaded, "free_end": tmp_path / "free.csv", "specimen": EXAMPLES / "bar.toml"}
    answers = [
        client.post(
            "/v1/fit", files={key: path.read_bytes() for key, path in paths.items()}, data={"law": "fib"}
        ).json(),
        cli("fit", loaded, "--free-end", "free.csv", "--specimen", paths["specimen"], "--law", "fib", "--json").json,
        cli("fit", "--campaign", "tests.csv", "--law", "fib", "--json").json,
    ]
    for result in (answer["results"][0] for answer in answers):
        assert result["law"] == answers[0]["results"][0]["law"]
        assert result["peak_stress_mpa"] == pytest.approx(13.0, rel=0.02)
        assert result["check"]["free_end"]["slip_mm"][-1] == pytest.approx(12.0, rel=0.02)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"specimen": {}}, "modulus_mpa"),
        ({"specimen": {"modulus_mpa": 2e5, "diameter_mm": 12}}, "No published law"),
        ({"specimen": {"modulus_mpa": 2e5, "diameter_mm": 12}, "specimens": 1}, "specimens"),
        ({"specimen": {"modulus_mpa": 2e5, "diameter_mm": 12}, "law": {"family": "bilinear"}}, "parameters"),
    ],
)
def test_a_plan_is_refused_with_its_cause(client, asked, words):
    answer = client.post("/v1/plan", json=asked)
    assert answer.status_code == 422
    assert words in answer.json()["message"]
