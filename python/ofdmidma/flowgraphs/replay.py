# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording through the receiver."""
from typing import Callable

import numpy as np
from gnuradio import gr

from ..ofdmidma_python import frame_format
from ..recordings.datatype import Samples
from ..recordings.reader import ARCHIVE_ERRORS
from ..recordings.recording import Recording
from ..uplink_receiver import uplink_receiver
from .flowgraph import Flowgraph
from .messages import Packet

WORK_DONE = -1


class _recording_source(gr.sync_block):
    def __init__(self, graph: Flowgraph, recording: Recording) -> None:
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64])
        # Fewer calls into Python.
        self.set_min_output_buffer(1 << 16)
        self._ending = graph.ending
        self._fail = graph.fail
        self._recording = recording
        self.samples_read = 0

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        try:
            while not self._ending.is_set():
                count = self._recording.read(output_items[0]) if self._recording.wait(0.1) else 0
                if count is None:
                    break
                if count:
                    self.samples_read += count
                    return count
        except ARCHIVE_ERRORS as error:
            self._fail(ValueError(f"the archive is damaged: {error}"))
        except Exception as error:
            self._fail(error)
        return WORK_DONE


class Replay(Flowgraph):
    def __init__(
        self,
        recording: Recording,
        format: frame_format,
        threads: int,
        on_packet: Callable[[Packet], object],
    ) -> None:
        super().__init__()
        self.source = _recording_source(self, recording)
        self.uplink = uplink_receiver(format, threads)
        self.connect(self.source, self.uplink)
        self.on_messages(
            self.uplink, ["packets", "failed"], lambda pdu: on_packet(Packet.from_pdu(pdu))
        )
