# SPDX-License-Identifier: GPL-3.0-or-later
"""Why nothing in a recording decodes, from trying other settings on a piece of it."""
import io
from collections import deque
from dataclasses import dataclass, replace
from typing import Iterator, Optional

import numpy as np

from ..ofdmidma_python import frame_format, packet_batch, receiver_options
from ..recordings.containers import kind_of
from ..recordings.datatype import Datatype
from ..recordings.recording import Extent, Recording
from .front_end import FrontEnd
from .messages import Packet
from .replay import Replay

_DATATYPES = ("cf32", "ci16", "ci8", "cu8", "cf64", "ci32", "cf32_be", "ci16_be", "cu16")


@dataclass(frozen=True)
class Attempt:
    data: bytes
    datatype: Datatype
    format: frame_format
    front_end: FrontEnd
    max_cfo: float
    channels: int = 1

    def decodes(self) -> bool:
        batches: list[packet_batch] = []
        piece = Recording(io.BytesIO(self.data), self.datatype, deque([Extent(0, len(self.data))]))
        piece.channels = self.channels
        options = receiver_options(max_cfo=self.max_cfo, max_iterations=8, antennas=self.channels)
        try:
            Replay(piece, self.format, 1, batches.append, options, self.front_end).run_to_end()
        except ValueError:
            return False
        return any(packet.crc_ok for batch in batches for packet in Packet.all_in(batch))

    def others(self) -> Iterator[tuple[str, "Attempt"]]:
        swapped = not self.front_end.swap_iq
        mirrored = replace(self, front_end=replace(self.front_end, swap_iq=swapped))
        verb = "add" if swapped else "leave out"
        yield f"The spectrum is mirrored, as when I and Q are swapped: {verb} --swap-iq.", mirrored
        for name in frame_format.profiles():
            if name != self.format.name:
                other = replace(self, format=frame_format(name))
                yield f"It holds frames of another profile: give --profile {name}.", other
        for name in ("qpsk", "16qam") if self.format.name == "lab2" else ():
            other = replace(self, format=frame_format("lab2", name))
            yield f"It holds frames of another modulation: give --modulation {name}.", other
        for name in _DATATYPES:
            if Datatype.named(name) != self.datatype:
                other = replace(self, datatype=Datatype.named(name))
                yield f"The datatype is not {self.datatype.name}: give --format {name}.", other
        yield "A user is far off in frequency: give --max-cfo 1.6.", replace(self, max_cfo=1.6)


def diagnose(attempt: Attempt, samples_read: float, frames_found: int) -> str:
    samples = np.empty(len(attempt.data) // attempt.datatype.sample_bytes, np.complex64)
    attempt.datatype.decode(attempt.data, samples)
    if not len(samples):
        return "There are no samples."
    if (samples == samples[0]).all():
        return "The recording is silent: all samples are alike. Check the radio and its gain."
    if kind := kind_of(attempt.data):
        return f"This is a {kind} file: give its name, as a pipe must carry bare samples."
    advice = next((text for text, other in attempt.others() if other.decodes()), None)
    return advice or _fault_in(samples) or _last_resort(attempt, samples_read, frames_found)


def _fault_in(samples: np.ndarray) -> Optional[str]:
    parts = abs(samples.view(np.float32))
    with np.errstate(all="ignore"):
        if np.mean(~(parts < 1e12)) > 0.01:
            return "Many samples are not finite, or huge: the datatype is likely wrong (--format)."
    parts = parts[parts < 1e12]
    if len(np.unique(parts)) <= 3 and parts.max() < 0.1:
        return "The recording is nearly silent: only its lowest bit moves. Raise the gain."
    clipped = float(np.mean(parts >= 0.99 * parts.max()))
    if clipped > 0.05:
        return f"The samples are clipping: {clipped:.0%} are at full scale. Lower the gain."
    return None


def _last_resort(attempt: Attempt, samples_read: float, frames_found: int) -> str:
    length = attempt.format.frame_samples
    if samples_read / attempt.front_end.ratio < length:
        return f"The recording is shorter than one {attempt.format.name} frame of {length} samples."
    if frames_found:
        return "The frames are too weak, or cut short, or of a custom profile (--profile)."
    return (
        "No frame was found. If the recording has another rate or centre than the signal, "
        "give --signal-rate and --offset."
    )
