# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on NumPy arrays, with no flowgraph."""
from dataclasses import dataclass, field
from typing import Any, Mapping, Optional

import numpy as np
import numpy.typing as npt

from . import ofdmidma_python
from .flowgraphs.messages import Packet, describe_data
from .ofdmidma_python import frame_format, receiver_options
from .recordings.datatype import Samples


@dataclass(frozen=True, repr=False)
class estimate:
    """What a receiver believes of the way from one user to the antenna.

    Remove the CFO inside an FFT window, counting time from the window's middle, and take a unitary
    FFT. Bin k of OFDM symbol m is then block_phases[m] * channel[k] times the symbol, plus noise.

    cfo: the carrier frequency offset, in carrier spacings.
    block_phases: a complex number of size 1 for each OFDM symbol. It includes the CFO's turn.
    channel: the complex gain on each FFT bin. A true channel that moves has a row for each symbol.
    noise: the variance of the noise in one bin.
    doubt: the mean variance of the user's data symbols, from 1 (unknown) down to 0 (decoded).
    """

    cfo: float
    block_phases: Samples
    channel: Samples
    noise: float
    doubt: float = 1.0

    def __repr__(self) -> str:
        return f"<estimate: CFO {self.cfo:+.4f}, noise {self.noise:.3g}, doubt {self.doubt:.2f}>"


def _no_symbols() -> Samples:
    return np.empty(0, np.complex64)


@dataclass(repr=False)
class reception(Packet):
    """One user's packet, and how the receiver came to it.

    sample: the index of the frame's first sample.
    user: the sender's number, from 0.
    crc_ok: whether the packet is good.
    seq: its sequence number, or None if it is not good.
    data: the payload, or all bytes of the packet if it is not good.
    cfo: the carrier frequency offset, in carrier spacings.
    snr_db: Es/N0 in dB.
    delay: how many samples after the frame's start this user's first path arrives.
    iterations: how often the receiver decoded this user.
    estimates: one for each iteration, and a last one with all other users cancelled.
    before, after: a sample of the equalized symbols, before and after that cancellation.
    start: the index of the sample at which the estimates' first OFDM symbol begins.
    """

    estimates: list[estimate]
    before: Samples = field(default_factory=_no_symbols, compare=False)
    after: Samples = field(default_factory=_no_symbols, compare=False)
    start: int = 0

    def __repr__(self) -> str:
        return (
            f"<user {self.user} at sample {self.sample}: {describe_data(self.seq, self.data)}, "
            f"CFO {self.cfo:+.4f}, SNR {self.snr_db:.1f} dB, iterations {self.iterations}>"
        )


@dataclass(repr=False)
class received_frame:
    """One frame as the synchronizer hands it to a receiver.

    format: its frame_format.
    start: the index of its first sample in the array that it was found in.
    samples: format.frame_samples of them, in a row for each antenna if there are several.
    estimates: for each user that is present, what the preamble says at the first antenna.
    options: the receiver_options that were asked for, such as max_iterations.
    truth: each user's true values. The simulator gives them to a genie_aided receiver alone.
    """

    format: frame_format
    start: int
    samples: Samples
    estimates: dict[int, estimate]
    options: receiver_options
    truth: Optional[dict[int, estimate]] = None

    def __repr__(self) -> str:
        return f"<{self.format.name} frame at sample {self.start}, users {list(self.estimates)}>"


def receive(
    format: frame_format,
    samples: npt.ArrayLike,
    receiver: str = "",
    *,
    start: Optional[int] = None,
    **options: Any,
) -> list[reception]:
    """Finds and decodes every frame. Other Python threads run meanwhile.

    format: the frame_format that was sent.
    samples: complex samples at any level, in a row for each antenna if there are several.
    receiver: one of receivers(format). Empty means the best.
    start: the index at which a frame with all users begins. Only that one is then decoded.
    options: the keyword estimates takes your own, as a dict by user, for the frame at start or
        else at 0. The receiver begins from their CFOs and channels, and 'full-csi' keeps them as
        they are. Further keywords go to receiver_options.
    """
    array = np.asarray(samples)
    estimates: Optional[Mapping[int, estimate]] = options.pop("estimates", None)
    chosen = _options_for(array, receiver, {"diagnostics": True} | options)
    if estimates is None:
        return receptions(ofdmidma_python.receive(format, array, chosen, start))
    return receptions(
        ofdmidma_python.receive_with(format, array, chosen, start or 0, dict(estimates))
    )


def find_frames(
    format: frame_format, samples: npt.ArrayLike, *, start: Optional[int] = None, **options: Any
) -> list[received_frame]:
    """Runs the synchronizer alone, for a receiver of your own.

    format: the frame_format that was sent.
    samples: complex samples at any level, in a row for each antenna if there are several.
    start: the index at which a frame with all users begins. Only that one is then measured.
    options: further keywords go to receiver_options.
    """
    array = np.asarray(samples)
    chosen = _options_for(array, "", options)
    return [
        received_frame(format, first, own, {u: estimate(**e) for u, e in users.items()}, chosen)
        for first, own, users in ofdmidma_python.find_frames(format, array, chosen, start)
    ]


def receptions(rows: list[Any]) -> list[reception]:
    """From what the compiled module gives."""
    return [
        reception(*fields + ([estimate(**each) for each in estimates],), **more)
        for fields, estimates, more in rows
    ]


def _options_for(samples: np.ndarray, receiver: str, given: dict[str, Any]) -> receiver_options:
    antennas = len(samples) if samples.ndim == 2 else 1
    keywords: dict[str, Any] = {"antennas": antennas} | given
    return receiver_options(receiver, **keywords)
