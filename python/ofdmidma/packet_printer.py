# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that prints packets."""
from typing import Any

import pmt
from gnuradio import gr

from .flowgraphs.messages import TABLE_HEADER, Packet
from .ofdmidma_python import packet_batch
from .text import preview


class packet_printer(gr.basic_block):
    """Prints a line for each PDU on 'packets', as `ofdmidma decode` does. Text shows as text."""

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "packet_printer", None, None)
        self._lines_before = [TABLE_HEADER]
        self.message_port_register_in(pmt.intern("packets"))
        self.set_msg_handler(pmt.intern("packets"), self._print)

    def _print(self, pdu: Any) -> None:
        try:
            row = packet_batch([Packet.from_pdu(pdu)]).table_rows(preview)
        except ValueError as error:
            gr.logger("packet_printer").error(f"refused a packet: {error}")
            return
        print(*self._lines_before, row, sep="\n", flush=True)
        self._lines_before = []
