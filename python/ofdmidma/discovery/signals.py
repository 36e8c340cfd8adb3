# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a signal's rate, centre and mirror, from the prefix, the training and the pilots."""
from dataclasses import dataclass
from typing import Iterator, Optional

import numpy as np
from scipy import fft

from ..ofdmidma_python import frame_format, modulate
from ..recordings.datatype import Samples
from .prefix import GROUP_SAMPLES, Repetition, repetitions, vertex
from .settings import LEAST_RATIO

# Of the signal's own samples. They hold the longest predefined frame.
_FRAME_SAMPLES = 50_000
_SEGMENT_SAMPLES = 1 << 14
# How far the prefix alone may be off: in the rate, as a share, and in the centre, in carriers.
_RATE_ERROR = 0.012
_CENTRE_ERROR = 8
# Over the median. Noise stays under a third of these.
_LEAST_PERIODICITY = 5
_LEAST_PILOT_LINE = 12
# Over the best match under most other guesses.
_LEAST_MATCH = 1.3


@dataclass(frozen=True)
class Signal:
    # It has this FFT size, prefix and training.
    like: frame_format
    # The recording's samples for each of the signal's, and the share by which that may be off.
    ratio: float
    ratio_error: float
    # In turns a sample, once any mirror is undone. The strongest user's CFO is part of it.
    centre: float
    mirrored: bool
    # A sample near which a frame begins.
    place: int


def measure_signals(samples: Samples, families: list[frame_format]) -> Iterator[Signal]:
    """The likeliest first. Each family is one format for all that have its FFT and training."""
    found = repetitions(samples)
    for like in families:
        for repetition in found:
            if repetition.lag / like.fft_size >= LEAST_RATIO:
                for centre in _centres(like, repetition):
                    yield from _signals_like(like, samples, repetition, centre)


def _centres(like: frame_format, found: Repetition) -> list[float]:
    width = (np.ptp(like.used_carriers) + 1) / found.lag
    centre = found.centre(width)
    # If the signal fills the band, a fade can pass for its edge. It is then likely near the middle.
    return [centre, 0] if width > 0.6 and abs(centre * found.lag) > _CENTRE_ERROR else [centre]


def _signals_like(
    like: frame_format, samples: Samples, found: Repetition, centre: float
) -> Iterator[Signal]:
    ratio = found.lag / like.fft_size
    # The frame that was seen began in its group, or before it.
    length = fft.next_fast_len(round(min(_FRAME_SAMPLES * ratio + GROUP_SAMPLES, len(samples))))
    first = max(min(found.end - length, len(samples) - length), 0)
    baseband = _resampled(samples[first:first + length], length, ratio, centre)
    ratio = length / len(baseband)
    cleaned = _without_lines(baseband)
    period = _symbol_period(like, cleaned)
    if period is None:
        return
    if len(baseband) < 4 * like.block_samples:
        return
    for mirrored, carriers, start in _preambles(like, cleaned):
        fine = _period_of_pilots(like, baseband[start:start + _SEGMENT_SAMPLES], period)
        offset = centre + carriers / like.fft_size / ratio
        yield Signal(
            like,
            ratio * (fine or period) / like.block_samples,
            6e-5 if fine else 6e-4,
            ((-offset if mirrored else offset) + 0.5) % 1 - 0.5,
            mirrored,
            first + round(start * ratio),
        )


