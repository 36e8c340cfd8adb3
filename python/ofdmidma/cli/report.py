# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as table rows or JSON, and their summary for each user."""
from ..flowgraphs.messages import TABLE_HEADER
from ..hierarchical import base_station
from ..network.status import Direction
from ..ofdmidma_python import link_monitor, packet_batch, packet_summary
from ..text import plural, preview
from .terminal import Progress


class Listing:
    """Prints packets as they come."""

    def __init__(self, progress: Progress, as_json: bool) -> None:
        self._print = progress.print
        self._as_json = as_json
        self._needs_header = not as_json

    def show(self, packets: packet_batch) -> None:
        if not packets:
            return
        if self._needs_header:
            self._print(TABLE_HEADER)
            self._needs_header = False
        self._print(packets.json_lines() if self._as_json else packets.table_rows(preview))


def counted(counters: dict[str, int]) -> str:
    """The counters that are not 0, under the names that the hardware guide explains."""
    return ", ".join(f"{name} {count:,}" for name, count in counters.items() if count) or "nothing"


def error_rates(monitor: link_monitor, user: int) -> str:
    counters = monitor.counters(user)
    text = ", ".join(f"{key} {counters[key]:,}" for key in ("good", "crc_failures", "missed"))
    fer = f", FER {monitor.fer(user):.2g}" if counters["polls"] else ""
    ber = f", BER {monitor.ber(user):.2g}" if counters["bits"] else ""
    return text + fer + ber


def heard_of_user(station: base_station, user: int) -> str:
    if hasattr(station, "monitor"):
        return error_rates(station.monitor, user)
    counters = station.transmitter.user_counters()[user]
    ways = (Direction.between(way, counters, counters, 0) for way in ("uplink", "downlink"))
    text = ", ".join(f"{key} {counters[key]:,}" for key in ("good", "crc_failures", "missed"))
    return text + ", last with {} up and {} down".format(*(way.modulation for way in ways))


def summed_up(user: packet_summary) -> str:
    if not user.good and not user.failed:
        return "not heard"
    parts = [f"{plural(user.good, 'good packet')} ({plural(user.payload_bytes, 'byte')})"]
    parts.append(plural(user.failed, "CRC failure"))
    if user.missing:
        parts.append(f"{plural(user.missing, 'sequence number')} missing")
    if user.good:
        parts.append(f"CFO {user.cfo:+.4f}, SNR {user.snr_db:.1f} dB")
    return ", ".join(parts)
