# SPDX-License-Identifier: GPL-3.0-or-later
"""One point of a sweep, and the work that a worker does for it."""
import threading
from dataclasses import asdict, dataclass, fields, replace
from functools import lru_cache
from typing import Any, Optional

from ..ofdmidma_python import frame_format, receiver_options, scenario, sdma_simulator, simulator
from .own_receiver import OwnSimulator, is_own

Sums = dict[str, float]

# This one is simulated on its carriers alone, and has no frame format.
SDMA = "sdma8x4"
# All that a receiver is told of its point. The rest of it describes the channel.
_RECEIVER_SETTINGS = (
    "antennas",
    "max_cfo",
    "max_iterations",
    "ecm_iterations",
    "group_size",
    "neighbour_groups",
    "channel_update",
)
_SDMA_SETTINGS = {"profile", "receiver", "ebn0_db", "candidates", "max_iterations", "seed"}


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
    antennas: int = 1
    candidates: int = 32
    sync: str = "ideal"
    max_cfo: float = 0.6
    max_iterations: int = 40
    ecm_iterations: int = 0
    group_size: int = 4
    neighbour_groups: int = 4
    channel_update: bool = True
    mse: bool = False
    seed: int = 0
    deep_fades: bool = False
    # Of the file that holds a receiver of the user's own.
    receiver_digest: str = ""

    def scenario(self) -> scenario:
        setting = scenario()
        setting.format = frame_format(self.profile)
        setting.detect = self.sync == "detect"
        for name, value in asdict(self).items():
            if hasattr(setting, name):
                setattr(setting, name, value)
        return setting

    def simulator(self) -> Any:
        """Raises ValueError, with the cause, if the point cannot be simulated."""
        changed = {f.name for f in fields(self) if getattr(self, f.name) != f.default}
        if (
            foreign := changed - _SDMA_SETTINGS
            if self.profile == SDMA
            else changed & {"candidates"}
        ):
            raise ValueError(f"profile {self.profile} has no setting {', '.join(sorted(foreign))}")
        if self.profile == SDMA:
            return sdma_simulator(self.receiver, self.candidates, self.max_iterations, self.ebn0_db)
        if is_own(self.receiver):
            return OwnSimulator(self.receiver, self.scenario(), self.options(), self.mse)
        options = receiver_options(self.receiver, diagnostics=self.mse, **self.options())
        return simulator(self.scenario(), options)

    def options(self) -> dict[str, Any]:
        """Keywords of receiver_options."""
        return {name: getattr(self, name) for name in _RECEIVER_SETTINGS}

    def checked(self) -> "Point":
        """The point with its receiver named."""
        made = self.simulator()
        return replace(self, receiver=made.receiver, receiver_digest=getattr(made, "digest", ""))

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
