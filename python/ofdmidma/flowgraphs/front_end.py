# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a recording to the signal's own rate and centre."""
import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..recordings.datatype import Samples

_PHASES = 32
# The FFT filter's buffers grow with the square of this.
_MOST_DECIMATION = 16


def _filters() -> Any:
    """It is slow to import, and most recordings need no filter."""
    from gnuradio import filter

    return filter


def _low_pass(gain: int, rate: float, width: float) -> list[float]:
    """The rate and the width are multiples of the signal's rate."""
    # The carriers reach 0.44 of the signal's rate, so nothing under 0.56 folds onto them.
    return list(_filters().firdes.low_pass_2(gain, rate, width / 2, 0.12, 60))


@dataclass
class Chain:
    blocks: list[Any]
    # In samples of the recording: its delay, and how many zeros push the last sample through.
    delay: float = 0.0
    held: int = 0


@dataclass(frozen=True)
class FrontEnd:
    swap_iq: bool = False
    # Where the signal is, in turns a sample of the recording.
    offset: float = 0.0
    # The recording's samples for each of the signal's.
    ratio: float = 1.0
    # The samples at which the signal moves, each with its distance from the offset from then on.
    moves: tuple[tuple[int, float], ...] = ()

    def chain(self) -> Chain:
        # Swapping I and Q is a conjugate and a constant phase.
        chain = Chain([blocks.conjugate_cc()] if self.swap_iq else [])
        if self.moves:
            chain.blocks.append(self._follower())
        # One filter does most of the work, so that the rest runs at a lower rate.
        decimation = min(max(math.floor(self.ratio), 1), _MOST_DECIMATION)
        if decimation > 1:
            taps = _low_pass(1, self.ratio, 1)
            band_pass = taps * np.exp(2j * np.pi * self.offset * np.arange(len(taps)))
            chain.blocks.append(_filters().fft_filter_ccc(decimation, band_pass))
            chain.delay += (len(taps) - 1) / 2
            chain.held += decimation * chain.blocks[-1].output_multiple()
        if self.offset:
            chain.blocks.append(blocks.rotator_cc(-2 * math.pi * self.offset * decimation))
        if (rest := self.ratio / decimation) != 1:
            taps = _low_pass(_PHASES, _PHASES * rest, min(rest, 1))
            chain.blocks.append(_filters().pfb_arb_resampler_ccf(1 / rest, taps, _PHASES))
            chain.delay += decimation * (chain.blocks[-1].taps_per_filter() / 2 - 1)
        chain.held += 2 * math.ceil(chain.delay)
        return chain

    def apply(self, samples: Samples) -> Samples:
        """Runs the chain over an array."""
        chain = self.chain()
        if not chain.blocks:
            return samples
        graph = gr.top_block()
        # Files move samples far quicker than GNU Radio's vector blocks, which take Python lists.
        given, tuned = os.memfd_create("given"), os.memfd_create("tuned")
        with open(given, "w+b") as source, open(tuned, "rb") as result:
            source.write(np.pad(samples, (0, chain.held)).data)
            source.seek(0)
            size = gr.sizeof_gr_complex
            # These two blocks close the descriptors that they get.
            graph.connect(
                blocks.file_descriptor_source(size, os.dup(given)),
                *chain.blocks,
                blocks.file_descriptor_sink(size, os.dup(tuned)),
            )
            graph.run()
            result.seek(0)
            return np.frombuffer(result.read(), np.complex64)

    def _follower(self) -> Any:
        rotator = blocks.rotator_cc(0)
        for sample, distance in self.moves:
            order = pmt.to_pmt({"inc": -2 * math.pi * distance})
            order = pmt.dict_add(order, pmt.intern("offset"), pmt.from_uint64(sample))
            rotator._post(pmt.intern("cmd"), order)
        return rotator
