# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a recording to the signal's own rate and centre."""
import math
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks

_PHASES = 32


@dataclass(frozen=True)
class FrontEnd:
    swap_iq: bool = False
    # Where the signal is, in turns a sample of the recording.
    offset: float = 0.0
    # The recording's samples for each of the signal's.
    ratio: float = 1.0

    def blocks(self) -> list[Any]:
        # Swapping I and Q is a conjugate and a constant phase.
        chain = [blocks.conjugate_cc()] if self.swap_iq else []
        if self.offset:
            chain.append(blocks.rotator_cc(-2 * math.pi * self.offset))
        if self.ratio != 1:
            from gnuradio import filter

            # The carriers reach 0.44 of the signal's rate, so nothing under 0.56 folds onto them.
            rate = _PHASES * self.ratio
            taps = filter.firdes.low_pass_2(_PHASES, rate, min(self.ratio, 1) / 2, 0.1, 60)
            chain.append(filter.pfb_arb_resampler_ccf(1 / self.ratio, taps, _PHASES))
        return chain

    def place_in_recording(self, sample: int, chain: list[Any]) -> int:
        """For a chain that resamples."""
        delay = chain[-1].taps_per_filter() / 2 - 1
        return max(round(sample * self.ratio - delay), 0)
