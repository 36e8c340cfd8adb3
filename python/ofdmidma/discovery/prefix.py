# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds OFDM signals of any rate and centre by their cyclic prefix.

The prefix repeats the end of its OFDM symbol. So the signal's autocorrelation has a peak at the
length of the FFT window, and the spectrum of that peak is the spectrum of this signal alone.
"""
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..recordings.datatype import Samples

_FFT_SAMPLES = 1 << 14
_FFTS_IN_A_GROUP = 4
GROUP_SAMPLES = _FFTS_IN_A_GROUP * _FFT_SAMPLES
_LEAST_LAG = 56
_LAG_RANGES = (0, 200, 720, 2000, 6000)
_LEAST_POWER = 20
_MOST_PEAKS = 6


@dataclass(frozen=True)
class Repetition:
    """A peak of the autocorrelation."""

    # In samples, with a fraction.
    lag: float
    # The end of the group of samples in which it is strongest.
    end: int
    # Its amplitude spectrum, from 0 up to the sample rate.
    spectrum: np.ndarray

    def centre(self, width: float) -> float:
        """Of the band of this width that holds most of it. Both are in turns a sample."""
        size = len(self.spectrum)
        bins = min(round(width * size), size - 2)
        # The root weighs a faded part of the band nearly like the rest.
        sums = np.cumsum(np.tile(np.sqrt(self.spectrum), 2))
        first = np.argmax(sums[bins:bins + size] - sums[:size]) + 1
        return float(((first + (bins - 1) / 2) / size + 0.5) % 1 - 0.5)


def vertex(values: np.ndarray, peak: int) -> float:
    """Where a parabola through a peak and its neighbours is highest."""
    if not 0 < peak < len(values) - 1:
        return peak
    before, at, after = values[peak - 1:peak + 2]
    return float(peak + np.nan_to_num((before - after) / (2 * (before - 2 * at + after))))


def _spectra(samples: Samples, firsts: np.ndarray) -> np.ndarray:
    """A power spectrum for each group of FFTs."""
    padded = np.pad(samples, (0, max(GROUP_SAMPLES - len(samples), 0)))
    pieces = np.array([padded[first:first + GROUP_SAMPLES] for first in firsts])
    pieces = pieces.reshape(-1, _FFTS_IN_A_GROUP, _FFT_SAMPLES)
    # Soft edges keep a spur's skirts narrow.
    edge = np.minimum(np.arange(_FFT_SAMPLES, dtype=np.float32) / 1024, 1)
    pieces *= np.sin(np.pi / 2 * np.minimum(edge, edge[::-1])) ** 2
    return np.sum(abs(fft.fft(pieces, overwrite_x=True)) ** 2, axis=1)


def _correlations(spectra: np.ndarray) -> np.ndarray:
    """Each group's autocorrelation, in units of its own noise.

    Whatever is loud in the spectrum is first turned down, or a spur or a strong neighbour would
    hide the peak. That must leave the ripple which the prefix makes, so long lags get finer steps.
    """
    floors = np.percentile(spectra[:, ::16], 30, axis=1, keepdims=True) + 1e-30
    logs = np.log(spectra + floors)
    parts = []
    for first, end in zip(_LAG_RANGES, _LAG_RANGES[1:]):
        width = _FFT_SAMPLES * 2 // max(first, _LEAST_LAG)
        sums = np.cumsum(np.pad(logs, ((0, 0), (width // 2, width - width // 2)), "wrap"), axis=1)
        levels = np.exp((sums[:, width:] - sums[:, :-width]) / width)
        flat = np.minimum(spectra / np.maximum(levels, 4 * floors), 4).astype(np.float32)
        part = np.conj(fft.rfft(flat))
        # Not the median: in a group that is nearly silent, most lags may be exactly 0.
        powers = abs(part[:, max(first, _LEAST_LAG):2 * end]) ** 2
        powers = np.minimum(powers, np.percentile(powers, 97, axis=1, keepdims=True))
        noise = np.sqrt(np.maximum(powers.mean(axis=1, keepdims=True), 1e-4 * powers.max()))
        parts.append(part[:, first:end] / (noise + 1e-30))
    return np.hstack(parts)


def repetitions(samples: Samples) -> list[Repetition]:
    """The clearest first. Noise has none. The samples must be finite, and near unit power."""
    firsts = np.linspace(
        0, max(len(samples) - GROUP_SAMPLES, 0), -(-len(samples) // GROUP_SAMPLES), dtype=int
    )
    correlations = _correlations(_spectra(samples, firsts))
    powers = abs(correlations) ** 2
    # One burst shows in its own group, and a steady signal in the mean. Noise scores under 1.
    steady = (powers.mean(axis=0) - 1) * len(powers) ** 0.6
    scores = np.maximum(powers.max(axis=0), steady) / _LEAST_POWER

    peaks = []
    for lag in np.flatnonzero(scores[: len(scores) * 5 // 6] > 1):
        near = scores[lag - lag // 10:lag + lag // 10 + 1]
        if lag >= _LEAST_LAG and scores[lag] == near.max() and scores[lag] > 3 * np.median(near):
            peaks.append(lag)
    peaks.sort(key=lambda lag: -scores[lag])
    ends = firsts + GROUP_SAMPLES
    return [_described(lag, correlations, powers, ends) for lag in peaks[:_MOST_PEAKS]]


def _described(
    lag: int, correlations: np.ndarray, powers: np.ndarray, ends: np.ndarray
) -> Repetition:
    best = np.argsort(-powers[:, lag])[:4]
    best = best[powers[best, lag] >= powers[best[0], lag] / 2]
    reach = lag // 5
    around = correlations[best, lag - reach:lag + reach + 1] * np.hanning(2 * reach + 1)
    spectrum = np.sqrt(np.sum(abs(fft.fft(around, 16 * reach)) ** 2, axis=0))
    return Repetition(vertex(np.sqrt(powers[best].sum(axis=0)), lag), int(ends[best[0]]), spectrum)
