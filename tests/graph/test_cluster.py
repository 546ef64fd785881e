"""A real scheduler and two worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client

from makeham.graph.chunks import workers
from makeham.graph.chunks.workers import Workers
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_model

POLICIES = """
[dimensions]
p = { table = "points.csv", column = "p" }
t = { from = 0, to = 300 }
[inputs]
premium = { over = ["p"], table = "points.csv" }
[nodes]
fund = { over = ["p", "t"], formula = "if(t == 0, 0, fund[p, t-1] + premium[p])" }
total = { formula = "sum(fund[p, last(t)] for p)" }
"""
COUNT = 20_000
TOTAL = 300 * COUNT * (COUNT + 1) / 2


@pytest.fixture
def policies(model_file):
    return model_file(POLICIES, points_csv="p,premium\n" + "".join(f"{p},{p}\n" for p in range(1, COUNT + 1)))


@pytest.fixture
def cluster(tmp_path):
    def start(program, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--scheduler-file", details, *words]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL)

    details = tmp_path / "scheduler.json"
    processes = [start("scheduler", "--port", "0"), *(start("worker", "--nthreads", "1", "--no-nanny") for _ in "ab")]
    try:
        for _ in range(1200):
            if details.exists() and details.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        with Client(json.loads(details.read_text())["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_answer_is_the_same_with_a_worker_stopped_midway(cluster, policies, cli, monkeypatch):
    # With few tasks in flight, most of the work is certain to come after the stop.
    monkeypatch.setattr(workers, "_CLUSTER_BACKLOG", 4)
    client, worker = cluster
    stopped_at = []

    def stop_one(done, total):
        if worker.poll() is None:
            stopped_at.append(done)
            worker.kill()
            worker.wait()

    assert Evaluation(load_model(policies), workers=Workers(client=client, progress=stop_one)).grid("total")[0] == TOTAL
    assert 0 < stopped_at[0] < COUNT

    before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    outcome = cli("run", policies, "--node", "total", "--format", "json", "--scheduler", client.scheduler.address)
    assert outcome.json["nodes"]["total"]["rows"] == [[TOTAL]]
    ((address, after),) = client.run(lambda dask_worker: dask_worker.state.executed_count).items()
    assert after > before[address]


def test_a_scheduler_that_is_not_there_is_explained(policies, cli, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        outcome = cli("run", policies, "--scheduler", f"tcp://127.0.0.1:{unheard.getsockname()[1]}")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler" in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_a_bar_and_stops_cleanly_on_ctrl_c(model_file, tmp_path):
    import pty

    path = model_file("""
        dimensions = { path = { paths = 10_000_000 }, t = { from = 1, to = 200 } }
        nodes.z = { over = ["path", "t"], formula = "uniform()" }
        nodes.total = { formula = "sum(z[path, t] for path for t)" }
    """)
    screen, terminal = pty.openpty()
    # A test run in the background inherits an ignored SIGINT, which a terminal's program would not.
    program = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import makeham.__main__"
    words = [sys.executable, "-c", program, "run", path, "--node", "total", "-o", tmp_path / "out.json"]
    with subprocess.Popen(words, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"Computing" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        try:
            while piece := os.read(screen, 4096):
                shown += piece
        except OSError:
            pass
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert not (tmp_path / "out.json").exists()
