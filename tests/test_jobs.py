import threading

import pytest

from localfair import LocalFairError
from localfair.dashboard import jobs
from localfair.dashboard.jobs import Board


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
    board = Board()
    job = board.request("key", held(gate, 1), "ann", heavy=True)
    assert board.request("key", held(gate, 2), "bob", heavy=True) is job
    gate.set()
    assert job.finished.wait(30) and job.result == 1


def test_heavy_jobs_wait_in_a_bounded_queue_and_light_ones_pass(gate, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MAX_QUEUE", "2")
    board = Board()
    queue = [board.request(number, held(gate), "ann", heavy=True) for number in range(3)]
    assert [board.ahead_of(job) for job in queue] == [0, 1, 2]
    with pytest.raises(LocalFairError, match="queue is full"):
        board.request(3, held(gate), "bob", heavy=True)
    assert board.request("light", lambda _: 1, "bob", heavy=False).finished.wait(30)
    board.leave(1, "ann")
    assert board.ahead_of(queue[2]) == 1
    gate.set()
    assert queue[2].finished.wait(30) and (queue[1].result, queue[2].result) == (None, "done")


def test_one_visitor_cannot_cancel_the_job_of_another(gate):
    board = Board()
    job = board.request("key", held(gate), "ann", heavy=True)
    board.request("key", held(gate), "bob", heavy=True)
    assert board.leave("key", "ann") is None and not job.cancelled
    assert board.leave("key", "bob") is job
    assert job.finished.wait(30) and job.result is None and board.find("key") is None


def test_a_queued_job_whose_visitors_have_gone_is_dropped(gate, monkeypatch):
    board = Board(lambda visitor: visitor == "ann")
    first, second = (board.request(name, held(gate), name, heavy=True) for name in ("ann", "gone"))
    monkeypatch.setattr(jobs, "IN_USE_SECONDS", 0)
    gate.set()
    assert second.finished.wait(30) and (first.result, second.result) == ("done", None)


def test_a_crash_becomes_words_and_is_tried_again_later(monkeypatch):
    board = Board()
    job = board.request("key", lambda _: 1 / 0, "ann", heavy=False)
    assert job.finished.wait(30) and "Something went wrong" in str(job.error) and "division" not in str(job.error)
    monkeypatch.setattr(jobs, "ERROR_SECONDS", -1)
    assert board.request("key", lambda _: 1, "ann", heavy=False) is not job
