# SPDX-License-Identifier: GPL-3.0-or-later
"""The inputs, and the flowgraphs that take them."""
import os
import time
from dataclasses import replace
from functools import lru_cache
from typing import Any, Union

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..flowgraphs.messages import payload_pdu
from ..flowgraphs.receiving import add_receiver
from ..ofdmidma_python import (
    frame_format,
    latency_sink,
    looping_source,
    receiver_options,
    run_transforms,
    user_transmitter,
)
from ..recordings.datatype import Samples
from ..simulation.point import Point
from ..simulation.traffic import Traffic
from .meter import Reading, measure

# The loop is long enough that a few lucky frames do not decide the figure.
LOOP_FRAMES = 100
N210_RATE = 25e6

_STAGES = {"source": "source", "preamble": "synchronizer", "sage": "receiver", "sink": "sink"}

CASES: dict[str, Union[Point, Traffic]] = {
    "lab2-10dB": Point("lab2", "awgn", ebn0_db=10),
    "lab2-3dB": Point("lab2", "awgn", ebn0_db=3),
    "lab2-multipath": Point("lab2", "paper", ebn0_db=10),
    "sim4-12dB": Point("sim4", "paper", ebn0_db=12),
    "noise": Point("lab2", "awgn", ebn0_db=-100),
    "too-weak": Point("lab2", "awgn", ebn0_db=0),
    # These two are 6 dB above the point where 1% is lost.
    "lab2-qpsk": Point("lab2-qpsk", "awgn", ebn0_db=7.6),
    "lab2-16qam": Point("lab2-16qam", "awgn", ebn0_db=12.2),
    "ofdma4": Point("ofdma4", "paper", ebn0_db=30),
    "turbo-em": Point("mobile-coded", "paper", ebn0_db=8),
    "two-antennas": Point("lab2", "awgn", ebn0_db=10, antennas=2),
    "lab2-moving": Point("lab2", "paper", ebn0_db=10, doppler=0.005),
    "lab2-crowd-3": Traffic("lab2", load=3, frames=3 * LOOP_FRAMES),
    "sim4-crowd-16": Traffic("sim4", load=16, frames=2 * LOOP_FRAMES),
}


@lru_cache(1)
def _loop(case: Union[Point, Traffic]) -> tuple[Samples, int]:
    """A row of samples for each antenna, and the packets in them."""
    if isinstance(case, Point):
        simulator = case.simulator()
        frames = np.concatenate([simulator.frame(0, n)[0] for n in range(LOOP_FRAMES)], -1)
        return frames.reshape(case.antennas, -1), LOOP_FRAMES * frame_format(case.profile).users
    return np.concatenate(list(case.samples()))[None], case.frames


def receive(
    case: Union[Point, Traffic], threads: int, seconds: float, rate: float = 0
) -> dict[str, Any]:
    """Our whole flowgraph on a loop of frames: at a radio's rate, or flat out."""
    format = frame_format(case.profile)
    graph = gr.top_block()
    receiver = case.receiver if isinstance(case, Point) else ""
    streams, packets = _loop(replace(case, receiver="") if isinstance(case, Point) else case)
    sources = [looping_source(stream, rate) for stream in streams]
    source = sources[0]
    options = receiver_options(receiver, antennas=len(streams))
    decoder = add_receiver(graph, sources, format, threads, options)
    # Latency includes waking a user's block. Flat out, the PDUs are made and go nowhere.
    sink = latency_sink(source, format)
    if rate:
        graph.msg_connect(decoder, "packets", sink, "packets")
    reading = measure(graph, lambda: int(source.nitems_written(0)), seconds, threads, sink.take)
    latencies = sink.take()

    sent = packets * source.nitems_written(0) / streams.shape[1]
    row = _row(reading) | {"decoded": round(decoder.packets_decoded() / sent, 2)}
    for prefix, stage in _STAGES.items():
        share = sum(part for name, part in reading.shares.items() if name.startswith(prefix))
        row[f"{stage}_share"] = round(share, 3)
    for percent in (50, 90, 99) if latencies else ():
        row[f"latency_{percent}_ms"] = round(1e3 * float(np.percentile(latencies, percent)), 3)
    return row


def _row(reading: Reading) -> dict[str, Any]:
    return {
        "samples_per_cpu_second": round(reading.rate),
        "samples_per_second": round(reading.samples / reading.wall_seconds),
        "peak_megabytes": round(reading.peak_megabytes),
    }


def transmit(seconds: float) -> dict[str, Any]:
    format = frame_format()
    transmitter = user_transmitter(format, 0)
    pdu = payload_pdu(bytes(format.max_payload))
    for _ in range(60_000):
        transmitter._post(pmt.intern("payloads"), pdu)
    graph = gr.top_block()
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    return _row(measure(graph, lambda: int(transmitter.nitems_written(0)), seconds))


def stock_receiver(seconds: float) -> dict[str, Any]:
    """GNU Radio's own: one user, no code, 96-byte BPSK packets back to back."""
    from gnuradio import digital

    graph = gr.top_block()
    sent = blocks.vector_sink_c()
    payloads = blocks.vector_source_b(np.random.default_rng(0).integers(0, 256, 96 * 200).tolist())
    packets = blocks.stream_to_tagged_stream(1, 1, 96, "length")
    graph.connect(payloads, packets, digital.ofdm_tx(packet_length_tag_key="length"), sent)
    graph.run()

    rows = []
    # It gets whichever suits it better: one core, or all.
    for cores in (1, os.cpu_count() or 1):
        graph = gr.top_block()
        source = looping_source(np.array(sent.data(), np.complex64))
        sink = blocks.null_sink(1)
        graph.connect(source, digital.ofdm_rx(), sink)
        reading = measure(graph, lambda: int(source.nitems_written(0)), seconds, cores)
        decoded = sink.nitems_read(0) / (96 * 200) / (source.nitems_written(0) / len(sent.data()))
        rows.append(_row(reading) | {"decoded": round(decoded, 2)})
    return max(rows, key=lambda row: int(row["samples_per_cpu_second"]))


def transforms_alone(seconds: float) -> dict[str, Any]:
    format, frames = frame_format(), 0
    start = time.thread_time()
    while time.thread_time() < start + seconds:
        run_transforms(format, 1000)
        frames += 1000
    rate = frames * format.frame_samples / (time.thread_time() - start)
    return {"samples_per_cpu_second": round(rate)}
