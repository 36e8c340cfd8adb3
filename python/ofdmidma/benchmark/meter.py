# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU time that a running flowgraph takes, thread by thread."""
import os
import re
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from gnuradio import gr

WARM_UP_SECONDS = 0.2


@dataclass
class Reading:
    samples: int
    cpu_seconds: float
    wall_seconds: float
    # By the name of the thread, which is its block's.
    shares: dict[str, float]
    peak_megabytes: float

    @property
    def rate(self) -> float:
        return self.samples / self.cpu_seconds


def _thread_seconds() -> Counter[str]:
    nanoseconds: Counter[str] = Counter()
    for task in Path("/proc/self/task").iterdir():
        with suppress(OSError):
            name = re.sub(r"\d*\s*$", "", (task / "comm").read_text())
            nanoseconds[name] += int((task / "schedstat").read_text().split()[0])
    return nanoseconds


def _peak_megabytes() -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


def measure(
    graph: gr.top_block,
    samples: Callable[[], int],
    seconds: float,
    cores: int = 1,
    begin: Callable[[], object] = lambda: None,
) -> Reading:
    """Runs the flowgraph on this many cores, and counts the whole process's CPU time."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    # The blocks' threads inherit this.
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    graph.start()
    os.sched_setaffinity(0, allowed)
    try:
        time.sleep(WARM_UP_SECONDS)
        begin()
        threads = _thread_seconds()
        before = (samples(), time.process_time(), time.monotonic())
        time.sleep(seconds)
        while samples() == before[0]:
            time.sleep(seconds)
        after = (samples(), time.process_time(), time.monotonic())
        threads = _thread_seconds() - threads
        peak = _peak_megabytes()
    finally:
        graph.stop()
        graph.wait()
    shares = {name: used / sum(threads.values()) for name, used in threads.items()}
    return Reading(after[0] - before[0], after[1] - before[1], after[2] - before[2], shares, peak)
