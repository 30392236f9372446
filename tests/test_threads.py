import threading
import time

import pytest

from stresskit._progress import report_progress
from stresskit._threads import thread_map


def test_results_keep_their_order_and_progress_counts_each():
    def work(number):
        time.sleep(0.002 * (number % 3))
        return sum(thread_map(abs, [-number, number], "Inner"))

    reports = []
    with report_progress(lambda *report: reports.append(report)):
        assert thread_map(work, range(30), "Outer") == list(range(0, 60, 2))
    assert reports == [("Outer", done, 30) for done in range(1, 31)]


@pytest.mark.parametrize("bad", [0, 1, 2, 3])
def test_an_error_in_any_thread_is_raised_and_ends_the_work(bad):
    started = []

    def work(number):
        started.append(number)
        time.sleep(0.005)
        return 1 / (number - bad)

    with pytest.raises(ZeroDivisionError):
        thread_map(work, range(2000))
    time.sleep(0.1)
    assert len(started) < 2000


def test_a_caller_does_not_wait_for_the_work_of_another():
    entered, release = threading.Event(), threading.Event()
    blocked = threading.Thread(
        target=thread_map, args=(lambda _: (entered.set(), release.wait()), range(256))
    )
    blocked.start()
    try:
        entered.wait()
        assert thread_map(abs, [-1, -2, -3]) == [1, 2, 3]
    finally:
        release.set()
        blocked.join()
