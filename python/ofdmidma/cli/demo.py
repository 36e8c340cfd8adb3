# SPDX-License-Identifier: GPL-3.0-or-later
"""Send two users' messages at once through a simulated channel, and decode them."""
import argparse
import os
import shlex
import time

import numpy as np

from ..flowgraphs.messages import Packet
from ..flowgraphs.replay import Replay
from ..flowgraphs.simulate import simulate_uplink
from ..ofdmidma_python import frame_format, packet_batch, packet_summary, simd_target, user_link
from ..recordings.datatype import Datatype
from ..recordings.reader import open_recording
from ..recordings.writer import write_recording
from ..text import preview, printable
from . import options
from .terminal import command_name

MESSAGES = ["Hello from user 0, on every carrier.", "User 1 here, at the very same moment."]
LINKS = [
    user_link(delay=1.3, cfo=0.06, clock_ppm=1.5, taps=[0.9, 0.3 + 0.3j]),
    user_link(delay=4.6, cfo=0.11, clock_ppm=2.8, taps=[0.8j, 0, 0.6]),
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "messages", nargs="*", metavar="MESSAGE", help="what user 0 and user 1 send"
    )
    parser.add_argument(
        "--ebn0",
        type=options.within(-20.0, 100.0),
        default=8.0,
        metavar="DB",
        help="each user's Eb/N0, which is its energy per bit over the noise density (default: "
        "8)",
    )
    parser.add_argument(
        "--frames",
        type=options.within(1, 10_000),
        default=100,
        metavar="N",
        help="how often each message is sent (default: 100)",
    )
    parser.add_argument(
        "--output",
        default="ofdmidma-demo.sigmf-meta",
        metavar="FILE",
        help="the recording to leave (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    format = frame_format("lab2")
    messages = _messages(arguments.messages, format)
    if not arguments.output.lower().endswith((".sigmf-meta", ".sigmf-data", ".sigmf")):
        arguments.output += ".sigmf-meta"
    _record(format, messages, arguments)

    batches: list[packet_batch] = []
    replay = Replay(open_recording(arguments.output), format, 1, batches.append)
    began = time.process_time()
    replay.run_to_end()
    rate = replay.source.samples_read / (time.process_time() - began)
    if replay.interrupted:
        raise KeyboardInterrupt
    packets = [packet for batch in batches for packet in Packet.all_in(batch)]

    print("Two users send at the same time on the same carriers, over a simulated channel")
    print(f"with echoes, at Eb/N0 {arguments.ebn0:g} dB.\n")
    for user, message in enumerate(messages):
        _show_user(user, message, [p for p in packets if p.user == user], arguments.frames)
    print(
        f"Decoded {rate / 1e6:.0f} million samples per CPU-second ({simd_target()}): "
        f"{rate / options.EXPERIMENT_RATE:.1f} times real time at 4 MS/s."
    )
    print(f"Replay it with: {command_name()} decode {printable(shlex.quote(arguments.output))}")


def _messages(given: list[str], format: frame_format) -> list[bytes]:
    if len(given) > len(MESSAGES):
        raise ValueError(f"there are two users and {len(given)} messages: put quotes around each")
    messages = [os.fsencode(text) for text in given + MESSAGES[len(given):]]
    for message in messages:
        if len(message) > format.max_payload:
            raise ValueError(
                f"a message has {len(message)} bytes, and a packet holds {format.max_payload}"
            )
    return messages


def _record(format: frame_format, messages: list[bytes], arguments: argparse.Namespace) -> None:
    # Like a radio's gain, this leaves room for the peaks of signal and noise together.
    noise_power = 10 ** ((format.ebn0_over_esn0_db - arguments.ebn0) / 10)
    gain = np.float32(0.15 / np.sqrt(len(LINKS) + noise_power))
    with write_recording(
        arguments.output,
        Datatype.named("ci16_le"),
        options.EXPERIMENT_RATE,
        format.name,
        f"Simulated. Two users at Eb/N0 {arguments.ebn0:g} dB.",
    ) as write:
        payloads = [[message] * arguments.frames for message in messages]
        simulate_uplink(
            format, payloads, LINKS, arguments.ebn0, lambda heard: write(gain * heard), gap=500
        )


def _show_user(user: int, message: bytes, packets: list[Packet], sent: int) -> None:
    summary = packet_summary()
    summary.add(packet_batch(packets), user)
    good = [packet.data for packet in packets if packet.crc_ok]
    estimate = f"{summary.cfo:+.4f} estimated" if good else "no estimate"
    print(f"User {user}  sent      {preview(message, 60)}")
    print(f"        received  {preview(good[0], 60) if good else '(nothing)'}")
    print(f"        packets   {good.count(message)} of {sent} correct")
    print(f"        CFO       {LINKS[user].cfo:+.4f} true, {estimate} (carrier spacings)\n")
