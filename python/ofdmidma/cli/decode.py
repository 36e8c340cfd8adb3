# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the frames in a recording and decode every user's packets."""
import argparse
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Callable, Optional

from ..discovery.faults import fault_in
from ..discovery.retunes import Moves, follow_retunes, is_retuned
from ..discovery.settings import Settings
from ..discovery.watch import Watch, now_using
from ..flowgraphs import payloads
from ..flowgraphs.messages import Packet
from ..flowgraphs.payload_files import user_files
from ..flowgraphs.replay import Replay
from ..ofdmidma_python import packet_batch, packet_summary, receiver_options
from ..recordings.datatype import Datatype
from ..recordings.reader import UNKNOWN_DATATYPE, open_recording
from ..recordings.recording import Recording
from ..text import plural
from ..simulation.failures import SavedFrame
from . import options, report
from .terminal import Progress, say, tell

# Rows of failed packets wait while decoding may yet start again with other settings.
_MOST_ROWS_HELD = 2000

_OPTIONS = "live group_size neighbour_groups channel_update doppler snr_db delay_profile".split()


# With any of these, a simulated frame is decoded as a recording like any other.
_OTHER_SETTINGS = "profile modulation format max_cfo signal_rate offset swap_iq live".split()
_OTHER_SETTINGS += ["doppler", "snr_db", "delay_profile"]

Show = Callable[[packet_batch], object]


def configure(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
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


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="SigMF, raw IQ, WAV, NumPy, MATLAB or a GNU Radio metadata file, compressed or not; "
        "or - for standard input",
    )
    options.add_profile(parser, None, "the recording's, else lab2")
    options.add_format(parser)
    options.add_receiver(parser)
    options.add_max_cfo(parser)
    parser.set_defaults(max_cfo=None)
    options.add_antennas(
        parser, None, "how many channels are interleaved in a raw file (default: 1)"
    )
    options.add_threads(parser)
    group = parser.add_argument_group(
        "a recording that is not at the signal's rate and centre",
        "If nothing decodes, these are measured, along with the datatype and the profile.",
    )
    rate = options.within(1.0, 1e12)
    group.add_argument(
        "--sample-rate",
        type=rate,
        metavar="HZ",
        help="the recording's sample rate (default: what the file says)",
    )
    group.add_argument(
        "--signal-rate",
        type=rate,
        metavar="HZ",
        help="the sample rate at which the signal was sent",
    )
    group.add_argument(
        "--offset",
        type=options.within(-1e12, 1e12),
        metavar="HZ",
        help="how far the signal is above the recording's centre frequency, or negative if it "
        "is below",
    )
    group.add_argument("--swap-iq", action="store_true", default=None, help="undo swapped I and Q")
    mobile = parser.add_argument_group(
        "the mobile profiles", "The receiver estimates what you do not give."
    )
    mobile.add_argument(
        "--group-size",
        type=options.within(1, 8),
        default=4,
        metavar="G",
        help="how many carriers are detected together (default: 4)",
    )
    mobile.add_argument(
        "--neighbour-groups",
        type=options.within(0, 128),
        default=4,
        metavar="Q",
        help="how many groups on each side have their interference cancelled (default: 4)",
    )
    options.add_channel_update(mobile)
    mobile.add_argument(
        "--doppler", type=float, metavar="X", help="the largest Doppler shift, in carrier spacings"
    )
    mobile.add_argument("--snr-db", type=float, metavar="DB", help="the SNR on a carrier (Es/N0)")
    mobile.add_argument(
        "--delay-profile",
        type=float,
        nargs="+",
        default=[],
        metavar="P",
        help="each tap's power, from the first path on",
    )


def run(arguments: argparse.Namespace) -> None:
    recording = open_input(arguments, arguments.format)
    if saved := saved_frame_in(recording, arguments):
        _replay(arguments, recording, saved)
    else:
        decode(arguments, recording, None)


def saved_frame_in(recording: Recording, arguments: argparse.Namespace) -> Optional[SavedFrame]:
    if recording.simulation is None or any(getattr(arguments, name) for name in _OTHER_SETTINGS):
        return None
    saved = SavedFrame(recording.simulation, arguments.receiver)
    tell(saved.describe())
    return saved


def _replay(arguments: argparse.Namespace, recording: Recording, saved: SavedFrame) -> None:
    packets = saved.replay(saved.read(recording))
    with ExitStack() as stack:
        if deliver := _open_outputs(stack, arguments, recording, saved.format.users):
            for packet in packets:
                deliver(packet)
        progress = stack.enter_context(Progress(None, "samples"))
        report.Listing(progress, arguments.json).show(packet_batch(packets))
    for user in sorted(set(range(saved.format.users)) - {packet.user for packet in packets}):
        say(f"user {user}: not heard")


def _open_outputs(
    stack: ExitStack, arguments: argparse.Namespace, recording: Recording, users: int
) -> Optional[payloads.Deliver]:
    if arguments.output_dir is None:
        return None
    paths = user_files(arguments.output_dir, users)
    options.protect_inputs(recording.files, paths)
    return payloads.deliver_to_files(stack, paths, False, tell)


