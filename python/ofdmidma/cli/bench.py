# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the receiver's speed beside GNU Radio's own OFDM receiver."""
import argparse
import json
from dataclasses import replace
from typing import Any, Iterator

from ..benchmark import cases
from ..ofdmidma_python import set_simd_target, simd_target, simd_targets
from . import options

_HEADER = (
    "case            SIMD      threads  MS/CPU-s  x ofdm_rx     MS/s  decoded    MB"
    "  source  sync  receiver  latency ms: 50%   90%   99%"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--case",
        nargs="+",
        choices=cases.CASES,
        default=list(cases.CASES),
        help="the signals to decode (default: all)",
    )
    parser.add_argument(
        "--simd",
        nargs="+",
        choices=simd_targets(),
        default=simd_targets(),
        help="the sets of vector instructions to use (default: all)",
    )
    parser.add_argument(
        "--threads",
        type=options.within(1, 256),
        nargs="+",
        default=[1, 2],
        metavar="N",
        help="the numbers of decoding threads to try (default: 1 and 2)",
    )
    parser.add_argument(
        "--seconds",
        type=options.within(0.01, 5.0),
        default=1.0,
        help="how long to measure each row (default: 1)",
    )
    options.add_json(parser)


def _rows(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    seconds, usual = arguments.seconds, cases.CASES["lab2-10dB"]
    best = {"simd": simd_target(), "threads": 1}
    yield {"case": "ofdm_rx"} | cases.stock_receiver(seconds)
    yield {"case": "fftw-alone"} | cases.transforms_alone(seconds / 2)
    yield {"case": "transmitter"} | cases.transmit(min(seconds, 1))
    published = replace(usual, receiver="sage-ecm-paper")
    yield {"case": "sage-ecm-paper"} | best | cases.receive(published, 1, seconds)
    for threads in arguments.threads:
        row = {"case": "lab2-10dB-live"} | best | {"threads": threads}
        yield row | cases.receive(usual, threads, seconds, cases.N210_RATE)
    for name in arguments.case:
        for target in arguments.simd:
            set_simd_target(target)
            for threads in arguments.threads:
                row = {"case": name, "simd": target, "threads": threads}
                yield row | cases.receive(cases.CASES[name], threads, seconds)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.json:
        print(_HEADER)
    stock = 0
    for row in _rows(arguments):
        stock = stock or row["samples_per_cpu_second"]
        row["times_ofdm_rx"] = round(row["samples_per_cpu_second"] / stock, 1)
        print(json.dumps(row) if arguments.json else _line(row), flush=True)


def _line(row: dict[str, Any]) -> str:
    def cell(key: str, width: int, style: str = "", scale: float = 1) -> str:
        return f"{row[key] * scale:{width}{style}}" if key in row else " " * width

    return (
        f"{row['case']:16}{row.get('simd', ''):10}"
        + cell("threads", 7)
        + cell("samples_per_cpu_second", 10, ".1f", 1e-6)
        + cell("times_ofdm_rx", 11, ".1f")
        + cell("samples_per_second", 9, ".1f", 1e-6)
        + cell("decoded", 9, ".0%")
        + cell("peak_megabytes", 6)
        + cell("source_share", 8, ".0%")
        + cell("synchronizer_share", 6, ".0%")
        + cell("receiver_share", 10, ".0%")
        + cell("latency_50_ms", 17, ".2f")
        + cell("latency_90_ms", 6, ".2f")
        + cell("latency_99_ms", 6, ".2f")
    ).rstrip()
