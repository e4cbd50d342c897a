"""Studies on a real Dask scheduler and worker processes, all on loopback."""

import socket
import subprocess
import sys
import time

import pytest

import pyflr as fl
from pyflr.mse.study import cluster
from tests.mse.models import loop, model

distributed = pytest.importorskip("distributed")

STUDY = fl.Study(
    loop=loop(model(sigma=0.5), assessment="xsa", hcr=fl.HCR(function=lambda ssb: 0.3 + 0 * ssb)),
    grid={"tac_bounds": [None, 0.1, 0.2, 0.3]},
    years=4,
    iters=520,
)


@pytest.fixture(scope="module")
def expected():
    return dict(STUDY.run(jobs=1))


@pytest.fixture
def client(expected):
    """A scheduler in this process, and two worker processes that no nanny restarts. No default client."""
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=0, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--no-nanny"]
        command += [
            "--nthreads",
            "1",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        client.processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client
        finally:
            for process in client.processes:
                process.kill()
                process.wait()


def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(client, expected):
    assert dict(STUDY.run(scheduler=client.scheduler.address)) == expected

    def kill_one(count):
        if count:
            client.processes[0].kill()

    assert dict(STUDY.run(scheduler=client, progress=kill_one)) == expected
    assert len(client.nthreads()) == 1


def test_a_scheduler_that_does_not_answer_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        with pytest.raises(fl.FLError, match="Cannot reach a Dask scheduler"):
            STUDY.run(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_killed_run_resumes_to_the_same_results(tmp_path, expected):
    plain = STUDY.replace(loop=STUDY.loop.replace(hcr=fl.HCR(f_target=0.3, transition=0)))
    fl.save(tmp_path / "study.h5", study=plain)
    script = "import sys, pyflr as fl; fl.load(sys.argv[1])['study'].run(store=sys.argv[2], jobs=1)"
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path / "study.h5", tmp_path / "store"]
    ) as process:
        while not list(tmp_path.glob("store/*/[0-9]*.h5")) and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    counts = []
    resumed = plain.run(store=tmp_path / "store", progress=counts.append)

    assert counts[0] > 0
    assert [result.ssb for result in resumed.values()] == [result.ssb for result in expected.values()]
