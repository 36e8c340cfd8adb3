# SPDX-License-Identifier: GPL-3.0-or-later
"""Cut a file into packets and write one user's bursts."""
import argparse
import sys
from pathlib import Path

import numpy as np

from ..flowgraphs.messages import SEQUENCE_NUMBERS
from ..ofdmidma_python import frame_format, modulator
from ..recordings.writer import files_of, write_recording
from ..text import plural
from . import options
from .terminal import say


def _amplitude(format: frame_format) -> float:
    """No sample can then leave the range of an integer format, or of a radio's converter."""
    return float(format.fft_size**-0.5 / (1.25 if format.modulation == "16qam" else 1))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="the bytes to send, or - for standard input")
    parser.add_argument(
        "output",
        metavar="OUT",
        help="the recording to write: .sigmf-meta, .sigmf, .cf32, .ci16 and so on, "
        "or - for standard output",
    )
    options.add_profile(parser, "lab2", "lab2")
    parser.add_argument(
        "--user",
        type=options.within(0, 3),
        default=0,
        metavar="U",
        help="the sender's number, from 0 (default: 0)",
    )
    parser.add_argument(
        "--seq",
        type=options.within(0, SEQUENCE_NUMBERS - 1),
        default=0,
        metavar="N",
        help="the first packet's sequence number (default: 0)",
    )
    parser.add_argument(
        "--gap",
        type=options.within(0, 10**10),
        default=1000,
        metavar="SAMPLES",
        help="silence after each burst (default: 1000)",
    )
    options.add_format(parser)
    parser.add_argument(
        "--sample-rate",
        type=options.within(1.0, 1e12),
        default=options.EXPERIMENT_RATE,
        metavar="HZ",
        help="the rate to note in SigMF metadata (default: 4e6)",
    )


def run(arguments: argparse.Namespace) -> None:
    format = options.modulated(arguments.profile, arguments)
    user = modulator(format, arguments.user, _amplitude(format))
    silence = np.zeros(min(arguments.gap, 1 << 16), np.complex64)
    from_pipe = arguments.input == "-"
    packets = size = 0

    with sys.stdin.buffer if from_pipe else open(arguments.input, "rb") as source:
        if not from_pipe:
            options.protect_inputs([Path(arguments.input)], files_of(arguments.output))
        with write_recording(
            arguments.output,
            arguments.format,
            arguments.sample_rate,
            format.name,
            f"The bursts of user {arguments.user}, as sent.",
        ) as write:
            while payload := source.read(format.max_payload):
                write(user.burst(payload, (arguments.seq + packets) % SEQUENCE_NUMBERS))
                for done in range(0, arguments.gap, max(len(silence), 1)):
                    write(silence[: arguments.gap - done])
                packets += 1
                size += len(payload)

    bursts = plural(packets, f"{format.name} burst")
    say(f"{plural(size, 'byte')} in {bursts} from user {arguments.user}")
