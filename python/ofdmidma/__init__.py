# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM-IDMA for GNU Radio: several users on the same carriers, and a receiver that separates them.

Without a flowgraph, start with frame_format, modulate, channel and receive. To write a receiver
of your own, see find_frames and user_code.

The names in __all__ here and in ofdmidma.qt are the public interface. The rest serves the
ofdmidma command.
"""
from .arrays import estimate, find_frames, receive, received_frame, reception
from .flowgraphs.messages import payload_pdu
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
from .packet_printer import packet_printer
from .parts import decoding, genie_aided, user_code
from .recording_source import recording_profile, recording_source
from .sigmf_recorder import sigmf_recorder
from .usrp_radio import usrp_radio

__all__ = [
    "__version__",
    "base_station",
    "beacon_detector",
    "beacon_transmitter",
    "channel",
    "decoding",
    "delay_profile",
    "estimate",
    "find_frames",
    "frame_format",
    "genie_aided",
    "link_monitor",
    "link_settings",
    "modulate",
    "modulator",
    "multiuser_channel",
    "packet_printer",
    "payload_pdu",
    "preamble_synchronizer",
    "receive",
    "received_frame",
    "receiver_options",
    "receivers",
    "reception",
    "recording_profile",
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
    "user_code",
    "user_link",
    "user_terminal",
    "user_transmitter",
    "usrp_radio",
    "virtual_air",
    "virtual_radio",
    "virtual_radio_sink",
    "virtual_radio_source",
]
