# SPDX-License-Identifier: GPL-3.0-or-later
"""Arguments of the commands that run a link."""
import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Iterator, Optional

from ..flowgraphs import payloads
from ..flowgraphs.live import Link
from ..flowgraphs.payload_files import user_files
from ..ofdmidma_python import frame_format, link_settings
from ..sigmf_recorder import sigmf_recorder
from ..text import printable
from ..usrp.device import TX_BACKOFF_DB
from ..usrp_radio import usrp_radio
from . import options
from .terminal import say, tell

_TIMES = {
    "reply_delay": "the time from a beacon to its answer (default: one that fits the plan)",
    "host_margin": "how long a computer may take to answer (default: %(default)g)",
    "retune_time": "how long the hop plan allows for tuning the radio (default: %(default)g)",
}

HERTZ = {
    "sample_rate": "the radios' sample rate (default: %(default)g)",
    "beacon_freq": "the frequency of the beacons (default: %(default)g)",
    "uplink_freq": "the frequency of the users' frames (default: %(default)g)",
}

_FAULTS = {
    "loss_chance": ("--loss", 1.0, "the share of beacons and bursts that each radio misses"),
    "late_chance": ("--late", 1.0, "the share of bursts that reach their radio too late"),
    "overflows_per_second": (
        "--overflows",
        100.0,
        "how often in a second each radio loses samples",
    ),
}


_DOING = {"rx": "receiving", "tx": "sending"}


def add_simulation(parser: argparse.ArgumentParser, ebn0_db: float) -> Any:
    air = parser.add_argument_group("simulation")
    air.add_argument(
        "--ebn0",
        type=options.within(-100.0, 200.0),
        default=ebn0_db,
        metavar="DB",
        help="each user's Eb/N0, which on a scheduled link is that of BPSK (default: %(default)g)",
    )
    for name, (flag, most, text) in _FAULTS.items():
        air.add_argument(
            flag, dest=name, type=options.within(0.0, most), default=0.0, metavar="X", help=text
        )
    options.add_seed(air)
    return air


def faults_from(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in _FAULTS}


def add_settings(parser: argparse.ArgumentParser) -> None:
    paper = link_settings()
    group = parser.add_argument_group("link settings, the same at the base station and each user")
    options.add_profile(group, "lab2", "lab2")
    group.add_argument(
        "--plan",
        choices=["hop", "single", "duplex"],
        default=paper.plan,
        help="hop retunes between a beacon frequency and an uplink frequency, as an XCVR2450 "
        "board must. single uses the uplink frequency for both. duplex uses both "
        "frequencies at once (default: %(default)s)",
    )
    for name, text in HERTZ.items():
        add_number(group, name, getattr(paper, name), "HZ", text)
    for name, text in _TIMES.items():
        add_number(group, name, getattr(paper, name), "SECONDS", text)
    add_amplitude(group)
    group.add_argument(
        "--no-equalizer",
        action="store_true",
        help="do not boost the outer carriers, which an N210's filters weaken. Use it with "
        "other radios",
    )


def add_amplitude(group: Any) -> None:
    usual = link_settings().amplitude
    add_number(
        group, "amplitude", usual, "A", "scales the samples that are sent (default: %(default).2g)"
    )


def add_number(group: Any, name: str, default: float, metavar: str, text: str) -> None:
    flag = "--" + name.replace("_", "-")
    group.add_argument(flag, type=float, default=default, metavar=metavar, help=text)


def settings_from(arguments: argparse.Namespace) -> link_settings:
    names = ["plan", "sample_rate", "beacon_freq", "uplink_freq", "amplitude", *_TIMES]
    values = {name: getattr(arguments, name) for name in names}
    format = options.modulated(arguments.profile, arguments)
    if getattr(arguments, "scheduled", False):
        is_fixed = arguments.modulation or format.modulation != "bpsk"
        values |= {"scheduled": True, "fixed_modulation": format.modulation if is_fixed else ""}
        values["subnet"] = printable(getattr(arguments, "subnet", link_settings().subnet))
        format = frame_format(format.name, "bpsk") if is_fixed else format
    return link_settings(format, equalize_droop=not arguments.no_equalizer, **values)


