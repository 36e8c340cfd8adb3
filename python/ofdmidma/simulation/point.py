# SPDX-License-Identifier: GPL-3.0-or-later
"""One point of a sweep, and the work that a worker does for it."""
import threading
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, Optional

from ..ofdmidma_python import frame_format, receiver_options, scenario, simulator

Sums = dict[str, float]


@dataclass(frozen=True)
class Point:
    """All that decides a result, but for when to stop.

    Stored results are found by these fields, so a new one needs a default that changes nothing.
    """

    profile: str = "lab2"
    channel: str = "paper"
    receiver: str = ""
    ebn0_db: float = 10.0
    cfo: Optional[float] = None
    cfo_spread: Optional[float] = None
    taps: Optional[int] = None
    near_far_db: float = 0.0
    clock_ppm: float = 0.0
    phase_noise: float = 0.0
    doppler: Optional[float] = None
    user1_cfo: Optional[float] = None
    user: Optional[int] = None
    sync: str = "ideal"
    max_cfo: float = 0.6
    max_iterations: int = 40
    ecm_iterations: int = 0
    group_size: int = 4
    neighbour_groups: int = 4
    channel_update: bool = True
    mse: bool = False
    seed: int = 0

    def simulator(self) -> simulator:
        """Raises ValueError, with the cause, if the point cannot be simulated."""
        setting = scenario()
        setting.format = frame_format(self.profile)
        setting.detect = self.sync == "detect"
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in [name for name in given if hasattr(setting, name)]:
            setattr(setting, name, given.pop(name))
        options = {name: value for name, value in given.items() if hasattr(receiver_options, name)}
        return simulator(setting, receiver_options(diagnostics=self.mse, **options))

    def checked(self) -> "Point":
        """The point with its receiver named."""
        return replace(self, receiver=self.simulator().receiver)

    def settings(self) -> dict[str, Any]:
        """The first four fields, and the others that are not at their defaults."""
        return {
            field.name: getattr(self, field.name)
            for index, field in enumerate(fields(self))
            if index < 4 or getattr(self, field.name) != field.default
        }


_threads = threading.local()


def run_frames(point: Point, first: int, count: int) -> tuple[Sums, list[int]]:
    """The sums over these frames, and the numbers of those that lost a packet."""
    if not hasattr(_threads, "simulator_for"):
        _threads.simulator_for = lru_cache(4)(Point.simulator)
    sums, failed = _threads.simulator_for(point).run(point.seed, first, count)
    return sums, failed
