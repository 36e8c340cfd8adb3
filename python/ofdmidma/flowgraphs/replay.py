# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording through the receiver."""
from dataclasses import replace
from typing import Callable

from ..hierarchical import uplink_receiver
from ..ofdmidma_python import frame_format, packet_batch, packet_collector, receiver_options
from ..recording_source import recording_source
from ..recordings.recording import Recording
from .flowgraph import Flowgraph
from .front_end import FrontEnd
from .messages import Packet


class Replay(Flowgraph):
    def __init__(
        self,
        recording: Recording,
        format: frame_format,
        threads: int,
        on_packets: Callable[[packet_batch], object],
        options: receiver_options = receiver_options(),
        front_end: FrontEnd = FrontEnd(),
    ) -> None:
        super().__init__()
        self.source = recording_source(recording)
        # Windows are of use only if a whole frame fits one.
        windowed = front_end.ratio == 1 and recording.window_samples >= format.frame_samples
        self.uplink = uplink_receiver(format, threads, options, recording.window_samples * windowed)
        for antenna in range(recording.channels):
            chain = self.keep(front_end.chain())
            self.connect((self.source, antenna), *chain.blocks, (self.uplink, antenna))
        recording.zeros_after = chain.held
        self.collector = collector = packet_collector(self.uplink.receiver)

        def deliver() -> None:
            packets = collector.take()
            if front_end.ratio != 1:
                packets = packet_batch(
                    replace(
                        packet, sample=max(round(packet.sample * front_end.ratio - chain.delay), 0)
                    )
                    for packet in Packet.all_in(packets)
                )
            on_packets(packets)

        self._deliver = deliver

    def supervise(self) -> None:
        try:
            self._deliver()
        except Exception as error:
            self.fail(error)
        if self.source.error():
            self.fail(ValueError(self.source.error()))
        if self.ending.is_set():
            self.source.finish()
