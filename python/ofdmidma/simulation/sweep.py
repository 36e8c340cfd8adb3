# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs many points at once."""
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any, Callable, Iterator

from .job import Job
from .point import run_frames
from .store import Store
from .workers import Workers

SECONDS_BETWEEN_SAVES = 2


class _Lane:
    """A job's batches. They count in order, so the result is the same on any workers."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.batches: deque[Future[Any]] = deque()
        self._next = job.frames

    def wants_more(self) -> bool:
        return not self.job.done() and self._next < self.job.stop.frames

    def submit(self, workers: Workers) -> None:
        count = self.job.batch_at(self._next)
        self.batches.append(workers.executor.submit(run_frames, self.job.point, self._next, count))
        self._next += count

    def collect(self) -> None:
        while self.batches and self.batches[0].done() and not self.job.done():
            try:
                self.job.add(*self.batches.popleft().result())
            except CancelledError as error:
                raise ValueError("the Dask scheduler went away") from error
        while self.batches and self.job.done():
            self.batches.pop().cancel()


def sweep(
    jobs: list[Job], store: Store, workers: Workers, show: Callable[[float], object]
) -> Iterator[Job]:
    """Gives each job once it and those before it are done. Shows how many jobs' worth is done."""
    lanes = [_Lane(job) for job in {id(job): job for job in jobs}.values()]
    unreported = deque(jobs)
    saved = -float("inf")
    capacity = 0
    try:
        while True:
            while unreported and unreported[0].done():
                yield unreported.popleft()
            if not unreported:
                return
            if time.monotonic() > saved + SECONDS_BETWEEN_SAVES:
                store.save()
                capacity = workers.capacity()
                saved = time.monotonic()
            wait(_fill(lanes, workers, capacity), 0.5, FIRST_COMPLETED)
            for lane in lanes:
                lane.collect()
            show(sum(job.progress() for job in jobs))
    except BrokenExecutor as error:
        raise ValueError("a worker process ended, as it does if a receiver crashes") from error
    finally:
        for lane in lanes:
            for batch in lane.batches:
                batch.cancel()
        store.save()


def _fill(lanes: list[_Lane], workers: Workers, capacity: int) -> list[Future[Any]]:
    """Submits batches up to the capacity, and gives those that are under way."""
    running = [batch for lane in lanes for batch in lane.batches if not batch.done()]
    if any(lane.batches and lane.batches[0].done() for lane in lanes):
        return []
    hungry = [lane for lane in lanes if lane.wants_more()]
    while len(running) < capacity and hungry:
        # A second batch for a job may turn out to be past its stop.
        lane = min(hungry, key=lambda lane: len(lane.batches))
        lane.submit(workers)
        running.append(lane.batches[-1])
        if not lane.wants_more():
            hungry.remove(lane)
    return running
