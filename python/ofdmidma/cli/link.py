# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a base station and its users on virtual radios."""
import argparse
import json
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Optional

from ..flowgraphs import payloads
from ..flowgraphs.live import VirtualLink
from ..flowgraphs.payload_files import user_files
from ..flowgraphs.messages import SEQUENCE_NUMBERS, Packet, Report
from ..hierarchical import base_station
from ..ofdmidma_python import link_settings, test_payload, virtual_air
from . import link_options, options, report
from .terminal import Progress

DEFAULT_FRAMES = 100

# The timing advance has settled once a user has been heard this often.
SETTLING_FRAMES = 5

_FAULTS = {
    "loss_chance": ("--loss", 1.0, "the share of beacons and bursts that each radio misses"),
    "late_chance": ("--late", 1.0, "the share of bursts that a stalled host makes late"),
    "overflows_per_second": ("--overflows", 100.0, "overflows a second in each radio"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--virtual",
        action="store_true",
        required=True,
        help="simulate the radios; real ones run base-station and user",
    )
    link_options.add_base_station(parser, f"{DEFAULT_FRAMES}, or until the inputs have arrived")
    parser.add_argument(
        "--input",
        type=Path,
        nargs="+",
        default=[],
        metavar="FILE",
        help="what user 0, user 1 and so on send (default: the test pattern)",
    )
    air = parser.add_argument_group("simulation")
    air.add_argument(
        "--ebn0",
        type=options.within(-100.0, 200.0),
        default=12.0,
        metavar="DB",
        help="each user's Eb/N0 (default: 12)",
    )
    for name, (flag, most, text) in _FAULTS.items():
        air.add_argument(
            flag, dest=name, type=options.within(0.0, most), default=0.0, metavar="X", help=text
        )
    options.add_seed(air)
    air.add_argument("--real-time", action="store_true", help="run no faster than real radios")
    link_options.add_settings(parser)


class _Observer:
    """What the base station's output shows of the link."""

    def __init__(self, settings: link_settings, inputs: list[Path], stack: ExitStack) -> None:
        self._format = settings.format
        self._inputs = [stack.enter_context(path.open("rb")) for path in inputs]
        self._heard: Counter[int] = Counter()
        self.correct = 0
        self.spread: Optional[float] = None

    def check(self, packet: Packet) -> None:
        if packet.user >= len(self._inputs):
            self.correct += packet.data == test_payload(self._format, packet.user)
            return
        # The packet's place in the file is the first with its number from here on.
        file, size = self._inputs[packet.user], self._format.max_payload
        skipped = ((packet.seq or 0) - file.tell() // size) % SEQUENCE_NUMBERS
        file.seek(skipped * size, 1)
        self.correct += packet.data == file.read(size)

    def measure(self, heard: Report) -> None:
        good = [packet for packet in heard.packets if packet.crc_ok]
        self._heard.update(packet.user for packet in good)
        delays = [packet.delay for packet in good if self._heard[packet.user] > SETTLING_FRAMES]
        if len(delays) >= min(2, self._format.users):
            self.spread = max(self.spread or 0.0, max(delays) - min(delays))


def run(arguments: argparse.Namespace) -> None:
    settings = link_options.settings_from(arguments)
    _check_inputs(arguments, settings.format.users)
    frames = arguments.frames or (None if arguments.input else DEFAULT_FRAMES)
    air = virtual_air(settings, arguments.ebn0, arguments.seed, arguments.real_time)
    station = base_station(
        settings, not arguments.open_loop, frames or 0, options=options.receiver_from(arguments)
    )
    faults = {name: getattr(arguments, name) for name in _FAULTS}
    link = VirtualLink(settings, air, station, range(len(arguments.input)), **faults)

    with ExitStack() as stack:
        observer = _Observer(settings, arguments.input, stack)
        link.on_payloads(observer.check)
        link.on_reports(observer.measure)
        link_options.attach_outputs(stack, link, settings, arguments)
        feeders = []
        for path, terminal in zip(arguments.input, link.terminals):
            source = payloads.file_payloads(path.open("rb"), settings.format.max_payload)
            feeders.append(payloads.Feeder(terminal.transmitter, source))
            feeders[-1].fill()
            feeders[-1].start()
        progress = stack.enter_context(Progress(frames, "beacons"))

        def tick() -> None:
            progress.show(station.transmitter.counters()["beacons"])
            if feeders and all([feeder.done() for feeder in feeders]):
                link.ending.set()

        link.run_to_end(tick)

    _print_results(link, station, observer, arguments.json)
    if link.interrupted:
        raise KeyboardInterrupt


def _check_inputs(arguments: argparse.Namespace, users: int) -> None:
    if len(arguments.input) > users:
        raise ValueError(f"there are {len(arguments.input)} inputs for {users} users")
    for path in arguments.input:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a plain file, which the link needs to check against")
    if arguments.output_dir:
        options.protect_inputs(arguments.input, user_files(arguments.output_dir, users))


def _print_results(
    link: VirtualLink, station: base_station, observer: _Observer, as_json: bool
) -> None:
    sides = [each.detector.counters() | each.transmitter.counters() for each in link.terminals]
    totals: dict[str, Any] = {
        "beacons": station.transmitter.counters()["beacons"],
        "packets_sent": sum(side["bursts"] for side in sides),
        "packets_resent": sum(side["resent"] for side in sides),
        "packets_delivered": observer.correct,
        "arrival_spread_samples": observer.spread,
    }
    if as_json:
        for user, side in enumerate(sides):
            counters = {"terminal": side, "base_station": station.monitor.counters(user)}
            print(json.dumps({"user": user, **counters}))
        print(json.dumps(totals))
        return
    print(f"base station: {report.counted(station.transmitter.counters())}")
    for user, side in enumerate(sides):
        print(f"user {user}: {report.counted(side)}")
        print(f"        {report.error_rates(station.monitor, user)}")
    print(f"{observer.correct:,} packets delivered from {totals['packets_sent']:,} bursts")
    if observer.spread is not None:
        print(f"arrivals within {observer.spread:.2f} samples of each other")
