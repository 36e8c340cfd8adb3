# SPDX-License-Identifier: GPL-3.0-or-later
"""A piece of a stream that is kept, to find out why nothing in it decodes."""
import numpy as np

from .datatype import Samples

# Several of the longest predefined frames.
LENGTH = 400_000


class Excerpt:
    """The bytes from the start of the stream, or from just before where it became much louder."""

    def __init__(self, sample_bytes: int) -> None:
        self.data = bytearray()
        self._sample_bytes = sample_bytes
        self._before = b""
        self._loudness = 0.0

    def offer(self, data: bytes, samples: Samples) -> None:
        with np.errstate(all="ignore"):
            loudness = float(np.std(samples[::97]))
        room = LENGTH * self._sample_bytes - len(self.data)
        if room > 0:
            self.data += data
            self._loudness = max(self._loudness, loudness)
        elif loudness > 1.3 * self._loudness:
            self.data = bytearray(self._before + data)
            self._loudness = loudness
        self._before = data
