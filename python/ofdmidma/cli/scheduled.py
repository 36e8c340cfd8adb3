# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands share on a scheduled link."""
import argparse
import json
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any, Optional

from ..flowgraphs import payloads
from ..flowgraphs.live import Link
from ..flowgraphs.payload_files import user_files
from ..network.files import ReceivedFile, downlink_feeder
from ..network.status import Direction
from ..network.tun import Tun, address_of, device_name
from ..ofdmidma_python import link_settings
from . import options
from .terminal import Progress, say, tell

USERS = 16
WAYS = ("uplink", "downlink")


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    """Gives their group, for the command's own."""
    group = parser.add_argument_group("the scheduled link")
    group.add_argument(
        "--scheduled",
        action="store_true",
        help="use the link that grants many frames with each beacon, in both directions, to up "
        f"to {USERS} users. It chooses the modulation unless you give --modulation",
    )
    return group


def add_subnet(group: Any) -> None:
    group.add_argument(
        "--subnet",
        default=link_settings().subnet,
        metavar="A.B.C.0/24",
        help="the base station is .1 in it, and user U is .(100 + U) (default: %(default)s)",
    )


def add_tun(group: Any) -> None:
    group.add_argument(
        "--tun",
        type=options.explained(device_name),
        metavar="NAME",
        help="carry IP through a new TUN device of this name",
    )
    add_subnet(group)


def add_downlink(group: Any) -> None:
    group.add_argument(
        "--downlink",
        type=Path,
        nargs="+",
        default=[],
        metavar="FILE",
        help="what the base station sends to user 0, user 1 and so on",
    )


def check_flags(arguments: argparse.Namespace, only_scheduled: list[str]) -> None:
    """Refuses the flags that belong to the other kind of link."""
    for name in ["open_loop", "record"] if arguments.scheduled else only_scheduled:
        if getattr(arguments, name, None):
            verdict = "does not go with" if arguments.scheduled else "needs"
            raise ValueError(f"--{name.replace('_', '-')} {verdict} --scheduled")


def attach_tun(
    stack: ExitStack, link: Link, station: Any, name: str, subnet: str, user: Optional[int]
) -> None:
    address = address_of(subnet, user)
    tun = Tun(name, address)
    stack.callback(tun.close)
    tun.attach(link, station)
    say(f"{name} is up, with the address {address}.")


def receive_files(stack: ExitStack, paths: list[Path]) -> list[ReceivedFile]:
    payloads.require_writable(paths)
    files = [ReceivedFile(path, tell) for path in paths]
    for file in files:
        stack.callback(file.close)
    return files


def attach_base(
    stack: ExitStack, link: Link, arguments: argparse.Namespace
) -> list[payloads.Feeder]:
    """Gives the base station its outputs, and returns the feeders of its downlink files."""
    if len(arguments.downlink) > USERS:
        raise ValueError(f"there are {len(arguments.downlink)} downlink files for {USERS} users")
    if arguments.udp:
        link.on_datagrams(
            link.base, "payloads", payloads.deliver_to_udp(stack, arguments.udp, USERS)
        )
    if arguments.output_dir:
        paths = user_files(arguments.output_dir, USERS)
        options.protect_inputs(arguments.downlink, paths)
        files = receive_files(stack, paths)
        link.on_datagrams(link.base, "payloads", lambda each: files[each.user].add(each))
    return [
        downlink_feeder(link.base, user, stack.enter_context(path.open("rb", 0)))
        for user, path in enumerate(arguments.downlink)
    ]


class StatusLines:
    """Prints a line for each registered user, once in each second of the link."""

    def __init__(self, settings: link_settings, block: Any, progress: Progress, as_json: bool):
        self._period = settings.period
        self._block = block
        self._print = progress.print
        self._as_json = as_json
        self._before = (0, block.user_counters())

    def tick(self) -> None:
        beacons, (beacons_before, before) = self._block.counters()["beacons"], self._before
        seconds = (beacons - beacons_before) * self._period
        if seconds < 1:
            return
        self._before = (beacons, self._block.user_counters())
        for user, (old, new) in enumerate(zip(before, self._before[1])):
            if new["registered"]:
                ways = {way: Direction.between(way, old, new, seconds) for way in WAYS}
                row: dict[str, Any] = {way: asdict(each) for way, each in ways.items()}
                text = f"user {user:2}  up {ways['uplink']!s:32}  down {ways['downlink']}"
                self._print(json.dumps({"user": user} | row) if self._as_json else text)
