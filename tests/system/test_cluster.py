import subprocess
import sys

import numpy as np
import pytest
from browser import free_port

from localfair import LocalFairError, cluster, generate_ensemble, rank_plans


def dask(*words):
    command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(demo, tmp_path, monkeypatch):
    from distributed import Client

    settings = {"plans": 600, "steps": 100, "seed": 11}
    local = generate_ensemble(demo, **settings)
    ranked = rank_plans(demo, local)
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path))
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    processes = [dask("scheduler", "--port", str(port))]
    processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]

    def kill_midway(done, doing):
        if done > 0.4:
            processes[1].kill()

    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            remote = generate_ensemble(demo, **settings, scheduler=address, progress=kill_midway)
            assert len(client.nthreads()) == 1
        assert np.array_equal(remote.assignments, local.assignments)
        again = rank_plans(demo, remote, scheduler=address)
        assert again.to_dict() == ranked.to_dict() and np.array_equal(again.heat, ranked.heat)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_missing_scheduler_is_named(demo, empty_home, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with pytest.raises(LocalFairError, match="No Dask scheduler answers"):
        generate_ensemble(demo, scheduler=f"tcp://127.0.0.1:{free_port()}")
