# SPDX-License-Identifier: GPL-3.0-or-later
"""When a device sends."""
import math
import random


class Schedule:
    """Cuts time into periods, and puts one burst at a random place in each.

    So the duty cycle holds over any few bursts, and not just on average. Times are in seconds.
    """

    def __init__(
        self, frame_time: float, burst_time: float, duty_cycle: float, chance: random.Random
    ) -> None:
        """A burst is a frame with its padding, which keeps the radio busy but not the air."""
        self._burst_time = burst_time
        self._chance = chance
        self._period = max(frame_time / duty_cycle, burst_time)
        self._period_end = -math.inf
        self.duty_cycle = min(duty_cycle, frame_time / burst_time)

    def next_start(self, now: float) -> float:
        # Idle time earns no credit.
        period_start = max(self._period_end, now)
        self._period_end = period_start + self._period
        return period_start + self._chance.uniform(0, self._period - self._burst_time)
