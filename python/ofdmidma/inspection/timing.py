# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a frame's OFDM symbols keep their timing, as their cyclic prefixes show."""
from typing import Optional

import numpy as np

from ..ofdmidma_python import frame_format
from ..recordings.datatype import Samples

# In standard deviations of the noise.
_SIGNIFICANT = 5


def timing_slip(format: frame_format, frame: Samples) -> Optional[float]:
    """How far into the frame, from 0 to 1, the symbols move to another timing."""
    size, prefix, first = format.fft_size, format.prefix_samples, format.preamble_symbols
    if format.data_symbols < 32:
        return None
    products = frame[:-size] * frame[size:].conj()
    # By OFDM symbol and timing: how well a prefix that began there would match its copy.
    matches = np.convolve(products, np.ones(prefix), "valid")
    matches = matches[: (format.frame_symbols - 1) * format.symbol_samples]
    matches = matches.reshape(-1, format.symbol_samples)[first:]
    counts = np.arange(1, len(matches))[:, None]
    sums = np.cumsum(matches, 0)
    before, after = abs(sums[:-1]) / counts, abs(sums[-1] - sums[:-1]) / counts[::-1]

    # Echoes may put the frame's own timing anywhere in the prefix.
    own = before[:, :prefix].argmax(1)
    rows = np.arange(len(own))
    had, kept, found = before[rows, own], after[rows, own], after.max(1)
    split = int(np.argmax(had**2 * counts[:, 0] + found**2 * counts[::-1, 0]))
    spread = np.std(matches, axis=1)
    is_clear = all(
        level > _SIGNIFICANT * np.sqrt(np.mean(part**2) / len(part))
        for level, part in ((had[split], spread[: split + 1]), (found[split], spread[split + 1:]))
    )
    if is_clear and kept[split] < 0.4 * min(had[split], found[split]):
        return float((first + split + 1) / format.frame_symbols)
    return None
