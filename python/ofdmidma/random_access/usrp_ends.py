# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP through gr-uhd, used in one direction."""
import time
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..flowgraphs.flowgraph import Flowgraph
from ..ofdmidma_python import n210_droops
from ..usrp_radio import usrp_radio
from .radio import LEAD_SECONDS, Request

# A late or broken burst is never confirmed.
_SECONDS_TO_CONFIRM = 2.0
_CLOCK_STEP_SAMPLES = 1 << 14
# The first samples have waited for the flowgraph to start, and tell a time that is past.
_BACKLOG_SECONDS = 0.25


class _UsrpEnd:
    def __init__(self, request: Request, way: str) -> None:
        """Raises ValueError if the radio cannot be used."""
        chosen: dict[str, Any] = {f"{way}_gain": request.gain, f"{way}_antenna": request.antenna}
        self._usrp = usrp_radio(request.device, request.settings, **chosen)
        lines = self._usrp.description().splitlines()
        self.description = next(line for line in lines if line.startswith(way.upper()))
        if n210_droops(request.settings.sample_rate):
            self.description += (
                "\nAt this rate an N210 weakens the outer carriers by 10 dB. At 5 MS/s it is flat."
            )

    def check(self) -> None:
        """The USRP Radio opens a lost radio again by itself."""

    def counters(self) -> dict[str, int]:
        return self._usrp.counters()


class UsrpListener(_UsrpEnd):
    def __init__(self, request: Request) -> None:
        super().__init__(request, "rx")

    def attach(self, graph: Flowgraph, block: Any) -> None:
        graph.connect(blocks.vector_source_c([]), self._usrp, block)


class UsrpSender(_UsrpEnd):
    """Its bursts have a time, so that each is whole in the radio before it starts."""

    buffer_samples = 1

    def __init__(self, request: Request) -> None:
        super().__init__(request, "tx")
        self._clock = _stream_clock(request.settings.sample_rate)
        self._confirmed = 0
        self._deadline: Optional[float] = None

    def attach(self, graph: Flowgraph, block: Any) -> None:
        graph.connect(block, self._usrp, self._clock)
        graph.on_messages(self._usrp, "async_msgs", self._count)

    def counters(self) -> dict[str, int]:
        return {"bursts_confirmed": self._confirmed} | super().counters()

    def now(self) -> float:
        return self._clock.seconds

    def tags_for(self, start: float, length: int) -> dict[str, Any]:
        whole, fraction = self._clock.origin
        carry, fraction = divmod(fraction + start + LEAD_SECONDS, 1)
        due = pmt.make_tuple(pmt.from_uint64(whole + int(carry)), pmt.from_double(fraction))
        return {"tx_time": due, "packet_len": pmt.from_long(length)}

    def has_sent(self, bursts: int) -> bool:
        self._deadline = self._deadline or time.monotonic() + _SECONDS_TO_CONFIRM
        return self._confirmed >= bursts or time.monotonic() > self._deadline

    def _count(self, message: Any) -> None:
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self._confirmed += pmt.list_has(events, pmt.intern("burst_ack"))


class _stream_clock(gr.sync_block):
    """Counts the time in a radio's samples, so it stands still while the radio is lost."""

    def __init__(self, sample_rate: float) -> None:
        gr.sync_block.__init__(self, "stream_clock", [np.complex64], None)
        self.set_output_multiple(_CLOCK_STEP_SAMPLES)
        self._rate = sample_rate
        self.seconds = 0.0
        # What the radio's own clock showed at second 0, going by its newest tag.
        self.origin = (0, 0.0)

    def work(self, inputs: list[Any], _: list[Any]) -> int:
        count = len(inputs[0])
        tags = self.get_tags_in_window(0, 0, count, pmt.intern("rx_time"))
        if tags and (seconds := tags[-1].offset / self._rate) > _BACKLOG_SECONDS:
            whole, fraction = pmt.to_python(tags[-1].value)
            self.origin, self.seconds = (whole, fraction - seconds), seconds
        return count
