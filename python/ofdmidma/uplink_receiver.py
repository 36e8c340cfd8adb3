# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""
from gnuradio import gr

from .ofdmidma_python import frame_format, preamble_synchronizer, sage_ecm_receiver


class uplink_receiver(gr.hier_block2):
    """Samples in; payloads out on 'packets', and CRC failures on 'failed'.

    Its two parts, with their counters, are the attributes synchronizer and receiver.
    """

    def __init__(
        self,
        format: frame_format,
        threads: int = 0,
        max_iterations: int = sage_ecm_receiver.default_max_iterations,
    ) -> None:
        gr.hier_block2.__init__(
            self,
            "uplink_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self.synchronizer = preamble_synchronizer(format)
        self.receiver = sage_ecm_receiver(format, threads, max_iterations)
        self.connect(self, self.synchronizer)
        self.msg_connect(self.synchronizer, "frames", self.receiver, "frames")
        for port in ("packets", "failed"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self.receiver, port, self, port)
