# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to and from Python."""
from dataclasses import dataclass
from typing import Any, Optional

import pmt
from gnuradio import gr

_KEYS = {
    name: pmt.intern(name)
    for name in ("sample", "user", "crc_ok", "seq", "cfo", "snr_db", "delay", "iterations")
}


@dataclass(frozen=True)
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
        # pmt.to_python() would take longer than decoding the packet did.
        meta = pmt.car(pdu)
        value = {name: pmt.dict_ref(meta, key, pmt.PMT_NIL) for name, key in _KEYS.items()}
        crc_ok = pmt.to_bool(value["crc_ok"])
        return Packet(
            pmt.to_uint64(value["sample"]),
            pmt.to_long(value["user"]),
            crc_ok,
            pmt.to_long(value["seq"]) if crc_ok else None,
            bytes(pmt.u8vector_elements(pmt.cdr(pdu))),
            pmt.to_double(value["cfo"]),
            pmt.to_double(value["snr_db"]),
            pmt.to_double(value["delay"]),
            pmt.to_long(value["iterations"]),
        )


def payload_pdu(payload: bytes) -> Any:
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))


def post_done(block: gr.basic_block) -> None:
    """Tells a block that no more messages will come, as a finished block upstream would."""
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
