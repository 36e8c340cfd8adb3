# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the frames are simulated: on this machine's cores, or on a Dask cluster."""
import ctypes
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Callable, Collection, Iterator, Optional

from ..ofdmidma_python import __version__


@dataclass
class Workers:
    executor: Executor
    # How many batches to keep under way. A cluster's changes as workers come and go.
    capacity: Callable[[], int]


@contextmanager
def open_workers(
    threads: int, scheduler: Optional[str], modules: Collection[ModuleType] = ()
) -> Iterator[Workers]:
    """The modules hold receivers in Python, which need a process for each core."""
    if scheduler is not None:
        with _cluster(scheduler, modules) as workers:
            yield workers
        return
    _keep_freed_memory()
    # Else a new process would take a signal.py in the current folder for Python's own.
    os.environ["PYTHONSAFEPATH"] = "1"
    count = threads or len(os.sched_getaffinity(0))
    executor = (
        ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
        if modules
        else ThreadPoolExecutor(count)
    )
    try:
        yield Workers(executor, lambda: count + 1)
    finally:
        # A user's receiver may never return.
        for process in multiprocessing.active_children():
            process.kill()
        executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    _keep_freed_memory()


def _keep_freed_memory() -> None:
    """Else glibc gives each frame's buffers back to the kernel, which clears them for the next."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for setting in (trim_threshold, top_pad, mmap_threshold):
            mallopt(setting, 32 << 20)


def version() -> str:
    return str(__version__)


@contextmanager
def _cluster(address: str, modules: Collection[ModuleType]) -> Iterator[Workers]:
    try:
        from distributed import Client, UploadFile
    except ImportError as error:
        raise ValueError("--scheduler needs Dask: install python3-distributed") from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}") from error
    with client:
        try:
            versions = set(client.run(version).values())
        except ImportError as error:
            raise ValueError(f"a Dask worker lacks gr-ofdmidma: {error}") from error
        if versions - {__version__}:
            raise ValueError(f"a Dask worker has another version than {__version__}")
        for module in modules:
            # A package must be installed on the workers. A plugin also reaches those to come.
            if module.__file__ and not module.__package__:
                client.register_worker_plugin(UploadFile(module.__file__), module.__name__)
        yield Workers(client.get_executor(), lambda: 2 * sum(client.nthreads().values()) + 1)
