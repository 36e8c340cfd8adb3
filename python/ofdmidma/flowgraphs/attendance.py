# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a user that did not answer from one that was too weak to be found."""
import numpy as np

from ..ofdmidma_python import frame_format
from ..recordings.datatype import Samples

# Noise alone makes a line this strong about once in 500 frames.
_NOISE_LINE = 8.0


def pilot_line(format: frame_format, frame: Samples, user: int) -> float:
    """How far a user's pilots stand over the noise, when summed over a whole frame.

    The pilots are steady tones, so they add up over all symbols at the user's CFO. Their line is
    about data_blocks times Es/N0, which shows a user far weaker than the preamble does.
    """
    symbols = frame[: format.frame_samples].reshape(-1, format.block_samples)
    carriers = np.fft.fft(symbols[format.preamble_blocks:, format.prefix_samples:])
    pilots = carriers[:, format.pilot_carriers(user)]
    spectrum = np.mean(abs(np.fft.fft(pilots, 4 * len(pilots), axis=0)) ** 2, axis=1)
    return float(spectrum.max() / max(np.median(spectrum), 1e-30))


def all_answered(format: frame_format, frame: Samples, found: set[int], snr_db: float) -> bool:
    """Whether the users that were not found were on the air too, as far as can be told.

    All users are steered to the Es/N0 snr_db.
    """
    expected = format.data_blocks * 10 ** (snr_db / 10)
    if expected < 4 * _NOISE_LINE or len(found) == format.users:
        return True
    lines = [pilot_line(format, frame, user) for user in range(format.users)]
    # A strong user's CFO leaks a little onto the others' pilots.
    least = max(1.5 * _NOISE_LINE, max(lines) / 30)
    return all(user in found or line > least for user, line in enumerate(lines))
