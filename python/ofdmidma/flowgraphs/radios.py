# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a source and a sink, real or virtual."""
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ..ofdmidma_python import (
    link_settings,
    virtual_air,
    virtual_radio,
    virtual_radio_sink,
    virtual_radio_source,
)
from ..usrp.device import check_rate, frequencies

# The base station, then four users. The first two users' clocks give the paper's CFOs.
LAB: list[dict[str, Any]] = [
    {"time_origin": 1.25},
    {"time_origin": 7331.0000123, "clock_ppm": 1.5, "distance": 30},
    {"time_origin": 1.7e9 + 0.4, "clock_ppm": 2.8, "distance": 280},
    {"time_origin": 0.031, "clock_ppm": -2.1, "distance": 150},
    {"time_origin": 86400.77, "clock_ppm": -4.0, "distance": 400},
]
# Twelve more for a scheduled link.
LAB += [
    {"time_origin": 11.3 * n, "clock_ppm": (n * 2.9) % 9 - 4.5, "distance": 53 * n % 500}
    for n in range(1, 13)
]


@dataclass
class Radio:
    source: Any
    sink: Any

    def serve(self, graph: gr.top_block, station: gr.hier_block2) -> None:
        """Puts a base station or a user terminal between the source and the sink."""
        for antenna in range(station.input_signature().max_streams()):
            graph.connect((self.source, antenna), (station, antenna))
        graph.connect(station, self.sink)
        graph.msg_connect(station, "command", self.sink, "command")
        graph.msg_connect(self.sink, "async_msgs", station, "async_msgs")


def blocks_of(device: virtual_radio, settings: link_settings, is_base: bool) -> Radio:
    listen, send = frequencies(settings, is_base)
    return Radio(virtual_radio_source(device, listen), virtual_radio_sink(device, send))


def virtual_lab(
    air: virtual_air, settings: link_settings, antennas: int = 1, users: int = 0, **faults: Any
) -> list[virtual_radio]:
    """The base station's radio, then each user's."""
    check_rate(settings.sample_rate, air.sample_rate())
    return [
        virtual_radio(air, shared_lo=settings.plan != "duplex", antennas=count, **traits, **faults)
        for traits, count in zip(LAB, [antennas] + [1] * (users or settings.format.users))
    ]
