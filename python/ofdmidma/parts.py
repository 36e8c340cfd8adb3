# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts from which to write a receiver in Python."""
from dataclasses import dataclass
from typing import Any, Callable, Optional, TypeVar

import numpy as np
import numpy.typing as npt

from .flowgraphs.messages import describe_data
from .ofdmidma_python import frame_format, user_parts
from .recordings.datatype import Samples

Reals = npt.NDArray[np.float32]
Receiver = TypeVar("Receiver", bound=Callable[..., Any])


@dataclass(frozen=True, repr=False, eq=False)
class decoding:
    """What the decoder made of one user's LLRs.

    user: the sender's number, from 0.
    crc_ok: whether the packet is good.
    seq: its sequence number, or None if it is not good.
    data: the payload, or all bytes of the packet if it is not good.
    extrinsic: each chip's LLR given the code and all other chips. Once the packet is good,
        they say with certainty what was sent.
    """

    user: int
    crc_ok: bool
    seq: Optional[int]
    data: bytes
    extrinsic: Reals

    def __repr__(self) -> str:
        return f"<user {self.user}: {describe_data(self.seq, self.data)}>"


class user_code:
    """One user's way from a payload to the symbols of a frame, and back.

    Chips and their log-likelihood ratios (LLRs) are flat arrays in the order in which they are
    sent. An LLR is ln(P(+1) / P(-1)). Symbols have a row for each OFDM symbol, and a column for
    each FFT bin. Making one takes some milliseconds, so keep it.

    format: the frame_format.
    user: the sender's number, from 0.
    """

    def __init__(self, format: frame_format, user: int) -> None:
        self._parts = user_parts(format, user)
        self._user = user
        self._grid = (format.frame_symbols, format.fft_size)
        self._chips = (len(self.chip_interleaver),)

    @property
    def chip_interleaver(self) -> npt.NDArray[np.uint32]:
        """For each chip that is sent, its index before interleaving. It sets the users apart."""
        return np.asarray(self._parts.chip_interleaver())

    @property
    def code_interleaver(self) -> npt.NDArray[np.uint32]:
        """For each input of the accumulator, its index among the repeated bits.

        It is empty unless the format has the repeat-accumulate code.
        """
        return np.asarray(self._parts.code_interleaver())

    @property
    def known_symbols(self) -> Samples:
        """The user's training symbols and pilots, with 0 everywhere else."""
        return self.map(np.zeros(self._chips))

    def encode(self, payload: bytes, seq: int = 0) -> Reals:
        """The chips, as +1 and -1, of a packet with this payload and the sequence number seq."""
        return np.asarray(self._parts.encode(payload, seq))

    def map(self, chips: npt.ArrayLike) -> Samples:
        """The frame's symbols, with its training and pilots.

        chips: +1 and -1, or their means tanh(LLR / 2), which give the symbols' means.
        """
        return np.asarray(self._parts.map(self._checked("chips", chips))).reshape(self._grid)

    def demap(
        self,
        received: npt.ArrayLike,
        gain: npt.ArrayLike,
        noise: npt.ArrayLike,
        priors: Optional[npt.ArrayLike] = None,
    ) -> Reals:
        """Each chip's LLR, if what is received is the gain times the symbol plus Gaussian noise.

        received: the frame after the FFT.
        gain: the complex gain on each symbol, or anything that NumPy broadcasts to that.
        noise: the variance of noise and interference on each symbol, likewise.
        priors: the decoder's extrinsic LLRs. They help 16-QAM, whose chips depend on each other.
        """
        if np.shape(received) != self._grid:
            raise ValueError(f"received must have the shape {self._grid}, not {np.shape(received)}")
        variance = np.broadcast_to(noise, self._grid)
        if np.iscomplexobj(variance) or not np.all(variance > 0):
            raise ValueError("noise must be a variance above 0")
        whitened = [np.asarray(each) / np.sqrt(variance) for each in (received, gain)]
        if not np.isfinite(whitened).all():
            raise ValueError("received and gain must be finite")
        beliefs = None if priors is None else self._checked("priors", priors)
        return np.asarray(self._parts.demap(*whitened, beliefs))

    def decode(self, llrs: npt.ArrayLike, passes: int = 30) -> decoding:
        """Runs the soft-in soft-out decoder from the start. It keeps nothing between calls.

        llrs: one for each chip. Those beyond about 16 count as that.
        passes: the most sum-product passes. It stops sooner on a good CRC.
        """
        return decoding(self._user, *self._parts.decode(self._checked("llrs", llrs), passes))

    def _checked(self, name: str, values: npt.ArrayLike) -> np.ndarray:
        array = np.asarray(values)
        if array.shape != self._chips or np.iscomplexobj(array):
            raise ValueError(
                f"{name} must be {self._chips[0]} real numbers, not {array.dtype} {array.shape}"
            )
        return array


def genie_aided(receiver: Receiver) -> Receiver:
    """A decorator for a receiver function that the simulator is to tell the truth.

    Its frames then have the true start and the attribute truth, and its results are labelled.
    """
    setattr(receiver, "is_genie_aided", True)
    return receiver
