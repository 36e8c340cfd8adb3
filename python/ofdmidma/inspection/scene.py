# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame with the samples around it."""
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Iterator

import numpy as np

from ..arrays import receive, reception
from ..flowgraphs.front_end import FrontEnd
from ..flowgraphs.messages import Packet
from ..ofdmidma_python import frame_format
from ..recordings.datatype import Samples
from ..recordings.recording import Recording

# On each side. The frames that overlap this one need their own neighbours to be cancelled.
CONTEXT_FRAMES = 3


@dataclass
class Scene:
    format: frame_format
    # At the signal's rate, in a row for each antenna.
    samples: Samples
    # Where the frame begins in them. It may reach beyond either end.
    start: int
    # The frame's part of the recording, before any filter.
    raw: Samples
    receiver: str
    options: dict[str, Any]
    # Other frames that failed, each with the share of this one that it covers.
    overlaps: list[tuple[Packet, float]] = field(default_factory=list)

    def frame(self) -> Samples:
        """With zeros for what the recording lacks."""
        length = self.format.frame_samples
        return np.pad(self.samples, ((0, 0), (length, length)))[:, self.start + length:][
           :, :length
        ]

    def share_recorded(self) -> float:
        end = min(self.start + self.format.frame_samples, self.samples.shape[1])
        return float((end - max(self.start, 0)) / self.format.frame_samples)

    def received(self, receiver: str) -> dict[int, reception]:
        """By user, with diagnostics. One that the receiver cannot find is decoded all the same."""
        results = receive(self.format, self.frame(), receiver, start=0, **self.options)
        if self.format.pilot_carriers(0):
            found = receive(self.format, self.samples, receiver, **self.options)
            results = [replace(each, start=self.start) for each in results] + [
                each
                for each in found
                if abs(each.sample - self.start) < self.format.symbol_samples and len(each.after)
            ]
        return {each.user: each for each in results}

    @cached_property
    def measured(self) -> dict[int, reception]:
        """The best receiver's estimates are the ones to judge a frame by."""
        return self.received("")


def excerpts(
    recording: Recording, front_end: FrontEnd, format: frame_format, starts: list[int]
) -> Iterator[tuple[Samples, int, Samples]]:
    """For each of the rising starts, the samples, start and raw samples of a Scene."""
    length = round(format.frame_samples * front_end.ratio)
    kept, first = recording.read_up_to(0), 0
    for start in starts:
        wanted = max(start - CONTEXT_FRAMES * length, 0)
        while first + kept.shape[1] < wanted:
            first += kept.shape[1]
            if not (kept := recording.read_up_to(min(wanted - first, 1 << 20))).size:
                break
        kept, first = kept[:, wanted - first:], wanted
        missing = start + (CONTEXT_FRAMES + 1) * length - first - kept.shape[1]
        kept = np.nan_to_num(np.hstack([kept, recording.read_up_to(missing)]), False, 0, 0, 0)

        past = [(0, offset) for sample, offset in front_end.moves if sample <= first][-1:]
        moves = past + [(s - first, offset) for s, offset in front_end.moves if s > first]
        local = replace(front_end, moves=tuple(moves))
        delay = round(local.chain().delay / local.ratio)
        count = round(kept.shape[1] / local.ratio)
        samples = np.array([local.apply(row)[delay:][:count] for row in kept])
        yield samples, round((start - first) / local.ratio), kept[:, start - first:][:, :length]
