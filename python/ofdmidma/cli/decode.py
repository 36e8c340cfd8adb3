# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the frames in a recording and decode every user's packets."""
import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Optional

from ..flowgraphs import payloads
from ..flowgraphs.diagnosis import Attempt, diagnose
from ..flowgraphs.front_end import FrontEnd
from ..flowgraphs.messages import Packet
from ..flowgraphs.replay import Replay
from ..ofdmidma_python import frame_format, packet_batch, packet_summary
from ..recordings.excerpt import Excerpt
from ..recordings.reader import open_recording
from ..recordings.recording import Recording
from . import options, report
from .terminal import Progress, plural, say

_OPTIONS = "live group_size neighbour_groups channel_update doppler snr_db delay_profile".split()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="SigMF, raw IQ, WAV, NumPy, a GNU Radio metadata file, or - for standard input",
    )
    options.add_profile(parser, None, "the recording's, else lab2")
    options.add_format(parser)
    options.add_receiver(parser)
    options.add_max_cfo(parser)
    options.add_antennas(
        parser, None, "whose samples take turns in a raw file (default: SigMF's, else 1)"
    )
    options.add_threads(parser)
    options.add_json(parser)
    parser.add_argument(
        "--output-dir",
        type=Path,
        metavar="DIR",
        help="write each user's payloads to DIR/user0.bin, DIR/user1.bin and so on",
    )
    parser.add_argument(
        "--live",
        action="store_true",
        help="for a pipe from a radio: drop frames when behind, and never hold the pipe up",
    )
    group = parser.add_argument_group("a recording that is not at the signal's rate and centre")
    rate = options.within(1.0, 1e12)
    group.add_argument("--sample-rate", type=rate, metavar="HZ", help="default: the file's own")
    group.add_argument("--signal-rate", type=rate, metavar="HZ", help="the transmitters' rate")
    group.add_argument(
        "--offset",
        type=options.within(-1e12, 1e12),
        default=0.0,
        metavar="HZ",
        help="how far the signal is above the recording's centre; --offset=-1e6 for below",
    )
    group.add_argument("--swap-iq", action="store_true", help="undo swapped I and Q")
    mobile = parser.add_argument_group("the mobile profiles; what is not given is estimated")
    mobile.add_argument("--group-size", type=options.within(1, 8), default=4, metavar="G")
    mobile.add_argument("--neighbour-groups", type=options.within(0, 128), default=4, metavar="Q")
    options.add_channel_update(mobile)
    mobile.add_argument("--doppler", type=float, metavar="X", help="in carrier spacings")
    mobile.add_argument("--snr-db", type=float, metavar="DB", help="Es/N0")
    mobile.add_argument(
        "--delay-profile",
        type=float,
        nargs="+",
        default=[],
        metavar="P",
        help="each tap's power, from the first path on",
    )


def _front_end(arguments: argparse.Namespace, rate: Optional[float]) -> FrontEnd:
    if not arguments.signal_rate and not arguments.offset:
        return FrontEnd(arguments.swap_iq)
    if rate is None:
        raise ValueError("the recording does not tell its sample rate: give --sample-rate")
    ratio = rate / (arguments.signal_rate or rate)
    if not 0.9 <= ratio <= 1000:
        raise ValueError(
            f"the sample rate is {ratio:.4g} times the signal's, not 0.9 to 1000 times"
        )
    if abs(arguments.offset) > rate / 2:
        raise ValueError(f"the offset lies outside the recording's {rate:.6g} Hz")
    return FrontEnd(arguments.swap_iq, arguments.offset / rate, ratio)


def run(arguments: argparse.Namespace) -> None:
    recording = open_recording(arguments.file, arguments.format)
    recording.expect_channels(arguments.antennas)
    arguments.antennas = recording.channels
    named = arguments.profile or _recorded_format(arguments.file, recording)
    format = options.modulated(named, arguments)
    rate = arguments.sample_rate or recording.sample_rate
    front_end = _front_end(arguments, rate)
    excerpt = recording.excerpt = Excerpt(recording.channels * recording.datatype.sample_bytes)
    summaries = [packet_summary() for _ in range(format.users)]

    with ExitStack() as stack:
        deliver = _open_outputs(stack, arguments.output_dir, format.users, recording)
        progress = stack.enter_context(Progress(recording.samples_left(), "samples"))
        listing = report.Listing(progress, arguments.json)

        def show(packets: packet_batch) -> None:
            for user, summary in enumerate(summaries):
                summary.add(packets, user)
                if summary.good:
                    recording.excerpt = None
            if deliver:
                for packet in Packet.all_in(packets):
                    if packet.crc_ok:
                        deliver(packet)
            listing.show(packets)

        chosen = options.receiver_from(arguments, **{n: getattr(arguments, n) for n in _OPTIONS})
        replay = Replay(recording, format, arguments.threads, show, chosen, front_end)
        replay.run_to_end(lambda: progress.show(replay.source.samples_read))

    samples = replay.source.samples_read
    duration = f" ({samples / rate:.3g} s)" if rate else ""
    frames = plural(replay.uplink.synchronizer.frames_found(), f"{format.name} frame")
    say(f"{frames} in {plural(samples, 'sample')}{duration}")
    for user, summary in enumerate(summaries):
        say(f"user {user}: {report.summed_up(summary)}")
    if replay.interrupted:
        raise KeyboardInterrupt
    if recording.leftover and recording.channels > 1:
        say("The channels are of unequal length: the last sample is not there for all of them.")
    elif recording.leftover:
        say(f"The input ends {plural(len(recording.leftover), 'byte')} into a sample.")
    if dropped := replay.uplink.synchronizer.frames_dropped():
        say(f"{plural(dropped, 'frame')} dropped, as the receiver could not keep up.")
    if not any(summary.good for summary in summaries):
        tried = Attempt(
            bytes(excerpt.data),
            recording.datatype,
            format,
            front_end,
            chosen.max_cfo,
            chosen.antennas,
        )
        say(
            f"No good packet. {diagnose(tried, samples, replay.uplink.synchronizer.frames_found())}"
        )


def _recorded_format(name: str, recording: Recording) -> frame_format:
    try:
        return options.format_named(recording.profile or "lab2")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _open_outputs(
    stack: ExitStack, folder: Optional[Path], users: int, recording: Recording
) -> Optional[payloads.Deliver]:
    if folder is None:
        return None
    paths = payloads.user_files(folder, users)
    options.protect_inputs(recording.files, paths)
    return payloads.deliver_to_files(stack, paths, "wb")
