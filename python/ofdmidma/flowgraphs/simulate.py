# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' payloads through the transmitters and the channel."""
from typing import Callable, Sequence

import numpy as np
import pmt
from gnuradio import gr

from ..ofdmidma_python import frame_format, multiuser_channel, user_link, user_transmitter
from ..recordings.datatype import Samples
from .flowgraph import WORK_DONE, Flowgraph
from .messages import payload_pdu, post_done


class _sample_sink(gr.sync_block):
    def __init__(self, graph: Flowgraph, write: Callable[[Samples], object]) -> None:
        gr.sync_block.__init__(self, "sample_sink", [np.complex64], None)
        self._ending = graph.ending
        self._fail = graph.fail
        self._write = write

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        try:
            self._write(input_items[0].copy())
        except Exception as error:
            self._fail(error)
        return WORK_DONE if self._ending.is_set() else len(input_items[0])


def simulate_uplink(
    format: frame_format,
    payloads: Sequence[Sequence[bytes]],
    links: Sequence[user_link],
    ebn0_db: float,
    write: Callable[[Samples], object],
    gap: int = 0,
    seed: int = 0,
) -> None:
    """Sends payloads[u] over links[u], and hands what the base station hears to write."""
    graph = Flowgraph()
    channel = multiuser_channel(format, links, ebn0_db, seed, align_bursts=False)
    for user, own in enumerate(payloads):
        transmitter = user_transmitter(format, user, gap=gap)
        for payload in own:
            transmitter._post(pmt.intern("payloads"), payload_pdu(payload))
        post_done(transmitter)
        graph.connect(transmitter, (channel, user))
    graph.connect(channel, graph.keep(_sample_sink(graph, write)))
    graph.run_to_end()
    if graph.interrupted:
        raise KeyboardInterrupt
