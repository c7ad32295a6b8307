"""A real scheduler and worker processes, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import wearout
from support import SHORT, write_load
from wearout.analyses.sweep.points import load_grid, run_grid
from wearout.engine import cluster
from wearout.errors import Cancelled
from wearout.store.folder import Folder

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def address():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, protocol="tcp://", scheduler_port=0, **options) as scheduler:
        yield scheduler.scheduler_address


@pytest.fixture
def client(address):
    with distributed.Client(address, set_as_default=False) as client:
        yield client


@pytest.fixture
def join(address, client, tmp_path):
    """Starts a worker in another folder than ours, as on another machine, and gives its address."""
    processes = []

    def join(prelude=""):
        before = set(client.nthreads())
        line = [sys.executable, "-c", prelude + WORKER, address]
        processes.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))
        client.wait_for_workers(len(before) + 1, timeout=120)
        return (client.nthreads().keys() - before).pop()

    yield join
    for process in processes:
        process.kill()
        process.wait()


def results(sweep):
    return [{key: value for key, value in point.items() if key != "stages"} for point in sweep.points]


def test_a_worker_killed_midway_loses_nothing(tmp_path, address, client, join, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    sites = [
        write_load(home / f"{peak_w}.parquet", [0.0, peak_w] * 50, step_s=600).name for peak_w in (9e3, 13e3)
    ]
    vary = {"heatsink.scale": [1, 2, 5000], "lifetime.model": ["zhang", "lesit"]}
    grid = load_grid(SHORT, vary, sites)
    here = run_grid(grid, Folder(tmp_path / "here"))
    killed = []

    def kill_a_busy_worker(done, _):
        if done >= 3 and not killed:
            killed.extend([worker for worker, tasks in client.processing().items() if tasks][:1])
            for worker in killed:
                os.kill(process_ids[worker], 9)

    process_ids = client.run(os.getpid, workers=[join(), join()])
    there = run_grid(grid, Folder(tmp_path / "there"), address, kill_a_busy_worker)
    assert len(killed) == 1 and list(client.nthreads()) == list(process_ids.keys() - killed)
    assert results(there) == results(here)
    assert 0 < len(there.failed) < len(there.points)
    stages = [
        sorted(path.name for path in (tmp_path / side / "stages").iterdir()) for side in ("here", "there")
    ]
    assert stages[0] == stages[1]


BLIND = (
    "import os; exists = os.path.exists; os.path.exists = lambda p: '.wearout' not in str(p) and exists(p)"
)
FAULTS = {
    "has no wearout": "import sys; sys.modules['wearout'] = None",
    "has wearout 0.0.2": "import wearout.version; wearout.version.VERSION = '0.0.2'",
    "does not see": BLIND,
}


def unwatched(*_):
    pass


def until(condition, workers):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        workers.start(0, lambda _: "ready")
        assert workers.finished(unwatched) == (0, "ready")


def test_faulty_workers_get_no_work_whenever_they_join(tmp_path, address, client, join, caplog):
    sound = join()
    with Folder(tmp_path).working() as scratch:
        with cluster.connected(address, scratch) as workers:
            late = {join(prelude): fault for fault, prelude in FAULTS.items()}
            until(lambda: caplog.text.count("left out") == len(late), workers)
            for tag in range(8):
                workers.start(tag, lambda _: os.getpid())
            assert {workers.finished(unwatched)[1] for _ in range(8)} == {client.run(os.getpid)[sound]}
        for worker, fault in late.items():
            assert f"{worker} is left out, because it {fault}" in caplog.text
        with pytest.raises(wearout.InputError, match="|".join(FAULTS)), cluster.connected(address, scratch):
            pass
    profiling = client.run(lambda dask_worker: "profile" in dask_worker.periodic_callbacks)[sound]
    assert profiling == (sys.version_info >= (3, 12))


def test_a_worker_that_loses_the_folder_declines_its_task(tmp_path, address, client, join, monkeypatch):
    join()
    with Folder(tmp_path).working() as scratch, cluster.connected(address, scratch) as workers:
        monkeypatch.setattr(cluster, "NO_WORKER_S", 0)
        client.run(exec, BLIND, {})
        workers.start(0, lambda _: (tmp_path / "done").mkdir())
        with pytest.raises(wearout.InputError, match="no worker that can be used"):
            workers.finished(unwatched)
    assert not (tmp_path / "done").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_the_task_of_a_frozen_worker_goes_to_a_later_one(tmp_path, address, client, join):
    frozen = join()
    with Folder(tmp_path).working() as scratch, cluster.connected(address, scratch) as workers:
        os.kill(client.run(os.getpid)[frozen], signal.SIGSTOP)
        workers.start(7, lambda _: "done")
        join()
        workers.find_workers(None)
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler.workers[frozen], "last_seen", 0)
        )
        assert workers.finished(unwatched) == (7, "done")
    assert frozen not in client.nthreads()


def test_cancelling_ends_a_task_that_is_under_way(tmp_path, address, client, join):
    def endless(progress):
        (tmp_path / "begun").touch()
        while True:
            progress(0, 1)
            time.sleep(0.01)

    def cancel_once_begun(*_):
        if (tmp_path / "begun").exists():
            raise Cancelled

    join()
    with Folder(tmp_path).working() as scratch, cluster.connected(address, scratch) as workers:
        workers.start(0, endless)
        with pytest.raises(Cancelled):
            workers.finished(cancel_once_begun)
    assert client.submit(str, "free again").result(timeout=60) == "free again"


def test_a_cluster_without_workers_is_refused(tmp_path, address, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKER_S", 0.2)
    with pytest.raises(wearout.InputError, match="no worker"):
        wearout.sweep(SHORT, {"seed": [1]}, tmp_path, scheduler=address)


def test_a_scheduler_of_another_dask_is_named(tmp_path, address, client):
    def older(dask_scheduler):
        def identity():
            raise TypeError("unexpected keyword argument")

        dask_scheduler.handlers["identity"] = identity

    client.run_on_scheduler(older)
    with pytest.raises(wearout.InputError, match=r"version of Dask.*Install the same packages"):
        wearout.sweep(SHORT, {"seed": [1]}, tmp_path, scheduler=address)


def test_an_address_without_a_scheduler_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(wearout.InputError, match="No Dask scheduler answers"):
            wearout.sweep(
                SHORT, {"seed": [1]}, tmp_path, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}"
            )


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert wearout.sweep(SHORT, {"seed": [1]}, tmp_path).b10_years > 0
    with pytest.raises(wearout.InputError, match=r"cluster extra"):
        wearout.sweep(SHORT, {"seed": [1]}, tmp_path, scheduler="unused")
