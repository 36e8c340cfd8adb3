# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM-IDMA for GNU Radio: several users on the same carriers, and a receiver that parts them.

The names in __all__ are the public interface. The subpackages serve the ofdmidma command.
"""
from .ofdmidma_python import (
    __version__,
    frame_format,
    modulator,
    multiuser_channel,
    preamble_synchronizer,
    sage_ecm_receiver,
    set_simd_target,
    simd_target,
    simd_targets,
    user_link,
    user_transmitter,
)
from .uplink_receiver import uplink_receiver

__all__ = [
    "__version__",
    "frame_format",
    "modulator",
    "multiuser_channel",
    "preamble_synchronizer",
    "sage_ecm_receiver",
    "set_simd_target",
    "simd_target",
    "simd_targets",
    "uplink_receiver",
    "user_link",
    "user_transmitter",
]
