# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's pilots show of its channel over a frame.

From a steady oscillator over a channel that stands still, they are one tone each. What departs from
that is fitted in three ways, with as many parameters each, and the best fit names the cause.
"""
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..ofdmidma_python import frame_format
from ..parts import user_code
from ..recordings.datatype import Samples

_PADDING = 16
_LEAST_SYMBOLS = 32
# Of the pilots' energy. Clock drift and phase noise that do no harm stay below it.
_UNSTEADY_SHARE = 0.15
# A jump or a second tone must explain this much of that.
_EXPLAINED_SHARE = 0.75
# In standard deviations of the noise.
_SIGNIFICANT = 5
# The most that a fit gains from noise alone, over the noise in one cell.
_CHANCE = 20


@dataclass(frozen=True)
class Pilots:
    snr: float
    # Whether a tone stands out of the noise at all.
    is_there: bool
    is_steady: bool
    # How far into the frame they stop or jump, from 0 to 1.
    break_at: Optional[float] = None
    # The distance to a second device's tone, in carrier spacings.
    second_cfo: Optional[float] = None


def _strongest_tone(pilots: Samples) -> tuple[float, float]:
    """Its frequency in turns an OFDM symbol, and its energy."""
    count = len(pilots)
    energies = np.sum(abs(np.fft.fft(pilots, _PADDING * count, 0)) ** 2, 1) / count
    return float(np.fft.fftfreq(_PADDING * count, 1)[energies.argmax()]), float(energies.max())


def _explained(pilots: Samples, basis: np.ndarray) -> float:
    return float(np.sum(abs(np.linalg.qr(basis)[0].conj().T @ pilots) ** 2))


def _best_break(pilots: Samples) -> tuple[float, int]:
    """The energy of a tone whose gain jumps once, and the OFDM symbol at which it does."""
    time, half = np.arange(len(pilots)), len(pilots) // 2
    fits = []
    # A jump in phase pulls the strongest tone aside, so each half gives a frequency too.
    for part in (pilots, pilots[:half], pilots[half:]):
        sums = np.cumsum(pilots * np.exp(-2j * np.pi * _strongest_tone(part)[0] * time)[:, None], 0)
        energies = np.sum(abs(sums[:-1]) ** 2, 1) / time[1:]
        energies += np.sum(abs(sums[-1] - sums[:-1]) ** 2, 1) / time[:0:-1]
        fits.append((float(energies.max()), int(energies.argmax()) + 1))
    return max(fits)


def examine_pilots(format: frame_format, frame: Samples, user: int) -> Optional[Pilots]:
    """None if the format has too few."""
    carriers, count = format.pilot_carriers(user), format.data_symbols
    if not carriers or count < _LEAST_SYMBOLS:
        return None
    windows = frame.reshape(format.frame_symbols, -1)[:, format.prefix_samples:]
    cells = np.fft.fft(windows, norm="ortho") * user_code(format, user).known_symbols
    pilots = cells[format.preamble_symbols:, carriers]

    # Most of their spectrum is noise, whose median power is ln 2 times its mean.
    noise = np.median(abs(np.fft.fft(pilots, axis=0, norm="ortho")) ** 2) / np.log(2) + 1e-30
    signal = np.sum(abs(pilots) ** 2) - noise * pilots.size
    time = np.arange(count)
    frequency, steady = _strongest_tone(pilots)
    seen = {
        "snr": float(max(signal, steady) / noise / pilots.size),
        "is_there": steady > _CHANCE * noise,
    }
    tone = np.exp(2j * np.pi * frequency * time)
    smooth = _explained(pilots, tone[:, None] * np.vander(time / count, 3))
    broken, place = _best_break(pilots)
    other = _strongest_tone(pilots - np.outer(tone, tone.conj() @ pilots / count))[0]
    apart = abs((other - frequency + 0.5) % 1 - 0.5)
    both = _explained(pilots, np.exp(2j * np.pi * np.outer(time, [frequency, other])))

    # The whole energy is a rough figure, so only what it surely exceeds the tone by counts.
    excess = signal - steady - _SIGNIFICANT * noise * np.sqrt(pilots.size)
    if max(excess, broken - steady - _CHANCE * noise) < _UNSTEADY_SHARE * steady:
        return Pilots(**seen, is_steady=True)
    enough = max(steady + _EXPLAINED_SHARE * excess, smooth)
    if broken > max(enough, both):
        share = (format.preamble_symbols + place) / format.frame_symbols
        return Pilots(**seen, is_steady=False, break_at=share)
    if both > enough and apart > 4 / count:
        spacings = apart * format.fft_size / format.symbol_samples
        return Pilots(**seen, is_steady=False, second_cfo=spacings)
    return Pilots(**seen, is_steady=False)
