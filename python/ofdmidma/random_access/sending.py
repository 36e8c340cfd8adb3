# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads to a radio, one burst at a time."""
import queue
import random
import threading
from contextlib import suppress
from typing import Any, Iterator

import numpy as np
import pmt
from gnuradio import gr

from ..flowgraphs.flowgraph import WORK_DONE, Flowgraph
from ..flowgraphs.messages import SEQUENCE_NUMBERS
from ..ofdmidma_python import is_stopping, modulator
from ..recordings.datatype import Samples
from .radio import LEAD_SECONDS, SendingRadio
from .schedule import Schedule

# At each end of a frame, for the radio's filters to settle.
_GUARD_SAMPLES = 32


def padded_length(frame_samples: int, buffer_samples: int) -> int:
    return -(-(frame_samples + 2 * _GUARD_SAMPLES) // buffer_samples) * buffer_samples


class Sending(Flowgraph):
    """Ends once the radio has sent the last payload, or on Ctrl-C or an error."""

    def __init__(
        self, radio: SendingRadio, user: modulator, schedule: Schedule, payloads: Iterator[bytes]
    ) -> None:
        super().__init__()
        # Devices that share a user number are then unlikely to share sequence numbers too.
        self.first_seq = random.randrange(SEQUENCE_NUMBERS)
        self.bursts = 0
        self.payloads_refused = 0
        self.is_complete = False
        self._radio = radio
        self._user = user
        self._schedule = schedule
        self._source = _burst_source()
        self._feeder = threading.Thread(target=self._feed, args=(payloads,), daemon=True)
        radio.attach(self, self._source)

    def start(self) -> None:
        super().start()
        self._feeder.start()

    def supervise(self) -> None:
        if not self.ending.is_set():
            try:
                self._radio.check()
            except ValueError as error:
                self.fail(error)
        if not self.ending.is_set() and not self._feeder.is_alive() and self._source.is_idle():
            self.is_complete = self._radio.has_sent(self.bursts)
        if self.is_complete or self.ending.is_set():
            self.ending.set()
            self.stop()

    def _feed(self, payloads: Iterator[bytes]) -> None:
        try:
            for payload in payloads:
                self._send(payload)
                if self.ending.is_set():
                    return
        except Exception as error:
            self.fail(error)

    def _send(self, payload: bytes) -> None:
        try:
            frame = self._user.burst(payload, (self.first_seq + self.bursts) % SEQUENCE_NUMBERS)
        except ValueError as cause:
            self.payloads_refused += 1
            gr.logger("send").error(f"refused a payload: {cause}")
            return
        burst = np.zeros(padded_length(len(frame), self._radio.buffer_samples), np.complex64)
        burst[_GUARD_SAMPLES:][: len(frame)] = frame
        start = self._wait_for_turn()
        if not self.ending.is_set():
            self._source.send(burst, self._radio.tags_for(start, len(burst)))
            self.bursts += 1

    def _wait_for_turn(self) -> float:
        while True:
            start = self._schedule.next_start(self._radio.now())
            while (early := start - self._radio.now()) >= 0:
                if self.ending.wait(max(early, 0.001)):
                    return start
            # A host that has overslept takes another turn, as the burst might be late.
            if -early < LEAD_SECONDS / 2:
                return start


class _burst_source(gr.sync_block):
    """Gives out bursts with their tags, and nothing between them."""

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "burst_source", None, [np.complex64])
        self.set_min_output_buffer(1 << 18)
        self._waiting: queue.Queue[tuple[Samples, dict[str, Any]]] = queue.Queue(1)
        self._rest: Samples = np.zeros(0, np.complex64)
        self._samples_given = 0

    def send(self, burst: Samples, tags: dict[str, Any]) -> None:
        """Waits while another burst waits."""
        self._samples_given += len(burst)
        self._waiting.put((burst, tags))

    def is_idle(self) -> bool:
        return bool(self.nitems_written(0) == self._samples_given)

    def work(self, _: list[Any], outputs: list[Any]) -> int:
        # After a return with no samples, the scheduler would sleep through the burst's turn.
        while not len(self._rest):
            if is_stopping():
                return WORK_DONE
            with suppress(queue.Empty):
                self._rest, tags = self._waiting.get(timeout=0.05)
                for key, value in tags.items():
                    self.add_item_tag(0, self.nitems_written(0), pmt.intern(key), value)
        count = min(len(outputs[0]), len(self._rest))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count
