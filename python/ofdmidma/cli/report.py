# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as table rows or JSON, and their summary for each user."""
from dataclasses import dataclass
from typing import Optional

from ..flowgraphs.messages import Packet
from ..ofdmidma_python import json_lines, link_monitor, table_rows
from .terminal import Progress, plural, preview

SEQUENCE_NUMBERS = 1 << 16

TABLE_HEADER = "      sample  user  CRC     seq  bytes      CFO  SNR dB  payload"


class Listing:
    """Prints packets as they come."""

    def __init__(self, progress: Progress, as_json: bool) -> None:
        self._print = progress.print
        self._as_json = as_json
        self._needs_header = not as_json

    def show(self, packets: list[Packet]) -> None:
        if not packets:
            return
        if self._needs_header:
            self._print(TABLE_HEADER)
            self._needs_header = False
        self._print(json_lines(packets) if self._as_json else table_rows(packets, preview))


def counted(counters: dict[str, int]) -> str:
    """The counters that are not 0, under the names that the hardware guide explains."""
    return ", ".join(f"{name} {count:,}" for name, count in counters.items() if count) or "nothing"


def error_rates(monitor: link_monitor, user: int) -> str:
    counters = monitor.counters(user)
    text = ", ".join(f"{key} {counters[key]:,}" for key in ("good", "crc_failures", "missed"))
    fer = f", FER {monitor.fer(user):.2g}" if counters["polls"] else ""
    ber = f", BER {monitor.ber(user):.2g}" if counters["bits"] else ""
    return text + fer + ber


@dataclass
class UserSummary:
    good: int = 0
    failed: int = 0
    # Sequence numbers that never came, between good packets.
    missing: int = 0
    payload_bytes: int = 0
    _cfo_sum: float = 0
    _snr_db_sum: float = 0
    _last_seq: Optional[int] = None

    def add(self, packet: Packet) -> None:
        if packet.seq is None:
            self.failed += 1
            return
        if self._last_seq is not None:
            skipped = (packet.seq - self._last_seq - 1) % SEQUENCE_NUMBERS
            # A step back is a repeat or a restart.
            self.missing += skipped if skipped < SEQUENCE_NUMBERS // 2 else 0
        self._last_seq = packet.seq
        self.good += 1
        self.payload_bytes += len(packet.data)
        self._cfo_sum += packet.cfo
        self._snr_db_sum += packet.snr_db

    @property
    def cfo(self) -> float:
        return self._cfo_sum / self.good

    @property
    def snr_db(self) -> float:
        return self._snr_db_sum / self.good

    def __str__(self) -> str:
        if not self.good and not self.failed:
            return "not heard"
        parts = [f"{plural(self.good, 'good packet')} ({plural(self.payload_bytes, 'byte')})"]
        parts.append(plural(self.failed, "CRC failure"))
        if self.missing:
            parts.append(f"{plural(self.missing, 'sequence number')} missing")
        if self.good:
            parts.append(f"CFO {self.cfo:+.4f}, SNR {self.snr_db:.1f} dB")
        return ", ".join(parts)