def _resampled(samples: Samples, length: int, ratio: float, centre: float) -> Samples:
    """Rough, but far quicker to set up than a flowgraph."""
    spectrum = fft.fft(samples, length)
    size = round(length / ratio)
    bins = np.arange(-(min(size, length) // 2), min(size, length) // 2)
    narrow = np.zeros(size, np.complex64)
    narrow[bins] = spectrum[(bins + round(centre * length)) % length]
    return fft.ifft(narrow)


def _without_lines(baseband: Samples) -> Samples:
    """DC, spurs and pilots would all pass for a prefix, and hide the training."""
    spectrum = fft.fft(baseband)
    sizes = abs(spectrum)
    spectrum[sizes > 3 * np.percentile(sizes[::4], 75)] = 0
    return fft.ifft(spectrum)


def _symbol_period(like: frame_format, baseband: Samples) -> Optional[float]:
    """The samples from one prefix to the next, or None if they do not fit this format."""
    step, harmonics = 4, np.array([-2, -1, 1, 2])
    products = baseband[like.fft_size:] * np.conj(baseband[: -like.fft_size])
    segments = np.pad(products, (0, -len(products) % _SEGMENT_SAMPLES))
    segments = segments.reshape(-1, _SEGMENT_SAMPLES // step, step).sum(axis=2)
    size = 2 * _SEGMENT_SAMPLES
    spectrum = np.sum(abs(fft.fft(segments, size)) ** 2, axis=0)
    periods = like.block_samples * (1 + np.linspace(-8, 8, 1601) * _RATE_ERROR)
    scores = spectrum[np.rint(np.outer(size * step / periods, harmonics)).astype(int)].sum(axis=1)
    best = int(np.argmax(scores))
    is_near = abs(periods[best] / like.block_samples - 1) < _RATE_ERROR
    is_clear = scores[best] > _LEAST_PERIODICITY * np.median(scores)
    return float(periods[best]) if is_near and is_clear else None


def _preambles(like: frame_format, baseband: Samples) -> list[tuple[bool, float, int]]:
    """The two best matches of the training: mirrored or not, carriers off centre, and the start."""
    symbol = like.block_samples
    symbols = min(like.preamble_blocks, 2)
    # Half a carrier is a whole number of bins.
    size = (
        2 * like.fft_size * fft.next_fast_len(-(-len(baseband) // (2 * like.fft_size)), real=True)
    )
    spectrum = fft.fft(baseband, size)
    powers = abs(baseband) ** 2
    sums = np.cumsum(np.pad(powers, (1, 0)), dtype=np.float64)
    span = symbols * symbol
    energy = (sums[span:] - sums[:-span] + 1e-3 * span * powers.mean()).astype(np.float32)
    training = modulate(like, 0, b"")[:symbol]
    found = []
    for mirrored in (False, True):
        matched = np.conj(fft.fft(np.conj(training) if mirrored else training, size))
        for halves in range(-2 * _CENTRE_ERROR, 2 * _CENTRE_ERROR + 1):
            shifted = np.roll(matched, halves * size // (2 * like.fft_size))
            match = abs(fft.ifft(spectrum * shifted, overwrite_x=True))
            # In a slot the same training comes twice.
            match = match[: len(energy)] * match[span - symbol:][: len(energy)] / energy
            start = int(np.argmax(match))
            found.append((match[start], mirrored, halves / 2, start))
    found.sort(reverse=True)
    best = found[0]
    second = next(each for each in found if each[1] != best[1] or abs(each[2] - best[2]) > 1.5)
    least = max(0.7 * best[0], _LEAST_MATCH * found[len(found) // 2][0])
    return [each[1:] for each in (best, second) if each[0] > least]


def _period_of_pilots(like: frame_format, frame: Samples, rough: float) -> Optional[float]:
    """A finer period. Each user's two pilots are tones, whose distance no CFO changes."""
    pilots = like.pilot_carriers(0)
    if len(pilots) != 2:
        return None
    size = 8 * _SEGMENT_SAMPLES
    spectrum = abs(fft.fft(frame, size)) ** 2
    # The limit keeps a spur from outweighing the pilots.
    lines = np.clip(spectrum / np.percentile(spectrum[::8], 70) - 3, 0, 300)
    pairs = fft.irfft(abs(fft.rfft(lines)) ** 2)
    turns = np.ptp(pilots) * like.block_samples / like.fft_size
    lowest, highest = (round(size * turns / rough * (1 + sign * 3e-3)) for sign in (-1, 1))
    near = pairs[lowest:highest]
    best = int(np.argmax(near))
    if not near[best] > _LEAST_PILOT_LINE * np.median(abs(near - np.median(near))) + np.median(
        near
    ):
        return None
    return float(size * turns / (lowest + vertex(near, best)))
