import os
import sys
import threading

import pytest

from localfair import LocalFairError
from localfair.dashboard.jobs import background
from localfair.dashboard.jobs.background import JobQueue
from localfair.progress import WAITING_FOR_LOCK, in_parallel


def held(gate, result="done"):
    def work(progress):
        while not gate.wait(0.01):
            progress(0.5, "Working")
        return result

    return work


@pytest.fixture
def gate():
    event = threading.Event()
    yield event
    event.set()


def test_identical_requests_share_one_job(gate):
    job_queue = JobQueue()
    job = job_queue.request("key", held(gate, 1), "ann", heavy=True)
    assert job_queue.request("key", held(gate, 2), "bob", heavy=True) is job
    gate.set()
    assert job.finished.wait(30) and job.result == 1


def test_heavy_jobs_wait_in_a_bounded_queue_and_light_ones_pass(gate, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MAX_QUEUE", "2")
    job_queue = JobQueue()
    queue = [job_queue.request(number, held(gate), "ann", heavy=True) for number in range(3)]
    assert [job_queue.ahead_of(job) for job in queue] == [0, 1, 2]
    with pytest.raises(LocalFairError, match="queue is full"):
        job_queue.request(3, held(gate), "bob", heavy=True)
    assert job_queue.request("light", lambda _: 1, "bob", heavy=False).finished.wait(30)
    job_queue.leave(1, "ann")
    assert job_queue.ahead_of(queue[2]) == 1
    gate.set()
    assert queue[2].finished.wait(30) and (queue[1].result, queue[2].result) == (None, "done")


def test_one_visitor_cannot_cancel_the_job_of_another(gate):
    job_queue = JobQueue()
    job = job_queue.request("key", held(gate), "ann", heavy=True)
    job_queue.request("key", held(gate), "bob", heavy=True)
    assert job_queue.leave("key", "ann") is None and not job.cancelled
    assert job_queue.leave("key", "bob") is job
    assert job.finished.wait(30) and job.result is None and job_queue.find("key") is None


def test_a_queued_job_whose_visitors_have_gone_is_dropped(gate, monkeypatch):
    job_queue = JobQueue(lambda visitor: visitor == "ann")
    first, second = (job_queue.request(name, held(gate), name, heavy=True) for name in ("ann", "gone"))
    monkeypatch.setattr(background, "IN_USE_SECONDS", 0)
    gate.set()
    assert second.finished.wait(30) and (first.result, second.result) == ("done", None)


def test_each_lane_keeps_only_its_latest_idle_results(monkeypatch):
    monkeypatch.setattr(background, "KEPT_RESULTS", 2)
    job_queue, keys = JobQueue(), ["heavy", "first", "second", "third"]
    for key in keys:
        assert job_queue.request(key, lambda _: 1, "ann", heavy=key == "heavy").finished.wait(30)
    assert all(map(job_queue.find, keys))
    monkeypatch.setattr(background, "IN_USE_SECONDS", -1)
    assert job_queue.request("last", lambda _: 1, "ann", heavy=False).finished.wait(30)
    assert [key for key in keys if job_queue.find(key)] == ["heavy", "third"]


def test_a_crash_becomes_words_and_is_tried_again_later(monkeypatch):
    job_queue = JobQueue()
    job = job_queue.request("key", lambda _: 1 / 0, "ann", heavy=False)
    assert job.finished.wait(30) and "Something went wrong" in str(job.error) and "division" not in str(job.error)
    monkeypatch.setattr(background, "ERROR_SECONDS", -1)
    assert job_queue.request("key", lambda _: 1, "ann", heavy=False) is not job


def three_steps(progress):
    for step in range(3):
        progress(step / 3, "Surveying")
    return "surveyed"


def test_a_background_job_holds_up_no_other(gate):
    job_queue = JobQueue()
    survey = job_queue.request("survey", held(gate), "ann", heavy=False, background=True)
    assert job_queue.request("audit", lambda _: 1, "bob", heavy=True).finished.wait(30)
    assert not survey.finished.is_set()


def test_a_background_job_pauses_for_others_unless_they_wait_for_its_lock(gate, monkeypatch):
    monkeypatch.setattr(background, "LONGEST_PAUSE_SECONDS", 600)
    job_queue = JobQueue()
    audit = job_queue.request("audit", lambda _: gate.wait(), "bob", heavy=True)
    survey = job_queue.request("survey", three_steps, "ann", heavy=False, background=True)
    assert not survey.finished.wait(0.2)
    audit.report(0, WAITING_FOR_LOCK)
    assert survey.finished.wait(30) and survey.result == "surveyed"


def test_a_heavy_job_and_its_threads_leave_the_cpu_to_the_server():
    def niceness(_):
        return os.getpriority(os.PRIO_PROCESS, 0)

    before = niceness(None)
    job = JobQueue().request("key", lambda _: list(in_parallel(niceness, range(2))), "ann", heavy=True)
    assert job.finished.wait(30) and niceness(None) == before
    assert job.result == [min(before + 10, 19) if sys.platform == "linux" else before] * 2


def test_a_job_publishes_its_result_so_far(gate):
    published = threading.Event()

    def work(_):
        background.publish("half")
        published.set()
        return gate.wait()

    job = JobQueue().request("key", work, "ann", heavy=True)
    assert published.wait(30) and (job.so_far, job.result) == ("half", None)
    gate.set()
    assert job.finished.wait(30) and (job.so_far, job.result) == (None, True)
