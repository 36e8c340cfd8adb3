# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to and from Python."""
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np
import pmt
from gnuradio import gr

from ..ofdmidma_python import packet_batch, packet_fields
from ..recordings.datatype import Samples
from ..text import plural, preview

SEQUENCE_NUMBERS = 1 << 16
# Above the rows of a packet_batch.
TABLE_HEADER = "      sample  user  CRC     seq  bytes      CFO  SNR dB  payload"


def describe_data(seq: Optional[int], data: bytes) -> str:
    """For a repr. A packet without a sequence number has failed."""
    if seq is None:
        return "CRC failed"
    return f"seq {seq}, {plural(len(data), 'byte')} '{preview(data, 24)}'"


@dataclass
class Packet:
    """What became of one user in one frame."""

    sample: int
    user: int
    crc_ok: bool
    seq: Optional[int]
    # The payload; or the whole packet, if the CRC failed.
    data: bytes
    cfo: float
    snr_db: float
    delay: float
    iterations: int

    @staticmethod
    def from_pdu(pdu: Any) -> "Packet":
        """Reads a pdu of a receiver. Raises ValueError if it is no packet."""
        return Packet(*packet_fields(pdu))

    @staticmethod
    def all_in(batch: packet_batch) -> list["Packet"]:
        """The packets in a batch from the compiled module."""
        return [Packet(*fields) for fields in batch.fields()]

    def measurements(self) -> dict[str, Any]:
        """All but the sample and the data, for JSON."""
        return {
            "user": self.user,
            "crc_ok": self.crc_ok,
            **({"seq": self.seq} if self.crc_ok else {}),
            "cfo": round(self.cfo, 5),
            "snr_db": round(self.snr_db, 2),
            "delay": round(self.delay, 2),
            "iterations": self.iterations,
        }


@dataclass(frozen=True)
class Report:
    """One frame's packets. The beacon, time, totals and rate come from a base station."""

    sample: int
    packets: list[Packet]
    beacon: Optional[int]
    time: Optional[tuple[int, float]]
    totals: list[dict[str, int]]
    # Whether the base station's own radio or host cost it the round.
    spoiled: bool = False
    profile: Optional[str] = None
    sample_rate: Optional[float] = None

    @staticmethod
    def from_pdu(pdu: Any) -> "Report":
        """Raises ValueError if it is no report."""
        if not pmt.is_pdu(pdu) or not pmt.is_c32vector(pmt.cdr(pdu)):
            raise ValueError("it is not a PDU of complex samples")

        def value(name: str) -> Any:
            return pmt.dict_ref(pmt.car(pdu), pmt.intern(name), pmt.PMT_NIL)

        def items(vector: Any) -> list[Any]:
            return [pmt.vector_ref(vector, i) for i in range(pmt.length(vector))]

        def counters(totals: Any) -> dict[str, int]:
            pairs = (pmt.nth(i, totals) for i in range(pmt.length(totals)))
            return {str(pmt.car(pair)): pmt.to_uint64(pmt.cdr(pair)) for pair in pairs}

        from_base = not pmt.is_null(value("beacon"))
        return Report(
            pmt.to_uint64(value("sample")),
            [Packet.from_pdu(packet) for packet in items(value("packets"))],
            pmt.to_uint64(value("beacon")) if from_base else None,
            pmt.to_python(value("time")) if from_base else None,
            [counters(totals) for totals in items(value("totals"))],
            pmt.eq(value("spoiled"), pmt.PMT_T),
            str(value("profile")) if pmt.is_symbol(value("profile")) else None,
            pmt.to_double(value("sample_rate")) if pmt.is_real(value("sample_rate")) else None,
        )

    def packet_of(self, user: int) -> Optional[Packet]:
        return next((packet for packet in self.packets if packet.user == user), None)


def samples_of(pdu: Any) -> Samples:
    return np.array(pmt.c32vector_elements(pmt.cdr(pdu)), np.complex64)


def payload_pdu(payload: Union[bytes, str], **metadata: int) -> Any:
    """A PDU for a transmitter's port 'payloads', such as the message of a Message Strobe.

    payload: bytes, or text, which is sent as UTF-8.
    metadata: whole numbers, such as seq to number the packets from there on.
    """
    payload = payload.encode() if isinstance(payload, str) else payload
    keys = pmt.PMT_NIL
    for name, value in metadata.items():
        keys = pmt.dict_add(keys, pmt.intern(name), pmt.from_uint64(value))
    return pmt.cons(keys, pmt.init_u8vector(len(payload), list(payload)))


@dataclass(frozen=True)
class Datagram:
    """What a scheduled link delivers."""

    user: int
    data: bytes
    # Its place in a file, if it is a part of one.
    offset: Optional[int] = None

    @staticmethod
    def from_pdu(pdu: Any) -> "Datagram":
        user, offset = (
            pmt.dict_ref(pmt.car(pdu), pmt.intern(name), pmt.PMT_NIL) for name in ("user", "offset")
        )
        data = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        return Datagram(
            pmt.to_uint64(user), data, None if pmt.is_null(offset) else pmt.to_uint64(offset)
        )


def post_done(block: gr.basic_block) -> None:
    """Tells a block that no more messages will come, as a finished block upstream would."""
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
