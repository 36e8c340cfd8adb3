# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on NumPy arrays, with no flowgraph."""
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
import numpy.typing as npt

from . import ofdmidma_python
from .flowgraphs.messages import Packet
from .ofdmidma_python import frame_format, receiver_options
from .recordings.datatype import Samples


@dataclass(frozen=True)
class estimate:
    """What the receiver believed of one user after one iteration."""

    cfo: float
    # The user's gain on FFT bin k of OFDM symbol m is block_phases[m] * channel[k].
    block_phases: Samples
    channel: Samples
    noise: float
    # The mean variance of the data symbols, from 1 down to 0.
    doubt: float


@dataclass
class reception(Packet):
    """A packet, and how the receiver came to it."""

    # One for each iteration, and a last one with all other users cancelled.
    estimates: list[estimate]


def receive(
    format: frame_format,
    samples: npt.ArrayLike,
    receiver: str = "",
    *,
    start: Optional[int] = None,
    **options: Any,
) -> list[reception]:
    """Decodes every frame in the samples, or all users in the one that begins at start.

    Several antennas are the rows of an array. Further keywords go to receiver_options.
    Other Python threads run meanwhile.
    """
    array = np.asarray(samples)
    defaults = {"diagnostics": True, "antennas": len(array) if array.ndim == 2 else 1}
    chosen = receiver_options(receiver, **(defaults | options))
    return [
        reception(*fields + ([estimate(**each) for each in estimates],))
        for fields, estimates in ofdmidma_python.receive(format, array, chosen, start)
    ]