def add_usrp(parser: argparse.ArgumentParser, required: bool = True) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--device",
        required=required,
        metavar="ARGS",
        help="UHD's device arguments, such as addr=192.168.10.2",
    )
    for way in ("rx", "tx"):
        add_gain_and_antenna(group, way)


def add_gain_and_antenna(group: Any, way: str) -> None:
    gains = {"rx": "a third of the radio's range", "tx": f"{TX_BACKOFF_DB:g} dB under full power"}
    group.add_argument(
        f"--{way}-gain",
        type=options.within(-100.0, 200.0),
        metavar="DB",
        help=f"the gain for {_DOING[way]} (default: {gains[way]})",
    )
    group.add_argument(
        f"--{way}-antenna",
        default="",
        metavar="NAME",
        help=f"the connector for {_DOING[way]} (default: J1 on an XCVR2450, and the driver's "
        "choice on other boards)",
    )


def open_usrp(
    arguments: argparse.Namespace, settings: link_settings, is_base: bool, antennas: int = 1
) -> usrp_radio:
    """Opens the radio, and says what it was really set to."""
    role = "base_station" if is_base else "user"
    names = ("rx_gain", "tx_gain", "rx_antenna", "tx_antenna")
    flags = {name: getattr(arguments, name) for name in names}
    radio = usrp_radio(arguments.device, settings, role, antennas=antennas, **flags)
    for line in radio.description().splitlines():
        say(printable(line))
    return radio


def add_source(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--input",
        metavar="FILE",
        help="send this file, or - for standard input, and end (default: the test pattern)",
    )
    source.add_argument(
        "--udp",
        type=options.explained(payloads.parse_address),
        metavar="[HOST:]PORT",
        help="send each datagram that reaches this port, on loopback unless a host is given",
    )


def open_source(
    stack: ExitStack, arguments: argparse.Namespace, size: int
) -> Optional[Iterator[bytes]]:
    """None stands for the test pattern."""
    if arguments.udp:
        return payloads.udp_payloads(arguments.udp)
    if arguments.input:
        return payloads.file_payloads(open_input(stack, arguments.input), size)
    return None


def open_input(stack: ExitStack, name: str) -> IO[bytes]:
    """Unbuffered, so that a line goes out as soon as it is typed."""
    if name == "-":
        return open(sys.stdin.fileno(), "rb", 0, closefd=False)
    return stack.enter_context(open(name, "rb", 0))


def add_udp_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--udp",
        type=options.explained(payloads.parse_address),
        metavar="[HOST:]PORT",
        help="send user U's payloads to this port plus U, on loopback unless a host is given",
    )


def add_base_station(parser: argparse.ArgumentParser, frames_default: str) -> None:
    parser.add_argument(
        "--frames",
        type=options.within(1, 2**32 - 1),
        metavar="N",
        help=f"how many beacons to send (default: {frames_default})",
    )
    parser.add_argument(
        "--open-loop",
        action="store_true",
        help="as in the paper: no timing advance, power control or resending",
    )
    options.add_receiver(parser)
    options.add_max_cfo(parser)
    options.add_antennas(parser, 1, "how many antennas to listen on (default: 1)")
    parser.add_argument(
        "--output-dir",
        type=Path,
        metavar="DIR",
        help="append each user's payloads to DIR/user0.bin, DIR/user1.bin and so on",
    )
    add_udp_output(parser)
    parser.add_argument("--record", metavar="NAME", help="record the uplink as SigMF")
    options.add_json(parser)


def attach_outputs(
    stack: ExitStack, link: Link, settings: link_settings, arguments: argparse.Namespace
) -> None:
    users = settings.format.users
    if arguments.udp:
        link.on_payloads(payloads.deliver_to_udp(stack, arguments.udp, users))
    if arguments.output_dir:
        paths = user_files(arguments.output_dir, users)
        link.on_payloads(payloads.deliver_to_files(stack, paths, True, tell))
    if arguments.record:
        link.add_recorder(sigmf_recorder(arguments.record, settings, antennas=arguments.antennas))
