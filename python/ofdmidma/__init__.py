# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM-IDMA for GNU Radio: several users on the same carriers, and a receiver that parts them.

The names in __all__ here and in ofdmidma.qt are the public interface. The rest serves the
ofdmidma command.
"""
from .arrays import receive
from .hierarchical import base_station, uplink_receiver, user_terminal
from .ofdmidma_python import (
    __version__,
    beacon_detector,
    beacon_transmitter,
    channel,
    delay_profile,
    frame_format,
    link_monitor,
    link_settings,
    modulate,
    modulator,
    multiuser_channel,
    preamble_synchronizer,
    receiver_options,
    receivers,
    sage_ecm_receiver,
    set_simd_target,
    simd_target,
    simd_targets,
    sphere_detector,
    test_payload,
    triggered_transmitter,
    user_link,
    user_transmitter,
    virtual_air,
    virtual_radio,
    virtual_radio_sink,
    virtual_radio_source,
)
from .recording_source import recording_source
from .sigmf_recorder import sigmf_recorder
from .usrp_radio import usrp_radio

__all__ = [
    "__version__",
    "base_station",
    "beacon_detector",
    "beacon_transmitter",
    "channel",
    "delay_profile",
    "frame_format",
    "link_monitor",
    "link_settings",
    "modulate",
    "modulator",
    "multiuser_channel",
    "preamble_synchronizer",
    "receive",
    "receiver_options",
    "receivers",
    "recording_source",
    "sage_ecm_receiver",
    "set_simd_target",
    "sigmf_recorder",
    "simd_target",
    "simd_targets",
    "sphere_detector",
    "test_payload",
    "triggered_transmitter",
    "uplink_receiver",
    "user_link",
    "user_terminal",
    "user_transmitter",
    "usrp_radio",
    "virtual_air",
    "virtual_radio",
    "virtual_radio_sink",
    "virtual_radio_source",
]
