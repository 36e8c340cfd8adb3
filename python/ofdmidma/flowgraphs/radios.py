# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a source and a sink, real or virtual."""
from dataclasses import dataclass
from typing import Any, Optional

from gnuradio import gr

from ..ofdmidma_python import (
    link_settings,
    virtual_air,
    virtual_radio,
    virtual_radio_sink,
    virtual_radio_source,
)

# The base station, then four users. The first two users' clocks give the paper's CFOs.
LAB = [
    {"time_origin": 1.25},
    {"time_origin": 7331.0000123, "clock_ppm": 1.5, "distance": 30},
    {"time_origin": 1.7e9 + 0.4, "clock_ppm": 2.8, "distance": 280},
    {"time_origin": 0.031, "clock_ppm": -2.1, "distance": 150},
    {"time_origin": 86400.77, "clock_ppm": -4.0, "distance": 400},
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


def _frequencies(settings: link_settings, is_base: bool) -> tuple[float, float]:
    """Where a station listens, and where it sends."""
    beacon = settings.uplink_freq if settings.plan == "single" else settings.beacon_freq
    return (settings.uplink_freq, beacon) if is_base else (beacon, settings.uplink_freq)


def _check_rate(asked: float, actual: float) -> None:
    if abs(actual / asked - 1) > 1e-7:
        raise ValueError(
            f"the radio changed the sample rate from {asked:.10g} to {actual:.10g}: "
            "choose one that it can make"
        )


def blocks_of(device: virtual_radio, settings: link_settings, is_base: bool) -> Radio:
    listen, send = _frequencies(settings, is_base)
    return Radio(virtual_radio_source(device, listen), virtual_radio_sink(device, send))


def virtual_lab(
    air: virtual_air, settings: link_settings, antennas: int = 1, **faults: float
) -> list[virtual_radio]:
    """The base station's radio, then each user's."""
    _check_rate(settings.sample_rate, air.sample_rate())
    return [
        virtual_radio(air, shared_lo=settings.plan != "duplex", antennas=count, **traits, **faults)
        for traits, count in zip(LAB, [antennas] + [1] * settings.format.users)
    ]


@dataclass
class Usrp:
    device: str
    rx_gain: float
    tx_gain: float
    rx_antenna: Optional[str]
    tx_antenna: Optional[str]

    def open(self, settings: link_settings, is_base: bool, antennas: int = 1) -> Radio:
        """Raises ValueError if there is no such device, or it will not do as it is told."""
        from gnuradio import uhd

        if antennas > 1 and settings.plan == "hop":
            raise ValueError(
                "a hop retunes one channel only: with several antennas, use --plan single or duplex"
            )
        heard = list(range(antennas))
        try:
            radio = Radio(
                uhd.usrp_source(self.device, uhd.stream_args(cpu_format="fc32", channels=heard)),
                uhd.usrp_sink(
                    self.device,
                    # Without this, a late burst loses its head and the rest goes out.
                    uhd.stream_args(
                        cpu_format="fc32", args="underflow_policy=next_burst", channels=[0]
                    ),
                    "packet_len",
                ),
            )
            # A second N210 takes its clock and its time over the MIMO cable.
            if antennas > 1 and radio.source.get_num_mboards() > 1:
                radio.source.set_clock_source("mimo", 1)
                radio.source.set_time_source("mimo", 1)
        except RuntimeError as error:
            cause = " ".join(str(error).split())
            raise ValueError(
                f"cannot open the USRP '{self.device}': {cause} (try uhd_find_devices)"
            ) from error
        listen, send = _frequencies(settings, is_base)
        for channel in heard:
            _set_up(
                radio.source, channel, settings.sample_rate, listen, self.rx_gain, self.rx_antenna
            )
        _set_up(radio.sink, 0, settings.sample_rate, send, self.tx_gain, self.tx_antenna)
        return radio


def _set_up(
    block: Any, channel: int, rate: float, freq: float, gain: float, antenna: Optional[str]
) -> None:
    """UHD picks the nearest value without failing, so each is read back."""
    try:
        block.set_samp_rate(rate)
        block.set_center_freq(freq, channel)
        block.set_gain(gain, channel)
        if antenna is not None:
            if antenna not in block.get_antennas(channel):
                choices = ", ".join(block.get_antennas(channel))
                raise ValueError(f"the radio has no antenna '{antenna}' there: use {choices}")
            block.set_antenna(antenna, channel)
    except RuntimeError as error:
        raise ValueError(f"the USRP refused a setting: {error}") from error
    _check_rate(rate, block.get_samp_rate())
    if abs(block.get_center_freq(channel) - freq) > 1e3:
        raise ValueError(
            f"the radio changed the frequency from {freq / 1e6:.10g} to "
            f"{block.get_center_freq(channel) / 1e6:.10g} MHz: choose one in its range"
        )
