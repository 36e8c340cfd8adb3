# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio through the receiver."""
from typing import Callable

from ..flowgraphs.flowgraph import Flowgraph
from ..hierarchical import uplink_receiver
from ..ofdmidma_python import packet_batch, packet_collector
from .radio import Radio


class Listening(Flowgraph):
    """Ends on Ctrl-C, on an error, or when `ending` is set."""

    def __init__(
        self, radio: Radio, uplink: uplink_receiver, on_packets: Callable[[packet_batch], object]
    ) -> None:
        super().__init__()
        self._radio = radio
        self._on_packets = on_packets
        self._collector = packet_collector(self.keep(uplink).receiver)
        radio.attach(self, uplink)

    def supervise(self) -> None:
        try:
            self._on_packets(self._collector.take())
            if not self.ending.is_set():
                self._radio.check()
        except Exception as error:
            self.fail(error)
        if self.ending.is_set():
            self.stop()
