"""Running jobs in a process on each core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

Key = TypeVar("Key")
T = TypeVar("T")

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def on_all_cores(jobs: Iterable[tuple[Key, Callable[[], T]]]) -> Iterator[tuple[Key, Future[T]]]:
    """Gives each job as it ends. Jobs are drawn only as cores fall free, which bounds memory."""
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    n_cores = n_cores or 1
    # A pool of one for each core, so that a process that dies takes only its own job with it.
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[T], tuple[Key, ProcessPoolExecutor]] = {}

    def next_to_end() -> tuple[Key, Future[T]]:
        future = wait(running, return_when=FIRST_COMPLETED).done.pop()
        key, worker = running.pop(future)
        if not isinstance(future.exception(), BrokenProcessPool):
            idle.append(worker)
        return key, future

    try:
        for key, job in jobs:
            if len(running) == n_cores:
                yield next_to_end()
            worker = idle.pop() if idle else _new_worker()
            with _one_thread():
                running[worker.submit(job)] = key, worker
        while running:
            yield next_to_end()
    finally:
        for worker in idle:
            worker.shutdown()
        for _, worker in running.values():
            worker.shutdown(wait=False)


def _new_worker() -> ProcessPoolExecutor:
    # A forked process would inherit the threads of the linear algebra that is already loaded.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)


@contextmanager
def _one_thread() -> Iterator[None]:
    """Processes started within this do their linear algebra in one thread."""
    before = {name: os.environ[name] for name in _THREAD_COUNTS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_COUNTS:
            del os.environ[name]
        os.environ.update(before)


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C, without a traceback from each process
    threading.Thread(target=watch, daemon=True).start()
