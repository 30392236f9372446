"""Work gives the same result whoever runs it, even on a cluster that loses a worker."""

import os
import signal
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import stresskit as sk
from stresskit import relocation as dd
from stresskit._executor import run_tasks
from stresskit._progress import report_progress

TIMEOUT_SECONDS = 180


@pytest.fixture(scope="module")
def jobs():
    """Each takes an executor, and returns a table that depends on every one of its tasks."""
    model = dd.VelocityModel([0, 3], [4.5, 6.0])
    scene = dd.simulate_times(
        dd.simulate_fault(20, seed=0), dd.simulate_network(10, seed=0), model, seed=0
    )
    options = {"catalog_times": scene.catalog_times, "schedule": [dd.IterationSet(2)]}
    result = dd.relocate(scene.catalog, scene.stations, model, **options)
    tensors = [sk.StressTensor(sigma1=(a, 0), sigma3=(a + 90, 0), R=0.5) for a in (0, 12)]
    parts = [sk.simulate_mechanisms(each, 12, noise=15, seed=1) for each in tensors]
    catalog = pd.concat(parts, ignore_index=True).assign(x=range(24))
    return {
        "stations": lambda e: dd.jackknife(result, executor=e).locations,
        "events": lambda e: dd.jackknife(result, leave_out="event", executor=e).locations,
        "sweep": lambda e: dd.sweep_velocity(result, [4, 5], executor=e).locations,
        "relocation bootstrap": lambda e: (
            dd.bootstrap(result, resamples=40, seed=0, executor=e).locations
        ),
        "invert": lambda e: sk.invert(catalog, bootstrap=12, seed=0, executor=e).bootstrap,
        "linear": lambda e: sk.invert_linear(catalog, bootstrap=50, seed=0, executor=e).bootstrap,
        "segment": lambda e: (
            sk.segment(
                catalog, "x", boundaries=[11.5], permutations=39, seed=0, executor=e
            ).boundaries
        ),
    }


@pytest.fixture(scope="module")
def expected(jobs):
    return {name: job(None) for name, job in jobs.items()}


class Watched:
    """Passes tasks on, and remembers them."""

    def __init__(self, executor):
        self.executor, self.futures = executor, []

    def submit(self, function):
        self.futures.append(self.executor.submit(function))
        return self.futures[-1]


def assert_all_the_same(jobs, expected, executor):
    for name, job in jobs.items():
        watched = Watched(executor)
        pd.testing.assert_frame_equal(job(watched), expected[name], check_exact=True, obj=name)
        assert watched.futures, f"{name} did not use the executor"


def test_threads(jobs, expected):
    with ThreadPoolExecutor(3) as executor:
        assert_all_the_same(jobs, expected, executor)


def test_processes(jobs, expected):
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert_all_the_same(jobs, expected, executor)


def test_a_dask_cluster_whole_and_then_with_a_worker_killed_midway(jobs, expected):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **options) as cluster,
        Client(cluster, timeout=TIMEOUT_SECONDS) as client,
    ):
        client.wait_for_workers(2, TIMEOUT_SECONDS)
        assert_all_the_same(jobs, expected, client)
        pd.testing.assert_frame_equal(jobs["sweep"](client), expected["sweep"])
        processes = client.run(os.getpid)
        assert len({*processes.values(), os.getpid()}) == 3

        victim, held = next(iter(processes)), []

        def kill_after_the_first_task(_label, done, _total):
            """The worker holds results that have not been fetched, so they must be made again."""
            if done != 1:
                return
            deadline = time.monotonic() + TIMEOUT_SECONDS
            unfetched = {future.key for future in watched.futures[1:]}
            while not held and time.monotonic() < deadline:
                held.extend(unfetched.intersection(client.has_what()[victim]))
                time.sleep(0.01)
            os.kill(processes[victim], signal.SIGKILL if os.name == "posix" else signal.SIGTERM)

        watched = Watched(client)
        with report_progress(kill_after_the_first_task):
            survived = jobs["relocation bootstrap"](watched)
        assert held
        pd.testing.assert_frame_equal(survived, expected["relocation bootstrap"], check_exact=True)


def test_a_failure_cancels_the_tasks_that_wait():
    class FailsFirst:
        def submit(self, _function):
            future = Future()
            if not watched.futures:
                future.set_exception(ValueError("the first task failed"))
            return future

    watched = Watched(FailsFirst())
    with pytest.raises(ValueError, match="the first task failed"):
        run_tasks(abs, range(3), watched, "Testing")
    assert [future.cancelled() for future in watched.futures] == [False, True, True]
