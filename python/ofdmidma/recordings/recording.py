# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording, read a piece at a time."""
import os
import select
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Optional

import numpy as np

from .datatype import Datatype, Samples
from .excerpt import Excerpt

# What a pipe holds. Asking for more makes Python map and unmap memory for every read.
PIPE_BYTES = 1 << 16


@dataclass
class Extent:
    """A run of sample bytes in a file."""

    start: int
    length: int


@dataclass
class Recording:
    stream: IO[bytes]
    datatype: Datatype
    # None for a pipe, which is read until it closes.
    extents: Optional[deque[Extent]]
    files: list[Path] = field(default_factory=list)
    sample_rate: Optional[float] = None
    profile: Optional[str] = None
    # Above 0 if a base station kept only the window around each frame.
    window_samples: int = 0
    # Their samples take turns.
    channels: int = 1
    described: bool = False
    # The start of a sample whose end has not come yet.
    leftover: bytes = b""
    excerpt: Optional[Excerpt] = None

    def expect_channels(self, antennas: Optional[int]) -> None:
        """Raw samples take the number. SigMF, which has its own, must agree."""
        if antennas is not None and self.described and antennas != self.channels:
            raise ValueError(f"the recording's channels number {self.channels}, not {antennas}")
        self.channels = antennas or self.channels

    def samples_left(self) -> Optional[int]:
        if self.extents is None:
            return None
        return sum(extent.length for extent in self.extents) // (
            self.channels * self.datatype.sample_bytes
        )

    def wait(self, seconds: float) -> bool:
        """Whether read() can go ahead without waiting for a pipe's writer."""
        return self.extents is not None or bool(select.select([self.stream], [], [], seconds)[0])

    def read(self, outputs: list[Samples]) -> Optional[int]:
        """Fills the front of each channel's output and says how far, maybe 0; None at the end."""
        size = self.channels * self.datatype.sample_bytes
        fresh = self._read_bytes(len(outputs[0]) * size - len(self.leftover))
        if not fresh:
            return None
        data = self.leftover + fresh
        count = len(data) // size
        self.leftover = data[count * size:]
        if self.channels == 1:
            self.datatype.decode(data, outputs[0][:count])
        else:
            mixed = np.empty(count * self.channels, np.complex64)
            self.datatype.decode(data, mixed)
            for channel, out in enumerate(outputs):
                out[:count] = mixed[channel::self.channels]
        if (excerpt := self.excerpt) and count:
            excerpt.offer(data[: count * size], outputs[0][:count])
        return count

    def _read_bytes(self, most: int) -> bytes:
        if self.extents is None:
            return os.read(self.stream.fileno(), min(most, PIPE_BYTES))
        while self.extents and self.extents[0].length == 0:
            self.extents.popleft()
        if not self.extents:
            return b""
        extent = self.extents[0]
        self.stream.seek(extent.start)
        data = self.stream.read(min(most, extent.length))
        extent.start += len(data)
        extent.length -= len(data)
        return data
