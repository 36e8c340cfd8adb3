# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording through the receiver."""
from typing import Callable

from ..hierarchical import uplink_receiver
from ..ofdmidma_python import frame_format, receiver_options
from ..recording_source import recording_source
from ..recordings.recording import Recording
from .flowgraph import Flowgraph
from .messages import Packet


class Replay(Flowgraph):
    def __init__(
        self,
        recording: Recording,
        format: frame_format,
        threads: int,
        on_packet: Callable[[Packet], object],
        options: receiver_options = receiver_options(),
    ) -> None:
        super().__init__()
        self.source = recording_source(recording)
        self.uplink = uplink_receiver(format, threads, options, recording.window_samples)
        self.connect(self.source, self.uplink)
        self.on_messages(
            self.uplink, ["packets", "failed"], lambda pdu: on_packet(Packet.from_pdu(pdu))
        )

    def supervise(self) -> None:
        if self.source.error():
            self.fail(ValueError(self.source.error()))
        if self.ending.is_set():
            self.source.finish()
