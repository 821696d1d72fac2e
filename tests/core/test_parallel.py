import time

import pytest

from texinfer.core import parallel


def test_results_keep_their_order_and_workers_start_no_threads():
    def work(n):
        time.sleep(0.002 * (n % 3))
        return n, parallel.thread_count()

    with parallel.using(3):
        assert list(parallel.thread_map(work, range(20))) == [(n, 1) for n in range(20)]


def test_standing_threads_do_each_item_once_and_pass_on_a_failure():
    with parallel.using(4), parallel.standing_threads() as each:
        for count in (0, 1, 500):
            done = []
            each(done.append, range(count))
            assert sorted(done) == list(range(count))
        with pytest.raises(ZeroDivisionError):
            each(lambda n: time.sleep(0.001) or 1 / (n - 13), range(40))
