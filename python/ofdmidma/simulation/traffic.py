# SPDX-License-Identifier: GPL-3.0-or-later
"""Devices that send when they like, as one stream of samples."""
import itertools
from dataclasses import dataclass
from typing import Iterator

import numpy as np

from ..ofdmidma_python import channel, frame_format, modulator, user_link
from ..recordings.datatype import Samples

CHANNELS = ("paper", "awgn")
# An Eb/N0 at which the channel adds no noise to speak of.
_NO_NOISE_DB = 200
_LONGEST_DELAY = 9
_PATHS = 4


@dataclass(frozen=True)
class Burst:
    """One frame, from a device of its own."""

    start: int
    user: int
    seq: int
    payload: bytes
    ebn0_db: float
    link: user_link


@dataclass(frozen=True)
class Traffic:
    """Poisson arrivals. Each frame has a user number, a power, a CFO and a channel of its own."""

    profile: str = "lab2"
    # The mean number of frames on the air.
    load: float = 1.0
    # As received, and drawn evenly between these two.
    ebn0_db: tuple[float, float] = (6.0, 26.0)
    channel: str = "paper"
    cfo_spread: float = 0.4
    clock_ppm: float = 0.0
    phase_noise: float = 0.0
    frames: int = 1000
    seed: int = 0

    def bursts(self) -> Iterator[Burst]:
        """In the order of their starts."""
        format = frame_format(self.profile)
        source = np.random.default_rng([self.seed, 0])
        start = 0.0
        for index in range(self.frames):
            start += source.exponential(format.frame_samples / self.load)
            link = user_link(
                delay=start % 1,
                cfo=source.uniform(-self.cfo_spread, self.cfo_spread),
                clock_ppm=source.uniform(-self.clock_ppm, self.clock_ppm),
                phase_noise=self.phase_noise,
                taps=self._taps(source),
            )
            user, payload = int(source.integers(format.users)), source.bytes(format.max_payload)
            ebn0_db = source.uniform(*self.ebn0_db)
            yield Burst(int(start), user, index % 65536, payload, ebn0_db, link)

    def samples(self) -> Iterator[Samples]:
        """The stream in pieces, with noise of unit power, until a little after the last frame."""
        format = frame_format(self.profile)
        modulators = [modulator(format, user) for user in range(format.users)]
        noise = np.random.default_rng([self.seed, 1])
        length = format.frame_samples + 1000
        air = np.zeros(2 * length, np.complex64)
        bursts = self.bursts()
        burst = next(bursts, None)
        for first in itertools.count(0, length):
            is_over = burst is None
            while burst and burst.start < first + length:
                sent = modulators[burst.user].burst(burst.payload, burst.seq)
                heard = channel(format, [sent], [burst.link], _NO_NOISE_DB, self.seed + burst.start)
                gain = 10 ** ((burst.ebn0_db - format.ebn0_over_esn0_db) / 20)
                air[burst.start - first:][: len(heard)] += np.float32(gain) * heard[:length]
                burst = next(bursts, None)
            parts = noise.standard_normal(2 * length, np.float32) * np.float32(0.5**0.5)
            yield air[:length] + parts.view(np.complex64)
            air[:length], air[length:] = air[length:], 0
            if is_over:
                return

    def _taps(self, source: np.random.Generator) -> list[complex]:
        """They have unit power, so that a frame's Eb/N0 is what it is received with."""
        paths = _PATHS if self.channel == "paper" else 1
        taps = np.zeros(_LONGEST_DELAY + 1, complex)
        delays = [0, *source.choice(np.arange(1, _LONGEST_DELAY + 1), paths - 1, replace=False)]
        taps[delays] = source.standard_normal(2 * paths).view(complex)
        return list(np.trim_zeros(taps, "b") / np.linalg.norm(taps))
