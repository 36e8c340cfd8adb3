# SPDX-License-Identifier: GPL-3.0-or-later
"""A point's progress, and when it stops."""
from dataclasses import dataclass, field
from typing import Any, Optional

from .point import Point, Sums
from .statistics import error_rate, interval, summary

MOST_FAILURES_KEPT = 10


@dataclass(frozen=True)
class Stop:
    """A point ends at the most frames, or once the errors or the width allow."""

    frames: int
    errors: Optional[int] = None
    # Of the packet error rate's interval, over the rate.
    width: Optional[float] = None


@dataclass
class Job:
    point: Point
    stop: Stop
    sums: Sums = field(default_factory=dict)
    failed_frames: list[int] = field(default_factory=list)

    @property
    def frames(self) -> int:
        return int(self.sums.get("frames", 0))

    def batch_at(self, first: int) -> int:
        """How many frames the batch that starts here has. Stops come only between batches."""
        return min(max(first // 8, 1), 64, self.stop.frames - first)

    def add(self, sums: Sums, failed: list[int]) -> None:
        self.sums = self.sums | {name: self.sums.get(name, 0) + sums[name] for name in sums}
        self.failed_frames = (self.failed_frames + failed)[:MOST_FAILURES_KEPT]

    def progress(self) -> float:
        """From 0 to 1, which it reaches only at the end."""
        shares = [self.frames / self.stop.frames]
        errors = self.sums.get("packet_errors", 0)
        if self.stop.errors:
            shares.append(errors / self.stop.errors)
        if self.stop.width and errors:
            low, high = interval(self.sums, "packet_errors", "packets")
            rate = error_rate(self.sums, "packet_errors", "packets")
            shares.append((self.stop.width * rate / (high - low)) ** 2)
        return min(max(shares), 1)

    def done(self) -> bool:
        return self.progress() == 1

    def row(self) -> dict[str, Any]:
        return self.point.settings() | summary(self.sums)
