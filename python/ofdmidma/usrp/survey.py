# SPDX-License-Identifier: GPL-3.0-or-later
"""Listens to a USRP for a while, and measures its stream and its host."""
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..flowgraphs.flowgraph import WORK_DONE, Flowgraph
from .device import Device, Wishes, one_line

_FRESH_TIME = pmt.to_pmt({"tag": True})
# Three seconds of the flowgraph's ticks.
_MOST_SILENT_TICKS = 60


@dataclass
class Survey:
    """Times are in seconds."""

    samples: int = 0
    clipped: int = 0
    gaps: int = 0
    lost_samples: int = 0
    # The mean power of each piece of the stream.
    powers: list[float] = field(default_factory=list)
    # From a sample at the antenna, through the host, to a command in the radio.
    latencies: list[float] = field(default_factory=list)
    # The host's clock and the radio's, read together.
    clocks: list[tuple[float, float]] = field(default_factory=list)
    failure: str = ""

    def clock_ratio(self) -> float:
        """The radio's seconds in each of the host's."""
        host, radio = (np.array(self.clocks) - self.clocks[0]).T
        return float(np.polyfit(host, radio, 1)[0])


class _meter(gr.sync_block):
    def __init__(self, device: Device, seconds: float, graph: Flowgraph) -> None:
        gr.sync_block.__init__(self, "meter", [np.complex64] * device.antennas, None)
        self.survey = Survey()
        self._radio = device.source
        self._rate = device.source.get_samp_rate()
        self._wanted = seconds * self._rate
        self._ending = graph.ending
        # The radio's time at the stream's sample 0, going by the last tag.
        self._origin: float = np.nan

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        survey, samples = self.survey, input_items[0]
        for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern("rx_time")):
            self._note_time(sum(pmt.to_python(tag.value)) - tag.offset / self._rate)
        # UHD does not notice every loss, so only fresh tags show them all.
        self._radio._post(pmt.intern("command"), _FRESH_TIME)
        survey.samples += len(samples)
        survey.clipped += int(np.count_nonzero(abs(samples.view(np.float32)) > 0.95))
        survey.powers.append(float(np.vdot(samples, samples).real) / len(samples))
        try:
            now = self._radio.get_time_now().get_real_secs()
        except RuntimeError as error:
            survey.failure = one_line(error)
            return WORK_DONE
        survey.clocks.append((time.monotonic(), now))
        survey.latencies.append(now - self._origin - (survey.samples - len(samples)) / self._rate)
        done = survey.samples >= self._wanted or self._ending.is_set()
        return WORK_DONE if done else len(samples)

    def _note_time(self, origin: float) -> None:
        # A clock that is set to the date is only so fine in a float, and a packet is longer.
        if abs(origin - self._origin) > 2e-6:
            self.survey.gaps += 1
            self.survey.lost_samples += round(max(origin - self._origin, 0) * self._rate)
        self._origin = origin


def survey(device: Device, seconds: float) -> Survey:
    """Takes so many seconds of samples from a device that is set up."""
    graph = Flowgraph()
    meter = _meter(device, seconds, graph)
    for antenna in range(device.antennas):
        graph.connect((device.source, antenna), (meter, antenna))
    counts: deque[int] = deque(maxlen=_MOST_SILENT_TICKS)

    def tick() -> None:
        if not counts:
            device.stream(True)
        counts.append(meter.survey.samples)
        if len(counts) == counts.maxlen and counts[0] == counts[-1] and not graph.ending.is_set():
            meter.survey.failure = "it sends no samples"
            graph.ending.set()
            graph.stop()

    graph.run_to_end(tick)
    graph.disconnect_all()
    if graph.interrupted:
        raise KeyboardInterrupt
    return meter.survey


def time_retunes(device: Device, wishes: Wishes, count: int = 4) -> list[float]:
    """How long the driver takes for each of some hops between the link's frequencies."""
    seconds = []
    for freq, is_rx in [(wishes.send_freq, False), (wishes.listen_freq, True)] * count:
        began = time.monotonic()
        device.hop(freq, is_rx)
        seconds.append(time.monotonic() - began)
    return seconds
