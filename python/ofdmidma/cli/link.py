# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a base station and its users on virtual radios."""
import argparse
import json
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Optional

from ..flowgraphs import payloads
from ..flowgraphs.live import VirtualLink, counters_of_user, terminal_counters
from ..flowgraphs.payload_files import user_files
from ..flowgraphs.messages import SEQUENCE_NUMBERS, Packet, Report, payload_pdu
from ..hierarchical import base_station
from ..ofdmidma_python import link_settings, test_payload, virtual_air
from . import link_options, link_scheduled, options, report, scheduled
from .terminal import Progress

DEFAULT_FRAMES = 100

# The timing advance has settled once a user has been heard this often.
SETTLING_FRAMES = 5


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
    group = scheduled.add_arguments(parser)
    group.add_argument(
        "--users",
        type=options.within(1, scheduled.USERS),
        metavar="N",
        help="how many users there are (default: as many as share a frame)",
    )
    scheduled.add_downlink(group)
    air = link_options.add_simulation(parser, 12.0)
    air.add_argument("--real-time", action="store_true", help="run no faster than real radios")
    link_options.add_settings(parser)


class _Deliveries:
    """Counts the packets of the paper's round that arrive as they were sent."""

    def __init__(self, settings: link_settings, stack: ExitStack, inputs: list[Path]) -> None:
        self._format = settings.format
        self._inputs = [stack.enter_context(path.open("rb")) for path in inputs]
        self.correct = 0
        self.correct_bytes = 0

    def check(self, packet: Packet) -> None:
        if packet.data == self._sent_as(packet):
            self.correct += 1
            self.correct_bytes += len(packet.data)

    def _sent_as(self, packet: Packet) -> bytes:
        if packet.user >= len(self._inputs):
            return bytes(test_payload(self._format, packet.user))
        # The packet's place in the file is the first with its number from here on.
        file, size = self._inputs[packet.user], self._format.max_payload
        skipped = ((packet.seq or 0) - file.tell() // size) % SEQUENCE_NUMBERS
        file.seek(skipped * size, 1)
        return file.read(size)


class _ArrivalSpread:
    def __init__(self, users: int) -> None:
        self._least = min(2, users)
        self._heard: Counter[int] = Counter()
        self.worst: Optional[float] = None

    def measure(self, heard: Report) -> None:
        good = [packet for packet in heard.packets if packet.crc_ok]
        self._heard.update(packet.user for packet in good)
        delays = [packet.delay for packet in good if self._heard[packet.user] > SETTLING_FRAMES]
        if len(delays) >= self._least:
            self.worst = max(self.worst or 0.0, max(delays) - min(delays))


def run(arguments: argparse.Namespace) -> None:
    scheduled.check_flags(arguments, ["users", "downlink"])
    settings = link_options.settings_from(arguments)
    users = arguments.users or settings.format.users
    _check_inputs(arguments, users)
    frames = arguments.frames or (None if arguments.input or arguments.downlink else DEFAULT_FRAMES)
    air = virtual_air(settings, arguments.ebn0, arguments.seed, arguments.real_time)
    station = base_station(
        settings, not arguments.open_loop, frames or 0, options=options.receiver_from(arguments)
    )
    fed = range(len(arguments.input))
    link = VirtualLink(settings, air, station, fed, users, **link_options.faults_from(arguments))
    spread = _ArrivalSpread(min(users, settings.format.users))
    link.on_reports(spread.measure)

    with ExitStack() as stack:
        attach = link_scheduled.attach if settings.scheduled else _attach
        counts, feeders = attach(stack, link, settings, arguments)
        for feeder in feeders:
            feeder.fill()
            feeder.start()
        progress = stack.enter_context(Progress(frames, "beacons"))

        def tick() -> None:
            progress.show(station.transmitter.counters()["beacons"])
            if feeders and all([feeder.done() for feeder in feeders]):
                link.ending.set()

        link.run_to_end(tick)

    _print_results(link, station, _totals(link, station, settings, counts, spread), arguments)
    if link.interrupted:
        raise KeyboardInterrupt


def _attach(
    stack: ExitStack, link: VirtualLink, settings: link_settings, arguments: argparse.Namespace
) -> tuple[list[Any], list[payloads.Feeder]]:
    deliveries = _Deliveries(settings, stack, arguments.input)
    link.on_payloads(deliveries.check)
    link_options.attach_outputs(stack, link, settings, arguments)
    feeders = []
    for path, terminal in zip(arguments.input, link.terminals):
        source = payloads.file_payloads(path.open("rb"), settings.format.max_payload)
        feeders.append(payloads.Feeder(terminal.transmitter, map(payload_pdu, source)))
    return [deliveries], feeders


def _check_inputs(arguments: argparse.Namespace, users: int) -> None:
    for paths in (arguments.input, arguments.downlink):
        if len(paths) > users:
            raise ValueError(f"there are {len(paths)} inputs for {users} users")
    for path in arguments.input + arguments.downlink:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a plain file, which the link needs to check against")
    if arguments.output_dir:
        options.protect_inputs(arguments.input, user_files(arguments.output_dir, users))


def _totals(
    link: VirtualLink,
    station: base_station,
    settings: link_settings,
    counts: list[Any],
    spread: _ArrivalSpread,
) -> dict[str, Any]:
    sides = [terminal_counters(each) for each in link.terminals]
    base = station.transmitter.counters()
    seconds = max(base["beacons"] + base["beacons_skipped"] - 1, 0) * settings.period
    bits = 8 * sum(each.correct_bytes for each in counts)
    return {
        "beacons": base["beacons"],
        "packets_sent": sum(side["bursts"] for side in sides),
        "packets_resent": sum(side["resent"] for side in sides),
        "packets_delivered": sum(each.correct for each in counts),
        "arrival_spread_samples": spread.worst,
        "seconds": round(seconds, 6),
        "goodput_bps": round(bits / seconds) if seconds else 0,
    }


def _print_results(
    link: VirtualLink, station: base_station, totals: dict[str, Any], arguments: argparse.Namespace
) -> None:
    sides = [terminal_counters(each) for each in link.terminals]
    if arguments.json:
        for user, side in enumerate(sides):
            counters = {"terminal": side, "base_station": counters_of_user(station, user)}
            print(json.dumps({"user": user, **counters}))
        print(json.dumps(totals))
        return
    print(f"base station: {report.counted(station.transmitter.counters())}")
    for user, side in enumerate(sides):
        print(f"user {user}: {report.counted(side)}")
        print(f"        {report.heard_of_user(station, user)}")
    unit = "datagrams" if arguments.scheduled else "packets"
    print(
        f"{totals['packets_delivered']:,} {unit} delivered from {totals['packets_sent']:,} bursts"
    )
    print(
        f"{totals['goodput_bps'] / 1e3:,.0f} kbit/s over {totals['seconds']:.2f} simulated seconds"
    )
    if totals["arrival_spread_samples"] is not None:
        print(f"arrivals within {totals['arrival_spread_samples']:.2f} samples of each other")
