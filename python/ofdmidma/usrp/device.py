# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a USRP and sets it up for a link. UHD takes the nearest value without failing, so each
one is read back."""
import math
import time
from dataclasses import dataclass
from typing import Any, Callable, Optional

from ..ofdmidma_python import clears_signal, link_settings, lo_offsets, n210_droops

# Whatever its scale, a radio starts this far under its full power.
TX_BACKOFF_DB = 25.0


@dataclass
class Wishes:
    """What a station asks of its radio. None and an empty name leave the choice to us."""

    is_base: bool
    plan: str
    sample_rate: float
    listen_freq: float
    send_freq: float
    expects_droop: bool
    rx_antenna: str
    tx_antenna: str
    rx_gain: Optional[float] = None
    tx_gain: Optional[float] = None

    @staticmethod
    def of(
        settings: link_settings, is_base: bool, rx_antenna: str = "", tx_antenna: str = ""
    ) -> "Wishes":
        rate, (listen, send) = settings.sample_rate, frequencies(settings, is_base)
        droop = settings.equalize_droop and n210_droops(rate)
        return Wishes(is_base, settings.plan, rate, listen, send, droop, rx_antenna, tx_antenna)


def frequencies(settings: link_settings, is_base: bool) -> tuple[float, float]:
    """Where a station listens, and where it sends."""
    beacon = settings.uplink_freq if settings.plan == "single" else settings.beacon_freq
    return (settings.uplink_freq, beacon) if is_base else (beacon, settings.uplink_freq)


def usual_gain(is_rx: bool, lowest: float, highest: float) -> float:
    return lowest + round((highest - lowest) / 3) if is_rx else max(highest - TX_BACKOFF_DB, lowest)


def check_rate(asked: float, actual: float, tolerance: float = 1e-7) -> None:
    if abs(actual / asked - 1) > tolerance:
        raise ValueError(
            f"the radio changed the sample rate from {asked:.10g} to {actual:.10g}: "
            "choose one that it can make"
        )


def one_line(error: object) -> str:
    return " ".join(str(error).split())


def _soon(condition: Callable[[], bool]) -> bool:
    """Whether it comes true within a second."""
    for _ in range(50):
        if condition():
            return True
        time.sleep(0.02)
    return False


class Device:
    """gr-uhd's source and sink for one USRP. Opening it and setting it up send nothing."""

    def __init__(self, address: str, antennas: int = 1) -> None:
        """Raises ValueError if there is no such device."""
        from gnuradio import uhd

        self.antennas = antennas
        self.warnings: list[str] = []
        # By frequency, where set_up() put the LO.
        self.lo_offsets: dict[float, float] = {}
        try:
            heard = list(range(antennas))
            self.source = uhd.usrp_source(address, uhd.stream_args("fc32", channels=heard), False)
            self.info = dict(self.source.get_usrp_info(0))
            # A B210 refuses two RX channels with one TX channel, so it gets a silent second.
            self.tx_channels = 2 if antennas == 2 and self.board.startswith("B2") else 1
            # Without this policy, a late burst loses its head and the rest goes out.
            bursts = uhd.stream_args(
                "fc32", args="underflow_policy=next_burst", channels=[*range(self.tx_channels)]
            )
            self.sink = uhd.usrp_sink(address, bursts, "packet_len")
        except (RuntimeError, LookupError, ValueError) as error:
            raise ValueError(
                f"cannot open the USRP '{address}': {one_line(error)} (try uhd_find_devices)"
            ) from error

    @property
    def board(self) -> str:
        return str(self.info.get("mboard_id", "USRP"))

    @property
    def is_xcvr2450(self) -> bool:
        return "XCVR2450" in self.info.get("rx_subdev_name", "")

    @property
    def has_n210_filters(self) -> bool:
        return self.board.startswith(("N2", "N???", "USRP2"))

    def set_up(self, wishes: Wishes) -> None:
        """Raises ValueError if the radio cannot do as it is told."""
        if self.antennas > 1 and wishes.plan == "hop":
            raise ValueError(
                "a hop retunes one channel only: with several antennas, use --plan single or duplex"
            )
        if self.is_xcvr2450 and wishes.plan == "duplex":
            raise ValueError(
                "an XCVR2450 has one LO for both directions, and the duplex plan needs two: "
                "use --plan hop or single"
            )
        try:
            self._share_clock()
            # One packet for each call would wake the whole flowgraph ten thousand times a second.
            self.source.set_recv_timeout(0.1, False)
            self.source.set_max_noutput_items(math.ceil(wishes.sample_rate / 1000))
            self.source.set_min_output_buffer(1 << 19)
            for block in (self.source, self.sink):
                block.set_samp_rate(wishes.sample_rate)
                check_rate(wishes.sample_rate, block.get_samp_rate())
            self._tune_both_ways(wishes)
            for block, channel in self._channels():
                name = wishes.rx_antenna if block is self.source else wishes.tx_antenna
                _choose_antenna(block, channel, name)
            self.set_gains(wishes)
            # This makes their streams. If one threw inside a flowgraph, that would hang.
            self.source.start()
            self.sink.start()
        except (RuntimeError, LookupError) as error:
            raise ValueError(f"the USRP refused a setting: {one_line(error)}") from error
        if wishes.expects_droop and not self.has_n210_filters:
            self.warnings.append(
                f"a {self.board} does not have the N210's droop: turn the equalizer off"
            )

    def set_gains(self, wishes: Wishes) -> None:
        rx, tx = self.source.get_gain_range(0), self.sink.get_gain_range(0)
        usual_rx = usual_gain(True, rx.start(), rx.stop())
        usual_tx = usual_gain(False, tx.start(), tx.stop())
        for channel in range(self.antennas):
            self.source.set_gain(usual_rx if wishes.rx_gain is None else wishes.rx_gain, channel)
        self.sink.set_gain(usual_tx if wishes.tx_gain is None else wishes.tx_gain, 0)
        for silent in range(1, self.tx_channels):
            self.sink.set_gain(tx.start(), silent)

    def stream(self, is_on: bool) -> None:
        """Starts or stops the samples. Start them once the flowgraph runs."""
        from gnuradio import uhd

        modes = uhd.stream_mode_t
        mode = modes.STREAM_MODE_START_CONTINUOUS if is_on else modes.STREAM_MODE_STOP_CONTINUOUS
        command = uhd.stream_cmd_t(mode)
        # Several channels must begin on the same tick.
        command.stream_now = not is_on or self.antennas == 1
        if not command.stream_now:
            command.time_spec = self.source.get_time_now() + uhd.time_spec_t(0.1)
        self.source.issue_stream_cmd(command)

    def hop(self, freq: float, is_rx: bool) -> None:
        """Tunes one direction again, to one of the two frequencies that it was set up for."""
        from gnuradio import uhd

        block = self.source if is_rx else self.sink
        block.set_center_freq(uhd.tune_request(freq, self.lo_offsets[freq]), 0)

    def describe(self) -> list[str]:
        """What the radio says that it is set to."""
        lines = []
        for block, channel in self._channels()[: self.antennas + 1]:
            freq, gains = block.get_center_freq(channel), block.get_gain_range(channel)
            offset = next(o for f, o in self.lo_offsets.items() if abs(f - freq) <= 1e3)
            lines.append(
                f"{'RX' if block is self.source else 'TX'} on {block.get_antenna(channel)}: "
                f"{freq / 1e6:.4f} MHz (LO {(freq + offset) / 1e6:.2f} MHz), "
                f"{block.get_samp_rate() / 1e6:g} MS/s, gain {block.get_gain(channel):g} dB "
                f"of {gains.start():g} to {gains.stop():g}"
            )
        return lines

    def _channels(self) -> list[tuple[Any, int]]:
        heard = [(self.source, channel) for channel in range(self.antennas)]
        return heard + [(self.sink, channel) for channel in range(self.tx_channels)]

    def _share_clock(self) -> None:
        """A second N210 takes its clock and its time over the MIMO cable."""
        if self.antennas == 1 or self.source.get_num_mboards() == 1:
            return
        self.source.set_clock_source("mimo", 1)
        self.source.set_time_source("mimo", 1)
        if not _soon(lambda: self.source.get_mboard_sensor("mimo_locked", 1).to_bool()):
            self.warnings.append("the second radio has no clock from the first: check the cable")

    def _tune_both_ways(self, wishes: Wishes) -> None:
        # The LO stands aside, so the analog filters must let more than the signal through.
        for block, channel in self._channels():
            block.set_bandwidth(block.get_bandwidth_range(channel).stop(), channel)
        bandwidth = min(block.get_bandwidth(channel) for block, channel in self._channels())
        listen, send = wishes.listen_freq, wishes.send_freq
        # A shared LO must end where the station expects it between two rounds.
        for freq in dict.fromkeys((listen, send) if wishes.is_base else (send, listen)):
            channels = [
                (block, channel)
                for block, channel in self._channels()
                if freq == (listen if block is self.source else send)
            ]
            self.lo_offsets[freq] = self._tune(channels, freq, wishes.sample_rate, bandwidth)

    def _tune(
        self, channels: list[tuple[Any, int]], freq: float, rate: float, bandwidth: float
    ) -> float:
        """Returns the LO's offset: the best with which every channel tunes truly."""
        for offset in lo_offsets(freq, rate, bandwidth, self.is_xcvr2450):
            if all(_tunes_truly(block, channel, freq, offset) for block, channel in channels):
                if not clears_signal(offset, rate):
                    self.warnings.append(
                        f"at {freq / 1e6:.10g} MHz this radio's LO leaks into the signal, which "
                        "hurts weak frames: move the frequency by a few MHz, or lower the rate"
                    )
                return float(offset)
        span = self.source.get_freq_range(0)
        reach = f"{span.start() / 1e6:.6g} to {span.stop() / 1e6:.6g} MHz"
        raise ValueError(
            f"the radio cannot tune to {freq / 1e6:.10g} MHz at {rate / 1e6:g} MS/s: it reaches "
            f"{'2400 to 2500 and 4900 to 6000 MHz' if self.is_xcvr2450 else reach}, and the "
            f"signal must fit filters {bandwidth / 1e6:g} MHz wide"
        )


def _tunes_truly(block: Any, channel: int, freq: float, lo_offset: float) -> bool:
    from gnuradio import uhd

    result = block.set_center_freq(uhd.tune_request(freq, lo_offset), channel)
    has_sensor = "lo_locked" in block.get_sensor_names(channel)
    return (
        abs(block.get_center_freq(channel) - freq) <= 1e3
        and abs(result.actual_rf_freq - freq) < block.get_bandwidth(channel) / 2
        and (not has_sensor or _soon(lambda: block.get_sensor("lo_locked", channel).to_bool()))
    )


def _choose_antenna(block: Any, channel: int, name: str) -> None:
    choices = list(block.get_antennas(channel))
    if name and name not in choices:
        raise ValueError(f"the radio has no antenna '{name}' there: use {', '.join(choices)}")
    # Left alone, an XCVR2450 would listen on J1 and send on J2.
    if name or "J1" in choices:
        block.set_antenna(name or "J1", channel)
