# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scheduled base station's counters say of each user."""
from dataclasses import dataclass

_MODULATIONS = {1: "BPSK", 2: "QPSK", 4: "16-QAM"}


@dataclass(frozen=True)
class Direction:
    bits_per_second: float
    modulation: str
    # From a datagram's queueing to its acknowledgement.
    delay_ms: int

    @staticmethod
    def between(way: str, old: dict[str, int], new: dict[str, int], seconds: float) -> "Direction":
        """The way is uplink or downlink, and the counters are so many seconds apart."""
        count = new[f"{way}_bytes"] - old[f"{way}_bytes"]
        return Direction(
            8 * count / seconds if seconds > 0 else 0,
            _MODULATIONS[new[f"{way}_bits_per_symbol"]],
            new[f"{way}_delay_ms"],
        )

    def cells(self) -> list[str]:
        return [f"{self.bits_per_second / 1e3:,.0f}", self.modulation, f"{self.delay_ms:,}"]

    def __str__(self) -> str:
        return "{} kbit/s, {}, {} ms".format(*self.cells())
