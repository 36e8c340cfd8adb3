# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver for commands that run many flowgraphs in one process."""
from typing import Any

from gnuradio import gr

from ..ofdmidma_python import (
    frame_format,
    preamble_synchronizer,
    receiver_options,
    sage_ecm_receiver,
)


def add_receiver(
    graph: gr.top_block,
    sources: list[Any],
    format: frame_format,
    threads: int,
    options: receiver_options,
) -> sage_ecm_receiver:
    """Connects the Uplink Receiver's two parts to a source for each antenna.

    GNU Radio 3.10 never frees a flowgraph in which a hierarchical block has message ports, as the
    Uplink Receiver itself does.
    """
    synchronizer = preamble_synchronizer(format, 0, options)
    receiver = sage_ecm_receiver(format, threads, options)
    for antenna, source in enumerate(sources):
        graph.connect(source, (synchronizer, antenna))
    graph.msg_connect(synchronizer, "frames", receiver, "frames")
    return receiver
