import time

from texinfer.core import parallel


def test_results_keep_their_order_and_workers_start_no_threads():
    def work(n):
        time.sleep(0.002 * (n % 3))
        return n, parallel.thread_count()

    with parallel.using(3):
        assert list(parallel.thread_map(work, range(20))) == [(n, 1) for n in range(20)]
