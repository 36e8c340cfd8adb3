# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording, read a piece at a time."""
import os
import select
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Optional

from .datatype import Datatype, Samples
from .excerpt import Excerpt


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
    # The start of a sample whose end has not come yet.
    leftover: bytes = b""
    excerpt: Optional[Excerpt] = None

    def samples_left(self) -> Optional[int]:
        if self.extents is None:
            return None
        return sum(extent.length for extent in self.extents) // self.datatype.sample_bytes

    def wait(self, seconds: float) -> bool:
        """Whether read() can go ahead without waiting for a pipe's writer."""
        return self.extents is not None or bool(select.select([self.stream], [], [], seconds)[0])

    def read(self, out: Samples) -> Optional[int]:
        """Fills the front of out and says how far, which may be 0. Gives None at the end."""
        size = self.datatype.sample_bytes
        fresh = self._read_bytes(len(out) * size - len(self.leftover))
        if not fresh:
            return None
        data = self.leftover + fresh
        count = len(data) // size
        self.leftover = data[count * size :]
        self.datatype.decode(data, out[:count])
        if (excerpt := self.excerpt) and count:
            excerpt.offer(data[: count * size], out[:count])
        return count

    def _read_bytes(self, most: int) -> bytes:
        if self.extents is None:
            return os.read(self.stream.fileno(), most)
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
