# SPDX-License-Identifier: GPL-3.0-or-later
"""How much SNR a packet lacked, found by sending new frames over the channels that were seen."""
from typing import Any, Optional

import numpy as np

from ..arrays import receive, reception
from ..ofdmidma_python import channel, frame_format, modulate, user_link
from ..recordings.datatype import Samples
from .scene import Scene

_TRIES = 3
_LEAST_DB, _MOST_DB, _STEP_DB = -12.0, 40.0, 0.25


def _through(format: frame_format, heard: reception, seed: int) -> Samples:
    payload = np.random.default_rng([heard.user, seed]).bytes(format.max_payload)
    prefix = format.prefix_samples
    windows = modulate(format, heard.user, payload).reshape(format.frame_symbols, -1)[:, prefix:]
    faded = np.fft.ifft(np.fft.fft(windows) * heard.estimates[-1].channel).astype(np.complex64)
    return np.hstack([faded[:, -prefix:], faded]).ravel()


def power_of(format: frame_format, heard: reception) -> float:
    """On one of the user's data carriers."""
    return float(np.mean(abs(heard.estimates[-1].channel[format.data_carriers(heard.user)]) ** 2))


def snr_needed_db(scene: Scene, user: int, users: list[int]) -> Optional[float]:
    """The user's SNR at which most such frames decode, if the noise alone is changed.

    None if they never do. The users are those that send, on channels that stand still.
    """
    format, heard = scene.format, [scene.measured[each] for each in users]
    scale = 1 / np.sqrt(power_of(format, scene.measured[user]) + 1e-30)
    links = [user_link(cfo=each.cfo) for each in heard]
    frames = [[scale * _through(format, each, seed) for each in heard] for seed in range(_TRIES)]
    options: dict[str, Any] = scene.options | {"antennas": 1, "diagnostics": False}

    def decodes(snr_db: float) -> bool:
        good = 0
        for seed, bursts in enumerate(frames):
            samples = channel(format, bursts, links, snr_db + format.ebn0_over_esn0_db, seed)
            results = receive(format, samples, scene.receiver, start=0, **options)
            good += any(each.crc_ok for each in results if each.user == user)
        return 2 * good > _TRIES

    low, high = _LEAST_DB - format.ebn0_over_esn0_db, _MOST_DB
    if not decodes(high):
        return None
    while high - low > _STEP_DB:
        middle = (low + high) / 2
        low, high = (low, middle) if decodes(middle) else (middle, high)
    return high
