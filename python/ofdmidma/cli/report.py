# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as table rows or JSON, and their summary for each user."""
from dataclasses import dataclass
from typing import Optional

from ..flowgraphs.messages import Packet
from ..ofdmidma_python import link_monitor
from .terminal import Progress, plural, preview

SEQUENCE_NUMBERS = 1 << 16

TABLE_HEADER = "      sample  user  CRC     seq  bytes      CFO  SNR dB  payload"
# Short frames bring 40,000 lines a second, and templates are the quickest way to print them.
_GOOD_ROW = "%12d  %4d  ok    %5d  %5d  %+7.4f  %6.1f  %s"
_FAILED_ROW = "%12d  %4d  FAIL      -      -  %+7.4f  %6.1f"
_MEASURED = '"cfo": %.5f, "snr_db": %.2f, "delay": %.2f, "iterations": %d'
_GOOD_JSON = (
    '{"sample": %d, "user": %d, "crc_ok": true, "seq": %d, ' + _MEASURED + ', "payload": "%s"}'
)
_FAILED_JSON = '{"sample": %d, "user": %d, "crc_ok": false, ' + _MEASURED + "}"


def table_row(packet: Packet) -> str:
    place, measured = (packet.sample, packet.user), (packet.cfo, packet.snr_db)
    if packet.seq is None:
        return _FAILED_ROW % (*place, *measured)
    text = preview(packet.data, 32)
    return (_GOOD_ROW % (*place, packet.seq, len(packet.data), *measured, text)).rstrip()


def json_line(packet: Packet) -> str:
    measured = packet.cfo, packet.snr_db, packet.delay, packet.iterations
    if packet.seq is None:
        return _FAILED_JSON % (packet.sample, packet.user, *measured)
    return _GOOD_JSON % (packet.sample, packet.user, packet.seq, *measured, packet.data.hex())


class Listing:
    """Prints packets as they come."""

    def __init__(self, progress: Progress, as_json: bool) -> None:
        self._print = progress.print
        self._line = json_line if as_json else table_row
        self._needs_header = not as_json

    def show(self, packets: list[Packet]) -> None:
        if not packets:
            return
        if self._needs_header:
            self._print(TABLE_HEADER)
            self._needs_header = False
        self._print("\n".join(map(self._line, packets)))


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
