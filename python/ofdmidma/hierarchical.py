# SPDX-License-Identifier: GPL-3.0-or-later
"""Ready-made blocks. Their parts, with the counters, are their attributes."""
from typing import Any, Optional

from gnuradio import gr

from .ofdmidma_python import (
    beacon_detector,
    beacon_transmitter,
    frame_format,
    link_monitor,
    link_settings,
    preamble_synchronizer,
    receiver_options,
    sage_ecm_receiver,
    scheduled_station,
    triggered_transmitter,
)


class stream_block(gr.hier_block2):
    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        size = gr.sizeof_gr_complex
        gr.hier_block2.__init__(
            self,
            name,
            gr.io_signature(inputs, inputs, size),
            gr.io_signature(outputs, outputs, size),
        )

    def _take_messages(self, block: Any, port: str, name: Optional[str] = None) -> None:
        self.message_port_register_hier_in(name or port)
        self.msg_connect(self, name or port, block, port)

    def _give_messages(self, block: Any, port: str, name: Optional[str] = None) -> None:
        self.message_port_register_hier_out(name or port)
        self.msg_connect(block, port, self, name or port)

    def _run_scheduled(self, station: scheduled_station, sent: str, received: str) -> None:
        self.transmitter: Any = station
        for antenna in range(self.input_signature().max_streams()):
            self.connect((self, antenna), (station, antenna))
        self.connect(station, self)
        for port, name in (("send", sent), ("ip_in", None), ("async_msgs", None)):
            self._take_messages(station, port, name)
        for port, name in (("received", received), ("ip_out", None), ("command", None)):
            self._give_messages(station, port, name)


class receiving_block(stream_block):
    def _decoder(self) -> sage_ecm_receiver:
        raise NotImplementedError

    def set_receiver(self, receiver: str) -> None:
        """Switches to another receiver of receivers(), from the next frame on."""
        self._decoder().set_receiver(receiver)

    def set_max_iterations(self, max_iterations: int) -> None:
        """Sets the option max_iterations, from the next frame on."""
        self._decoder().set_max_iterations(max_iterations)

    def set_diagnostics(self, diagnostics: bool) -> None:
        """Turns the option diagnostics on or off, from the next frame on."""
        self._decoder().set_diagnostics(diagnostics)


class uplink_receiver(receiving_block):
    """Finds and decodes frames. Payloads leave on 'packets', and CRC failures on 'failed'.

    The port 'reports' has each frame with all its packets. The attributes synchronizer and receiver
    are its two parts, which have the counters.

    format: the frame_format that is sent.
    threads: how many frames to decode at once. 0 means one for each core, up to four.
    options: the receiver_options.
    window_samples: 0 for an ordinary stream, or the samples in each of a base station's windows.
    """

    def __init__(
        self,
        format: frame_format,
        threads: int = 0,
        options: receiver_options = receiver_options(),
        window_samples: int = 0,
    ) -> None:
        super().__init__("uplink_receiver", options.antennas, 0)
        self.synchronizer = preamble_synchronizer(format, window_samples, options)
        self.receiver = sage_ecm_receiver(format, threads, options)
        for antenna in range(options.antennas):
            self.connect((self, antenna), (self.synchronizer, antenna))
        self.msg_connect(self.synchronizer, "frames", self.receiver, "frames")
        for port in ("packets", "failed", "reports"):
            self._give_messages(self.receiver, port)

    def _decoder(self) -> sage_ecm_receiver:
        return self.receiver


class base_station(receiving_block):
    """Between a radio's source and sink: polls the users, and gives out their 'payloads'.

    On a scheduled link it also takes datagrams for the users on 'downlink', each with a 'user' in
    its metadata, and routes the IP packets of 'ip_in' and 'ip_out'.

    settings: the link_settings, which must be the same at every station.
    closed_loop: whether beacons carry timing advance, power correction and acknowledgements.
    beacons: how many to send before ending. 0 means no end.
    target_snr_db: steers each user to this Es/N0 in dB. None makes the users equally strong.
    options: the receiver_options. On a scheduled link they cannot change afterwards.
    """

    def __init__(
        self,
        settings: link_settings,
        closed_loop: bool = True,
        beacons: int = 0,
        target_snr_db: Optional[float] = None,
        options: receiver_options = receiver_options(),
    ) -> None:
        super().__init__("base_station", options.antennas, 1)
        self.antennas = options.antennas
        if settings.scheduled:
            if not closed_loop or target_snr_db is not None:
                raise ValueError("a scheduled link has neither an open loop nor a target SNR")
            station = scheduled_station.base(settings, beacons, options)
            self._run_scheduled(station, "downlink", "payloads")
            self._give_messages(station, "reports")
            return
        self.transmitter = beacon_transmitter(
            settings, closed_loop, beacons, target_snr_db, self.antennas
        )
        self.uplink = uplink_receiver(settings.format, 1, options, settings.window_samples)
        self.monitor = link_monitor(settings.format)
        self.connect(self.transmitter, self)
        for antenna in range(self.antennas):
            self.connect((self, antenna), (self.transmitter, antenna))
            self.connect((self.transmitter, 1 + antenna), (self.uplink, antenna))
        self.msg_connect(self.uplink, "reports", self.transmitter, "feedback")
        self.msg_connect(self.transmitter, "reports", self.monitor, "reports")
        self._take_messages(self.transmitter, "async_msgs")
        self._give_messages(self.transmitter, "command")
        self._give_messages(self.transmitter, "payloads")
        self._give_messages(self.monitor, "totals", "reports")

    def set_amplitude(self, amplitude: float) -> None:
        """Replaces the settings' amplitude, from the next burst on."""
        self.transmitter.set_amplitude(amplitude)

    def set_target_snr_db(self, target_snr_db: Optional[float]) -> None:
        """Sets target_snr_db, in dB or None."""
        self._require_unscheduled("target SNR")
        self.transmitter.set_target_snr_db(target_snr_db)

    def _decoder(self) -> sage_ecm_receiver:
        self._require_unscheduled("receiver")
        return self.uplink.receiver

    def _require_unscheduled(self, what: str) -> None:
        if not hasattr(self, "uplink"):
            raise ValueError(f"the {what} of a scheduled link cannot change while it runs")


class user_terminal(stream_block):
    """Between a radio's source and sink: answers beacons with the PDUs on 'payloads'.

    On a scheduled link it also gives out the base station's datagrams on 'downlink', and carries
    the IP packets of 'ip_in' and 'ip_out'.

    settings: the link_settings, which must be the same at every station.
    user: this terminal's number, from 0.
    test_pattern: whether to send test_payload() when nothing else waits.
    """

    def __init__(self, settings: link_settings, user: int, test_pattern: bool = False) -> None:
        super().__init__("user_terminal", 1, 1)
        if settings.scheduled:
            station = scheduled_station.user(settings, user, test_pattern)
            self._run_scheduled(station, "payloads", "downlink")
            return
        self.detector = beacon_detector(settings)
        self.transmitter = triggered_transmitter(settings, user, test_pattern)
        self.connect(self, self.detector, self.transmitter, self)
        self._take_messages(self.transmitter, "payloads")
        self._take_messages(self.transmitter, "async_msgs")
        self._give_messages(self.transmitter, "command")

    def set_amplitude(self, amplitude: float) -> None:
        """Replaces the settings' amplitude, from the next burst on."""
        self.transmitter.set_amplitude(amplitude)

    def set_test_pattern(self, test_pattern: bool) -> None:
        """Turns test_pattern on or off."""
        self.transmitter.set_test_pattern(test_pattern)
