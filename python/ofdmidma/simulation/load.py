# SPDX-License-Identifier: GPL-3.0-or-later
"""How many packets of random traffic get through: with our receiver, and in theory."""
import itertools
import math
from dataclasses import dataclass
from typing import Any, Callable, Iterator

import numpy as np
from gnuradio import gr

from ..flowgraphs.flowgraph import WORK_DONE, Flowgraph
from ..flowgraphs.messages import Packet
from ..flowgraphs.receiving import add_receiver
from ..ofdmidma_python import frame_format, packet_collector, receiver_options
from ..recordings.datatype import Samples
from .traffic import Traffic

IDEAL = "genie-aided cancellation"
# The code works about this far from the capacity of its constellation.
_CODE_GAP_DB = 1.0
_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4}


class _source(gr.sync_block):
    def __init__(self, graph: Flowgraph, pieces: Iterator[Samples]) -> None:
        gr.sync_block.__init__(self, "traffic", None, [np.complex64])
        self._ending, self._fail = graph.ending, graph.fail
        self._pieces = pieces
        self._piece: Samples = np.empty(0, np.complex64)

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        try:
            self._piece = self._piece if len(self._piece) else next(self._pieces, self._piece)
        except Exception as error:
            self._fail(error)
        count = 0 if self._ending.is_set() else min(len(self._piece), len(output_items[0]))
        output_items[0][:count], self._piece = self._piece[:count], self._piece[count:]
        return count or WORK_DONE


def received(
    traffic: Traffic, options: receiver_options, on_progress: Callable[[int], object]
) -> int:
    """How many of the packets the receiver delivers. Memory does not grow with their number."""
    graph = Flowgraph()
    format = frame_format(traffic.profile)
    source = graph.keep(_source(graph, traffic.samples()))
    collector = packet_collector(add_receiver(graph, [source], format, 1, options))
    bursts = traffic.bursts()
    sent: dict[int, bytes] = {}
    counts = {"sent": 0, "good": 0, "until": -1}

    def count() -> None:
        for packet in Packet.all_in(collector.take()):
            while counts["until"] < packet.sample + format.frame_samples:
                if (burst := next(bursts, None)) is None:
                    break
                sent[burst.seq] = burst.payload[:16]
                counts["sent"], counts["until"] = counts["sent"] + 1, burst.start
            if packet.seq is not None:
                counts["good"] += sent.pop(packet.seq, None) == packet.data[:16]
        on_progress(counts["sent"])

    graph.run_to_end(count)
    if graph.interrupted:
        raise KeyboardInterrupt
    return counts["good"]


def _bits_on_a_carrier(sinr: np.ndarray, bits: int) -> np.ndarray:
    if bits == 4:
        return np.minimum(np.log2(1 + sinr), bits)
    # BPSK's mutual information, by Gauss and Hermite's quadrature. QPSK is two of it.
    snrs = np.geomspace(1e-4, 30, 120)[:, None]
    nodes, weights = np.polynomial.hermite.hermgauss(24)
    lost = np.logaddexp(0, -4 * snrs - 4 * np.sqrt(snrs) * nodes) @ weights / math.sqrt(math.pi)
    return bits * np.interp(sinr / bits, snrs[:, 0], 1 - lost / math.log(2))


@dataclass(eq=False)
class _Frame:
    start: int
    # Es/N0 on each data carrier.
    snr: np.ndarray


def _decodes(frame: _Frame, others: list[_Frame], format: frame_format) -> bool:
    length = format.frame_samples
    offsets = np.array([other.start - frame.start for other in others], int)
    edges = np.unique(np.r_[0, length, offsets % length])
    covers = (offsets <= edges[:-1, None]) & (edges[:-1, None] < offsets + length)
    noise = 1 + covers @ np.array([other.snr for other in others]).reshape(-1, len(frame.snr))
    bits = _bits_on_a_carrier(
        frame.snr / noise / 10 ** (_CODE_GAP_DB / 10), _BITS[format.modulation]
    )
    needed = format.packet_bits / format.data_blocks / len(frame.snr)
    return bool(np.diff(edges) @ bits.mean(axis=1) / length >= needed)


def ideally_cancelled(traffic: Traffic) -> int:
    """How many packets get through if every channel is known and each good frame goes whole.

    A frame decodes when its mutual information suffices, with the undecoded others as Gaussian
    noise. There is no soft cancellation, so a real receiver can do better.
    """
    format = frame_format(traffic.profile)
    length, carriers = format.frame_samples, format.data_carriers(0)
    waiting: list[_Frame] = []
    good = 0

    def near(frame: _Frame) -> list[_Frame]:
        return [f for f in waiting if f is not frame and abs(f.start - frame.start) < length]

    def cancel_from(frame: _Frame, now: float) -> int:
        """A frame is tried once all that overlap it have begun."""
        due, count = [frame], 0
        while due:
            frame = due.pop()
            if frame in waiting and frame.start + length <= now:
                if _decodes(frame, others := near(frame), format):
                    waiting.remove(frame)
                    due += others
                    count += 1
        return count

    untried: list[_Frame] = []
    for burst in itertools.chain(traffic.bursts(), [None]):
        now = burst.start if burst else math.inf
        while untried and untried[0].start + length <= now:
            good += cancel_from(untried.pop(0), now)
        if burst:
            response = np.fft.fft(burst.link.taps, format.fft_size)[carriers]
            snr = 10 ** ((burst.ebn0_db - format.ebn0_over_esn0_db) / 10) * abs(response) ** 2
            untried.append(_Frame(burst.start, snr))
            waiting = [f for f in waiting if f.start > now - 50 * length] + untried[-1:]
    return good


def rows(traffic: Traffic, receiver: str, good: int) -> Iterator[dict[str, Any]]:
    """Ours and the yardsticks. In ALOHA, frames that overlap at all are lost, and no others."""
    load = traffic.load
    point = {"profile": traffic.profile, "channel": traffic.channel, "load": load}
    for name, count in ((receiver, good), (IDEAL, ideally_cancelled(traffic))):
        counts = {"packets": traffic.frames, "packet_errors": traffic.frames - count}
        loss = 1 - count / traffic.frames
        yield point | {"receiver": name} | counts | {"loss": loss, "throughput": load * (1 - loss)}
    for name, kept in (("slotted ALOHA", math.exp(-load)), ("ALOHA", math.exp(-2 * load))):
        yield point | {"receiver": name, "loss": 1 - kept, "throughput": load * kept}
