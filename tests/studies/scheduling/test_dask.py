"""A real scheduler and real workers, each its own process on loopback."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import psutil
import pytest

from core.city.build import default_scenario
from core.model.errors import InputError
from core.runs.repository import LOCAL
from core.studies.scheduling import cluster
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.runner import run_study
from core.util.paths import app_root
from tests.pages.live import LOOPBACK, free_port, wait_for_port
from tests.studies.runs import build_gridton, small_study

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
PRIVATE = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]


@pytest.fixture
def dask(tmp_path):
    """Starts a Dask command, whose data folder is empty."""
    with ExitStack() as processes:

        def start(command, *arguments):
            environment = os.environ | {"MICROHUB_HOME": str(tmp_path / "elsewhere"), "PYTHONPATH": str(app_root())}
            words = [sys.executable, "-m", f"distributed.cli.dask_{command}", *arguments, *PRIVATE]
            process = processes.enter_context(subprocess.Popen(words, cwd=tmp_path, env=environment))
            processes.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(dask):
    port = free_port()
    process = dask("scheduler", "--port", str(port))
    wait_for_port(process, port)
    return f"tcp://{LOOPBACK}:{port}"


def test_a_cluster_gives_the_local_result_though_a_worker_dies(dask, scheduler, tmp_path):
    workers = {name: dask("worker", scheduler, "--name", name, "--nthreads", "1", "--no-nanny") for name in "ab"}
    build_gridton(tmp_path)
    scenario = default_scenario().with_changes({"customers.count": 40, "sites.count": 3})
    study = replace(small_study("direct", values=[2], scenario=scenario), seeds=3)
    with open_pool(2) as pool:
        local = run_study(study, LOCAL, pool)  # a visitor's cells would answer the second run

    with distributed.Client(scheduler, set_as_default=False) as observer, open_pool(scheduler=scheduler) as pool:
        observer.wait_for_workers(2, timeout=120)
        killed = []

        def kill_a_busy_worker():
            """Polled by the runner. Once both have the streets, it freezes them, so that a cell is caught in one."""
            if updates and len(updates[-1].outcomes) >= 3 and not killed:
                for worker in workers.values():
                    psutil.Process(worker.pid).suspend()
                if busy := [address for address, tasks in observer.processing().items() if tasks]:
                    killed.append(observer.scheduler_info()["workers"][busy[0]]["name"])
                    workers.pop(killed[0]).kill()
                    for worker in workers.values():
                        psutil.Process(worker.pid).resume()
            return False

        updates = []
        remote = run_study(study, "cluster run", pool, on_update=updates.append, should_stop=kill_a_busy_worker)
        assert killed and pool.slots == 1

    assert (remote.solved, remote.distance_source) == (len(study.cells), "streets")
    assert remote.outcomes == local.outcomes
    assert not (tmp_path / "elsewhere" / "streets.npz").exists()


def test_a_scheduler_without_workers_and_an_address_without_a_scheduler_say_so(scheduler, monkeypatch):
    with pytest.raises(InputError, match="no workers"), monkeypatch.context() as patch:
        patch.setattr(cluster, "WORKER_SECONDS", 0.2)
        open_pool(scheduler=scheduler).__enter__()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours, pytest.raises(InputError, match="No Dask scheduler answers"):
        ours.bind((LOOPBACK, 0))  # held but not listening, so that nobody else can be there
        open_pool(scheduler=f"tcp://{LOOPBACK}:{ours.getsockname()[1]}").__enter__()
