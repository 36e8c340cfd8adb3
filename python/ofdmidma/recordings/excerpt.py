# SPDX-License-Identifier: GPL-3.0-or-later
"""Pieces of a stream that are kept, to find out why nothing in it decodes."""
import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from .datatype import Samples

# An excerpt has five pieces. That holds the longest predefined frame at 25 times its own rate.
PIECE_SAMPLES = 1 << 19
_PIECES = 5
_LOUDEST_KEPT = 2
# The power of so many samples of noise varies by under 1%.
_CELL_SAMPLES = 1 << 14
_LOUDER = 1.05


@dataclass
class _Excerpt:
    pieces: list[bytearray]
    last_piece: int
    loudness: float
    is_new: bool = True


class Excerpts:
    """Keeps the bytes at a stream's start, and those around its loudest places after that.

    Holding the lock holds up the stream.
    """

    def __init__(self, sample_bytes: int) -> None:
        self.lock = threading.RLock()
        self._piece_bytes = PIECE_SAMPLES * sample_bytes
        self._piece = bytearray()
        self._loudness = 0.0
        self._recent: deque[tuple[bytearray, float]] = deque(maxlen=_PIECES)
        self._count = 0
        self._quietest = np.inf
        self._kept: list[_Excerpt] = []

    def offer(self, data: memoryview, samples: Samples) -> None:
        parts = samples.view(np.float32)
        cells = parts[: len(parts) - len(parts) % (2 * _CELL_SAMPLES)] if len(parts) else parts
        cells = cells.reshape(-1, 2 * _CELL_SAMPLES) if len(cells) else parts[None]
        with np.errstate(all="ignore"):
            loudness = float(np.einsum("ij,ij->i", cells, cells).max()) / cells.shape[1]
        with self.lock:
            self._loudness = max(self._loudness, loudness)
            self._piece += data
            if len(self._piece) >= self._piece_bytes:
                self._close_piece()

    def finish(self) -> None:
        """Ends the stream, so that its last pieces count too."""
        with self.lock:
            for _ in range(_PIECES):
                self._close_piece()

    def all(self, only_new: bool = False) -> list[bytes]:
        """The start comes first."""
        with self.lock:
            chosen = [excerpt for excerpt in self._kept if excerpt.is_new or not only_new]
            for excerpt in chosen:
                excerpt.is_new = False
            return [b"".join(excerpt.pieces) for excerpt in chosen]

    def _close_piece(self) -> None:
        if self._piece:
            self._quietest = min(self._quietest, self._loudness)
        self._recent.append((self._piece, self._loudness))
        self._piece, self._loudness = bytearray(), 0.0
        self._count += 1
        if self._count < _PIECES:
            return
        pieces, loudnesses = zip(*self._recent)
        latest = _Excerpt(list(pieces), self._count, loudnesses[_PIECES // 2])
        if not self._kept:
            self._kept.append(latest)
        elif latest.loudness > _LOUDER * self._quietest:
            self._weigh(latest)

    def _weigh(self, latest: _Excerpt) -> None:
        """It takes the place of a neighbour, or else of the quietest, if it is clearly louder."""
        loud = self._kept[1:]
        rivals = [each for each in loud if latest.last_piece - each.last_piece <= _PIECES // 2]
        if not rivals and len(loud) == _LOUDEST_KEPT:
            rivals = [min(loud, key=lambda each: each.loudness)]
        if not rivals or latest.loudness > _LOUDER * rivals[0].loudness:
            self._kept[1:] = [each for each in loud if not any(each is r for r in rivals)] + [
                latest
            ]
