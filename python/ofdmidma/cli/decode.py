# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the frames in a recording and decode every user's packets."""
import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Optional

from ..flowgraphs import payloads
from ..flowgraphs.messages import Packet
from ..flowgraphs.replay import Replay
from ..ofdmidma_python import frame_format
from ..recordings.reader import open_recording
from ..recordings.recording import Recording
from . import options, report
from .terminal import Progress, plural, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="SigMF (either file, the base name or an archive), raw IQ, or - for standard input",
    )
    options.add_profile(parser, None, "the recording's, else lab2")
    options.add_format(parser)
    options.add_receiver(parser)
    options.add_max_cfo(parser)
    options.add_threads(parser)
    options.add_json(parser)
    parser.add_argument(
        "--output-dir",
        type=Path,
        metavar="DIR",
        help="write each user's payloads to DIR/user0.bin, DIR/user1.bin and so on",
    )


def run(arguments: argparse.Namespace) -> None:
    recording = open_recording(arguments.file, arguments.format)
    format = arguments.profile or _recorded_format(arguments.file, recording)
    summaries = [report.UserSummary() for _ in range(format.users)]

    with ExitStack() as stack:
        deliver = _open_outputs(stack, arguments.output_dir, format.users, recording)
        progress = stack.enter_context(Progress(recording.samples_left(), "samples"))
        listing = report.Listing(progress, arguments.json)

        def show(packet: Packet) -> None:
            summaries[packet.user].add(packet)
            if packet.crc_ok:
                deliver(packet)
            listing.show(packet)

        chosen = options.receiver_from(arguments)
        replay = Replay(recording, format, arguments.threads, show, chosen)
        replay.run_to_end(lambda: progress.show(replay.source.samples_read))

    samples = replay.source.samples_read
    duration = f" ({samples / recording.sample_rate:.3g} s)" if recording.sample_rate else ""
    frames = plural(replay.uplink.synchronizer.frames_found(), f"{format.name} frame")
    say(f"{frames} in {plural(samples, 'sample')}{duration}")
    for user, summary in enumerate(summaries):
        say(f"user {user}: {summary}")
    if replay.interrupted:
        raise KeyboardInterrupt
    if recording.leftover:
        say(f"The input ends {plural(len(recording.leftover), 'byte')} into a sample.")


def _recorded_format(name: str, recording: Recording) -> frame_format:
    try:
        return options.format_named(recording.profile or "lab2")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _open_outputs(
    stack: ExitStack, folder: Optional[Path], users: int, recording: Recording
) -> payloads.Deliver:
    if folder is None:
        return lambda packet: None
    paths = payloads.user_files(folder, users)
    options.protect_inputs(recording.files, paths)
    return payloads.deliver_to_files(stack, paths, "wb")