def decode(arguments: argparse.Namespace, recording: Recording, show: Optional[Show]) -> "Decoding":
    """Gives the packets to show, or else prints them. Returns the pass that counted."""
    for note in recording.notes:
        tell(note)
    start = _settings(arguments, recording)
    given = {field.name for field in fields(start) if getattr(arguments, field.name) is not None}
    settings, moves = _through_retunes(arguments, recording, start, given)
    decoding = Decoding(arguments, recording, settings, moves)
    watch = Watch(recording, settings, given)
    if better := decoding.run(watch, show):
        say(watch.advice())
        recording = open_input(arguments, better.format)
        decoding = Decoding(arguments, recording, better, moves)
        decoding.run(None, show)
    elif recording.is_guessed and not decoding.has_packets():
        raise ValueError(f"{arguments.file}: {UNKNOWN_DATATYPE}")

    decoding.sum_up()
    if not decoding.has_packets():
        cause = watch.advice() or fault_in(watch.first_excerpt(), settings, *decoding.counts())
        say(f"No good packet. {cause}")
    return decoding


def open_input(arguments: argparse.Namespace, datatype: Optional[Datatype]) -> Recording:
    recording = open_recording(arguments.file, datatype, may_guess=True)
    recording.expect_channels(arguments.antennas)
    return recording


def _settings(arguments: argparse.Namespace, recording: Recording) -> Settings:
    """The flags, and for the rest what the recording tells."""
    try:
        format = arguments.profile or options.format_named(recording.profile or "lab2")
    except ValueError as error:
        raise ValueError(f"{arguments.file}: {error}") from error
    settings = Settings(
        recording.datatype,
        format.name,
        arguments.modulation,
        arguments.sample_rate or recording.sample_rate,
        arguments.signal_rate,
        arguments.offset or 0.0,
        bool(arguments.swap_iq),
        arguments.max_cfo or receiver_options().max_cfo,
    )
    settings.front_end()
    return settings


def _through_retunes(
    arguments: argparse.Namespace, recording: Recording, start: Settings, given: set[str]
) -> tuple[Settings, Moves]:
    if not is_retuned(recording):
        return start, ()
    survey = open_input(arguments, start.format)
    with survey.stream:
        settings, moves = follow_retunes(survey, start, given)
    if settings != start:
        say(now_using(settings, start))
    if moves:
        say("The radio was retuned between captures, and the signal is followed through them.")
    recording.datatype = settings.format
    return settings, moves


class Decoding:
    """One pass over a recording."""

    def __init__(
        self, arguments: argparse.Namespace, recording: Recording, settings: Settings, moves: Moves
    ) -> None:
        self._arguments = arguments
        self._recording = recording
        self.settings = settings
        self._format = settings.frame_format()
        self._summaries = [packet_summary() for _ in range(self._format.users)]
        self._batches: list[packet_batch] = []
        self.options: dict[str, Any] = {"max_cfo": settings.max_cfo, "antennas": recording.channels}
        self.options |= {name: getattr(arguments, name) for name in _OPTIONS}
        chosen = receiver_options(arguments.receiver or "", **self.options)
        self.front_end = replace(settings.front_end(), moves=moves)
        self._replay = Replay(
            recording, self._format, arguments.threads, self._take, chosen, self.front_end
        )

    def has_packets(self) -> bool:
        return any(summary.good for summary in self._summaries)

    def counts(self) -> tuple[int, int]:
        """The samples read, and the frames found."""
        return self._replay.source.samples_read, self._replay.collector.frames()

    def run(self, watch: Optional[Watch], take: Optional[Show]) -> Optional[Settings]:
        """Shows nothing, and returns better settings, if the watch finds some in time."""
        with ExitStack() as stack:
            files = stack.enter_context(ExitStack())
            deliver = _open_outputs(files, self._arguments, self._recording, self._format.users)
            progress = stack.enter_context(Progress(self._recording.samples_left(), "samples"))
            listing = report.Listing(progress, self._arguments.json)

            def show() -> None:
                while self._batches:
                    packets = self._batches.pop(0)
                    if deliver:
                        for packet in Packet.all_in(packets):
                            deliver(packet)
                    (take or listing.show)(packets)

            def tick() -> None:
                progress.show(self._replay.source.samples_read)
                if watch:
                    self._consult(watch)
                if not (watch and watch.may_restart):
                    show()

            try:
                self._replay.run_to_end(tick)
                if watch and not self.has_packets():
                    watch.finish(may_restart=not self._replay.interrupted)
            finally:
                better = watch.better() if watch and not self._replay.interrupted else None
                if better:
                    # No file was touched, and there is nothing to say of them.
                    files.pop_all()
                else:
                    show()
        return better

    def sum_up(self) -> None:
        samples, frames = self.counts()
        rate = self.settings.sample_rate
        duration = f" ({samples / rate:.3g} s)" if rate else ""
        found = plural(frames, f"{self._format.name} frame")
        say(f"{found} in {plural(samples, 'sample')}{duration}")
        for user, summary in enumerate(self._summaries):
            say(f"user {user}: {report.summed_up(summary)}")
        if self._replay.interrupted:
            raise KeyboardInterrupt
        recording = self._recording
        if recording.leftover and recording.channels > 1:
            say("The channels are of unequal length: the last sample is not there for all of them.")
        elif recording.leftover:
            say(f"The input ends {plural(len(recording.leftover), 'byte')} into a sample.")
        if dropped := self._replay.uplink.synchronizer.frames_dropped():
            say(f"{plural(dropped, 'frame')} dropped, as the receiver could not keep up.")

    def _take(self, packets: packet_batch) -> None:
        for user, summary in enumerate(self._summaries):
            summary.add(packets, user)
        if packets:
            self._batches.append(packets)

    def _consult(self, watch: Watch) -> None:
        if watch.better():
            return
        if self.has_packets():
            watch.end()
            return
        if sum(summary.failed for summary in self._summaries) > _MOST_ROWS_HELD:
            watch.may_restart = False
        if watch.look(self._replay.source.samples_read):
            if watch.better():
                self._replay.ending.set()
            else:
                say(f"No good packet so far. {watch.advice()}")
