# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording, read a piece at a time."""
import os
import select
from collections import deque
from dataclasses import dataclass, field
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Any, Optional, cast

import numpy as np

from .datatype import Datatype, Samples
from .excerpt import Excerpts

# Of a compressed file, until it has been read.
UNKNOWN_LENGTH = 1 << 62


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
    # Their samples are interleaved.
    channels: int = 1
    # Where the radio was tuned, in hertz, from each of these samples on.
    tunings: list[tuple[int, float]] = field(default_factory=list)
    # How a simulated frame was received, as simulation/failures.py has saved it.
    simulation: Optional[dict[str, Any]] = None
    # Whether metadata gives the number of channels.
    described: bool = False
    # Whether nothing tells the datatype.
    is_guessed: bool = False
    # What the user should know about the file, in whole sentences.
    notes: list[str] = field(default_factory=list)
    # The start of a sample whose end has not come yet.
    leftover: bytes = b""
    # So many zeros follow the last sample, to push it through filters.
    zeros_after: int = 0
    excerpts: Optional[Excerpts] = None
    _room: bytearray = field(default_factory=bytearray)

    def expect_channels(self, antennas: Optional[int]) -> None:
        """Raw samples take the number. SigMF, which has its own, must agree."""
        if antennas is not None and self.described and antennas != self.channels:
            raise ValueError(f"the recording's channels number {self.channels}, not {antennas}")
        self.channels = antennas or self.channels

    def samples_left(self) -> Optional[int]:
        if self.extents is None or any(e.length > UNKNOWN_LENGTH // 2 for e in self.extents):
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
        is_ready = self.channels == 1 and self.datatype.part == np.float32
        data = outputs[0].view(np.uint8).data if is_ready else self._spare(len(outputs[0]) * size)
        kept = len(self.leftover)
        data[:kept] = self.leftover
        fresh = self._read_into(data[kept:])
        if not fresh:
            return None
        count = (kept + fresh) // size
        self.leftover = bytes(data[count * size:kept + fresh])
        if self.channels == 1 and not is_ready:
            self.datatype.decode(data, outputs[0][:count])
        elif self.channels > 1:
            mixed = np.empty(count * self.channels, np.complex64)
            self.datatype.decode(data, mixed)
            for channel, out in enumerate(outputs):
                out[:count] = mixed[channel::self.channels]
        if (excerpts := self.excerpts) and count:
            excerpts.offer(data[: count * size], outputs[0][:count])
        return count

    def read_up_to(self, count: int) -> Samples:
        """The next samples, in a row for each channel. There are fewer only at the end."""
        pieces = [np.empty((self.channels, 0), np.complex64)]
        while count > 0:
            room = np.empty((self.channels, min(count, 1 << 20)), np.complex64)
            if (fresh := self.read(list(room))) is None:
                break
            pieces.append(room[:, :fresh])
            count -= fresh
        return np.hstack(pieces)

    def _spare(self, size: int) -> memoryview:
        if len(self._room) < size:
            self._room = bytearray(size)
        return memoryview(self._room)[:size]

    def _read_into(self, room: memoryview) -> int:
        if self.extents is None:
            return os.readv(self.stream.fileno(), [room])
        while self.extents and self.extents[0].length == 0:
            self.extents.popleft()
        if not self.extents:
            return 0
        extent = self.extents[0]
        self.stream.seek(extent.start)
        size = cast(BufferedIOBase, self.stream).readinto(room[: extent.length])
        extent.start += size
        extent.length -= size
        return size
