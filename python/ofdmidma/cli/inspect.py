# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw what the receiver saw in a frame, and say why packets failed."""
import argparse
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator, Optional

from ..arrays import reception
from ..flowgraphs.messages import Packet
from ..inspection.causes import Verdict, explain
from ..inspection.page import Timeline, draw_page
from ..inspection.scene import Scene, excerpts
from ..ofdmidma_python import frame_format, packet_batch, receivers
from ..plots import require_matplotlib
from ..recordings.recording import Recording
from ..simulation.failures import SavedFrame
from ..text import plural, printable
from . import decode, options
from .terminal import say, tell

MOST_FRAMES_EXPLAINED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    decode.add_input(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--frame",
        type=options.within(0, 2**62),
        metavar="N",
        help="draw this frame, counting from 0 (default: the first that has a failed packet)",
    )
    which.add_argument(
        "--sample",
        type=options.within(0, 2**62),
        metavar="S",
        help="draw the frame that starts nearest to this sample, as decode prints it",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("ofdmidma-inspect.png"),
        metavar="PICTURE",
        help="a .png, .pdf or .svg file (default: %(default)s)",
    )
    options.add_json(parser)
    parser.set_defaults(output_dir=None, live=False)


@dataclass
class _Survey:
    format: frame_format
    timeline: Timeline
    # For the frames that start at these rising samples. It may know what the receiver saw.
    scenes: Callable[[list[int]], Iterator[tuple[Scene, dict[int, reception]]]]


def run(arguments: argparse.Namespace) -> None:
    if arguments.output.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"{arguments.output} must end in .png, .pdf or .svg")
    if not arguments.output.parent.is_dir():
        raise ValueError(f"there is no folder {arguments.output.parent} for the picture")
    require_matplotlib()
    recording = decode.open_input(arguments, arguments.format)
    if recording.extents is None:
        raise ValueError("inspect reads a recording twice, so it needs a file and not a pipe")
    options.protect_inputs(recording.files, [arguments.output])
    saved = decode.saved_frame_in(recording, arguments)
    survey = _survey_saved(saved, recording) if saved else _survey_recording(arguments, recording)

    frames = _into_frames(survey.timeline.packets, survey.format)
    if not frames:
        say("There is no frame to draw.")
        return
    starts = sorted(frames)
    failed = [start for start in starts if not all(packet.crc_ok for packet in frames[start])]
    chosen = _choose(arguments, starts)
    shown = [chosen] if chosen is not None else failed[:MOST_FRAMES_EXPLAINED] or starts[:1]

    for start, (scene, seen) in zip(shown, survey.scenes(shown)):
        scene.overlaps = _overlaps(survey.timeline, start)
        sentences = _report(arguments, starts.index(start), frames[start], scene)
        if start == shown[0]:
            seen = scene.received(scene.receiver) | seen
            title = f"{Path(arguments.file).name}: frame {starts.index(start)}, at sample {start}"
            rows = [(seen[user], sentence) for user, sentence in sentences]
            timeline = replace(survey.timeline, chosen=start)
            draw_page(arguments.output, printable(title), survey.format, timeline, rows)
    if chosen is None and len(failed) > len(shown):
        say(f"{plural(len(failed) - len(shown), 'more frame')} failed: choose one with --frame.")
    tell(f"Wrote {arguments.output}")


def _into_frames(packets: list[Packet], format: frame_format) -> dict[int, list[Packet]]:
    """By their starts. Users that start within a prefix of each other get the same one."""
    frames: dict[int, list[Packet]] = {}
    start = -format.frame_samples
    for packet in sorted(packets, key=lambda packet: packet.sample):
        is_apart = packet.sample - start > format.prefix_samples
        if is_apart or any(other.user == packet.user for other in frames[start]):
            start = packet.sample
        packet.sample = start
        frames.setdefault(start, []).append(packet)
    return frames


def _choose(arguments: argparse.Namespace, starts: list[int]) -> Optional[int]:
    if arguments.sample is not None:
        return min(starts, key=lambda start: abs(start - arguments.sample))
    if arguments.frame is not None and arguments.frame >= len(starts):
        raise ValueError(f"the recording has frames 0 to {len(starts) - 1}, not {arguments.frame}")
    return None if arguments.frame is None else starts[arguments.frame]


def _overlaps(timeline: Timeline, start: int) -> list[tuple[Packet, float]]:
    return [
        (packet, 1 - distance / timeline.frame_length)
        for packet in timeline.packets
        if 0 < (distance := abs(packet.sample - start)) < timeline.frame_length
        and not packet.crc_ok
    ]


def _report(
    arguments: argparse.Namespace, number: int, packets: list[Packet], scene: Scene
) -> list[tuple[int, str]]:
    """Prints a line for each packet, and gives each one's user and sentence."""
    users = sorted({packet.user for packet in packets})
    sentences = []
    for packet in sorted(packets, key=lambda packet: packet.user):
        verdict = Verdict("", f"It decoded at an SNR of {packet.snr_db:.1f} dB.")
        if not packet.crc_ok:
            verdict = explain(scene, packet.user, users)
        row = {"frame": number, "sample": packet.sample, "user": packet.user}
        row |= {"crc_ok": packet.crc_ok} | {k: v for k, v in vars(verdict).items() if v or v == 0}
        sentence = f"User {packet.user}{'' if packet.crc_ok else ' failed'}. {verdict.sentence}"
        line = f"Frame {number}, at sample {packet.sample}: {sentence}"
        print(json.dumps(row) if arguments.json else line, flush=True)
        sentences.append((packet.user, sentence))
    return sentences


def _survey_recording(arguments: argparse.Namespace, recording: Recording) -> _Survey:
    packets: list[Packet] = []

    def keep(batch: packet_batch) -> None:
        packets.extend(replace(packet, data=b"") for packet in Packet.all_in(batch))

    done = decode.decode(arguments, recording, keep)
    format, front_end = done.settings.frame_format(), done.front_end

    def scenes(starts: list[int]) -> Iterator[tuple[Scene, dict[int, reception]]]:
        again = decode.open_input(arguments, done.settings.format)
        with again.stream:
            for excerpt in excerpts(again, front_end, format, starts):
                yield Scene(format, *excerpt, arguments.receiver or "", done.options), {}

    length = format.frame_samples * front_end.ratio
    return _Survey(
        format, Timeline(packets, length, 0, done.counts()[0], done.settings.sample_rate), scenes
    )


def _survey_saved(saved: SavedFrame, recording: Recording) -> _Survey:
    format, samples = saved.format, saved.read(recording)
    heard = {each.user: each for each in saved.replay(samples) if saved.is_at_its_start(each)}
    for user in sorted(set(range(format.users)) - set(heard)):
        say(f"The receiver did not find user {user}.")
    packets = [
        Packet(saved.start, user, False, None, b"", 0, 0, 0, 0)
        if user not in heard
        else replace(heard[user], sample=saved.start)
        for user in range(format.users)
    ]
    raw = samples[:, saved.start:][:, : format.frame_samples]
    receiver = saved.receiver if saved.receiver in receivers() else ""
    scene = Scene(format, samples, saved.start, raw, receiver, saved.options)
    seen = {user: each for user, each in heard.items() if each.estimates}
    timeline = Timeline(packets, format.frame_samples, 0, samples.shape[1], recording.sample_rate)
    return _Survey(format, timeline, lambda _: iter([(scene, seen)]))
