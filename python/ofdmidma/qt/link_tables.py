# SPDX-License-Identifier: GPL-3.0-or-later
"""The table under the Link View's plots. Its columns depend on where the reports come from."""
from collections import deque
from dataclasses import dataclass, field
from typing import Optional, Sequence

from ..flowgraphs.messages import SEQUENCE_NUMBERS, Packet, Report
from ..network.status import Direction
from ..text import preview

# By each row's title.
Rows = dict[str, list[str]]

RECENT_PACKETS = 50
# After a longer step in its sequence numbers, a sender is taken to have started again.
_MOST_MISSED = 1024
_COUNTS = ["Good", "CRC failures", "Missed"]


def _ratio(errors: int, total: int) -> str:
    return f"{errors / total:.2g}" if total else "-"


def _newest(history: Sequence[Report], user: int, good: bool = False) -> Optional[Packet]:
    packets = (report.packet_of(user) for report in reversed(history))
    return next((each for each in packets if each and (each.crc_ok or not good)), None)


def _text(history: Sequence[Report], user: int) -> str:
    packet = _newest(history, user, good=True)
    return preview(packet.data, 24) if packet else "-"


@dataclass
class Tally:
    """One user's packets, counted with no base station to say how many were asked for."""

    good: int = 0
    failed: int = 0
    missed: int = 0
    recent_losses: deque[bool] = field(default_factory=lambda: deque(maxlen=RECENT_PACKETS))
    _next_seq: Optional[int] = None

    def add(self, packet: Packet) -> None:
        if packet.seq is None:
            self.failed += 1
            self._next_seq = None if self._next_seq is None else self._next_seq + 1
        else:
            self.good += 1
            expected = packet.seq if self._next_seq is None else self._next_seq
            if (gap := (packet.seq - expected) % SEQUENCE_NUMBERS) <= _MOST_MISSED:
                self.missed += gap
                self.recent_losses.extend([True] * gap)
            self._next_seq = packet.seq + 1
        self.recent_losses.append(not packet.crc_ok)


def receiver_table(
    history: Sequence[Report], tallies: list[Tally], cfo_title: str, cfo_unit: float
) -> tuple[list[str], Rows]:
    columns = [cfo_title, "SNR (dB)", "Iterations", *_COUNTS, f"Lost of last {RECENT_PACKETS}"]
    rows = {}
    for user, tally in enumerate(tallies):
        cells = ["-"] * 3
        if packet := _newest(history, user):
            cfo = f"{packet.cfo * cfo_unit:+.{3 if cfo_unit == 1 else 0}f}"
            cells = [cfo, f"{packet.snr_db:.1f}", str(packet.iterations)]
        counts = (tally.good, tally.failed, tally.missed, sum(list(tally.recent_losses)))
        rows[f"User {user}"] = [*cells, *map(str, counts), _text(history, user)]
    return [*columns, "Last payload"], rows


def polled_table(history: Sequence[Report], hertz_per_spacing: float) -> tuple[list[str], Rows]:
    rows = {}
    for user, totals in enumerate(history[-1].totals):
        cells = ["-"] * 2
        if packet := history[-1].packet_of(user):
            cells = [f"{packet.cfo * hertz_per_spacing:+.0f}", f"{packet.snr_db:.1f}"]
        cells += [str(totals[key]) for key in ("polls", "good", "crc_failures", "missed")]
        cells.append(_ratio(totals["polls"] - totals["good"], totals["polls"]))
        cells.append(_ratio(totals["bit_errors"], totals["bits"]))
        rows[f"User {user}"] = [*cells, _text(history, user)]
    return ["CFO (Hz)", "SNR (dB)", "Polls", *_COUNTS, "FER", "BER", "Last payload"], rows


def scheduled_table(history: Sequence[Report]) -> tuple[list[str], Rows]:
    """A row for each user that has joined, with its rates over the last second or so."""
    new = history[-1]

    def age(report: Report) -> float:
        return sum(new.time or ()) - sum(report.time or ())

    old = next((each for each in reversed(history) if age(each) > 1), history[0])
    rows = {}
    for user, totals in enumerate(new.totals):
        if totals["joins"]:
            cells = []
            for way in ("uplink", "downlink"):
                cells += Direction.between(way, old.totals[user], totals, age(old)).cells()
            cells += [str(totals[key]) for key in ("good", "crc_failures", "missed")]
            rows[f"User {user}{'' if totals['registered'] else ' (lost)'}"] = cells
    parts = (" (kbit/s)", " modulation", " delay (ms)")
    return [way + part for way in ("Up", "Down") for part in parts] + _COUNTS, rows
